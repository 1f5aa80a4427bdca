BENCH = $(BUILD)/tests/bench
BENCH_PROGRAMS = $(BENCH)/generate $(BENCH)/rates $(BENCH)/plain_search

.PHONY: bench bench-programs

bench-programs: $(BENCH_PROGRAMS)
$(BENCH)/generate: $(BENCH)/generate.o $(BUILD)/libctc.a
	$(LINK)
$(BENCH)/rates: $(BENCH)/rates.o $(SIMD_LEVELS:%=$(BENCH)/peak.%.o) $(BUILD)/libctc.a
	$(LINK)
$(BENCH)/plain_search: $(BENCH)/plain_search.o $(call objects,$(wildcard tests/plain/*.c)) \
		$(BUILD)/libctc.a
	$(LINK)

# doc/benchmarks.md explains CORPUS, RECIPE, HHED, HEREST, BASELINE and JOBS.
bench: all bench-programs $(BUILD)/examples/cvsmap
	@PYTHONDONTWRITEBYTECODE=1 $(PYTHON) tests/bench/bench.py $(BUILD) $(JOBS)

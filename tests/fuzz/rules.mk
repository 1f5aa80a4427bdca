# `make fuzz` runs every target FUZZ_RUNS times from its seeds, and `make fuzz-NAME` runs one.
# With FUZZ_SECONDS each runs that long instead, and keeps what it learns for the next time.
CLANG = clang
FUZZ_RUNS = 2000
FUZZ = $(BUILD)/fuzz
FUZZ_TARGETS := $(shell sed -n 's/^    {"\([a-z-]*\)", ".*/\1/p' tests/fuzz/targets.c)
FUZZ_CFLAGS = -O1 -gline-tables-only -fsanitize=fuzzer-no-link \
	-fsanitize-coverage-ignorelist=tests/fuzz/unguided.txt
FUZZ_WRAPPED = open64 opendir mkdir rmdir rename unlink
FUZZ_LENGTH = $(if $(FUZZ_SECONDS),-max_total_time=$(FUZZ_SECONDS) $(FUZZ)/corpus/$*, \
	-seed=1 -runs=$(FUZZ_RUNS) $(FUZZ)/brief/$*)

.PHONY: fuzz
fuzz: $(addprefix fuzz-,$(FUZZ_TARGETS))

# The first rule runs a second make, to which the second rule applies.
$(FUZZ)/fuzzer: FORCE
	@$(MAKE) --no-print-directory BUILD=$(FUZZ) CC='$(CLANG)' SANITIZE=address,undefined \
		CFLAGS='$(FUZZ_CFLAGS)' $@
$(BUILD)/fuzzer: $(call objects,$(wildcard tests/fuzz/*.c) tests/support/reseal.c) $(BUILD)/libctc.a
	$(LINK) -fsanitize=fuzzer $(FUZZ_WRAPPED:%=-Wl,--wrap=%)

$(FUZZ)/seeds.made: tests/fuzz/seeds.py tests/kaldi_files.py $(BUILD)/ctc
	@echo "  GEN $(FUZZ)/seeds"; $(PYTHON) -B $< $(BUILD)/ctc $(FUZZ)/seeds && touch $@

fuzz-%: $(FUZZ)/fuzzer $(FUZZ)/seeds.made FORCE
	@rm -rf $(FUZZ)/brief/$*; mkdir -p $(FUZZ)/brief/$* $(FUZZ)/corpus/$* $(FUZZ)/findings
	@CTC_FUZZ=$* CTC_FUZZ_GIVEN=$(FUZZ)/seeds/given OPENBLAS_NUM_THREADS=1 $< -timeout=60 \
		-max_len=32768 -detect_leaks=0 -print_funcs=0 \
		-artifact_prefix=$(abspath $(FUZZ))/findings/$*- \
		$(FUZZ_LENGTH) $(FUZZ)/seeds/$* >$(FUZZ)/$*.log 2>&1 || \
		{ grep -v '^#[0-9]' $(FUZZ)/$*.log; exit 1; }
	@echo "  FUZZ $*: $$(grep '^Done' $(FUZZ)/$*.log)"

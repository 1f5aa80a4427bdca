# The gates beyond `make check`. doc/testing.md describes each.
.PHONY: check-surface check-clang check-lapack check-threads check-arm64 coverage \
	check-sanitizers check-abi freeze-abi

GATE_TOOLS = CC='$(CC)' CLANG='$(CLANG)'
SUBMAKE = $(MAKE) --no-print-directory

# For test_embedding.c, which makes thread creation fail.
$(BUILD)/tests/unit/library/test_embedding$(EXE): private LIBS += -Wl,--wrap=pthread_create

check-surface: all
	$(GATE_TOOLS) $(PYTEST) tests/abi/test_surface.py

# Clang's warnings come from its front end, so no code is generated.
CLANG_SYNTAX = $(CLANG) -fsyntax-only $(LANGUAGE) $(WARNINGS) -Werror -Ilib -Itests -Itests/support \
	-Itools -I$(BUILD)
check-clang: all
	@echo "  CLANG"; $(CLANG_SYNTAX) $(filter-out %.simd.c,$(filter %.c,$(C_FILES)))
	@$(foreach level,$(SIMD_LEVELS), \
		$(CLANG_SYNTAX) -DCTC_LEVEL=$(level) $(SIMD_$(level)) $(filter %.simd.c,$(C_FILES)) &&) true

# Debian keeps each LAPACK and BLAS in a folder of its own.
MULTIARCH = /usr/lib/$(shell $(CC) -print-multiarch)
LAPACK_reference = $(MULTIARCH)/lapack:$(MULTIARCH)/blas
LAPACK_openblas = $(MULTIARCH)/openblas-pthread
LAPACK_TESTS = $(call suites,lapack mlpg mcd factorize criteria embedding)

check-lapack: check-lapack-reference check-lapack-openblas
check-lapack-%: $(LAPACK_TESTS) FORCE
	@set -e; echo "  LAPACK $*"; export LD_LIBRARY_PATH=$(LAPACK_$*); \
	ldd $< | grep -q " $${LD_LIBRARY_PATH%%:*}/liblapack" || \
		{ echo "no LAPACK was loaded from $$LD_LIBRARY_PATH"; exit 1; }; \
	for test in $(LAPACK_TESTS); do $$test; done

# OpenBLAS's own threads are not instrumented. Here and for coverage, the lower level of
# optimisation makes gcc see uninitialised values where there are none.
THREAD_TESTS = embedding corpus align
check-threads:
	+@OPENBLAS_NUM_THREADS=1 TSAN_OPTIONS=halt_on_error=1 $(SUBMAKE) BUILD=$(BUILD)/tsan \
		SANITIZE=thread WERROR= CFLAGS='-O1 -g1' $(THREAD_TESTS:%=run-test_%)

ARM64 = $(BUILD)/arm64
ARM64_LIB = $(abspath $(ARM64))/root/usr/lib/aarch64-linux-gnu
ARM64_PATH = $(ARM64_LIB):$(ARM64_LIB)/lapack:$(ARM64_LIB)/blas
ARM64_TESTS = $(patsubst $(BUILD)/%,$(ARM64)/%,$(call suites,criteria invariance align))

$(ARM64)/root/made: tests/abi/arm64-libraries
	$< $(@D) && touch $@

check-arm64: $(ARM64)/root/made
	+@$(SUBMAKE) BUILD=$(ARM64) CC=aarch64-linux-gnu-gcc CFLAGS=-O1 WERROR= \
		LDFLAGS=-Wl,-rpath-link,$(ARM64_PATH) LAPACK_LIBS='$(ARM64_LIB)/lapack/liblapack.so.3 \
		$(ARM64_LIB)/blas/libblas.so.3' CHECK_CFLAGS=-I$(ARM64)/root/usr/include \
		CHECK_LIBS='$(ARM64_LIB)/libcheck_pic.a $(ARM64_LIB)/libsubunit.so.0 -lm' $(ARM64_TESTS)
	@set -e; for test in $(ARM64_TESTS); do \
		qemu-aarch64 -cpu cortex-a72 -L /usr/aarch64-linux-gnu -E LD_LIBRARY_PATH=$(ARM64_PATH) $$test; \
	done

# Atomic counters would make the tests several times slower, to mend the counts of a few lines.
LEAST_COVERAGE = 90
coverage:
	@mkdir -p $(BUILD)/coverage; find $(BUILD)/coverage -name '*.gcda' -delete
	+@$(SUBMAKE) BUILD=$(BUILD)/coverage WERROR= \
		CFLAGS='-O1 -g1 --coverage -fprofile-update=single' check-cli check-unit
	@$(PYTHON) tests/abi/line_coverage.py $(BUILD)/coverage $(LEAST_COVERAGE)

# One build and one run of the tests serve both gates.
check-sanitizers:
	+@$(SUBMAKE) SANITIZE=address,undefined coverage

FROZEN = tests/abi/frozen

# Private types are left out by name: abidw would take lib/model/tree.h for include/ctc/tree.h.
HANDLES = $(shell sed -n 's/^typedef struct \(ctc_[a-z_]*\) \1;.*/\1/p' include/ctc/*.h | paste -sd'|')
$(BUILD)/libctc.abi: $(BUILD)/libctc.so tests/abi/rules.mk
	@printf '%s\n' '[suppress_type]' 'type_kind = struct' 'drop = yes' \
		'name_regexp = ^(ctc__.*|$(HANDLES))$$' >$@.private
	abidw --suppressions $@.private --exported-interfaces-only \
		--drop-undefined-syms --no-corpus-path --no-comp-dir-path --no-show-locs \
		--no-architecture --no-elf-needed --out-file $@ $<

check-abi: all $(BUILD)/libctc.abi
	$(GATE_TOOLS) CTC_FROZEN=$(abspath $(FROZEN)) $(PYTHON_PACKAGE) $(PYTEST) \
		tests/abi/test_frozen.py tests/abi/test_old_programs.py

# Once for each soname. Commit what it writes.
freeze-abi:
	@test ! -e $(FROZEN) || { echo "$(FROZEN) exists; remove it to break the promise"; exit 1; }
	PYTHONDONTWRITEBYTECODE=1 $(PYTHON) tests/abi/surface.py >lib/libctc.map
	+@$(SUBMAKE) $(BUILD)/libctc.abi $(BUILD)/tests/abi/client $(FUZZ)/seeds.made
	mkdir -p $(FROZEN)
	cp -R include tests/abi/client.c $(BUILD)/libctc.abi $(FUZZ)/seeds/given/*.ctc[sm] $(FROZEN)
	mkdir $(FROZEN)/programs
	cp examples/*.c examples/build-voice examples/job-array examples/python/*.py $(FROZEN)/programs
	$(PYTHON_PACKAGE) $(PYTHON) -B tests/abi/interfaces.py $(BUILD)/ctc >$(FROZEN)/interfaces.json
	set -e; for table in $(FROZEN)/*.ctcs; do name=$${table%.ctcs}; \
		$(BUILD)/tests/abi/client $$table $$name.ctcm >$$name.txt; done

$(BUILD)/tests/abi/client: $(BUILD)/tests/abi/client.o $(BUILD)/libctc.a
	$(LINK)

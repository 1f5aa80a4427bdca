UNIT_TESTS = $(patsubst %.c,$(BUILD)/%,$(sort $(wildcard tests/unit/test_*.c)))
TEST_SUPPORT = $(call objects,$(filter-out tests/unit/test_%,$(wildcard tests/unit/*.c)) \
	$(wildcard tests/plain/*.c))
PYTEST = CTC_BUILD=$(abspath $(BUILD)) PYTHONDONTWRITEBYTECODE=1 $(PYTHON) -m pytest -q \
	-p no:cacheprovider

.PHONY: check check-unit check-cli check-shared

$(BUILD)/tests/support.a: $(TEST_SUPPORT)
	@rm -f $@; $(AR) rcs $@ $^

$(BUILD)/tests/unit/test_%: $(BUILD)/tests/unit/test_%.o $(BUILD)/tests/support.a $(BUILD)/libctc.a
	$(LINK) $(CHECK_LIBS)

# `make run-test_NAME` builds and runs one suite.
run-test_%: $(BUILD)/tests/unit/test_% FORCE
	@$<

check: check-cli check-unit
check-unit: $(addprefix run-,$(notdir $(UNIT_TESTS)))
check-cli: all examples
	$(PYTEST) tests/cli

# Checks against material that is not part of the project: see doc/testing.md.
SHARED = ../shared
check-shared: all
	CTC_SHARED=$(abspath $(SHARED)) $(PYTEST) tests/shared

include tests/lint.mk

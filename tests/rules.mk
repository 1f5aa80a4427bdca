UNIT_TESTS = $(patsubst %.c,$(BUILD)/%,$(sort $(wildcard tests/unit/*/test_*.c)))
TEST_SUPPORT = $(call objects,$(wildcard tests/support/*.c tests/plain/*.c))
PYTEST = CTC_BUILD=$(abspath $(BUILD)) PYTHONDONTWRITEBYTECODE=1 $(PYTHON) -m pytest -q \
	-p no:cacheprovider

.PHONY: check check-unit check-cli check-shared

$(BUILD)/tests/support.a: $(TEST_SUPPORT)
	@rm -f $@; $(AR) rcs $@ $^

$(UNIT_TESTS:%=%$(EXE)): %$(EXE): %.o $(BUILD)/tests/support.a $(BUILD)/libctc.a
	$(LINK) $(CHECK_LIBS)

# `make run-test_NAME` builds and runs one suite, and `make test-FOLDER` those of a folder of lib/.
# RUN is a command that starts them, such as an emulator.
define suite_rule
run-$(notdir $(1)): $(1)$(EXE) FORCE
	@$(RUN) $$<
test-$(notdir $(patsubst %/,%,$(dir $(1)))): run-$(notdir $(1))
endef
$(foreach suite,$(UNIT_TESTS),$(eval $(call suite_rule,$(suite))))

check: check-cli check-unit
check-unit: $(addprefix run-,$(notdir $(UNIT_TESTS)))
check-cli: all examples
	$(PYTEST) tests/cli

# Checks against material that is not part of the project: see doc/testing.md.
SHARED = ../shared
check-shared: all
	CTC_SHARED=$(abspath $(SHARED)) $(PYTEST) tests/shared

include tests/lint.mk tests/ports/gates.mk

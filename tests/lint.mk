sources = $(sort $(shell find include lib tools examples tests python ports -name '$(1)' \
	-not -path 'tests/abi/frozen/*'))
C_FILES = $(call sources,*.[ch])
PYTHON_FILES = setup.py $(call sources,*.py)

.PHONY: lint lint-format lint-python format

lint: lint-format lint-python $(addprefix tidy/,$(filter %.c,$(C_FILES)))

lint-format:
	@clang-format --dry-run --Werror $(C_FILES)

# `make tidy/lib/base/env.c` checks one file.
tidy/%: $(BUILD)/commands.inc FORCE
	@echo "  TIDY $*"; clang-tidy --quiet $* -- $(LANGUAGE) -Ilib -Itests -Itests/support -Itools -I$(BUILD) \
		-DCTC_LEVEL=baseline -fno-caret-diagnostics

lint-python:
	@echo "  FLAKE8"; $(PYTHON) -m flake8 $(PYTHON_FILES)
	@echo "  MYPY"; $(PYTHON) -m mypy --cache-dir $(BUILD)/mypy $(filter-out tests/%,$(PYTHON_FILES))

format:
	clang-format -i $(C_FILES)

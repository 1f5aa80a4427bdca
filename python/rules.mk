.PHONY: check-python check-wheel check-pip update-python

# Python is not built with the sanitizers, so their run time has to be loaded ahead of it.
SANITIZER_RUNTIME = $(if $(findstring address,$(SANITIZE)),asan,$(if $(findstring thread,$(SANITIZE)),tsan))
PYTHON_PRELOAD = $(if $(SANITIZER_RUNTIME),ASAN_OPTIONS=detect_leaks=0 \
	LD_PRELOAD="$$($(CC) -print-file-name=lib$(SANITIZER_RUNTIME).so) \
	$$($(CC) -print-file-name=libstdc++.so.6)")

PYTHON_PACKAGE = PYTHONPATH=$(abspath python) CTC_LIBRARY=$(abspath $(BUILD))/$(SONAME)

check: check-python
check-python: pytest/tests/python

# `make pytest/tests/cli/test_report.py` runs one file.
pytest/%: all examples FORCE
	$(PYTHON_PRELOAD) $(PYTHON_PACKAGE) $(PYTEST) $* $(PYTEST_FLAGS)

check-wheel: wheel
	CTC_SYSROOT=$(SYSROOT) $(PYTEST) tests/wheel/test_manylinux.py $(PYTEST_FLAGS)

# Builds the library afresh for each way of installing the package, so a quick compile matters.
check-pip:
	CFLAGS=-O1 $(PYTEST) tests/wheel/test_installed_package.py $(PYTEST_FLAGS)

# Run this after changing a public header.
update-python:
	@mkdir -p $(BUILD)
	$(PYTHON) python/generate_abi.py include/ctc/*.h >$(BUILD)/_abi.py
	mv $(BUILD)/_abi.py python/ctc/_abi.py

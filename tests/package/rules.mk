.PHONY: check-package

# Builds the library once more, from the tarball.
check-package: dist
	$(PYTEST) tests/package

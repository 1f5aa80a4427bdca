# The gates for Windows and musl. Each builds the suites and the tool for its system, runs the
# suites, and compares the tool with the native one.
.PHONY: check-windows check-musl compare-port

# At -O1 the build is quick, but gcc sees uninitialised values where there are none.
PORT_GATE = BUILD=$(BUILD)/$@ CFLAGS='-O1 -Wno-maybe-uninitialized' NATIVE=$(BUILD) \
	check-unit compare-port

# The stack is as small as that of one of musl's threads.
check-musl: all $(LAPACK_SOURCE)/LICENSE
	+@$(MAKE_musl) RUN='timeout 900 prlimit --stack=131072' $(PORT_GATE)

check-windows: all $(LAPACK_SOURCE)/LICENSE
	+@tests/ports/with-wine $(MAKE_windows) RUN='timeout 900 wine' $(PORT_GATE)

# The rest is for those second makes.
ifdef NATIVE
compare-port: all
	CTC_NATIVE=$(abspath $(NATIVE)) CTC_RUN='$(RUN)' CC='$(CC)' $(PYTEST) $(PYTEST_FLAGS) \
		tests/ports/test_same_results.py tests/ports/test_$(if $(WINDOWS),windows,musl).py

CHECK_HEADERS = $(addprefix $(BUILD)/check/,check.h check_stdint.h)
# Check's header marks its formats as those of Windows's own printf, which MinGW replaces.
CHECK_CFLAGS = -isystem $(BUILD)/check $(if $(WINDOWS),-Wno-format)
# Allocations are the same on every system, and a whole sweep takes minutes under Wine.
CHECK_CFLAGS += -DSWEEP_STEP=41
CHECK_LIBS =
CHECK_RUNNER = $(BUILD)/tests/ports/runner.o

$(UNIT_TESTS:%=%$(EXE)): $(CHECK_RUNNER)
$(UNIT_TESTS:%=%.o) $(TEST_SUPPORT) $(CHECK_RUNNER): | $(CHECK_HEADERS)
$(CHECK_HEADERS): $(BUILD)/check/%: /usr/include/%
	@mkdir -p $(@D); cp $< $@
endif

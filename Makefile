# Plain `make` works. `autoconf && ./configure` is optional and writes config.mak.autogen;
# your own settings go in config.mak or on the command line.
#
#   make deps       install the Debian packages that the goals after it need
#   make demo       cluster the sample speech and speak a sentence
#   make check      run the tests
#   make lint       run the formatter's check and the linters
#   make wheel      build a Python wheel that needs nothing but glibc and NumPy
#   make windows    cross-compile ctc.exe and ctc.dll; `make musl` gives a static ctc
#   make install    honours PREFIX and DESTDIR
#
#   BUILD=dir       where everything built goes
#   SANITIZE=list   for example address,undefined or thread
#   OWN_LAPACK=1    build the few LAPACK routines that are needed into the library
#   WERROR=1        warnings are errors

ifneq ($(filter deps,$(MAKECMDGOALS)),)
# The other goals run in a second make, which sees the tools that were just installed.
GOALS = $(filter-out deps,$(MAKECMDGOALS))
.PHONY: deps $(GOALS)
deps:
	@sh tools/install-packages $(GOALS)
	$(if $(GOALS),@$(MAKE) --no-print-directory $(if $(filter -j%,$(MAKEFLAGS)),,-j$$(nproc) -Otarget) $(GOALS))
$(GOALS): deps
	@:
else

VERSION := $(shell sed -n 's/^\#define CTC_VERSION "\(.*\)"/\1/p' include/ctc/env.h)

BUILD = build
CFLAGS = -O2 -g
PKG_CONFIG = pkg-config
# Debian's, since another python3 on PATH would not see Debian's packages.
PYTHON = $(firstword $(wildcard /usr/bin/python3) python3)
LAPACK_LIBS = -llapack -lblas
CHECK_CFLAGS = $(shell $(PKG_CONFIG) --cflags check)
CHECK_LIBS = $(shell $(PKG_CONFIG) --libs check)

-include config.mak.autogen
-include config.mak

WARNINGS = -Wall -Wextra -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wvla -Wformat=2 \
	-Wno-missing-field-initializers $(if $(WERROR),-Werror)
SANITIZER_FLAGS = $(if $(SANITIZE),-fsanitize=$(SANITIZE) -fno-sanitize-recover=all \
	-fno-omit-frame-pointer)
LANGUAGE = -std=c11 -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -Iinclude
ALL_CFLAGS = $(LANGUAGE) $(WARNINGS) -pthread -fPIC -fvisibility=hidden -fno-math-errno \
	$(SANITIZER_FLAGS) $(CPPFLAGS) $(CFLAGS)
ALL_LDFLAGS = -pthread $(SANITIZER_FLAGS) $(CFLAGS) $(LDFLAGS)
LIBS = $(LAPACK_LIBS) -lm

# Programs load the shared library by its SONAME, and the linker finds it by its LINK_NAME.
MACHINE := $(shell $(CC) -dumpmachine)
ifneq ($(findstring mingw,$(MACHINE)),)
WINDOWS = 1
EXE = .exe
WINDRES = windres
SONAME = ctc.dll
SHARED_FILE = $(BUILD)/$(SONAME)
LINK_NAME = libctc.dll.a
SHARED_FLAGS = -shared $(BUILD)/ctc.def -Wl,--out-implib,$(BUILD)/$(LINK_NAME)
# So that no DLL of MinGW's has to go with ours.
ALL_LDFLAGS += -static
# GCC spills AVX registers as if Windows's stack were aligned for them, and it is not.
SIMD_STACK = -Wa,-muse-unaligned-vector-move
else ifneq ($(findstring darwin,$(MACHINE)),)
SONAME = libctc.1.dylib
SHARED_FILE = $(BUILD)/libctc.$(VERSION).dylib
LINK_NAME = libctc.dylib
SHARED_FLAGS = -dynamiclib -install_name @rpath/$(SONAME) -current_version $(VERSION)
else
SONAME = libctc.so.1
SHARED_FILE = $(BUILD)/libctc.so.$(VERSION)
LINK_NAME = libctc.so
SHARED_FLAGS = -shared -Wl,-soname,$(SONAME) -Wl,--version-script=lib/libctc.map
# LDFLAGS=-static is meant for the programs.
$(SHARED_FILE): private ALL_LDFLAGS := $(filter-out -static,$(ALL_LDFLAGS))
endif

# Each lib/kernel/*.simd.c is compiled once for every vector level.
SIMD_LEVELS := baseline $(if $(filter x86_64%,$(MACHINE)),avx2 avx512)
SIMD_avx2 = -mavx2 -mfma -mbmi2 -mpopcnt $(SIMD_STACK)
SIMD_avx512 = $(SIMD_avx2) -mavx512f -mavx512dq -mavx512vl -mavx512bw
SIMD_SOURCES = $(wildcard lib/kernel/*.simd.c)

objects = $(patsubst %.c,$(BUILD)/%.o,$(1))
suites = $(foreach name,$(1),$(patsubst %.c,$(BUILD)/%,$(wildcard tests/unit/*/test_$(name).c)))
LIB_SOURCES = $(filter-out $(SIMD_SOURCES),$(sort $(wildcard lib/*/*.c lib/*/*/*.c lib/*/*/*/*.c)))
LIB_OBJECTS = $(call objects,$(LIB_SOURCES)) \
	$(foreach level,$(SIMD_LEVELS),$(SIMD_SOURCES:%.simd.c=$(BUILD)/%.$(level).o))
TOOL_OBJECTS = $(call objects,$(wildcard tools/*.c tools/*/*.c))
COMMANDS = $(patsubst tools/commands/%.c,%,$(sort $(wildcard tools/commands/*.c)))
EXAMPLES = $(patsubst %.c,$(BUILD)/%$(EXE),$(wildcard examples/*.c))

.PHONY: all examples clean FORCE
.SECONDARY:
.DELETE_ON_ERROR:

all: $(BUILD)/libctc.a $(BUILD)/$(LINK_NAME) $(BUILD)/ctc$(EXE)
examples: $(EXAMPLES)

# Rewrites the target only when its text changes, so that what depends on it is rebuilt just then.
remember = @mkdir -p $(@D); echo '$(1)' | cmp -s - $@ || echo '$(1)' >$@

$(BUILD)/flags: FORCE
	$(call remember,$(CC) $(ALL_CFLAGS) $(ALL_LDFLAGS) $(LIBS))
$(BUILD)/members: FORCE
	$(call remember,$(LIB_OBJECTS))
$(BUILD)/commands.inc: FORCE
	$(call remember,$(foreach name,$(COMMANDS),COMMAND($(name))))

# Only the library and its tests see the private headers.
$(BUILD)/lib/%.o: INCLUDES = -Ilib
$(BUILD)/tests/%.o: INCLUDES = -Ilib -Itests -Itests/support $(CHECK_CFLAGS)
$(BUILD)/tools/%.o: INCLUDES = -Itools -I$(BUILD)
$(TOOL_OBJECTS): | $(BUILD)/commands.inc

COMPILE = @mkdir -p $(@D); $(if $(V),set -x,echo "  CC $@"); \
	$(CC) $(ALL_CFLAGS) $(INCLUDES) -MMD -MP -c -o $@ $<
LINK = @$(if $(V),set -x,echo "  LD $@"); $(CC) $(ALL_LDFLAGS) -o $@ $(filter %.o %.a,$^) $(LIBS)

$(BUILD)/%.o: %.c $(BUILD)/flags
	$(COMPILE)

define simd_rule
$$(BUILD)/%.$(1).o: %.simd.c $$(BUILD)/flags
	$$(COMPILE) -DCTC_LEVEL=$(1) $$(SIMD_$(1)) -ffp-contract=fast -ftree-vectorize
endef
$(foreach level,$(SIMD_LEVELS),$(eval $(call simd_rule,$(level))))

$(BUILD)/libctc.a: $(LIB_OBJECTS) $(BUILD)/members
	@rm -f $@; echo "  AR $@"; $(AR) rcs $@ $(LIB_OBJECTS)

$(SHARED_FILE): $(LIB_OBJECTS) lib/libctc.map $(BUILD)/members
	$(LINK) $(SHARED_FLAGS)

$(BUILD)/$(LINK_NAME): $(SHARED_FILE)
ifndef WINDOWS
	@ln -sf $(<F) $(BUILD)/$(SONAME); ln -sf $(SONAME) $@
else
	@touch $@

$(SHARED_FILE): $(BUILD)/ctc.def
$(BUILD)/ctc.def: lib/libctc.map
	@mkdir -p $(@D); (echo LIBRARY $(SONAME); echo EXPORTS; grep -o 'ctc_[a-z0-9_]*;' $< | tr -d ';') >$@

# Resource 1 of type 24 is a program's manifest.
$(BUILD)/ctc$(EXE): $(BUILD)/manifest.o
$(BUILD)/manifest.o: tools/platform/ctc.manifest
	@mkdir -p $(@D); echo '1 24 "$<"' | $(WINDRES) --preprocessor=cat -o $@
endif

$(BUILD)/ctc$(EXE): $(TOOL_OBJECTS) $(BUILD)/libctc.a
	$(LINK)

$(BUILD)/examples/%$(EXE): $(BUILD)/examples/%.o $(BUILD)/libctc.a
	$(LINK)

clean:
	rm -rf $(BUILD)

include $(sort $(wildcard */rules.mk lib/*/*/rules.mk tests/*/rules.mk))
-include $(shell find $(BUILD) -name '*.d' -type f 2>/dev/null)
endif

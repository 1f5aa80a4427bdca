# Builds that bring their own LAPACK: Windows, musl and the wheel. See doc/installing.md.
.PHONY: windows musl wheel

# With OWN_LAPACK=1, the reference routines that lib/base/lapack.c reaches go into the library.
FETCHED_LAPACK = $(BUILD)/lapack-source
LAPACK_SOURCE = $(FETCHED_LAPACK)
LAPACK_ROUTINES = $(addprefix BLAS/SRC/,daxpy.f ddot.f drot.f dscal.f dswap.f lsame.f) \
	$(addprefix SRC/,dsbev.f dsbtrd.f dsteqr.f dsterf.f disnan.f dlae2.f dlaev2.f dlaisnan.f \
		dlansb.f dlanst.f dlapy2.f dlar2v.f dlargv.f dlartg.f90 dlartv.f dlascl.f dlaset.f \
		dlasr.f dlasrt.f dlassq.f90 la_constants.f90 la_xisnan.F90) INSTALL/dlamch.f

$(FETCHED_LAPACK)/LICENSE: ports/fetch-lapack
	@echo "  GET $(@D)"; $< $(@D) && touch $@

ifdef OWN_LAPACK
FC = gfortran
# -frecursive keeps local arrays off static storage, for threads. XERBLA gets another name, so that
# a program with a LAPACK of its own keeps that one's.
FORTRAN = @mkdir -p $(@D); echo "  FC $@"; \
	$(FC) -O3 -fPIC -frecursive -cpp -DXERBLA=CTCERR -J$(BUILD)/lapack -c -o $@
LAPACK_LIBS =
LAPACK_OBJECTS = $(LAPACK_ROUTINES:%=$(BUILD)/lapack/%.o) $(BUILD)/lapack/xerbla.o
LIB_OBJECTS += $(LAPACK_OBJECTS)
$(BUILD)/libctc.a $(SHARED_FILE): $(LAPACK_OBJECTS)

$(BUILD)/lapack/xerbla.o: ports/xerbla.f90 $(BUILD)/flags
	$(FORTRAN) $<
$(BUILD)/lapack/%.o: $(LAPACK_SOURCE)/LICENSE $(BUILD)/flags
	$(FORTRAN) $(LAPACK_SOURCE)/$*
$(addprefix $(BUILD)/lapack/SRC/,dlartg.f90.o dlassq.f90.o la_xisnan.F90.o): \
	$(BUILD)/lapack/SRC/la_constants.f90.o
$(BUILD)/lapack/SRC/dlassq.f90.o: $(BUILD)/lapack/SRC/la_xisnan.F90.o

all: $(BUILD)/LICENSE.lapack
$(BUILD)/LICENSE.lapack: $(LAPACK_SOURCE)/LICENSE
	@cp $< $@
endif

# Each is a second make, whose goals follow. LAPACK's source is fetched once for all of them.
PORT = $(MAKE) --no-print-directory OWN_LAPACK=1 LAPACK_SOURCE=$(LAPACK_SOURCE) SANITIZE=
MINGW = x86_64-w64-mingw32
MAKE_windows = $(PORT) CC=$(MINGW)-gcc-posix FC=$(MINGW)-gfortran-posix AR=$(MINGW)-ar \
	WINDRES=$(MINGW)-windres
MAKE_musl = $(PORT) CC=musl-gcc LDFLAGS=-static

windows musl: $(LAPACK_SOURCE)/LICENSE
	+@$(MAKE_$@) BUILD=$(BUILD)/$@ all

# The wheel runs on the glibc that it is linked against, and on any later one. Debian has only its
# own, so an old one comes from conda-forge if micromamba is at hand.
WHEEL = $(BUILD)/wheel
OLD_GLIBC = 2.17
ARCHITECTURE = $(firstword $(subst -, ,$(MACHINE)))
FETCHED_SYSROOT = $(abspath $(WHEEL))/glibc/$(ARCHITECTURE)-conda-linux-gnu/sysroot
SYSROOT = $(if $(shell command -v micromamba),$(FETCHED_SYSROOT))
# Debian's compiler would look in its own folders before the sysroot's.
SYSROOT_FLAGS = $(if $(SYSROOT),--sysroot=$(SYSROOT) -B$(SYSROOT)/usr/lib64 -L$(SYSROOT)/usr/lib64)

$(FETCHED_SYSROOT)/usr/include/stdio.h:
	@echo "  GET $(WHEEL)/glibc"; rm -rf $(WHEEL)/glibc
	@micromamba create -q -y -p $(abspath $(WHEEL))/glibc --override-channels -c conda-forge \
		sysroot_linux-$(ARCHITECTURE:x86_64=64)=$(OLD_GLIBC)

wheel: $(LAPACK_SOURCE)/LICENSE $(SYSROOT:%=%/usr/include/stdio.h)
	+@$(PORT) BUILD=$(WHEEL)/native CFLAGS='-O2 $(SYSROOT_FLAGS)' LDFLAGS='-s -Wl,-z,defs' all
	@rm -rf $(WHEEL)/native/package $(BUILD)/libctc-*.whl
	@set -e; tag=$$($(PYTHON) ports/manylinux.py $(WHEEL)/native/ctc $(WHEEL)/native/$(SONAME)); \
	CTC_BUILT=$(WHEEL)/native CTC_PLATFORM_TAG=$$tag $(PYTHON) -W ignore -c \
		'from setuptools import build_meta; build_meta.build_wheel("$(BUILD)")' \
		>$(WHEEL)/log 2>&1 || { cat $(WHEEL)/log; exit 1; }
	@echo "  WHEEL" $(BUILD)/libctc-*.whl

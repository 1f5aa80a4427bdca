# Optional: `autoconf && ./configure` writes config.mak.autogen, which the Makefile includes.
AC_INIT([libctc], m4_esyscmd_s([sed -n 's/^#define CTC_VERSION "\(.*\)"/\1/p' include/ctc/env.h]))
AC_CONFIG_SRCDIR([include/ctc/ctc.h])
AC_PROG_CC

AC_MSG_CHECKING([for C11 atomics and vector extensions])
AC_COMPILE_IFELSE([AC_LANG_PROGRAM([[#include <stdatomic.h>
typedef double wide __attribute__((vector_size(16)));
typedef float narrow __attribute__((vector_size(8)));]],
    [[atomic_int n = 0; wide w = {0}; return __builtin_convertvector(w, narrow)[0] + n++;]])],
    [AC_MSG_RESULT([yes])],
    [AC_MSG_ERROR([libctc needs GCC 9, Clang 9 or later])])

AC_ARG_WITH([lapack],
    [AS_HELP_STRING([--with-lapack=FLAGS], [linker flags for LAPACK and BLAS, with 32-bit integers])])
AC_ARG_VAR([PKG_CONFIG], [the pkg-config program])
AC_CHECK_PROGS([PKG_CONFIG], [pkg-config pkgconf], [false])

AC_MSG_CHECKING([for LAPACK])
AS_CASE([$with_lapack],
    [""|yes], [set -- "$($PKG_CONFIG --libs lapack blas 2>/dev/null)" "-llapack -lblas" "-lopenblas"],
    [no], [AC_MSG_ERROR([libctc needs LAPACK])],
    [set -- "$with_lapack"])
LAPACK_LIBS=
for flags in "$@"; do
    LIBS="$flags -lm"
    AC_LINK_IFELSE([AC_LANG_CALL([], [dpptrf_])], [LAPACK_LIBS=$flags; break])
done
AS_IF([test -z "$LAPACK_LIBS"],
    [AC_MSG_ERROR([no LAPACK found: install liblapack-dev, or name it with --with-lapack])])
AC_MSG_RESULT([$LAPACK_LIBS])

# A library with 64-bit integers links just as well, and then corrupts memory.
AC_MSG_CHECKING([that LAPACK's integers have 32 bits])
AC_RUN_IFELSE([AC_LANG_PROGRAM([[void ilaver_(int *, int *, int *);]],
    [[int v[6] = {-1, -1, -1, -1, -1, -1};
      ilaver_(v, v + 2, v + 4);
      return v[0] < 1 || v[1] != -1;]])],
    [AC_MSG_RESULT([yes])],
    [AC_MSG_ERROR([this LAPACK does not run, or has 64-bit integers])],
    [AC_MSG_RESULT([assumed])])

AC_MSG_CHECKING([for Check])
AS_IF([$PKG_CONFIG --exists check],
    [CHECK_CFLAGS=$($PKG_CONFIG --cflags check)
     CHECK_LIBS=$($PKG_CONFIG --libs check)
     AC_MSG_RESULT([yes])],
    [AC_MSG_RESULT([no; only 'make check' needs it])])

AC_SUBST([LAPACK_LIBS])
AC_SUBST([CHECK_CFLAGS])
AC_SUBST([CHECK_LIBS])
AC_CONFIG_FILES([config.mak.autogen:config.mak.in])
AC_OUTPUT

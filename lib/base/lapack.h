/* Every factorisation and solve: the only way to LAPACK and BLAS.
 *
 * A packed matrix is the lower triangle of a symmetric one, by rows, as in stats/shape.h. Several
 * right-hand sides lie one after another. Nothing here allocates or keeps state, so any thread may
 * call it. A size beyond LAPACK's integers, or a matrix that is not finite, gives false. */
#ifndef CTC_BASE_LAPACK_H
#define CTC_BASE_LAPACK_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

static inline size_t ctc__packed_size(size_t n)
{
    return n * (n + 1) / 2;
}

/* Where row i meets column j, in either order. */
static inline size_t ctc__packed(size_t i, size_t j)
{
    return i >= j ? ctc__packed_size(i) + j : ctc__packed_size(j) + i;
}

/* Replaces a packed matrix by L, where it equals L L'. False, with the matrix spoilt, unless it is
 * positive definite by more than rounding error. */
bool ctc__cholesky(double *packed, size_t n);

/* Factors a copy, and always gives a finite factor: if need be each diagonal element grows by the
 * least fraction, of 1e-10, 1e-9 ... 1, that works, and failing that only the diagonal is used.
 * Returns the fraction: 0 for a sound matrix, infinity for the diagonal. n is at most 32768. */
double ctc__cholesky_regularized(double *factor, const double *packed, size_t n);

/* These take a factor from either of the above. */
double ctc__cholesky_log_det(const double *factor, size_t n);
void ctc__cholesky_solve(const double *factor, size_t n, double *sides, size_t count);
/* Replaces x by the inverse of L times x, whose squared length is x's Mahalanobis distance. */
void ctc__cholesky_whiten(const double *factor, size_t n, double *x);
/* Replaces the factor by the packed inverse of the matrix. */
void ctc__cholesky_invert(double *factor, size_t n);

/* Solves a general system, stored by rows, in place of `sides`, and spoils `matrix`. False if it is
 * singular. `log_det`, which may be NULL, receives ln |det|. `pivots` is scratch for n values. */
bool ctc__solve(double *matrix, size_t n, double *sides, size_t count, double *log_det,
                int64_t *pivots);

/* Eigenvalues, ascending, of a packed matrix. Unless it is NULL, `vectors` receives their unit
 * eigenvectors as n rows. `work` is scratch for n (n + 3) values. */
bool ctc__eigen(double *values, double *vectors, const double *packed, size_t n, double *work);

#endif

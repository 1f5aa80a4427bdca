/* Sums of products on short vectors and packed matrices. */
#ifndef CTC_FACTORIZE_VECTOR_H
#define CTC_FACTORIZE_VECTOR_H

#include <stddef.h>

double ctc__dot(const double *a, const double *b, size_t n);
/* to += weight * from. */
void ctc__add_scaled(double *restrict to, double weight, const double *restrict from, size_t n);
/* packed += weight * x * x'. */
void ctc__add_outer(double *packed, double weight, const double *x, size_t n);
/* x' * packed * x. */
double ctc__quadratic_form(const double *packed, const double *x, size_t n);
/* to = matrix * from, where the matrix is block diagonal and stored as width x block. */
void ctc__block_multiply(double *to, const double *matrix, const double *from, size_t width,
                         size_t block);

#endif

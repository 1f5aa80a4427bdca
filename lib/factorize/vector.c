/* The loops go four elements at a time, which compilers turn into vector code at -O2. */
#include "factorize/vector.h"

double ctc__dot(const double *a, const double *b, size_t n)
{
    double sums[4] = {0};
    size_t i = 0;

    for (; i + 4 <= n; i += 4)
        for (size_t k = 0; k < 4; k++)
            sums[k] += a[i + k] * b[i + k];
    for (; i < n; i++)
        sums[0] += a[i] * b[i];
    return (sums[0] + sums[2]) + (sums[1] + sums[3]);
}

void ctc__block_multiply(double *to, const double *matrix, const double *from, size_t width,
                         size_t block)
{
    for (size_t first = 0; first < width; first += block)
        for (size_t i = first; i < first + block; i++)
            to[i] = ctc__dot(matrix + i * block, from + first, block);
}

double ctc__quadratic_form(const double *packed, const double *x, size_t n)
{
    double sum = 0;

    for (size_t i = 0; i < n; packed += ++i)
        sum += x[i] * (2 * ctc__dot(packed, x, i) + packed[i] * x[i]);
    return sum;
}

void ctc__add_scaled(double *restrict to, double weight, const double *restrict from, size_t n)
{
    size_t i = 0;

    for (; i + 4 <= n; i += 4)
        for (size_t k = 0; k < 4; k++)
            to[i + k] += weight * from[i + k];
    for (; i < n; i++)
        to[i] += weight * from[i];
}

void ctc__add_outer(double *packed, double weight, const double *x, size_t n)
{
    for (size_t i = 0; i < n; packed += ++i)
        ctc__add_scaled(packed, weight * x[i], x, i + 1);
}

/* Only BLAS's vector routines are called, and LAPACK routines that call no others. For anything on
 * a matrix, however small, OpenBLAS maps a buffer of 128 MiB a caller, and if a limit on memory
 * refuses it, tries again for ever. It would also start its own threads under our workers.
 *
 * LAPACK reports a bad argument through xerbla, which may end the process, and some routines count
 * a NaN as one. So sizes and values are checked first. */
#include "base/lapack.h"

#include <float.h>
#include <math.h>
#include <string.h>

#ifdef CTC_LAPACK_ILP64
typedef int64_t integer;
#else
typedef int32_t integer;
#endif

void daxpy_(const integer *n, const double *a, const double *x, const integer *incx, double *y,
            const integer *incy);
double ddot_(const integer *n, const double *x, const integer *incx, const double *y,
             const integer *incy);
void dswap_(const integer *n, double *x, const integer *incx, double *y, const integer *incy);
/* The trailing size_t arguments are Fortran's hidden string lengths. */
void dsbev_(const char *jobz, const char *uplo, const integer *n, const integer *kd, double *ab,
            const integer *ldab, double *w, double *z, const integer *ldz, double *work,
            integer *info, size_t, size_t);

/* LAPACK indexes a whole matrix with one of its integers. */
enum { LARGEST_ORDER = 32768 };

static const integer one = 1;

static void add_multiple(double *y, double a, const double *x, size_t count)
{
    const integer length = (integer)count;

    daxpy_(&length, &a, x, &one, y, &one);
}

static double dot(const double *x, const double *y, size_t count)
{
    const integer length = (integer)count;

    return ddot_(&length, x, &one, y, &one);
}

static bool all_finite(const double *values, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (!isfinite(values[i]))
            return false;
    return true;
}

void ctc__cholesky_whiten(const double *factor, size_t n, double *x)
{
    for (size_t i = 0; i < n; factor += ++i)
        x[i] = (x[i] - dot(factor, x, i)) / factor[i];
}

bool ctc__cholesky(double *packed, size_t n)
{
    double *row = packed;

    if (n > LARGEST_ORDER || !all_finite(packed, ctc__packed_size(n)))
        return false;
    for (size_t i = 0; i < n; row += ++i) {
        double pivot;

        ctc__cholesky_whiten(packed, i, row);
        pivot = row[i] - dot(row, row, i);
        /* A pivot that is a mere rounding error of its diagonal element means a singular matrix. */
        if (!(pivot > 16 * DBL_EPSILON * (double)n * fabs(row[i])))
            return false;
        row[i] = sqrt(pivot);
    }
    return true;
}

static bool is_variance(double value)
{
    return value >= DBL_MIN && value <= DBL_MAX;
}

/* What stands in for a diagonal element that gives no scale of its own. */
static double largest_variance(const double *packed, size_t n)
{
    double largest = 0;

    for (size_t i = 0; i < n; i++)
        if (is_variance(packed[ctc__packed(i, i)]))
            largest = fmax(largest, packed[ctc__packed(i, i)]);
    return largest > 0 ? largest : 1;
}

double ctc__cholesky_regularized(double *factor, const double *packed, size_t n)
{
    size_t bytes = ctc__packed_size(n) * sizeof *factor;
    double stand_in;

    if (ctc__cholesky(memcpy(factor, packed, bytes), n))
        return 0;
    stand_in = largest_variance(packed, n);
    for (int power = -10; power <= 0; power++) {
        double fraction = pow(10, power);

        memcpy(factor, packed, bytes);
        for (size_t i = 0; i < n; i++) {
            double *element = &factor[ctc__packed(i, i)];

            *element += fraction * (is_variance(*element) ? *element : stand_in);
        }
        if (ctc__cholesky(factor, n))
            return fraction;
    }
    memset(factor, 0, bytes);
    for (size_t i = 0; i < n; i++) {
        size_t at = ctc__packed(i, i);

        factor[at] = sqrt(is_variance(packed[at]) ? packed[at] : stand_in);
    }
    return INFINITY;
}

double ctc__cholesky_log_det(const double *factor, size_t n)
{
    double sum = 0;

    for (size_t i = 0; i < n; i++)
        sum += log(factor[ctc__packed(i, i)]);
    return 2 * sum;
}

void ctc__cholesky_solve(const double *factor, size_t n, double *sides, size_t count)
{
    for (double *x = sides; count-- > 0; x += n) {
        ctc__cholesky_whiten(factor, n, x);
        for (size_t i = n; i-- > 0;) {
            const double *row = factor + ctc__packed_size(i);

            x[i] /= row[i];
            add_multiple(x, -x[i], row, i);
        }
    }
}

static void invert_triangle(double *packed, size_t n)
{
    double *row = packed;

    for (size_t i = 0; i < n; row += ++i) {
        const double *inverted = packed;

        row[i] = 1 / row[i];
        for (size_t k = 0; k < i; inverted += ++k) {
            const double weight = -row[k] * row[i];

            row[k] = 0;
            add_multiple(row, weight, inverted, k + 1);
        }
    }
}

void ctc__cholesky_invert(double *factor, size_t n)
{
    double *row = factor;

    invert_triangle(factor, n);
    for (size_t i = 0; i < n; row += ++i) {
        for (size_t k = 0; k < i; k++)
            add_multiple(factor + ctc__packed_size(k), row[k], row, k + 1);
        for (size_t k = 0; k <= i; k++)
            row[k] *= row[i];
    }
}

/* Gaussian elimination with partial pivoting: step k swaps rows k and pivots[k]. Leaves U, with L's
 * multipliers below it. */
static bool factor_lu(double *matrix, size_t n, int64_t *pivots)
{
    const integer order = (integer)n;

    for (size_t k = 0; k < n; k++) {
        double *top = matrix + k * n;
        size_t best = k;

        for (size_t i = k + 1; i < n; i++)
            if (fabs(matrix[i * n + k]) > fabs(matrix[best * n + k]))
                best = i;
        pivots[k] = (int64_t)best;
        if (best != k)
            dswap_(&order, top, &one, matrix + best * n, &one);
        if (top[k] == 0)
            return false;
        for (double *row = top + n; row < matrix + n * n; row += n) {
            row[k] /= top[k];
            add_multiple(row + k + 1, -row[k], top + k + 1, n - k - 1);
        }
    }
    return true;
}

static void solve_lu(const double *factors, size_t n, const int64_t *pivots, double *x)
{
    for (size_t i = 0; i < n; i++) {
        double swapped = x[pivots[i]];

        x[pivots[i]] = x[i];
        x[i] = swapped - dot(factors + i * n, x, i);
    }
    for (size_t i = n; i-- > 0;) {
        const double *diagonal = factors + i * n + i;

        x[i] = (x[i] - dot(diagonal + 1, x + i + 1, n - i - 1)) / *diagonal;
    }
}

bool ctc__solve(double *matrix, size_t n, double *sides, size_t count, double *log_det,
                int64_t *pivots)
{
    if (log_det)
        *log_det = 0;
    if (n > LARGEST_ORDER || !all_finite(matrix, n * n) || !factor_lu(matrix, n, pivots))
        return false;
    for (size_t i = 0; log_det && i < n; i++)
        *log_det += log(fabs(matrix[i * n + i]));
    for (size_t k = 0; k < count; k++)
        solve_lu(matrix, n, pivots, sides + k * n);
    return all_finite(sides, count * n);
}

/* As a band of full width, which LAPACK reduces by plane rotations alone. */
bool ctc__eigen(double *values, double *vectors, const double *packed, size_t n, double *work)
{
    integer order = (integer)n, diagonals = order - 1, info = 0;
    double unused;

    if (n == 0)
        return true;
    if (n > LARGEST_ORDER || !all_finite(packed, ctc__packed_size(n)))
        return false;
    memset(work, 0, n * n * sizeof *work);
    for (size_t i = 0; i < n; packed += ++i)
        memcpy(work + (i + 1) * (n - 1), packed, (i + 1) * sizeof *work);
    dsbev_(vectors ? "V" : "N", "U", &order, &diagonals, work, &order, values,
           vectors ? vectors : &unused, &order, work + n * n, &info, 1, 1);
    return info == 0;
}

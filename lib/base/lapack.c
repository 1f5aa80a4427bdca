/* The packed and unblocked routines are chosen on purpose: the matrices are small, and a threaded
 * BLAS would start its own pool under our workers for the blocked ones.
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

/* The trailing size_t arguments are Fortran's hidden string lengths. */
void dpptrf_(const char *uplo, const integer *n, double *ap, integer *info, size_t);
void dpptrs_(const char *uplo, const integer *n, const integer *nrhs, const double *ap, double *b,
             const integer *ldb, integer *info, size_t);
void daxpy_(const integer *n, const double *a, const double *x, const integer *incx, double *y,
            const integer *incy);
void dtpsv_(const char *uplo, const char *trans, const char *diag, const integer *n,
            const double *ap, double *x, const integer *incx, size_t, size_t, size_t);
void dgetf2_(const integer *m, const integer *n, double *a, const integer *lda, void *ipiv,
             integer *info);
void dtrsv_(const char *uplo, const char *trans, const char *diag, const integer *n,
            const double *a, const integer *lda, double *x, const integer *incx, size_t, size_t,
            size_t);
void dsbev_(const char *jobz, const char *uplo, const integer *n, const integer *kd, double *ab,
            const integer *ldab, double *w, double *z, const integer *ldz, double *work,
            integer *info, size_t, size_t);

/* LAPACK indexes a whole matrix with one of its integers. */
enum { LARGEST_ORDER = 32768 };

static const integer one = 1;

static bool all_finite(const double *values, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (!isfinite(values[i]))
            return false;
    return true;
}

/* A pivot that is a mere rounding error of its diagonal element means a singular matrix. */
static bool pivots_are_sound(const double *factor, size_t n)
{
    for (size_t i = 0; i < n; factor += ++i) {
        double diagonal = 0;

        for (size_t j = 0; j <= i; j++)
            diagonal += factor[j] * factor[j];
        if (!(factor[i] * factor[i] > 16 * DBL_EPSILON * (double)n * diagonal))
            return false;
    }
    return true;
}

bool ctc__cholesky(double *packed, size_t n)
{
    integer order = (integer)n, info = 0;

    if (n > LARGEST_ORDER || !all_finite(packed, ctc__packed_size(n)))
        return false;
    dpptrf_("U", &order, packed, &info, 1);
    return info == 0 && pivots_are_sound(packed, n);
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
    integer order = (integer)n, info;

    for (size_t k = 0; k < count && n > 0 && n <= LARGEST_ORDER; k++)
        dpptrs_("U", &order, &one, factor, sides + k * n, &order, &info, 1);
}

void ctc__cholesky_whiten(const double *factor, size_t n, double *x)
{
    integer order = (integer)n;

    if (n <= LARGEST_ORDER)
        dtpsv_("U", "T", "N", &order, factor, x, &one, 1, 1, 1);
}

static void add_multiple(double *y, double a, const double *x, size_t count)
{
    const integer length = (integer)count;

    daxpy_(&length, &a, x, &one, y, &one);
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

/* Not dpptri, for which OpenBLAS wakes its threads at every row: that is five times slower. */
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

static void undo_pivots(double *x, size_t n, const void *pivots)
{
    for (size_t i = n; i-- > 0;) {
        integer other;
        double held = x[i];

        memcpy(&other, (const integer *)pivots + i, sizeof other);
        x[i] = x[other - 1];
        x[other - 1] = held;
    }
}

bool ctc__solve(double *matrix, size_t n, double *sides, size_t count, double *log_det,
                int64_t *pivots)
{
    integer order = (integer)n, info = 0;

    if (log_det)
        *log_det = 0;
    if (n == 0)
        return true;
    if (n > LARGEST_ORDER || !all_finite(matrix, n * n))
        return false;
    dgetf2_(&order, &order, matrix, &order, pivots, &info);
    if (info != 0)
        return false;
    for (size_t i = 0; log_det && i < n; i++)
        *log_det += log(fabs(matrix[i * n + i]));
    /* Fortran saw the transpose. These are dgetrs's steps, which OpenBLAS would run on threads. */
    for (size_t k = 0; k < count; k++) {
        dtrsv_("U", "T", "N", &order, matrix, &order, sides + k * n, &one, 1, 1, 1);
        dtrsv_("L", "T", "U", &order, matrix, &order, sides + k * n, &one, 1, 1, 1);
        undo_pivots(sides + k * n, n, pivots);
    }
    return all_finite(sides, count * n);
}

/* As a band of full width: OpenBLAS runs the packed and dense routines on threads, and their
 * results then depend on how many it has. */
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

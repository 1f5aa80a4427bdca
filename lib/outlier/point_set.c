#include "outlier/point_set.h"

#include "base/lapack.h"

#include <math.h>
#include <string.h>

/* Points handled together: enough independent sums to keep the vector units busy. */
enum { TILE = 16 };

#define UNROLLED _Pragma("GCC unroll 16")

static size_t padded(size_t count)
{
    return (count + TILE - 1) / TILE * TILE;
}

void ctc__point_set_init(ctc__point_set *set, ctc__pool *pool, uint32_t count, uint32_t dimension,
                         ctc_env *env)
{
    size_t stride = padded(count);

    *set = (ctc__point_set){.count = count, .dimension = dimension, .stride = stride};
    set->columns = ctc__pool_zalloc(pool, env, stride * dimension, sizeof(double));
    set->centred = ctc__pool_alloc(pool, env, stride * dimension, sizeof(double));
    set->distances = ctc__pool_alloc(pool, env, stride, sizeof(double));
    set->ranked = ctc__pool_alloc(pool, env, count, 2 * sizeof(double));
    set->chosen = ctc__pool_alloc(pool, env, (size_t)count + 1, sizeof(uint32_t));
}

void ctc__ellipsoid_init(ctc__ellipsoid *ellipsoid, ctc__pool *pool, uint32_t dimension,
                         ctc_env *env)
{
    size_t packed = ctc__packed_size(dimension);
    double *block = ctc__pool_alloc(pool, env, dimension + 2 * packed, sizeof *block);

    *ellipsoid = (ctc__ellipsoid){.log_det = INFINITY};
    if (block)
        *ellipsoid =
            (ctc__ellipsoid){block, block + dimension, block + dimension + packed, INFINITY};
}

void ctc__ellipsoid_copy(ctc__ellipsoid *to, const ctc__ellipsoid *from, uint32_t dimension)
{
    memcpy(to->centre, from->centre,
           (dimension + 2 * ctc__packed_size(dimension)) * sizeof(double));
    to->log_det = from->log_det;
}

void ctc__point_set_put(ctc__point_set *set, uint32_t index, const double *point)
{
    for (size_t i = 0; i < set->dimension; i++)
        set->columns[i * set->stride + index] = point[i];
}

static double dot(const double *a, const double *b, size_t length)
{
    double sums[TILE / 2] = {0};

    for (size_t at = 0; at < length; at += TILE / 2) {
        UNROLLED
        for (size_t k = 0; k < TILE / 2; k++)
            sums[k] += a[at + k] * b[at + k];
    }
    return (sums[0] + sums[2]) + (sums[4] + sums[6]) + ((sums[1] + sums[3]) + (sums[5] + sums[7]));
}

/* Copies the chosen points' coordinate, less its mean, and returns that mean. */
static double centre_column(double *to, const double *column, const uint32_t *chosen, size_t count)
{
    double even = 0, odd = 0, mean;
    size_t k = 0;

    for (; k + 1 < count; k += 2) {
        even += to[k] = column[chosen[k]];
        odd += to[k + 1] = column[chosen[k + 1]];
    }
    if (k < count)
        even += to[k] = column[chosen[k]];
    mean = (even + odd) / (double)count;
    for (k = 0; k < count; k++)
        to[k] -= mean;
    memset(to + count, 0, (padded(count) - count) * sizeof *to);
    return mean;
}

bool ctc__point_set_fit(ctc__ellipsoid *ellipsoid, ctc__point_set *set)
{
    size_t n = set->dimension, count = set->chosen_count, length = padded(count);
    double *element = ellipsoid->scatter, added;

    for (size_t i = 0; i < n; i++) {
        double *column = set->centred + i * length;

        ellipsoid->centre[i] =
            centre_column(column, set->columns + i * set->stride, set->chosen, count);
        for (size_t j = 0; j <= i; j++)
            *element++ = dot(column, set->centred + j * length, length) / (double)count;
        if (set->ridge)
            element[-1] += set->ridge[i];
    }
    added = ctc__cholesky_regularized(ellipsoid->precision, ellipsoid->scatter, n);
    ellipsoid->log_det = ctc__cholesky_log_det(ellipsoid->precision, n);
    ctc__cholesky_invert(ellipsoid->precision, n);
    return added == 0;
}

static void measure_tile(double *restrict distances, const double *restrict tile,
                         const double *restrict precision, size_t n)
{
    double halves[TILE] = {0};

    for (size_t i = 0; i < n; precision += ++i) {
        double sums[TILE];

        UNROLLED
        for (size_t k = 0; k < TILE; k++)
            sums[k] = 0.5 * precision[i] * tile[i * TILE + k];
        for (size_t j = 0; j < i; j++) {
            UNROLLED
            for (size_t k = 0; k < TILE; k++)
                sums[k] += precision[j] * tile[j * TILE + k];
        }
        UNROLLED
        for (size_t k = 0; k < TILE; k++)
            halves[k] += sums[k] * tile[i * TILE + k];
    }
    /* An overflow may leave NaN, which could not be ranked. */
    for (size_t k = 0; k < TILE; k++)
        distances[k] = halves[k] >= 0 ? 2 * halves[k] : halves[k] < 0 ? 0 : INFINITY;
}

static void subtract(double *restrict to, const double *restrict from, double value)
{
    for (size_t k = 0; k < TILE; k++)
        to[k] = from[k] - value;
}

void ctc__point_set_measure(ctc__point_set *set, const ctc__ellipsoid *ellipsoid)
{
    for (size_t at = 0; at < set->count; at += TILE) {
        for (size_t i = 0; i < set->dimension; i++)
            subtract(set->centred + i * TILE, set->columns + i * set->stride + at,
                     ellipsoid->centre[i]);
        measure_tile(set->distances + at, set->centred, ellipsoid->precision, set->dimension);
    }
}

/* The value with `rank` others before it in order. Each round copies the values below a pivot to
 * the front of the other buffer and those above to its back, with no branch to mispredict. */
static double select_rank(ctc__point_set *set, const double *values, size_t rank)
{
    size_t count = set->count;

    for (size_t round = 0;; round++) {
        double *to = set->ranked + round % 2 * set->count;
        double pivot = values[(round + 1) * 2654435761U % count];
        size_t below = 0, above = 0;

        for (size_t k = 0; k < count; k++) {
            double value = values[k];

            to[below] = to[count - 1 - above] = value;
            below += value < pivot;
            above += value > pivot;
        }
        if (rank < below) {
            values = to;
            count = below;
        } else if (rank >= count - above) {
            rank -= count - above;
            values = to + count - above;
            count = above;
        } else {
            return pivot;
        }
    }
}

void ctc__point_set_choose(ctc__point_set *set, uint32_t count)
{
    double limit = select_rank(set, set->distances, count - 1);
    uint32_t ties = count, taken = 0;

    for (uint32_t k = 0; k < set->count; k++)
        ties -= set->distances[k] < limit;
    for (uint32_t k = 0; k < set->count; k++) {
        set->chosen[taken] = k;
        taken += set->distances[k] < limit;
        if (set->distances[k] == limit && ties > 0) {
            ties--;
            taken++;
        }
    }
    set->chosen_count = taken;
}

double ctc__point_set_median(ctc__point_set *set, const double *values)
{
    double upper = select_rank(set, values, set->count / 2);

    if (set->count % 2)
        return upper;
    return (select_rank(set, values, set->count / 2 - 1) + upper) / 2;
}

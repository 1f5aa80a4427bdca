#include "outlier/cloud.h"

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

void ctc__cloud_init(ctc__cloud *cloud, ctc__pool *pool, uint32_t count, uint32_t dimension,
                     ctc_env *env)
{
    size_t stride = padded(count);

    *cloud = (ctc__cloud){.count = count, .dimension = dimension, .stride = stride};
    cloud->columns = ctc__pool_zalloc(pool, env, stride * dimension, sizeof(double));
    cloud->centred = ctc__pool_alloc(pool, env, stride * dimension, sizeof(double));
    cloud->distances = ctc__pool_alloc(pool, env, stride, sizeof(double));
    cloud->ranked = ctc__pool_alloc(pool, env, count, 2 * sizeof(double));
    cloud->chosen = ctc__pool_alloc(pool, env, (size_t)count + 1, sizeof(uint32_t));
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

void ctc__cloud_set(ctc__cloud *cloud, uint32_t index, const double *point)
{
    for (size_t i = 0; i < cloud->dimension; i++)
        cloud->columns[i * cloud->stride + index] = point[i];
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

bool ctc__cloud_fit(ctc__ellipsoid *ellipsoid, ctc__cloud *cloud)
{
    size_t n = cloud->dimension, count = cloud->chosen_count, length = padded(count);
    double *element = ellipsoid->scatter, added;

    for (size_t i = 0; i < n; i++) {
        double *column = cloud->centred + i * length;

        ellipsoid->centre[i] =
            centre_column(column, cloud->columns + i * cloud->stride, cloud->chosen, count);
        for (size_t j = 0; j <= i; j++)
            *element++ = dot(column, cloud->centred + j * length, length) / (double)count;
        if (cloud->ridge)
            element[-1] += cloud->ridge[i];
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

void ctc__cloud_measure(ctc__cloud *cloud, const ctc__ellipsoid *ellipsoid)
{
    for (size_t at = 0; at < cloud->count; at += TILE) {
        for (size_t i = 0; i < cloud->dimension; i++)
            subtract(cloud->centred + i * TILE, cloud->columns + i * cloud->stride + at,
                     ellipsoid->centre[i]);
        measure_tile(cloud->distances + at, cloud->centred, ellipsoid->precision, cloud->dimension);
    }
}

/* The value with `rank` others before it in order. Each round copies the values below a pivot to
 * the front of the other buffer and those above to its back, with no branch to mispredict. */
static double select_rank(ctc__cloud *cloud, const double *values, size_t rank)
{
    size_t count = cloud->count;

    for (size_t round = 0;; round++) {
        double *to = cloud->ranked + round % 2 * cloud->count;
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

void ctc__cloud_choose(ctc__cloud *cloud, uint32_t count)
{
    double limit = select_rank(cloud, cloud->distances, count - 1);
    uint32_t ties = count, taken = 0;

    for (uint32_t k = 0; k < cloud->count; k++)
        ties -= cloud->distances[k] < limit;
    for (uint32_t k = 0; k < cloud->count; k++) {
        cloud->chosen[taken] = k;
        taken += cloud->distances[k] < limit;
        if (cloud->distances[k] == limit && ties > 0) {
            ties--;
            taken++;
        }
    }
    cloud->chosen_count = taken;
}

double ctc__cloud_median(ctc__cloud *cloud, const double *values)
{
    double upper = select_rank(cloud, values, cloud->count / 2);

    if (cloud->count % 2)
        return upper;
    return (select_rank(cloud, values, cloud->count / 2 - 1) + upper) / 2;
}

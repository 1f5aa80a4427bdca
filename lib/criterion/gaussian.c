#include "criterion/gaussian.h"

#include "base/lapack.h"

#include <math.h>
#include <string.h>

static void floor_block(double *covariance, const double *floor, size_t n, double *scratch)
{
    double *packed = scratch, *vectors = packed + ctc__packed_size(n), *values = vectors + n * n;

    memcpy(packed, covariance, ctc__packed_size(n) * sizeof *packed);
    for (size_t i = 0; i < n; i++)
        packed[ctc__packed(i, i)] -= floor[i];
    if (ctc__cholesky(packed, n))
        return;
    for (size_t i = 0, m = 0; i < n; i++)
        for (size_t j = 0; j <= i; j++, m++)
            packed[m] = covariance[m] / sqrt(floor[i] * floor[j]);
    if (!ctc__eigen(values, vectors, packed, n, values + n)) {
        for (size_t i = 0, m = 0; i < n; i++)
            for (size_t j = 0; j <= i; j++, m++)
                covariance[m] = i == j ? fmax(covariance[m], floor[i]) : 0;
        return;
    }
    for (size_t e = 0; e < n && values[e] < 1; e++) {
        double *direction = vectors + e * n;

        for (size_t i = 0; i < n; i++)
            direction[i] *= sqrt(floor[i] * (1 - values[e]));
        for (size_t i = 0, m = 0; i < n; i++)
            for (size_t j = 0; j <= i; j++, m++)
                covariance[m] += direction[i] * direction[j];
    }
}

void ctc__floor_estimate(const ctc_layout *layout, double *estimate, double *scratch)
{
    for (size_t i = 0; i < layout->width; i += layout->block) {
        double *covariance = estimate + layout->diagonal[i];

        if (layout->block > 1)
            floor_block(covariance, layout->floor + i, layout->block, scratch);
        else if (!(*covariance > layout->floor[i]))
            *covariance = layout->floor[i];
    }
}

/* Leaves the Cholesky factor of the floored block that starts at element `first` in scratch. */
static double factor_block(const ctc_layout *layout, const double *estimate, size_t first,
                           double *scratch)
{
    const size_t n = layout->block, size = ctc__packed_size(n);

    memcpy(scratch, estimate + layout->diagonal[first], size * sizeof *scratch);
    floor_block(scratch, layout->floor + first, n, scratch + size);
    memcpy(scratch + size, scratch, size * sizeof *scratch);
    ctc__cholesky_regularized(scratch, scratch + size, n);
    return ctc__cholesky_log_det(scratch, n);
}

double ctc__block_log_dets(const ctc_layout *layout, const double *row, const double *estimate,
                           double *scratch)
{
    double total = 0;

    for (const ctc_part *part = layout->parts; part < layout->parts + layout->part_count; part++)
        if (row[part->count] > layout->least_count)
            for (size_t i = part->first; i < part->first + part->width; i += layout->block)
                total +=
                    part->weight * row[part->count] * factor_block(layout, estimate, i, scratch);
    return total;
}

static double block_cost(const ctc_layout *layout, const double *row, double count,
                         const double *estimate, size_t first, double *precision)
{
    const double *sums = row + layout->sums + first, *mean = estimate + layout->sums + first;
    const double *squares = row + layout->diagonal[first];
    const size_t n = layout->block;
    double cost =
        count * ((double)n * CTC__LOG_2PI + factor_block(layout, estimate, first, precision));

    ctc__cholesky_invert(precision, n);
    for (size_t i = 0, m = 0; i < n; i++)
        for (size_t j = 0; j <= i; j++, m++)
            cost += (i == j ? 1 : 2) * precision[m] *
                    (squares[m] - mean[i] * sums[j] - mean[j] * (sums[i] - count * mean[i]));
    return cost;
}

static double likelihood(const ctc_layout *layout, const double *row, const double *estimate,
                         uint32_t spaces, double *scratch)
{
    double total = layout->block == 1 ? ctc__gaussian_likelihood(layout, row, estimate) : 0;

    for (const ctc_part *part = layout->parts; part < layout->parts + layout->part_count; part++) {
        double count = row[part->count];

        if (layout->block > 1 && count > layout->least_count)
            for (size_t i = part->first; i < part->first + part->width; i += layout->block)
                total -= 0.5 * part->weight * block_cost(layout, row, count, estimate, i, scratch);
        if (part->count > 0 && part->count <= spaces)
            total += part->weight * ctc__voicing_likelihood(row[0], count, estimate[part->count]);
    }
    return total;
}

double ctc__row_likelihood(const ctc_layout *layout, const double *row, const double *estimate,
                           double *scratch)
{
    return likelihood(layout, row, estimate, layout->spaces, scratch);
}

double ctc__reported_likelihood(const ctc_layout *layout, const double *row, const double *estimate,
                                double *scratch)
{
    return likelihood(layout, row, estimate, 1, scratch);
}

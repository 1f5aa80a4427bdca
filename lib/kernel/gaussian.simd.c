/* One estimate, and one row's likelihood under it.
 *
 * `smooth` is Zen and Gales's (4) on the statistics of (10) to (12). With w = τ / (Γ + τ), the
 * ML estimate (m, s) and the prior (m', s'), that comes to
 *
 *     mean = m + w (m' - m)        variance = s + w (s' - s) + w (1 - w) (m' - m)²
 *
 * `gaussian_likelihood` is their (6), with the leading minus sign that the paper leaves out. */
#include "kernel/vector.h"

INLINE void smooth_diagonal(double *restrict means, double *restrict variances, const double *row,
                            const double *prior, size_t squares, size_t width, double inverse,
                            double w)
{
    for (size_t i = 0, j = squares; i < width; i++, j++) {
        double mean = row[i] * inverse, variance = row[j] * inverse - mean * mean;
        double gap = prior[i] - mean;

        means[i] = mean + w * gap;
        variances[i] = variance + w * (prior[j] - variance) + (w - w * w) * gap * gap;
    }
}

INLINE void smooth_blocks(const ctc_layout *layout, const ctc_part *part, double *estimate,
                          const double *row, const double *prior, double inverse, double w)
{
    const double *sums = row + layout->sums, *prior_mean = prior + layout->sums;

    for (size_t i = part->first; i < part->first + part->width; i++) {
        double mean = sums[i] * inverse, gap = prior_mean[i] - mean;

        estimate[layout->sums + i] = mean + w * gap;
        for (size_t j = i - i % layout->block, m = layout->diagonal[i] - (i - j); j <= i;
             j++, m++) {
            double other = sums[j] * inverse, covariance = row[m] * inverse - mean * other;

            estimate[m] = covariance + w * (prior[m] - covariance) +
                          (w - w * w) * gap * (prior_mean[j] - other);
        }
    }
}

void KERNEL(smooth)(const ctc_layout *layout, double *estimate, const double *row,
                    const double *prior, double tau)
{
    memset(estimate, 0, layout->stride * sizeof *estimate);
    estimate[0] = 1;
    for (const ctc_part *part = layout->parts; part < layout->parts + layout->part_count; part++) {
        const size_t first = layout->sums + part->first, c = part->count;
        const size_t squares = layout->squares - layout->sums;
        const bool empty = row[c] <= layout->least_count;
        const double inverse = empty ? 0 : 1 / row[c], w = empty ? 1 : tau / (row[c] + tau);

        if (layout->block == 1)
            smooth_diagonal(estimate + first, estimate + first + squares, row + first,
                            prior + first, squares, part->width, inverse, w);
        else
            smooth_blocks(layout, part, estimate, row, prior, inverse, w);
        if (c > 0)
            estimate[c] = row[0] <= layout->least_count
                              ? prior[c]
                              : fmin(((empty ? 0 : row[c]) + tau * prior[c]) / (row[0] + tau), 1);
    }
}

INLINE double wide_cost(const ctc_layout *layout, const double *row, const double *estimate)
{
    const double inverse = 1 / row[0];
    gaussian_cost cost = cost_start();

    for (size_t i = 0; i < layout->width; i += LANES) {
        size_t sum = layout->sums + i, square = layout->squares + i;
        doubles mean = LOAD(estimate + sum);

        cost_add(&cost, i / LANES, larger(LOAD(estimate + square), LOAD(layout->floor + i)),
                 (LOAD(row + square) - 2 * mean * LOAD(row + sum)) * inverse + mean * mean);
    }
    return lane_sum(cost_total(&cost));
}

INLINE double narrow_cost(const ctc_layout *layout, const ctc_part *part, const double *row,
                          const double *estimate)
{
    const double inverse = 1 / row[part->count];
    double cost = 0, product = 1;

    for (size_t j = 1, i = part->first; j <= part->width; j++, i++) {
        size_t sum = layout->sums + i, square = layout->squares + i;
        double mean = estimate[sum];
        double variance = estimate[square] > layout->floor[i] ? estimate[square] : layout->floor[i];

        cost += ((row[square] - 2 * mean * row[sum]) * inverse + mean * mean) / variance;
        product *= variance;
        if (j % SAFE_FACTORS == 0 || j == part->width) {
            cost += log(product);
            product = 1;
        }
    }
    return cost;
}

double KERNEL(gaussian_likelihood)(const ctc_layout *layout, const double *row,
                                   const double *estimate)
{
    double total = 0;

    for (const ctc_part *part = layout->parts; part < layout->parts + layout->part_count; part++) {
        if (row[part->count] > layout->least_count) {
            double cost = ctc__is_wide(layout) ? wide_cost(layout, row, estimate)
                                               : narrow_cost(layout, part, row, estimate);

            total -= 0.5 * part->weight * row[part->count] * (cost + part->width * CTC__LOG_2PI);
        }
    }
    return total;
}

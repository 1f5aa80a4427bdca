/* From the items' rows of floats to the search's records, and to HHEd's sums. */
#include "dropin/hhed/models/item_stats.h"

/* Every stream's spaces add up to the first one's occupancy, but for rounding. */
static void set_counts(double *record, const ctc__item_stats *stats, const float *row)
{
    record[0] = (double)row[0] + row[1];
    for (uint32_t p = 0; p < stats->shape.part_count; p++)
        if (stats->shape.parts[p].space != CTC_NONE)
            record[ctc__part_column(&stats->shape.parts[p])] =
                row[2 * p + 1] > 0 ? CTC_MIN(row[2 * p], record[0]) : record[0];
}

/* HHEd forms each model's sums in single precision, which is enough to change its trees. */
static inline float hhed_square(float mean, float variance, float occupancy)
{
    float square = mean * mean;

    return (variance + square) * occupancy;
}

static inline void hhed_moments(double *restrict mean, double *restrict scatter,
                                const float *restrict means, const float *restrict variances,
                                size_t width, float occupancy)
{
    const double inverse = 1 / (double)occupancy;

    for (size_t i = 0; i < width; i++) {
        float sum = means[i] * occupancy;

        mean[i] = sum * inverse;
        scatter[i] = hhed_square(means[i], variances[i], occupancy) - sum * mean[i];
    }
}

static void fill_part(double *mean, double *scatter, const float *means, const float *variances,
                      size_t width, float occupancy, bool as_hhed)
{
    const size_t bulk = ctc__whole_vectors(width);

    if (occupancy <= 0) {
        memset(mean, 0, width * sizeof *mean);
        memset(scatter, 0, width * sizeof *scatter);
    } else if (as_hhed) {
        hhed_moments(mean, scatter, means, variances, bulk, occupancy);
        hhed_moments(mean + bulk, scatter + bulk, means + bulk, variances + bulk, width - bulk,
                     occupancy);
    } else {
        for (size_t i = 0; i < width; i++) {
            mean[i] = means[i];
            scatter[i] = CTC_MAX(variances[i], 0) * (double)occupancy;
        }
    }
}

static const double *make_record(double *record, const ctc__item_stats *stats, const float *row,
                                 bool as_hhed)
{
    const ctc__shape *shape = &stats->shape;

    set_counts(record, stats, row);
    for (uint32_t p = 0; p < shape->part_count; p++) {
        size_t first = shape->parts[p].first;

        fill_part(
            record + ctc__record_mean(shape) + first, record + ctc__record_scatter(shape) + first,
            row + ctc__item_row_means(stats) + first, row + ctc__item_row_variances(stats) + first,
            shape->parts[p].width, row[2 * p], as_hhed);
    }
    return record;
}

const double *ctc__item_stats_record(const void *stats, uint32_t row, double *record)
{
    return make_record(record, stats, ctc__item_row(stats, row), false);
}

const double *ctc__item_stats_hhed_record(const void *stats, uint32_t row, double *record)
{
    return make_record(record, stats, ctc__item_row(stats, row), true);
}

static inline void add_moments(double *restrict sums, double *restrict squares,
                               const float *restrict means, const float *restrict variances,
                               size_t width, float occupancy)
{
    for (size_t i = 0; i < width; i++) {
        float sum = means[i] * occupancy;

        sums[i] += sum;
        squares[i] += hhed_square(means[i], variances[i], occupancy);
    }
}

void ctc__item_stats_add_sums(double *sums, const ctc__item_stats *stats, uint32_t row)
{
    const float *values = ctc__item_row(stats, row);
    const size_t apart = stats->shape.width;

    for (uint32_t p = 0; p < stats->shape.part_count; p++) {
        const size_t width = stats->shape.parts[p].width, bulk = ctc__whole_vectors(width);
        const size_t first = ctc__item_row_means(stats) + stats->shape.parts[p].first,
                     rest = first + bulk;

        sums[2 * p] += values[2 * p];
        sums[2 * p + 1] += values[2 * p + 1];
        add_moments(sums + first, sums + first + apart, values + first, values + first + apart,
                    bulk, values[2 * p]);
        add_moments(sums + rest, sums + rest + apart, values + rest, values + rest + apart,
                    width - bulk, values[2 * p]);
    }
}

#include "stats/shape.h"

#include <string.h>

static void pool_diagonal(double *restrict mean, double *restrict scatter,
                          const double *restrict other_mean, const double *restrict other_scatter,
                          size_t width, double share, double cross)
{
    typedef double pair __attribute__((vector_size(16), aligned(8), may_alias));
    size_t i = 0;

    for (; i + 2 <= width; i += 2) {
        const pair step = *(const pair *)(other_mean + i) - *(pair *)(mean + i);

        *(pair *)(scatter + i) += *(const pair *)(other_scatter + i) + cross * step * step;
        *(pair *)(mean + i) += share * step;
    }
    if (i < width) {
        double step = other_mean[i] - mean[i];

        scatter[i] += other_scatter[i] + cross * step * step;
        mean[i] += share * step;
    }
}

static void pool_block(double *restrict mean, double *restrict scatter,
                       const double *restrict other_mean, const double *restrict other_scatter,
                       size_t block, double share, double cross)
{
    for (size_t i = 0, row = 0; i < block; row += ++i) {
        double step = cross * (other_mean[i] - mean[i]);

        for (size_t j = 0; j <= i; j++)
            scatter[row + j] += other_scatter[row + j] + step * (other_mean[j] - mean[j]);
    }
    for (size_t i = 0; i < block; i++)
        mean[i] += share * (other_mean[i] - mean[i]);
}

/* Chan, Golub and LeVeque's update, which subtracts only means and so does not cancel. */
static void pool_part(const ctc__shape *shape, const ctc__part *part, double *total,
                      const double *record)
{
    double held = total[ctc__part_column(part)], added = record[ctc__part_column(part)];
    size_t mean = ctc__record_mean(shape) + part->first, block = shape->block;
    size_t scatter = ctc__record_scatter(shape) + ctc__part_moment(shape, part);
    double share;

    if (added == 0)
        return;
    if (held == 0) {
        memcpy(total + mean, record + mean, part->width * sizeof *total);
        memcpy(total + scatter, record + scatter, part->width * (block + 1) / 2 * sizeof *total);
        return;
    }
    share = added / (held + added);
    if (block == 1) {
        pool_diagonal(total + mean, total + scatter, record + mean, record + scatter, part->width,
                      share, held * share);
        return;
    }
    for (size_t end = mean + part->width; mean < end; mean += block) {
        pool_block(total + mean, total + scatter, record + mean, record + scatter, block, share,
                   held * share);
        scatter += block * (block + 1) / 2;
    }
}

void ctc__record_add(const ctc__shape *shape, double *total, const double *record)
{
    for (uint32_t p = 0; p < shape->part_count; p++)
        pool_part(shape, &shape->parts[p], total, record);
    for (size_t i = 0; i < ctc__record_mean(shape); i++)
        total[i] += record[i];
}

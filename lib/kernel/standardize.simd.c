/* From a record's mean and scatter to Zen and Gales's ν and Ω, (2) and (3), in standardised
 * units. */
#include "kernel/vector.h"

INLINE void diagonal_part(double *restrict sums, double *restrict squares, const ctc_layout *layout,
                          const ctc_part *part, const double *mean, double count)
{
    const double *scatter = mean + layout->width, *offset = layout->offset, *scale = layout->scale;

    for (size_t i = part->first, end = i + part->width; i < end; i++) {
        double centre = (mean[i] - offset[i]) * scale[i];

        sums[i] = count * centre;
        squares[i] = scatter[i] * scale[i] * scale[i] + count * centre * centre;
    }
}

INLINE void block_part(double *row, const ctc_layout *layout, const ctc_part *part,
                       const double *mean, double count)
{
    const double *scatter = mean + layout->width, *scale = layout->scale;
    double *sums = row + layout->sums;

    for (size_t i = part->first; i < part->first + part->width; i++) {
        double centre = (mean[i] - layout->offset[i]) * scale[i];

        sums[i] = count * centre;
        for (size_t j = i - i % layout->block, m = layout->diagonal[i] - (i - j); j <= i; j++, m++)
            row[m] = scatter[m - layout->squares] * scale[i] * scale[j] + centre * sums[j];
    }
}

double KERNEL(standardize)(const ctc_layout *layout, double *row, const double *record)
{
    const double *mean = record + 1 + layout->spaces;
    doubles size = splat(0);

    for (size_t i = 0; i < layout->stride; i += LANES)
        AT(row + i) = splat(0);
    for (const ctc_part *part = layout->parts; part < layout->parts + layout->part_count; part++) {
        double count = record[part->count];

        row[part->count] = count;
        if (count > 0 && layout->block == 1)
            diagonal_part(row + layout->sums, row + layout->squares, layout, part, mean, count);
        else if (count > 0)
            block_part(row, layout, part, mean, count);
    }
    row[0] = record[0];
    for (size_t i = 0; i < layout->stride; i += LANES)
        size += (doubles)((words)LOAD(row + i) << 1 >> 1);
    return lane_sum(size);
}

/* The shape of one tree's data, and the two packed arrays of doubles that it describes.
 *
 *     A record:  occupancy, voiced count[spaces], mean[width], scatter[moments]
 *     A pdf:     mean[width], covariance[moments], voicing weight[spaces]
 *
 * Both are in the features' own units, and counts are in frames. A record stands for Γ, ν and Ω
 * of Zen and Gales's (1) to (3), as Γ, the mean ν / Γ and the scatter Ω - ν ν' / Γ. Squares
 * about the record's own mean keep their precision when the mean is large. A part with no data
 * has mean and scatter 0.
 *
 * A shape describes what is stored, in tables and models. The public ctc_layout describes what
 * the search computes with: padded rows of standardised sums, which search/data.h makes from
 * records. A shape holds no pointers, so it is copied by assignment. */
#ifndef CTC_STATS_SHAPE_H
#define CTC_STATS_SHAPE_H

#include "base/env.h"

enum { CTC__MAX_PARTS = 32 };

/* Elements that are present or absent together: one of HTS's streams. */
typedef struct ctc__part {
    uint32_t first, width; /* its run of elements */
    uint32_t space;        /* its voiced count, or CTC_NONE if it is always present */
    double weight;         /* of its log likelihood in a split's gain */
} ctc__part;

typedef struct ctc__shape {
    uint32_t width;              /* elements in a frame's vector, with those of every window */
    uint32_t block;              /* the side of a covariance block; 1 for a diagonal */
    uint32_t moments;            /* second moments: the lower triangle of each block, by rows */
    uint32_t spaces, part_count; /* the multi-space parts, and all parts */
    ctc__part parts[CTC__MAX_PARTS];
} ctc__shape;

/* Start from {.block = b}; b must divide the width of every part. */
static inline void ctc__shape_add(ctc__shape *shape, uint32_t width, bool msd, double weight)
{
    shape->parts[shape->part_count++] =
        (ctc__part){shape->width, width, msd ? shape->spaces++ : CTC_NONE, weight};
    shape->width += width;
    shape->moments += width * (shape->block + 1) / 2;
}

/* Where elements i and j <= i of one block meet among the moments. */
static inline size_t ctc__moment(const ctc__shape *shape, size_t i, size_t j)
{
    size_t row = i % shape->block, start = i - row;

    return start * (shape->block + 1) / 2 + row * (row + 1) / 2 + (j - start);
}

/* Offsets and sizes, in doubles. */
static inline size_t ctc__record_mean(const ctc__shape *shape)
{
    return 1 + (size_t)shape->spaces;
}

static inline size_t ctc__record_scatter(const ctc__shape *shape)
{
    return ctc__record_mean(shape) + shape->width;
}

static inline size_t ctc__record_size(const ctc__shape *shape)
{
    return ctc__record_scatter(shape) + shape->moments;
}

/* Where a record holds the count behind a part's Gaussian. */
static inline size_t ctc__part_column(const ctc__part *part)
{
    return part->space == CTC_NONE ? 0 : 1 + (size_t)part->space;
}

/* Where a part's moments start. */
static inline size_t ctc__part_moment(const ctc__shape *shape, const ctc__part *part)
{
    return (size_t)part->first * (shape->block + 1) / 2;
}

static inline size_t ctc__pdf_voicing(const ctc__shape *shape)
{
    return (size_t)shape->width + shape->moments;
}

static inline size_t ctc__pdf_size(const ctc__shape *shape)
{
    return ctc__pdf_voicing(shape) + shape->spaces;
}

/* Pools `record` into `total`: Oh et al.'s (3) and (4), for two states. */
void ctc__record_add(const ctc__shape *shape, double *total, const double *record);

#endif

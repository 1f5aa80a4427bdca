/* The statistics behind a selection of items, recovered from their Gaussians and occupancies or
 * from HERest's dumps. TB and `ctc import` read them where other code reads a table. They stay
 * floats, as in the MMF, so that sums can be rounded as HHEd rounds them. Once gathered, threads
 * may share them. */
#ifndef CTC_DROPIN_HHED_MODELS_ITEM_STATS_H
#define CTC_DROPIN_HHED_MODELS_ITEM_STATS_H

#include "dropin/hhed/models/items.h"
#include "dropin/hhed/models/model_folds.h"
#include "format/htk/dump.h"
#include "stats/shape.h"

/* A part is one selected stream. A row holds for each part its voiced and unvoiced occupancy, then
 * the means, then the variances.
 */
typedef struct ctc__item_stats {
    ctc__shape shape;
    uint32_t stream[CTC__MAX_PARTS]; /* of each part */
    uint32_t space[CTC__MAX_PARTS];  /* the mixture that has its Gaussian */
    size_t stride;                   /* floats in a row */
    uint32_t count, folds;           /* `count` is of rows */
    uint32_t *model, *fold;          /* of each row */
    float *values;                   /* count x stride */
    bool tied;                       /* some of the items share their pdfs */
} ctc__item_stats;

/* The items all have the same streams. With dumps, a row is an item in one dump, where it has data.
 * Without, the rows are the items, in `folds` unless that is NULL. Free the rows on failure too. */
ctc_status ctc__item_stats_gather(ctc__item_stats *stats, const ctc__hmm_set *set,
                                  const ctc__selection *members, const ctc__dumps *dumps,
                                  const ctc__model_folds *folds, ctc_env *env);
void ctc__item_stats_free(ctc__item_stats *stats);

static inline float *ctc__item_row(const ctc__item_stats *stats, size_t row)
{
    return stats->values + row * stats->stride;
}

static inline double ctc__item_row_occupancy(const ctc__item_stats *stats, size_t row)
{
    return (double)ctc__item_row(stats, row)[0] + ctc__item_row(stats, row)[1];
}

static inline size_t ctc__item_row_means(const ctc__item_stats *stats)
{
    return 2 * (size_t)stats->shape.part_count;
}

static inline size_t ctc__item_row_variances(const ctc__item_stats *stats)
{
    return ctc__item_row_means(stats) + stats->shape.width;
}

/* Callbacks for a ctc__source whose payload is the rows. The first takes a variance that
 * rounding left below 0 for 0. The second keeps it, and rounds, as HHEd does. */
const double *ctc__item_stats_record(const void *stats, uint32_t row, double *record);
const double *ctc__item_stats_hhed_record(const void *stats, uint32_t row, double *record);

/* Adds a row's sums as HHEd rounds them. They lie as a row does: g, then g x, then g x x. */
void ctc__item_stats_add_sums(double *sums, const ctc__item_stats *stats, uint32_t row);

#endif

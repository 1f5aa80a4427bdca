/* A source's records as standardised rows of sums, which is what the search adds up.
 *
 * Row r is the source's record r as Γ, ν and Ω of Zen and Gales's (1) to (3), in the columns
 * that the ctc_layout gives, for the features (x - offset) * scale. Unlike records, rows are
 * pooled by plain addition. The data borrows its source. Once it is loaded, threads may share
 * it. */
#ifndef CTC_SEARCH_DATA_H
#define CTC_SEARCH_DATA_H

#include "kernel/kernels.h"
#include "stats/source.h"

typedef struct ctc__data {
    const ctc__source *source;
    ctc_layout layout;                /* with one fold */
    double *rows;                     /* source->rows x layout.stride */
    double log_scale[CTC__MAX_PARTS]; /* Σ ln scale over each part's elements */
    double *unit_gaussian;            /* N(0, I) in the features' own units, as an estimate */
    ctc__pool pool;
} ctc__data;

/* Release with ctc__pool_free(&data->pool), also after a failure. */
ctc_status ctc__data_load(ctc__data *data, const ctc__source *source, ctc__recycler *recycler,
                          ctc_env *env);

static inline const double *ctc__data_row(const ctc__data *data, uint32_t row)
{
    return data->rows + (size_t)row * data->layout.stride;
}

/* The row's fold in a layout that may pool them. */
static inline uint32_t ctc__data_fold(const ctc__data *data, const ctc_layout *layout, uint32_t row)
{
    return layout->folds > 1 ? data->source->fold[row] : 0;
}

/* The fold of every row, as the kernels take them: NULL if the layout has only one. */
static inline const uint32_t *ctc__data_folds(const ctc__data *data, const ctc_layout *layout)
{
    return layout->folds > 1 ? data->source->fold : NULL;
}

/* Fills layout->folds rows. */
void ctc__sum_rows(const ctc__data *data, const ctc_layout *layout, double *stats,
                   const uint32_t *rows, size_t count);

/* Turns a floored estimate into a pdf in the features' own units. */
void ctc__data_restore(const ctc__data *data, double *pdf, const double *estimate);
/* What standardising took from a row's log likelihood. */
double ctc__data_jacobian(const ctc__data *data, const double *row);

#endif

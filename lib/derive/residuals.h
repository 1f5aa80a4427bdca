/* One tree's data as residuals: what is left once each context's class has explained what it can.
 *
 * With the centre phone as the class, the residuals show a neighbour's own effect. With one class,
 * they are the data itself. Each element is in units of its class's standard deviation. Voicing is
 * one more element, 1 in a voiced frame and 0 in any other. Covariances are left aside.
 *
 * A row of sums:  frames[parts], sum[width], sum of squares[width] */
#ifndef CTC_DERIVE_RESIDUALS_H
#define CTC_DERIVE_RESIDUALS_H

#include "stats/table.h"

typedef struct ctc__residuals {
    const ctc_stats *stats;
    uint32_t tree_id;
    const ctc__shape *shape;
    const bool *held_out;     /* for each fold, whether to leave it aside; NULL for none */
    const uint32_t *class_of; /* for each context; NULL for one class */
    uint32_t classes;         /* a context of any higher class falls in one more */

    /* Set by ctc__residuals_start. The parts are the shape's, and then voicing if it has any. */
    uint32_t parts, width, row_size;
    uint32_t entries;                        /* that have data and are not held out */
    uint32_t part_start[CTC__MAX_PARTS + 2]; /* each part's first element, and then the width */
    double *means, *scales;                  /* (classes + 1) x width; a scale is 1 / deviation */
} ctc__residuals;

/* Set the fields down to `classes` first, except `shape`. Its memory comes from the pool. */
ctc_status ctc__residuals_start(ctc__residuals *residuals, ctc__pool *pool, ctc_env *env);

/* Sets the row to one entry's sums. False, with the row unset, if it is held out or has no data. */
bool ctc__residuals_row(double *row, const ctc__residuals *residuals, uint32_t entry);

static inline void ctc__row_add(double *restrict total, const double *restrict row, size_t size)
{
    for (size_t i = 0; i < size; i++)
        total[i] += row[i];
}

/* The log likelihood of two rows' frames together under their own diagonal Gaussian, but for a term
 * that no grouping changes: -1/2 n log |variance|. A small prior keeps a few frames from seeming
 * to have no variance. `second` may be a row of zeros. */
double ctc__rows_likelihood(const ctc__residuals *residuals, const double *first,
                            const double *second);

#endif

/* A tree's rows as points: their means along a few principal components. A scatter matrix of all
 * the elements would need more points than most nodes have.
 *
 * These are the x of Oh et al.'s (7). The arrays are the pool's, and threads may share them. */
#ifndef CTC_OUTLIER_POINTS_H
#define CTC_OUTLIER_POINTS_H

#include "stats/source.h"

enum { CTC__MOST_COMPONENTS = 128 };

typedef struct ctc__points {
    uint32_t dimension;  /* components, the largest first; 0 if the means do not vary */
    double *coordinates; /* rows x dimension */
    double *frames;      /* behind each row's mean; 0 if the row has none */
    double *noise;       /* along each component, the variance of a frame about its row's mean */
    double *floor;       /* and the least variance */
} ctc__points;

/* Uses the first part of each record, which in an MSD stream is the voiced statics. */
ctc_status ctc__points_project(ctc__points *points, ctc__pool *pool, const ctc__source *source,
                               uint32_t dimensions, ctc_env *env);

#endif

/* The data that each of the two trees is grown on. It is always diagonal. To recluster one tree,
 * the effect of the other is first taken out of every row. */
#ifndef CTC_FACTORIZE_RECORDS_H
#define CTC_FACTORIZE_RECORDS_H

#include "factorize/training.h"

/* The same parts with covariances in other blocks. */
ctc__shape ctc__shape_with_block(const ctc__shape *shape, uint32_t block);

/* The record in a shape whose block divides its own: itself if they are equal, else `scratch`. */
const double *ctc__record_narrow(double *scratch, const ctc__shape *narrow, const double *record,
                                 const ctc__shape *shape);

typedef enum ctc__view_of_data {
    CTC__DATA_AS_IT_IS,    /* needs no training */
    CTC__DATA_LESS_NORMAL, /* what the normal tree's Gaussians leave unexplained */
    CTC__DATA_LESS_WEAK    /* with the weak leaves' transforms undone */
} ctc__view_of_data;

/* A source with the same rows as `table`, in memory from the pool. */
ctc_status ctc__derive_source(ctc__source *source, ctc__pool *pool, const ctc__source *table,
                              ctc__view_of_data view, const ctc__factor_training *training,
                              ctc_env *env);

#endif

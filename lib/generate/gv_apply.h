/* Generation with global variance (Toda and Tokuda, 2007), by hts_engine's schedule.
 *
 * Each dimension of the likeliest trajectory is stretched about its mean until it has the wanted
 * variance. Five short steps follow, along Newton's direction for the sum of the two log
 * likelihoods.
 *
 * The global variance of a dimension is its variance over one utterance. gv_estimate.c measures it
 * on a corpus. */
#ifndef CTC_GENERATE_GV_APPLY_H
#define CTC_GENERATE_GV_APPLY_H

#include "generate/mlpg.h"

typedef struct ctc__spread {
    double mean, variance;
} ctc__spread;

/* Over those of the `count` frames that `counts`; 0 if there are none. */
ctc__spread ctc__spread_of(const double *values, const bool *counts, size_t count);

/* Changes what ctc__mlpg_solve gave for `frames`. `pdf` is the global variance's means and then its
 * variances. Only frames that `counts` move or add to the variance, and they must be voiced. */
ctc_status ctc__gv_apply(float *trajectory, const ctc__stream *stream,
                         const ctc__weights *const *frames, const bool *counts, size_t count,
                         const float *pdf, ctc_env *env);

#endif

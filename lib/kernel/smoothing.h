/* Zen and Gales's (4), (6) and (10) to (12) for one element of one fold, arranged for the τ
 * search.
 *
 * With s the training variance, d the prior's mean less the training mean, and w = τ / (N + τ),
 * the smoothed variance is s + w (prior variance - s) + w (1 - w) d², and the scored frames lie
 * at a mean square distance h + (e - w d)² from the smoothed mean. Here N is the training count,
 * h the scored frames' variance, and e their mean less the training mean. So six numbers an
 * element serve every τ. */
#ifndef CTC_KERNEL_SMOOTHING_H
#define CTC_KERNEL_SMOOTHING_H

#include "kernel/vector.h"

typedef struct smoothing_terms {
    /* s, the prior variance less s, d, d², h and e */
    doubles variance, variance_gap, gap, gap_squared, spread, error;
} smoothing_terms;

typedef struct moments {
    doubles sum, squares, inverse_count;
} moments;

INLINE smoothing_terms terms_of(moments training, moments scored, doubles prior_mean,
                                doubles prior_variance)
{
    doubles mean = training.sum * training.inverse_count;
    doubles variance = training.squares * training.inverse_count - mean * mean;
    doubles scored_mean = scored.sum * scored.inverse_count, gap = prior_mean - mean;

    return (smoothing_terms){variance,
                             prior_variance - variance,
                             gap,
                             gap * gap,
                             scored.squares * scored.inverse_count - scored_mean * scored_mean,
                             scored_mean - mean};
}

#define SMOOTHED_VARIANCE(t, w, cross)                                                             \
    ((t).variance + (w) * (t).variance_gap + (cross) * (t).gap_squared)

#define SMOOTHED_RESIDUAL(t, w)                                                                    \
    ((t).spread + ((t).error - (w) * (t).gap) * ((t).error - (w) * (t).gap))

#endif

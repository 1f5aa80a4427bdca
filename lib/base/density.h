/* What the search and the scoring of models must agree on about likelihoods.
 *
 * Likelihoods are natural logarithms, and counts are in frames. */
#ifndef CTC_BASE_DENSITY_H
#define CTC_BASE_DENSITY_H

#include <math.h>

#define CTC__LOG_2PI 1.8378770664093454836
/* No voicing weight counts as nearer to 0 or 1 than this. */
#define CTC__LEAST_WEIGHT 1e-5

/* c ln w + (Γ - c) ln(1 - w) for c voiced frames out of Γ, with the voicing weight w floored.
 * The part's stream weight is not applied. */
static inline double ctc__voicing_likelihood(double all, double voiced, double weight)
{
    weight = fmin(fmax(weight, CTC__LEAST_WEIGHT), 1 - CTC__LEAST_WEIGHT);
    return voiced * log(weight) + (all - voiced) * log(1 - weight);
}

#endif

/* The log likelihood of records under pdfs, in nats. stats/shape.h describes both arrays.
 *
 * For a part of D elements with count Γ, mean m and scatter S, Zen and Gales's (6) becomes
 *
 *     L = -½ [ Γ (D ln 2π + ln|Σ|) + tr(Σ⁻¹ S) + Γ (m - μ)' Σ⁻¹ (m - μ) ]
 *
 * and a multi-space part adds ctc__voicing_likelihood. This scores finished models. The search
 * has its own form, for rows, in criterion/gaussian.h. Any thread may call these. */
#ifndef CTC_MODEL_LIKELIHOOD_H
#define CTC_MODEL_LIKELIHOOD_H

#include "stats/shape.h"

/* Which of an MSD stream's voicing weights count. */
typedef enum ctc__voicing {
    CTC__VOICING_ONCE, /* the first window's, which is all that a synthesiser uses */
    CTC__VOICING_EACH  /* every window's, with each part weighted, as in a split's gain */
} ctc__voicing;

/* For a pdf of the record's own shape whose covariance is diagonal, or is to be taken so. */
double ctc__log_likelihood(const ctc__shape *shape, const double *record, const double *pdf,
                           ctc__voicing voicing);

/* The general case. The two shapes have the same parts, and the pdf's block divides the record's.
 * `scratch` holds ctc__likelihood_scratch doubles. Fails if a block is not positive definite. */
ctc_status ctc__block_log_likelihood(double *result, const ctc__shape *record_shape,
                                     const double *record, const ctc__shape *pdf_shape,
                                     const double *pdf, ctc__voicing voicing, double *scratch,
                                     ctc_env *env);

static inline size_t ctc__likelihood_scratch(const ctc__shape *pdf_shape)
{
    return (size_t)pdf_shape->block * pdf_shape->block;
}

#endif

/* Estimates of any covariance, in the rows of ctc/criterion.h.
 *
 * The likelihood is Zen and Gales's (6), in nats and in standardised units, summed over the
 * parts with their weights. Rows and estimates have layout->stride doubles. Any thread may call
 * these, with scratch space of its own. */
#ifndef CTC_CRITERION_GAUSSIAN_H
#define CTC_CRITERION_GAUSSIAN_H

#include "kernel/kernels.h"

/* Doubles of scratch that the functions below need. */
static inline size_t ctc__gaussian_scratch(const ctc_layout *layout)
{
    return ctc__padded((size_t)layout->block * (3 * layout->block + 6));
}

enum { CTC__SCRATCH_ALIGNMENT = 64 };

/* The first aligned place in a caller's scratch space. ctc_kernel_scratch allows for the gap. */
static inline double *ctc__aligned_scratch(void *scratch)
{
    return scratch ? (double *)((char *)scratch + -(uintptr_t)scratch % CTC__SCRATCH_ALIGNMENT)
                   : NULL;
}

/* Raises variances to the floor. A block is floored in every direction: its eigenvalues, in units
 * of the floor, are raised to 1. */
void ctc__floor_estimate(const ctc_layout *layout, double *estimate, double *scratch);

/* Σ count * ln|covariance| over the parts, weighted, for an estimate with blocks. */
double ctc__block_log_dets(const ctc_layout *layout, const double *row, const double *estimate,
                           double *scratch);

/* Of a row under an estimate, which is floored on the way. */
double ctc__row_likelihood(const ctc_layout *layout, const double *row, const double *estimate,
                           double *scratch);
/* Likewise, but with only the first voicing weight, which is all that a synthesiser uses. */
double ctc__reported_likelihood(const ctc_layout *layout, const double *row, const double *estimate,
                                double *scratch);

#endif

/* Kaldi's criterion, with the rounding that decides between its close calls.
 *
 * Kaldi rounds each log likelihood to single precision, in the features' own units, before it
 * adds or subtracts any. Gains are therefore floats, and equal ones are common. */
#ifndef CTC_DROPIN_BUILD_TREE_OBJECTIVE_H
#define CTC_DROPIN_BUILD_TREE_OBJECTIVE_H

#include "criterion/criterion.h"
#include "format/kaldi/treeacc.h"

/* Serves one tree at a time. */
typedef struct ctc__kaldi_criterion {
    ctc_criterion criterion;
    double threshold;
    double log_scale;      /* what standardising takes from a frame's log likelihood */
    double *inverse_floor; /* in standardised units */
} ctc__kaldi_criterion;

/* Its memory is from the pool. */
ctc_status ctc__kaldi_criterion_init(ctc__kaldi_criterion *kaldi, ctc__pool *pool, uint32_t width,
                                     double threshold, ctc_env *env);

/* Lays out rows of sums in the features' own units, with the treeacc's floor in the pool. */
ctc_status ctc__kaldi_layout(ctc_layout *layout, ctc__pool *pool, const ctc__treeacc *acc,
                             ctc_env *env);

static inline void ctc__kaldi_add_entry(const ctc_layout *layout, double *row,
                                        const ctc__treeacc *acc, uint32_t entry)
{
    row[0] += acc->entries[entry].count;
    ctc__treeacc_add(acc, entry, row + layout->sums, row + layout->squares);
}

#endif

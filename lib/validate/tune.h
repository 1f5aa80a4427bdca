/* Choosing the shrinkage that best predicts the outer trees' held-out data.
 *
 * Settings are searched in whole steps for the greatest held-out log likelihood, on all of env's
 * threads. The caller owns the shrinkage's arrays and the outer trees. */
#ifndef CTC_VALIDATE_TUNE_H
#define CTC_VALIDATE_TUNE_H

#include "validate/shrink.h"

/* A tree that never saw some folds. */
typedef struct ctc__outer {
    ctc__job job; /* the whole tree's, but perhaps with other questions */
    ctc__grow_options options;
    ctc__unpruned_tree tree;
    ctc__tree_steps steps;
    uint32_t node_count; /* where it is cut for now */
} ctc__outer;

/* Improves the shrinkage, from scratch if `afresh`, and applies it to the outer trees. */
ctc_status ctc__tune(ctc__shrinkage *shrinkage, const ctc__outer *outers, uint32_t count,
                     bool afresh, const ctc__job *job, ctc_env *env);

#endif

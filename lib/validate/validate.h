/* Outer validation: a tree's size and smoothing, chosen on data that had no part in its splits.
 *
 * Outer trees are grown, each without some folds. The gain threshold and the shrinkage that best
 * predict those folds are then applied to the tree of all the data. The method is in none of the
 * papers; doc/mathematics.md states it. It uses all of env's threads. */
#ifndef CTC_VALIDATE_VALIDATE_H
#define CTC_VALIDATE_VALIDATE_H

#include "search/grow.h"

typedef struct ctc__choice {
    uint32_t leaves; /* in: the most allowed; out: the number to keep */
    uint32_t curve_count;
    ctc__curve_point *curve; /* in the unpruned tree's pool */
} ctc__choice;

/* How many outer trees are grown, when this many folds have rows. */
uint32_t ctc__outer_count(const ctc__source *source, uint32_t folds, const ctc__plan *plan);

/* Grows the tree on all the data, and smooths its estimates unless the plan is for leaves that
 * will be estimated again. */
ctc_status ctc__grow_validated(ctc__unpruned_tree *tree, ctc__choice *choice, const ctc__job *job,
                               ctc_env *env);

#endif

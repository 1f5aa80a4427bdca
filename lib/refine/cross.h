/* Cross generation error (Lu, Ling, Dai and Wang, section 3.1), and what the two steps of
 * ctc_refine share while they work on one stream.
 *
 *     error = sum over folds k, and over the frames t of fold k, of d(c_t, c'_t) / frames
 *
 * c_t is a natural frame of static features, and c'_t is generated from Gaussians that were
 * estimated without fold k. d is the caller's distance. Only voiced frames count.
 *
 * The refiner borrows all but its trees. Folds are worked on by several threads, which only read
 * it, and their errors are added in order. */
#ifndef CTC_REFINE_CROSS_H
#define CTC_REFINE_CROSS_H

#include "model/estimates.h"
#include "refine/training_set.h"
#include "tree/build.h"

#include <ctc/refine.h>

/* Sums over the frames of one state of a phone. Added up by leaf, the distances are the paper's
 * error of a node (section 3.3). */
typedef struct ctc__state_error {
    double distance;
    double voicing; /* frames whose state is voiced when they are not, or the reverse */
} ctc__state_error;

typedef struct ctc__refiner {
    const ctc_refine_options *options; /* with no empty list, and factors in descending order */
    const ctc__training_set *training;
    const ctc__answers *answers; /* for the training table's contexts */
    const ctc__groups *groups;
    ctc_tree *trees[CTC_MAX_STATES];  /* owned; only their structure counts */
    uint32_t untried[CTC_MAX_STATES]; /* each tree's first node that no round has tried to split */
    ctc_refine_event now;             /* the settings in force and the last error */
} ctc__refiner;

void ctc__refiner_report(ctc__refiner *refiner, int32_t kind);
/* In all of `trees`, of which there is one a state. */
uint32_t ctc__refiner_leaves(const ctc__refiner *refiner, ctc_tree *const *trees);

/* Splits each leaf of a state's tree that no round has tried to, by its best question on the rows
 * outside a fold, or on all if that is CTC_NONE. Free *out even after a failure. */
ctc_status ctc__refiner_extend(ctc_tree **out, const ctc__refiner *refiner, uint32_t state,
                               uint32_t left_out, ctc_env *env);

/* Generates one fold from the estimates of each state, and gives the fold's part of the error.
 * `by_state`, unless NULL, has an item for each state of each phone; the fold's own are set. */
ctc_status ctc__fold_error(double *error, ctc__state_error *by_state, const ctc__refiner *refiner,
                           const ctc__estimates *estimates, uint32_t fold, ctc_env *env);

/* The error, at the refiner's tau, of trees that all folds share. If `trees` is NULL, each fold has
 * what ctc__refiner_extend gives without it. */
ctc_status ctc__cross_error(double *error, ctc__state_error *by_state, const ctc__refiner *refiner,
                            ctc_tree *const *trees, ctc_env *env);

/* Step one (section 3.2): chooses the settings, and grows the refiner's trees with them on all
 * folds. */
ctc_status ctc__refine_size(ctc__refiner *refiner, ctc_env *env);
/* For step two without step one: chooses tau for the refiner's trees. */
ctc_status ctc__refine_tau(ctc__refiner *refiner, ctc_env *env);
/* Step two (section 3.3): merges and splits the leaves of the refiner's trees. */
ctc_status ctc__refine_leaves(ctc__refiner *refiner, ctc_env *env);

#endif

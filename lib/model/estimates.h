/* Diagonal Gaussians for every node of a given tree, from any set of rows.
 *
 * This estimates a tree again without searching. Smoothing is Zen and Gales's (10) to (12) with
 * one τ for all nodes. Each thread needs its own ctc__estimates. */
#ifndef CTC_MODEL_ESTIMATES_H
#define CTC_MODEL_ESTIMATES_H

#include "model/tree.h"
#include "stats/source.h"

/* Start from {0}. The arrays are reused from one tree to the next. */
typedef struct ctc__estimates {
    const ctc_tree *tree; /* borrowed; only its questions and children are read */
    const ctc__source *source;
    uint32_t nodes;         /* lower it to use the tree as it stood with fewer */
    double *records, *pdfs; /* one of each a node */
    uint32_t *leaves;       /* the node that each row reaches */
} ctc__estimates;

void ctc__estimates_free(ctc__estimates *estimates);

/* Pools the rows at each node, leaving out those of one fold unless that is CTC_NONE. */
ctc_status ctc__estimates_gather(ctc__estimates *estimates, const ctc_tree *tree,
                                 const ctc__source *source, uint32_t left_out,
                                 const ctc__answers *answers, ctc_env *env);

/* The same, several times faster, given what gathering every fold gave. `tree` is that one's tree,
 * perhaps with one more split appended for some leaves. */
ctc_status ctc__estimates_exclude(ctc__estimates *estimates, const ctc_tree *tree,
                                  const ctc__estimates *all, uint32_t left_out,
                                  const ctc__answers *answers, ctc_env *env);

/* Sets each pdf from its node's data and `tau` frames drawn from its parent's pdf. */
void ctc__estimates_smooth(ctc__estimates *estimates, double tau);

/* The pdf of the leaf that a context reaches. */
const double *ctc__estimates_find(const ctc__estimates *estimates, const ctc__answers *answers,
                                  uint32_t context);

/* A copy of the tree's structure with these Gaussians, occupancies and likelihoods. */
ctc_status ctc__estimates_to_tree(ctc_tree **out, const ctc__estimates *estimates, double tau,
                                  ctc_env *env);

#endif

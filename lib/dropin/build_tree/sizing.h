/* Choosing --max-leaves by outer validation, with the jobs' statistics as folds.
 *
 * A size is known by the least threshold that stops there, since a count of leaves would mean more
 * to an outer tree, which has less data. Each outer forest is cut at that threshold and merged as
 * the real one would be. Its pdfs get the ML Gaussians that gmm-init-model gives them, and score
 * the folds that were left out. */
#ifndef CTC_DROPIN_BUILD_TREE_SIZING_H
#define CTC_DROPIN_BUILD_TREE_SIZING_H

#include "dropin/build_tree/forest.h"
#include "format/kaldi/tree.h"

/* The least gain worth growing to: twice what noise alone gives to a split. */
static inline double ctc__sizing_threshold(const ctc__treeacc *acc)
{
    return 2.0 * acc->width;
}

/* Fills the tree's curve and chooses a point within --max-leaves. The forest was grown from the sum
 * of the parts, to ctc__sizing_threshold and with no limit. */
ctc_status ctc__size_tree(ctc_kaldi_tree *tree, const ctc__forest *forest,
                          const ctc__treeacc *parts, uint32_t count, ctc_env *env);

#endif

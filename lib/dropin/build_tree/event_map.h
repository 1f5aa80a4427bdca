/* Laying out a tied forest as the one tree that Kaldi writes. */
#ifndef CTC_DROPIN_BUILD_TREE_EVENT_MAP_H
#define CTC_DROPIN_BUILD_TREE_EVENT_MAP_H

#include "dropin/build_tree/tying.h"
#include "format/kaldi/tree.h"

/* Fills a new tree: first the nodes that lead to each root, and below them the forest's. */
ctc_status ctc__lay_out_tree(ctc_kaldi_tree *tree, const ctc__forest *forest,
                             const ctc__tying *tying, ctc_env *env);

#endif

/* One root's entries and questions, put to the library's search. */
#ifndef CTC_DROPIN_BUILD_TREE_ROOT_TREE_H
#define CTC_DROPIN_BUILD_TREE_ROOT_TREE_H

#include "format/kaldi/lang.h"
#include "format/kaldi/treeacc.h"

typedef struct ctc__forest_node {
    uint32_t question, yes; /* CTC_NONE if it has no split; the other child is yes + 1 */
    uint32_t rank;          /* its split's place in Kaldi's order; CTC_NONE if it has none */
    uint32_t leaf;          /* Kaldi's number for it while it is a leaf */
    float gain;
} ctc__forest_node;

/* Nodes with no rank or leaf number yet. Children come after their parent. */
typedef struct ctc__root_tree {
    ctc__forest_node *nodes; /* release with ctc__free, also after a failure */
    uint32_t count;
} ctc__root_tree;

/* Splits while the gain is over `threshold`. It replaces any nodes that the tree has, and may
 * reorder the entries. */
ctc_status ctc__root_tree_grow(ctc__root_tree *tree, const ctc__kaldi_lang *lang,
                               const ctc__treeacc *acc, uint32_t *entries, uint32_t count,
                               double threshold, ctc__recycler *recycler, ctc_env *env);

static inline bool ctc__kaldi_answer(const ctc__kaldi_lang *lang, uint32_t question,
                                     const ctc__treeacc *acc, uint32_t entry)
{
    const ctc__kaldi_question *asked = &lang->questions[question];

    return ctc__integers_have(lang->values.items + asked->first, asked->count,
                              ctc__treeacc_value(acc, entry, asked->key));
}

#endif

/* The inside of a Kaldi tree, which Kaldi calls an event map.
 *
 * Node 0 is the root. A node's children are consecutive and come after it, and each knows its
 * parent, so that no walk needs recursion. Threads may share a tree while none changes it. */
#ifndef CTC_FORMAT_KALDI_TREE_H
#define CTC_FORMAT_KALDI_TREE_H

#include "format/kaldi/contexts.h"

typedef enum ctc__map_kind {
    CTC__MAP_NULL,  /* has no answer */
    CTC__MAP_LEAF,  /* CE */
    CTC__MAP_SPLIT, /* SE: the first child if the key's value is in a set, else the second */
    CTC__MAP_TABLE  /* TE: a child for each value */
} ctc__map_kind;

typedef struct ctc__map {
    ctc__map_kind kind;
    int32_t key;
    uint32_t pdf;                     /* of a leaf */
    uint32_t parent, child, children; /* `child` is the first */
    uint32_t first, count;            /* a split's sorted set, in `values` */
} ctc__map;

/* Owns everything that it points to. */
struct ctc_kaldi_tree {
    uint32_t context_width, central_position, node_count;
    ctc__map *nodes;
    ctc__integers values;
    ctc__kaldi_phones names;
    uint32_t curve_count, chosen_point;
    ctc_kaldi_curve_info *curve;
};

/* A tree whose root has no answer yet. Release it also after a failure. */
ctc_status ctc__kaldi_tree_new(ctc_kaldi_tree **out, uint32_t context_width,
                               uint32_t central_position, ctc_env *env);
/* Makes a node a split or a table, whose children have no answer yet. Nodes may move. */
ctc_status ctc__kaldi_tree_branch(ctc_kaldi_tree *tree, uint32_t node, ctc__map_kind kind,
                                  int32_t key, uint32_t children, ctc_env *env);
/* Returns `status`, after freeing the tree and setting it to NULL if that is a failure. */
ctc_status ctc__kaldi_tree_finish(ctc_kaldi_tree **tree, ctc_status status);

/* The child of a split or table that a value leads to; CTC_NONE if none, or if it is negative. */
uint32_t ctc__kaldi_tree_step(const ctc_kaldi_tree *tree, uint32_t node, int32_t value);
/* The leaf node of an event, which has the pdf-class and then each position's phone. Fails if the
 * tree has no answer. */
ctc_status ctc__kaldi_tree_leaf(uint32_t *node, const ctc_kaldi_tree *tree, const int32_t *event,
                                ctc_env *env);

/* A split's `count` values. */
static inline const int32_t *ctc__kaldi_tree_set(const ctc_kaldi_tree *tree, const ctc__map *map)
{
    return map->count > 0 ? tree->values.items + map->first : NULL;
}

static inline ctc__kaldi_window ctc__kaldi_tree_window(const ctc_kaldi_tree *tree)
{
    return (ctc__kaldi_window){tree->context_width, tree->central_position, &tree->names};
}

#endif

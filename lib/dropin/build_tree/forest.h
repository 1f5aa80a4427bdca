/* Growing a tree from every root with the library's search, and ranking all of their splits.
 *
 * Kaldi splits the best leaf of any root until it has enough. A split depends only on its own
 * node, so each root can be grown apart and the order found afterwards. Every --max-leaves then
 * takes the first splits of that order. Threads may share a forest once it is grown. */
#ifndef CTC_DROPIN_BUILD_TREE_FOREST_H
#define CTC_DROPIN_BUILD_TREE_FOREST_H

#include "dropin/build_tree/root_tree.h"
#include "dropin/build_tree/roots.h"

/* Start from {0}, and release also after a failure. It borrows the roots and the statistics. */
typedef struct ctc__forest {
    const ctc__roots *roots;
    const ctc__treeacc *acc;
    uint32_t *first_entry, *entries; /* the entries of root r start at entries[first_entry[r]] */
    uint32_t *top;                   /* each root's node */
    ctc__forest_node *nodes;
    uint32_t split_count;
    float *least_gain;   /* by rank: of that split and all before it */
    uint32_t *leaf_root; /* by leaf number. The split of rank k makes leaf roots->count + k. */
    ctc__pool pool;
} ctc__forest;

/* Ranks the splits that gain over `threshold`, as far as is needed for `max_leaves`, unless that
 * is 0. Uses all of env's threads, and the result does not depend on their number. */
ctc_status ctc__forest_grow(ctc__forest *forest, const ctc__roots *roots, const ctc__treeacc *acc,
                            double threshold, uint32_t max_leaves, ctc_env *env);

/* How many of the splits a limit on leaves allows; 0 is no limit. */
uint32_t ctc__forest_splits(const ctc__forest *forest, uint32_t max_leaves);

/* The leaf that an entry of any checked statistics reaches after the first `splits` splits. */
uint32_t ctc__forest_leaf(const ctc__forest *forest, uint32_t splits, const ctc__treeacc *acc,
                          uint32_t entry);

#endif

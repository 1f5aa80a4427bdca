/* Growing one tree until no split gains more than a threshold.
 *
 * This is the greedy top-down search of Zen and Gales's section 2.1. It uses all of env's
 * threads if the criterion allows that, and the result does not depend on their number. The tree
 * is unpruned: validation and limits on leaves cut it afterwards. */
#ifndef CTC_SEARCH_GROW_H
#define CTC_SEARCH_GROW_H

#include "search/node.h"

/* A tree in standardised units, numbered as a ctc_tree is. Start from {0}. */
typedef struct ctc__unpruned_tree {
    uint32_t node_count;
    ctc__node *nodes;
    ctc__linked_node **linked; /* each node's statistics and estimate */
    ctc__dropped_row *dropped; /* by node, then by row */
    size_t dropped_count;
    double threshold; /* the gain at which splitting stopped */
    ctc__pool pool;
} ctc__unpruned_tree;

typedef struct ctc__grow_options {
    bool held_out[CTC_MAX_FOLDS]; /* the folds to leave out */
    double threshold;
    double progress_from, progress_to; /* this tree's share of the whole job */
    const bool *outlying; /* by row, or NULL: held-out rows that must not score the tree */
} ctc__grow_options;

static inline bool ctc__is_held_out(const ctc__grow_options *options, const ctc__source *source,
                                    uint32_t row)
{
    return source->folds > 1 && options->held_out[source->fold[row]];
}

static inline bool ctc__is_scored(const ctc__grow_options *options, const ctc__source *source,
                                  uint32_t row)
{
    return ctc__is_held_out(options, source, row) && !(options->outlying && options->outlying[row]);
}

/* Release with ctc__pool_free(&tree->pool), also after a failure. */
ctc_status ctc__grow(ctc__unpruned_tree *tree, const ctc__job *job,
                     const ctc__grow_options *options, ctc_env *env);

/* Numbers the nodes as if the leaf with the greatest gain had always been split next. */
ctc_status ctc__number_nodes(ctc__unpruned_tree *tree, ctc__linked_node *root, ctc_env *env);

#endif

/* The inside of a finished tree: its nodes, and a pdf (stats/shape.h) for every one.
 *
 * Node 0 is the root, and nodes are numbered in the order of their splits. Inner nodes keep
 * their pdfs, so a tree is cut to any smaller size by forgetting its last nodes. Pdfs are in the
 * features' own units, gains and likelihoods in nats, and occupancies and τ in frames. Threads
 * may share a tree while none changes it. */
#ifndef CTC_MODEL_TREE_H
#define CTC_MODEL_TREE_H

#include "base/buffer.h"
#include "question/answers.h"
#include "stats/shape.h"

#include <ctc/tree.h>

typedef struct ctc__node {
    uint32_t question; /* CTC_NONE at a leaf */
    uint32_t yes;      /* the other child is yes + 1 */
    uint32_t parent;   /* CTC_NONE at the root */
    uint32_t leaf;     /* CTC_NONE at an inner node; leaves that were merged share a number */
    double gain, occupancy, tau; /* ΔL of its split, Γ, and the weight of its prior */
    double log_likelihood;       /* of the node's training data under its own pdf */
} ctc__node;

/* One tree size that outer validation tried; likelihoods are in nats a frame. */
typedef struct ctc__curve_point {
    uint32_t leaves;
    double threshold, training, validated, standard_error;
} ctc__curve_point;

/* A context that outlier removal left out. */
typedef struct ctc__dropped {
    size_t name;                /* offset in the tree's dropped_names */
    uint32_t node;              /* where it was dropped */
    double distance, occupancy; /* the first is a squared Mahalanobis distance */
} ctc__dropped;

/* The k-th split made nodes 2k + 1 (yes) and 2k + 2 (no). Every array is the tree's own. */
struct ctc_tree {
    ctc__shape shape;
    uint32_t stream, state;
    uint32_t node_count, leaf_count;
    ctc__node *nodes;
    double *pdfs;              /* one a node */
    double threshold, seconds; /* the gain at which splitting stopped; the time to build it */
    uint32_t curve_count, dropped_count;
    ctc__curve_point *curve;
    ctc__dropped *dropped;
    char *dropped_names; /* NUL-terminated strings, end to end */
    size_t dropped_name_bytes;
};

/* node_count zeroed pdfs, and nodes that are all leaves with no parent. */
ctc_status ctc__tree_new(ctc_tree **out, const ctc__shape *shape, uint32_t node_count,
                         ctc_env *env);
ctc_status ctc__tree_copy(ctc_tree **out, const ctc_tree *tree, ctc_env *env);
void ctc__tree_free(ctc_tree *tree);

static inline double *ctc__tree_pdf(const ctc_tree *tree, uint32_t node)
{
    return tree->pdfs + node * ctc__pdf_size(&tree->shape);
}

/* Of the split that made nodes 2 * split + 1 and 2 * split + 2. */
static inline double ctc__tree_split_gain(const ctc_tree *tree, uint32_t split)
{
    return tree->nodes[tree->nodes[2 * split + 1].parent].gain;
}

/* Numbers the leaves in node order and sets leaf_count. */
void ctc__tree_number_leaves(ctc_tree *tree);
/* Undoes the latest splits until at most `leaves` leaves remain, and renumbers them. */
void ctc__tree_cut(ctc_tree *tree, uint32_t leaves);

/* Appends to the tree's list of dropped contexts. */
ctc_status ctc__tree_add_dropped(ctc_tree *tree, const char *name, uint32_t node, double distance,
                                 double occupancy, ctc_env *env);

/* The leaf node that a context reaches. */
static inline uint32_t ctc__tree_descend(const ctc_tree *tree, const ctc__answers *answers,
                                         uint32_t context)
{
    uint32_t node = 0;

    while (tree->nodes[node].question != CTC_NONE)
        node = tree->nodes[node].yes + !ctc__answer(answers, tree->nodes[node].question, context);
    return node;
}

/* Likewise for every context, into `nodes`, several times faster. */
void ctc__tree_descend_all(uint32_t *nodes, const ctc_tree *tree, const ctc__answers *answers);

#endif

/* Trees: a question at each inner node and a Gaussian at every node. */
#ifndef CTC_TREE_H
#define CTC_TREE_H

#include <ctc/questions.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Owned by its model. Node 0 is the root, and children follow in the order of the splits, so the
 * first 2n - 1 nodes are the tree as it stood with n leaves. */
typedef struct ctc_tree ctc_tree;

CTC_API uint32_t ctc_tree_nodes(const ctc_tree *tree);
CTC_API uint32_t ctc_tree_leaves(const ctc_tree *tree);

typedef struct ctc_tree_info {
    uint32_t size;
    uint32_t stream, state;
    uint32_t nodes, leaves, depth;
    double occupancy;      /* training frames, or phones for durations */
    double log_likelihood; /* of the training data under the leaves, in nats */
    double threshold;      /* the gain at which growth stopped */
    double seconds;        /* to build it; 0 once saved and loaded */
} ctc_tree_info;

CTC_API ctc_status ctc_tree_describe(ctc_tree_info *info, const ctc_tree *tree, ctc_env *env);

typedef struct ctc_node_info {
    uint32_t size;
    uint32_t question; /* in the model's set; CTC_NONE at a leaf */
    uint32_t yes, no, parent;
    uint32_t leaf; /* its number among the leaves; CTC_NONE at an inner node */
    double gain, occupancy, tau;
    const double *mean;       /* width values */
    const double *covariance; /* moments values: the variances, if diagonal */
    const double *voicing;    /* spaces values */
} ctc_node_info;

CTC_API ctc_status ctc_tree_node(ctc_node_info *info, const ctc_tree *tree, uint32_t node,
                                 ctc_env *env);

#ifdef __cplusplus
}
#endif
#endif

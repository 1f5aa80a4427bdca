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
    uint32_t block;        /* of its covariances; may be smaller than the schema's */
    uint32_t moments;      /* values in a node's covariance: width * (block + 1) / 2 */
    uint32_t curve_points; /* sizes that outer validation tried */
    uint32_t dropped;      /* contexts that outlier removal left out */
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
    double log_likelihood;    /* of its training data under its own Gaussian, in nats */
} ctc_node_info;

CTC_API ctc_status ctc_tree_node(ctc_node_info *info, const ctc_tree *tree, uint32_t node,
                                 ctc_env *env);

/* Returns 1 for yes and 0 for no; anything else fails the walk with CTC_ECALLBACK. */
typedef int32_t (*ctc_answer_fn)(void *payload, uint32_t question);

/* The leaf node that the caller's own answers lead to. `answer` runs on the calling thread. */
CTC_API ctc_status ctc_tree_walk(uint32_t *node, const ctc_tree *tree, ctc_answer_fn answer,
                                 void *payload, ctc_env *env);

/* One size that outer validation tried. Likelihoods are in nats a frame, or a phone. */
typedef struct ctc_curve_info {
    uint32_t size;
    uint32_t leaves;
    double threshold; /* the least gain of a split at this size */
    double training, validated, standard_error;
} ctc_curve_info;

CTC_API ctc_status ctc_tree_curve(ctc_curve_info *info, const ctc_tree *tree, uint32_t point,
                                  ctc_env *env);

/* A context whose data outlier removal left out. It still maps to a leaf. */
typedef struct ctc_dropped_info {
    uint32_t size;
    uint32_t node; /* where it was dropped */
    const char *context;
    double distance, occupancy;
} ctc_dropped_info;

CTC_API ctc_status ctc_tree_dropped(ctc_dropped_info *info, const ctc_tree *tree, uint32_t index,
                                    ctc_env *env);

#ifdef __cplusplus
}
#endif
#endif

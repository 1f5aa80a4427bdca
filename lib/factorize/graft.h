/* The structure of the paper's combined tree (Yu and others, figure 1): the normal tree, with a
 * copy of the weak tree grafted on each leaf. tied.h gives it Gaussians. */
#ifndef CTC_FACTORIZE_GRAFT_H
#define CTC_FACTORIZE_GRAFT_H

#include "factorize/questions.h"

typedef struct ctc__graft_node {
    uint32_t question, yes, parent; /* as in a ctc__node */
    uint32_t normal, weak;          /* its place in each tree */
    uint32_t next;                  /* the next leaf at the same weak node */
} ctc__graft_node;

/* Starts with the normal tree's nodes. Release `nodes` with ctc__free, on failure too. */
typedef struct ctc__graft {
    ctc__graft_node *nodes;
    uint32_t node_count;
    uint32_t weak_leaves; /* how many of the weak tree's leaves fitted */
} ctc__graft;

/* Grafts the weak tree's splits, in their order, while there are at most `most_leaves` leaves.
 * A question is left out where the normal path has settled its answer. */
ctc_status ctc__graft_trees(ctc__graft *graft, const ctc_tree *normal, const ctc_tree *weak,
                            const ctc__joint_questions *joint, uint32_t most_leaves, ctc_env *env);

#endif

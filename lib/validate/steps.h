/* An unpruned tree seen as steps from parent to child, beside the data that it never saw.
 *
 * A step holds what the equations of validate/shrink.h need to know about a node. It is worked
 * out once, since tuning applies them many times. Steps are in node order, so a parent comes
 * before its children. Units are standardised. */
#ifndef CTC_VALIDATE_STEPS_H
#define CTC_VALIDATE_STEPS_H

#include "search/grow.h"

/* A node's training data in two units, equal on average. Frames in one row are not independent. */
typedef struct ctc__amount {
    double rows;   /* the number of equal rows that would be worth as much */
    double frames; /* over the frames in an average row */
} ctc__amount;

/* The steps are the nodes that held-out data reaches, or all nodes if none was held out. */
typedef struct ctc__tree_steps {
    ctc__unpruned_tree *tree;
    const ctc__grow_options *options;
    uint32_t step_count, tile_count;
    ctc__step *items;
    ctc__amount *amounts;  /* of each node */
    double *held_out;      /* a row for each step; NULL if none was held out */
    ctc__step_tile *tiles; /* tile_count x step_count */
    double typical_depth;  /* against which a step's depth is measured */
} ctc__tree_steps;

/* Memory comes from the unpruned tree's pool. Only its first node_count nodes are covered. */
ctc_status ctc__tree_steps_make(ctc__tree_steps *steps, ctc__unpruned_tree *tree,
                                uint32_t node_count, const ctc__job *job,
                                const ctc__grow_options *options, ctc_env *env);

/* The last of the first node_count nodes on a row's path. */
uint32_t ctc__unpruned_descend(const ctc__unpruned_tree *tree, uint32_t node_count,
                               const ctc__job *job, uint32_t row);

#endif

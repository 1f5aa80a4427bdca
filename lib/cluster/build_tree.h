/* Building one tree: the entry to the search for the rest of the library. */
#ifndef CTC_CLUSTER_BUILD_TREE_H
#define CTC_CLUSTER_BUILD_TREE_H

#include "model/tree.h"
#include "stats/source.h"

#include <ctc/cluster.h>

/* Answers arranged for the search. Make it once and share it among trees and threads. */
typedef struct ctc__groups ctc__groups;

/* Borrows the answers for its lifetime. */
ctc_status ctc__groups_new(ctc__groups **out, const ctc__answers *answers, ctc_env *env);
void ctc__groups_free(ctc__groups *groups);

/* A tree to follow before searching freely. Only its nodes' questions and children are read. */
typedef struct ctc__guide {
    const ctc_tree *tree; /* NULL for none */
    enum {
        CTC__GUIDE_ABOVE_THRESHOLD, /* a node that does not split loses its guide */
        CTC__GUIDE_ABOVE_ZERO,
        CTC__GUIDE_ALWAYS /* unless a side has no rows */
    } follow;
    uint32_t free_levels; /* to search below where the guide ends; CTC_NONE for no limit */
} ctc__guide;

/* Lets a node shed rows before it is searched. Called from several threads at once, with `rows` as
 * numbered in the source. It sets distance[i], which starts as 0, above 0 to drop rows[i] from this
 * node and all below it; the tree lists what was dropped, with `name` holding the context. */
typedef struct ctc__filter {
    ctc_status (*apply)(const void *payload, const ctc__source *source, const uint32_t *rows,
                        uint32_t count, uint32_t depth, double *distance, ctc_env *env);
    const void *payload;
} ctc__filter;

typedef struct ctc__plan {
    const ctc_criterion *criterion;
    int32_t stop;           /* CTC_STOP_* */
    double min_occupancy;   /* of a child; a question that fails it is not tried again below */
    double split_occupancy; /* likewise, but the question keeps its place: HHEd's RO */
    uint32_t max_leaves;    /* 0 for no limit */
    uint32_t outer_folds;   /* 0 for the default */
    bool one_standard_error;
    bool reestimated; /* outer validation is to judge, and give, unsmoothed estimates */
    ctc__guide guide;
    ctc__filter filter;
    ctc__recycler *recycler;           /* shared by a run of trees; may be NULL */
    double progress_from, progress_to; /* this tree's share of the whole job */
} ctc__plan;

/* CTC_STOP_OWN or CTC_STOP_VALIDATE. */
int32_t ctc__stop_rule(int32_t stop, const ctc_criterion *criterion);

/* Splits are numbered best gain first, guided ones before the rest, and `ml` and `mdl` break ties
 * as HHEd does. Uses all of env's threads. The caller sets the tree's stream and state. */
ctc_status ctc__build_tree(ctc_tree **out, const ctc__source *source, const ctc__groups *groups,
                           const ctc__plan *plan, ctc_env *env);

#endif

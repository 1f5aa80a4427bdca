/* What a caller asks of one tree: its criterion, its limits and any hooks into the search.
 *
 * A plan borrows all that it points to, and the search only reads it. Start from {0} and set the
 * criterion. Occupancies are in frames. */
#ifndef CTC_SEARCH_PLAN_H
#define CTC_SEARCH_PLAN_H

#include "model/tree.h"
#include "stats/source.h"

#include <ctc/cluster.h>

/* A tree to follow before searching freely. Only its nodes' questions and children are read. */
typedef struct ctc__reference {
    const ctc_tree *tree; /* NULL for none */
    enum {
        CTC__FOLLOW_ABOVE_THRESHOLD, /* a node that does not split leaves the reference tree */
        CTC__FOLLOW_ABOVE_ZERO,
        CTC__FOLLOW_ALWAYS /* unless a side has no rows */
    } follow;
    uint32_t free_levels; /* to search below where the reference tree ends; CTC_NONE for no limit */
} ctc__reference;

/* Lets a node drop rows before it is searched. Called from several threads at once, with `rows` as
 * numbered in the source. It sets distance[i], which starts as 0, above 0 to drop rows[i] from this
 * node and all below it; the tree lists what was dropped, with `name` holding the context. */
typedef struct ctc__filter {
    ctc_status (*apply)(const void *payload, const uint32_t *rows, uint32_t count, uint32_t depth,
                        double *distance, ctc_env *env);
    const void *payload;
} ctc__filter;

struct ctc__groups;

/* Other questions for a tree of outer validation, where the usual ones were fitted to the data.
 * `held_out` has CTC_MAX_FOLDS items. The groups must outlast the tree's building. */
typedef struct ctc__outer_questions {
    ctc_status (*without)(const struct ctc__groups **out, void *payload, const bool *held_out,
                          ctc_env *env); /* NULL: the usual ones */
    void *payload;
} ctc__outer_questions;

/* Called once the source's records have all been read, so that their memory can go. */
typedef struct ctc__release {
    void (*call)(void *payload); /* NULL if they are to be kept */
    void *payload;
} ctc__release;

typedef struct ctc__plan {
    const ctc_criterion *criterion;
    int32_t stop;            /* CTC_STOP_* */
    double min_occupancy;    /* of a child; a question that fails it is not tried again below */
    double split_occupancy;  /* likewise, but the question keeps its place: HHEd's RO */
    uint32_t max_leaves;     /* 0 for no limit */
    uint32_t outer_folds;    /* 0 for the default */
    bool one_standard_error; /* take the smallest tree within one standard error of the best */
    bool reestimated;        /* outer validation is to score, and give, unsmoothed estimates */
    ctc__reference reference;
    ctc__filter filter; /* with no `apply`, no row is dropped */
    ctc__outer_questions outer_questions;
    ctc__release release;
    ctc__recycler *recycler;           /* shared by a run of trees; may be NULL */
    double progress_from, progress_to; /* this tree's share of the whole job */
} ctc__plan;

#endif

/* What stays fixed while one tree grows, and the calls into its criterion.
 *
 * A job borrows its data, groups and plan. All the workers share it, as do the extra trees of
 * outer validation. The calls check what a criterion returns, and fail with CTC_ECALLBACK. */
#ifndef CTC_SEARCH_JOB_H
#define CTC_SEARCH_JOB_H

#include "criterion/criterion.h"
#include "search/data.h"
#include "search/groups.h"
#include "search/plan.h"

/* A node of at most this many rows is searched by bit masks, with no histogram. */
enum { CTC__SMALL_NODE = 64 };

typedef struct ctc__job {
    const ctc__data *data;
    const ctc__groups *groups;
    const ctc__plan *plan;
    ctc_layout layout;         /* the criterion's */
    ctc_layout search_layout;  /* the same, but pooled if ML gain draws up a shortlist */
    ctc_criterion_needs needs; /* as its `prepare` left them */
    /* The address that `prepare` saw, which a criterion may take for the tree's identity. It stays
     * the same in a copy of the job. */
    const ctc_layout *prepared;
} ctc__job;

/* Calls the criterion's `prepare`. Nothing needs freeing. */
ctc_status ctc__job_start(ctc__job *job, const ctc__data *data, const ctc__groups *groups,
                          const ctc__plan *plan, ctc_env *env);

/* Fills the node's state and tau, and its estimate. */
ctc_status ctc__job_enter(const ctc__job *job, ctc_criterion_node *node, double *estimate,
                          ctc_env *env);
ctc_status ctc__job_score(const ctc__job *job, const ctc_criterion_node *node,
                          const ctc_criterion_batch *batch, ctc_env *env);

/* Gains at a node that are closer than this differ only by rounding: that of its own sums, and
 * that inherited from the root's by subtraction. */
static inline double ctc__job_tie(const ctc__job *job, double occupancy)
{
    return (1e-11 * occupancy + 1e-13 * job->layout.occupancy) * job->layout.width;
}

/* The size of a node's statistics: a row for each fold. */
static inline size_t ctc__stats_doubles(const ctc_layout *layout)
{
    return (size_t)layout->folds * layout->stride;
}

#endif

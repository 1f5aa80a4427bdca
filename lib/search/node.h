/* The work on one node: filter it, estimate it, search it and divide it.
 *
 * A task is a node that waits for this work. Doing it frees the task and makes one for each
 * child, and search/grow.c hands those out. Statistics and estimates are rows of the job's
 * layout. A task is in the hands of one range of workers at a time. */
#ifndef CTC_SEARCH_NODE_H
#define CTC_SEARCH_NODE_H

#include "search/choose.h"

#include <pthread.h>
#include <stdatomic.h>

/* A node of the growing tree. Pointers link them, since they are numbered only at the end. */
typedef struct ctc__linked_node {
    struct ctc__linked_node *yes, *no; /* NULL at a leaf */
    ctc__split split;
    double tau;                /* the weight of its prior, in frames */
    double *pooled, *estimate; /* a row each: its sums over all folds; its Gaussian, unfloored */
    uint32_t index;            /* in the finished tree */
    bool from_reference;       /* its question came from the plan's reference tree */
} ctc__linked_node;

/* A row that the plan's filter dropped at a node, with the distance that the filter gave. */
typedef struct ctc__dropped_row {
    const ctc__linked_node *node;
    uint32_t row;
    double distance;
} ctc__dropped_row;

/* A node that waits to be worked on. One block. */
typedef struct ctc__task {
    struct ctc__task *next; /* in a list of waiting tasks */
    ctc__linked_node *node;
    const double *parent_estimate;
    uint32_t *rows, row_count, depth; /* its run of the root's rows; the root's depth is 0 */
    uint32_t reference_node; /* its place in the reference tree; CTC_NONE once it has left it */
    uint32_t free_levels;    /* that may still be searched from here down; CTC_NONE for no limit */
    double parent_gain;      /* of the split that made it */
    ctc__histogram *histogram; /* NULL if the node is small or will not be searched */
    uint64_t mask; /* its rows after ctc__searcher_focus, which ties it to that worker; else 0 */
    ctc__candidates candidates;
    double *stats;      /* a row for each fold */
    void *parent_state; /* a copy of the criterion's state for the parent; NULL at the root */
} ctc__task;

/* One thread's memory. */
typedef struct ctc__worker {
    ctc__pool pool;  /* for its work */
    ctc__pool nodes; /* outlives the growth */
    char *spare;     /* in `nodes` */
    size_t spare_bytes;
    ctc__question_score *scores; /* by member, for the node in hand */
    ctc__candidates inherited;   /* what that node's children are to try */
    void *state, *scratch;       /* the criterion's for that node; for histograms and choosing */
    ctc__dropped_row *dropped;
    size_t dropped_count, node_count; /* by this worker so far */
} ctc__worker;

/* What the workers on one tree share. */
typedef struct ctc__growth {
    const ctc__job *job;
    double threshold; /* the gain that a split must exceed */
    uint32_t worker_count;
    ctc__worker *workers;
    ctc__searcher **searchers; /* one a worker */
    atomic_size_t rows_done;   /* in leaves or dropped, to report progress */
    pthread_mutex_t lock;      /* over the spare histograms and the waiting tasks */
    ctc__histogram *spare_histograms;
} ctc__growth;

/* Workers first to first + count - 1 of a growth, all at work on one node. */
typedef struct ctc__worker_range {
    ctc__growth *growth;
    uint32_t first, count;
} ctc__worker_range;

ctc_status ctc__worker_start(ctc__growth *growth, uint32_t index, ctc_env *env);

/* The task reorders `rows`, and borrows them until its whole subtree is done. */
ctc_status ctc__root_task(ctc__task **out, const ctc__worker_range *range, uint32_t *rows,
                          uint32_t count, ctc_env *env);

/* Frees the task. Gives the larger and then the smaller child, or NULL twice. */
ctc_status ctc__work_on(ctc__task *children[2], const ctc__worker_range *range, ctc__task *task,
                        ctc_env *env);

void ctc__task_free(ctc__growth *growth, ctc__task *task);

#endif

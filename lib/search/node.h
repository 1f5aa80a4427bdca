/* The work on one node: filter it, estimate it, search it and divide it. */
#ifndef CTC_SEARCH_NODE_H
#define CTC_SEARCH_NODE_H

#include "search/choose.h"

#include <pthread.h>
#include <stdatomic.h>

/* A node of the growing tree. */
typedef struct ctc__linked_node {
    struct ctc__linked_node *yes, *no;
    ctc__split split;
    double tau;
    double *pooled, *estimate;
    uint32_t index; /* in the finished tree */
    bool from_reference;
} ctc__linked_node;

typedef struct ctc__dropped_row {
    const ctc__linked_node *node;
    uint32_t row;
    double distance;
} ctc__dropped_row;

/* A node that waits to be worked on. One block. */
typedef struct ctc__task {
    struct ctc__task *next;
    ctc__linked_node *node;
    const double *parent_estimate;
    uint32_t *rows, row_count, depth;
    uint32_t reference_node, free_levels;
    ctc__histogram *histogram;
    uint64_t mask; /* nonzero once a worker has focused on it; it then stays with that worker */
    ctc__candidates candidates;
    double *stats;
    void *parent_state;
} ctc__task;

typedef struct ctc__worker {
    ctc__pool pool;  /* for its work */
    ctc__pool nodes; /* outlives the growth */
    char *spare;     /* in `nodes` */
    size_t spare_bytes;
    ctc__question_score *scores;
    ctc__candidates inherited;
    void *state, *scratch;
    ctc__dropped_row *dropped;
    size_t dropped_count, node_count;
} ctc__worker;

typedef struct ctc__growth {
    const ctc__job *job;
    double threshold;
    uint32_t worker_count;
    ctc__worker *workers;
    ctc__searcher **searchers;
    atomic_size_t rows_done;
    pthread_mutex_t lock;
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

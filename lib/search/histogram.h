/* A node's statistics in every cell of every group.
 *
 * A question's child is then the sum of at most 64 cells, however many rows the node has. A
 * histogram's memory is its pool's, and one task holds it at a time. */
#ifndef CTC_SEARCH_HISTOGRAM_H
#define CTC_SEARCH_HISTOGRAM_H

#include "search/job.h"

/* Both arrays are folds x cells. Only cells that have rows are ever touched. */
typedef struct ctc__histogram {
    struct ctc__histogram *next; /* among spare ones */
    uint32_t *rows;              /* how many lie in each cell */
    double *sums;                /* a row of the search layout for each cell */
} ctc__histogram;

ctc__histogram *ctc__histogram_new(ctc__pool *pool, const ctc__job *job, ctc_env *env);

/* Rows that leave a node, to make a child or to be dropped. */
typedef struct ctc__leaving_rows {
    const uint32_t *rows; /* in order of fold, if the search has several */
    uint32_t count;
    const double *stats;    /* their sum, in the search layout */
    ctc__histogram *own;    /* filled, unless NULL */
    ctc__histogram *parent; /* reduced to the sibling's, unless NULL */
} ctc__leaving_rows;

/* The groups' cells are independent, so workers may share them out. `scratch` has
 * ctc__histogram_scratch bytes. */
void ctc__histogram_update(const ctc__job *job, const ctc__leaving_rows *leaving,
                           uint32_t first_group, uint32_t end_group, void *scratch);
size_t ctc__histogram_scratch(const ctc__job *job);

/* One group's cells that have rows. */
void ctc__histogram_addends(ctc__addends *addends, const ctc__job *job,
                            const ctc__histogram *histogram, uint32_t group);

#endif

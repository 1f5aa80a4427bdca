/* One tree's training data, wherever it is stored: in a table, in an MMF or anywhere else.
 *
 * The source numbers the entries that take part in its tree from 0. Each is called a row, since
 * the search turns its record into one row of sums. A source borrows all that it points to, and
 * threads may share it. */
#ifndef CTC_STATS_SOURCE_H
#define CTC_STATS_SOURCE_H

#include "base/memory.h"
#include "stats/table.h"

/* A row with no occupancy still counts as a member of a node. */
typedef struct ctc__source {
    const char *name; /* for messages and progress */
    const ctc__shape *shape;
    const double *floor; /* the least variance of each element; 0 for none */
    uint32_t rows, folds;
    const uint32_t *context; /* of each row, as numbered in the answers */
    const uint32_t *fold;    /* of each row; may be NULL if there is one fold */
    /* Returns the row's record, built in `scratch` if need be. Called from several threads. */
    const double *(*record)(const void *payload, uint32_t row, double *scratch);
    const void *payload;
} ctc__source;

/* Lists the folds that have rows, and returns how many do. */
uint32_t ctc__source_folds(uint32_t folds[CTC_MAX_FOLDS], const ctc__source *source);

/* The rows of a tree that have data, in memory from the pool. `floor` is what ctc__variance_floor
 * gave for its stream. */
ctc_status ctc__source_from_table(ctc__source *source, ctc__pool *pool, const ctc_stats *stats,
                                  uint32_t tree_id, const double *floor, ctc_env *env);

#define CTC__USUAL_FLOOR 0.01

/* `fraction` of each element's variance over all states; always positive. */
ctc_status ctc__variance_floor(double *floor, const ctc_stats *stats, uint32_t stream,
                               double fraction, ctc_env *env);

#endif

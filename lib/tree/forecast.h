/* A rough forecast of a job's memory, to announce before it starts. */
#ifndef CTC_TREE_FORECAST_H
#define CTC_TREE_FORECAST_H

#include "tree/build.h"

/* Start one, add the job's own data and each of its trees, and announce it. */
typedef struct ctc__forecast {
    const ctc__groups *groups;
    uint32_t threads, trees_at_once;
    double held;    /* bytes that stay until the job ends */
    double working; /* the most that one tree needs while it grows */
} ctc__forecast;

ctc__forecast ctc__forecast_start(const ctc__groups *groups, uint32_t trees_at_once,
                                  const ctc_env *env);

/* Of the source, only the shape and the counts are read. */
void ctc__forecast_tree(ctc__forecast *forecast, const ctc__source *source, double occupancy,
                        const ctc__plan *plan);
void ctc__forecast_table_tree(ctc__forecast *forecast, const ctc_stats *stats, uint32_t tree_id,
                              const ctc__plan *plan);

/* Says nothing of a small job. */
void ctc__forecast_announce(const ctc__forecast *forecast, ctc_env *env);

#endif

/* Testing rows against the MCD estimate of a group of them. */
#ifndef CTC_OUTLIER_JUDGE_H
#define CTC_OUTLIER_JUDGE_H

#include "outlier/points.h"

#include <ctc/outlier.h>

/* A smaller group says too little about what is usual. */
enum { CTC__FEWEST_POINTS = 10 };

typedef struct ctc__judge {
    ctc__points points;
    double support;
    uint64_t seed;
    struct {
        double median, reweighting, cutoff;
    } chi2[CTC__MOST_COMPONENTS + 1]; /* by degrees of freedom */
} ctc__judge;

ctc_status ctc__judge_init(ctc__judge *judge, ctc__pool *pool, const ctc_outlier_options *options,
                           const ctc__source *source, ctc_env *env);

/* Estimates from `rows`. Then, wherever verdict[i] is above 0, replaces it by the squared distance
 * of rows[i] if that passes the cutoff, and else by 0. Any number of threads may share a judge. */
ctc_status ctc__judge_rows(double *verdict, const ctc__judge *judge, const uint32_t *rows,
                           uint32_t count, ctc_env *env);

#endif

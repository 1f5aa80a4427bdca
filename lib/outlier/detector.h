/* Testing rows against the MCD estimate of a group of them.
 *
 * A row is an outlier if its squared Mahalanobis distance, Oh et al.'s (7), passes a cutoff.
 * That comes from the chi-squared distribution, and is widened for a small group. The detector's
 * memory is its pool's. */
#ifndef CTC_OUTLIER_DETECTOR_H
#define CTC_OUTLIER_DETECTOR_H

#include "outlier/points.h"

#include <ctc/outlier.h>

/* A smaller group says too little about what is usual. */
enum { CTC__FEWEST_POINTS = 10 };

typedef struct ctc__detector {
    ctc__points points;
    double support; /* the share of the points that MCD fits */
    uint64_t seed;
    struct {
        double median, reweighting, cutoff;
    } chi2[CTC__MOST_COMPONENTS + 1]; /* by degrees of freedom */
} ctc__detector;

ctc_status ctc__detector_init(ctc__detector *detector, ctc__pool *pool,
                              const ctc_outlier_options *options, const ctc__source *source,
                              ctc_env *env);

/* Estimates from `rows`. Then, wherever distances[i] is above 0, replaces it by the squared
 * distance of rows[i] if that passes the cutoff, and else by 0. Any number of threads may share a
 * detector. */
ctc_status ctc__detect_outliers(double *distances, const ctc__detector *detector,
                                const uint32_t *rows, uint32_t count, ctc_env *env);

#endif

/* A set of points, and the two halves of a concentration step: fit some, then measure all.
 *
 * Fitting is Oh et al.'s (8), and measuring is their (9): d = (x - centre)' scatter⁻¹ (x -
 * centre). A set holds its own scratch space, so it is for one thread at a time. */
#ifndef CTC_OUTLIER_POINT_SET_H
#define CTC_OUTLIER_POINT_SET_H

#include "base/memory.h"

/* Each coordinate is a padded column, so that the arithmetic runs across points. */
typedef struct ctc__point_set {
    uint32_t count, dimension;
    size_t stride;
    double *columns;     /* dimension x stride */
    const double *ridge; /* added to the diagonal of every scatter, or NULL */
    double *distances;   /* squared, from the last ctc__point_set_measure */
    uint32_t *chosen;    /* the points to fit */
    uint32_t chosen_count;
    double *centred, *ranked; /* scratch */
} ctc__point_set;

/* A mean, a covariance and its inverse. Both matrices are packed (base/lapack.h). */
typedef struct ctc__ellipsoid {
    double *centre, *scatter, *precision;
    double log_det; /* of the scatter */
} ctc__ellipsoid;

/* These take memory from the pool; check its `failed`. */
void ctc__point_set_init(ctc__point_set *set, ctc__pool *pool, uint32_t count, uint32_t dimension,
                         ctc_env *env);
void ctc__ellipsoid_init(ctc__ellipsoid *ellipsoid, ctc__pool *pool, uint32_t dimension,
                         ctc_env *env);

void ctc__point_set_put(ctc__point_set *set, uint32_t index, const double *point);
void ctc__ellipsoid_copy(ctc__ellipsoid *to, const ctc__ellipsoid *from, uint32_t dimension);

/* The mean and scatter of the chosen points. False if the scatter had to be regularized. */
bool ctc__point_set_fit(ctc__ellipsoid *ellipsoid, ctc__point_set *set);
void ctc__point_set_measure(ctc__point_set *set, const ctc__ellipsoid *ellipsoid);
/* Chooses the `count` nearest points, the earlier on a tie. */
void ctc__point_set_choose(ctc__point_set *set, uint32_t count);
/* The median of `values`, which has one for each point. */
double ctc__point_set_median(ctc__point_set *set, const double *values);

#endif

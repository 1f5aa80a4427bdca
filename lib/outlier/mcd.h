/* FAST-MCD (Rousseeuw and Van Driessen, 1999).
 *
 * The minimum covariance determinant estimate is the mean and covariance of the h points whose
 * covariance has the least determinant. From each of several starts, this repeats steps 1 to 4
 * of Oh et al.'s section 3, their (8) and (9). The same seed gives the same result. */
#ifndef CTC_OUTLIER_MCD_H
#define CTC_OUTLIER_MCD_H

#include "outlier/point_set.h"

enum { CTC__MCD_FINALISTS = 10 };

typedef struct ctc__mcd_plan {
    uint32_t support;   /* h: points in the raw estimate */
    uint32_t starts;    /* random ones; the coordinates' medians always give one more */
    uint32_t finalists; /* starts that go on after two steps, from 1 to CTC__MCD_FINALISTS */
    double tolerance;   /* the fall in the log determinant at which a finalist has converged */
    double median;      /* of the chi-squared distribution */
    double reweighting; /* the distance within which points make the last estimate; 0 for none */
    uint64_t seed;
} ctc__mcd_plan;

/* Leaves in the set every point's distance, and the points behind the estimate. */
ctc_status ctc__mcd(ctc__ellipsoid *estimate, ctc__point_set *set, const ctc__mcd_plan *plan,
                    ctc_env *env);

/* Moves a random `wanted` of the items to the front. */
void ctc__draw(uint32_t *items, uint32_t count, uint32_t wanted, uint64_t *seed);

#endif

/* The second inner loop: a cheap upper bound on a wide child's best score over τ.
 *
 * It works in single precision and allows for the rounding. The larger values of τ are scored one
 * by one. The smaller ones hardly differ, so one bound covers them all: it takes the least variance
 * in their range for the logarithm, and the least residual over the greatest variance for the
 * distance. */
#include "kernel/wide_child.h"

enum { SMALL_TAUS = 6, LARGE_TAUS = CTC__MAX_TAUS - SMALL_TAUS };

/* Single precision is trusted while products of SAFE_FACTORS variances stay normal numbers. */
#define LEAST_FLOAT_FLOOR 1e-4
/* Covers the logarithm and the roundings of a cost, relative to the size of its terms. */
#define FLOAT_ERROR 1e-5

typedef SMOOTHING_TERMS(floats) float_terms;

/* Two vectors of elements, or one and then some that cost nothing. */
INLINE float_terms float_terms_at(const fold_view *fold, size_t i, bool both, const bool sibling)
{
    const smoothing_terms low = terms_at(fold, i, sibling);
    const smoothing_terms high = both ? terms_at(fold, i + LANES, sibling) : (smoothing_terms){0};
    const floats gap = narrow(low.gap, high.gap);

    return (float_terms){narrow(low.variance, high.variance),
                         narrow(low.variance_gap, high.variance_gap),
                         gap,
                         gap * gap,
                         narrow(low.spread, high.spread),
                         narrow(low.error, high.error)};
}

/* Index 0 is the range of small values, and the rest are the large ones. */
typedef struct costs {
    floats product[1 + LARGE_TAUS], numerator[1 + LARGE_TAUS], least_product;
} costs;

typedef struct shares {
    float own[1 + LARGE_TAUS], cross[1 + LARGE_TAUS];
    float start; /* of the small values' range: 0, or 1 if there is no training data */
} shares;

INLINE void add_cost(costs *c, int t, floats variance, floats residual)
{
    c->numerator[t] = c->numerator[t] * variance + residual * c->product[t];
    c->product[t] *= variance;
}

INLINE void add_elements(costs *c, const shares *w, float_terms terms, floats floor)
{
    const floats zero = {0}, rise = larger_floats(terms.variance_gap, zero);
    const floats variance = terms.variance + w->start * terms.variance_gap;
    const floats error = terms.error - w->start * terms.gap;
    const float range = w->own[0] - w->start;

    c->least_product *= larger_floats(variance + range * (terms.variance_gap - rise), floor);
    add_cost(c, 0, larger_floats(variance + range * (rise + terms.gap_squared), floor),
             terms.spread + error * error - 2 * range * larger_floats(error * terms.gap, zero));
    UNROLLED_FOR (int t = 1; t <= LARGE_TAUS; t++)
        add_cost(c, t, larger_floats(SMOOTHED_VARIANCE(terms, w->own[t], w->cross[t]), floor),
                 SMOOTHED_RESIDUAL(terms, w->own[t]));
}

INLINE void add_fold(floats *totals, const child_view *v, const floats *floor, const bool sibling)
{
    const fold_view fold = view_fold(v);
    const floats one = 1 + (floats){0};
    const size_t step = 2 * LANES;
    shares w = {.start = (float)prior_share(v, 0)};

    UNROLLED_FOR (int t = 0; t <= LARGE_TAUS; t++) {
        double share = prior_share(v, v->smoothing->taus[SMALL_TAUS - 1 + t]);

        w.own[t] = (float)share;
        w.cross[t] = (float)(share - share * share);
    }
    for (size_t i = 0; i < v->width;) {
        const size_t end = i + SAFE_FACTORS * step < v->width ? i + SAFE_FACTORS * step : v->width;
        costs c = {.least_product = one};

        UNROLLED_FOR (int t = 0; t <= LARGE_TAUS; t++)
            c.product[t] = one;
        for (; i + step <= end; i += step)
            add_elements(&c, &w, float_terms_at(&fold, i, true, sibling), floor[i / step]);
        if (i < end) {
            add_elements(&c, &w, float_terms_at(&fold, i, false, sibling), floor[i / step]);
            i = end;
        }
        UNROLLED_FOR (int t = 0; t <= LARGE_TAUS; t++) {
            floats cost =
                float_log(t ? c.product[t] : c.least_product) + c.numerator[t] / c.product[t];

            /* A product that overflowed must spoil the cost, not pass for a large one. */
            totals[t] += (float)v->count * cost + 0 * c.product[t];
        }
    }
}

INLINE double float_sum(floats v)
{
#ifdef __AVX512F__
    return _mm512_reduce_add_ps(v);
#else
    float sum = 0;
    UNROLLED_FOR (int i = 0; i < 2 * LANES; i++)
        sum += v[i];
    return sum;
#endif
}

INLINE double bound(const ctc_layout *layout, const ctc__smoothing *smoothing, const double *child,
                    const bool sibling)
{
    child_view v = view_child(layout, smoothing, child, sibling);
    floats *floor = (floats *)(v.pooled + layout->stride), totals[1 + LARGE_TAUS] = {0};
    doubles too_low = splat(0);
    double least = INFINITY;

    for (size_t i = 0; i < v.width; i += 2 * LANES) {
        doubles low = LOAD(layout->floor + i);
        doubles high = i + LANES < v.width ? LOAD(layout->floor + i + LANES) : splat(1);

        floor[i / LANES / 2] = narrow(low, high);
        too_low = larger(too_low, larger(LEAST_FLOAT_FLOOR - low, LEAST_FLOAT_FLOOR - high));
    }
    if (lane_sum(too_low) > 0)
        return INFINITY;
    for (size_t k = 0; k < layout->folds; k++)
        if (enter_fold(&v, k, sibling))
            add_fold(totals, &v, floor, sibling);
    for (int t = 0; t <= LARGE_TAUS; t++) {
        double cost = float_sum(totals[t]);

        if (!isfinite(cost))
            return INFINITY;
        least = cost < least ? cost : least;
    }
    /* The logarithms in a cost are at least ln(LEAST_FLOAT_FLOOR) > -10 each. */
    return log_likelihood(&v, least - FLOAT_ERROR * (fabs(least) + 20 * v.pooled[0] * v.width));
}

double KERNEL(smoothed_bound_wide)(const ctc_layout *layout, const ctc__smoothing *smoothing,
                                   const double *child, bool sibling)
{
    return sibling ? bound(layout, smoothing, child, true) : bound(layout, smoothing, child, false);
}

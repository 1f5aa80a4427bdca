/* The second inner loop: the τ search for wide streams, with lanes across elements. */
#include "kernel/smoothing.h"

/* Single precision is trusted while products of SAFE_FACTORS variances stay normal numbers. */
#define LEAST_FLOAT_FLOOR 1e-4
/* Covers the logarithm and the roundings of a cost, relative to the size of its terms. */
#define FLOAT_ERROR 1e-5

typedef SMOOTHING_TERMS(floats) float_terms;

/* One child, fold by fold. */
typedef struct child_view {
    const ctc_layout *layout;
    const ctc__smoothing *smoothing;
    const double *child;
    double *pooled;
    size_t width;
    size_t at; /* the current fold's row */
    double count, trained;
} child_view;

INLINE doubles scored(const child_view *v, size_t at, const bool sibling)
{
    return sibling ? LOAD(v->smoothing->stats + at) - LOAD(v->child + at) : LOAD(v->child + at);
}

INLINE bool enter_fold(child_view *v, size_t fold, const bool sibling)
{
    v->at = fold * v->layout->stride;
    v->count = scored(v, v->at, sibling)[0];
    v->trained = v->smoothing->held_out ? v->pooled[0] - v->count : v->count;
    return v->count > v->layout->least_count;
}

INLINE child_view view_child(const ctc_layout *layout, const ctc__smoothing *smoothing,
                             const double *child, const bool sibling)
{
    child_view v = {layout, smoothing, child, smoothing->scratch, ctc__padded(layout->width)};
    const size_t stride = layout->stride;

    for (size_t i = 0; i < stride; i += LANES)
        AT(v.pooled + i) = splat(0);
    for (size_t k = 0; k < layout->folds; k++)
        if (enter_fold(&v, k, sibling))
            for (size_t i = 0; i < stride; i += LANES)
                AT(v.pooled + i) += scored(&v, v.at + i, sibling);
    return v;
}

INLINE double prior_share(const child_view *v, double tau)
{
    return v->trained > v->layout->least_count ? tau / (v->trained + tau) : 1;
}

typedef struct fold_view {
    const double *node, *child, *pooled, *prior; /* at the sums */
    size_t squares;                              /* from there */
    doubles inverse_count, inverse_trained, held_out;
} fold_view;

INLINE fold_view view_fold(const child_view *v)
{
    const size_t sums = v->layout->sums;

    return (fold_view){v->smoothing->stats + v->at + sums,
                       v->child + v->at + sums,
                       v->pooled + sums,
                       v->smoothing->priors + v->at + sums,
                       v->layout->squares - sums,
                       splat(1 / v->count),
                       splat(v->trained > v->layout->least_count ? 1 / v->trained : 0),
                       splat(v->smoothing->held_out)};
}

INLINE smoothing_terms terms_at(const fold_view *f, size_t i, const bool sibling)
{
    const size_t j = i + f->squares;
    moments test = {LOAD(f->child + i), LOAD(f->child + j), f->inverse_count}, train;

    if (sibling) {
        test.sum = LOAD(f->node + i) - test.sum;
        test.squares = LOAD(f->node + j) - test.squares;
    }
    train = (moments){LOAD(f->pooled + i) - f->held_out * test.sum,
                      LOAD(f->pooled + j) - f->held_out * test.squares, f->inverse_trained};
    return terms_of(train, test, LOAD(f->prior + i), LOAD(f->prior + j));
}

INLINE double log_likelihood(const child_view *v, double cost)
{
    return -0.5 * v->layout->parts[0].weight *
           (cost + v->pooled[0] * v->layout->width * CTC__LOG_2PI);
}

INLINE void exact_scores(const ctc_layout *layout, double *scores, const ctc__smoothing *smoothing,
                         const double *child, const bool sibling)
{
    child_view v = view_child(layout, smoothing, child, sibling);
    smoothing_terms *terms = (smoothing_terms *)(v.pooled + layout->stride);
    const size_t vectors = v.width / LANES;
    doubles totals[CTC__MAX_TAUS] = {0};

    for (size_t k = 0; k < layout->folds; k++) {
        fold_view fold;

        if (!enter_fold(&v, k, sibling))
            continue;
        fold = view_fold(&v);
        for (size_t i = 0; i < vectors; i++)
            terms[i] = terms_at(&fold, i * LANES, sibling);
        for (uint32_t t = 0; t < smoothing->tau_count; t++) {
            const double w = prior_share(&v, smoothing->taus[t]), cross = w - w * w;
            gaussian_cost cost = cost_start();

            for (size_t i = 0; i < vectors; i++) {
                doubles variance = SMOOTHED_VARIANCE(terms[i], w, cross);

                cost_add(&cost, i, larger(variance, LOAD(layout->floor + i * LANES)),
                         SMOOTHED_RESIDUAL(terms[i], w));
            }
            totals[t] += v.count * cost_total(&cost);
        }
    }
    for (uint32_t t = 0; t < smoothing->tau_count; t++)
        scores[t] = log_likelihood(&v, lane_sum(totals[t]));
}

void KERNEL(smoothed_scores_wide)(const ctc_layout *layout, double *scores,
                                  const ctc__smoothing *smoothing, const double *child,
                                  bool sibling)
{
    if (sibling)
        exact_scores(layout, scores, smoothing, child, true);
    else
        exact_scores(layout, scores, smoothing, child, false);
}

INLINE void store_half(floats *target, size_t half, doubles values)
{
    ((half_floats *)target)[half] = __builtin_convertvector(values, half_floats);
}

INLINE void store_terms(float_terms *target, size_t half, smoothing_terms terms)
{
    store_half(&target->variance, half, terms.variance);
    store_half(&target->variance_gap, half, terms.variance_gap);
    store_half(&target->gap, half, terms.gap);
    store_half(&target->gap_squared, half, terms.gap_squared);
    store_half(&target->spread, half, terms.spread);
    store_half(&target->error, half, terms.error);
}

INLINE floats float_cost(const float_terms *terms, const floats *floor, size_t vectors,
                         double share)
{
    const float w = (float)share, cross = (float)(share - share * share);
    floats cost = {0};

    for (size_t i = 0; i < vectors;) {
        size_t end = i + SAFE_FACTORS < vectors ? i + SAFE_FACTORS : vectors;
        floats product = 1 + (floats){0}, numerator = {0};

        for (; i < end; i++) {
            floats variance = larger_floats(SMOOTHED_VARIANCE(terms[i], w, cross), floor[i]);

            numerator = numerator * variance + SMOOTHED_RESIDUAL(terms[i], w) * product;
            product *= variance;
        }
        cost += float_log(product) + numerator / product;
    }
    return cost;
}

INLINE double float_sum(floats v)
{
    const half_floats *halves = (const half_floats *)&v;

    return lane_sum(__builtin_convertvector(halves[0] + halves[1], doubles));
}

INLINE double bound(const ctc_layout *layout, const ctc__smoothing *smoothing, const double *child,
                    const bool sibling)
{
    child_view v = view_child(layout, smoothing, child, sibling);
    const size_t halves = v.width / LANES, vectors = (halves + 1) / 2;
    float_terms *terms = (float_terms *)(v.pooled + layout->stride);
    floats *floor = (floats *)(terms + vectors), totals[CTC__MAX_TAUS] = {0};
    doubles too_low = splat(0);
    double least = INFINITY;

    store_terms(&terms[vectors - 1], 1, (smoothing_terms){0});
    store_half(&floor[vectors - 1], 1, splat(1));
    for (size_t i = 0; i < halves; i++) {
        store_half(floor, i, LOAD(layout->floor + i * LANES));
        too_low = larger(too_low, LEAST_FLOAT_FLOOR - LOAD(layout->floor + i * LANES));
    }
    if (lane_sum(too_low) > 0)
        return INFINITY;
    for (size_t k = 0; k < layout->folds; k++) {
        fold_view fold;

        if (!enter_fold(&v, k, sibling))
            continue;
        fold = view_fold(&v);
        for (size_t i = 0; i < halves; i++)
            store_terms(&terms[i / 2], i % 2, terms_at(&fold, i * LANES, sibling));
        for (uint32_t t = 0; t < smoothing->tau_count; t++)
            totals[t] += (float)v.count *
                         float_cost(terms, floor, vectors, prior_share(&v, smoothing->taus[t]));
    }
    for (uint32_t t = 0; t < smoothing->tau_count; t++) {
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

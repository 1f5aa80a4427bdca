/* The τ search for wide streams, with lanes across elements. For each τ it gives Zen and Gales's
 * (7): the sum over folds of (6), under the estimate from (10) to (12). criterion/tau_search.c
 * takes the best, which is their (14). */
#include "kernel/smoothing.h"

enum { POOL_TILE = 4 * LANES };

/* One child, or its sibling, fold by fold. */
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
    size_t rows[CTC_MAX_FOLDS], count = 0;

    for (size_t at = 0; at < layout->folds * stride; at += stride) {
        rows[count] = at;
        count += scored(&v, at, sibling)[0] > layout->least_count;
    }
    /* A wide row has more than one tile. The last overlaps the one before. */
    for (size_t next = 0; next < stride; next += POOL_TILE) {
        const size_t first = next + POOL_TILE < stride ? next : stride - POOL_TILE;
        doubles sums[POOL_TILE / LANES] = {0};

        for (size_t k = 0; k < count; k++)
            UNROLLED_FOR (size_t i = 0; i < POOL_TILE; i += LANES)
                sums[i / LANES] += scored(&v, rows[k] + first + i, sibling);
        UNROLLED_FOR (size_t i = 0; i < POOL_TILE; i += LANES)
            AT(v.pooled + first + i) = sums[i / LANES];
    }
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
    doubles totals[CTC_MAX_TAUS];

    memset(totals, 0, smoothing->tau_count * sizeof *totals);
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

/* The τ search for narrow and multi-space streams, with one candidate in each lane. It gives Zen
 * and Gales's (7) for each τ, as tau_wide.simd.c does, with the voicing weights' likelihood
 * added. A lone candidate has one value of τ in each lane instead. */
#include "kernel/smoothing.h"

typedef struct candidates {
    const ctc_layout *layout;
    const ctc__smoothing *smoothing;
    const double *children;
    size_t lanes;
    bool sibling, lone;
    doubles *pooled; /* each column, over all folds */
    const doubles *taus;
    uint32_t tau_count; /* in vectors */
} candidates;

INLINE doubles scored(const candidates *c, size_t fold, size_t index)
{
    size_t at = fold * c->layout->stride + index;
    doubles own =
        c->lone ? splat(c->children[at])
                : column(c->children + at, (size_t)c->layout->folds * c->layout->stride, c->lanes);

    return c->sibling ? c->smoothing->stats[at] - own : own;
}

INLINE doubles training(const candidates *c, size_t index, doubles in_fold)
{
    return c->smoothing->held_out ? c->pooled[index] - in_fold : in_fold;
}

INLINE doubles prior_share(doubles tau, doubles count, doubles least)
{
    return WHERE(count > least, tau / (larger(count, least) + tau), splat(1));
}

INLINE doubles inverse_or_zero(doubles count, doubles least)
{
    return WHERE(count > least, 1 / larger(count, least), splat(0));
}

INLINE void add_gaussian(doubles *scores, const candidates *c, size_t fold, const ctc_part *part)
{
    const ctc_layout *layout = c->layout;
    const double *prior = c->smoothing->priors + fold * layout->stride;
    const doubles least = splat(layout->least_count), count = scored(c, fold, part->count);
    const doubles trained = training(c, part->count, count);
    const uint32_t taus = c->tau_count;
    moments test = {.inverse_count = inverse_or_zero(count, least)};
    moments train = {.inverse_count = inverse_or_zero(trained, least)};
    gaussian_cost costs[CTC_MAX_TAUS];
    doubles shares[CTC_MAX_TAUS];

    for (uint32_t t = 0; t < taus; t++) {
        costs[t] = cost_start();
        shares[t] = prior_share(c->taus[t], trained, least);
    }
    for (size_t j = 0, i = part->first; j < part->width; j++, i++) {
        size_t sum = layout->sums + i, square = layout->squares + i;
        doubles floor = splat(layout->floor[i]);
        smoothing_terms terms;

        test.sum = scored(c, fold, sum);
        test.squares = scored(c, fold, square);
        train.sum = training(c, sum, test.sum);
        train.squares = training(c, square, test.squares);
        terms = terms_of(train, test, splat(prior[sum]), splat(prior[square]));
        for (uint32_t t = 0; t < taus; t++) {
            doubles w = shares[t];

            cost_add(&costs[t], j, larger(SMOOTHED_VARIANCE(terms, w, w - w * w), floor),
                     SMOOTHED_RESIDUAL(terms, w));
        }
    }
    for (uint32_t t = 0; t < taus; t++) {
        doubles cost = cost_total(&costs[t]) + part->width * CTC__LOG_2PI;

        scores[t] -= WHERE(count > least, 0.5 * part->weight * count * cost, splat(0));
    }
}

INLINE void add_voicing(doubles *scores, const candidates *c, size_t fold, const ctc_part *part)
{
    const doubles least = splat(c->layout->least_count), floor = splat(CTC__LEAST_WEIGHT);
    const doubles all = scored(c, fold, 0), voiced = scored(c, fold, part->count);
    const doubles trained = training(c, 0, all);
    const doubles weight = training(c, part->count, voiced) * inverse_or_zero(trained, least);
    const double prior = c->smoothing->priors[fold * c->layout->stride + part->count];

    for (uint32_t t = 0; t < c->tau_count; t++) {
        doubles w = weight + prior_share(c->taus[t], trained, least) * (prior - weight);

        w = -larger(-larger(w, floor), floor - 1);
        scores[t] += part->weight * (voiced * vector_log(w) + (all - voiced) * vector_log(1 - w));
    }
}

INLINE void score_lanes(doubles *scores, const candidates *c)
{
    const ctc_layout *layout = c->layout;

    for (size_t i = 0; i < layout->squares + layout->width; i++) {
        c->pooled[i] = splat(0);
        for (size_t k = 0; k < layout->folds; k++)
            c->pooled[i] += scored(c, k, i);
    }
    memset(scores, 0, c->tau_count * sizeof *scores);
    for (size_t k = 0; k < layout->folds; k++) {
        if (!any_above(scored(c, k, 0), layout->least_count))
            continue;
        for (const ctc_part *part = layout->parts; part < layout->parts + layout->part_count;
             part++) {
            if (any_above(scored(c, k, part->count), layout->least_count))
                add_gaussian(scores, c, k, part);
            if (part->count > 0)
                add_voicing(scores, c, k, part);
        }
    }
}

static void score_lone(const ctc_layout *layout, double *scores, const ctc__smoothing *smoothing,
                       const double *child, bool sibling)
{
    const uint32_t count = smoothing->tau_count;
    doubles taus[CTC_MAX_TAUS / LANES], found[CTC_MAX_TAUS / LANES];
    const candidates c = {layout,
                          smoothing,
                          child,
                          1,
                          sibling,
                          true,
                          smoothing->scratch,
                          taus,
                          (count + LANES - 1) / LANES};

    for (size_t t = 0; t < count; t += LANES)
        taus[t / LANES] = column(smoothing->taus + t, 1, count - t);
    score_lanes(found, &c);
    memcpy(scores, found, count * sizeof *scores);
}

void KERNEL(smoothed_scores_narrow)(const ctc_layout *layout, double *scores,
                                    const ctc__smoothing *smoothing, const double *children,
                                    size_t count, bool sibling)
{
    const uint32_t tau_count = smoothing->tau_count;
    doubles taus[CTC_MAX_TAUS], found[CTC_MAX_TAUS];

    if (count == 1) {
        score_lone(layout, scores, smoothing, children, sibling);
        return;
    }
    for (uint32_t t = 0; t < tau_count; t++)
        taus[t] = splat(smoothing->taus[t]);
    for (size_t i = 0; i < count; i += LANES) {
        const double *first = children + i * layout->folds * layout->stride;
        const candidates c = {layout, smoothing,          first, count - i, sibling,
                              false,  smoothing->scratch, taus,  tau_count};

        score_lanes(found, &c);
        for (size_t lane = 0; lane < LANES && i + lane < count; lane++)
            for (uint32_t t = 0; t < tau_count; t++)
                scores[(i + lane) * tau_count + t] = found[t][lane];
    }
}

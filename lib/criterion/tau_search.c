/* The public search for τ. The equations of Zen and Gales (2011) are here:
 *
 *     (6), (7)  tau_scores           the cross-validated likelihood at each τ
 *     (8)       ctc_kernel_cv_gains  a candidate child needs only its largest score
 *     (14)      ctc_kernel_best_tau
 *
 * Diagonal covariances go to the vector kernels, and blocks are worked out fold by fold. */
#include "base/env.h"
#include "criterion/gaussian.h"

#include <math.h>
#include <string.h>

enum { GROUP = 32 /* candidates scored together */ };

/* Relative to a node's frames times elements. */
#define TAU_TIE 1e-12
/* In nats: by how much a bound usually exceeds its score, at most. */
#define LIKELY_SLACK 3

typedef struct searcher {
    const ctc_layout *layout;
    ctc__smoothing smoothing;
} searcher;

static ctc_status start(searcher *s, const ctc_layout *layout, const ctc_tau_search *theirs,
                        ctc_env *env)
{
    ctc_tau_search own = {0};

    CTC_TRY(ctc__import(&own, sizeof own, sizeof own, theirs, "ctc_tau_search", env));
    if (!own.taus || !own.stats || !own.priors || !own.scratch)
        return ctc__fail(env, CTC_EINVAL, "a tau search needs taus, stats, priors and scratch");
    if (own.tau_count == 0 || own.tau_count > CTC_MAX_TAUS)
        return ctc__fail(env, CTC_EINVAL, "a tau search takes 1 to %d values, not %u", CTC_MAX_TAUS,
                         own.tau_count);
    for (uint32_t t = 0; t < own.tau_count; t++)
        if (!isfinite(own.taus[t]) || own.taus[t] < 0 || (t > 0 && own.taus[t] <= own.taus[t - 1]))
            return ctc__fail(env, CTC_EINVAL,
                             "the values of tau must be finite and rise from 0 or more, but value "
                             "%u is %g",
                             t, own.taus[t]);
    *s = (searcher){layout,
                    {own.stats, own.priors, own.taus, own.tau_count, layout->folds > 1,
                     ctc__aligned_scratch(own.scratch)}};
    return CTC_OK;
}

static double largest(const double *values, size_t count)
{
    double best = values[0];

    for (size_t i = 1; i < count; i++)
        best = values[i] > best ? values[i] : best;
    return best;
}

/* Leaves the scratch space's first rows alone, for a sibling's statistics. */
static void block_scores(const searcher *s, double *scores, const double *stats)
{
    const ctc_layout *layout = s->layout;
    const size_t stride = layout->stride;
    double *pooled = (double *)s->smoothing.scratch + layout->folds * stride;
    double *training = pooled + stride, *estimate = training + stride;

    ctc__pool_folds(layout, pooled, stats);
    memset(scores, 0, s->smoothing.tau_count * sizeof *scores);
    for (size_t at = 0; at < layout->folds * stride; at += stride) {
        if (stats[at] <= layout->least_count)
            continue;
        ctc__combine(layout, training, pooled, s->smoothing.held_out ? -1 : 0, stats + at, 1);
        for (uint32_t t = 0; t < s->smoothing.tau_count; t++) {
            ctc__smooth(layout, estimate, training, s->smoothing.priors + at, s->smoothing.taus[t]);
            scores[t] += ctc__row_likelihood(layout, stats + at, estimate, estimate + stride);
        }
    }
}

/* Of a child or its sibling. The node may stand as its own child. */
static void tau_scores(const searcher *s, double *scores, const double *child, bool sibling)
{
    const ctc_layout *layout = s->layout;

    if (ctc__is_wide(layout)) {
        ctc__smoothed_scores_wide(layout, scores, &s->smoothing, child, sibling);
    } else if (layout->block == 1) {
        ctc__smoothed_scores_narrow(layout, scores, &s->smoothing, child, 1, sibling);
    } else {
        if (sibling)
            ctc__combine(layout, s->smoothing.scratch, s->smoothing.stats, -1, child,
                         layout->folds);
        block_scores(s, scores, sibling ? s->smoothing.scratch : child);
    }
}

ctc_status ctc_kernel_best_tau(double *tau, double *score, double *scores, const ctc_layout *layout,
                               const ctc_tau_search *search, ctc_env *env)
{
    double own[CTC_MAX_TAUS], best, occupancy = 0;
    searcher s;
    uint32_t t;

    CTC_REQUIRE(env, layout && search);
    CTC_TRY(start(&s, layout, search, env));
    scores = scores ? scores : own;
    tau_scores(&s, scores, s.smoothing.stats, false);
    best = largest(scores, s.smoothing.tau_count);
    for (size_t k = 0; k < layout->folds; k++)
        occupancy += s.smoothing.stats[k * layout->stride];
    t = s.smoothing.tau_count - 1;
    while (t > 0 && scores[t] < best - TAU_TIE * occupancy * layout->width)
        t--;
    if (tau)
        *tau = s.smoothing.taus[t];
    if (score)
        *score = best;
    return CTC_OK;
}

static void narrow_scores(const searcher *s, double *totals, const double *children, size_t count)
{
    const uint32_t taus = s->smoothing.tau_count;
    double scores[GROUP * CTC_MAX_TAUS];

    memset(totals, 0, count * sizeof *totals);
    for (int sibling = 0; sibling < 2; sibling++) {
        ctc__smoothed_scores_narrow(s->layout, scores, &s->smoothing, children, count, sibling);
        for (size_t i = 0; i < count; i++)
            totals[i] += largest(scores + i * taus, taus);
    }
}

static double exact_score(const searcher *s, const double *child)
{
    double scores[CTC_MAX_TAUS], total = 0;

    for (int sibling = 0; sibling < 2; sibling++) {
        tau_scores(s, scores, child, sibling);
        total += largest(scores, s->smoothing.tau_count);
    }
    return total;
}

/* A side's best score. Usually one or two values of τ have the highest bounds, and score more than
 * any other's bound. */
static double best_score(const searcher *s, const double *child, bool sibling, const double *bounds)
{
    const uint32_t count = s->smoothing.tau_count;
    const double likely = largest(bounds, count) - LIKELY_SLACK;
    double scores[CTC_MAX_TAUS], others = -INFINITY, best;
    uint32_t first = 0, end = count;
    searcher few = *s;

    while (bounds[first] < likely)
        others = fmax(others, bounds[first++]);
    while (bounds[end - 1] < likely)
        others = fmax(others, bounds[--end]);
    few.smoothing.taus += first;
    few.smoothing.tau_count = end - first;
    tau_scores(&few, scores, child, sibling);
    best = largest(scores, end - first);
    if (best >= others)
        return best;
    tau_scores(s, scores, child, sibling);
    return largest(scores, count);
}

/* Bounds every candidate in single precision, then scores exactly, best bound first, for as long
 * as a bound could still win. The rest keep their bounds. */
static void screened_scores(const searcher *s, double *totals, const double *children, size_t count,
                            double *to_beat, double tie)
{
    const size_t step = (size_t)s->layout->folds * s->layout->stride;
    const size_t taus = s->smoothing.tau_count;
    double bounds[GROUP * 2 * CTC_MAX_TAUS];
    bool exact[GROUP] = {false};

    ctc__smoothed_bounds_wide(s->layout, bounds, &s->smoothing, children, count, *to_beat);
    for (size_t i = 0; i < count; i++)
        totals[i] =
            largest(bounds + 2 * i * taus, taus) + largest(bounds + (2 * i + 1) * taus, taus);
    for (;;) {
        size_t next = count;

        for (size_t i = 0; i < count; i++)
            if (!exact[i] && !(totals[i] < *to_beat) && (next == count || totals[i] > totals[next]))
                next = i;
        if (next == count)
            return;
        exact[next] = true;
        totals[next] = 0;
        for (size_t side = 0; side < 2; side++)
            totals[next] +=
                best_score(s, children + next * step, side, bounds + (2 * next + side) * taus);
        *to_beat = fmax(*to_beat, totals[next] - 2 * tie);
    }
}

ctc_status ctc_kernel_cv_gains(const ctc_criterion_batch *batch, const ctc_layout *layout,
                               const ctc_tau_search *search, double unsplit, ctc_env *env)
{
    ctc_criterion_batch own = {0};
    double to_beat;
    size_t step;
    searcher s;

    CTC_REQUIRE(env, batch && layout && search);
    CTC_TRY(ctc__import(&own, sizeof own, sizeof own, batch, "ctc_criterion_batch", env));
    CTC_REQUIRE(env, batch->count == 0 || (batch->children && batch->gains));
    CTC_REQUIRE(env, batch->tie >= 0);
    CTC_TRY(start(&s, layout, search, env));
    step = (size_t)layout->folds * layout->stride;
    to_beat = unsplit + own.to_beat;
    for (size_t first = 0; first < own.count; first += GROUP) {
        const double *children = own.children + first * step;
        const size_t count = CTC_MIN(own.count - first, (size_t)GROUP);
        double *gains = own.gains + first;

        if (layout->block == 1 && !ctc__is_wide(layout))
            narrow_scores(&s, gains, children, count);
        else if (layout->block == 1 && s.smoothing.held_out && s.smoothing.tau_count > 1 &&
                 count > 1)
            screened_scores(&s, gains, children, count, &to_beat, own.tie);
        else
            for (size_t i = 0; i < count; i++)
                gains[i] = exact_score(&s, children + i * step);
        for (size_t i = 0; i < count; i++)
            gains[i] -= unsplit;
    }
    return CTC_OK;
}

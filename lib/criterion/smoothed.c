/* The criteria with hierarchical priors: smap, cvml (τ = 0), cvsmap, clrhp and auto's splits.
 * doc/mathematics.md explains them. The equations of Zen and Gales (2011) are here:
 *
 *     (4), (5), (10) to (12)  estimate_folds   the smoothed estimate without each fold
 *     (6), (7)                tau_scores       the cross-validated likelihood at each τ
 *     (8)                     score            a split's gain
 *     (13)                    root_prior
 *     (14)                    best_tau         the τ of a node; a candidate child needs only the
 *                                              score at its best τ, which `largest` gives
 *
 * Jung and Kang's (2013) τ is in tau_for, and their cross likelihood ratio (12) in
 * general_score. */
#include "criterion/criterion.h"
#include "criterion/gaussian.h"

#include <math.h>
#include <string.h>

enum { GROUP = 16 /* candidates scored together */, BLOCK_SHORTLIST = 4 };

#define LEAST_CV_GAIN 1e-6
/* Relative to a node's frames times elements. */
#define TAU_TIE 1e-12

static const double tau_grid[CTC__MAX_TAUS] = {1e-5, 1e-4, 1e-3, 1e-2, 0.1, 1,
                                               10,   1e2,  1e3,  1e4,  1e5};
static const double no_tau = 0;

/* A node's state: this, then its estimate without each fold. */
typedef struct fit {
    double score, tau;
    double counts[]; /* behind each estimate, τ included; last, that of all folds */
} fit;

static size_t fit_header(const ctc_layout *layout)
{
    return ctc__padded(2 + (size_t)layout->folds + 1);
}

static size_t fit_doubles(const ctc_layout *layout)
{
    return fit_header(layout) + (size_t)layout->folds * layout->stride;
}

static double *estimates(const ctc_layout *layout, const fit *f)
{
    return (double *)f + fit_header(layout);
}

/* One call's view of the criterion, the prior and the scratch space. */
typedef struct scorer {
    const ctc_criterion *criterion;
    const ctc_layout *layout;
    const fit *prior;
    ctc__smoothing smoothing;
    bool occupancy_tau;
    fit *fits[2];
    double *sibling, *pooled, *training, *scratch;
} scorer;

static size_t scratch_doubles(const ctc_layout *layout)
{
    return 2 * fit_doubles(layout) + ((size_t)layout->folds + 2) * layout->stride +
           ctc__gaussian_scratch(layout);
}

static scorer scorer_for(const ctc_criterion *criterion, const ctc_layout *layout,
                         const ctc_criterion_node *node, const fit *prior)
{
    const ctc__method method = criterion->method;
    double *space = node->scratch;
    scorer s = {criterion, layout, prior};

    s.occupancy_tau = method == CTC__CLRHP || criterion->occupancy_tau != 0;
    s.fits[0] = (fit *)space;
    s.fits[1] = (fit *)(space + fit_doubles(layout));
    s.sibling = space + 2 * fit_doubles(layout);
    s.pooled = s.sibling + (size_t)layout->folds * layout->stride;
    s.training = s.pooled + layout->stride;
    s.scratch = s.training + layout->stride;
    s.smoothing = (ctc__smoothing){node->stats,
                                   node->pooled,
                                   NULL,
                                   tau_grid,
                                   CTC__MAX_TAUS,
                                   method != CTC__SMAP,
                                   space + scratch_doubles(layout)};
    if (prior)
        s.smoothing.priors = estimates(layout, prior);
    if (method == CTC__SMAP || method == CTC__CVML || s.occupancy_tau) {
        s.smoothing.taus = method == CTC__SMAP ? &criterion->tau : &no_tau;
        s.smoothing.tau_count = 1;
    } else if (method == CTC__AUTO && layout->block > 1) {
        /* Each τ costs a factorisation a fold. One frame for each element gives full rank. */
        while (*s.smoothing.taus < layout->block)
            s.smoothing.taus++;
        s.smoothing.tau_count = 1;
    }
    return s;
}

static bool has_kernel(const scorer *s)
{
    return s->layout->block == 1 && !s->occupancy_tau;
}

static double largest(const double *values, size_t count)
{
    double best = values[0];

    for (size_t i = 1; i < count; i++)
        best = values[i] > best ? values[i] : best;
    return best;
}

/* Zen and Gales's equation 14. Of values that tie, it takes the largest. */
static uint32_t best_tau(const scorer *s, const double *scores, double occupancy)
{
    const double best = largest(scores, s->smoothing.tau_count);
    uint32_t t = s->smoothing.tau_count - 1;

    while (t > 0 && scores[t] < best - TAU_TIE * occupancy * s->layout->width)
        t--;
    return t;
}

/* Jung and Kang's τ is the training count over the parent's; the root's prior weighs one frame. */
static double tau_for(const scorer *s, double tau, double count, size_t fold)
{
    if (!s->occupancy_tau)
        return tau;
    return s->prior->counts[fold] > s->layout->least_count ? count / s->prior->counts[fold] : 1;
}

static void estimate_folds(const scorer *s, fit *f, const double *stats, double tau)
{
    const ctc_layout *layout = s->layout;

    ctc__pool_folds(layout, s->pooled, stats);
    for (size_t k = 0, at = 0; k < layout->folds; k++, at += layout->stride) {
        double own;

        ctc__combine(layout, s->training, s->pooled, s->smoothing.held_out ? -1 : 0, stats + at, 1);
        own = tau_for(s, tau, s->training[0], k);
        f->counts[k] = s->training[0] + own;
        ctc__smooth(layout, estimates(layout, f) + at, s->training, s->smoothing.priors + at, own);
    }
    f->tau = tau_for(s, tau, s->pooled[0], layout->folds);
    f->counts[layout->folds] = s->pooled[0] + f->tau;
}

/* Of each fold under a fit's estimate for it; *per_frame divides each by the fold's count. */
static double likelihood(const scorer *s, const double *stats, const fit *f, double *per_frame)
{
    const ctc_layout *layout = s->layout;
    double total = 0;

    *per_frame = 0;
    for (size_t k = 0, at = 0; k < layout->folds; k++, at += layout->stride) {
        if (stats[at] > layout->least_count) {
            double own =
                ctc__row_likelihood(layout, stats + at, estimates(layout, f) + at, s->scratch);

            total += own;
            *per_frame += own / stats[at];
        }
    }
    return total;
}

static void tau_scores(const scorer *s, double *scores, fit *f, const double *stats)
{
    double unused;

    if (has_kernel(s) && ctc__is_wide(s->layout))
        ctc__smoothed_scores_wide(s->layout, scores, &s->smoothing, stats, false);
    else if (has_kernel(s))
        ctc__smoothed_scores_narrow(s->layout, scores, &s->smoothing, stats, 1, false);
    else
        for (uint32_t t = 0; t < s->smoothing.tau_count; t++) {
            estimate_folds(s, f, stats, s->smoothing.taus[t]);
            scores[t] = likelihood(s, stats, f, &unused);
        }
}

static int32_t prepare(void *payload, const ctc_layout *layout, ctc_criterion_needs *needs)
{
    const ctc_criterion *criterion = payload;

    needs->state_bytes = fit_doubles(layout) * sizeof(double);
    needs->scratch_bytes =
        scratch_doubles(layout) * sizeof(double) + ctc__smoothing_scratch(layout);
    needs->threshold = criterion->method == CTC__SMAP ? criterion->threshold : LEAST_CV_GAIN;
    /* Letting the folds choose among several leaves them less able to test the one chosen. But the
     * shortlist is drawn up without the covariances. */
    if (criterion->method == CTC__AUTO || criterion->shortlisted)
        needs->shortlist = layout->block == 1 ? 1 : BLOCK_SHORTLIST;
    return 0;
}

static const fit *root_prior(const scorer *s, const ctc_criterion_node *root)
{
    const ctc_layout *layout = s->layout;
    double *rows = estimates(layout, s->fits[1]);

    memset(s->fits[1], 0, fit_header(layout) * sizeof(double));
    /* N(0, I) would make auto's tree depend on the features' units. */
    if (s->criterion->method == CTC__AUTO)
        ctc__smooth(layout, rows, root->pooled, root->parent_estimate, 0);
    else
        memcpy(rows, root->parent_estimate, layout->stride * sizeof *rows);
    for (size_t k = 1; k < layout->folds; k++)
        memcpy(rows + k * layout->stride, rows, layout->stride * sizeof *rows);
    return s->fits[1];
}

static int32_t enter(void *payload, const ctc_layout *layout, ctc_criterion_node *node)
{
    scorer s = scorer_for(payload, layout, node, node->parent_state);
    double scores[CTC__MAX_TAUS];
    fit *f = node->state;

    if (!s.prior) {
        s.prior = root_prior(&s, node);
        s.smoothing.priors = estimates(layout, s.prior);
    }
    tau_scores(&s, scores, f, node->stats);
    estimate_folds(&s, f, node->stats, s.smoothing.taus[best_tau(&s, scores, node->pooled[0])]);
    f->score = largest(scores, s.smoothing.tau_count);
    node->tau = f->tau;
    return 0;
}

static double general_score(const scorer *s, const double *child)
{
    const double *sides[2] = {child, s->sibling};
    double scores[CTC__MAX_TAUS], total = 0, own, crossed;

    ctc__combine(s->layout, s->sibling, s->smoothing.stats, -1, child, s->layout->folds);
    if (s->criterion->method != CTC__CLRHP) {
        for (int i = 0; i < 2; i++) {
            tau_scores(s, scores, s->fits[i], sides[i]);
            total += largest(scores, s->smoothing.tau_count);
        }
        return total;
    }
    for (int i = 0; i < 2; i++)
        estimate_folds(s, s->fits[i], sides[i], 0);
    for (int i = 0; i < 2; i++) {
        total += likelihood(s, sides[i], s->fits[i], &own);
        likelihood(s, sides[i], s->fits[!i], &crossed);
        total += own - crossed;
    }
    return total;
}

static void narrow_scores(const scorer *s, double *totals, const double *children, size_t count)
{
    const uint32_t taus = s->smoothing.tau_count;
    double scores[GROUP * CTC__MAX_TAUS];

    memset(totals, 0, count * sizeof *totals);
    for (int sibling = 0; sibling < 2; sibling++) {
        ctc__smoothed_scores_narrow(s->layout, scores, &s->smoothing, children, count, sibling);
        for (size_t i = 0; i < count; i++)
            totals[i] += largest(scores + i * taus, taus);
    }
}

static double wide_score(const scorer *s, const double *child)
{
    double scores[CTC__MAX_TAUS], total = 0;

    for (int sibling = 0; sibling < 2; sibling++) {
        ctc__smoothed_scores_wide(s->layout, scores, &s->smoothing, child, sibling);
        total += largest(scores, s->smoothing.tau_count);
    }
    return total;
}

/* Bounds every candidate in single precision, then scores exactly, best bound first, for as long
 * as a bound could still win. The rest keep their bounds. */
static void screened_scores(const scorer *s, double *totals, const double *children, size_t count,
                            double *to_beat, double tie)
{
    const size_t step = (size_t)s->layout->folds * s->layout->stride;
    bool exact[GROUP] = {false};

    ctc__smoothed_bounds_wide(s->layout, totals, &s->smoothing, children, count);
    for (;;) {
        size_t next = count;

        for (size_t i = 0; i < count; i++)
            if (!exact[i] && !(totals[i] < *to_beat) && (next == count || totals[i] > totals[next]))
                next = i;
        if (next == count)
            return;
        exact[next] = true;
        totals[next] = wide_score(s, children + next * step);
        *to_beat = fmax(*to_beat, totals[next] - 2 * tie);
    }
}

static bool lies_in_one_fold(const ctc_layout *layout, const double *node, const double *child)
{
    uint32_t own = 0, sibling = 0;

    for (size_t k = 0, at = 0; k < layout->folds; k++, at += layout->stride) {
        own += child[at] > layout->least_count;
        sibling += node[at] - child[at] > layout->least_count;
    }
    return own < 2 || sibling < 2;
}

static int32_t score(void *payload, const ctc_layout *layout, const ctc_criterion_node *node,
                     const ctc_criterion_batch *batch)
{
    const scorer s = scorer_for(payload, layout, node, node->state);
    const size_t step = (size_t)layout->folds * layout->stride;
    double to_beat = s.prior->score + batch->to_beat;

    for (size_t first = 0; first < batch->count; first += GROUP) {
        const double *children = batch->children + first * step;
        const size_t count = CTC_MIN(batch->count - first, (size_t)GROUP);
        double *gains = batch->gains + first;

        if (!has_kernel(&s))
            for (size_t i = 0; i < count; i++)
                gains[i] = general_score(&s, children + i * step);
        else if (!ctc__is_wide(layout))
            narrow_scores(&s, gains, children, count);
        else if (s.smoothing.tau_count > 1 && count > 1)
            screened_scores(&s, gains, children, count, &to_beat, batch->tie);
        else
            for (size_t i = 0; i < count; i++)
                gains[i] = wide_score(&s, children + i * step);
    }
    for (size_t i = 0; i < batch->count; i++) {
        batch->gains[i] -= s.prior->score;
        if (s.criterion->method == CTC__CVML &&
            lies_in_one_fold(layout, node->stats, batch->children + i * step))
            batch->gains[i] = -INFINITY;
    }
    return 0;
}

static int32_t estimate(void *payload, const ctc_layout *layout, const ctc_criterion_node *node,
                        double *result)
{
    const ctc_criterion *criterion = payload;

    if (criterion->method != CTC__AUTO || node->depth > 0)
        ctc__smooth(layout, result, node->pooled, node->parent_estimate, node->tau);
    return 0;
}

ctc_criterion_vtable ctc__smoothed_vtable(ctc__method method)
{
    uint32_t flags = CTC_CRITERION_THREADS | (method == CTC__SMAP ? 0 : CTC_CRITERION_FOLDS);

    return (ctc_criterion_vtable){
        sizeof(ctc_criterion_vtable), flags, prepare, enter, score, estimate};
}

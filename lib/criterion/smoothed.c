/* The criteria with hierarchical priors: smap, cvml (τ = 0), cvsmap, clrhp and auto's splits.
 * doc/mathematics.md explains them. They call the public kernels, as examples/cvsmap.c does, and
 * tau_search.c has the search for τ. The rest of Zen and Gales's (2011) equations are here:
 *
 *     (4), (5), (10) to (12)  estimate_folds   the smoothed estimate without each fold
 *     (13)                    root_prior
 *
 * Jung and Kang's (2013) τ differs from fold to fold, so it needs no search. It is in tau_for, and
 * their cross likelihood ratio (12) in ratio_score. */
#include "criterion/criterion.h"
#include "criterion/gaussian.h"

#include <math.h>
#include <string.h>

enum { GRID_TAUS = 11, BLOCK_SHORTLIST = 4 };

#define LEAST_CV_GAIN 1e-6

static const double tau_grid[GRID_TAUS] = {1e-5, 1e-4, 1e-3, 1e-2, 0.1, 1, 10, 1e2, 1e3, 1e4, 1e5};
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
    ctc_tau_search search;
    bool occupancy_tau;
    fit *fits[2];
    double *sibling, *training, *pooled;
} scorer;

/* Before the kernels' own. */
static size_t scratch_doubles(const ctc_layout *layout)
{
    return 2 * fit_doubles(layout) + (2 * (size_t)layout->folds + 1) * layout->stride;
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
    s.training = s.sibling + (size_t)layout->folds * layout->stride;
    s.pooled = s.training + (size_t)layout->folds * layout->stride;
    s.search = (ctc_tau_search){sizeof s.search,
                                GRID_TAUS,
                                tau_grid,
                                node->stats,
                                prior ? estimates(layout, prior) : NULL,
                                space + scratch_doubles(layout)};
    if (method == CTC__SMAP || method == CTC__CVML) {
        s.search.taus = method == CTC__SMAP ? &criterion->tau : &no_tau;
        s.search.tau_count = 1;
    } else if (method == CTC__AUTO && layout->block > 1) {
        /* Each τ costs a factorisation a fold. One frame for each element gives full rank. */
        while (*s.search.taus < layout->block)
            s.search.taus++;
        s.search.tau_count = 1;
    }
    return s;
}

/* Jung and Kang's τ is the training count over the parent's; the root's prior weighs one frame. */
static double tau_for(const scorer *s, double tau, double count, size_t fold)
{
    if (!s->occupancy_tau)
        return tau;
    return s->prior->counts[fold] > s->layout->least_count ? count / s->prior->counts[fold] : 1;
}

static ctc_status estimate_folds(const scorer *s, fit *f, const double *stats, double tau)
{
    const ctc_layout *layout = s->layout;
    const double *training = s->criterion->method == CTC__SMAP ? stats : s->training;

    CTC_TRY(ctc_kernel_leave_out(s->training, s->pooled, layout, stats, NULL));
    for (size_t k = 0, at = 0; k < layout->folds; k++, at += layout->stride) {
        /* Subtraction can leave a count just below 0. */
        const double own = fmax(tau_for(s, tau, training[at], k), 0);

        f->counts[k] = training[at] + own;
        CTC_TRY(ctc_kernel_smooth(estimates(layout, f) + at, layout, training + at,
                                  s->search.priors + at, 1, own, NULL));
    }
    f->tau = tau_for(s, tau, s->pooled[0], layout->folds);
    f->counts[layout->folds] = s->pooled[0] + f->tau;
    return CTC_OK;
}

/* Of each fold under a fit's estimate for it; *per_frame divides each by the fold's count. */
static double likelihood(const scorer *s, const double *stats, const fit *f, double *per_frame)
{
    const ctc_layout *layout = s->layout;
    double total = 0;

    *per_frame = 0;
    for (size_t k = 0, at = 0; k < layout->folds; k++, at += layout->stride) {
        if (stats[at] > layout->least_count) {
            double own = ctc__row_likelihood(layout, stats + at, estimates(layout, f) + at,
                                             s->search.scratch);

            total += own;
            *per_frame += own / stats[at];
        }
    }
    return total;
}

static int32_t prepare(void *payload, const ctc_layout *layout, ctc_criterion_needs *needs)
{
    const ctc_criterion *criterion = payload;

    needs->state_bytes = fit_doubles(layout) * sizeof(double);
    needs->scratch_bytes = scratch_doubles(layout) * sizeof(double) + ctc_kernel_scratch(layout);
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
    double tau = 0, unused;
    fit *f = node->state;

    if (!s.prior) {
        s.prior = root_prior(&s, node);
        s.search.priors = estimates(layout, s.prior);
    }
    if (!s.occupancy_tau)
        CTC_TRY(ctc_kernel_best_tau(&tau, &f->score, NULL, layout, &s.search, NULL));
    CTC_TRY(estimate_folds(&s, f, node->stats, tau));
    if (s.occupancy_tau)
        f->score = likelihood(&s, node->stats, f, &unused);
    node->tau = f->tau;
    return 0;
}

/* Of a child and its sibling under the occupancy τ, with the cross likelihood ratio for clrhp. */
static ctc_status ratio_score(double *total, const scorer *s, const double *child)
{
    const double *sides[2] = {child, s->sibling};
    double own, crossed;

    ctc__combine(s->layout, s->sibling, s->search.stats, -1, child, s->layout->folds);
    for (int i = 0; i < 2; i++)
        CTC_TRY(estimate_folds(s, s->fits[i], sides[i], 0));
    *total = 0;
    for (int i = 0; i < 2; i++) {
        *total += likelihood(s, sides[i], s->fits[i], &own);
        if (s->criterion->method == CTC__CLRHP) {
            likelihood(s, sides[i], s->fits[!i], &crossed);
            *total += own - crossed;
        }
    }
    return CTC_OK;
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

    if (!s.occupancy_tau)
        CTC_TRY(ctc_kernel_cv_gains(batch, layout, &s.search, s.prior->score, NULL));
    for (size_t i = 0; i < batch->count; i++) {
        if (s.occupancy_tau) {
            CTC_TRY(ratio_score(&batch->gains[i], &s, batch->children + i * step));
            batch->gains[i] -= s.prior->score;
        }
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

    if (criterion->method == CTC__AUTO && node->depth == 0)
        return 0;
    return ctc_kernel_smooth(result, layout, node->pooled, node->parent_estimate, 1, node->tau,
                             NULL);
}

ctc_criterion_vtable ctc__smoothed_vtable(ctc__method method)
{
    uint32_t flags = CTC_CRITERION_THREADS | (method == CTC__SMAP ? 0 : CTC_CRITERION_FOLDS);

    return (ctc_criterion_vtable){
        sizeof(ctc_criterion_vtable), flags, prepare, enter, score, estimate};
}

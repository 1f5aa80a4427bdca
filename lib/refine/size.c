/* Step one of ctc_refine: choosing the MDL factor, the least leaf size and the smoothing. */
#include "refine/cross.h"

#include "base/threads.h"
#include "refine/reshape.h"

#include <math.h>

/* Every pair of factor and tau at one least leaf size. */
typedef struct sweep {
    ctc__refiner *refiner;
    const double *factors; /* descending */
    uint32_t factor_count;
    double best_factor, min_occupancy;
    ctc_criterion *criterion;
    double *errors;          /* by fold, factor and tau */
    uint32_t *leaves;        /* by fold and factor */
    ctc_refine_event *tried; /* in this sweep and those before it */
    size_t tried_count;
} sweep;

static double least_factor(const sweep *job)
{
    return job->factors[job->factor_count - 1];
}

/* Splits are in the order that growth made them, so a higher threshold stops at a prefix. */
static uint32_t nodes_at(const ctc_tree *tree, double threshold)
{
    uint32_t nodes = 1;

    while (nodes < tree->node_count && tree->nodes[tree->nodes[nodes].parent].gain > threshold)
        nodes += 2;
    return nodes;
}

static ctc_status try_cuts(sweep *job, ctc__estimates *estimates, uint32_t fold, uint32_t tau,
                           ctc_env *env)
{
    const ctc__refiner *refiner = job->refiner;

    for (size_t f = 0; f < job->factor_count; f++) {
        size_t at = (size_t)fold * job->factor_count + f;

        job->leaves[at] = 0;
        for (ctc__estimates *e = estimates; e < estimates + refiner->training->states; e++) {
            e->nodes =
                nodes_at(e->tree, e->tree->threshold * (job->factors[f] / least_factor(job)));
            job->leaves[at] += e->nodes / 2 + 1;
        }
        CTC_TRY(ctc__still_wanted(env));
        CTC_TRY(ctc__fold_error(&job->errors[at * refiner->options->tau_count + tau], NULL, refiner,
                                estimates, fold, env));
    }
    return CTC_OK;
}

static ctc_status sweep_fold(sweep *job, ctc_tree **trees, ctc__estimates *estimates, uint32_t fold,
                             ctc_env *env)
{
    const ctc__refiner *refiner = job->refiner;
    const ctc__training_set *training = refiner->training;
    ctc__plan plan = {job->criterion, CTC_STOP_OWN, job->min_occupancy};

    for (uint32_t state = 0; state < training->states; state++) {
        const ctc__source *source = &training->sources[state];

        plan.progress_from = (fold + (double)state / training->states) / training->folds;
        plan.progress_to = (fold + (state + 1.0) / training->states) / training->folds;
        CTC_TRY(ctc__build_without(&trees[state], source, fold, refiner->groups, &plan, env));
        CTC_TRY(ctc__estimates_gather(&estimates[state], trees[state], source, fold,
                                      refiner->answers, env));
    }
    for (uint32_t tau = 0; tau < refiner->options->tau_count; tau++) {
        for (uint32_t state = 0; state < training->states; state++)
            ctc__estimates_smooth(&estimates[state], refiner->options->taus[tau]);
        CTC_TRY(try_cuts(job, estimates, fold, tau, env));
    }
    return CTC_OK;
}

static ctc_status sweep_task(void *payload, size_t fold, uint32_t worker, ctc_env *env)
{
    ctc_tree *trees[CTC_MAX_STATES] = {NULL};
    ctc__estimates estimates[CTC_MAX_STATES] = {{NULL}};
    ctc_status status = sweep_fold(payload, trees, estimates, (uint32_t)fold, env);

    (void)worker;
    for (uint32_t state = 0; state < CTC_MAX_STATES; state++) {
        ctc__estimates_free(&estimates[state]);
        ctc__tree_free(trees[state]);
    }
    if (status != CTC_OK && status != CTC_ECANCELLED)
        ctc__add_place(env, "fold %zu", fold);
    return status;
}

/* The smallest trees whose error is within the tolerance of the least. */
static const ctc_refine_event *best_of(const ctc_refine_event *tried, size_t count,
                                       double tolerance)
{
    const ctc_refine_event *best = tried;
    double limit;

    for (const ctc_refine_event *e = tried; e < tried + count; e++)
        if (e->error < best->error)
            best = e;
    limit = best->error * (1 + tolerance);
    for (const ctc_refine_event *e = tried; e < tried + count; e++)
        if (e->error <= limit &&
            (e->leaves < best->leaves || (e->leaves == best->leaves && e->error < best->error)))
            best = e;
    return best;
}

static void choose(ctc__refiner *refiner, const ctc_refine_event *tried, size_t count)
{
    refiner->now = *best_of(tried, count, refiner->options->tolerance);
    ctc__refiner_report(refiner, CTC_REFINE_CHOSEN);
}

static ctc_status run_sweep(sweep *job, ctc_env *env)
{
    const ctc_refine_options *options = job->refiner->options;
    uint32_t folds = job->refiner->training->folds;
    ctc_refine_event *now = &job->refiner->now;

    CTC_TRY(ctc_criterion_set(job->criterion, "factor", least_factor(job), env));
    CTC_TRY(ctc__parallel(env, folds, 0, sweep_task, job));
    now->min_occupancy = job->min_occupancy;
    for (size_t f = 0; f < job->factor_count; f++)
        for (size_t tau = 0; tau < options->tau_count; tau++) {
            double leaves = 0;

            now->error = 0;
            for (size_t at = f; at < (size_t)folds * job->factor_count; at += job->factor_count) {
                now->error += job->errors[at * options->tau_count + tau];
                leaves += job->leaves[at];
            }
            now->factor = job->factors[f];
            now->tau = options->taus[tau];
            now->leaves = (uint32_t)lround(leaves / folds);
            job->tried[job->tried_count++] = *now;
            ctc__refiner_report(job->refiner, CTC_REFINE_TRIED);
        }
    return CTC_OK;
}

static ctc_status search(sweep *job, ctc_env *env)
{
    ctc__refiner *refiner = job->refiner;
    const ctc__training_set *training = refiner->training;
    ctc__plan plan = {job->criterion, CTC_STOP_OWN};

    for (uint32_t i = 0; i < refiner->options->min_occupancy_count; i++) {
        job->min_occupancy = refiner->options->min_occupancies[i];
        CTC_TRY(run_sweep(job, env));
        job->best_factor =
            best_of(job->tried, job->tried_count, refiner->options->tolerance)->factor;
        job->factors = &job->best_factor;
        job->factor_count = 1;
    }
    choose(refiner, job->tried, job->tried_count);
    CTC_TRY(ctc_criterion_set(job->criterion, "factor", refiner->now.factor, env));
    plan.min_occupancy = refiner->now.min_occupancy;
    for (uint32_t state = 0; state < training->states; state++) {
        plan.progress_from = (double)state / training->states;
        plan.progress_to = (state + 1.0) / training->states;
        CTC_TRY(ctc__build_tree(&refiner->trees[state], &training->sources[state], refiner->groups,
                                &plan, env));
    }
    return CTC_OK;
}

ctc_status ctc__refine_size(ctc__refiner *refiner, ctc_env *env)
{
    const ctc_refine_options *options = refiner->options;
    size_t cuts = (size_t)refiner->training->folds * options->factor_count;
    sweep job = {refiner, options->factors, options->factor_count};
    ctc__pool pool = {0};
    ctc_status status;

    job.errors = ctc__pool_alloc(&pool, env, cuts * options->tau_count, sizeof *job.errors);
    job.leaves = ctc__pool_alloc(&pool, env, cuts, sizeof *job.leaves);
    job.tried = ctc__pool_alloc(&pool, env, options->factor_count + options->min_occupancy_count,
                                options->tau_count * sizeof *job.tried);
    status = pool.failed ? CTC_ENOMEM : ctc_criterion_new(&job.criterion, "mdl", env);
    if (status == CTC_OK)
        status = search(&job, env);
    ctc_criterion_free(job.criterion);
    ctc__pool_free(&pool);
    return status;
}

ctc_status ctc__refine_tau(ctc__refiner *refiner, ctc_env *env)
{
    const ctc_refine_options *options = refiner->options;
    ctc_refine_event tried[CTC_MAX_REFINE_VALUES] = {{0}}, *now = &refiner->now;

    if (options->tau_count > 1 &&
        refiner->trees[0]->nodes[refiner->trees[0]->node_count - 1].tau > 0)
        ctc__notice(env, CTC_NOTICE_WARNING,
                    "the smoothing of %s will be chosen again on data that its trees have seen, "
                    "which favours too little; check the result on held-out speech",
                    refiner->training->stream->name);
    now->leaves = ctc__refiner_leaves(refiner, refiner->trees);
    for (uint32_t i = 0; i < options->tau_count; i++) {
        now->tau = options->taus[i];
        CTC_TRY(ctc__cross_error(&now->error, NULL, refiner, refiner->trees, env));
        tried[i] = *now;
        ctc__refiner_report(refiner, CTC_REFINE_TRIED);
    }
    choose(refiner, tried, options->tau_count);
    return CTC_OK;
}

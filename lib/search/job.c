#include "search/job.h"

#include <math.h>

#define MOST_CRITERION_BYTES ((size_t)PTRDIFF_MAX / 8)

static ctc_status called(const ctc__job *job, const char *function, int32_t result, ctc_env *env)
{
    if (result == 0)
        return CTC_OK;
    return ctc__fail(env, CTC_ECALLBACK, "criterion %s: %s returned %d", job->plan->criterion->name,
                     function, result);
}

static ctc_status gave(const ctc__job *job, const char *what, ctc_env *env)
{
    return ctc__fail(env, CTC_ECALLBACK, "criterion %s gave %s", job->plan->criterion->name, what);
}

ctc_status ctc__job_start(ctc__job *job, const ctc__data *data, const ctc__groups *groups,
                          const ctc__plan *plan, ctc_env *env)
{
    const ctc_criterion *criterion = plan->criterion;
    ctc_criterion_needs *needs = &job->needs;

    *job =
        (ctc__job){data, groups, plan, data->layout, data->layout, {sizeof *needs}, &job->layout};
    if (criterion->vtable.flags & CTC_CRITERION_FOLDS)
        job->layout.folds = data->source->folds;
    if (criterion->vtable.prepare)
        CTC_TRY(called(job, "prepare",
                       criterion->vtable.prepare(criterion->payload, &job->layout, needs), env));
    if (!isfinite(needs->threshold))
        return gave(job, "a threshold that is not finite", env);
    if (needs->state_bytes > MOST_CRITERION_BYTES || needs->scratch_bytes > MOST_CRITERION_BYTES)
        return gave(job, "an impossible size for its state or scratch space", env);
    needs->shortlist = CTC_MIN(needs->shortlist, CTC_MAX(groups->member_count, 1U));
    if (needs->shortlist == 0)
        job->search_layout = job->layout;
    return CTC_OK;
}

static bool is_sound(const ctc_layout *layout, const double *estimate)
{
    for (size_t i = 0; i < layout->stride; i++)
        if (!isfinite(estimate[i]))
            return false;
    for (size_t s = 1; s <= layout->spaces; s++)
        if (estimate[s] < 0 || estimate[s] > 1)
            return false;
    return true;
}

ctc_status ctc__job_enter(const ctc__job *job, ctc_criterion_node *node, double *estimate,
                          ctc_env *env)
{
    const ctc_criterion *criterion = job->plan->criterion;
    const ctc_criterion_vtable *vtable = &criterion->vtable;

    if (vtable->enter)
        CTC_TRY(called(job, "enter", vtable->enter(criterion->payload, job->prepared, node), env));
    ctc__smooth(&job->layout, estimate, node->pooled, node->parent_estimate, 0);
    if (vtable->estimate)
        CTC_TRY(called(job, "estimate",
                       vtable->estimate(criterion->payload, job->prepared, node, estimate), env));
    if (criterion->method == CTC__CUSTOM &&
        !(is_sound(&job->layout, estimate) && isfinite(node->tau)))
        return gave(job, "an estimate that is not finite, or a voicing weight outside [0, 1]", env);
    return CTC_OK;
}

ctc_status ctc__job_score(const ctc__job *job, const ctc_criterion_node *node,
                          const ctc_criterion_batch *batch, ctc_env *env)
{
    const ctc_criterion *criterion = job->plan->criterion;

    for (uint32_t i = 0; i < batch->count; i++)
        batch->gains[i] = NAN;
    CTC_TRY(called(job, "score",
                   criterion->vtable.score(criterion->payload, job->prepared, node, batch), env));
    for (uint32_t i = 0; i < batch->count; i++)
        if (!(batch->gains[i] < INFINITY))
            return gave(job, "a gain that is NaN or infinite", env);
    return CTC_OK;
}

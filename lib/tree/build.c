#include "tree/build.h"

#include "base/threads.h"
#include "criterion/gaussian.h"
#include "tree/grow.h"

#include <string.h>

enum { NODES_A_TASK = 256 };

typedef struct finishing {
    ctc_tree *tree;
    const ctc__grown *grown;
    const ctc__data *data;
} finishing;

static ctc_status finish_nodes(void *payload, size_t task, uint32_t worker, ctc_env *env)
{
    const finishing *f = payload;
    const ctc_layout *layout = &f->data->layout;
    double *scratch = ctc__alloc(env, ctc__gaussian_scratch(layout), sizeof *scratch);

    (void)worker;
    if (!scratch)
        return CTC_ENOMEM;
    for (size_t i = task * NODES_A_TASK;
         i < CTC_MIN((task + 1) * NODES_A_TASK, f->tree->node_count); i++) {
        const ctc__sprout *node = f->grown->sprouts[i];

        f->tree->nodes[i] = f->grown->nodes[i];
        f->tree->nodes[i].log_likelihood =
            ctc__reported_likelihood(layout, node->pooled, node->estimate, scratch) +
            ctc__data_jacobian(f->data, node->pooled);
        ctc__floor_estimate(layout, node->estimate, scratch);
        ctc__data_restore(f->data, ctc__tree_pdf(f->tree, i), node->estimate);
    }
    ctc__free(scratch);
    return CTC_OK;
}

static ctc_status list_dropped(ctc_tree *tree, const ctc__grown *grown, const ctc__data *data,
                               ctc_env *env)
{
    if (grown->shed_count == 0)
        return CTC_OK;
    tree->dropped = ctc__alloc(env, grown->shed_count, sizeof *tree->dropped);
    if (!tree->dropped)
        return CTC_ENOMEM;
    for (const ctc__shed_row *shed = grown->shed; shed < grown->shed + grown->shed_count; shed++)
        tree->dropped[tree->dropped_count++] =
            (ctc__dropped){data->source->context[shed->row], shed->node->index, shed->distance,
                           ctc__data_row(data, shed->row)[0]};
    return CTC_OK;
}

/* Keeps the first splits, up to `leaves` leaves. */
static ctc_status finish(ctc_tree **out, const ctc__grown *grown, const ctc__data *data,
                         uint32_t leaves, ctc_env *env)
{
    const uint32_t nodes = leaves > grown->node_count / 2 ? grown->node_count : 2 * leaves - 1;
    finishing f = {NULL, grown, data};

    CTC_TRY(ctc__tree_new(out, data->source->shape, nodes, env));
    f.tree = *out;
    f.tree->threshold = grown->threshold;
    CTC_TRY(ctc__parallel(env, (nodes + NODES_A_TASK - 1) / NODES_A_TASK, 0, finish_nodes, &f));
    CTC_TRY(list_dropped(f.tree, grown, data, env));
    ctc__tree_cut(f.tree, leaves);
    return CTC_OK;
}

int32_t ctc__stop_rule(int32_t stop, const ctc_criterion *criterion)
{
    if (stop != CTC_STOP_DEFAULT)
        return stop;
    return criterion->method == CTC__AUTO ? CTC_STOP_VALIDATE : CTC_STOP_OWN;
}

static uint32_t folds_with_data(const ctc__source *source)
{
    bool seen[CTC_MAX_FOLDS] = {false};
    uint32_t count = 0;

    for (uint32_t row = 0; source->folds > 1 && row < source->rows; row++) {
        count += !seen[source->fold[row]];
        seen[source->fold[row]] = true;
    }
    return CTC_MAX(count, 1U);
}

static ctc_status check_source(const ctc__source *source, const ctc__plan *plan, ctc_env *env)
{
    if (source->rows == 0)
        return ctc__fail(env, CTC_EINVAL, "there is no data");
    if ((plan->criterion->vtable.flags & CTC_CRITERION_FOLDS) && folds_with_data(source) < 2)
        return ctc__fail(env, CTC_EINVAL,
                         "criterion %s needs data in at least two folds, but all of it is in one; "
                         "use more utterances or folds, folds by context, or mdl",
                         plan->criterion->name);
    return CTC_OK;
}

static ctc_status build(ctc_tree **out, ctc__grown *grown, const ctc__data *data,
                        const ctc__groups *groups, const ctc__plan *plan, ctc_env *env)
{
    ctc__grow_options options = {.progress_from = plan->progress_from,
                                 .progress_to = plan->progress_to};
    double start = ctc__seconds();
    ctc__job job;

    CTC_TRY(ctc__job_start(&job, data, groups, plan, env));
    options.threshold = job.needs.threshold;
    CTC_TRY(ctc__grow(grown, &job, &options, env));
    start = ctc__timed(env, "search", start);
    CTC_TRY(finish(out, grown, data, plan->max_leaves > 0 ? plan->max_leaves : CTC_NONE, env));
    ctc__timed(env, "estimate", start);
    return CTC_OK;
}

ctc_status ctc__build_tree(ctc_tree **out, const ctc__source *source, const ctc__groups *groups,
                           const ctc__plan *plan, ctc_env *env)
{
    const double start = ctc__seconds();
    ctc_status status = check_source(source, plan, env);
    ctc__grown grown = {0};
    ctc__data data = {0};

    *out = NULL;
    if (status == CTC_OK)
        status = ctc__data_load(&data, source, env);
    ctc__timed(env, "standardise", start);
    if (status == CTC_OK)
        status = build(out, &grown, &data, groups, plan, env);
    ctc__pool_free(&grown.pool);
    ctc__pool_free(&data.pool);
    if (status == CTC_OK) {
        (*out)->seconds = ctc__seconds() - start;
        return CTC_OK;
    }
    ctc__tree_free(*out);
    *out = NULL;
    return status == CTC_ECANCELLED ? status : ctc__fail_at(env, status, "tree %s", source->name);
}

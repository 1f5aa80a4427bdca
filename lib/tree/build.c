#include "tree/build.h"

#include "base/threads.h"
#include "criterion/gaussian.h"
#include "validate/validate.h"

enum { NODES_A_TASK = 256 };

typedef struct finishing {
    ctc_tree *tree;
    const ctc__unpruned_tree *unpruned;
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
        const ctc__linked_node *node = f->unpruned->linked[i];

        f->tree->nodes[i] = f->unpruned->nodes[i];
        f->tree->nodes[i].log_likelihood =
            ctc__reported_likelihood(layout, node->pooled, node->estimate, scratch) +
            ctc__data_jacobian(f->data, node->pooled);
        ctc__floor_estimate(layout, node->estimate, scratch);
        ctc__data_restore(f->data, ctc__tree_pdf(f->tree, i), node->estimate);
    }
    ctc__free(scratch);
    return CTC_OK;
}

static ctc_status list_dropped(ctc_tree *tree, const ctc__unpruned_tree *unpruned,
                               const ctc__data *data, ctc_env *env)
{
    if (unpruned->dropped_count == 0)
        return CTC_OK;
    tree->dropped = ctc__alloc(env, unpruned->dropped_count, sizeof *tree->dropped);
    if (!tree->dropped)
        return CTC_ENOMEM;
    for (const ctc__dropped_row *dropped = unpruned->dropped;
         dropped < unpruned->dropped + unpruned->dropped_count; dropped++)
        tree->dropped[tree->dropped_count++] =
            (ctc__dropped){data->source->context[dropped->row], dropped->node->index,
                           dropped->distance, ctc__data_row(data, dropped->row)[0]};
    return CTC_OK;
}

/* Keeps the first splits, up to `leaves` leaves. */
static ctc_status finish(ctc_tree **out, const ctc__unpruned_tree *unpruned, ctc__data *data,
                         uint32_t leaves, ctc_env *env)
{
    const uint32_t nodes =
        leaves > unpruned->node_count / 2 ? unpruned->node_count : 2 * leaves - 1;
    finishing f = {NULL, unpruned, data};

    /* A large tree takes the room of the rows. After a small one they are worth recycling. */
    if (nodes > data->source->rows / 4 && unpruned->dropped_count == 0) {
        ctc__pool_drop(&data->pool, data->rows);
        data->rows = NULL;
    }
    CTC_TRY(ctc__tree_new(out, data->source->shape, nodes, env));
    f.tree = *out;
    f.tree->threshold = unpruned->threshold;
    CTC_TRY(ctc__parallel(env, (nodes + NODES_A_TASK - 1) / NODES_A_TASK, 0, finish_nodes, &f));
    CTC_TRY(list_dropped(f.tree, unpruned, data, env));
    ctc__tree_cut(f.tree, leaves);
    return CTC_OK;
}

int32_t ctc__stop_rule(int32_t stop, const ctc_criterion *criterion)
{
    if (stop != CTC_STOP_DEFAULT)
        return stop;
    return criterion->method == CTC__AUTO ? CTC_STOP_VALIDATE : CTC_STOP_OWN;
}

static ctc_status check_source(const ctc__source *source, const ctc__plan *plan, uint32_t folds,
                               ctc_env *env)
{
    const bool validates = plan->stop == CTC_STOP_VALIDATE;
    const uint32_t needed = 1 + validates + !!(plan->criterion->vtable.flags & CTC_CRITERION_FOLDS);

    if (source->rows == 0)
        return ctc__fail(env, CTC_EINVAL, "there is no data");
    if (folds < needed)
        return ctc__fail(env, CTC_EINVAL,
                         "criterion %s%s needs data in at least %s folds, but it lies in %s; use "
                         "more utterances or folds, folds by context, or plain mdl",
                         plan->criterion->name, validates ? " with outer validation" : "",
                         needed == 2 ? "two" : "three", folds == 1 ? "one" : "two");
    return CTC_OK;
}

static ctc_status build(ctc_tree **out, ctc__unpruned_tree *unpruned, ctc__data *data,
                        const ctc__groups *groups, const ctc__plan *plan, ctc_env *env)
{
    ctc__grow_options options = {.progress_from = plan->progress_from,
                                 .progress_to = plan->progress_to};
    ctc__choice choice = {plan->max_leaves > 0 ? plan->max_leaves : CTC_NONE};
    double start = ctc__seconds();
    ctc__job job;

    CTC_TRY(ctc__job_start(&job, data, groups, plan, env));
    if (plan->stop == CTC_STOP_VALIDATE) {
        CTC_TRY(ctc__grow_validated(unpruned, &choice, &job, env));
    } else {
        options.threshold = job.needs.threshold;
        CTC_TRY(ctc__grow(unpruned, &job, &options, env));
        ctc__timed(env, "search", start);
    }
    start = ctc__seconds();
    CTC_TRY(finish(out, unpruned, data, choice.leaves, env));
    if (choice.curve_count > 0) {
        (*out)->curve = ctc__clone(env, choice.curve, choice.curve_count, sizeof *choice.curve);
        if (!(*out)->curve)
            return CTC_ENOMEM;
        (*out)->curve_count = choice.curve_count;
    }
    ctc__timed(env, "estimate", start);
    return CTC_OK;
}

/* With two folds, an outer tree has none to cross validate with, so ML gains must do. Leaves that
 * will be estimated again are not smoothed, so neither are the estimates that rank their splits. */
static void adapt_auto(ctc_criterion *adapted, const ctc__plan *plan, uint32_t folds)
{
    *adapted = *plan->criterion;
    adapted->payload = adapted;
    if (folds < 3) {
        adapted->vtable = ctc__ml_vtable();
    } else if (plan->reestimated) {
        adapted->method = CTC__CVML;
        adapted->shortlisted = true;
    }
}

ctc_status ctc__build_tree(ctc_tree **out, const ctc__source *source, const ctc__groups *groups,
                           const ctc__plan *plan, ctc_env *env)
{
    const double start = ctc__seconds();
    uint32_t listed[CTC_MAX_FOLDS], folds = ctc__source_folds(listed, source);
    ctc_criterion adapted;
    ctc__plan decided = *plan;
    ctc__unpruned_tree unpruned = {0};
    ctc__data data = {0};
    ctc_status status;

    *out = NULL;
    decided.stop = ctc__stop_rule(plan->stop, plan->criterion);
    if (plan->criterion->method == CTC__AUTO && decided.stop == CTC_STOP_VALIDATE) {
        adapt_auto(&adapted, plan, folds);
        decided.criterion = &adapted;
    }
    status = check_source(source, &decided, folds, env);
    if (status == CTC_OK)
        status = ctc__data_load(&data, source, plan->recycler, env);
    if (plan->release.call)
        plan->release.call(plan->release.payload);
    ctc__timed(env, "standardise", start);
    if (status == CTC_OK)
        status = build(out, &unpruned, &data, groups, &decided, env);
    ctc__pool_free(&unpruned.pool);
    ctc__pool_free(&data.pool);
    if (status == CTC_OK) {
        (*out)->seconds = ctc__seconds() - start;
        return CTC_OK;
    }
    ctc__tree_free(*out);
    *out = NULL;
    return status == CTC_ECANCELLED ? status : ctc__fail_at(env, status, "tree %s", source->name);
}

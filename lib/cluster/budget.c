#include "cluster/budget.h"

/* The gain of the split that takes a tree from `leaves` leaves to one more. */
static double next_gain(const ctc_tree *tree, uint32_t leaves)
{
    return ctc__tree_split_gain(tree, leaves - 1);
}

/* Each further leaf goes to the tree whose next split gains most. Returns the leaves kept. */
static uint32_t share(ctc_tree *const *trees, uint32_t count, uint32_t budget)
{
    uint32_t leaves[CTC_MAX_STATES], total = count;

    for (uint32_t t = 0; t < count; t++)
        leaves[t] = 1;
    for (; total < budget; total++) {
        uint32_t best = CTC_NONE;

        for (uint32_t t = 0; t < count; t++)
            if (leaves[t] < trees[t]->leaf_count &&
                (best == CTC_NONE ||
                 next_gain(trees[t], leaves[t]) > next_gain(trees[best], leaves[best])))
                best = t;
        if (best == CTC_NONE)
            break;
        leaves[best]++;
    }
    for (uint32_t t = 0; t < count; t++)
        ctc__tree_cut(trees[t], leaves[t]);
    return total;
}

static const char *why_no_more(const ctc_cluster_options *options, bool capped)
{
    if (capped)
        return "the limit on each tree's leaves was reached first";
    if (options->stop == CTC_STOP_VALIDATE)
        return "outer validation found that more do not help";
    return "no further split passes the criterion's threshold with enough data on both sides";
}

static void explain(const char *name, uint32_t leaves, uint32_t budget, const char *reason,
                    ctc_env *env)
{
    if (leaves > budget)
        ctc__notice(env, CTC_NOTICE_WARNING,
                    "%s has %u leaves, over its budget of %u, since each tree needs one", name,
                    leaves, budget);
    else if (leaves < budget)
        ctc__notice(env, CTC_NOTICE_INFO, "%s has %u leaves, under its budget of %u: %s", name,
                    leaves, budget, reason);
}

void ctc__apply_budgets(ctc_model *model, const ctc__stream *stream,
                        const ctc_cluster_options *options, ctc_env *env)
{
    ctc_tree *trees[CTC_MAX_STATES];
    uint32_t count = 0;
    bool capped = false;

    for (uint32_t tree_id = stream->first_tree; tree_id < stream->first_tree + stream->tree_count;
         tree_id++) {
        char name[CTC__TREE_NAME_BYTES];

        if (!model->trees[tree_id])
            continue;
        trees[count++] = model->trees[tree_id];
        capped |= model->trees[tree_id]->leaf_count == options->max_leaves;
        ctc__tree_name(name, model->schema, tree_id);
        if (options->max_leaves > 0 && options->max_stream_leaves == 0)
            explain(name, model->trees[tree_id]->leaf_count, options->max_leaves,
                    why_no_more(options, false), env);
    }
    if (count > 0 && options->max_stream_leaves > 0)
        explain(stream->name, share(trees, count, options->max_stream_leaves),
                options->max_stream_leaves, why_no_more(options, capped), env);
}

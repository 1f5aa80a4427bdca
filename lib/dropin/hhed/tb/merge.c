/* The leaves' sums, and HHEd's merging of leaves. */
#include "dropin/hhed/tb/leaves.h"

#include "base/threads.h"

#include <math.h>

#define HOPELESS (-1e10)

enum { MOST_SUMMING_TASKS = 4, LARGE_SUM = 1 << 20 };

static double *leaf_sums(const ctc__clustering *job, uint32_t leaf)
{
    return job->sums + leaf * job->stats.stride;
}

static uint32_t summing_tasks(const ctc__clustering *job)
{
    return job->stats.count * job->stats.stride < LARGE_SUM
               ? 1
               : CTC_MIN(ctc__threads(job->editor->env), (uint32_t)MOST_SUMMING_TASKS);
}

/* Sending every model down at once is quicker, unless the tree is for few of them. */
static void find_nodes(const ctc__clustering *job, bool all_at_once)
{
    const ctc__selection *members = &job->editor->selection;
    const ctc__answers *answers = &job->editor->answers;

    if (all_at_once)
        ctc__tree_descend_all(job->node, job->tree, answers);
    /* The items are in order of model, so no node is overwritten before it is read. */
    for (uint32_t i = 0; i < members->count; i++)
        job->node[i] = all_at_once ? job->node[members->items[i].model]
                                   : ctc__tree_descend(job->tree, answers, members->items[i].model);
}

/* Each task has leaves of its own, so the order of every sum is fixed. */
static ctc_status sum_leaves(void *payload, size_t task, uint32_t worker, ctc_env *env)
{
    const ctc__clustering *job = payload;
    const ctc__selection *members = &job->editor->selection;
    const uint32_t tasks = summing_tasks(job);
    uint32_t row = 0;

    (void)worker;
    (void)env;
    for (uint32_t i = 0; i < members->count; i++) {
        uint32_t leaf = job->tree->nodes[job->node[i]].leaf;

        for (; row < job->stats.count && job->stats.model[row] == members->items[i].model; row++)
            if (leaf % tasks == task)
                ctc__item_stats_add_sums(leaf_sums(job, leaf), &job->stats, row);
    }
    return CTC_OK;
}

ctc_status ctc__leaves_fill(ctc__clustering *job)
{
    ctc_env *env = job->editor->env;
    const uint32_t items = job->editor->selection.count, models = job->editor->answers.contexts;
    const bool all_at_once = items > models / 4;

    job->node = ctc__pool_alloc(&job->pool, env, all_at_once ? models : items, sizeof *job->node);
    job->sums = ctc__pool_zalloc(&job->pool, env, job->own_estimates ? 0 : job->tree->leaf_count,
                                 job->stats.stride * sizeof *job->sums);
    if (job->pool.failed)
        return CTC_ENOMEM;
    find_nodes(job, all_at_once);
    return job->own_estimates ? CTC_OK : ctc__parallel(env, summing_tasks(job), 0, sum_leaves, job);
}

/* The sum of the logs of a part's floored variances, where a and b are pooled; NAN if one is not
 * positive. */
static double log_variances(const ctc__clustering *job, const double *a, const double *b,
                            uint32_t p)
{
    const ctc__item_stats *stats = &job->stats;
    const ctc__part *part = &stats->shape.parts[p];
    double inverse = 1 / (a[2 * p] + b[2 * p]), logs = 0, product = 1;

    for (size_t i = part->first; i < part->first + part->width; i++) {
        size_t sum = ctc__item_row_means(stats) + i, square = ctc__item_row_variances(stats) + i;
        double mean = (a[sum] + b[sum]) * inverse,
               variance = (a[square] + b[square]) * inverse - mean * mean;

        product *= CTC_MAX(variance, job->floor[i]);
        if (product > 1e-100 && product < 1e100)
            continue;
        if (!(product > 0))
            return NAN;
        logs += log(product);
        product = 1;
    }
    return logs + log(product);
}

static double likelihood(const ctc__clustering *job, const double *a, const double *b)
{
    const ctc__shape *shape = &job->stats.shape;
    double occupancy = a[0] + b[0] + a[1] + b[1], total = 0;

    if (occupancy < job->editor->options.min_leaf_occupancy)
        return HOPELESS;
    for (uint32_t p = 0; p < shape->part_count && occupancy > 0; p++) {
        double voiced = a[2 * p] + b[2 * p], unvoiced = a[2 * p + 1] + b[2 * p + 1], own = 0;

        if (voiced > 0)
            own = voiced *
                  (log(voiced / occupancy) - 0.5 * (shape->parts[p].width * (1 + log(2 * M_PI)) +
                                                    log_variances(job, a, b, p)));
        if (unvoiced > 0)
            own += unvoiced * log(unvoiced / occupancy);
        total += shape->parts[p].weight * own;
    }
    return isnan(total) ? HOPELESS : total;
}

/* The older leaf that is cheapest to absorb, or CTC_NONE if none costs less than the threshold. */
static uint32_t find_partner(const ctc__clustering *job, uint32_t leaf, const uint32_t *into,
                             const double *alone, double threshold)
{
    uint32_t partner = CTC_NONE;

    for (uint32_t other = leaf; other-- > 0;) {
        double cost = into[other] != other
                          ? INFINITY
                          : alone[leaf] + alone[other] -
                                likelihood(job, leaf_sums(job, leaf), leaf_sums(job, other));

        if (cost < threshold) {
            threshold = cost;
            partner = other;
        }
    }
    return partner;
}

static void renumber(ctc__clustering *job, const uint32_t *into, uint32_t *number)
{
    ctc_tree *tree = job->tree;
    uint32_t kept = 0;

    for (uint32_t leaf = 0; leaf < tree->leaf_count; leaf++)
        if (into[leaf] == leaf) {
            memmove(leaf_sums(job, kept), leaf_sums(job, leaf),
                    job->stats.stride * sizeof *job->sums);
            number[leaf] = kept++;
        }
    for (ctc__node *node = tree->nodes; node < tree->nodes + tree->node_count; node++)
        if (node->question == CTC_NONE)
            node->leaf = number[into[node->leaf]];
    tree->leaf_count = kept;
}

ctc_status ctc__leaves_merge(ctc__clustering *job, double threshold)
{
    ctc_env *env = job->editor->env;
    uint32_t count = job->tree->leaf_count;
    uint32_t *into = ctc__pool_alloc(&job->pool, env, 2 * (size_t)count, sizeof *into);
    double *alone = ctc__pool_alloc(&job->pool, env, count, sizeof *alone);
    double *nothing = ctc__pool_zalloc(&job->pool, env, job->stats.stride, sizeof *nothing);

    if (job->pool.failed)
        return CTC_ENOMEM;
    for (uint32_t leaf = 0; leaf < count; leaf++) {
        into[leaf] = leaf;
        alone[leaf] = likelihood(job, leaf_sums(job, leaf), nothing);
    }
    for (uint32_t leaf = count; leaf-- > 0;) {
        uint32_t partner =
            into[leaf] == leaf ? find_partner(job, leaf, into, alone, threshold) : CTC_NONE;

        CTC_TRY(ctc__progress(env, "merging leaves", 1 - (double)leaf / count));
        if (partner == CTC_NONE)
            continue;
        into[partner] = leaf;
        for (size_t i = 0; i < job->stats.stride; i++)
            leaf_sums(job, leaf)[i] += leaf_sums(job, partner)[i];
    }
    renumber(job, into, into + count);
    return CTC_OK;
}

/* Adding one table to another, in the same folds or in new ones. */
#include "stats/table.h"

#include "base/threads.h"

typedef struct merger {
    ctc_stats *stats;
    const ctc_stats *other;
    bool refold;
    uint32_t *targets; /* for each entry of `other` */
} merger;

static ctc_status find_targets(const merger *job, uint32_t *contexts, ctc_env *env)
{
    const ctc_stats *other = job->other;
    const ctc__names *names = &other->contexts;

    for (uint32_t c = 0; c < names->count; c++)
        CTC_TRY(ctc_stats_add_context(&contexts[c], job->stats, names->text[c], env));
    for (uint32_t e = 0; e < other->entry_count; e++) {
        uint32_t c = other->entry_context[e], fold = other->entry_fold[e];

        if (job->refold)
            fold = ctc__context_fold(names->text[c], names->length[c], job->stats->folds);
        CTC_TRY(ctc__stats_entry(&job->targets[e], job->stats, contexts[c], fold, env));
    }
    return CTC_OK;
}

static ctc_status add_tree(void *payload, size_t index, uint32_t worker, ctc_env *env)
{
    const merger *job = payload;
    uint32_t tree_id = (uint32_t)index;
    const ctc__shape *shape = &ctc__tree_stream(job->stats->schema, tree_id)->shape;
    size_t size = ctc__record_size(shape);

    (void)worker;
    (void)env;
    for (uint32_t e = 0; e < job->other->entry_count && !job->other->trees[tree_id].absent; e++)
        ctc__record_add(shape, ctc__stats_record(job->stats, tree_id, size, job->targets[e]),
                        ctc__stats_record(job->other, tree_id, size, e));
    return CTC_OK;
}

/* All that can fail comes before the first record changes. */
static ctc_status add_table(ctc_stats *stats, const ctc_stats *other, bool refold, ctc_env *env)
{
    uint32_t old_contexts = stats->contexts.count, old_entries = stats->entry_count;
    ctc__pool pool = {0};
    uint32_t *contexts = ctc__pool_alloc(&pool, env, other->contexts.count, sizeof *contexts);
    merger job = {stats, other, refold,
                  ctc__pool_alloc(&pool, env, other->entry_count, sizeof *job.targets)};
    ctc_status status = pool.failed ? CTC_ENOMEM : find_targets(&job, contexts, env);

    if (status == CTC_OK)
        status = ctc__parallel(env, stats->schema->tree_count, 0, add_tree, &job);
    if (status != CTC_OK)
        ctc__stats_truncate(stats, old_contexts, old_entries);
    ctc__pool_free(&pool);
    return status;
}

ctc_status ctc_stats_merge(ctc_stats *stats, const ctc_stats *other, ctc_env *env)
{
    CTC_REQUIRE(env, stats && other);
    if (stats == other)
        return ctc__fail(env, CTC_EINVAL, "a table cannot be merged with itself");
    CTC_TRY(ctc__schema_same(stats->schema, other->schema, env));
    if (stats->folds != other->folds)
        return ctc__fail(env, CTC_EINVAL, "the numbers of folds differ: %u and %u", stats->folds,
                         other->folds);
    for (uint32_t tree_id = 0; tree_id < stats->schema->tree_count; tree_id++)
        if (stats->trees[tree_id].absent != other->trees[tree_id].absent)
            return ctc__stats_present(stats->trees[tree_id].absent ? stats : other, tree_id, env);
    CTC_TRY(add_table(stats, other, false, env));
    for (uint32_t tree_id = 0; tree_id < stats->schema->tree_count; tree_id++)
        if (stats->trees[tree_id].absent)
            ctc__record_add(&ctc__tree_stream(stats->schema, tree_id)->shape,
                            stats->trees[tree_id].total, other->trees[tree_id].total);
    return CTC_OK;
}

ctc_status ctc_stats_refold(ctc_stats **out, const ctc_stats *stats, uint32_t folds, ctc_env *env)
{
    ctc_stats *copy;
    ctc_status status = CTC_OK;

    CTC_REQUIRE(env, out);
    *out = NULL;
    CTC_REQUIRE(env, stats);
    CTC_TRY(ctc_stats_new(&copy, stats->schema, folds, env));
    for (uint32_t tree_id = 0; tree_id < stats->schema->tree_count && status == CTC_OK; tree_id++)
        if (stats->trees[tree_id].absent)
            status = ctc__stats_omit(copy, tree_id, stats->trees[tree_id].total, env);
    if (status == CTC_OK)
        status = add_table(copy, stats, true, env);
    if (status == CTC_OK)
        *out = copy;
    else
        ctc_stats_free(copy);
    return status;
}

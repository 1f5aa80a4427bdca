/* Taking one fold out of a table. */
#include "stats/table.h"

#include <string.h>

static ctc_status copy_entry(ctc_stats *target, const ctc_stats *stats, uint32_t entry,
                             ctc_env *env)
{
    uint32_t context, copy;

    CTC_TRY(ctc_stats_add_context(&context, target,
                                  stats->contexts.text[stats->entry_context[entry]], env));
    CTC_TRY(ctc__stats_entry(&copy, target, context, stats->entry_fold[entry], env));
    for (uint32_t tree_id = 0; tree_id < stats->schema->tree_count; tree_id++) {
        size_t size = ctc__record_size(&ctc__tree_stream(stats->schema, tree_id)->shape);

        if (!stats->trees[tree_id].absent)
            memcpy(ctc__stats_record(target, tree_id, size, copy),
                   ctc__stats_record(stats, tree_id, size, entry), size * sizeof(double));
    }
    return CTC_OK;
}

static ctc_status split(ctc_stats *parts[2], const ctc_stats *stats, uint32_t fold, ctc_env *env)
{
    for (int i = 0; i < 2; i++) {
        CTC_TRY(ctc_stats_new(&parts[i], stats->schema, stats->folds, env));
        for (uint32_t tree_id = 0; tree_id < stats->schema->tree_count; tree_id++)
            if (stats->trees[tree_id].absent)
                CTC_TRY(ctc__stats_omit(parts[i], tree_id, stats->trees[tree_id].total, env));
    }
    for (uint32_t entry = 0; entry < stats->entry_count; entry++)
        CTC_TRY(copy_entry(parts[stats->entry_fold[entry] == fold], stats, entry, env));
    return CTC_OK;
}

ctc_status ctc_stats_split(ctc_stats **rest, ctc_stats **held_out, const ctc_stats *stats,
                           uint32_t fold, ctc_env *env)
{
    ctc_stats *parts[2] = {NULL, NULL};
    ctc_status status;

    CTC_REQUIRE(env, rest && held_out);
    *rest = *held_out = NULL;
    CTC_REQUIRE(env, stats);
    if (fold >= stats->folds)
        return ctc__fail(env, CTC_EINVAL, "there is no fold %u in a table of %u", fold,
                         stats->folds);
    status = split(parts, stats, fold, env);
    if (status == CTC_OK) {
        *rest = parts[0];
        *held_out = parts[1];
    } else {
        ctc_stats_free(parts[0]);
        ctc_stats_free(parts[1]);
    }
    return status;
}

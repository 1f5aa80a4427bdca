#include "cluster/setup.h"

#include "model/model.h"
#include "tree/forecast.h"

static ctc_status add_tree(ctc__setup *setup, uint32_t tree_id, ctc_env *env)
{
    const ctc__stream *stream = ctc__tree_stream(setup->stats->schema, tree_id);
    const uint32_t index = stream - setup->stats->schema->streams;

    setup->tree_ids[setup->tree_count++] = tree_id;
    if (setup->floors[index])
        return CTC_OK;
    setup->floors[index] = ctc__pool_alloc(&setup->pool, env, stream->shape.width, sizeof(double));
    if (!setup->floors[index])
        return CTC_ENOMEM;
    return ctc__variance_floor(setup->floors[index], setup->stats, index,
                               setup->settings.options.variance_floor, env);
}

ctc_status ctc__setup_choose_trees(ctc__setup *setup, ctc_env *env)
{
    const ctc_schema *schema = setup->stats->schema;
    const char *only = setup->settings.options.only;
    bool *chosen = ctc__pool_alloc(&setup->pool, env, schema->tree_count, sizeof *chosen);

    setup->tree_ids = ctc__pool_alloc(&setup->pool, env, schema->tree_count, sizeof(uint32_t));
    if (setup->pool.failed)
        return CTC_ENOMEM;
    CTC_TRY(ctc__schema_select(chosen, schema, only, env));
    for (uint32_t tree_id = 0; tree_id < schema->tree_count; tree_id++)
        if (only ? chosen[tree_id] : !setup->stats->trees[tree_id].absent)
            CTC_TRY(add_tree(setup, tree_id, env));
    if (setup->stats->entry_count == 0 || setup->tree_count == 0)
        return ctc__fail(env, CTC_EINVAL, "the statistics table is empty");
    return CTC_OK;
}

void ctc__setup_free(ctc__setup *setup)
{
    ctc_criterion_free(setup->settings.own_criterion);
    ctc__pool_free(&setup->pool);
}

ctc_status ctc__setup_new_model(ctc_model **out, const ctc__setup *setup,
                                const ctc_questions *questions, ctc__buffer *text)
{
    ctc_status status;

    ctc__settings_describe(text, &setup->settings);
    status = text->status;
    if (status == CTC_OK)
        status = ctc__model_new(out, setup->stats->schema, questions, text->data, text->env);
    ctc__free(text->data);
    return status;
}

void ctc__setup_announce_memory(const ctc__setup *setup, const ctc__groups *groups,
                                uint32_t trees_at_once, bool consumes, ctc_env *env)
{
    ctc__forecast forecast =
        ctc__forecast_start(groups, CTC_MIN(trees_at_once, setup->tree_count), env);
    const double table = (double)ctc__stats_bytes(setup->stats);

    for (uint32_t i = 0; i < setup->tree_count; i++) {
        const ctc__stream *stream = ctc__tree_stream(setup->stats->schema, setup->tree_ids[i]);
        ctc__plan plan = ctc__settings_plan(&setup->settings, stream);

        ctc__forecast_table_tree(&forecast, setup->stats, setup->tree_ids[i], &plan);
    }
    /* A table that is consumed makes room for the model as it grows. */
    forecast.held = consumes ? CTC_MAX(forecast.held, table) : forecast.held + table;
    ctc__forecast_announce(&forecast, env);
}

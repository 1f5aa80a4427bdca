/* From a table to a model: one tree for each chosen stream and state. */
#include "base/threads.h"
#include "cluster/budget.h"
#include "cluster/voice_size.h"
#include "criterion/criterion.h"
#include "outlier/filter.h"
#include "tree/forecast.h"

#include <string.h>

/* Fewer trees at once need less memory; more threads on one tree find less to share. */
enum { THREADS_A_TREE = 4 };

typedef struct clustering {
    const ctc_stats *stats;
    ctc__settings settings;
    ctc__answers answers;
    ctc__groups *groups;
    ctc_model *model;
    uint32_t *tree_ids, tree_count;
    double *progress; /* before each tree, and after the last */
    double *floors[CTC_MAX_STREAMS];
    ctc__pool pool;
    ctc__recycler recycler;
} clustering;

/* The search knows a dropped context by its number. */
static ctc_status name_dropped(ctc_tree *tree, const ctc__names *contexts, ctc_env *env)
{
    ctc__buffer names = {.env = env};

    for (ctc__dropped *d = tree->dropped; d && d < tree->dropped + tree->dropped_count; d++) {
        size_t context = d->name;

        d->name = names.size;
        ctc__buffer_add(&names, contexts->text[context], (size_t)contexts->length[context] + 1);
    }
    tree->dropped_names = names.data;
    tree->dropped_name_bytes = names.size;
    return names.status;
}

static ctc_status build_tree(clustering *c, size_t index, ctc__pool *pool, ctc_env *env)
{
    const uint32_t tree_id = c->tree_ids[index];
    const ctc__stream *stream = ctc__tree_stream(c->stats->schema, tree_id);
    const uint32_t stream_index = stream - c->stats->schema->streams;
    ctc__plan plan = ctc__settings_plan(&c->settings, stream);
    ctc_tree **tree = &c->model->trees[tree_id];
    ctc__source source;
    bool filtered = false;

    plan.recycler = &c->recycler;
    plan.progress_from = c->progress[index] / c->progress[c->tree_count];
    plan.progress_to = c->progress[index + 1] / c->progress[c->tree_count];
    CTC_TRY(ctc__source_from_table(&source, pool, c->stats, tree_id, c->floors[stream_index], env));
    if (c->settings.options.outliers)
        CTC_TRY(ctc__outlier_covers(&filtered, c->settings.options.outliers, c->stats->schema,
                                    tree_id, env));
    if (filtered)
        CTC_TRY(ctc__outlier_filter(&plan.filter, pool, c->settings.options.outliers, &source,
                                    c->groups, &c->answers, env));
    CTC_TRY(ctc__build_tree(tree, &source, c->groups, &plan, env));
    (*tree)->stream = stream_index;
    (*tree)->state = tree_id - stream->first_tree;
    return name_dropped(*tree, &c->stats->contexts, env);
}

static ctc_status build_task(void *payload, size_t index, uint32_t worker, ctc_env *env)
{
    ctc__pool pool = {0};
    ctc_status status = build_tree(payload, index, &pool, env);

    (void)worker;
    ctc__pool_free(&pool);
    return status;
}

static ctc_status add_tree(clustering *c, uint32_t tree_id, ctc_env *env)
{
    /* The fixed cost of a candidate, in elements. */
    const double overhead = 100;
    const ctc__stream *stream = ctc__tree_stream(c->stats->schema, tree_id);
    const uint32_t index = stream - c->stats->schema->streams;

    c->progress[c->tree_count + 1] = c->progress[c->tree_count] + overhead + stream->shape.moments;
    c->tree_ids[c->tree_count++] = tree_id;
    if (c->floors[index])
        return CTC_OK;
    c->floors[index] = ctc__pool_alloc(&c->pool, env, stream->shape.width, sizeof(double));
    if (!c->floors[index])
        return CTC_ENOMEM;
    return ctc__variance_floor(c->floors[index], c->stats, index,
                               c->settings.options.variance_floor, env);
}

static ctc_status choose_trees(clustering *c, ctc_env *env)
{
    const ctc_schema *schema = c->stats->schema;
    const char *only = c->settings.options.only;
    bool *chosen = ctc__pool_alloc(&c->pool, env, schema->tree_count, sizeof *chosen);

    c->tree_ids = ctc__pool_alloc(&c->pool, env, schema->tree_count, sizeof *c->tree_ids);
    c->progress = ctc__pool_zalloc(&c->pool, env, (size_t)schema->tree_count + 1, sizeof(double));
    if (c->pool.failed)
        return CTC_ENOMEM;
    CTC_TRY(ctc__schema_select(chosen, schema, only, env));
    for (uint32_t tree_id = 0; tree_id < schema->tree_count; tree_id++)
        if (only ? chosen[tree_id] : !c->stats->trees[tree_id].absent)
            CTC_TRY(add_tree(c, tree_id, env));
    if (c->stats->entry_count == 0 || c->tree_count == 0)
        return ctc__fail(env, CTC_EINVAL, "the statistics table is empty");
    return CTC_OK;
}

static ctc_status new_model(clustering *c, const ctc_questions *questions, ctc_env *env)
{
    ctc__buffer text = {.env = env};
    ctc_status status;

    ctc__settings_describe(&text, &c->settings);
    status = text.status;
    if (status == CTC_OK)
        status = ctc__model_new(&c->model, c->stats->schema, questions, text.data, env);
    ctc__free(text.data);
    return status;
}

static void announce_memory(const clustering *c, uint32_t at_once, ctc_env *env)
{
    ctc__forecast forecast = ctc__forecast_start(c->groups, CTC_MIN(at_once, c->tree_count), env);

    forecast.held += ctc__stats_bytes(c->stats);
    for (const uint32_t *tree_id = c->tree_ids; tree_id < c->tree_ids + c->tree_count; tree_id++) {
        ctc__plan plan =
            ctc__settings_plan(&c->settings, ctc__tree_stream(c->stats->schema, *tree_id));

        ctc__forecast_table_tree(&forecast, c->stats, *tree_id, &plan);
    }
    ctc__forecast_announce(&forecast, env);
}

static ctc_status run(clustering *c, const ctc_questions *questions,
                      const ctc_cluster_options *options, ctc_env *env)
{
    const ctc__names *contexts = &c->stats->contexts;
    double start = ctc__seconds();
    uint32_t at_once = 1;

    CTC_TRY(ctc__settings_import(&c->settings, options, env));
    CTC_TRY(choose_trees(c, env));
    CTC_TRY(new_model(c, questions, env));
    start = ctc__timed(env, "prepare", start);
    CTC_TRY(ctc__answers_match(&c->answers, questions, contexts->text, contexts->count, env));
    start = ctc__timed(env, "match", start);
    CTC_TRY(ctc__groups_new(&c->groups, &c->answers, env));
    ctc__timed(env, "group", start);
    if (c->settings.options.criterion->vtable.flags & CTC_CRITERION_THREADS)
        at_once = CTC_MAX(ctc__threads(env) / THREADS_A_TREE, 1U);
    announce_memory(c, at_once, env);
    CTC_TRY(ctc__parallel(env, c->tree_count, at_once, build_task, c));
    for (uint32_t s = 0; s < c->stats->schema->stream_count; s++)
        ctc__apply_budgets(c->model, &c->stats->schema->streams[s], &c->settings.options, env);
    CTC_TRY(ctc__model_check_estimates(c->model, env));
    if (c->settings.options.max_megabytes > 0)
        CTC_TRY(ctc__fit_voice(c->model, c->settings.options.max_megabytes, 0, env));
    return ctc__progress(env, "done", 1);
}

ctc_status ctc_cluster(ctc_model **out, const ctc_stats *stats, const ctc_questions *questions,
                       const ctc_cluster_options *options, ctc_env *env)
{
    clustering c = {stats, .recycler = CTC__RECYCLER_INIT};
    ctc_status status;

    CTC_REQUIRE(env, out);
    *out = NULL;
    CTC_REQUIRE(env, stats && questions);
    status = run(&c, questions, options, env);
    if (status == CTC_OK)
        *out = c.model;
    else
        ctc_model_free(c.model);
    ctc__recycler_free(&c.recycler);
    ctc__groups_free(c.groups);
    ctc__free(c.answers.bits);
    ctc__pool_free(&c.pool);
    ctc_criterion_free(c.settings.own_criterion);
    return status;
}

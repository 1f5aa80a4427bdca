/* From a table to a model: one tree for each chosen stream and state. */
#include "base/threads.h"
#include "cluster/budget.h"
#include "cluster/setup.h"
#include "cluster/voice_size.h"
#include "criterion/criterion.h"
#include "derive/outer.h"
#include "outlier/filter.h"

/* Fewer trees at once need less memory; more threads on one tree find less to share. */
enum { THREADS_A_TREE = 4 };

typedef struct clustering {
    ctc__setup setup;
    ctc_stats *consumed; /* the same table, if its records may be released */
    ctc__deriver deriver;
    ctc__outer_cache outer;
    ctc__answers answers;
    ctc__groups *groups;
    ctc_model *model;
    double *progress; /* before each tree, and after the last */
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

typedef struct read_tree {
    ctc_stats *stats;
    uint32_t tree_id;
} read_tree;

static void release_records(void *payload)
{
    const read_tree *tree = payload;

    ctc__stats_release(tree->stats, tree->tree_id);
}

static ctc_status build_tree(clustering *c, size_t index, ctc__pool *pool, ctc_env *env)
{
    const ctc__setup *setup = &c->setup;
    const uint32_t tree_id = setup->tree_ids[index];
    const ctc__stream *stream = ctc__tree_stream(setup->stats->schema, tree_id);
    const uint32_t stream_index = stream - setup->stats->schema->streams;
    ctc__plan plan = ctc__settings_plan(&setup->settings, stream);
    ctc_tree **tree = &c->model->trees[tree_id];
    read_tree records = {c->consumed, tree_id};
    ctc__source source;
    bool filtered = false;

    plan.outer_questions = ctc__outer_cache_questions(&c->outer);
    plan.recycler = &c->recycler;
    plan.progress_from = c->progress[index] / c->progress[setup->tree_count];
    plan.progress_to = c->progress[index + 1] / c->progress[setup->tree_count];
    CTC_TRY(ctc__source_from_table(&source, pool, setup->stats, tree_id,
                                   setup->floors[stream_index], env));
    if (setup->settings.options.outliers)
        CTC_TRY(ctc__outlier_covers(&filtered, setup->settings.options.outliers,
                                    setup->stats->schema, tree_id, env));
    if (filtered)
        CTC_TRY(ctc__outlier_filter(&plan.filter, pool, setup->settings.options.outliers, &source,
                                    c->groups, env));
    if (c->consumed)
        plan.release = (ctc__release){release_records, &records};
    CTC_TRY(ctc__build_tree(tree, &source, c->groups, &plan, env));
    (*tree)->stream = stream_index;
    (*tree)->state = tree_id - stream->first_tree;
    return name_dropped(*tree, &setup->stats->contexts, env);
}

static ctc_status build_task(void *payload, size_t index, uint32_t worker, ctc_env *env)
{
    ctc__pool pool = {0};
    ctc_status status = build_tree(payload, index, &pool, env);

    (void)worker;
    ctc__pool_free(&pool);
    return status;
}

/* Gives each tree a share of the progress bar that follows its cost. */
static ctc_status share_progress(clustering *c, ctc_env *env)
{
    /* The fixed cost of a candidate, in elements. */
    const double overhead = 100;
    ctc__setup *setup = &c->setup;

    c->progress = ctc__pool_zalloc(&setup->pool, env, setup->tree_count + 1, sizeof(double));
    if (!c->progress)
        return CTC_ENOMEM;
    for (uint32_t i = 0; i < setup->tree_count; i++) {
        const ctc__stream *stream = ctc__tree_stream(setup->stats->schema, setup->tree_ids[i]);

        c->progress[i + 1] = c->progress[i] + overhead + stream->shape.moments;
    }
    return CTC_OK;
}

static ctc_status run(clustering *c, const ctc_questions *questions,
                      const ctc_cluster_options *options, ctc_env *env)
{
    ctc__setup *setup = &c->setup;
    const ctc__names *contexts = &setup->stats->contexts;
    double start = ctc__seconds();
    uint32_t at_once = 1;

    CTC_TRY(ctc__settings_import(&setup->settings, options, env));
    CTC_TRY(ctc__setup_choose_trees(setup, env));
    CTC_TRY(share_progress(c, env));
    if (!questions || setup->settings.options.extend_questions) {
        c->deriver = (ctc__deriver){setup->stats, questions};
        CTC_TRY(ctc__derive(&c->deriver, contexts, env));
        questions = c->deriver.questions;
        /* Outer validation derives questions again, from every tree's records. */
        c->consumed = NULL;
        start = ctc__seconds();
    }
    CTC_TRY(ctc__setup_new_model(&c->model, setup, questions, &(ctc__buffer){.env = env}));
    start = ctc__timed(env, "prepare", start);
    CTC_TRY(ctc__answers_match(&c->answers, questions, contexts->text, contexts->count, env));
    start = ctc__timed(env, "match", start);
    CTC_TRY(ctc__groups_new(&c->groups, &c->answers, env));
    ctc__timed(env, "group", start);
    if (setup->settings.options.criterion->vtable.flags & CTC_CRITERION_THREADS)
        at_once = CTC_MAX(ctc__threads(env) / THREADS_A_TREE, 1U);
    ctc__setup_announce_memory(setup, c->groups, at_once, c->consumed != NULL, env);
    CTC_TRY(ctc__parallel(env, setup->tree_count, at_once, build_task, c));
    for (uint32_t s = 0; s < setup->stats->schema->stream_count; s++)
        ctc__apply_budgets(c->model, &c->model->schema->streams[s], &setup->settings.options, env);
    CTC_TRY(ctc__model_check_estimates(c->model, env));
    if (setup->settings.options.max_megabytes > 0)
        CTC_TRY(ctc__fit_voice(c->model, setup->settings.options.max_megabytes, 0, env));
    return ctc__progress(env, "done", 1);
}

static ctc_status cluster(ctc_model **out, const ctc_stats *stats, ctc_stats *consumed,
                          const ctc_questions *questions, const ctc_cluster_options *options,
                          ctc_env *env)
{
    clustering c = {{stats}, consumed, .recycler = CTC__RECYCLER_INIT};
    ctc_status status;

    c.outer = ctc__outer_cache_of_groups(&c.deriver);
    status = run(&c, questions, options, env);
    *out = c.model;
    ctc__recycler_free(&c.recycler);
    ctc__outer_cache_free(&c.outer);
    ctc__deriver_free(&c.deriver);
    ctc__groups_free(c.groups);
    ctc__free(c.answers.bits);
    ctc__setup_free(&c.setup);
    return ctc__model_finish(out, status);
}

ctc_status ctc_cluster(ctc_model **out, const ctc_stats *stats, const ctc_questions *questions,
                       const ctc_cluster_options *options, ctc_env *env)
{
    CTC_REQUIRE(env, out);
    *out = NULL;
    CTC_REQUIRE(env, stats);
    return cluster(out, stats, NULL, questions, options, env);
}

ctc_status ctc_cluster_consume(ctc_model **out, ctc_stats *stats, const ctc_questions *questions,
                               const ctc_cluster_options *options, ctc_env *env)
{
    ctc_status status;

    CTC_REQUIRE(env, out);
    *out = NULL;
    CTC_REQUIRE(env, stats);
    status = cluster(out, stats, stats, questions, options, env);
    ctc__stats_empty(stats);
    return status;
}

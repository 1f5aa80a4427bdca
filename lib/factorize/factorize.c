/* From a table and two question sets to a model. */
#include "base/threads.h"
#include "cluster/setup.h"
#include "criterion/criterion.h"
#include "factorize/derived.h"
#include "factorize/forms.h"
#include "factorize/options.h"
#include "model/model.h"

typedef struct task {
    uint32_t tree_id, stream;
    int32_t form;
    uint32_t wanted_leaves;
} task;

typedef struct factorizing {
    ctc__setup setup;
    ctc_factorize_options options;
    ctc__derived_normal derived;
    ctc__joint_questions joint;
    ctc_model *model;
    ctc_factors *factors;
    task *tasks;                      /* one for each of the setup's trees */
    uint32_t blocks[CTC_MAX_STREAMS]; /* 0 until a tree of the stream is to be factorized */
} factorizing;

static ctc_status import_options(factorizing *self, const ctc_factorize_options *options,
                                 ctc_env *env)
{
    CTC_TRY(ctc__factorize_import(&self->options, options, env));
    CTC_TRY(ctc__settings_import(&self->setup.settings, self->options.clustering, env));
    if (self->setup.settings.options.outliers)
        return ctc__fail(env, CTC_EUNSUPPORTED, "factorized trees cannot remove outliers");
    if (self->setup.settings.options.max_stream_leaves > 0 ||
        self->setup.settings.options.max_megabytes > 0)
        return ctc__fail(
            env, CTC_EUNSUPPORTED,
            "factorized trees cannot share a stream's leaves or a budget; limit each tree");
    return CTC_OK;
}

static ctc_status list_tasks(factorizing *self, ctc_env *env)
{
    ctc__setup *setup = &self->setup;
    const ctc_schema *schema = setup->stats->schema;
    bool *named = ctc__pool_alloc(&setup->pool, env, schema->tree_count, sizeof *named);

    CTC_TRY(ctc__setup_choose_trees(setup, env));
    self->tasks = ctc__pool_alloc(&setup->pool, env, setup->tree_count, sizeof *self->tasks);
    if (setup->pool.failed)
        return CTC_ENOMEM;
    CTC_TRY(ctc__schema_select(named, schema, self->options.factorized, env));
    for (uint32_t i = 0; i < setup->tree_count; i++) {
        const uint32_t tree_id = setup->tree_ids[i];
        const ctc__stream *stream = ctc__tree_stream(schema, tree_id);
        const uint32_t index = stream - schema->streams;
        const bool factorized =
            self->options.factorized ? named[tree_id] : stream->kind != CTC_STREAM_DURATION;

        self->tasks[i] = (task){tree_id, index, factorized ? self->options.form : CTC_FORM_SINGLE};
        if (ctc__form_is_factorized(self->tasks[i].form) && self->blocks[index] == 0)
            CTC_TRY(ctc__transform_block(&self->blocks[index], &self->options, stream, env));
    }
    return CTC_OK;
}

static ctc_status make_results(factorizing *self, ctc_env *env)
{
    ctc__buffer text = {.env = env};

    ctc__factorize_describe(&text, &self->options);
    CTC_TRY(ctc__setup_new_model(&self->model, &self->setup, self->joint.set, &text));
    return ctc__factors_new(&self->factors, self->setup.stats->schema, env);
}

static ctc_status build(void *payload, size_t index, uint32_t worker, ctc_env *env)
{
    factorizing *self = payload;
    task *work = &self->tasks[index];
    const ctc__stream *stream = &self->setup.stats->schema->streams[work->stream];
    ctc__factor_pair *pair = &self->factors->pairs[work->tree_id];
    ctc_tree **tree = &self->model->trees[work->tree_id];
    ctc__form_job job = {.options = &self->options,
                         .joint = &self->joint,
                         .form = work->form,
                         .block = self->blocks[work->stream],
                         .most_tied_states = ctc__most_tied_states(&self->options, stream),
                         .plan = ctc__settings_plan(&self->setup.settings, stream)};
    double start = ctc__seconds();
    ctc__pool pool = {0};
    ctc_status status = ctc__source_from_table(&job.table, &pool, self->setup.stats, work->tree_id,
                                               self->setup.floors[work->stream], env);

    (void)worker;
    job.plan.outer_questions = ctc__derived_normal_outer(&self->derived, work->form);
    job.plan.progress_from = (double)index / self->setup.tree_count;
    job.plan.progress_to = (double)(index + 1) / self->setup.tree_count;
    if (status == CTC_OK)
        status = ctc__form_build(tree, pair, &work->wanted_leaves, &job, env);
    if (status == CTC_OK)
        (*tree)->seconds = ctc__seconds() - start;
    ctc__pool_free(&pool);
    return status;
}

static void finish(const factorizing *self, const task *work, ctc_env *env)
{
    const ctc_schema *schema = self->setup.stats->schema;
    const ctc__factor_pair *pair = &self->factors->pairs[work->tree_id];
    ctc_tree *trees[] = {self->model->trees[work->tree_id], pair->normal, pair->weak};
    char name[CTC__TREE_NAME_BYTES];

    for (size_t i = 0; i < 3 && trees[i]; i++) {
        trees[i]->stream = work->stream;
        trees[i]->state = work->tree_id - schema->streams[work->stream].first_tree;
    }
    ctc__tree_name(name, schema, work->tree_id);
    if (pair->weak && pair->weak->leaf_count < work->wanted_leaves)
        ctc__notice(env, pair->weak->leaf_count > 1 ? CTC_NOTICE_INFO : CTC_NOTICE_WARNING,
                    "%s: the weak tree keeps %u of its %u leaves, to stay within %u tied states",
                    name, pair->weak->leaf_count, work->wanted_leaves,
                    ctc__most_tied_states(&self->options, &schema->streams[work->stream]));
}

static ctc_status run(factorizing *self, const ctc_questions *normal, const ctc_questions *weak,
                      const ctc_factorize_options *options, ctc_env *env)
{
    const ctc__question_view *views = self->joint.views;
    double start = ctc__seconds();
    uint32_t at_once = 1;

    CTC_TRY(import_options(self, options, env));
    CTC_TRY(list_tasks(self, env));
    if (!normal || self->setup.settings.options.extend_questions) {
        CTC_TRY(ctc__derived_normal_start(&self->derived, self->setup.stats, normal, weak,
                                          !self->options.weak_as_given, env));
        normal = self->derived.deriver.questions;
        start = ctc__seconds();
    }
    CTC_TRY(ctc__joint_questions_make(&self->joint, self->setup.stats, normal, weak,
                                      !self->options.weak_as_given, env));
    start = ctc__timed(env, "match", start);
    for (uint32_t i = 0; i < self->setup.tree_count; i++)
        CTC_TRY(ctc__form_prepare(&self->joint, self->tasks[i].form, env));
    ctc__timed(env, "group", start);
    CTC_TRY(make_results(self, env));
    /* The updates of one tree run on one thread, so trees are built side by side. */
    if (self->setup.settings.options.criterion->vtable.flags & CTC_CRITERION_THREADS)
        at_once = ctc__threads(env);
    ctc__setup_announce_memory(
        &self->setup, views[views[CTC__ASK_ALL].groups ? CTC__ASK_ALL : CTC__ASK_NORMAL].groups,
        at_once, false, env);
    CTC_TRY(ctc__parallel(env, self->setup.tree_count, at_once, build, self));
    for (uint32_t i = 0; i < self->setup.tree_count; i++)
        finish(self, &self->tasks[i], env);
    CTC_TRY(ctc__model_check_estimates(self->model, env));
    return ctc__progress(env, "done", 1);
}

ctc_status ctc_factorize(ctc_model **model, ctc_factors **factors, const ctc_stats *stats,
                         const ctc_questions *normal, const ctc_questions *weak,
                         const ctc_factorize_options *options, ctc_env *env)
{
    factorizing self = {{stats}};
    ctc_status status;

    if (factors)
        *factors = NULL;
    CTC_REQUIRE(env, model);
    *model = NULL;
    CTC_REQUIRE(env, stats && weak);
    status = run(&self, normal, weak, options, env);
    if (status == CTC_OK && factors)
        *factors = self.factors;
    else
        ctc_factors_free(self.factors);
    ctc__derived_normal_free(&self.derived);
    ctc__joint_questions_free(&self.joint);
    ctc__setup_free(&self.setup);
    *model = self.model;
    return ctc__model_finish(model, status);
}

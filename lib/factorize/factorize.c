/* From a table and two question sets to a model. */
#include "base/threads.h"
#include "criterion/criterion.h"
#include "factorize/forms.h"
#include "factorize/options.h"
#include "model/model.h"
#include "tree/forecast.h"

typedef struct task {
    uint32_t tree_id, stream;
    int32_t form;
    uint32_t wanted_leaves;
} task;

typedef struct factorizing {
    const ctc_stats *stats;
    ctc_factorize_options options;
    ctc__settings settings;
    ctc__joint_questions joint;
    ctc_model *model;
    ctc_factors *factors;
    task *tasks;
    uint32_t task_count;
    double *floors[CTC_MAX_STREAMS];
    uint32_t blocks[CTC_MAX_STREAMS]; /* 0 until a tree of the stream is to be factorized */
    ctc__pool pool;
} factorizing;

static ctc_status import_options(factorizing *self, const ctc_factorize_options *options,
                                 ctc_env *env)
{
    CTC_TRY(ctc__factorize_import(&self->options, options, env));
    CTC_TRY(ctc__settings_import(&self->settings, self->options.clustering, env));
    if (self->settings.options.outliers)
        return ctc__fail(env, CTC_EUNSUPPORTED, "factorized trees cannot remove outliers");
    if (self->settings.options.max_stream_leaves > 0 || self->settings.options.max_megabytes > 0)
        return ctc__fail(
            env, CTC_EUNSUPPORTED,
            "factorized trees cannot share a stream's leaves or a budget; limit each tree");
    return CTC_OK;
}

static ctc_status add_task(factorizing *self, uint32_t tree_id, bool factorized, ctc_env *env)
{
    const ctc__stream *stream = ctc__tree_stream(self->stats->schema, tree_id);
    uint32_t index = stream - self->stats->schema->streams;
    int32_t form = factorized ? self->options.form : CTC_FORM_SINGLE;

    self->tasks[self->task_count++] = (task){tree_id, index, form};
    if (ctc__form_is_factorized(form) && self->blocks[index] == 0)
        CTC_TRY(ctc__transform_block(&self->blocks[index], &self->options, stream, env));
    if (self->floors[index])
        return CTC_OK;
    self->floors[index] = ctc__pool_alloc(&self->pool, env, stream->shape.width, sizeof(double));
    return self->floors[index] ? ctc__variance_floor(self->floors[index], self->stats, index,
                                                     self->settings.options.variance_floor, env)
                               : CTC_ENOMEM;
}

static ctc_status list_tasks(factorizing *self, ctc_env *env)
{
    const ctc_schema *schema = self->stats->schema;
    const char *only = self->settings.options.only;
    bool *built = ctc__pool_alloc(&self->pool, env, schema->tree_count, sizeof *built);
    bool *factorized = ctc__pool_alloc(&self->pool, env, schema->tree_count, sizeof *factorized);

    self->tasks = ctc__pool_alloc(&self->pool, env, schema->tree_count, sizeof *self->tasks);
    if (self->pool.failed)
        return CTC_ENOMEM;
    CTC_TRY(ctc__schema_select(built, schema, only, env));
    CTC_TRY(ctc__schema_select(factorized, schema, self->options.factorized, env));
    for (uint32_t tree_id = 0; tree_id < schema->tree_count; tree_id++) {
        bool duration = ctc__tree_stream(schema, tree_id)->kind == CTC_STREAM_DURATION;

        if (built[tree_id] && (only || !self->stats->trees[tree_id].absent))
            CTC_TRY(add_task(self, tree_id,
                             self->options.factorized ? factorized[tree_id] : !duration, env));
    }
    if (self->stats->entry_count == 0 || self->task_count == 0)
        return ctc__fail(env, CTC_EINVAL, "the statistics table is empty");
    return CTC_OK;
}

static ctc_status make_results(factorizing *self, ctc_env *env)
{
    ctc__buffer text = {.env = env};
    ctc_status status;

    ctc__factorize_describe(&text, &self->options);
    ctc__settings_describe(&text, &self->settings);
    status = text.status != CTC_OK ? text.status
                                   : ctc__model_new(&self->model, self->stats->schema,
                                                    self->joint.set, text.data, env);
    ctc__free(text.data);
    return status != CTC_OK ? status : ctc__factors_new(&self->factors, self->stats->schema, env);
}

static ctc_status build(void *payload, size_t index, uint32_t worker, ctc_env *env)
{
    const factorizing *self = payload;
    task *work = &self->tasks[index];
    const ctc__stream *stream = &self->stats->schema->streams[work->stream];
    ctc__factor_pair *pair = &self->factors->pairs[work->tree_id];
    ctc_tree **tree = &self->model->trees[work->tree_id];
    ctc__form_job job = {.options = &self->options,
                         .joint = &self->joint,
                         .form = work->form,
                         .block = self->blocks[work->stream],
                         .most_tied_states = ctc__most_tied_states(&self->options, stream),
                         .plan = ctc__settings_plan(&self->settings, stream)};
    double start = ctc__seconds();
    ctc__pool pool = {0};
    ctc_status status = ctc__source_from_table(&job.table, &pool, self->stats, work->tree_id,
                                               self->floors[work->stream], env);

    (void)worker;
    job.plan.progress_from = (double)index / self->task_count;
    job.plan.progress_to = (double)(index + 1) / self->task_count;
    if (status == CTC_OK)
        status = ctc__form_build(tree, pair, &work->wanted_leaves, &job, env);
    if (status == CTC_OK)
        (*tree)->seconds = ctc__seconds() - start;
    ctc__pool_free(&pool);
    return status;
}

static void finish(const factorizing *self, const task *work, ctc_env *env)
{
    const ctc_schema *schema = self->stats->schema;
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

static void announce_memory(const factorizing *self, uint32_t at_once, ctc_env *env)
{
    const ctc__question_view *views = self->joint.views;
    const ctc__asking widest = views[CTC__ASK_ALL].groups ? CTC__ASK_ALL : CTC__ASK_NORMAL;
    ctc__forecast forecast =
        ctc__forecast_start(views[widest].groups, CTC_MIN(at_once, self->task_count), env);

    forecast.held += ctc__stats_bytes(self->stats);
    for (const task *work = self->tasks; work < self->tasks + self->task_count; work++) {
        ctc__plan plan =
            ctc__settings_plan(&self->settings, &self->stats->schema->streams[work->stream]);

        ctc__forecast_table_tree(&forecast, self->stats, work->tree_id, &plan);
    }
    ctc__forecast_announce(&forecast, env);
}

static ctc_status run(factorizing *self, const ctc_questions *normal, const ctc_questions *weak,
                      const ctc_factorize_options *options, ctc_env *env)
{
    double start = ctc__seconds();
    uint32_t at_once = 1;

    CTC_TRY(import_options(self, options, env));
    CTC_TRY(list_tasks(self, env));
    CTC_TRY(ctc__joint_questions_make(&self->joint, self->stats, normal, weak,
                                      !self->options.weak_as_given, env));
    start = ctc__timed(env, "match", start);
    for (uint32_t i = 0; i < self->task_count; i++)
        CTC_TRY(ctc__form_prepare(&self->joint, self->tasks[i].form, env));
    ctc__timed(env, "group", start);
    CTC_TRY(make_results(self, env));
    /* The updates of one tree run on one thread, so trees are built side by side. */
    if (self->settings.options.criterion->vtable.flags & CTC_CRITERION_THREADS)
        at_once = ctc__threads(env);
    announce_memory(self, at_once, env);
    CTC_TRY(ctc__parallel(env, self->task_count, at_once, build, self));
    for (uint32_t i = 0; i < self->task_count; i++)
        finish(self, &self->tasks[i], env);
    CTC_TRY(ctc__model_check_estimates(self->model, env));
    return ctc__progress(env, "done", 1);
}

ctc_status ctc_factorize(ctc_model **model, ctc_factors **factors, const ctc_stats *stats,
                         const ctc_questions *normal, const ctc_questions *weak,
                         const ctc_factorize_options *options, ctc_env *env)
{
    factorizing self = {stats};
    ctc_status status;

    if (factors)
        *factors = NULL;
    CTC_REQUIRE(env, model);
    *model = NULL;
    CTC_REQUIRE(env, stats && normal && weak);
    status = run(&self, normal, weak, options, env);
    if (status == CTC_OK && factors)
        *factors = self.factors;
    else
        ctc_factors_free(self.factors);
    ctc__joint_questions_free(&self.joint);
    ctc_criterion_free(self.settings.own_criterion);
    ctc__pool_free(&self.pool);
    *model = self.model;
    return ctc__model_finish(model, status);
}

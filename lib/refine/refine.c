/* ctc_refine: its options, and the two steps for each stream in turn. */
#include "refine/cross.h"

#include "base/number.h"
#include "base/threads.h"
#include "corpus/corpus.h"
#include "generate/generator.h"
#include "refine/inherit.h"
#include "tree/forecast.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const double default_factors[] = {4, 2, 1, 0.7, 0.5, 0.35, 0.25};
static const double default_min_occupancies[] = {10, 30};
static const double default_taus[] = {0, 10, 30, 100};

#define COUNT(array) (sizeof(array) / sizeof *(array))

/* The caller's options, with lists of our own. */
typedef struct settings {
    ctc_refine_options options;
    double factors[CTC_MAX_REFINE_VALUES];
} settings;

static ctc_refine_options default_options(void)
{
    return (ctc_refine_options){.size = sizeof(ctc_refine_options),
                                .max_rounds = 20,
                                .tolerance = 0.001,
                                .min_change = 0.05,
                                .variance_floor = 0.01};
}

ctc_status ctc_refine_options_init(ctc_refine_options *options, size_t size)
{
    ctc_refine_options defaults = default_options();

    return ctc__initialize(options, size, &defaults, sizeof defaults, sizeof defaults);
}

static ctc_status import_list(const double **values, uint32_t *count, const double *defaults,
                              uint32_t default_count, const char *name, ctc_env *env)
{
    if (*count == 0) {
        *values = defaults;
        *count = default_count;
    }
    if (!*values)
        return ctc__fail(env, CTC_EINVAL, "the list of %s has a count but is NULL", name);
    if (*count > CTC_MAX_REFINE_VALUES)
        return ctc__fail(env, CTC_ELIMIT, "%u %s are past the limit of %d", *count, name,
                         CTC_MAX_REFINE_VALUES);
    for (uint32_t i = 0; i < *count; i++)
        if (!isfinite((*values)[i]) || (*values)[i] < 0)
            return ctc__fail(env, CTC_EINVAL, "%s must be 0 or more, not %g", name, (*values)[i]);
    return CTC_OK;
}

static ctc_status check_fraction(const char *name, double value, ctc_env *env)
{
    if (value >= 0 && value <= 1)
        return CTC_OK;
    return ctc__fail(env, CTC_EINVAL, "the %s must be from 0 to 1, not %g", name, value);
}

static int descending(const void *a, const void *b)
{
    return (*(const double *)a < *(const double *)b) - (*(const double *)a > *(const double *)b);
}

static ctc_status import_settings(settings *ours, const ctc_refine_options *theirs, ctc_env *env)
{
    ctc_refine_options *o = &ours->options;

    *o = default_options();
    CTC_TRY(ctc__import(o, sizeof *o, sizeof *o, theirs, "ctc_refine_options", env));
    CTC_TRY(import_list(&o->factors, &o->factor_count, default_factors, COUNT(default_factors),
                        "MDL factors", env));
    CTC_TRY(import_list(&o->min_occupancies, &o->min_occupancy_count, default_min_occupancies,
                        COUNT(default_min_occupancies), "least leaf sizes", env));
    CTC_TRY(import_list(&o->taus, &o->tau_count, default_taus, COUNT(default_taus), "taus", env));
    o->factors = memcpy(ours->factors, o->factors, o->factor_count * sizeof(double));
    qsort(ours->factors, o->factor_count, sizeof(double), descending);
    if (o->factors[o->factor_count - 1] < 1e-6)
        return ctc__fail(env, CTC_EINVAL, "MDL factors must be at least 1e-6");
    if (o->steps < CTC_REFINE_BOTH || o->steps > CTC_REFINE_PRUNE)
        return ctc__fail(env, CTC_EINVAL, "there is no choice of steps %d", o->steps);
    CTC_TRY(check_fraction("tolerance", o->tolerance, env));
    CTC_TRY(check_fraction("least change", o->min_change, env));
    return check_fraction("variance floor", o->variance_floor, env);
}

static ctc_status record_settings(ctc_model *model, const ctc__refiner *refiner, ctc_env *env)
{
    const ctc_refine_options *o = refiner->options;
    const ctc_refine_event *now = &refiner->now;
    ctc__buffer lines = {.env = env};
    char prefix[CTC__TREE_NAME_BYTES];
    ctc_status status;

    ctc__format(prefix, sizeof prefix, "%s/refine-", refiner->training->stream->name);
    ctc__buffer_printf(&lines, "%ssteps=%s\n", prefix,
                       o->steps == CTC_REFINE_BOTH   ? "both"
                       : o->steps == CTC_REFINE_SIZE ? "size"
                                                     : "prune");
    if (o->steps != CTC_REFINE_PRUNE)
        ctc__buffer_printf(&lines, "%sfactor=%.15g\n", prefix, now->factor);
    ctc__buffer_printf(&lines, "%smin-occupancy=%.15g\n%stau=%.15g\n", prefix, now->min_occupancy,
                       prefix, now->tau);
    status = lines.status == CTC_OK ? ctc__model_replace_settings(model, prefix, lines.data, env)
                                    : lines.status;
    ctc__free(lines.data);
    return status;
}

/* Gives the refiner's trees Gaussians from all folds, and puts them in the model. */
static ctc_status deliver(ctc_tree **trees, ctc__refiner *refiner, ctc_env *env)
{
    ctc__estimates estimates = {0};
    ctc_status status = CTC_OK;

    for (uint32_t state = 0; state < refiner->training->states && status == CTC_OK; state++) {
        status = ctc__estimates_gather(&estimates, refiner->trees[state],
                                       &refiner->training->sources[state], CTC_NONE,
                                       refiner->answers, env);
        if (status == CTC_OK) {
            ctc__estimates_smooth(&estimates, refiner->now.tau);
            status = ctc__estimates_to_tree(&trees[state], &estimates, refiner->now.tau, env);
        }
        if (status == CTC_OK) {
            trees[state]->stream = refiner->now.stream;
            trees[state]->state = state;
        }
    }
    ctc__estimates_free(&estimates);
    return status;
}

static ctc_status run_steps(ctc_model *model, ctc__refiner *refiner, ctc_env *env)
{
    const ctc_refine_options *options = refiner->options;
    ctc_tree **trees = model->trees + model->schema->streams[refiner->now.stream].first_tree;
    double start = ctc__seconds();

    for (uint32_t state = 0; state < refiner->training->states; state++) {
        refiner->trees[state] = trees[state];
        trees[state] = NULL;
    }
    refiner->now.min_occupancy = options->min_occupancies[0];
    CTC_TRY(
        (options->steps == CTC_REFINE_PRUNE ? ctc__refine_tau : ctc__refine_size)(refiner, env));
    start = ctc__timed(env, "size", start);
    if (options->steps != CTC_REFINE_SIZE)
        CTC_TRY(ctc__refine_leaves(refiner, env));
    ctc__timed(env, "prune", start);
    CTC_TRY(deliver(trees, refiner, env));
    CTC_TRY(record_settings(model, refiner, env));
    refiner->now.leaves = ctc__refiner_leaves(refiner, refiner->trees);
    ctc__refiner_report(refiner, CTC_REFINE_DONE);
    return CTC_OK;
}

static ctc_status ask(ctc__answers *answers, ctc__groups **groups, ctc_questions *questions,
                      const ctc__names *contexts, ctc_env *env)
{
    CTC_TRY(ctc_questions_add_thresholds(questions, contexts->text, contexts->count, env));
    CTC_TRY(ctc__answers_match(answers, questions, contexts->text, contexts->count, env));
    return ctc__groups_new(groups, answers, env);
}

/* Each thread works on a fold, with trees of its own for every state. */
static ctc_status announce_memory(const ctc__refiner *refiner, ctc_env *env)
{
    const ctc__training_set *training = refiner->training;
    const uint32_t at_once = CTC_MIN(ctc__threads(env), training->folds);
    ctc__forecast forecast = ctc__forecast_start(refiner->groups, at_once, env);
    ctc_criterion *mdl;
    ctc__plan plan;

    CTC_TRY(ctc_criterion_new(&mdl, "mdl", env));
    plan = (ctc__plan){mdl, CTC_STOP_OWN, refiner->options->min_occupancies[0]};
    forecast.held += ctc__stats_bytes(training->stats);
    for (const ctc__held_utterance *u = training->utterances;
         u < training->utterances + training->count; u++)
        forecast.held += (double)u->frames * training->stream->dimension * sizeof *u->statics;
    for (uint32_t copy = 0; copy <= at_once; copy++)
        for (uint32_t state = 0; state < training->states; state++)
            ctc__forecast_table_tree(&forecast, training->stats, state, &plan);
    ctc__forecast_announce(&forecast, env);
    ctc_criterion_free(mdl);
    return CTC_OK;
}

static ctc_status refine_stream(ctc_model *model, const ctc_corpus *corpus, uint32_t stream,
                                const ctc_refine_options *options, ctc_env *env)
{
    ctc__training_set training;
    ctc__answers answers = {0};
    ctc__groups *groups = NULL;
    ctc__refiner refiner = {options, &training, &answers,
                            .now = {.size = sizeof(ctc_refine_event), .stream = stream}};
    ctc_status status =
        ctc__training_set_load(&training, corpus, stream, options->variance_floor, env);

    if (status == CTC_OK)
        status = ask(&answers, &groups, model->questions, &training.stats->contexts, env);
    refiner.groups = groups;
    if (status == CTC_OK)
        status = announce_memory(&refiner, env);
    if (status == CTC_OK)
        status = run_steps(model, &refiner, env);
    for (uint32_t state = 0; state < training.states; state++)
        ctc__tree_free(refiner.trees[state]);
    ctc__groups_free(groups);
    ctc__free(answers.bits);
    ctc__training_set_free(&training);
    if (status != CTC_OK && status != CTC_ECANCELLED)
        ctc__add_place(env, "refining %s", model->schema->streams[stream].name);
    return status;
}

/* Sets regrown[stream] where step one will replace the model's trees. */
static ctc_status check_streams(bool *regrown, const ctc_model *model, const ctc_corpus *corpus,
                                int32_t steps, ctc_env *env)
{
    const ctc_tree *const *trees;
    bool any = false;

    CTC_TRY(ctc__corpus_fits(corpus, model, env));
    for (uint32_t s = 0; s < model->schema->stream_count; s++) {
        const ctc__stream *stream = &model->schema->streams[s];

        if (!corpus->sources[s].folder)
            continue;
        any = true;
        regrown[s] = steps != CTC_REFINE_PRUNE;
        if (!regrown[s])
            CTC_TRY(ctc__stream_trees(&trees, model, s, env));
        if (stream->shape.block > 1)
            ctc__notice(env, CTC_NOTICE_WARNING, "the refined %s will have diagonal covariances",
                        stream->name);
    }
    return any ? CTC_OK : ctc__fail(env, CTC_EINVAL, "the corpus has features for no stream");
}

ctc_status ctc_refine(ctc_model **out, const ctc_model *model, const ctc_corpus *corpus,
                      const ctc_questions *questions, const ctc_refine_options *options,
                      ctc_env *env)
{
    bool regrown[CTC_MAX_STREAMS] = {false};
    ctc_status status = CTC_OK;
    settings ours;

    CTC_REQUIRE(env, out);
    *out = NULL;
    CTC_REQUIRE(env, model && corpus);
    CTC_TRY(import_settings(&ours, options, env));
    CTC_TRY(check_streams(regrown, model, corpus, ours.options.steps, env));
    CTC_TRY(ctc__model_inherit(out, model, questions ? questions : model->questions, regrown, env));
    for (uint32_t s = 0; s < model->schema->stream_count && status == CTC_OK; s++)
        if (corpus->sources[s].folder)
            status = refine_stream(*out, corpus, s, &ours.options, env);
    if (status == CTC_OK)
        status = ctc__model_check_estimates(*out, env);
    return ctc__model_finish(out, status);
}

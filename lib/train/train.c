/* The loop of aligning and clustering, after Zen and Gales's section 3.1. */
#include "train/trainer.h"

#include "cluster/options.h"
#include "cluster/voice_size.h"
#include "derive/derive.h"

#include <ctc/train.h>

#include <math.h>

enum { MOST_MONOPHONE_PASSES = 20, MOST_ROUNDS = 20 };

/* The features' weight in the first pass of a flat start, and its growth from pass to pass. */
#define FIRST_WEIGHT 0.03
#define WEIGHT_STEP 1.5

/* Held-out likelihood has stopped rising when it gains less than these, in nats a frame. */
#define LEAST_MONOPHONE_GAIN 0.05
#define LEAST_ROUND_GAIN 0.02

/* In seconds. Durations that spread more do so through long silences, which must not raise the
 * variance floor of every phone. */
#define WIDEST_STATE_SPREAD 0.06

/* The size of a voice that nobody has limited. */
#define USUAL_MEGABYTES 10
#define LEAST_GAIN_A_MEGABYTE 0.01 /* nats a frame */

typedef struct training {
    ctc__trainer trainer;
    const ctc_corpus *corpus;
    ctc_questions *questions; /* the caller's, and thresholds for their numeric fields; or NULL */
    ctc_train_options options;
    ctc__settings last; /* of the last clustering */
    uint64_t fingerprint;
} training;

static ctc_status check_corpus(const ctc_corpus *corpus, ctc_env *env)
{
    uint32_t durations = 0, folds = 1;

    CTC_TRY(ctc__corpus_ready(corpus, env));
    for (uint32_t s = 0; s < corpus->schema->stream_count; s++) {
        const ctc__stream *stream = &corpus->schema->streams[s];

        durations += stream->kind == CTC_STREAM_DURATION;
        if (stream->kind != CTC_STREAM_DURATION && !corpus->sources[s].folder)
            return ctc__fail(env, CTC_EINVAL, "stream %s has no features", stream->name);
    }
    if (durations != 1 || corpus->schema->stream_count == 1)
        return ctc__fail(env, CTC_EINVAL, "training needs features, and one stream of durations");
    for (uint32_t u = 1; u < corpus->count; u++)
        folds += ctc__corpus_fold(corpus, u) != ctc__corpus_fold(corpus, 0);
    if (folds < 2)
        return ctc__fail(env, CTC_EINVAL,
                         "training holds whole utterances out, so they must lie in at least two "
                         "folds, which cannot go by context");
    return CTC_OK;
}

/* Before the long part, so that a mistake in them costs no time. */
static ctc_status check_options(training *job, const ctc_train_options *options, ctc_env *env)
{
    bool chosen[CTC_MAX_STREAMS * CTC_MAX_STATES];

    CTC_TRY(ctc__import(&job->options, sizeof job->options, sizeof job->options, options,
                        "ctc_train_options", env));
    CTC_TRY(ctc__settings_import(&job->last, job->options.cluster, env));
    return ctc__schema_select(chosen, job->corpus->schema, job->last.options.only, env);
}

static ctc_status read_labels(ctc__trainer *trainer, ctc_env *env)
{
    CTC_TRY(ctc__aligner_new(&trainer->aligner, &trainer->corpus, env));
    trainer->aligner.fill.stats->most_duration_variance =
        pow(WIDEST_STATE_SPREAD / trainer->schema.frame_period, 2);
    return CTC_OK;
}

static ctc_status open_corpus(ctc__trainer *trainer, const ctc_corpus *corpus, ctc_env *env)
{
    trainer->schema = *corpus->schema;
    for (uint32_t s = 0; s < trainer->schema.stream_count; s++)
        CTC_TRY(ctc_schema_set_block(&trainer->schema, s, 1, env));
    trainer->corpus = *corpus;
    trainer->corpus.schema = &trainer->schema;
    trainer->corpus.options.phones = CTC_PHONES_DIVIDE;
    trainer->corpus.options.slack = CTC_MAX(corpus->options.slack, (uint32_t)CTC__USUAL_SURPLUS);
    return read_labels(trainer, env);
}

/* Deterministic annealing (Ueda and Nakano, 1998). The first leaves are of wrongly cut speech.
 * While the features count for little, every plausible alignment has a share in correcting them. */
static ctc_status anneal(ctc__trainer *trainer, ctc_env *env)
{
    trainer->annealing = true;
    for (int pass = 0; FIRST_WEIGHT * pow(WEIGHT_STEP, pass) < 1; pass++) {
        for (uint32_t s = 0; s < trainer->schema.stream_count; s++)
            trainer->hsmm.weights[s] *= pass == 0 ? FIRST_WEIGHT : WEIGHT_STEP;
        CTC_TRY(ctc__train_hold_out(trainer, env));
        CTC_TRY(ctc__train_pass(trainer, "flat start, at a low weight", false, env));
    }
    trainer->annealing = false;
    return CTC_OK;
}

static ctc_status train_monophones(ctc__trainer *trainer, const ctc_model *model,
                                   const ctc__answers *answers, bool flat, ctc_env *env)
{
    double before = -INFINITY, likelihood;

    if (flat) {
        CTC_TRY(ctc__train_take(trainer, model, answers, env));
        CTC_TRY(anneal(trainer, env));
    }
    CTC_TRY(ctc__train_take(trainer, model, answers, env));
    for (int pass = 0; pass < MOST_MONOPHONE_PASSES; pass++, before = likelihood) {
        CTC_TRY(ctc__train_hold_out(trainer, env));
        CTC_TRY(ctc__train_pass(trainer, "monophones, held out", true, env));
        likelihood = ctc__alignment_likelihood(trainer->aligner.alignment);
        if (likelihood < before + LEAST_MONOPHONE_GAIN)
            break;
    }
    return CTC_OK;
}

/* Leaves the table that the first trees are grown from. */
static ctc_status first_alignment(ctc__trainer *trainer, const ctc_model *start, bool flat,
                                  ctc_env *env)
{
    const ctc__names *contexts = &trainer->aligner.fill.stats->contexts;
    ctc_model *monophones = NULL;
    ctc__answers answers = {0};
    ctc_status status;

    if (start) {
        status =
            ctc__answers_match(&answers, start->questions, contexts->text, contexts->count, env);
        if (status == CTC_OK)
            status = ctc__hsmm_new(&trainer->hsmm, start, &answers, &trainer->corpus, 1, env);
        if (status == CTC_OK)
            status = ctc__train_pass(trainer, "the given model", false, env);
    } else {
        status = ctc__train_monophones(&monophones, &answers, trainer, env);
        if (status == CTC_OK)
            status = train_monophones(trainer, monophones, &answers, flat, env);
    }
    ctc__hsmm_free(&trainer->hsmm);
    ctc__free(answers.bits);
    ctc_model_free(monophones);
    return status;
}

static ctc_status start_round(training *job, ctc_env *env)
{
    ctc__round *round = &job->trainer.round;

    ctc__hsmm_free(&job->trainer.hsmm);
    ctc_model_free(round->model);
    round->model = NULL;
    round->number++;
    CTC_TRY(ctc__train_cluster(&round->model, &job->trainer, job->questions, false, env));
    if (!job->options.checkpoint)
        return CTC_OK;
    return ctc__checkpoint_save(round, job->fingerprint, job->options.checkpoint, env);
}

/* With no questions given, each round has derived its own from a better alignment. They are taken
 * from its model, which is all that a resumed run has. */
static ctc_status answer_derived_questions(ctc__trainer *trainer, ctc_env *env)
{
    const ctc__names *contexts = &trainer->aligner.fill.stats->contexts;

    ctc__free(trainer->answers.bits);
    trainer->answers = (ctc__answers){0};
    return ctc__answers_match(&trainer->answers, trainer->round.model->questions, contexts->text,
                              contexts->count, env);
}

static ctc_status run_rounds(training *job, ctc_env *env)
{
    ctc__trainer *trainer = &job->trainer;

    for (;;) {
        double likelihood;

        if (!job->questions)
            CTC_TRY(answer_derived_questions(trainer, env));
        CTC_TRY(ctc__train_take(trainer, trainer->round.model, &trainer->answers, env));
        CTC_TRY(ctc__train_pass(trainer, "new trees", false, env));
        CTC_TRY(ctc__train_hold_out(trainer, env));
        CTC_TRY(ctc__train_pass(trainer, "held out", true, env));
        likelihood = ctc__alignment_likelihood(trainer->aligner.alignment);
        if (likelihood < trainer->round.likelihood + LEAST_ROUND_GAIN ||
            trainer->round.number >= MOST_ROUNDS)
            return CTC_OK;
        trainer->round.likelihood = likelihood;
        CTC_TRY(start_round(job, env));
    }
}

/* The passes so far kept only variances. */
static ctc_status collect_covariances(training *job, ctc_env *env)
{
    ctc__trainer *trainer = &job->trainer;

    if (ctc__schema_entry_size(&trainer->schema) == ctc__schema_entry_size(job->corpus->schema))
        return CTC_OK;
    ctc__aligner_free(&trainer->aligner);
    trainer->schema = *job->corpus->schema;
    CTC_TRY(read_labels(trainer, env));
    return ctc__train_pass(trainer, "with covariances", false, env);
}

static ctc_status cluster_last(ctc_model **out, training *job, ctc_env *env)
{
    ctc_cluster_options options = job->last.options;
    const bool unlimited = options.max_megabytes == 0 && options.max_leaves == 0 &&
                           options.max_stream_leaves == 0 && !options.one_standard_error;

    if (unlimited)
        options.max_megabytes = USUAL_MEGABYTES;
    CTC_TRY(ctc_cluster(out, job->trainer.aligner.fill.stats, job->questions, &options, env));
    if (!unlimited)
        return CTC_OK;
    return ctc__model_finish(out,
                             ctc__fit_voice(*out, USUAL_MEGABYTES, LEAST_GAIN_A_MEGABYTE, env));
}

static ctc_status take_questions(training *job, const ctc_questions *questions, ctc_env *env)
{
    const ctc__names *contexts = &job->trainer.aligner.fill.stats->contexts;

    CTC_TRY(ctc_questions_copy(&job->questions, questions, env));
    CTC_TRY(ctc_questions_add_thresholds(job->questions, contexts->text, contexts->count, env));
    return ctc__answers_match(&job->trainer.answers, job->questions, contexts->text,
                              contexts->count, env);
}

/* Questions are derived only once there is an alignment, but bad labels should be refused now. */
static ctc_status check_derivable(const ctc__trainer *trainer, ctc_env *env)
{
    ctc_env quiet = ctc__quiet(env);
    ctc__deriver deriver = {0};
    const ctc_status status = ctc__derive(&deriver, &trainer->aligner.fill.stats->contexts, &quiet);

    ctc__deriver_free(&deriver);
    return status == CTC_OK ? CTC_OK : ctc__fail(env, status, "%s", quiet.message);
}

static ctc_status run(ctc_model **out, training *job, const ctc_questions *questions, ctc_env *env)
{
    ctc__trainer *trainer = &job->trainer;
    bool flat;

    CTC_TRY(open_corpus(trainer, job->corpus, env));
    CTC_TRY(questions ? take_questions(job, questions, env) : check_derivable(trainer, env));
    CTC_TRY(ctc__train_first_table(&flat, trainer, env));
    CTC_TRY(ctc__train_floors(trainer, env));
    job->fingerprint = ctc__train_fingerprint(trainer, job->options.start);
    if (job->options.checkpoint)
        CTC_TRY(
            ctc__checkpoint_load(&trainer->round, job->fingerprint, job->options.checkpoint, env));
    if (!trainer->round.model) {
        CTC_TRY(first_alignment(trainer, job->options.start, flat, env));
        CTC_TRY(start_round(job, env));
    }
    CTC_TRY(run_rounds(job, env));
    CTC_TRY(collect_covariances(job, env));
    ctc__alignment_warn(trainer->aligner.alignment, env);
    ctc__hsmm_free(&trainer->hsmm);
    return cluster_last(out, job, env);
}

static void free_training(training *job)
{
    ctc__trainer *trainer = &job->trainer;

    ctc__hsmm_free(&trainer->hsmm);
    ctc__aligner_free(&trainer->aligner);
    ctc__free(trainer->answers.bits);
    ctc_model_free(trainer->round.model);
    ctc__pool_free(&trainer->pool);
    ctc_questions_free(job->questions);
    ctc_criterion_free(job->last.own_criterion);
    ctc__free(job);
}

ctc_status ctc_train(ctc_model **out, ctc_stats **stats, ctc_alignment **alignment,
                     const ctc_corpus *corpus, const ctc_questions *questions,
                     const ctc_train_options *options, ctc_env *env)
{
    training *job;
    ctc_status status;

    if (stats)
        *stats = NULL;
    if (alignment)
        *alignment = NULL;
    CTC_REQUIRE(env, out);
    *out = NULL;
    CTC_REQUIRE(env, corpus);
    CTC_TRY(check_corpus(corpus, env));
    job = ctc__zalloc(env, 1, sizeof *job);
    if (!job)
        return CTC_ENOMEM;
    job->corpus = corpus;
    job->trainer.round.least_fit = job->trainer.round.likelihood = -INFINITY;
    status = check_options(job, options, env);
    if (status == CTC_OK)
        status = run(out, job, questions, env);
    if (status == CTC_OK)
        ctc__aligner_give(stats, alignment, &job->trainer.aligner);
    free_training(job);
    return status;
}

/* One pass, and the leaves for the next. */
#include "train/trainer.h"

#include "base/number.h"
#include "base/threads.h"
#include "model/estimates.h"

#include <math.h>
#include <stdlib.h>

/* The weight of a leaf's parent in its estimate, in frames or phones. A fold may hold nearly all of
 * a leaf's data. */
#define PRIOR_FRAMES 10
#define PRIOR_PHONES 3

/* Trees can be larger than MDL's own, since leaves that are held out and smoothed do not freeze the
 * alignment that they came from. */
#define MDL_FACTOR 0.5

/* An utterance is left out if its fit is more than twice as bad as the median, and also this many
 * deviations below it. The deviation is taken from the median distance, which bad utterances do
 * not inflate. */
#define OUTLYING_DEVIATIONS 7
#define DEVIATION_OVER_MEDIAN_DISTANCE 1.4826
/* In nats a frame: no smaller gap counts, however well the rest fit. */
#define LEAST_OUTLYING_GAP 1.0
/* Fewer cannot tell what is usual. */
enum { LEAST_UTTERANCES_TO_COMPARE = 10 };

static int ascending(const void *left, const void *right)
{
    const double a = *(const double *)left, b = *(const double *)right;

    return (a > b) - (a < b);
}

static double median(double *values, size_t count)
{
    qsort(values, count, sizeof *values, ascending);
    return values[count / 2];
}

static ctc_status find_least_fit(double *least, const ctc_alignment *alignment, ctc_env *env)
{
    double *fits = ctc__alloc(env, alignment->names.count, sizeof *fits);
    size_t count = 0;

    if (!fits)
        return CTC_ENOMEM;
    for (uint32_t u = 0; u < alignment->names.count; u++)
        if (alignment->utterances[u].frames > 0)
            fits[count++] = alignment->utterances[u].fit;
    *least = -INFINITY;
    if (count >= LEAST_UTTERANCES_TO_COMPARE) {
        const double usual = median(fits, count);

        for (size_t i = 0; i < count; i++)
            fits[i] = fabs(fits[i] - usual);
        *least = usual -
                 fmax(fmax(-usual, LEAST_OUTLYING_GAP),
                      OUTLYING_DEVIATIONS * DEVIATION_OVER_MEDIAN_DISTANCE * median(fits, count));
    }
    ctc__free(fits);
    return CTC_OK;
}

/* Whether the two limits leave out the same utterances. */
static bool agree(const ctc_alignment *alignment, double a, double b)
{
    for (const ctc__aligned *own = alignment->utterances;
         own < alignment->utterances + alignment->names.count; own++)
        if (own->frames > 0 && (own->fit < a) != (own->fit < b))
            return false;
    return true;
}

ctc_status ctc__train_pass(ctc__trainer *trainer, const char *stage, bool reject_misfits,
                           ctc_env *env)
{
    const ctc_alignment *alignment = trainer->aligner.alignment;
    const double start = ctc__seconds(), before = trainer->round.least_fit;
    char task[CTC__TASK_BYTES];
    ctc__pass pass = {&trainer->hsmm, true, before, task};

    ctc__format(task, sizeof task, "pass %u, %s", ++trainer->round.passes, stage);
    CTC_TRY(ctc__aligner_pass(&trainer->aligner, &pass, env));
    if (reject_misfits)
        CTC_TRY(find_least_fit(&pass.least_fit, alignment, env));
    if (!agree(alignment, before, pass.least_fit))
        CTC_TRY(ctc__aligner_pass(&trainer->aligner, &pass, env));
    trainer->round.least_fit = pass.least_fit;
    ctc__timed(env, "align", start);
    ctc__notice(env, CTC_NOTICE_INFO, "%s: %.3f nats a frame", task,
                ctc__alignment_likelihood(alignment));
    return CTC_OK;
}

ctc_status ctc__train_cluster(ctc_model **out, const ctc__trainer *trainer,
                              const ctc_questions *questions, bool to_the_end, ctc_env *env)
{
    const double start = ctc__seconds();
    ctc_env quiet = ctc__quiet(env);
    ctc_cluster_options options;
    ctc_criterion *mdl;
    ctc_status status;

    CTC_TRY(ctc_criterion_new(&mdl, "mdl", env));
    ctc_cluster_options_init(&options, sizeof options);
    options.criterion = mdl;
    if (to_the_end)
        options.min_occupancy = options.min_duration_occupancy = 0;
    status = ctc_criterion_set(mdl, "factor", to_the_end ? 0 : MDL_FACTOR, &quiet);
    if (status == CTC_OK)
        status = ctc_cluster(out, trainer->aligner.fill.stats, questions, &options, &quiet);
    ctc_criterion_free(mdl);
    ctc__timed(env, "cluster", start);
    return status == CTC_OK ? CTC_OK : ctc__fail(env, status, "%s", quiet.message);
}

ctc_status ctc__train_take(ctc__trainer *trainer, const ctc_model *model,
                           const ctc__answers *answers, ctc_env *env)
{
    ctc__hsmm_free(&trainer->hsmm);
    trainer->hsmm_answers = answers;
    return ctc__hsmm_new(&trainer->hsmm, model, answers, &trainer->corpus,
                         trainer->corpus.options.folds, env);
}

ctc_status ctc__train_floors(ctc__trainer *trainer, ctc_env *env)
{
    for (uint32_t s = 0; s < trainer->schema.stream_count; s++) {
        trainer->floors[s] = ctc__pool_alloc(
            &trainer->pool, env, trainer->schema.streams[s].shape.width, sizeof(double));
        if (!trainer->floors[s])
            return CTC_ENOMEM;
        CTC_TRY(ctc__variance_floor(trainer->floors[s], trainer->aligner.fill.stats, s,
                                    CTC__USUAL_FLOOR, env));
    }
    return CTC_OK;
}

typedef struct holding_out {
    ctc__estimates all, rest;
    ctc__source source;
    ctc__pool pool;
} holding_out;

static ctc_status hold_out_tree(holding_out *job, ctc__trainer *trainer, uint32_t tree_id,
                                ctc_env *env)
{
    const ctc__stream *stream = ctc__tree_stream(&trainer->schema, tree_id);
    const ctc_tree *tree = ctc__hsmm_tree(&trainer->hsmm, tree_id)->tree;

    if (!tree)
        return CTC_OK;
    CTC_TRY(ctc__source_from_table(&job->source, &job->pool, trainer->aligner.fill.stats, tree_id,
                                   trainer->floors[stream - trainer->schema.streams], env));
    CTC_TRY(
        ctc__estimates_gather(&job->all, tree, &job->source, CTC_NONE, trainer->hsmm_answers, env));
    for (uint32_t fold = 0; fold < trainer->hsmm.sets; fold++) {
        CTC_TRY(
            ctc__estimates_exclude(&job->rest, tree, &job->all, fold, trainer->hsmm_answers, env));
        ctc__estimates_smooth(&job->rest,
                              stream->kind == CTC_STREAM_DURATION ? PRIOR_PHONES : PRIOR_FRAMES);
        ctc__hsmm_set_leaves(&trainer->hsmm, tree_id, fold, job->rest.pdfs);
    }
    return CTC_OK;
}

static ctc_status hold_out_task(void *payload, size_t tree_id, uint32_t worker, ctc_env *env)
{
    holding_out job = {0};
    ctc_status status = ctc__progress(env, "estimating", 0);

    (void)worker;
    if (status == CTC_OK)
        status = hold_out_tree(&job, payload, (uint32_t)tree_id, env);
    ctc__estimates_free(&job.all);
    ctc__estimates_free(&job.rest);
    ctc__pool_free(&job.pool);
    return status;
}

ctc_status ctc__train_hold_out(ctc__trainer *trainer, ctc_env *env)
{
    const uint32_t durations = trainer->hsmm.duration_stream;
    const double start = ctc__seconds();
    const double *root = ctc__tree_pdf(trainer->hsmm.durations.tree, 0);
    double *floor = trainer->floors[durations];

    CTC_TRY(
        ctc__variance_floor(floor, trainer->aligner.fill.stats, durations, CTC__USUAL_FLOOR, env));
    /* Equal shares say nothing of how durations vary, so they vary as a Markov model's would. */
    for (uint32_t state = 0; trainer->annealing && state < trainer->schema.states; state++)
        floor[state] = fmax(floor[state], pow(root[state], 2));
    CTC_TRY(ctc__parallel(env, trainer->schema.tree_count, 0, hold_out_task, trainer));
    ctc__timed(env, "estimate", start);
    return CTC_OK;
}

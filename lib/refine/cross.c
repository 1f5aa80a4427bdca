#include "refine/cross.h"

#include "base/threads.h"
#include "generate/generator.h"
#include "refine/reshape.h"
#include "stats/frames.h"

#include <math.h>

void ctc__refiner_report(ctc__refiner *refiner, int32_t kind)
{
    refiner->now.kind = kind;
    if (refiner->options->report)
        refiner->options->report(refiner->options->report_payload, &refiner->now);
}

uint32_t ctc__refiner_leaves(const ctc__refiner *refiner, ctc_tree *const *trees)
{
    uint32_t leaves = 0;

    for (uint32_t state = 0; state < refiner->training->states; state++)
        leaves += trees[state]->node_count / 2 + 1;
    return leaves;
}

ctc_status ctc__refiner_extend(ctc_tree **out, const ctc__refiner *refiner, uint32_t state,
                               uint32_t left_out, ctc_env *env)
{
    const ctc__training_set *training = refiner->training;
    ctc__plan plan = {NULL, CTC_STOP_OWN, refiner->now.min_occupancy};
    ctc_criterion *ml;
    ctc_status status;

    *out = NULL;
    CTC_TRY(ctc_criterion_new(&ml, "ml", env));
    plan.criterion = ml;
    plan.progress_from = plan.progress_to =
        left_out == CTC_NONE ? 0 : (double)left_out / training->folds;
    status = ctc__tree_extend(out, refiner->trees[state], refiner->untried[state],
                              &training->sources[state], left_out, refiner->answers,
                              refiner->groups, &plan, env);
    ctc_criterion_free(ml);
    return status;
}

static int32_t euclidean(void *payload, double *distances, const float *natural,
                         const float *generated, size_t frames, uint32_t dimension, uint32_t stream)
{
    (void)payload, (void)stream;
    for (size_t t = 0; t < frames; t++) {
        double sum = 0;

        for (size_t i = t * dimension; i < (t + 1) * dimension; i++)
            sum += ((double)natural[i] - generated[i]) * ((double)natural[i] - generated[i]);
        distances[t] = sqrt(sum);
    }
    return 0;
}

/* Scratch for one utterance at a time. */
typedef struct trial {
    const ctc__refiner *refiner;
    ctc__generator generator;
    float *trajectory;
    double *distances;
    ctc__state_error *by_state;
} trial;

static bool is_voiced(const trial *work, const ctc__held_utterance *spoken, size_t t)
{
    return !ctc__is_unvoiced(spoken->statics[t * work->generator.stream->dimension]);
}

/* Natural voicing keeps the same frames in the comparison, whatever the trees. */
static ctc_status generate(trial *work, const ctc__held_utterance *spoken,
                           const ctc__estimates *estimates, ctc_env *env)
{
    const ctc__training_set *training = work->refiner->training;
    const ctc__shape *shape = &training->stream->shape;
    ctc__generator *generator = &work->generator;

    for (size_t i = 0, t = 0; i < (size_t)spoken->phones * training->states; i++) {
        const double *pdf =
            ctc__estimates_find(&estimates[i % training->states], work->refiner->answers,
                                spoken->contexts[i / training->states]);

        ctc__generator_add(generator, shape, pdf, true, spoken->durations[i]);
        work->by_state[i] = (ctc__state_error){0, 0};
        for (; shape->spaces > 0 && t < generator->frame_count; t++) {
            work->by_state[i].voicing +=
                is_voiced(work, spoken, t) != ctc__pdf_is_voiced(shape, pdf);
            if (!is_voiced(work, spoken, t))
                generator->frames[t] = NULL;
        }
    }
    return ctc__generator_run(work->trajectory, generator, env);
}

static ctc_status compare(trial *work, const ctc__held_utterance *spoken, ctc_env *env)
{
    const ctc_refine_options *options = work->refiner->options;
    ctc_distance_fn distance = options->distance ? options->distance : euclidean;
    uint32_t dimension = work->generator.stream->dimension;

    for (size_t first = 0, end = 0; end < spoken->frames; first = end) {
        int32_t result;

        while (end < spoken->frames && is_voiced(work, spoken, end))
            work->distances[end++] = NAN;
        if (end == first) {
            work->distances[end++] = 0;
            continue;
        }
        result = distance(options->distance_payload, work->distances + first,
                          spoken->statics + first * dimension, work->trajectory + first * dimension,
                          end - first, dimension, work->refiner->now.stream);
        if (result != 0)
            return ctc__fail(env, CTC_ECALLBACK, "the distance callback returned %d", result);
    }
    for (size_t t = 0; t < spoken->frames; t++)
        if (!isfinite(work->distances[t]) || work->distances[t] < 0)
            return ctc__fail(env, CTC_ECALLBACK, "the distance callback gave %g for frame %zu",
                             work->distances[t], t);
    return CTC_OK;
}

static ctc_status try_utterance(double *error, trial *work, const ctc__held_utterance *spoken,
                                const ctc__estimates *estimates, ctc_env *env)
{
    const ctc__training_set *training = work->refiner->training;

    CTC_TRY(generate(work, spoken, estimates, env));
    CTC_TRY(compare(work, spoken, env));
    for (size_t i = 0, t = 0; i < (size_t)spoken->phones * training->states; i++) {
        for (uint32_t left = spoken->durations[i]; left > 0; left--)
            work->by_state[i].distance += work->distances[t++];
        *error += work->by_state[i].distance / (double)training->voiced_frames;
    }
    return CTC_OK;
}

ctc_status ctc__fold_error(double *error, ctc__state_error *by_state, const ctc__refiner *refiner,
                           const ctc__estimates *estimates, uint32_t fold, ctc_env *env)
{
    const ctc__training_set *training = refiner->training;
    size_t states = (size_t)training->most_phones * training->states,
           frames = training->most_frames;
    ctc__pool pool = {0};
    trial work = {refiner};
    ctc_status status = ctc__generator_init(&work.generator, training->stream, states, frames, env);

    *error = 0;
    if (status == CTC_OK) {
        work.trajectory =
            ctc__pool_alloc(&pool, env, frames, training->stream->dimension * sizeof(float));
        work.distances = ctc__pool_alloc(&pool, env, frames, sizeof *work.distances);
        work.by_state = ctc__pool_alloc(&pool, env, states, sizeof *work.by_state);
        status = pool.failed ? CTC_ENOMEM : CTC_OK;
    }
    for (uint32_t i = 0; i < training->count && status == CTC_OK; i++) {
        const ctc__held_utterance *spoken = &training->utterances[i];

        if (spoken->fold != fold)
            continue;
        if (by_state)
            work.by_state = by_state + spoken->first_phone * training->states;
        status = try_utterance(error, &work, spoken, estimates, env);
        if (status != CTC_OK)
            ctc__add_place(env, "%s", spoken->name);
    }
    ctc__generator_free(&work.generator);
    ctc__pool_free(&pool);
    return status;
}

typedef struct shared_trees {
    const ctc__refiner *refiner;
    ctc_tree *const *trees;
    ctc__state_error *by_state;
    ctc__estimates *all;       /* by state, from every fold */
    ctc__estimates *estimates; /* by worker and state */
    double errors[CTC_MAX_FOLDS];
} shared_trees;

static ctc_status gather_state(void *payload, size_t state, uint32_t worker, ctc_env *env)
{
    const shared_trees *job = payload;
    const ctc__refiner *refiner = job->refiner;

    (void)worker;
    return ctc__estimates_gather(
        &job->all[state], (job->trees ? job->trees : refiner->trees)[state],
        &refiner->training->sources[state], CTC_NONE, refiner->answers, env);
}

static ctc_status estimate_fold(ctc__estimates *estimates, ctc_tree **extended,
                                const shared_trees *job, uint32_t fold, ctc_env *env)
{
    const ctc__refiner *refiner = job->refiner;
    const ctc__training_set *training = refiner->training;

    CTC_TRY(ctc__progress(env, "generating", (double)fold / training->folds));
    for (uint32_t state = 0; state < training->states; state++) {
        if (!job->trees)
            CTC_TRY(ctc__refiner_extend(&extended[state], refiner, state, fold, env));
        CTC_TRY(ctc__estimates_exclude(&estimates[state],
                                       job->trees ? job->trees[state] : extended[state],
                                       &job->all[state], fold, refiner->answers, env));
        ctc__estimates_smooth(&estimates[state], refiner->now.tau);
    }
    return CTC_OK;
}

static ctc_status try_fold(void *payload, size_t fold, uint32_t worker, ctc_env *env)
{
    shared_trees *job = payload;
    uint32_t states = job->refiner->training->states;
    ctc__estimates *estimates = job->estimates + (size_t)worker * states;
    ctc_tree *extended[CTC_MAX_STATES] = {NULL};
    ctc_status status = estimate_fold(estimates, extended, job, (uint32_t)fold, env);

    if (status == CTC_OK)
        status = ctc__fold_error(&job->errors[fold], job->by_state, job->refiner, estimates,
                                 (uint32_t)fold, env);
    for (uint32_t state = 0; state < states; state++)
        ctc__tree_free(extended[state]);
    return status;
}

ctc_status ctc__cross_error(double *error, ctc__state_error *by_state, const ctc__refiner *refiner,
                            ctc_tree *const *trees, ctc_env *env)
{
    uint32_t folds = refiner->training->folds, workers = CTC_MIN(folds, ctc__threads(env));
    size_t states = refiner->training->states, count = (workers + 1) * states;
    shared_trees job = {refiner, trees, by_state};
    ctc_status status;

    job.estimates = ctc__zalloc(env, count, sizeof *job.estimates);
    if (!job.estimates)
        return CTC_ENOMEM;
    job.all = job.estimates + workers * states;
    status = ctc__parallel(env, states, 0, gather_state, &job);
    if (status == CTC_OK)
        status = ctc__parallel(env, folds, workers, try_fold, &job);
    *error = 0;
    for (uint32_t fold = 0; fold < folds; fold++)
        *error += job.errors[fold];
    for (size_t i = 0; i < count; i++)
        ctc__estimates_free(&job.estimates[i]);
    ctc__free(job.estimates);
    return status;
}

#include "align/aligner.h"

#include "base/threads.h"
#include "stats/frames.h"

#include <string.h>

/* In nats, at a weight of 1. A pause that was never made can put
 * the best path several hundred behind for a while. */
#define FIRST_BEAM 1000.0
#define LEAST_BEAM 40.0

typedef struct running {
    ctc__aligner *aligner;
    const ctc__pass *pass;
} running;

static ctc_status give_up(ctc__aligned *utterance, ctc_status status, ctc_env *env)
{
    utterance->unusable = status != CTC_OK;
    return ctc__aligned_excuse(utterance, status, env);
}

static ctc_status read_phones(void *payload, ctc__transcript *phones, uint32_t utterance,
                              ctc_env *env)
{
    const ctc__aligner *aligner = payload;
    ctc_status status = ctc__transcript_read_phones(phones, aligner->corpus, utterance, env);

    return give_up(&aligner->alignment->utterances[utterance], status, env);
}

ctc_status ctc__aligner_new(ctc__aligner *aligner, const ctc_corpus *corpus, ctc_env *env)
{
    const ctc_stats *stats;

    *aligner = (ctc__aligner){corpus, .workers = ctc__threads(env)};
    CTC_TRY(ctc__corpus_ready(corpus, env));
    CTC_TRY(ctc__alignment_new(&aligner->alignment, corpus, env));
    CTC_TRY(ctc__table_fill_plan(&aligner->fill, corpus, read_phones, aligner, 1, env));
    CTC_TRY(ctc__alignment_check(aligner->alignment, env));
    stats = aligner->fill.stats;
    aligner->scratch =
        ctc__pool_zalloc(&aligner->pool, env, aligner->workers, sizeof *aligner->scratch);
    aligner->contexts = ctc__pool_alloc(&aligner->pool, env, corpus->count, sizeof(uint32_t *));
    for (uint32_t u = 0; u < corpus->count; u++) {
        const ctc__planned *planned = &aligner->fill.utterances[u];
        const uint32_t phones = planned->transcript.phones;
        uint32_t *contexts = ctc__pool_alloc(&aligner->pool, env, phones, sizeof *contexts);

        if (aligner->pool.failed)
            return CTC_ENOMEM;
        for (uint32_t p = 0; p < phones; p++)
            contexts[p] = stats->entry_context[planned->entries[p]];
        aligner->contexts[u] = contexts;
        CTC_TRY(ctc__alignment_set_phones(aligner->alignment, u, &stats->contexts, contexts, phones,
                                          env));
    }
    return CTC_OK;
}

void ctc__aligner_free(ctc__aligner *aligner)
{
    for (uint32_t w = 0; aligner->scratch && w < aligner->workers; w++) {
        ctc__trellis_free(&aligner->scratch[w].trellis);
        for (uint32_t s = 0; s < CTC_MAX_STREAMS; s++)
            ctc__free(aligner->scratch[w].windowed[s]);
    }
    ctc__table_fill_free(&aligner->fill);
    ctc_alignment_free(aligner->alignment);
    ctc__pool_free(&aligner->pool);
    *aligner = (ctc__aligner){0};
}

void ctc__aligner_give(ctc_stats **stats, ctc_alignment **alignment, ctc__aligner *aligner)
{
    if (stats) {
        *stats = aligner->fill.stats;
        aligner->fill.stats = NULL;
    }
    if (alignment) {
        *alignment = aligner->alignment;
        aligner->alignment = NULL;
    }
}

ctc_status ctc__aligner_read(ctc__speech *speech, uint32_t *frames, const ctc__aligner *aligner,
                             uint32_t utterance, ctc_env *env)
{
    ctc__aligned *own = &aligner->alignment->utterances[utterance];
    const uint32_t states = aligner->alignment->states;
    ctc_status status;

    *speech = (ctc__speech){aligner->corpus->schema};
    *frames = 0;
    if (own->unusable)
        return CTC_OK;
    status = ctc__speech_read_all(speech, frames, aligner->corpus, utterance, env);
    if (status == CTC_OK && *frames / states < own->phones)
        status = ctc__fail(env, CTC_EINVAL,
                           "it is too short for its labels: %u frames for %u phones of %u states",
                           *frames, own->phones, states);
    if (status != CTC_OK)
        *frames = 0;
    return give_up(own, status, env);
}

static ctc_status apply_windows(const float **vectors, ctc__align_scratch *scratch,
                                const ctc__speech *speech, uint32_t frames, ctc_env *env)
{
    for (uint32_t s = 0; s < speech->schema->stream_count; s++) {
        const ctc__stream *stream = &speech->schema->streams[s];
        const ctc__signal *signal = &speech->signals[s];

        vectors[s] = signal->values;
        if (!signal->values || signal->windowed)
            continue;
        CTC_TRY(CTC_RESERVE(env, scratch->windowed[s], (size_t)frames * stream->shape.width));
        vectors[s] = scratch->windowed[s];
        if (!ctc__frames_window_all(scratch->windowed[s], stream, signal->values, signal->frames,
                                    frames, ctc_env_simd(env)))
            return ctc__fail(env, CTC_EINVAL, "stream %s: the windows overflow", stream->name);
    }
    return CTC_OK;
}

static void record_path(ctc__aligned *own, const ctc__trellis *trellis, uint32_t states)
{
    own->frames = trellis->lattice.frames;
    own->log_likelihood = trellis->lattice.best;
    for (uint32_t p = 0; p < own->phones; p++) {
        const uint32_t first = p * states;
        double sum = 0;

        for (uint32_t j = first; j < first + states; j++) {
            own->durations[j] = trellis->starts[j + 1] - trellis->starts[j];
            sum -= ctc__trellis_shortfall(trellis, j);
        }
        own->phone_fits[p] = sum / (trellis->starts[first + states] - trellis->starts[first]);
        own->fit += sum / own->frames;
    }
}

/* One phone's durations are a record of one vector, whose scatter is the posterior's variance. */
static void add_durations(double *record, const ctc__shape *shape, const ctc__trellis *trellis,
                          uint32_t first)
{
    memset(record, 0, ctc__record_size(shape) * sizeof *record);
    record[0] = 1;
    for (uint32_t i = 0; i < shape->width; i++) {
        record[ctc__record_mean(shape) + i] = trellis->durations[first + i].mean;
        record[ctc__record_scatter(shape) + ctc__moment(shape, i, i)] =
            trellis->durations[first + i].variance;
    }
}

static void add_frames(double *record, const ctc__shape *shape, const float *vectors,
                       const double *occupancy, size_t count, int32_t simd)
{
    ctc__weighted_frames frames = {simd, shape->width, vectors, occupancy, count};

    for (size_t t = 0; t < count; t++)
        frames.total += occupancy[t];
    if (shape->block > 1 || shape->spaces > 0 || shape->width < CTC__LEAST_MOMENTS_WIDTH ||
        frames.total == 0) {
        ctc__record_from_vectors(shape, record, vectors, occupancy, count, simd);
        return;
    }
    record[0] = frames.total;
    ctc__weighted_moments(record + ctc__record_mean(shape), record + ctc__record_scatter(shape),
                          &frames);
}

static void add_phone(const ctc__phone_target *target, const ctc_schema *schema,
                      ctc__trellis *trellis, const float *const *vectors, uint32_t first)
{
    for (uint32_t state = 0; state < schema->states; state++) {
        uint32_t start, count;
        const double *occupancy = ctc__trellis_occupancy(&start, &count, trellis, first + state);

        for (uint32_t s = 0; s < schema->stream_count; s++) {
            const ctc__shape *shape = &schema->streams[s].shape;

            if (schema->streams[s].kind != CTC_STREAM_DURATION)
                add_frames(ctc__phone_record(target, schema, s, state), shape,
                           vectors[s] ? vectors[s] + (size_t)start * shape->width : NULL, occupancy,
                           vectors[s] ? count : 0, trellis->lattice.simd);
            else if (state == 0)
                add_durations(ctc__phone_record(target, schema, s, 0), shape, trellis, first);
        }
    }
}

static double first_beam(const ctc__hsmm *hsmm)
{
    double beam = LEAST_BEAM;

    for (uint32_t s = 0; s < hsmm->schema->stream_count; s++)
        beam = CTC_MAX(beam, FIRST_BEAM * hsmm->weights[s]);
    return beam;
}

static ctc_status align_speech(const running *job, const ctc__speech *speech, uint32_t frames,
                               uint32_t utterance, ctc__phone_targets *targets, uint32_t worker,
                               ctc_env *env)
{
    const ctc__aligner *aligner = job->aligner;
    const ctc__hsmm *hsmm = job->pass->hsmm;
    const uint32_t states = hsmm->schema->states;
    ctc__aligned *own = &aligner->alignment->utterances[utterance];
    ctc__align_scratch *scratch = &aligner->scratch[worker];
    const float *vectors[CTC_MAX_STREAMS];

    CTC_TRY(apply_windows(vectors, scratch, speech, frames, env));
    CTC_TRY(ctc__hsmm_lay_out(&scratch->trellis, hsmm,
                              hsmm->sets > 1 ? ctc__corpus_fold(aligner->corpus, utterance) : 0,
                              aligner->contexts[utterance], own->phones, vectors, frames, env));
    CTC_TRY(ctc__trellis_viterbi(&scratch->trellis, first_beam(hsmm), env));
    record_path(own, &scratch->trellis, states);
    if (own->fit < job->pass->least_fit)
        return ctc__fail(env, CTC_EINVAL,
                         "its fit of %.1f nats a frame is far below the others'; do the labels "
                         "belong to this recording?",
                         own->fit);
    if (!targets)
        return CTC_OK;
    CTC_TRY(ctc__trellis_sum(&scratch->trellis, env));
    own->log_likelihood = scratch->trellis.log_likelihood;
    for (uint32_t p = 0; p < own->phones; p++) {
        const ctc__phone_target target = ctc__phone_targets_next(targets);

        add_phone(&target, aligner->corpus->schema, &scratch->trellis, vectors, p * states);
    }
    return CTC_OK;
}

static ctc_status align_utterance(void *payload, uint32_t utterance, ctc__phone_targets *targets,
                                  uint32_t worker, ctc_env *env)
{
    const running *job = payload;
    ctc__aligned *own = &job->aligner->alignment->utterances[utterance];
    ctc__speech speech;
    ctc_status status;
    uint32_t frames;

    CTC_TRY(ctc__progress(env, job->pass->task, (double)utterance / job->aligner->corpus->count));
    own->frames = 0;
    own->fit = own->log_likelihood = 0;
    status = ctc__aligner_read(&speech, &frames, job->aligner, utterance, env);
    if (frames > 0) {
        ctc__free(own->problem);
        own->problem = NULL;
        status = ctc__aligned_excuse(
            own, align_speech(job, &speech, frames, utterance, targets, worker, env), env);
    }
    ctc__speech_free(&speech);
    return status;
}

static ctc_status align_without_table(void *payload, size_t index, uint32_t worker, ctc_env *env)
{
    return align_utterance(payload, (uint32_t)index, NULL, worker, env);
}

ctc_status ctc__aligner_pass(ctc__aligner *aligner, const ctc__pass *pass, ctc_env *env)
{
    running job = {aligner, pass};

    CTC_TRY(pass->accumulate
                ? ctc__table_fill_run(&aligner->fill, align_utterance, &job, env)
                : ctc__parallel(env, aligner->corpus->count, 0, align_without_table, &job));
    return ctc__alignment_check(aligner->alignment, env);
}

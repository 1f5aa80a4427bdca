#include "generate/headroom.h"

#include "generate/generator.h"
#include "generate/gv_apply.h"
#include "generate/speak.h"
#include "generate/waveform.h"

#include <ctc/generate.h>

#include <math.h>
#include <stdlib.h>

/* The sentences are held in memory, so fewer are tried if they are very long. */
enum { MOST_SENTENCES = 64, ENOUGH_FRAMES = 250000, FRAME_STEP = 2 };

#define FULL_SCALE 32768.0
/* The limit on stretching starts here, and falls by this factor for as long as a frame is too loud.
 */
#define LOOSEST_LIMIT 100.0
#define TIGHTENING 0.95

/* A sentence as the voice speaks it with no global variance in its spectrum. */
typedef struct rendition {
    size_t frames;
    float *spectra, *pitch;
    bool *counts;
    ctc__spread *spreads; /* of each dimension */
} rendition;

typedef struct trial {
    const ctc_voice *voice;
    size_t dimension, count;
    rendition sentences[MOST_SENTENCES];
    const float *natural; /* variances: the recordings' */
    double *generated;    /* the mean of the sentences' */
    double *wanted;       /* those that `limit` gives */
    double limit;         /* infinite while no frame has been too loud */
    double recorded_peak; /* through the vocoder; 0 if the corpus lacks log F0 */
    double ceiling;       /* for any sample */
    double *frame;
    ctc__vocoder vocoder;
    ctc__pool pool;
} trial;

static ctc_status measure_spreads(rendition *own, const trial *work, ctc_env *env)
{
    double *column = ctc__alloc(env, own->frames, sizeof *column);

    if (!column)
        return CTC_ENOMEM;
    for (size_t d = 0; d < work->dimension; d++) {
        for (size_t t = 0; t < own->frames; t++)
            column[t] = own->spectra[t * work->dimension + d];
        own->spreads[d] = ctc__spread_of(column, own->counts, own->frames);
        work->generated[d] += own->spreads[d].variance;
    }
    ctc__free(column);
    return CTC_OK;
}

static ctc_status render(rendition *own, trial *work, const ctc_utterance *utterance,
                         const ctc__voice_block *pitch_gv, ctc_env *env)
{
    const ctc_voice *voice = work->voice;
    uint32_t *durations =
        ctc__pool_alloc(&work->pool, env, utterance->phones, voice->state_count * sizeof(uint32_t));
    ctc__sentence sentence = {utterance->contexts, durations, utterance->phones};
    const float *pdf = NULL;

    if (!durations)
        return CTC_ENOMEM;
    for (size_t i = 0; i < sentence.phones; i++) {
        CTC_TRY(ctc__voice_find(&pdf, voice, &voice->duration, 0, sentence.labels[i], env));
        for (uint32_t state = 0; state < voice->state_count; state++)
            sentence.frames += *durations++ = ctc__whole_frames(pdf[state], UINT32_MAX);
    }
    if (sentence.frames > CTC_MAX_GENERATED_FRAMES)
        return ctc__fail(env, CTC_ELIMIT, "%s: the voice gives it %zu frames, past the limit of %d",
                         utterance->name, sentence.frames, CTC_MAX_GENERATED_FRAMES);
    own->frames = sentence.frames;
    own->spectra = ctc__pool_alloc(&work->pool, env, own->frames, work->dimension * sizeof(float));
    own->pitch = ctc__pool_alloc(&work->pool, env, own->frames, sizeof *own->pitch);
    own->counts = ctc__pool_alloc(&work->pool, env, own->frames, sizeof *own->counts);
    own->spreads = ctc__pool_alloc(&work->pool, env, work->dimension, sizeof *own->spreads);
    if (work->pool.failed)
        return CTC_ENOMEM;
    pdf = NULL;
    if (pitch_gv->trees.count > 0 && sentence.phones > 0)
        CTC_TRY(ctc__voice_find(&pdf, voice, pitch_gv, 0, sentence.labels[0], env));
    CTC_TRY(ctc__speak(own->pitch, own->counts, voice, 1, &sentence, pdf, env));
    CTC_TRY(ctc__speak(own->spectra, own->counts, voice, 0, &sentence, NULL, env));
    return measure_spreads(own, work, env);
}

static void measure_recording(trial *work, const ctc_utterance *utterance, const ctc_schema *schema)
{
    const uint32_t spectrum = ctc_schema_find(schema, work->voice->streams[0].name),
                   pitch = ctc_schema_find(schema, work->voice->streams[1].name);

    if (pitch == CTC_NONE || !utterance->statics[pitch])
        return;
    for (size_t t = 0; t < utterance->frames; t += FRAME_STEP) {
        for (size_t d = 0; d < work->dimension; d++)
            work->frame[d] = utterance->statics[spectrum][t * work->dimension + d];
        work->recorded_peak = ctc__vocoder_peak(&work->vocoder, work->frame,
                                                utterance->statics[pitch][t], work->recorded_peak);
    }
}

/* Sentences are taken evenly from the whole corpus. */
static ctc_status render_all(trial *work, const ctc_corpus *corpus,
                             const ctc__voice_block *pitch_gv, ctc_env *env)
{
    ctc_status status = CTC_OK;

    for (size_t i = 0, frames = 0; i < work->count && status == CTC_OK; i++) {
        ctc_utterance *utterance;

        CTC_TRY(ctc__progress(env, "trying global variance", (double)i / (double)work->count / 2));
        CTC_TRY(ctc_corpus_read(&utterance, corpus,
                                (uint32_t)(i * ctc_corpus_count(corpus) / work->count), env));
        measure_recording(work, utterance, ctc_corpus_schema(corpus));
        status = render(&work->sentences[i], work, utterance, pitch_gv, env);
        ctc_utterance_free(utterance);
        frames += work->sentences[i].frames;
        if (frames >= ENOUGH_FRAMES)
            work->count = i + 1;
    }
    for (size_t d = 0; d < work->dimension; d++)
        work->generated[d] /= (double)work->count;
    return status;
}

static int ascending(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* A variance of the gain that nine sentences in ten reach unaided. */
static double modest_gain(const trial *work)
{
    double variances[MOST_SENTENCES];

    for (size_t i = 0; i < work->count; i++)
        variances[i] = work->sentences[i].spreads[0].variance;
    qsort(variances, work->count, sizeof *variances, ascending);
    return variances[work->count / 10];
}

/* Lets no variance be more than `limit` times the generated one. That holds back first the
 * dimensions that the trees predict least. Stretching the gain sharpens nothing, so it stops. */
static void set_limit(trial *work, double limit)
{
    work->limit = limit;
    for (size_t d = 0; d < work->dimension; d++) {
        const double most = d == 0 ? modest_gain(work) : limit * work->generated[d];

        work->wanted[d] = most > 0 ? fmin(work->natural[d], most) : work->natural[d];
    }
}

static bool is_too_loud(const trial *work, const rendition *own, size_t t)
{
    for (size_t d = 0; d < work->dimension; d++) {
        const ctc__spread *spread = &own->spreads[d];
        double stretch = spread->variance > 0 ? sqrt(work->wanted[d] / spread->variance) : 1;

        work->frame[d] =
            spread->mean + stretch * (own->spectra[t * work->dimension + d] - spread->mean);
    }
    return ctc__vocoder_peak(&work->vocoder, work->frame, own->pitch[t], work->ceiling) >
           work->ceiling;
}

static ctc_status find_limit(trial *work, ctc_env *env)
{
    /* The fewer sentences are tried, the further a new one may pass their peak. Even after all
     * 64, an unseen sentence can be over 1.5 dB louder. */
    const double headroom_db = fmin(fmax(1 + 32.0 / (double)work->count, 3), 6);

    work->ceiling = FULL_SCALE * pow(10, -headroom_db / 20);
    if (work->recorded_peak > 0)
        work->ceiling = fmin(work->ceiling, work->recorded_peak);
    for (size_t d = 0; d < work->dimension; d++)
        work->wanted[d] = work->natural[d];
    for (size_t i = 0; i < work->count; i++) {
        const rendition *own = &work->sentences[i];

        CTC_TRY(ctc__progress(env, "trying global variance",
                              (1 + (double)i / (double)work->count) / 2));
        for (size_t t = 0; t < own->frames; t += FRAME_STEP)
            while (own->counts[t] && work->limit > 1 && is_too_loud(work, own, t))
                set_limit(work, fmax(fmin(work->limit * TIGHTENING, LOOSEST_LIMIT), 1));
    }
    return CTC_OK;
}

/* Returns whether global variance is worth keeping. */
static bool report(const trial *work, ctc_env *env)
{
    const char *name = work->voice->streams[0].name;
    const bool near_full_scale = work->ceiling != work->recorded_peak;
    const bool keep = work->limit > 1 || !near_full_scale;

    if (keep)
        ctc__notice(env, CTC_NOTICE_INFO,
                    "global variance will raise the variances of %s at most %.1f times, since more "
                    "would %s",
                    name, work->limit,
                    near_full_scale ? "risk clipping" : "pass the recordings' peaks");
    else
        ctc__notice(
            env, CTC_NOTICE_WARNING,
            "the voice is too near to clipping for global variance to sharpen %s, so it has "
            "none; make its features from quieter recordings",
            name);
    return keep;
}

ctc_status ctc__keep_headroom(ctc__voice_block *gv, const ctc_voice *voice,
                              const ctc_corpus *corpus, const ctc__voice_block *pitch_gv,
                              ctc_env *env)
{
    const size_t dimension = voice->streams[0].dimension;
    float *variances = gv->pdfs;
    trial work = {voice,
                  dimension,
                  CTC_MIN(ctc_corpus_count(corpus), MOST_SENTENCES),
                  .natural = variances,
                  .limit = INFINITY,
                  .vocoder = {dimension, voice->sample_rate, ctc__voice_option(voice, "ALPHA")}};
    ctc_status status;

    if (voice->stream_count < 2 || voice->streams[1].dimension != 1 ||
        ctc__voice_option(voice, "GAMMA") != 0)
        return CTC_OK;
    work.generated = ctc__pool_zalloc(&work.pool, env, dimension, sizeof *work.generated);
    work.wanted = ctc__pool_alloc(&work.pool, env, dimension, sizeof *work.wanted);
    work.frame = ctc__pool_alloc(&work.pool, env, dimension, sizeof *work.frame);
    status = work.pool.failed ? CTC_ENOMEM : render_all(&work, corpus, pitch_gv, env);
    if (status == CTC_OK)
        status = find_limit(&work, env);
    if (status == CTC_OK && isfinite(work.limit)) {
        for (size_t d = 0; d < dimension; d++)
            variances[d] = (float)work.wanted[d];
        /* Even at a limit of 1 the engine stretches a sentence that varies less than most. */
        if (!report(&work, env)) {
            ctc__voice_block_free(gv);
            *gv = (ctc__voice_block){0};
        }
    }
    ctc__pool_free(&work.pool);
    return status;
}

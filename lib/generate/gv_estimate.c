/* ctc_voice_estimate_gv: the mean and variance, over utterances, of each utterance's variance. */
#include "format/voice/voice.h"

#include "align/timed_corpus.h"
#include "base/number.h"
#include "generate/headroom.h"

#include <ctc/corpus.h>

#include <float.h>
#include <math.h>
#include <string.h>

/* Keeps a feature that hardly varies between utterances from having no spread at all. */
#define LEAST_RELATIVE_DEVIATION 1e-3

/* Welford's running moments. */
typedef struct moments {
    double count;
    double *mean, *scatter;
} moments;

typedef struct estimate {
    uint32_t source; /* the corpus's stream, or CTC_NONE */
    bool has_features;
    moments frames, utterances;
    ctc__voice_block result;
} estimate;

static void add_value(const moments *sums, size_t i, double value)
{
    double before = value - sums->mean[i];

    sums->mean[i] += before / sums->count;
    sums->scatter[i] += before * (value - sums->mean[i]);
}

static void add_frames(moments *sums, const ctc__voice_stream *stream, const float *frames,
                       size_t count)
{
    for (const float *frame = frames; count-- > 0; frame += stream->dimension) {
        if (stream->states.msd && frame[0] == (float)CTC_UNVOICED)
            continue;
        sums->count++;
        for (size_t i = 0; i < stream->dimension; i++)
            add_value(sums, i, frame[i]);
    }
}

static void add_utterance(estimate *own, const ctc_voice *voice, const ctc__voice_stream *stream,
                          const ctc_utterance *utterance, uint32_t states)
{
    const float *frames = utterance->statics[own->source];

    own->has_features = true;
    own->frames.count = 0;
    memset(own->frames.mean, 0, stream->dimension * sizeof(double));
    memset(own->frames.scatter, 0, stream->dimension * sizeof(double));
    for (size_t phone = 0; phone < utterance->phones; phone++) {
        size_t length = 0;

        for (size_t state = 0; state < states; state++)
            length += utterance->durations[phone * states + state];
        if (!ctc__voice_gv_is_off(voice, utterance->contexts[phone]))
            add_frames(&own->frames, stream, frames, length);
        frames += length * stream->dimension;
    }
    if (own->frames.count < 2)
        return;
    own->utterances.count++;
    for (size_t i = 0; i < stream->dimension; i++)
        add_value(&own->utterances, i, own->frames.scatter[i] / own->frames.count);
}

static ctc_status prepare(estimate *own, const ctc__voice_stream *stream, const ctc_schema *schema,
                          ctc__pool *pool, ctc_env *env)
{
    size_t dimension = stream->dimension;
    double *sums = ctc__pool_zalloc(pool, env, 4 * dimension, sizeof *sums);

    if (!sums)
        return CTC_ENOMEM;
    own->frames = (moments){0, sums, sums + dimension};
    own->utterances = (moments){0, sums + 2 * dimension, sums + 3 * dimension};
    own->source = ctc_schema_find(schema, stream->name);
    if (own->source != CTC_NONE && schema->streams[own->source].dimension != dimension)
        return ctc__fail(env, CTC_EINVAL, "%s has %zu dimensions in the voice but %u in the corpus",
                         stream->name, dimension, schema->streams[own->source].dimension);
    return CTC_OK;
}

static ctc_status conclude(estimate *own, const ctc__voice_stream *stream, ctc_env *env)
{
    const moments *sums = &own->utterances;
    ctc__voice_block *block = &own->result;
    char root[CTC__TREE_NAME_BYTES];

    if (sums->count < 2)
        return ctc__fail(env, CTC_EINVAL,
                         "the global variance of %s needs two utterances with %sframes outside "
                         "GV_OFF_CONTEXT, and there are %.0f",
                         stream->name, stream->states.msd ? "voiced " : "", sums->count);
    ctc__format(root, sizeof root, "gv_%s_", stream->name);
    CTC_TRY(ctc__voice_block_add_stump(block, root, env));
    CTC_TRY(CTC_RESERVE(env, block->pdf_counts, 1));
    CTC_TRY(CTC_RESERVE(env, block->pdfs, 2 * (size_t)stream->dimension));
    block->pdf_total = block->pdf_counts[0] = 1;
    block->width = stream->dimension;
    for (size_t i = 0; i < block->width; i++) {
        double least = pow(LEAST_RELATIVE_DEVIATION * sums->mean[i], 2);

        /* hts_engine divides by the variance that it generates. */
        if (!(sums->mean[i] > 0))
            return ctc__fail(env, CTC_EINVAL,
                             "dimension %zu of %s never varies, so it has no global variance", i,
                             stream->name);
        block->pdfs[i] = (float)sums->mean[i];
        block->pdfs[block->width + i] =
            (float)fmax(fmax(sums->scatter[i] / sums->count, least), FLT_MIN);
    }
    return CTC_OK;
}

static ctc_status estimate_all(estimate *estimates, const ctc_voice *voice,
                               const ctc_corpus *corpus, ctc__pool *pool, ctc_env *env)
{
    const ctc_schema *schema = ctc_corpus_schema(corpus);
    bool any = false;

    for (uint32_t i = 0; i < voice->stream_count; i++)
        CTC_TRY(prepare(&estimates[i], &voice->streams[i], schema, pool, env));
    for (uint32_t index = 0; index < ctc_corpus_count(corpus); index++) {
        ctc_utterance *utterance;

        CTC_TRY(ctc__progress(env, "global variance", (double)index / ctc_corpus_count(corpus)));
        CTC_TRY(ctc_corpus_read(&utterance, corpus, index, env));
        for (uint32_t i = 0; i < voice->stream_count; i++)
            if (estimates[i].source != CTC_NONE && utterance->statics[estimates[i].source])
                add_utterance(&estimates[i], voice, &voice->streams[i], utterance, schema->states);
        ctc_utterance_free(utterance);
    }
    for (uint32_t i = 0; i < voice->stream_count; i++)
        if (estimates[i].has_features) {
            CTC_TRY(conclude(&estimates[i], &voice->streams[i], env));
            any = true;
        }
    if (estimates[0].has_features)
        CTC_TRY(ctc__keep_headroom(
            &estimates[0].result, voice, corpus,
            estimates[1].has_features ? &estimates[1].result : &voice->streams[1].gv, env));
    return any ? CTC_OK
               : ctc__fail(env, CTC_EINVAL, "the corpus has features for no stream of the voice");
}

/* The times tell which frames are pauses, so the voice itself aligns labels that have none. */
static ctc_status estimate_with_times(estimate *estimates, const ctc_voice *voice,
                                      const ctc_corpus *corpus, ctc__pool *pool, ctc_env *env)
{
    ctc__timed_corpus aligned;
    ctc_model *model;
    ctc_status status;
    bool timed;

    CTC_TRY(ctc__corpus_has_times(&timed, corpus, env));
    if (timed)
        return estimate_all(estimates, voice, corpus, pool, env);
    CTC_TRY(ctc_voice_to_model(&model, voice, env));
    status = ctc__timed_corpus_align(&aligned, corpus, model, env);
    ctc_model_free(model);
    if (status == CTC_OK)
        status = estimate_all(estimates, voice, &aligned.view, pool, env);
    ctc__timed_corpus_free(&aligned);
    return status;
}

ctc_status ctc_voice_estimate_gv(ctc_voice *voice, const ctc_corpus *corpus, ctc_env *env)
{
    estimate estimates[CTC_MAX_STREAMS] = {{0}};
    ctc__pool pool = {0};
    ctc_status status;

    CTC_REQUIRE(env, voice && corpus && ctc_corpus_schema(corpus));
    status = estimate_with_times(estimates, voice, corpus, &pool, env);
    for (uint32_t i = 0; i < voice->stream_count; i++) {
        bool replace = status == CTC_OK && estimates[i].has_features;

        ctc__voice_block_free(replace ? &voice->streams[i].gv : &estimates[i].result);
        if (replace)
            voice->streams[i].gv = estimates[i].result;
    }
    ctc__pool_free(&pool);
    return status;
}

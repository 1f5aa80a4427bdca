/* One utterance of a corpus, in the form that callers see. */
#include "corpus/transcript.h"

#include "stats/frames.h"

#include <string.h>

typedef struct owned_utterance {
    ctc_utterance view; /* first, so that a pointer to it is one to the whole */
    ctc__transcript transcript;
    const float *statics[CTC_MAX_STREAMS], *vectors[CTC_MAX_STREAMS];
} owned_utterance;

/* Windows see the frames around a gap in the labels, as they do when a corpus is accumulated. */
static void copy_run(float *statics, float *vectors, const ctc__stream *stream,
                     const ctc__signal *signal, size_t start, size_t count)
{
    size_t width = stream->shape.width, dimension = stream->dimension;
    size_t columns = signal->windowed ? width : dimension;

    if (signal->windowed)
        memcpy(vectors, signal->values + start * width, count * width * sizeof *vectors);
    else
        ctc__frames_window(vectors, stream, signal->values, signal->frames, start, count);
    for (size_t t = 0; t < count; t++)
        memcpy(statics + t * dimension, signal->values + (start + t) * columns,
               dimension * sizeof *statics);
}

static ctc_status copy_stream(owned_utterance *owned, const ctc__speech *speech, uint32_t index,
                              ctc_env *env)
{
    const ctc__stream *stream = &speech->schema->streams[index];
    ctc__transcript *transcript = &owned->transcript;
    size_t frames = owned->view.frames, width = stream->shape.width, done = 0;
    float *statics =
        ctc__pool_alloc(&transcript->pool, env, frames, stream->dimension * sizeof(float));
    float *vectors = ctc__pool_alloc(&transcript->pool, env, frames, width * sizeof(float));

    if (transcript->pool.failed)
        return CTC_ENOMEM;
    for (size_t i = 0; i < (size_t)transcript->phones * speech->schema->states; i++) {
        copy_run(statics + done * stream->dimension, vectors + done * width, stream,
                 &speech->signals[index], transcript->starts[i], transcript->durations[i]);
        done += transcript->durations[i];
    }
    owned->statics[index] = statics;
    owned->vectors[index] = vectors;
    if (ctc__frames_check(stream, vectors, frames, width, env) != CTC_OK)
        return ctc__fail_at(env, CTC_EINVAL, "utterance %s: stream %s: the windows overflow",
                            owned->view.name, stream->name);
    return CTC_OK;
}

static ctc_status fill(owned_utterance *owned, ctc__speech *speech, const ctc_corpus *corpus,
                       uint32_t utterance, ctc_env *env)
{
    ctc__transcript *transcript = &owned->transcript;
    const char *name = ctc_corpus_name(corpus, utterance);
    char *own_name;

    CTC_TRY(ctc__transcript_read(transcript, corpus, utterance, env));
    CTC_TRY(ctc__speech_read(speech, transcript, corpus, utterance, env));
    own_name = ctc__pool_alloc(&transcript->pool, env, strlen(name) + 1, 1);
    if (!own_name)
        return CTC_ENOMEM;
    owned->view = (ctc_utterance){.size = sizeof owned->view,
                                  .phones = transcript->phones,
                                  .name = memcpy(own_name, name, strlen(name) + 1),
                                  .contexts = transcript->contexts,
                                  .durations = transcript->durations,
                                  .fold = ctc__corpus_fold(corpus, utterance),
                                  .statics = owned->statics,
                                  .vectors = owned->vectors};
    for (size_t i = 0; i < (size_t)transcript->phones * corpus->schema->states; i++)
        owned->view.frames += transcript->durations[i];
    for (uint32_t s = 0; s < corpus->schema->stream_count; s++)
        if (speech->signals[s].values)
            CTC_TRY(copy_stream(owned, speech, s, env));
    return CTC_OK;
}

ctc_status ctc_corpus_read(ctc_utterance **out, const ctc_corpus *corpus, uint32_t utterance,
                           ctc_env *env)
{
    ctc__speech speech = {0};
    owned_utterance *owned;
    ctc_status status;

    CTC_REQUIRE(env, out);
    *out = NULL;
    CTC_REQUIRE(env, corpus);
    CTC_TRY(ctc__corpus_ready(corpus, env));
    if (utterance >= corpus->count)
        return ctc__fail(env, CTC_EINVAL, "there is no utterance %u among %u", utterance,
                         corpus->count);
    owned = ctc__zalloc(env, 1, sizeof *owned);
    if (!owned)
        return CTC_ENOMEM;
    status = fill(owned, &speech, corpus, utterance, env);
    ctc__speech_free(&speech);
    if (status == CTC_OK)
        *out = &owned->view;
    else
        ctc_utterance_free(&owned->view);
    return status;
}

void ctc_utterance_free(ctc_utterance *utterance)
{
    if (utterance)
        ctc__transcript_free(&((owned_utterance *)utterance)->transcript);
    ctc__free(utterance);
}

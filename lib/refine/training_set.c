#include "refine/training_set.h"

#include "stats/frames.h"

#include <string.h>

static ctc_status make_table(ctc__training_set *training, const ctc_schema *whole, uint32_t index,
                             ctc_env *env)
{
    const ctc__stream *stream = &whole->streams[index];
    ctc_schema *schema;
    ctc_status status;

    CTC_TRY(ctc_schema_new(&schema, whole->states, whole->frame_period, env));
    status = ctc_schema_add_stream(schema, stream->name, stream->kind, stream->dimension, env);
    for (uint32_t w = 0; w < stream->window_count && status == CTC_OK; w++)
        status = ctc_schema_add_window(schema, 0, stream->windows[w].coefficients,
                                       stream->windows[w].length, env);
    if (status == CTC_OK)
        status = ctc_stats_new(&training->stats, schema, training->folds, env);
    ctc_schema_free(schema);
    return status;
}

static ctc_status keep_utterance(ctc__training_set *training, ctc__held_utterance *kept,
                                 const ctc_utterance *read, uint32_t stream, ctc_env *env)
{
    size_t dimension = training->stream->dimension;
    ctc_utterance alone = *read;

    if (read->fold == CTC_NONE)
        return ctc__fail(env, CTC_EINVAL,
                         "whole utterances are held out, so folds must go by utterance");
    alone.statics += stream;
    alone.vectors = read->vectors ? read->vectors + stream : NULL;
    CTC_TRY(ctc_stats_add_utterance(training->stats, &alone, env));
    *kept =
        (ctc__held_utterance){kept->name, read->fold, read->phones, read->frames, training->phones};
    kept->contexts = ctc__pool_alloc(&training->pool, env, read->phones, sizeof(uint32_t));
    kept->durations =
        ctc__pool_alloc(&training->pool, env, read->phones, training->states * sizeof(uint32_t));
    kept->statics = ctc__pool_alloc(&training->pool, env, read->frames, dimension * sizeof(float));
    if (training->pool.failed)
        return CTC_ENOMEM;
    memcpy(kept->durations, read->durations, sizeof(uint32_t) * read->phones * training->states);
    memcpy(kept->statics, read->statics[stream], sizeof(float) * read->frames * dimension);
    for (uint32_t i = 0; i < read->phones; i++)
        kept->contexts[i] = ctc_stats_find(training->stats, read->contexts[i]);
    for (size_t t = 0; t < read->frames; t++)
        training->voiced_frames += !ctc__is_unvoiced(kept->statics[t * dimension]);
    training->phones += read->phones;
    training->most_phones = CTC_MAX(training->most_phones, read->phones);
    training->most_frames = CTC_MAX(training->most_frames, read->frames);
    return CTC_OK;
}

static ctc_status read_utterances(ctc__training_set *training, const ctc_corpus *corpus,
                                  uint32_t stream, ctc_env *env)
{
    bool several_folds = false;

    for (uint32_t i = 0; i < training->count; i++) {
        ctc_utterance *read;
        ctc_status status;

        CTC_TRY(ctc__progress(env, "reading", (double)i / training->count));
        CTC_TRY(ctc_corpus_read(&read, corpus, i, env));
        training->utterances[i].name = ctc_corpus_name(corpus, i);
        status = keep_utterance(training, &training->utterances[i], read, stream, env);
        ctc_utterance_free(read);
        CTC_TRY(status);
        several_folds |= training->utterances[i].fold != training->utterances[0].fold;
    }
    if (!several_folds)
        return ctc__fail(env, CTC_EINVAL, "cross generation needs utterances in two or more folds");
    if (training->voiced_frames == 0)
        return ctc__fail(env, CTC_EINVAL, "no frame is voiced");
    return CTC_OK;
}

ctc_status ctc__training_set_load(ctc__training_set *training, const ctc_corpus *corpus,
                                  uint32_t stream, double variance_floor, ctc_env *env)
{
    const ctc_schema *schema = ctc_corpus_schema(corpus);
    ctc__pool *pool = &training->pool;
    double *floor;

    *training = (ctc__training_set){.states = schema->states,
                                    .folds = ctc_corpus_folds(corpus),
                                    .count = ctc_corpus_count(corpus)};
    CTC_TRY(make_table(training, schema, stream, env));
    training->stream = &training->stats->schema->streams[0];
    training->utterances = ctc__pool_alloc(pool, env, training->count, sizeof(ctc__held_utterance));
    training->sources = ctc__pool_alloc(pool, env, training->states, sizeof(ctc__source));
    floor = ctc__pool_alloc(pool, env, training->stream->shape.width, sizeof *floor);
    if (pool->failed)
        return CTC_ENOMEM;
    CTC_TRY(read_utterances(training, corpus, stream, env));
    CTC_TRY(ctc__variance_floor(floor, training->stats, 0, variance_floor, env));
    for (uint32_t state = 0; state < training->states; state++)
        CTC_TRY(ctc__source_from_table(&training->sources[state], pool, training->stats, state,
                                       floor, env));
    return CTC_OK;
}

void ctc__training_set_free(ctc__training_set *training)
{
    ctc_stats_free(training->stats);
    ctc__pool_free(&training->pool);
}

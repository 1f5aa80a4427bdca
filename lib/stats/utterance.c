/* Adding a caller's utterance to a table. */
#include "stats/frames.h"
#include "stats/phone.h"

static ctc_status check_alignment(const ctc_utterance *utterance, uint32_t states, ctc_env *env)
{
    uint64_t total = 0;

    if (utterance->phones > 0 && (!utterance->contexts || !utterance->durations))
        return ctc__fail(env, CTC_EINVAL, "the contexts or the durations are NULL");
    for (size_t p = 0; p < utterance->phones; p++) {
        if (!utterance->contexts[p])
            return ctc__fail(env, CTC_EINVAL, "the context of phone %zu is NULL", p);
        for (size_t state = 0; state < states; state++)
            total += utterance->durations[p * states + state];
    }
    if (total != utterance->frames)
        return ctc__fail(env, CTC_EINVAL, "the durations add up to %llu frames, not %u",
                         (unsigned long long)total, utterance->frames);
    return CTC_OK;
}

static ctc_status find_signals(ctc__speech *speech, const ctc_utterance *utterance, ctc_env *env)
{
    for (uint32_t s = 0; s < speech->schema->stream_count; s++) {
        const ctc__stream *stream = &speech->schema->streams[s];
        const float *statics = utterance->statics ? utterance->statics[s] : NULL;
        const float *vectors = utterance->vectors ? utterance->vectors[s] : NULL;
        const float *values = vectors ? vectors : statics;

        if (!values || stream->kind == CTC_STREAM_DURATION)
            continue;
        if (ctc__frames_check(stream, values, utterance->frames,
                              vectors ? stream->shape.width : stream->dimension, env) != CTC_OK)
            return ctc__fail_at(env, CTC_EINVAL, "stream %s", stream->name);
        speech->signals[s] = (ctc__signal){values, utterance->frames, vectors != NULL};
    }
    return CTC_OK;
}

/* Does all that can fail: each phone gets a row of records and an entry to add it to. */
static ctc_status prepare(double *rows, uint32_t *entries, ctc_stats *stats, ctc__speech *speech,
                          const ctc_utterance *utterance, ctc_env *env)
{
    size_t states = stats->schema->states, row_size = ctc__schema_entry_size(stats->schema);
    uint32_t starts[CTC_MAX_STATES], frame = 0;

    CTC_TRY(find_signals(speech, utterance, env));
    for (size_t p = 0; p < utterance->phones; p++) {
        const uint32_t *durations = utterance->durations + p * states;
        ctc__phone_target target = {.records = rows + p * row_size};
        uint32_t context, fold = utterance->fold;

        for (size_t state = 0; state < states; frame += durations[state++])
            starts[state] = frame;
        CTC_TRY(ctc__phone_summarise(&target, speech, starts, durations, env));
        CTC_TRY(ctc__phone_place(&context, &fold, stats, utterance->contexts[p], env));
        CTC_TRY(ctc__stats_entry(&entries[p], stats, context, fold, env));
    }
    return CTC_OK;
}

static ctc_status add(ctc_stats *stats, const ctc_utterance *utterance, ctc_env *env)
{
    uint32_t old_contexts = stats->contexts.count, old_entries = stats->entry_count;
    size_t row_size = ctc__schema_entry_size(stats->schema);
    ctc__speech speech = {stats->schema};
    ctc__pool pool = {0};
    double *rows = ctc__pool_alloc(&pool, env, utterance->phones, row_size * sizeof *rows);
    uint32_t *entries = ctc__pool_alloc(&pool, env, utterance->phones, sizeof *entries);
    ctc_status status =
        pool.failed ? CTC_ENOMEM : prepare(rows, entries, stats, &speech, utterance, env);

    if (status != CTC_OK)
        ctc__stats_truncate(stats, old_contexts, old_entries);
    for (size_t p = 0; p < utterance->phones && status == CTC_OK; p++)
        ctc__phone_add(stats, entries[p], rows + p * row_size);
    ctc__free(speech.scratch);
    ctc__pool_free(&pool);
    return status;
}

ctc_status ctc_stats_add_utterance(ctc_stats *stats, const ctc_utterance *utterance, ctc_env *env)
{
    ctc_utterance ours = {0};
    ctc_status status;

    CTC_REQUIRE(env, stats && utterance);
    CTC_TRY(ctc__import(&ours, sizeof ours, offsetof(ctc_utterance, vectors) + sizeof ours.vectors,
                        utterance, "ctc_utterance", env));
    CTC_TRY(ctc__stats_whole(stats, env));
    status = check_alignment(&ours, stats->schema->states, env);
    if (status == CTC_OK)
        status = add(stats, &ours, env);
    if (status != CTC_OK && ours.name)
        return ctc__fail_at(env, status, "utterance %s", ours.name);
    return status;
}

#include "stats/phone.h"

#include "stats/frames.h"

#include <string.h>

static void summarise_durations(double *record, const ctc__shape *shape, const uint32_t *durations)
{
    memset(record, 0, ctc__record_size(shape) * sizeof *record);
    record[0] = 1;
    for (uint32_t state = 0; state < shape->width; state++)
        record[ctc__record_mean(shape) + state] = durations[state];
}

static ctc_status summarise_state(double *record, ctc__speech *speech, uint32_t index, size_t start,
                                  size_t count, ctc_env *env)
{
    const ctc__stream *stream = &speech->schema->streams[index];
    const ctc__signal *signal = &speech->signals[index];
    const ctc__shape *shape = &stream->shape;

    if (!signal->values || count == 0) {
        memset(record, 0, ctc__record_size(shape) * sizeof *record);
        return CTC_OK;
    }
    if (signal->windowed) {
        ctc__record_from_frames(shape, record, signal->values + start * shape->width, NULL, count);
        return CTC_OK;
    }
    CTC_TRY(CTC_RESERVE(env, speech->scratch, count * shape->width));
    if (!ctc__record_from_statics(record, speech->scratch, stream, signal->values, signal->frames,
                                  start, count, ctc_env_simd(env)))
        return ctc__fail(env, CTC_EINVAL, "stream %s: the windows overflow near frame %zu",
                         stream->name, start);
    return CTC_OK;
}

double *ctc__phone_record(const ctc__phone_target *target, const ctc_schema *schema,
                          uint32_t stream, uint32_t state)
{
    const ctc__stream *own = &schema->streams[stream];
    const size_t size = ctc__record_size(&own->shape);
    size_t offset = state * size;

    if (!target->records)
        return ctc__stats_record(target->stats, own->first_tree + state, size, target->entry);
    for (const ctc__stream *earlier = schema->streams; earlier < own; earlier++)
        offset += earlier->tree_count * ctc__record_size(&earlier->shape);
    return target->records + offset;
}

void ctc__phone_clear(const ctc__phone_target *target, const ctc_schema *schema)
{
    for (uint32_t s = 0; s < schema->stream_count; s++)
        for (uint32_t state = 0; state < schema->streams[s].tree_count; state++)
            memset(ctc__phone_record(target, schema, s, state), 0,
                   ctc__record_size(&schema->streams[s].shape) * sizeof(double));
}

ctc_status ctc__phone_summarise(const ctc__phone_target *target, ctc__speech *speech,
                                const uint32_t *starts, const uint32_t *durations, ctc_env *env)
{
    for (uint32_t s = 0; s < speech->schema->stream_count; s++) {
        const ctc__stream *stream = &speech->schema->streams[s];

        for (uint32_t state = 0; state < stream->tree_count; state++) {
            double *record = ctc__phone_record(target, speech->schema, s, state);

            if (stream->kind == CTC_STREAM_DURATION)
                summarise_durations(record, &stream->shape, durations);
            else
                CTC_TRY(summarise_state(record, speech, s, starts[state], durations[state], env));
        }
    }
    return CTC_OK;
}

void ctc__phone_add(ctc_stats *stats, uint32_t entry, const double *records)
{
    for (uint32_t tree_id = 0; tree_id < stats->schema->tree_count; tree_id++) {
        const ctc__shape *shape = &ctc__tree_stream(stats->schema, tree_id)->shape;
        size_t size = ctc__record_size(shape);

        ctc__record_add(shape, ctc__stats_record(stats, tree_id, size, entry), records);
        records += size;
    }
}

ctc_status ctc__phone_place(uint32_t *context, uint32_t *fold, ctc_stats *stats, const char *name,
                            ctc_env *env)
{
    CTC_TRY(ctc_stats_add_context(context, stats, name, env));
    if (*fold == CTC_NONE)
        *fold = ctc__context_fold(name, stats->contexts.length[*context], stats->folds);
    return CTC_OK;
}

#include "stats/schema.h"

#include "base/memory.h"
#include "base/text.h"

#include <math.h>
#include <string.h>

ctc_status ctc_schema_new(ctc_schema **out, uint32_t states, double frame_period, ctc_env *env)
{
    CTC_REQUIRE(env, out);
    *out = NULL;
    if (states == 0 || states > CTC_MAX_STATES)
        return ctc__fail(env, states ? CTC_ELIMIT : CTC_EINVAL,
                         "%u states; a model may have 1 to %d", states, CTC_MAX_STATES);
    if (!isfinite(frame_period) || frame_period <= 0)
        return ctc__fail(env, CTC_EINVAL, "the frame period is %g; it must be above 0",
                         frame_period);
    *out = ctc__zalloc(env, 1, sizeof **out);
    if (!*out)
        return CTC_ENOMEM;
    (*out)->states = states;
    (*out)->frame_period = frame_period;
    return CTC_OK;
}

ctc_status ctc_schema_copy(ctc_schema **out, const ctc_schema *schema, ctc_env *env)
{
    CTC_REQUIRE(env, out);
    *out = NULL;
    CTC_REQUIRE(env, schema);
    *out = ctc__clone(env, schema, 1, sizeof *schema);
    return *out ? CTC_OK : CTC_ENOMEM;
}

void ctc_schema_free(ctc_schema *schema)
{
    ctc__free(schema);
}

static void lay_out(ctc__stream *stream, uint32_t block)
{
    uint32_t windows = CTC_MAX(stream->window_count, 1U);

    stream->shape = (ctc__shape){.block = block};
    if (stream->kind != CTC_STREAM_MSD) {
        ctc__shape_add(&stream->shape, windows * stream->dimension, false, 1);
        return;
    }
    for (uint32_t w = 0; w < windows; w++)
        ctc__shape_add(&stream->shape, stream->dimension, true, 1);
}

static bool is_stream_name(const char *name)
{
    size_t length = strlen(name);

    for (const char *c = name; *c; c++)
        if (!ctc__is_digit(*c) && !(*c >= 'a' && *c <= 'z') && !(*c >= 'A' && *c <= 'Z') &&
            *c != '_' && *c != '-')
            return false;
    return length > 0 && length < CTC__STREAM_NAME_BYTES;
}

ctc_status ctc_schema_add_stream(ctc_schema *schema, const char *name, int32_t kind,
                                 uint32_t dimension, ctc_env *env)
{
    ctc__stream *stream;

    CTC_REQUIRE(env, schema && name);
    if (!is_stream_name(name))
        return ctc__fail(env, CTC_EINVAL,
                         "\"%s\" cannot name a stream: use 1 to 63 letters, digits, '_' and '-'",
                         name);
    if (ctc_schema_find(schema, name) != CTC_NONE)
        return ctc__fail(env, CTC_EINVAL, "there is already a stream named %s", name);
    if (schema->stream_count == CTC_MAX_STREAMS)
        return ctc__fail(env, CTC_ELIMIT, "more than %d streams", CTC_MAX_STREAMS);
    if (kind < CTC_STREAM_PLAIN || kind > CTC_STREAM_DURATION)
        return ctc__fail(env, CTC_EINVAL, "stream %s: unknown kind %d", name, kind);
    if (dimension == 0 || dimension > CTC_MAX_DIMENSION)
        return ctc__fail(env, dimension ? CTC_ELIMIT : CTC_EINVAL,
                         "stream %s: the dimension is %u; it may be 1 to %d", name, dimension,
                         CTC_MAX_DIMENSION);
    if (kind == CTC_STREAM_DURATION && dimension != schema->states)
        return ctc__fail(env, CTC_EINVAL, "stream %s: %u durations for %u states", name, dimension,
                         schema->states);
    stream = &schema->streams[schema->stream_count++];
    memcpy(stream->name, name, strlen(name) + 1);
    stream->kind = kind;
    stream->dimension = dimension;
    stream->first_tree = schema->tree_count;
    stream->tree_count = kind == CTC_STREAM_DURATION ? 1 : schema->states;
    schema->tree_count += stream->tree_count;
    lay_out(stream, 1);
    return CTC_OK;
}

static ctc_status check_stream(const ctc_schema *schema, uint32_t stream, ctc_env *env)
{
    if (stream >= schema->stream_count)
        return ctc__fail(env, CTC_EINVAL, "there is no stream %u among %u", stream,
                         schema->stream_count);
    return CTC_OK;
}

static ctc_status check_room_for_windows(const ctc_schema *schema, uint32_t index, uint32_t more,
                                         ctc_env *env)
{
    const ctc__stream *stream;

    CTC_TRY(check_stream(schema, index, env));
    stream = &schema->streams[index];
    if (stream->kind == CTC_STREAM_DURATION)
        return ctc__fail(env, CTC_EINVAL, "stream %s: durations take no windows", stream->name);
    if (stream->window_count + more > CTC_MAX_WINDOWS)
        return ctc__fail(env, CTC_ELIMIT, "stream %s: more than %d windows", stream->name,
                         CTC_MAX_WINDOWS);
    if ((stream->window_count + more) * stream->dimension > CTC_MAX_DIMENSION)
        return ctc__fail(env, CTC_ELIMIT, "stream %s: more than %d elements with its windows",
                         stream->name, CTC_MAX_DIMENSION);
    return CTC_OK;
}

ctc_status ctc_schema_add_window(ctc_schema *schema, uint32_t stream, const double *coefficients,
                                 uint32_t length, ctc_env *env)
{
    ctc__stream *target;
    ctc__window *window;
    bool all_zero = true;

    CTC_REQUIRE(env, schema && coefficients);
    CTC_TRY(check_room_for_windows(schema, stream, 1, env));
    if (length % 2 == 0 || length > CTC_MAX_WINDOW_LENGTH)
        return ctc__fail(env, length % 2 ? CTC_ELIMIT : CTC_EINVAL,
                         "a window of %u coefficients; it needs an odd number up to %d", length,
                         CTC_MAX_WINDOW_LENGTH);
    for (uint32_t i = 0; i < length; i++) {
        if (!isfinite(coefficients[i]))
            return ctc__fail(env, CTC_EINVAL, "a window coefficient is %g", coefficients[i]);
        all_zero = all_zero && coefficients[i] == 0;
    }
    if (all_zero)
        return ctc__fail(env, CTC_EINVAL, "a window's coefficients are all 0");
    target = &schema->streams[stream];
    window = &target->windows[target->window_count++];
    window->length = length;
    memcpy(window->coefficients, coefficients, length * sizeof *coefficients);
    lay_out(target, target->shape.block);
    return CTC_OK;
}

ctc_status ctc_schema_add_hts_windows(ctc_schema *schema, uint32_t stream, ctc_env *env)
{
    static const double same[] = {1}, delta[] = {-0.5, 0, 0.5}, acceleration[] = {1, -2, 1};

    CTC_REQUIRE(env, schema);
    CTC_TRY(check_room_for_windows(schema, stream, 3, env));
    CTC_TRY(ctc_schema_add_window(schema, stream, same, 1, env));
    CTC_TRY(ctc_schema_add_window(schema, stream, delta, 3, env));
    return ctc_schema_add_window(schema, stream, acceleration, 3, env);
}

ctc_status ctc_schema_set_block(ctc_schema *schema, uint32_t stream, uint32_t block, ctc_env *env)
{
    ctc__stream *target;

    CTC_REQUIRE(env, schema);
    CTC_TRY(check_stream(schema, stream, env));
    target = &schema->streams[stream];
    if (block == 0 || target->shape.parts[0].width % block != 0)
        return ctc__fail(env, CTC_EINVAL, "stream %s: blocks of %u do not divide its %s of %u",
                         target->name, block,
                         target->kind == CTC_STREAM_MSD ? "dimension" : "width",
                         target->shape.parts[0].width);
    lay_out(target, block);
    return CTC_OK;
}

uint32_t ctc_schema_states(const ctc_schema *schema)
{
    return schema ? schema->states : 0;
}

double ctc_schema_frame_period(const ctc_schema *schema)
{
    return schema ? schema->frame_period : 0;
}

uint32_t ctc_schema_streams(const ctc_schema *schema)
{
    return schema ? schema->stream_count : 0;
}

uint32_t ctc_schema_find(const ctc_schema *schema, const char *name)
{
    for (uint32_t s = 0; name && s < ctc_schema_streams(schema); s++)
        if (strcmp(schema->streams[s].name, name) == 0)
            return s;
    return CTC_NONE;
}

ctc_status ctc_schema_stream(ctc_stream_info *info, const ctc_schema *schema, uint32_t stream,
                             ctc_env *env)
{
    const ctc__stream *source;
    ctc_stream_info ours;

    CTC_REQUIRE(env, schema);
    CTC_TRY(check_stream(schema, stream, env));
    source = &schema->streams[stream];
    ours = (ctc_stream_info){.kind = source->kind,
                             .name = source->name,
                             .dimension = source->dimension,
                             .windows = source->window_count,
                             .width = source->shape.width,
                             .block = source->shape.block,
                             .moments = source->shape.moments,
                             .spaces = source->shape.spaces,
                             .trees = source->tree_count};
    return ctc__export(info, &ours, sizeof ours, "ctc_stream_info", env);
}

const double *ctc_schema_window(uint32_t *length, const ctc_schema *schema, uint32_t stream,
                                uint32_t window)
{
    bool exists =
        stream < ctc_schema_streams(schema) && window < schema->streams[stream].window_count;

    if (length)
        *length = exists ? schema->streams[stream].windows[window].length : 0;
    return exists ? schema->streams[stream].windows[window].coefficients : NULL;
}

ctc_status ctc__schema_tree_id(uint32_t *tree_id, const ctc_schema *schema, uint32_t stream,
                               uint32_t state, ctc_env *env)
{
    CTC_TRY(check_stream(schema, stream, env));
    if (state >= schema->streams[stream].tree_count)
        return ctc__fail(env, CTC_EINVAL, "stream %s has no state with index %u; the last is %u",
                         schema->streams[stream].name, state,
                         schema->streams[stream].tree_count - 1);
    *tree_id = schema->streams[stream].first_tree + state;
    return CTC_OK;
}

static const char *kind_name(int32_t kind)
{
    return kind == CTC_STREAM_MSD ? "MSD" : kind == CTC_STREAM_PLAIN ? "plain" : "duration";
}

static bool same_window(const ctc__window *a, const ctc__window *b)
{
    for (uint32_t i = 0; i < a->length; i++)
        if (a->coefficients[i] != b->coefficients[i])
            return false;
    return a->length == b->length;
}

static ctc_status same_stream(const ctc__stream *a, const ctc__stream *b, ctc_env *env)
{
    if (strcmp(a->name, b->name) != 0)
        return ctc__fail(env, CTC_EINVAL, "the streams differ: %s and %s", a->name, b->name);
    if (a->kind != b->kind)
        return ctc__fail(env, CTC_EINVAL, "the kinds of stream %s differ: %s and %s", a->name,
                         kind_name(a->kind), kind_name(b->kind));
    if (a->dimension != b->dimension)
        return ctc__fail(env, CTC_EINVAL, "the dimensions of stream %s differ: %u and %u", a->name,
                         a->dimension, b->dimension);
    if (a->window_count != b->window_count)
        return ctc__fail(env, CTC_EINVAL, "the numbers of windows of stream %s differ: %u and %u",
                         a->name, a->window_count, b->window_count);
    for (uint32_t w = 0; w < a->window_count; w++)
        if (!same_window(&a->windows[w], &b->windows[w]))
            return ctc__fail(env, CTC_EINVAL, "the coefficients of window %u of stream %s differ",
                             w + 1, a->name);
    if (a->shape.block != b->shape.block)
        return ctc__fail(env, CTC_EINVAL, "the covariance blocks of stream %s differ: %u and %u",
                         a->name, a->shape.block, b->shape.block);
    return CTC_OK;
}

ctc_status ctc__schema_same(const ctc_schema *a, const ctc_schema *b, ctc_env *env)
{
    if (a->states != b->states)
        return ctc__fail(env, CTC_EINVAL, "the numbers of states differ: %u and %u", a->states,
                         b->states);
    /* Periods come from seconds, milliseconds and sample counts, which round differently. */
    if (fabs(a->frame_period - b->frame_period) > 1e-9 * a->frame_period)
        return ctc__fail(env, CTC_EINVAL, "the frame periods differ: %g s and %g s",
                         a->frame_period, b->frame_period);
    if (a->stream_count != b->stream_count)
        return ctc__fail(env, CTC_EINVAL, "the numbers of streams differ: %u and %u",
                         a->stream_count, b->stream_count);
    for (uint32_t s = 0; s < a->stream_count; s++)
        CTC_TRY(same_stream(&a->streams[s], &b->streams[s], env));
    return CTC_OK;
}

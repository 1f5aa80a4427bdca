/* The SCHM section, which tables and models both have. */
#include "format/native/container.h"

void ctc__put_schema(ctc__writer *writer, const ctc_schema *schema)
{
    ctc__put_section(writer, "SCHM", 0, CTC__SECTION_REQUIRED);
    ctc__put_u32(writer, schema->states);
    ctc__put_f64(writer, schema->frame_period);
    ctc__put_u32(writer, schema->stream_count);
    for (uint32_t s = 0; s < schema->stream_count; s++) {
        const ctc__stream *stream = &schema->streams[s];

        ctc__put_string(writer, stream->name);
        ctc__put_u32(writer, (uint32_t)stream->kind);
        ctc__put_u32(writer, stream->dimension);
        ctc__put_u32(writer, stream->window_count);
        for (uint32_t w = 0; w < stream->window_count; w++) {
            ctc__put_u32(writer, stream->windows[w].length);
            ctc__put_array(writer, stream->windows[w].coefficients, stream->windows[w].length);
        }
        ctc__put_u32(writer, stream->shape.block);
    }
}

static ctc_status parse_window(ctc_schema *schema, uint32_t stream, ctc__fields *fields,
                               ctc_env *env)
{
    double coefficients[CTC_MAX_WINDOW_LENGTH];
    uint32_t length = ctc__get_u32(fields);

    if (length > CTC_MAX_WINDOW_LENGTH)
        return ctc__fail(env, CTC_EINVAL, "a window has %u coefficients", length);
    for (uint32_t i = 0; i < length; i++)
        coefficients[i] = ctc__get_f64(fields);
    return ctc_schema_add_window(schema, stream, coefficients, length, env);
}

static ctc_status parse_stream(ctc_schema *schema, ctc__fields *fields, ctc_env *env)
{
    const char *name = ctc__get_string(fields);
    int32_t kind = (int32_t)ctc__get_u32(fields);
    uint32_t dimension = ctc__get_u32(fields), stream = schema->stream_count;

    CTC_TRY(ctc_schema_add_stream(schema, name, kind, dimension, env));
    for (uint32_t windows = ctc__get_u32(fields); windows > 0; windows--)
        CTC_TRY(parse_window(schema, stream, fields, env));
    return ctc_schema_set_block(schema, stream, ctc__get_u32(fields), env);
}

/* The public constructors do the checking, so a file can hold nothing that a caller could not. */
static ctc_status parse_schema(void *target, ctc__fields *fields, ctc_env *env)
{
    ctc_schema **schema = target;
    uint32_t states = ctc__get_u32(fields);

    CTC_TRY(ctc_schema_new(schema, states, ctc__get_f64(fields), env));
    for (uint32_t streams = ctc__get_u32(fields); streams > 0; streams--)
        CTC_TRY(parse_stream(*schema, fields, env));
    return CTC_OK;
}

ctc_status ctc__read_schema(ctc_schema **out, const ctc__reader *reader, ctc_env *env)
{
    ctc_status status;

    *out = NULL;
    status = ctc__parse_section(reader, "SCHM", 0, parse_schema, out, env);
    if (status != CTC_OK) {
        ctc_schema_free(*out);
        *out = NULL;
    }
    return status;
}

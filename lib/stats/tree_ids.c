/* Tree ids, and the names by which users choose them. */
#include "stats/schema.h"

#include "base/number.h"
#include "base/text.h"

#include <string.h>

const ctc__stream *ctc__tree_stream(const ctc_schema *schema, uint32_t tree_id)
{
    const ctc__stream *stream = schema->streams;

    while (tree_id >= stream->first_tree + stream->tree_count)
        stream++;
    return stream;
}

size_t ctc__schema_entry_size(const ctc_schema *schema)
{
    size_t size = 0;

    for (uint32_t s = 0; s < schema->stream_count; s++)
        size += schema->streams[s].tree_count * ctc__record_size(&schema->streams[s].shape);
    return size;
}

void ctc__tree_name(char name[CTC__TREE_NAME_BYTES], const ctc_schema *schema, uint32_t tree_id)
{
    const ctc__stream *stream = ctc__tree_stream(schema, tree_id);

    if (stream->kind == CTC_STREAM_DURATION)
        ctc__format(name, CTC__TREE_NAME_BYTES, "%s", stream->name);
    else
        ctc__format(name, CTC__TREE_NAME_BYTES, "%s:%u", stream->name,
                    tree_id - stream->first_tree + 2);
}

static ctc_status fail_unknown_stream(const ctc_schema *schema, const char *name, size_t length,
                                      ctc_env *env)
{
    char known[CTC_MAX_STREAMS * (CTC__STREAM_NAME_BYTES + 2)] = "";
    size_t used = 0;

    for (uint32_t s = 0; s < schema->stream_count; s++)
        used += (size_t)ctc__format(known + used, sizeof known - used, "%s%s", s ? ", " : "",
                                    schema->streams[s].name);
    return ctc__fail(env, CTC_EINVAL, "there is no stream \"%.*s\"; the streams are %s",
                     (int)length, name, known);
}

static ctc_status select_state(bool *chosen, const ctc__stream *stream, const char *text,
                               size_t length, ctc_env *env)
{
    uint32_t state = 0;
    size_t used = 0;

    while (used < length && ctc__is_digit(text[used]) && state <= CTC_MAX_STATES)
        state = 10 * state + (uint32_t)(text[used++] - '0');
    if (used < length || state < 2 || state - 2 >= stream->tree_count)
        return ctc__fail(env, CTC_EINVAL, "stream %s has no state \"%.*s\"; its states are 2 to %u",
                         stream->name, (int)length, text, stream->tree_count + 1);
    chosen[stream->first_tree + state - 2] = true;
    return CTC_OK;
}

static ctc_status select_item(bool *chosen, const ctc_schema *schema, const char *item,
                              size_t length, ctc_env *env)
{
    size_t name_length;

    for (; length > 0 && ctc__is_space(*item); length--)
        item++;
    while (length > 0 && ctc__is_space(item[length - 1]))
        length--;
    name_length = CTC_MIN(strcspn(item, ":"), length);
    for (uint32_t s = 0; s < schema->stream_count; s++) {
        const ctc__stream *stream = &schema->streams[s];

        if (strlen(stream->name) != name_length || memcmp(stream->name, item, name_length) != 0)
            continue;
        if (name_length < length)
            return select_state(chosen, stream, item + name_length + 1, length - name_length - 1,
                                env);
        for (uint32_t i = 0; i < stream->tree_count; i++)
            chosen[stream->first_tree + i] = true;
        return CTC_OK;
    }
    return fail_unknown_stream(schema, item, name_length, env);
}

ctc_status ctc__schema_select(bool *chosen, const ctc_schema *schema, const char *only,
                              ctc_env *env)
{
    for (uint32_t tree_id = 0; tree_id < schema->tree_count; tree_id++)
        chosen[tree_id] = !only;
    while (only) {
        size_t length = strcspn(only, ",");

        CTC_TRY(select_item(chosen, schema, only, length, env));
        only = only[length] ? only + length + 1 : NULL;
    }
    return CTC_OK;
}

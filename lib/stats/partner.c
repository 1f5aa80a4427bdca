/* Pairing the streams of schemas that came from different places. */
#include "stats/schema.h"

#include <math.h>

/* Voices spell their streams in capitals. No other characters of a name differ by this bit. */
uint32_t ctc__schema_find_any_case(const ctc_schema *schema, const char *name)
{
    const int case_bit = 'a' - 'A';
    uint32_t found = ctc_schema_find(schema, name);

    for (uint32_t s = 0; found == CTC_NONE && s < schema->stream_count; s++) {
        const char *a = name, *b = schema->streams[s].name;

        while (*a && (*a | case_bit) == (*b | case_bit))
            a++, b++;
        found = *a == *b ? s : CTC_NONE;
    }
    return found;
}

bool ctc__same_windows(const ctc__stream *a, const ctc__stream *b)
{
    /* Voice files hold windows as short decimals, and a toolkit's table may not know its own. */
    bool same = a->window_count == b->window_count;

    if (a->window_count == 0 || b->window_count == 0)
        return true;
    for (uint32_t w = 0; same && w < a->window_count; w++) {
        same = a->windows[w].length == b->windows[w].length;
        for (uint32_t i = 0; same && i < a->windows[w].length; i++)
            same = fabs(a->windows[w].coefficients[i] - b->windows[w].coefficients[i]) < 1e-5;
    }
    return same;
}

static bool same_shape(const ctc__stream *a, const ctc__stream *b)
{
    return a->kind == b->kind && a->shape.width == b->shape.width &&
           a->shape.spaces == b->shape.spaces;
}

ctc_status ctc__schema_partner(uint32_t *partner, const ctc_schema *model,
                               const ctc__stream *stream, ctc_env *env)
{
    uint32_t alike = 0;

    *partner = ctc__schema_find_any_case(model, stream->name);
    if (*partner == CTC_NONE) {
        for (uint32_t s = 0; s < model->stream_count; s++)
            if (same_shape(&model->streams[s], stream) && alike++ == 0)
                *partner = s;
        if (alike != 1)
            return ctc__fail(env, CTC_EINVAL,
                             "the model has no stream %s, and %s of its kind with vectors of %u "
                             "elements",
                             stream->name, alike ? "several" : "none", stream->shape.width);
    }
    if (!same_shape(&model->streams[*partner], stream))
        return ctc__fail(env, CTC_EINVAL,
                         "stream %s has %svectors of %u elements, but the model's has %sones of %u",
                         stream->name, stream->shape.spaces ? "msd " : "", stream->shape.width,
                         model->streams[*partner].shape.spaces ? "msd " : "",
                         model->streams[*partner].shape.width);
    if (!ctc__same_windows(&model->streams[*partner], stream))
        return ctc__fail(env, CTC_EINVAL, "stream %s has other windows in the model", stream->name);
    return CTC_OK;
}

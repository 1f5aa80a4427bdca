/* ctc_voice_new: a voice from a model's trees and leaves. */
#include "format/voice/voice.h"

#include "base/number.h"
#include "model/model.h"

#include <float.h>
#include <math.h>
#include <string.h>

#define USUAL_PAUSES "*-pau+*,*-sil+*,*-h#+*,*-brth+*"

static float to_float(double value)
{
    return fabs(value) <= FLT_MAX ? (float)value : INFINITY;
}

/* hts_engine has one voicing weight a leaf: that of the static window. */
static void put_pdf(float *to, const ctc__shape *shape, const double *pdf)
{
    for (size_t i = 0; i < shape->width; i++) {
        to[i] = to_float(pdf[i]);
        to[shape->width + i] =
            to_float(fmax(pdf[shape->width + ctc__moment(shape, i, i)], FLT_MIN));
    }
    if (shape->spaces > 0)
        to[2 * (size_t)shape->width] = to_float(pdf[ctc__pdf_voicing(shape)]);
}

static ctc_status fill_block(ctc__voice_block *block, const ctc_model *model, uint32_t index,
                             ctc_env *env)
{
    const ctc__stream *stream = &model->schema->streams[index];
    size_t size;

    block->width = stream->shape.width;
    block->msd = stream->shape.spaces > 0;
    size = ctc__voice_pdf_size(block);
    CTC_TRY(CTC_RESERVE(env, block->pdf_counts, stream->tree_count));
    for (uint32_t state = 0; state < stream->tree_count; state++) {
        const ctc_tree *tree;

        CTC_TRY(ctc__model_tree(&tree, model, index, state, env));
        CTC_TRY(CTC_RESERVE(env, block->pdfs, (block->pdf_total + tree->leaf_count) * size));
        for (uint32_t node = 0; node < tree->node_count; node++)
            if (tree->nodes[node].question == CTC_NONE)
                put_pdf(block->pdfs + (block->pdf_total + tree->nodes[node].leaf) * size,
                        &tree->shape, ctc__tree_pdf(tree, node));
        block->pdf_total += block->pdf_counts[state] = tree->leaf_count;
    }
    return ctc__named_trees_add_stream(&block->trees, model, index, 0, env);
}

static ctc_status add_stream(ctc_voice *voice, const ctc_model *model, uint32_t index, ctc_env *env)
{
    const ctc__stream *from = &model->schema->streams[index];
    ctc__voice_stream *stream = &voice->streams[voice->stream_count++];

    memcpy(stream->name, from->name, sizeof stream->name);
    memcpy(stream->windows, from->windows, sizeof stream->windows);
    stream->dimension = from->dimension;
    stream->window_count = CTC_MAX(from->window_count, 1U);
    if (from->window_count == 0)
        stream->windows[0] = (ctc__window){1, {1}};
    return fill_block(&stream->states, model, index, env);
}

static bool has_trees(const ctc_model *model, uint32_t stream)
{
    bool any = false;

    for (uint32_t state = 0; state < model->schema->streams[stream].tree_count; state++)
        any = any || ctc_model_tree(model, stream, state);
    return any;
}

typedef enum role { SPECTRUM, PITCH, PLAIN_PITCH, DURATION, ANY_FEATURE } role;

static bool suits(const ctc__stream *stream, role wanted)
{
    if (stream->kind == CTC_STREAM_DURATION || wanted == DURATION)
        return stream->kind == CTC_STREAM_DURATION && wanted == DURATION;
    if (wanted == SPECTRUM)
        return stream->kind == CTC_STREAM_PLAIN && stream->dimension > 1;
    return wanted == ANY_FEATURE ||
           (stream->dimension == 1 && (wanted == PLAIN_PITCH || stream->kind == CTC_STREAM_MSD));
}

/* The first stream that is free and suits the role, or CTC_NONE. */
static uint32_t take(bool *taken, const ctc_model *model, role wanted)
{
    for (uint32_t i = 0; i < model->schema->stream_count; i++)
        if (!taken[i] && suits(&model->schema->streams[i], wanted) && has_trees(model, i)) {
            taken[i] = true;
            return i;
        }
    return CTC_NONE;
}

static ctc_status add_streams(ctc_voice *voice, const ctc_model *model, ctc_env *env)
{
    bool taken[CTC_MAX_STREAMS] = {false};
    uint32_t duration = take(taken, model, DURATION), spectrum = take(taken, model, SPECTRUM);
    uint32_t pitch = take(taken, model, PITCH), other;

    if (pitch == CTC_NONE)
        pitch = take(taken, model, PLAIN_PITCH);
    if (spectrum == CTC_NONE)
        spectrum = take(taken, model, ANY_FEATURE);
    if (duration == CTC_NONE || spectrum == CTC_NONE || pitch == CTC_NONE)
        return ctc__fail(env, CTC_EINVAL, "a voice needs trees for %s, and the model has none",
                         spectrum == CTC_NONE ? "a spectrum"
                         : pitch == CTC_NONE  ? "log F0, a stream of one dimension"
                                              : "durations");
    CTC_TRY(fill_block(&voice->duration, model, duration, env));
    CTC_TRY(add_stream(voice, model, spectrum, env));
    CTC_TRY(add_stream(voice, model, pitch, env));
    while ((other = take(taken, model, ANY_FEATURE)) != CTC_NONE)
        CTC_TRY(add_stream(voice, model, other, env));
    return CTC_OK;
}

static ctc_status fill_voice(ctc_voice *voice, const ctc_model *model, uint32_t sample_rate,
                             double alpha, ctc_env *env)
{
    char number[32];

    voice->state_count = model->schema->states;
    voice->frame_period = model->schema->frame_period;
    CTC_TRY(ctc_questions_copy(&voice->questions, model->questions, env));
    CTC_TRY(add_streams(voice, model, env));
    ctc__format(number, sizeof number, "%u", sample_rate);
    CTC_TRY(ctc_voice_set(voice, "SAMPLING_FREQUENCY", number, env));
    ctc__format(number, sizeof number, "%.15g", alpha);
    CTC_TRY(ctc_voice_set(voice, "ALPHA", number, env));
    CTC_TRY(ctc_voice_set(voice, "FULLCONTEXT_FORMAT", "HTS_TTS_ENG", env));
    CTC_TRY(ctc_voice_set(voice, "FULLCONTEXT_VERSION", "1.0", env));
    return ctc_voice_set(voice, "GV_OFF_CONTEXT", USUAL_PAUSES, env);
}

ctc_status ctc_voice_new(ctc_voice **out, const ctc_model *model, uint32_t sample_rate,
                         double alpha, ctc_env *env)
{
    CTC_REQUIRE(env, out);
    *out = NULL;
    CTC_REQUIRE(env, model);
    *out = ctc__zalloc(env, 1, sizeof **out);
    if (!*out)
        return CTC_ENOMEM;
    return ctc__voice_finish(out, fill_voice(*out, model, sample_rate, alpha, env));
}

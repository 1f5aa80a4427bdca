/* A voice of a model's trees that takes everything else from another voice. */
#include "format/voice/voice.h"

#include <string.h>

/* Trees go by way of their text, which joins their questions to those of the new voice. */
static ctc_status copy_trees(ctc__named_trees *trees, ctc_voice *voice,
                             const ctc__named_trees *from, const ctc_voice *like, ctc_env *env)
{
    ctc__buffer written = {.env = env};
    ctc__text text;
    ctc_status status;

    ctc__named_trees_put(&written, from, like->questions, CTC__TREES_PLAIN);
    status = written.status;
    if (status == CTC_OK)
        status = ctc__text_from_memory(&text, "the voice's trees", written.data, written.size, env);
    ctc__free(written.data);
    CTC_TRY(status);
    status = ctc__named_trees_read(trees, voice->questions, &text, CTC__TREES_PLAIN, env);
    ctc__text_close(&text);
    return status;
}

static ctc_status copy_block(ctc__voice_block *block, ctc_voice *voice,
                             const ctc__voice_block *from, const ctc_voice *like, ctc_env *env)
{
    if (from->trees.count == 0)
        return CTC_OK;
    *block =
        (ctc__voice_block){.pdf_total = from->pdf_total, .width = from->width, .msd = from->msd};
    block->pdf_counts = ctc__clone(env, from->pdf_counts, from->trees.count, sizeof(uint32_t));
    block->pdfs =
        ctc__clone(env, from->pdfs, from->pdf_total, ctc__voice_pdf_size(from) * sizeof(float));
    if (!block->pdf_counts || !block->pdfs)
        return CTC_ENOMEM;
    return copy_trees(&block->trees, voice, &from->trees, like, env);
}

static ctc_status copy_text(char **text, const char *from, ctc_env *env)
{
    *text = from ? ctc__strdup(env, from) : NULL;
    return *text || !from ? CTC_OK : CTC_ENOMEM;
}

static ctc_status copy_gv_off(ctc_voice *voice, const ctc_voice *like, ctc_env *env)
{
    ctc__buffer list = {.env = env};
    ctc_status status;

    for (size_t i = 0; i < like->gv_off.count; i++) {
        const char quote = strchr(like->gv_off.patterns[i], '"') ? '\'' : '"';

        ctc__buffer_printf(&list, "%s%c%s%c", i > 0 ? "," : "", quote, like->gv_off.patterns[i],
                           quote);
    }
    status = list.status;
    if (status == CTC_OK)
        status = ctc_voice_set(voice, "GV_OFF_CONTEXT", list.data ? list.data : "", env);
    ctc__free(list.data);
    return status;
}

/* The spectrum and log F0 are known by their places, and any other stream by its size. */
static ctc__voice_block *find_match(ctc_voice *fresh, const ctc__voice_block *wanted,
                                    uint32_t place)
{
    const uint32_t end = place < 2 ? place + 1 : fresh->stream_count;

    for (uint32_t i = CTC_MIN(place, 2U); i < end; i++) {
        ctc__voice_block *block = &fresh->streams[i].states;

        if (block->trees.count > 0 && block->width == wanted->width && block->msd == wanted->msd)
            return block;
    }
    return NULL;
}

static ctc_status add_stream(ctc_voice *voice, ctc_voice *fresh, const ctc_voice *like,
                             ctc_env *env)
{
    const uint32_t place = voice->stream_count++;
    const ctc__voice_stream *from = &like->streams[place];
    ctc__voice_stream *stream = &voice->streams[place];
    ctc__voice_block *match = find_match(fresh, &from->states, place);

    memcpy(stream->name, from->name, sizeof stream->name);
    memcpy(stream->windows, from->windows, sizeof stream->windows);
    stream->dimension = from->dimension;
    stream->window_count = from->window_count;
    CTC_TRY(copy_text(&stream->option, from->option, env));
    CTC_TRY(copy_block(&stream->gv, voice, &from->gv, like, env));
    if (match) {
        stream->states = *match;
        *match = (ctc__voice_block){0};
        return CTC_OK;
    }
    if (place < 2)
        return ctc__fail(
            env, CTC_EINVAL,
            "the voice's %s has %u values with its deltas%s, but the model's %s has %u%s",
            from->name, from->states.width, from->states.msd ? " and is MSD" : "",
            fresh->streams[place].name, fresh->streams[place].states.width,
            fresh->streams[place].states.msd ? " and is MSD" : "");
    ctc__notice(env, CTC_NOTICE_INFO, "the model has no stream like %s, so that stays as it was",
                from->name);
    return copy_block(&stream->states, voice, &from->states, like, env);
}

/* Takes the trees and questions out of `fresh`. */
static ctc_status fill(ctc_voice *voice, ctc_voice *fresh, const ctc_voice *like, ctc_env *env)
{
    if (fresh->state_count != like->state_count)
        return ctc__fail(env, CTC_EINVAL, "the voice has %u states, but the model has %u",
                         like->state_count, fresh->state_count);
    voice->sample_rate = like->sample_rate;
    voice->state_count = like->state_count;
    voice->frame_period = like->frame_period;
    voice->questions = fresh->questions;
    voice->duration = fresh->duration;
    fresh->questions = NULL;
    fresh->duration = (ctc__voice_block){0};
    for (uint32_t i = 0; i < CTC__VOICE_TEXTS; i++)
        CTC_TRY(copy_text(&voice->texts[i], like->texts[i], env));
    while (voice->stream_count < like->stream_count)
        CTC_TRY(add_stream(voice, fresh, like, env));
    for (uint32_t i = 0; i < fresh->stream_count; i++)
        if (fresh->streams[i].states.trees.count > 0)
            ctc__notice(env, CTC_NOTICE_INFO,
                        "the voice has no stream like %s, so that is left out",
                        fresh->streams[i].name);
    return copy_gv_off(voice, like, env);
}

ctc_status ctc_voice_new_like(ctc_voice **out, const ctc_model *model, const ctc_voice *like,
                              ctc_env *env)
{
    ctc_voice *fresh;
    ctc_status status;

    CTC_REQUIRE(env, out);
    *out = NULL;
    CTC_REQUIRE(env, model && like);
    CTC_TRY(ctc_voice_new(&fresh, model, like->sample_rate, 0, env));
    *out = ctc__zalloc(env, 1, sizeof **out);
    status = *out ? fill(*out, fresh, like, env) : CTC_ENOMEM;
    ctc_voice_free(fresh);
    return ctc__voice_finish(out, status);
}

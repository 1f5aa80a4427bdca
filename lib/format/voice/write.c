/* Laying a voice out as an htsvoice, which is checked before it is saved. */
#include "format/voice/voice.h"

#include "base/number.h"
#include "base/output.h"

#include <math.h>
#include <string.h>

/* The header gives each block's place in the data, so the two grow side by side. */
typedef struct writer {
    const ctc_voice *voice;
    ctc__buffer header, data;
} writer;

static double frame_samples(const ctc_voice *voice)
{
    return fmax(1, round(voice->frame_period * voice->sample_rate));
}

static void put_text(writer *out, uint32_t text)
{
    const char *value = out->voice->texts[text];

    ctc__buffer_printf(&out->header, "%s:%s\n", ctc__voice_text_key(text), value ? value : "");
}

static void put_globals(writer *out)
{
    const ctc_voice *voice = out->voice;

    ctc__buffer_printf(&out->header,
                       "[GLOBAL]\nHTS_VOICE_VERSION:1.0\nSAMPLING_FREQUENCY:%u\nFRAME_PERIOD:%.0f\n"
                       "NUM_STATES:%u\nNUM_STREAMS:%u\nSTREAM_TYPE:",
                       voice->sample_rate, frame_samples(voice), voice->state_count,
                       voice->stream_count);
    for (uint32_t i = 0; i < voice->stream_count; i++)
        ctc__buffer_printf(&out->header, "%s%s", voice->streams[i].name,
                           i + 1 < voice->stream_count ? "," : "\n");
    put_text(out, CTC__VOICE_FORMAT);
    put_text(out, CTC__VOICE_VERSION);
    ctc__buffer_puts(&out->header, "GV_OFF_CONTEXT:");
    for (size_t i = 0; i < voice->gv_off.count; i++) {
        ctc__buffer_add(&out->header, ",", i > 0);
        ctc__tree_put_quoted(&out->header, voice->gv_off.patterns[i], CTC__TREES_ENGINE);
    }
    ctc__buffer_puts(&out->header, "\n");
    put_text(out, CTC__VOICE_COMMENT);
}

static void put_stream_keys(writer *out)
{
    static const char keys[][16] = {"VECTOR_LENGTH", "IS_MSD", "NUM_WINDOWS", "USE_GV"};
    const ctc__voice_stream *first = out->voice->streams, *end = first + out->voice->stream_count;

    ctc__buffer_puts(&out->header, "[STREAM]\n");
    for (size_t key = 0; key < sizeof keys / sizeof *keys; key++)
        for (const ctc__voice_stream *stream = first; stream < end; stream++) {
            const uint32_t values[] = {stream->dimension, stream->states.msd, stream->window_count,
                                       stream->gv.trees.count};

            ctc__buffer_printf(&out->header, "%s[%s]:%u\n", keys[key], stream->name, values[key]);
        }
    for (const ctc__voice_stream *stream = first; stream < end; stream++)
        ctc__buffer_printf(&out->header, "OPTION[%s]:%s\n", stream->name,
                           stream->option ? stream->option : "");
}

/* Gives the header the range of the data written since `start`. */
static void put_range(writer *out, size_t start, const char *after)
{
    ctc__buffer_printf(&out->header, "%zu-%zu%s", start, out->data.size - 1, after);
}

static void put_key(writer *out, const char *key, const char *stream)
{
    ctc__buffer_printf(&out->header, stream ? "%s[%s]:" : "%s:", key, stream);
}

static void put_words(writer *out, const void *words, size_t count)
{
    size_t start = out->data.size;

    ctc__buffer_add(&out->data, words, 4 * count);
    for (size_t at = start; at < out->data.size; at += 4) {
        uint32_t word;

        memcpy(&word, out->data.data + at, sizeof word);
        for (size_t byte = 0; byte < sizeof word; byte++)
            out->data.data[at + byte] = (char)(word >> 8 * byte);
    }
}

typedef enum block_part { PDFS, TREES } block_part;

static void put_part(writer *out, block_part part, const char *key, const char *stream,
                     const ctc__voice_block *block)
{
    size_t start = out->data.size;

    if (block->trees.count == 0)
        return;
    put_key(out, key, stream);
    if (part == PDFS) {
        put_words(out, block->pdf_counts, block->trees.count);
        put_words(out, block->pdfs, block->pdf_total * ctc__voice_pdf_size(block));
    } else {
        ctc__named_trees_put(&out->data, &block->trees, out->voice->questions, CTC__TREES_ENGINE);
    }
    put_range(out, start, "\n");
}

/* With the fewest digits that read back exactly, and a point as in HTS's window files. */
static void put_coefficient(ctc__buffer *out, double value)
{
    char text[32];
    int digits = 15;

    do
        ctc__format(text, sizeof text, "%.*g", digits++, value);
    while (digits <= 17 && ctc__strtod(text, NULL) != value);
    ctc__buffer_printf(out, " %s%s", text, strpbrk(text, ".e") ? "" : ".0");
}

static void put_windows(writer *out, const ctc__voice_stream *stream)
{
    put_key(out, "STREAM_WIN", stream->name);
    for (uint32_t i = 0; i < stream->window_count; i++) {
        size_t start = out->data.size;

        ctc__buffer_printf(&out->data, "%u", stream->windows[i].length);
        for (uint32_t k = 0; k < stream->windows[i].length; k++)
            put_coefficient(&out->data, stream->windows[i].coefficients[k]);
        ctc__buffer_puts(&out->data, "\n");
        put_range(out, start, i + 1 < stream->window_count ? "," : "\n");
    }
}

static void put_blocks(writer *out)
{
    const ctc__voice_stream *first = out->voice->streams, *end = first + out->voice->stream_count;
    const ctc__voice_stream *stream;

    ctc__buffer_puts(&out->header, "[POSITION]\n");
    put_part(out, PDFS, "DURATION_PDF", NULL, &out->voice->duration);
    put_part(out, TREES, "DURATION_TREE", NULL, &out->voice->duration);
    for (stream = first; stream < end; stream++)
        put_windows(out, stream);
    for (stream = first; stream < end; stream++)
        put_part(out, PDFS, "STREAM_PDF", stream->name, &stream->states);
    for (stream = first; stream < end; stream++)
        put_part(out, TREES, "STREAM_TREE", stream->name, &stream->states);
    for (stream = first; stream < end; stream++)
        put_part(out, PDFS, "GV_PDF", stream->name, &stream->gv);
    for (stream = first; stream < end; stream++)
        put_part(out, TREES, "GV_TREE", stream->name, &stream->gv);
    ctc__buffer_puts(&out->header, "[DATA]\n");
}

/* Leaves the whole file in the header's buffer. */
static ctc_status compose(writer *out, ctc_env *env)
{
    const ctc_voice *voice = out->voice;
    double exact = voice->frame_period * voice->sample_rate;

    if (fabs(exact - frame_samples(voice)) > 1e-6 * exact)
        ctc__notice(env, CTC_NOTICE_WARNING,
                    "a frame of %g ms is %g samples at %u Hz; the voice will use %.0f",
                    1000 * voice->frame_period, exact, voice->sample_rate, frame_samples(voice));
    put_globals(out);
    put_stream_keys(out);
    put_blocks(out);
    CTC_TRY(out->data.status);
    ctc__buffer_add(&out->header, out->data.data, out->data.size);
    CTC_TRY(out->header.status);
    return ctc__voice_check_bytes(voice, out->header.data, out->header.size, env);
}

/* Gives the file's bytes, which the caller frees also on failure. */
static ctc_status serialise(ctc__buffer *file, const ctc_voice *voice, ctc_env *env)
{
    writer out = {NULL, {.env = env}, {.env = env}};
    ctc_voice *portable = NULL;
    ctc_status status = ctc__voice_check_roles(voice, env);

    if (status == CTC_OK)
        status = ctc__voice_portable(&portable, voice, env);
    out.voice = portable;
    if (status == CTC_OK)
        status = compose(&out, env);
    ctc__voice_portable_free(portable);
    ctc__free(out.data.data);
    *file = out.header;
    return status;
}

ctc_status ctc_voice_save(const ctc_voice *voice, const char *path, ctc_env *env)
{
    ctc__buffer file;
    ctc_status status;

    CTC_REQUIRE(env, voice && path);
    status = serialise(&file, voice, env);
    if (status == CTC_OK)
        status = ctc__write_file(path, file.data, file.size, env);
    else
        ctc__add_place(env, "cannot write %s", path);
    ctc__free(file.data);
    return status;
}

ctc_status ctc__voice_size(size_t *bytes, const ctc_voice *voice, ctc_env *env)
{
    ctc__buffer file;
    ctc_status status = serialise(&file, voice, env);

    *bytes = file.size;
    ctc__free(file.data);
    return status;
}

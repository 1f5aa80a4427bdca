/* Parsing an htsvoice: its header, and the blocks that the header places. */
#include "format/voice/voice.h"

#include "base/bytes.h"
#include "base/foreign_file.h"
#include "base/number.h"

#include <math.h>
#include <string.h>

enum { KEY_BYTES = 32 + CTC__STREAM_NAME_BYTES, MOST_FRAME_SAMPLES = 10000000 };

typedef struct reader {
    ctc_voice *voice;
    ctc__text header;
    ctc__names keys;
    const char **values; /* for each key */
    const char *data;
    size_t data_size;
    char key[KEY_BYTES]; /* the last one asked for */
    ctc_env *env;
} reader;

typedef struct range {
    const char *bytes;
    size_t size;
} range;

static const char *find_data(const char *bytes, size_t size)
{
    const char *end = bytes + size;

    for (const char *at = bytes; (at = memchr(at, '\n', (size_t)(end - at))); at++) {
        if (end - at >= 8 && memcmp(at, "\n[DATA]\n", 8) == 0)
            return at + 8;
        if (end - at >= 9 && memcmp(at, "\n[DATA]\r\n", 9) == 0)
            return at + 9;
    }
    return NULL;
}

static ctc_status index_header(reader *in)
{
    for (char *line; (line = ctc__text_line(&in->header));) {
        const char *colon = strchr(line, ':');
        uint32_t index;

        if (*line == '\0' || *line == '[')
            continue;
        if (!colon)
            return ctc__fail(in->env, CTC_EFORMAT, "header line %zu is not KEY:value",
                             in->header.line);
        CTC_TRY(CTC_RESERVE(in->env, in->values, (size_t)in->keys.count + 1));
        CTC_TRY(ctc__names_add(&index, &in->keys, line, (size_t)(colon - line), in->env));
        in->values[index] = colon + 1;
    }
    return CTC_OK;
}

/* The value of KEY, or of KEY[stream]; NULL if the header has none. */
static const char *look_up(reader *in, const char *key, const char *stream)
{
    uint32_t index;

    ctc__format(in->key, sizeof in->key, stream ? "%s[%s]" : "%s", key, stream);
    index = ctc__names_find(&in->keys, in->key, strlen(in->key));
    return index == CTC_NONE ? NULL : in->values[index];
}

static ctc_status require(const char **value, reader *in, const char *key, const char *stream)
{
    *value = look_up(in, key, stream);
    return *value ? CTC_OK : ctc__fail(in->env, CTC_EFORMAT, "the header has no %s", in->key);
}

static ctc_status read_count(uint32_t *count, reader *in, const char *key, const char *stream,
                             uint32_t least, uint32_t most)
{
    const char *value;

    CTC_TRY(require(&value, in, key, stream));
    return ctc__voice_parse_whole(count, in->key, value, least, most, in->env);
}

/* Takes "first-last" and the comma after it. */
static ctc_status take_range(range *block, const char **cursor, const reader *in)
{
    uint64_t ends[2] = {0, 0};
    const char *at = *cursor + strspn(*cursor, " ");

    for (int i = 0; i < 2; i++) {
        if (!ctc__is_digit(*at))
            return ctc__fail(in->env, CTC_EFORMAT, "%s lacks a range such as 0-99", in->key);
        for (; ctc__is_digit(*at); at++)
            ends[i] = CTC_MIN(10 * ends[i] + (uint64_t)(*at - '0'), UINT64_MAX / 16);
        at += strspn(at, i == 0 ? "-" : " ,");
    }
    if (ends[0] > ends[1] || ends[1] >= in->data_size)
        return ctc__fail(in->env, CTC_EFORMAT,
                         "%s is not within the %zu bytes of data: the file is cut short or damaged",
                         in->key, in->data_size);
    *block = (range){in->data + ends[0], (size_t)(ends[1] - ends[0] + 1)};
    *cursor = at;
    return CTC_OK;
}

static ctc_status read_range(range *block, reader *in, const char *key, const char *stream)
{
    const char *value;

    CTC_TRY(require(&value, in, key, stream));
    return take_range(block, &value, in);
}

static ctc_status read_trees(ctc__voice_block *block, uint32_t count, reader *in, const char *key,
                             const char *stream)
{
    ctc__text text;
    range bytes;
    ctc_status status;

    CTC_TRY(read_range(&bytes, in, key, stream));
    CTC_TRY(ctc__text_from_memory(&text, in->key, bytes.bytes, bytes.size, in->env));
    status = ctc__named_trees_read(&block->trees, in->voice->questions, &text, CTC__TREES_ENGINE,
                                   in->env);
    ctc__text_close(&text);
    CTC_TRY(status);
    if (block->trees.count != count)
        return ctc__fail(in->env, block->trees.count > count ? CTC_EUNSUPPORTED : CTC_EFORMAT,
                         "%s has %u trees, not %u", in->key, block->trees.count, count);
    for (uint32_t i = 0; i < count; i++) {
        const ctc__named_tree *tree = &block->trees.items[i];

        if (tree->state != i + 2 || strcmp(tree->pattern, "{*}") != 0)
            return ctc__fail(in->env, CTC_EUNSUPPORTED, "%s:%zu: expected the header {*}[%u]",
                             in->key, tree->line, i + 2);
    }
    return CTC_OK;
}

static ctc_status read_pdfs(ctc__voice_block *block, reader *in, const char *key,
                            const char *stream)
{
    size_t trees = block->trees.count, size = ctc__voice_pdf_size(block);
    uint64_t total = 0;
    ctc_status status;
    range bytes;

    CTC_TRY(read_range(&bytes, in, key, stream));
    CTC_TRY(CTC_RESERVE(in->env, block->pdf_counts, trees));
    for (size_t i = 0; i < trees && i < bytes.size / 4; i++)
        total += block->pdf_counts[i] = ctc__load32(bytes.bytes + sizeof(uint32_t) * i);
    if (trees + total * size != bytes.size / 4)
        return ctc__fail(in->env, CTC_EFORMAT,
                         "%s has %zu bytes, which is not what its counts and the header imply; is "
                         "it big-endian, or damaged?",
                         in->key, bytes.size);
    block->pdf_total = (size_t)total;
    CTC_TRY(CTC_RESERVE(in->env, block->pdfs, block->pdf_total * size));
    for (size_t i = 0; i < block->pdf_total * size; i++) {
        uint32_t word = ctc__load32(bytes.bytes + sizeof word * (trees + i));

        memcpy(&block->pdfs[i], &word, sizeof word);
    }
    status = ctc__voice_block_check(block, in->env);
    return status == CTC_OK ? CTC_OK : ctc__fail_at(in->env, status, "%s", in->key);
}

static bool parse_window(ctc__window *window, const char *text)
{
    const char *at;
    double length = ctc__strtod(text, &at);

    if (!(length >= 1 && length <= CTC_MAX_WINDOW_LENGTH) || length != floor(length))
        return false;
    window->length = (uint32_t)length;
    for (uint32_t i = 0; i < window->length; i++) {
        const char *start = at;

        window->coefficients[i] = ctc__strtod(start, &at);
        if (at == start || !isfinite(window->coefficients[i]))
            return false;
    }
    return true;
}

static ctc_status read_windows(ctc__voice_stream *stream, reader *in)
{
    const char *ranges;

    CTC_TRY(read_count(&stream->window_count, in, "NUM_WINDOWS", stream->name, 1, CTC_MAX_WINDOWS));
    CTC_TRY(require(&ranges, in, "STREAM_WIN", stream->name));
    for (uint32_t i = 0; i < stream->window_count; i++) {
        ctc__text text;
        range bytes;
        bool parsed;

        CTC_TRY(take_range(&bytes, &ranges, in));
        CTC_TRY(ctc__text_from_memory(&text, in->key, bytes.bytes, bytes.size, in->env));
        parsed = parse_window(&stream->windows[i], text.data);
        ctc__text_close(&text);
        if (!parsed)
            return ctc__fail(in->env, CTC_EFORMAT,
                             "%s: window %u is not a count, at most %d, and that many numbers",
                             in->key, i + 1, CTC_MAX_WINDOW_LENGTH);
    }
    return CTC_OK;
}

static ctc_status read_gv(ctc__voice_stream *stream, reader *in)
{
    uint32_t used = 0;

    if (look_up(in, "USE_GV", stream->name))
        CTC_TRY(read_count(&used, in, "USE_GV", stream->name, 0, 1));
    if (!used)
        return CTC_OK;
    stream->gv.width = stream->dimension;
    if (look_up(in, "GV_TREE", stream->name))
        CTC_TRY(read_trees(&stream->gv, 1, in, "GV_TREE", stream->name));
    else
        CTC_TRY(ctc__voice_block_add_stump(&stream->gv, "gv_", in->env));
    return read_pdfs(&stream->gv, in, "GV_PDF", stream->name);
}

static ctc_status read_stream(ctc__voice_stream *stream, reader *in)
{
    const char *option = look_up(in, "OPTION", stream->name);
    uint32_t msd;

    stream->option = ctc__strdup(in->env, option ? option : "");
    if (!stream->option)
        return CTC_ENOMEM;
    CTC_TRY(read_windows(stream, in));
    CTC_TRY(read_count(&stream->dimension, in, "VECTOR_LENGTH", stream->name, 1,
                       CTC_MAX_DIMENSION / stream->window_count));
    CTC_TRY(read_count(&msd, in, "IS_MSD", stream->name, 0, 1));
    stream->states.width = stream->dimension * stream->window_count;
    stream->states.msd = msd;
    CTC_TRY(read_trees(&stream->states, in->voice->state_count, in, "STREAM_TREE", stream->name));
    CTC_TRY(read_pdfs(&stream->states, in, "STREAM_PDF", stream->name));
    return read_gv(stream, in);
}

static ctc_status read_streams(ctc_voice *voice, reader *in)
{
    const char *names;
    uint32_t count;

    CTC_TRY(read_count(&count, in, "NUM_STREAMS", NULL, 1, CTC_MAX_STREAMS - 1));
    CTC_TRY(require(&names, in, "STREAM_TYPE", NULL));
    while (voice->stream_count < count) {
        ctc__voice_stream *stream = &voice->streams[voice->stream_count++];
        size_t length = strcspn(names, ", ");

        if (length == 0 || length >= sizeof stream->name)
            return ctc__fail(in->env, CTC_EFORMAT, "STREAM_TYPE does not name %u streams", count);
        memcpy(stream->name, names, length);
        names += length + strspn(names + length, ", ");
        CTC_TRY(read_stream(stream, in));
    }
    return CTC_OK;
}

static ctc_status read_globals(ctc_voice *voice, reader *in)
{
    const char *value;
    uint32_t samples;

    CTC_TRY(require(&value, in, "SAMPLING_FREQUENCY", NULL));
    CTC_TRY(ctc_voice_set(voice, in->key, value, in->env));
    CTC_TRY(read_count(&samples, in, "FRAME_PERIOD", NULL, 1, MOST_FRAME_SAMPLES));
    voice->frame_period = (double)samples / voice->sample_rate;
    for (uint32_t i = 0; i <= CTC__VOICE_TEXTS; i++) {
        value = look_up(in, i < CTC__VOICE_TEXTS ? ctc__voice_text_key(i) : "GV_OFF_CONTEXT", NULL);
        if (value)
            CTC_TRY(ctc_voice_set(voice, in->key, value, in->env));
    }
    return read_count(&voice->state_count, in, "NUM_STATES", NULL, 1, CTC_MAX_STATES);
}

static ctc_status read_voice(ctc_voice *voice, reader *in, const char *name, const char *bytes,
                             size_t size)
{
    const char *foreign = ctc__foreign_file(name, bytes, size);

    in->data = find_data(bytes, size);
    if (!in->data && foreign)
        return ctc__fail(in->env, CTC_EFORMAT, "not an htsvoice: %s", foreign);
    if (!in->data)
        return ctc__fail(in->env, CTC_EFORMAT, "no [DATA] line: not an htsvoice, or cut short");
    in->data_size = size - (size_t)(in->data - bytes);
    CTC_TRY(ctc__text_from_memory(&in->header, "header", bytes, size - in->data_size, in->env));
    CTC_TRY(index_header(in));
    CTC_TRY(ctc_questions_new(&voice->questions, in->env));
    CTC_TRY(read_globals(voice, in));
    voice->duration.width = voice->state_count;
    CTC_TRY(read_trees(&voice->duration, 1, in, "DURATION_TREE", NULL));
    CTC_TRY(read_pdfs(&voice->duration, in, "DURATION_PDF", NULL));
    return read_streams(voice, in);
}

ctc_status ctc__voice_parse(ctc_voice **out, const char *name, const char *bytes, size_t size,
                            ctc_env *env)
{
    reader in = {.voice = ctc__zalloc(env, 1, sizeof *in.voice), .env = env};
    ctc_status status = in.voice ? read_voice(in.voice, &in, name, bytes, size) : CTC_ENOMEM;

    ctc__text_close(&in.header);
    ctc__names_free(&in.keys);
    ctc__free(in.values);
    if (status != CTC_OK)
        status = ctc__fail_at(env, status == CTC_EINVAL ? CTC_EFORMAT : status, "%s", name);
    *out = in.voice;
    return ctc__voice_finish(out, status);
}

ctc_status ctc_voice_load(ctc_voice **out, const char *path, ctc_env *env)
{
    char *bytes;
    size_t size;
    ctc_status status;

    CTC_REQUIRE(env, out);
    *out = NULL;
    CTC_REQUIRE(env, path);
    CTC_TRY(ctc__read_file(&bytes, &size, path, env));
    status = ctc__voice_parse(out, path, bytes, size, env);
    ctc__free(bytes);
    return status;
}

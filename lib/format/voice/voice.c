/* The voice handle and its settings. */
#include "format/voice/voice.h"

#include "base/number.h"
#include "question/pattern.h"

#include <math.h>
#include <string.h>

enum { HIGHEST_RATE = 10000000 };

const char *ctc__voice_text_key(uint32_t text)
{
    static const char keys[CTC__VOICE_TEXTS][20] = {"FULLCONTEXT_FORMAT", "FULLCONTEXT_VERSION",
                                                    "COMMENT"};

    return keys[text];
}

void ctc__voice_block_free(ctc__voice_block *block)
{
    ctc__named_trees_free(&block->trees);
    ctc__free(block->pdf_counts);
    ctc__free(block->pdfs);
    *block = (ctc__voice_block){0};
}

ctc_status ctc__voice_block_add_stump(ctc__voice_block *block, const char *leaf_root, ctc_env *env)
{
    ctc__node leaf = {.question = CTC_NONE, .yes = CTC_NONE, .parent = CTC_NONE};
    ctc_tree stump = {.node_count = 1, .leaf_count = 1, .nodes = &leaf};

    return ctc__named_trees_add(&block->trees, "{*}", 2, 0, &stump, leaf_root, env);
}

static void free_stream(ctc__voice_stream *stream)
{
    ctc__free(stream->option);
    ctc__voice_block_free(&stream->states);
    ctc__voice_block_free(&stream->gv);
}

void ctc_voice_free(ctc_voice *voice)
{
    if (!voice)
        return;
    for (uint32_t i = 0; i < voice->stream_count; i++)
        free_stream(&voice->streams[i]);
    for (uint32_t i = 0; i < CTC__VOICE_TEXTS; i++)
        ctc__free(voice->texts[i]);
    ctc__voice_block_free(&voice->duration);
    ctc__qs_free(&voice->gv_off);
    ctc_questions_free(voice->questions);
    ctc__free(voice);
}

ctc_status ctc__voice_finish(ctc_voice **voice, ctc_status status)
{
    if (status != CTC_OK) {
        ctc_voice_free(*voice);
        *voice = NULL;
    }
    return status;
}

int32_t ctc_voice_has_gv(const ctc_voice *voice, uint32_t stream)
{
    return voice && stream < voice->stream_count && voice->streams[stream].gv.trees.count > 0;
}

bool ctc__voice_gv_is_off(const ctc_voice *voice, const char *label)
{
    for (size_t i = 0; i < voice->gv_off.count; i++)
        if (ctc__pattern_match(voice->gv_off.patterns[i], label))
            return true;
    return false;
}

double ctc__voice_option(const ctc_voice *voice, const char *key)
{
    const char *at = voice->streams[0].option ? strstr(voice->streams[0].option, key) : NULL;

    return at && at[strlen(key)] == '=' ? ctc__strtod(at + strlen(key) + 1, NULL) : 0;
}

ctc_status ctc__voice_find(const float **pdf, const ctc_voice *voice, const ctc__voice_block *block,
                           uint32_t tree, const char *label, ctc_env *env)
{
    const ctc__named_tree *named = &block->trees.items[tree];
    uint32_t leaf;
    size_t index;

    CTC_TRY(ctc__named_tree_find(&leaf, named, voice->questions, label, env));
    index = ctc__leaf_number(named->leaves.text[leaf]) - 1;
    while (tree > 0)
        index += block->pdf_counts[--tree];
    *pdf = block->pdfs + index * ctc__voice_pdf_size(block);
    return CTC_OK;
}

static ctc_status parse_number(double *number, const char *key, const char *value, ctc_env *env)
{
    const char *end;

    *number = ctc__strtod(value, &end);
    if (end == value || *end != '\0' || !isfinite(*number))
        return ctc__fail(env, CTC_EINVAL, "%s is \"%s\", not a number", key, value);
    return CTC_OK;
}

ctc_status ctc__voice_parse_whole(uint32_t *whole, const char *key, const char *value,
                                  uint32_t least, uint32_t most, ctc_env *env)
{
    double number;

    CTC_TRY(parse_number(&number, key, value, env));
    if (number != floor(number) || number < least || number > most)
        return ctc__fail(env, CTC_EINVAL, "%s is %s; it must be a whole number from %u to %u", key,
                         value, least, most);
    *whole = (uint32_t)number;
    return CTC_OK;
}

/* Replaces or appends KEY=value in the spectrum's comma-separated options. */
static ctc_status set_option(ctc_voice *voice, const char *key, const char *value, ctc_env *env)
{
    const char *at = voice->streams[0].option ? voice->streams[0].option : "";
    ctc__buffer option = {.env = env};

    while (*at) {
        size_t length = strcspn(at, ",");

        if (strncmp(at, key, strlen(key)) != 0 || at[strlen(key)] != '=')
            ctc__buffer_printf(&option, "%.*s,", (int)length, at);
        at += length + (at[length] == ',');
    }
    ctc__buffer_printf(&option, "%s=%s", key, value);
    ctc__free(option.status == CTC_OK ? voice->streams[0].option : option.data);
    if (option.status == CTC_OK)
        voice->streams[0].option = option.data;
    return option.status;
}

static ctc_status set_spectral_option(ctc_voice *voice, const char *key, const char *value,
                                      ctc_env *env)
{
    double alpha;
    uint32_t whole;

    if (strcmp(key, "ALPHA") != 0) {
        CTC_TRY(ctc__voice_parse_whole(&whole, key, value, 0, strcmp(key, "GAMMA") == 0 ? 1000 : 1,
                                       env));
    } else {
        CTC_TRY(parse_number(&alpha, key, value, env));
        if (alpha < 0 || alpha >= 1)
            return ctc__fail(env, CTC_EINVAL, "alpha is %s; it must be at least 0 and below 1",
                             value);
    }
    return set_option(voice, key, value, env);
}

static uint32_t find_stream(const ctc_voice *voice, const char *name, size_t length)
{
    for (uint32_t i = 0; i < voice->stream_count; i++)
        if (strlen(voice->streams[i].name) == length &&
            memcmp(voice->streams[i].name, name, length) == 0)
            return i;
    return CTC_NONE;
}

static ctc_status choose_streams(ctc_voice *voice, const char *list, ctc_env *env)
{
    bool kept[CTC_MAX_STREAMS] = {false};
    uint32_t order[CTC_MAX_STREAMS], count = 0;
    ctc__voice_stream *old;

    for (const char *at = list;; at++) {
        size_t length = strcspn(at, ",");
        uint32_t stream = find_stream(voice, at, length);

        if (stream == CTC_NONE || kept[stream])
            return ctc__fail(env, CTC_EINVAL,
                             stream == CTC_NONE ? "the voice has no feature stream \"%.*s\""
                                                : "stream \"%.*s\" is named twice",
                             (int)length, at);
        kept[order[count++] = stream] = true;
        at += length;
        if (*at == '\0')
            break;
    }
    old = ctc__clone(env, voice->streams, voice->stream_count, sizeof *old);
    if (!old)
        return CTC_ENOMEM;
    /* The spectral options belong to whichever stream comes first. */
    old[0].option = old[order[0]].option;
    old[order[0]].option = voice->streams[0].option;
    for (uint32_t i = 0; i < voice->stream_count; i++)
        if (!kept[i])
            free_stream(&old[i]);
    for (uint32_t i = 0; i < count; i++)
        voice->streams[i] = old[order[i]];
    voice->stream_count = count;
    ctc__free(old);
    return CTC_OK;
}

static ctc_status set_gv_off(ctc_voice *voice, const char *list, ctc_env *env)
{
    ctc__buffer command = {.env = env};
    ctc__qs parsed = {0};
    const char *at;
    ctc_status status;

    ctc__buffer_printf(&command, "GV_OFF_CONTEXT {%s}", list);
    at = command.data;
    status = command.status;
    if (status == CTC_OK)
        status = ctc__qs_parse(&parsed, &at, at + command.size,
                               CTC__QS_RAW_STRINGS | CTC__QS_NO_BRACKETS, env);
    if (status == CTC_OK && *at != '\0')
        status = ctc__fail(env, CTC_EINVAL, "GV_OFF_CONTEXT: quote a pattern that has a '}'");
    ctc__free(command.data);
    ctc__qs_free(status == CTC_OK ? &voice->gv_off : &parsed);
    if (status == CTC_OK)
        voice->gv_off = parsed;
    return status;
}

static ctc_status set_text(char **text, const char *value, ctc_env *env)
{
    char *copy = ctc__strdup(env, value);

    if (!copy)
        return CTC_ENOMEM;
    ctc__free(*text);
    *text = copy;
    return CTC_OK;
}

static ctc_status drop_gv(ctc_voice *voice, const char *value, ctc_env *env)
{
    if (strcmp(value, "0") != 0)
        return ctc__fail(env, CTC_EINVAL, "USE_GV can only be set to 0; estimating turns it on");
    for (uint32_t i = 0; i < voice->stream_count; i++)
        ctc__voice_block_free(&voice->streams[i].gv);
    return CTC_OK;
}

ctc_status ctc_voice_set(ctc_voice *voice, const char *key, const char *value, ctc_env *env)
{
    CTC_REQUIRE(env, voice && key && value);
    if (strpbrk(value, "\r\n"))
        return ctc__fail(env, CTC_EINVAL, "%s must be one line", key);
    if (strcmp(key, "SAMPLING_FREQUENCY") == 0)
        return ctc__voice_parse_whole(&voice->sample_rate, key, value, 1, HIGHEST_RATE, env);
    if (strcmp(key, "ALPHA") == 0 || strcmp(key, "GAMMA") == 0 || strcmp(key, "LN_GAIN") == 0)
        return set_spectral_option(voice, key, value, env);
    if (strcmp(key, "STREAM_TYPE") == 0)
        return choose_streams(voice, value, env);
    if (strcmp(key, "USE_GV") == 0)
        return drop_gv(voice, value, env);
    if (strcmp(key, "GV_OFF_CONTEXT") == 0)
        return set_gv_off(voice, value, env);
    for (uint32_t i = 0; i < CTC__VOICE_TEXTS; i++)
        if (strcmp(key, ctc__voice_text_key(i)) == 0)
            return set_text(&voice->texts[i], value, env);
    return ctc__fail(env, CTC_EINVAL, "a voice has no setting \"%s\"", key);
}

#include "format/corpus/utterance_list.h"

#include "base/text.h"

#include <string.h>

#define NO_BREAK_SPACE "\xc2\xa0"

static size_t blank_at(const char *at)
{
    return ctc__is_space(*at) ? 1 : strncmp(at, NO_BREAK_SPACE, 2) == 0 ? 2 : 0;
}

char *ctc__field_unwrap(char *field)
{
    char *end = field + strlen(field);

    while (blank_at(field))
        field += blank_at(field);
    while (end > field && (ctc__is_space(end[-1]) || (end - field > 1 && blank_at(end - 2) == 2)))
        end -= ctc__is_space(end[-1]) ? 1 : 2;
    if (end - field >= 2 && (*field == '"' || *field == '\'') && end[-1] == *field) {
        field++;
        end--;
    }
    *end = '\0';
    return field;
}

/* Other endings stay, since names such as "take.2" are common. */
static bool is_file_extension(const char *text)
{
    static const char known[][5] = {"lab", "rec", "cmp",  "mgc",  "mcep", "lf0",
                                    "bap", "mfc", "mfcc", "plp",  "fea",  "htk",
                                    "wav", "WAV", "raw",  "flac", "utt"};

    for (size_t i = 0; i < sizeof known / sizeof *known; i++)
        if (strcmp(text, known[i]) == 0)
            return true;
    return false;
}

/* On Unix or on Windows, since lists travel between them. */
static bool is_absolute(const char *path)
{
    return *path == '/' || (*path && path[1] == ':' && (path[2] == '/' || path[2] == '\\'));
}

char *ctc__utterance_name(char *field)
{
    char *name = ctc__field_unwrap(field), *dot = strrchr(name, '.');

    if (dot && is_file_extension(dot + 1))
        *dot = '\0';
    else if (!is_absolute(name))
        return name;
    for (char *at = name; *at; at++)
        if (*at == '/' || *at == '\\')
            name = at + 1;
    return name;
}

static ctc_status parse_list(ctc__names *utterances, ctc__text *text, ctc_env *env)
{
    for (char *line; (line = ctc__text_line(text));) {
        const char *name = *line == '#' ? "" : ctc__utterance_name(line);
        uint32_t count = utterances->count, index;

        if (!*name)
            continue;
        CTC_TRY(ctc__names_add(&index, utterances, name, strlen(name), env));
        if (index < count)
            return ctc__text_fail(text, env, "utterance %s is listed twice", name);
    }
    if (utterances->count == 0)
        return ctc__fail(env, CTC_EFORMAT, "%s: the list is empty", text->name);
    return CTC_OK;
}

ctc_status ctc__utterance_list_read(ctc__names *utterances, const char *path, ctc_env *env)
{
    ctc__text text;
    ctc_status status;

    CTC_TRY(ctc__text_open(&text, path, env));
    status = parse_list(utterances, &text, env);
    ctc__text_close(&text);
    return status;
}

#include "format/utterance_list.h"

#include "base/text.h"

#include <string.h>

#define NO_BREAK_SPACE "\xc2\xa0"

static size_t blank_at(const char *at)
{
    return ctc__is_space(*at) ? 1 : strncmp(at, NO_BREAK_SPACE, 2) == 0 ? 2 : 0;
}

/* Drops the blanks and quotes around a field. A backslash is a Windows path's, not an escape. */
static char *unwrap(char *field)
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

static char *utterance_name(char *field)
{
    char *name = unwrap(field), *dot = strrchr(name, '.');

    if (dot && is_file_extension(dot + 1))
        *dot = '\0';
    else if (*name != '/')
        return name;
    for (char *at = name; *at; at++)
        if (*at == '/' || *at == '\\')
            name = at + 1;
    return name;
}

static ctc_status parse_list(ctc__names *utterances, ctc__text *text, ctc_env *env)
{
    for (char *line; (line = ctc__text_line(text));) {
        const char *name = *line == '#' ? "" : utterance_name(line);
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

/* Ends the first field at one of the separators outside its quotes, and returns what follows. */
static char *cut(char *field, const char *separators)
{
    char *closing = *field == '"' ? strchr(field + 1, '"') : NULL;
    char *end = closing ? closing : field;

    end += strcspn(end, separators);
    if (*end)
        *end++ = '\0';
    return end;
}

/* Blanks separate the two fields only where no spreadsheet's separator does. */
static void split_pair(char **utterance, char **group, char *line)
{
    const char *separators = strpbrk(line, "\t,;|") ? "\t,;|" : " ";
    char *rest;

    line += strspn(line, separators);
    rest = cut(line, separators);
    rest += strspn(rest, " \t");
    cut(rest, *separators == ' ' ? "" : separators);
    *utterance = utterance_name(line);
    *group = unwrap(rest);
}

static ctc_status parse_groups(uint32_t *groups, ctc__names *names, const ctc__names *utterances,
                               ctc__text *text, ctc_env *env)
{
    memset(groups, 0xff, utterances->count * sizeof *groups);
    for (char *line; (line = ctc__text_line(text));) {
        char *name, *group_name;
        uint32_t utterance, group;

        split_pair(&name, &group_name, line);
        utterance = ctc__names_find(utterances, name, strlen(name));
        if (utterance == CTC_NONE)
            continue;
        if (!*group_name)
            return ctc__text_fail(text, env, "no group follows utterance %s", name);
        CTC_TRY(ctc__names_add(&group, names, group_name, strlen(group_name), env));
        if (groups[utterance] != CTC_NONE && groups[utterance] != group)
            return ctc__text_fail(text, env, "utterance %s is in both %s and %s", name,
                                  names->text[groups[utterance]], group_name);
        groups[utterance] = group;
    }
    for (uint32_t u = 0; u < utterances->count; u++)
        if (groups[u] == CTC_NONE)
            return ctc__fail(env, CTC_EFORMAT,
                             "%s: utterance %s has no group; each line should be UTTERANCE GROUP",
                             text->name, utterances->text[u]);
    return CTC_OK;
}

ctc_status ctc__utterance_groups_read(uint32_t *groups, uint32_t *count,
                                      const ctc__names *utterances, const char *path, ctc_env *env)
{
    ctc__names names = {0};
    ctc__text text;
    ctc_status status;

    CTC_TRY(ctc__text_open(&text, path, env));
    status = parse_groups(groups, &names, utterances, &text, env);
    *count = names.count;
    ctc__names_free(&names);
    ctc__text_close(&text);
    return status;
}

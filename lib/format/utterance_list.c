#include "format/utterance_list.h"

#include "base/buffer.h"
#include "base/text.h"

#include <string.h>

#define NO_BREAK_SPACE "\xc2\xa0"

enum { LISTED_GROUPS = 20 };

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

typedef struct pair {
    char *fields[2];
    size_t line;
} pair;

typedef struct group_file {
    ctc__text text;
    pair *pairs;
    size_t count;
    ctc__names groups;
} group_file;

/* Blanks separate the two fields only where no spreadsheet's separator does. */
static pair split_pair(char *line, size_t number)
{
    const char *separators = strpbrk(line, "\t,;|") ? "\t,;|" : " ";
    char *rest;

    line += strspn(line, separators);
    rest = cut(line, separators);
    rest += strspn(rest, " \t");
    cut(rest, *separators == ' ' ? "" : separators);
    return (pair){{utterance_name(line), unwrap(rest)}, number};
}

static uint32_t find_utterance(const ctc__names *utterances, const char *name)
{
    return ctc__names_find(utterances, name, strlen(name));
}

/* The utterances are in the second column only if the first has none. */
static int utterance_column(group_file *file, const ctc__names *utterances)
{
    for (size_t i = 0; i < file->count; i++)
        if (find_utterance(utterances, file->pairs[i].fields[0]) != CTC_NONE)
            return 0;
    for (size_t i = 0; i < file->count; i++)
        file->pairs[i].fields[1] = utterance_name(file->pairs[i].fields[1]);
    return 1;
}

static ctc_status assign_groups(uint32_t *groups, group_file *file, const ctc__names *utterances,
                                ctc_env *env)
{
    int column = utterance_column(file, utterances);

    memset(groups, 0xff, utterances->count * sizeof *groups);
    for (size_t i = 0; i < file->count; i++) {
        uint32_t u = find_utterance(utterances, file->pairs[i].fields[column]), group;
        const char *name = file->pairs[i].fields[1 - column];

        if (u == CTC_NONE)
            continue;
        file->text.line = file->pairs[i].line;
        if (!*name)
            return ctc__text_fail(&file->text, env, "no group follows utterance %s",
                                  utterances->text[u]);
        CTC_TRY(ctc__names_add(&group, &file->groups, name, strlen(name), env));
        if (groups[u] != CTC_NONE && groups[u] != group)
            return ctc__text_fail(&file->text, env, "utterance %s is in both %s and %s",
                                  utterances->text[u], file->groups.text[groups[u]], name);
        groups[u] = group;
    }
    for (uint32_t u = 0; u < utterances->count; u++)
        if (groups[u] == CTC_NONE)
            return ctc__fail(env, CTC_EFORMAT,
                             "%s: utterance %s has no group; each line should be UTTERANCE GROUP",
                             file->text.name, utterances->text[u]);
    return CTC_OK;
}

/* A misspelt speaker would be a group of its own, and so fall in two folds. */
static ctc_status report_groups(const group_file *file, ctc_env *env)
{
    ctc__buffer list = {.env = env};

    for (uint32_t g = 0; g < CTC_MIN(file->groups.count, (uint32_t)LISTED_GROUPS); g++)
        ctc__buffer_printf(&list, "%s\"%s\"", g ? ", " : "", file->groups.text[g]);
    if (list.status == CTC_OK)
        ctc__notice(env, CTC_NOTICE_INFO, "%s: groups (%u): %s%s", file->text.name,
                    file->groups.count, list.data,
                    file->groups.count > LISTED_GROUPS ? ", ..." : "");
    ctc__free(list.data);
    return list.status;
}

static ctc_status parse_groups(uint32_t *groups, group_file *file, const ctc__names *utterances,
                               ctc_env *env)
{
    for (char *line; (line = ctc__text_line(&file->text));) {
        CTC_TRY(CTC_RESERVE(env, file->pairs, file->count + 1));
        file->pairs[file->count++] = split_pair(line, file->text.line);
    }
    CTC_TRY(assign_groups(groups, file, utterances, env));
    return report_groups(file, env);
}

ctc_status ctc__utterance_groups_read(uint32_t *groups, uint32_t *count,
                                      const ctc__names *utterances, const char *path, ctc_env *env)
{
    group_file file = {0};
    ctc_status status;

    CTC_TRY(ctc__text_open(&file.text, path, env));
    status = parse_groups(groups, &file, utterances, env);
    *count = file.groups.count;
    ctc__names_free(&file.groups);
    ctc__free(file.pairs);
    ctc__text_close(&file.text);
    return status;
}

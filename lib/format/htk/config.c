#include "format/htk/config.h"

#include "base/text.h"
#include "format/text/htk_string.h"

#include <string.h>

enum { MOST_INCLUDES = 16 };

/* Ends the word at *cursor, in upper case, and moves past the mark that follows it. */
static char take_word(char **cursor)
{
    char *at = *cursor, *end, mark;

    for (; *at && !ctc__is_space(*at) && *at != ':' && *at != '='; at++)
        if (*at >= 'a' && *at <= 'z')
            *at = (char)(*at - 'a' + 'A');
    end = at;
    at += strspn(at, " \t");
    mark = *at;
    at += mark != '\0';
    *cursor = at + strspn(at, " \t");
    *end = '\0';
    return mark;
}

static ctc_status read_setting(char *line, ctc__setting_fn set, void *payload, ctc_env *env)
{
    const char *module = "", *name = line;
    char mark = take_word(&line), *value;

    if (mark == ':') {
        module = name;
        name = line;
        mark = take_word(&line);
    }
    if (mark != '=' || *name == '\0')
        return ctc__fail(env, CTC_EFORMAT, "expected NAME = value");
    if (*line == '"' || *line == '\'') {
        CTC_TRY(ctc__htk_string_take(&value, &line, env));
        line += strspn(line, " \t");
        /* Other tools' variables are theirs to check. */
        if (*line != '\0' && *line != '#' && strncmp(name, "CTC_", 4) == 0)
            return ctc__fail(env, CTC_EFORMAT, "%.40s: \"%.40s\" follows the closing quote", name,
                             line);
    } else {
        /* The whole of a bare value, so that "1 000" or "a, b" is never cut short unseen. */
        size_t length = strcspn(line, "#");

        while (length > 0 && ctc__is_space(line[length - 1]))
            length--;
        line[length] = '\0';
        value = line;
    }
    return set(payload, module, name, value, env);
}

static ctc_status include(ctc__text *files, int *depth, char *rest, ctc_env *env)
{
    char *path;

    CTC_TRY(ctc__htk_string_take(&path, &rest, env));
    if (*depth == MOST_INCLUDES)
        return ctc__fail(env, CTC_EFORMAT, "#include goes more than %d files deep", MOST_INCLUDES);
    CTC_TRY(ctc__text_open(&files[*depth + 1], path, env));
    ++*depth;
    return CTC_OK;
}

ctc_status ctc__config_load(const char *path, ctc__setting_fn set, void *payload, ctc_env *env)
{
    ctc__text files[MOST_INCLUDES + 1];
    ctc_status status = CTC_OK;
    int depth = 0;

    CTC_TRY(ctc__text_open(&files[0], path, env));
    while (depth >= 0 && status == CTC_OK) {
        char *line = ctc__text_line(&files[depth]);

        if (!line)
            ctc__text_close(&files[depth--]);
        else if (strncmp(line, "#include", 8) == 0 && line[8 + strspn(line + 8, " \t")] == '"')
            status = include(files, &depth, line + 8, env);
        else if (*line != '#' && *line != '\0')
            status = read_setting(line, set, payload, env);
    }
    if (status != CTC_OK)
        ctc__add_place(env, "%s:%zu", files[depth].name, files[depth].line);
    while (depth >= 0)
        ctc__text_close(&files[depth--]);
    return status;
}

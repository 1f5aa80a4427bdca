#include "format/question/qs_command.h"

#include "base/memory.h"
#include "format/text/htk_string.h"
#include "format/text/written_name.h"

#include <string.h>

enum { SHOWN_BYTES = 24 };

/* Moves to the next byte that is not blank and returns it, or NUL at the end. */
static char peek(const char **cursor, const char *end)
{
    while (*cursor < end && ctc__is_space(**cursor))
        ++*cursor;
    return *cursor < end ? **cursor : '\0';
}

static ctc_status read_raw(ctc__buffer *value, const char **cursor, const char *end,
                           const char *stops)
{
    char first = peek(cursor, end);
    bool quoted = first == '"' || first == '\'';
    const char *start = *cursor + quoted, *at = start;

    while (at < end && *at != '\n' &&
           (quoted ? *at != first : !ctc__is_space(*at) && !strchr(stops, *at)))
        at++;
    if (quoted ? at == end || *at != first : at == start)
        return ctc__fail(value->env, CTC_EFORMAT,
                         quoted ? "no closing quote" : "a name is missing");
    value->size = 0;
    ctc__buffer_add(value, start, (size_t)(at - start));
    *cursor = at + quoted;
    return value->status;
}

static ctc_status read_string(ctc__buffer *value, unsigned *seen, const char **cursor,
                              const char *end, const char *stops, uint32_t flags)
{
    char first = peek(cursor, end);

    if (flags & CTC__QS_RAW_STRINGS || (flags & CTC__QS_RAW_NAME && first != '"' && first != '\''))
        return read_raw(value, cursor, end, stops);
    if (flags & CTC__QS_AS_WRITTEN)
        return ctc__written_name_read(value, seen, cursor, stops);
    return ctc__htk_string_read(value, cursor, end, stops);
}

ctc_status ctc__qs_read_name(ctc__buffer *name, const char **cursor, const char *end,
                             uint32_t flags)
{
    unsigned seen = 0;
    char first = peek(cursor, end);

    return read_string(name, &seen, cursor, end, first == '"' || first == '\'' ? "}" : "", flags);
}

/* A brace is a SAMPA vowel, so it ends a bare name only if no list follows otherwise. */
static ctc_status read_name_and_brace(ctc__qs *qs, const char **cursor, const char *end,
                                      uint32_t flags, ctc_env *env)
{
    char first = peek(cursor, end);
    const char *start = *cursor;
    unsigned seen = 0;

    if (first != '"' && first != '\'')
        CTC_TRY(read_string(&qs->name, &seen, cursor, end, "", flags));
    if (*cursor == start || peek(cursor, end) != '{') {
        *cursor = start;
        CTC_TRY(read_string(&qs->name, &seen, cursor, end, "{", flags));
    }
    if (peek(cursor, end) != '{')
        return ctc__fail(env, CTC_EFORMAT,
                         "expected '{' after the question name %s; quote a name that has blanks",
                         qs->name.data);
    ++*cursor;
    return CTC_OK;
}

static bool starts_with_curly_quote(const char *text)
{
    return strncmp(text, "\xe2\x80", 2) == 0 && (text[2] == '\x98' || text[2] == '\x9c');
}

static ctc_status read_pattern(ctc__qs *qs, const char **cursor, const char *end, const char *stops,
                               uint32_t flags, ctc_env *env)
{
    bool bare = **cursor != '"' && **cursor != '\'';

    CTC_TRY(read_string(&qs->word, &qs->backslashes, cursor, end, stops,
                        flags & ~(uint32_t)CTC__QS_RAW_NAME));
    if (bare && starts_with_curly_quote(qs->word.data))
        return ctc__fail(env, CTC_EFORMAT, "the pattern %s has curly quotes; use straight ones",
                         qs->word.data);
    ctc__buffer_add(&qs->storage, qs->word.data, qs->word.size + 1);
    qs->count++;
    return qs->storage.status;
}

static ctc_status fail_to_find(const char *wanted, const char *at, const char *end, ctc_env *env)
{
    int shown = 0;

    if (at == end)
        return ctc__fail(env, CTC_EFORMAT, "the list of patterns has no closing '}'");
    while (shown < CTC_MIN(end - at, SHOWN_BYTES) && at[shown] != '\n')
        shown++;
    return ctc__fail(env, CTC_EFORMAT, "expected %s before %.*s", wanted, shown, at);
}

static ctc_status read_list(ctc__qs *qs, const char **cursor, const char *end, uint32_t flags,
                            ctc_env *env)
{
    bool bracketed = peek(cursor, end) == '(' && !(flags & CTC__QS_NO_BRACKETS), separated = true;
    char next;

    *cursor += bracketed;
    while ((next = peek(cursor, end)) != '}' && !(bracketed && next == ')')) {
        if (next == ',')
            ++*cursor;
        else if (next != '\0' && separated)
            CTC_TRY(read_pattern(qs, cursor, end, bracketed ? ",)}" : ",}", flags, env));
        else
            return fail_to_find("',' or '}'", *cursor, end, env);
        separated = next == ',';
    }
    if (bracketed && next != ')')
        return fail_to_find("')'", *cursor, end, env);
    *cursor += bracketed;
    if (peek(cursor, end) != '}')
        return fail_to_find("'}'", *cursor, end, env);
    ++*cursor;
    return CTC_OK;
}

ctc_status ctc__qs_parse(ctc__qs *qs, const char **cursor, const char *end, uint32_t flags,
                         ctc_env *env)
{
    const char *pattern;
    ctc_status status;

    qs->name.env = qs->storage.env = qs->word.env = env;
    qs->storage.size = qs->count = qs->backslashes = 0;
    CTC_TRY(read_name_and_brace(qs, cursor, end, flags, env));
    status = read_list(qs, cursor, end, flags, env);
    if (status != CTC_OK)
        return ctc__fail_at(env, status, "question \"%s\"", qs->name.data);
    CTC_TRY(CTC_RESERVE(env, qs->patterns, qs->count));
    pattern = qs->storage.data;
    for (size_t i = 0; i < qs->count; i++) {
        qs->patterns[i] = pattern;
        pattern += strlen(pattern) + 1;
    }
    return CTC_OK;
}

void ctc__qs_free(ctc__qs *qs)
{
    ctc__free(qs->name.data);
    ctc__free(qs->storage.data);
    ctc__free(qs->word.data);
    ctc__free(qs->patterns);
    *qs = (ctc__qs){0};
}

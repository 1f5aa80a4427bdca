#include "format/text/written_name.h"

#include "base/text.h"
#include "format/text/htk_string.h"

#include <string.h>

enum { SHOWN_BYTES = 40 };

/* A name as it stands in the text, without its quotes. */
typedef struct span {
    const char *start, *end;
    char quote; /* NUL if the name is bare */
    const char *stops;
} span;

static bool is_quote(char c)
{
    return c == '"' || c == '\'';
}

static bool ends_name(char c, const char *stops)
{
    return ctc__is_space(c) || strchr(stops, c);
}

static bool is_alphanumeric(char c)
{
    return ctc__is_digit(c) || ((c | 0x20) >= 'a' && (c | 0x20) <= 'z');
}

static bool is_score(const char *word)
{
    word += *word == '-' || *word == '+';
    return ctc__is_digit(*word) && ends_name(word[strspn(word, "0123456789.eE+-")], "");
}

/* Whether the backslash at `at` keeps the blank or stop after it from ending a bare name. It does
 * not in "r\ -12.5", "QS C-r\ {", "{*+r\,*+l}" and "{*+@\}". */
static bool continues_name(const span *name, const char *at)
{
    if (at[1] == '\0' || ends_name(at[2], at[1] == ' ' ? "{,}" : ""))
        return false;
    if (ctc__is_space(at[1]))
        return at[1] == ' ' && !is_score(at + 2);
    return at == name->start || !is_alphanumeric(at[-1]);
}

static const char *find_bare_end(const span *name)
{
    const char *at = name->start;

    for (; !ends_name(*at, name->stops); at++)
        if (*at == '\\' &&
            (at[1] == '\\' || (ends_name(at[1], name->stops) && continues_name(name, at))))
            at++;
    return at;
}

static ctc_status find_closing_quote(span *name, ctc_env *env)
{
    const char *at = name->start, *escaped = NULL, *opening = name->start - 1;

    for (; *at && *at != '\n' && *at != name->quote; at++) {
        if (*at != '\\' || (at[1] != '\\' && at[1] != name->quote))
            continue;
        if (*++at == name->quote && !escaped && ends_name(at[1], name->stops))
            escaped = at;
    }
    /* In "C-r\" the quote closes the name, since no later one does. */
    name->end = *at == name->quote && ends_name(at[1], name->stops) ? at : escaped;
    if (name->end)
        return CTC_OK;
    return ctc__fail(
        env, CTC_EFORMAT, "%s in %.*s; if the name itself starts with %c, write \\%c",
        *at == name->quote ? "text follows the closing quote" : "no closing quote",
        (int)CTC_MIN((size_t)(at - opening) + strcspn(at, " \t\n"), (size_t)SHOWN_BYTES), opening,
        name->quote, name->quote);
}

static ctc_status find_span(span *name, const char *at, const char *stops, ctc_env *env)
{
    *name = (span){at + is_quote(*at), NULL, is_quote(*at) ? *at : '\0', stops};
    if (name->quote)
        return find_closing_quote(name, env);
    name->end = find_bare_end(name);
    return CTC_OK;
}

static bool is_octal(char c)
{
    return c >= '0' && c <= '7';
}

/* Whether a backslash that is not the name's last byte stands for the byte after it. */
static bool is_escape(unsigned *seen, const span *name, const char *at)
{
    if (at[1] == '\\' ||
        (name->quote ? at[1] == name->quote : at == name->start && is_quote(at[1])))
        return true;
    if (!is_quote(at[1]) && (name->quote || !ends_name(at[1], name->stops))) {
        *seen |= CTC__BACKSLASH_KEPT;
        return false;
    }
    *seen |= CTC__BACKSLASH_DOUBTFUL;
    return true;
}

/* `to` may be the name's own start. */
static ctc_status decode(char *to, size_t *size, unsigned *seen, const span *name, ctc_env *env)
{
    *size = 0;
    for (const char *at = name->start; at < name->end; at++) {
        int byte = (unsigned char)*at;

        if (*at == '\\' && name->end - at > 3 && is_octal(at[1]) && is_octal(at[2]) &&
            is_octal(at[3])) {
            byte = (at[1] - '0') << 6 | (at[2] - '0') << 3 | (at[3] - '0');
            if (byte == 0 || byte > UINT8_MAX)
                return ctc__fail(env, CTC_EFORMAT, "the escape %.4s is not a character", at);
            at += 3;
        } else if (*at == '\\' && at + 1 < name->end && is_escape(seen, name, at)) {
            byte = (unsigned char)*++at;
        }
        to[(*size)++] = (char)byte;
    }
    to[*size] = '\0';
    return CTC_OK;
}

ctc_status ctc__written_name_read(ctc__buffer *name, unsigned *seen, const char **cursor,
                                  const char *stops)
{
    span found;

    CTC_TRY(find_span(&found, *cursor, stops, name->env));
    if (found.end == *cursor)
        return ctc__fail(name->env, CTC_EFORMAT, "a name is missing");
    name->size = 0;
    ctc__buffer_add(name, found.start, (size_t)(found.end - found.start));
    CTC_TRY(name->status);
    *cursor = found.end + (found.quote != '\0');
    return decode(name->data, &name->size, seen, &found, name->env);
}

ctc_status ctc__written_name_take(char **name, unsigned *seen, char **cursor, ctc_env *env)
{
    span found;
    size_t size;

    CTC_TRY(find_span(&found, *cursor, "", env));
    *name = *cursor + (found.start - *cursor);
    *cursor += found.end - *cursor + (found.quote != '\0');
    *cursor += **cursor != '\0';
    return decode(*name, &size, seen, &found, env);
}

void ctc__written_name_add(ctc__buffer *text, const char *name)
{
    bool bare = !is_quote(*name);

    for (const char *at = name; *at && bare; at++)
        bare = !ctc__is_space(*at) &&
               !(*at == '\\' && (at[1] == '\\' || is_quote(at[1]) || is_octal(at[1])));
    if (bare)
        ctc__buffer_puts(text, name);
    else
        ctc__htk_string_add(text, name, true);
}

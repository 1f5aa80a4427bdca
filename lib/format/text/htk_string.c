#include "format/text/htk_string.h"

#include "base/text.h"

#include <string.h>

enum { SHOWN_BYTES = 40, ESCAPE_BYTES = 4 };

/* A string as it stands in the text, without its quotes. */
typedef struct span {
    const char *start, *end;
    const char *next; /* what follows it */
} span;

static bool is_quote(char c)
{
    return c == '"' || c == '\'';
}

static bool ends_line(const char *at, const char *end)
{
    return at == end || *at == '\0' || *at == '\n';
}

/* Labels are long and seldom hold anything but printable characters, so those are passed over a
 * word at a time. Stops at or before the first blank, quote, backslash or byte that is not ASCII.
 */
static const char *skip_plain(const char *at, const char *end)
{
    const uint64_t ones = UINT64_MAX / UINT8_MAX;

    for (uint64_t word; end - at >= (ptrdiff_t)sizeof word; at += sizeof word) {
        memcpy(&word, at, sizeof word);
        /* A byte's top bit is set by a borrow, or by the carry from 127. */
        if ((word | (word + ones) | (word - ones * '!') | ((word ^ ones * '"') - ones) |
             ((word ^ ones * '\'') - ones) | ((word ^ ones * '\\') - ones)) &
            ones << 7)
            break;
    }
    return at;
}

static ctc_status find_span(span *found, const char *start, const char *end, const char *stops,
                            ctc_env *env)
{
    bool quoted = is_quote(*start);
    const char *at = stops ? start + quoted : skip_plain(start + quoted, end);

    for (; !ends_line(at, end); at++) {
        if (quoted ? *at == *start : ctc__is_space(*at) || (stops && strchr(stops, *at)))
            break;
        if (*at == '\\' && !ends_line(at + 1, end))
            at++;
    }
    if (quoted && ends_line(at, end))
        return ctc__fail(env, CTC_EFORMAT, "no closing quote in %.*s",
                         (int)CTC_MIN(at - start, SHOWN_BYTES), start);
    *found = (span){start + quoted, at, at + quoted};
    return CTC_OK;
}

static bool is_octal(char c)
{
    return c >= '0' && c <= '7';
}

static ctc_status unescape(char *text, size_t *size, ctc_env *env)
{
    const char *end = text + *size;
    char *to = memchr(text, '\\', *size);

    for (const char *at = to; at && at < end; at++) {
        if (*at == '\\' && end - at > 3 && is_octal(at[1]) && is_octal(at[2]) && is_octal(at[3])) {
            int byte = (at[1] - '0') << 6 | (at[2] - '0') << 3 | (at[3] - '0');

            if (byte == 0 || byte > UINT8_MAX)
                return ctc__fail(env, CTC_EFORMAT, "the escape %.4s is not a character", at);
            *to++ = (char)byte;
            at += 3;
        } else {
            at += *at == '\\' && at + 1 < end;
            *to++ = *at;
        }
    }
    if (to)
        *size = (size_t)(to - text);
    text[*size] = '\0';
    return CTC_OK;
}

ctc_status ctc__htk_string_read(ctc__buffer *value, const char **cursor, const char *end,
                                const char *stops)
{
    const char *start = *cursor;
    span found;

    while (start < end && ctc__is_space(*start))
        start++;
    if (start == end)
        return ctc__fail(value->env, CTC_EFORMAT, "the text ends where a name should be");
    CTC_TRY(find_span(&found, start, end, stops, value->env));
    if (found.next == start)
        return ctc__fail(value->env, CTC_EFORMAT, "a name is missing before '%.1s'", start);
    value->size = 0;
    ctc__buffer_add(value, found.start, (size_t)(found.end - found.start));
    CTC_TRY(value->status);
    *cursor = found.next;
    return unescape(value->data, &value->size, value->env);
}

ctc_status ctc__htk_string_take(char **value, char **cursor, ctc_env *env)
{
    char *start = *cursor;
    span found;
    size_t size;

    *value = NULL;
    while (ctc__is_space(*start))
        start++;
    if (*start == '\0')
        return CTC_OK;
    CTC_TRY(find_span(&found, start, start + strlen(start), NULL, env));
    /* The terminator of a bare string takes the place of the blank after it. */
    *cursor = start + (found.next - start) + ctc__is_space(*found.next);
    *value = start + (found.start - start);
    size = (size_t)(found.end - found.start);
    return unescape(*value, &size, env);
}

/* The length of the byte's escape, or 0 if it stands for itself. */
static size_t escape(char escaped[ESCAPE_BYTES], unsigned char byte, bool quoted, bool first)
{
    escaped[0] = '\\';
    if (byte < ' ' || byte > '~') {
        for (int digit = 0; digit < 3; digit++)
            escaped[3 - digit] = (char)('0' + (byte >> 3 * digit & 7));
        return ESCAPE_BYTES;
    }
    escaped[1] = (char)byte;
    if (byte == '\\' || (quoted ? byte == '"' : byte == ' ' || (first && is_quote((char)byte))))
        return 2;
    return 0;
}

void ctc__htk_string_add(ctc__buffer *buffer, const char *text, bool quoted)
{
    const char *run = text, *at;

    quoted = quoted || *text == '\0';
    ctc__buffer_add(buffer, "\"", quoted);
    for (at = skip_plain(text, text + strlen(text)); *at; at++) {
        char escaped[ESCAPE_BYTES];
        size_t size = escape(escaped, (unsigned char)*at, quoted, at == text);

        if (size > 0) {
            ctc__buffer_add(buffer, run, (size_t)(at - run));
            ctc__buffer_add(buffer, escaped, size);
            run = at + 1;
        }
    }
    ctc__buffer_add(buffer, run, (size_t)(at - run));
    ctc__buffer_add(buffer, "\"", quoted);
}

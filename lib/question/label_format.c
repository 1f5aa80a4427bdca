/* Values may hold punctuation too (h#, -3, L-L%), so labels disagree about their delimiters. Each
 * of a few labels proposes its own, and the proposal that finds the most fields in all wins. */
#include "question/label_format.h"

#include "base/text.h"

#include <string.h>

enum { PROPOSALS = 64, TRIAL_LABELS = 512 };

static bool is_capital(char c)
{
    return c >= 'A' && c <= 'Z';
}

static bool is_punctuation(char c)
{
    return c > ' ' && c <= '~' && !ctc__is_digit(c) && !is_capital(c) && !(c >= 'a' && c <= 'z');
}

/* A marker such as /A: is always a delimiter; other punctuation only between two values. */
static size_t delimiter_length(const char *at, const char *value)
{
    size_t length = 1;

    if (*at == '/') {
        while (is_capital(at[length]) || (length > 1 && ctc__is_digit(at[length])))
            length++;
        if (length > 1 && at[length] == ':')
            return length + 1;
    }
    if (at == value || at[1] == '\0' || !is_punctuation(*at))
        return 0;
    return !(*at == '.' && ctc__is_digit(at[-1]) && ctc__is_digit(at[1]));
}

static ctc_status propose(ctc__label_format *format, const char *label, ctc_env *env)
{
    size_t label_length = strlen(label);
    char *to;

    CTC_TRY(CTC_RESERVE(env, format->text, 2 * label_length + 1));
    CTC_TRY(CTC_RESERVE(env, format->delimiters, label_length + 1));
    to = format->text;
    format->fields = 1;
    for (const char *at = label, *value = label; *at;) {
        size_t length = delimiter_length(at, value);

        if (length == 0) {
            at++;
            continue;
        }
        format->delimiters[format->fields++ - 1] = memcpy(to, at, length);
        to[length] = '\0';
        to += length + 1;
        value = at += length;
    }
    return CTC_OK;
}

bool ctc__label_format_split(ctc__span *values, const ctc__label_format *format, const char *label)
{
    const char *at = label;

    for (uint32_t field = 0; field + 1 < format->fields; field++) {
        const char *delimiter = format->delimiters[field];
        const char *end = *at ? strstr(at + (delimiter[1] == '\0'), delimiter) : NULL;

        if (!end)
            return false;
        if (values)
            values[field] = (ctc__span){at - label, end - label};
        at = end + strlen(delimiter);
    }
    if (values)
        values[format->fields - 1] = (ctc__span){at - label, strlen(label)};
    return true;
}

/* The i-th of `wanted` labels spread evenly through them all. */
static const char *spread(const ctc__names *labels, uint64_t i, uint32_t wanted)
{
    return labels->text[i * labels->count / CTC_MIN(labels->count, wanted)];
}

ctc_status ctc__label_format_infer(ctc__label_format *format, const ctc__names *labels,
                                   ctc_env *env)
{
    const char *best = labels->text[0];
    uint64_t best_score = 0;

    for (uint32_t i = 0; i < CTC_MIN(labels->count, (uint32_t)PROPOSALS); i++) {
        const char *proposer = spread(labels, i, PROPOSALS);
        uint64_t score = 0;

        CTC_TRY(propose(format, proposer, env));
        for (uint32_t k = 0; k < CTC_MIN(labels->count, (uint32_t)TRIAL_LABELS); k++)
            score += ctc__label_format_split(NULL, format, spread(labels, k, TRIAL_LABELS))
                         ? format->fields
                         : 0;
        if (score > best_score) {
            best_score = score;
            best = proposer;
        }
    }
    return propose(format, best, env);
}

void ctc__label_format_free(ctc__label_format *format)
{
    ctc__free(format->text);
    ctc__free(format->delimiters);
}

void ctc__label_format_name_field(ctc__buffer *out, const ctc__label_format *format, uint32_t field)
{
    ctc__buffer_printf(out, "field %u (%s...%s)", field + 1,
                       field > 0 ? format->delimiters[field - 1] : "",
                       field + 1 < format->fields ? format->delimiters[field] : "");
}

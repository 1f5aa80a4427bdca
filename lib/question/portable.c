#include "question/portable.h"

#include "base/text.h"

#include <string.h>

/* Three give a thousand patterns. */
enum { MOST_MARKS = 3 };

static bool is_punctuation(char c)
{
    return c > 0 && (unsigned char)c < 128 && !ctc__is_digit(c) && !(c >= 'a' && c <= 'z') &&
           !(c >= 'A' && c <= 'Z');
}

ctc__portability ctc__pattern_portability(const char *pattern)
{
    const size_t length = strlen(pattern);
    const bool open_start = *pattern == '*',
               open_end = length > open_start && pattern[length - 1] == '*';
    const char *text = pattern + open_start, *mark = strchr(text, '?');
    const size_t inner = length - open_start - open_end;
    size_t marks;

    if (inner == 0)
        return CTC__PORTABLE;
    if (memchr(text, '*', inner))
        return CTC__HAS_INNER_STAR;
    if (!open_start && !open_end)
        return CTC__LACKS_STAR;
    if (open_start && open_end && (mark == text || !is_punctuation(*text)))
        return CTC__LACKS_PUNCTUATION;
    if (!mark)
        return CTC__PORTABLE;
    marks = strspn(mark, "?");
    if (strchr(mark + marks, '?') ||
        (marks > 1 && (marks > MOST_MARKS || mark == text || !ctc__is_digit(mark[-1]))))
        return CTC__HAS_MANY_MARKS;
    return CTC__PORTABLE_IF_SPELLED;
}

const char *ctc__portability_cause(ctc__portability portability)
{
    switch (portability) {
    case CTC__PORTABLE_IF_SPELLED:
        return "knows no '?'";
    case CTC__HAS_MANY_MARKS:
        return "knows no '?', and there are too many to spell out";
    case CTC__HAS_INNER_STAR:
        return "knows a star only at either end";
    case CTC__LACKS_PUNCTUATION:
        return "needs a punctuation mark after the first of two stars";
    default:
        return "takes a pattern with no star for a prefix";
    }
}

static ctc_status spell_marks(ctc__names *patterns, char *spelled, ctc_env *env)
{
    char *mark = strchr(spelled, '?');
    const size_t marks = strspn(mark, "?"), length = strlen(spelled);
    size_t numbers = 1;
    uint32_t index;

    if (marks == 1) {
        for (*mark = '!'; *mark <= '~'; ++*mark)
            if (!strchr("*?\"',{}\\", *mark))
                CTC_TRY(ctc__names_add(&index, patterns, spelled, length, env));
        return CTC_OK;
    }
    for (size_t i = 0; i < marks; i++)
        numbers *= 10;
    for (size_t number = 0; number < numbers; number++) {
        for (size_t i = marks, rest = number; i-- > 0; rest /= 10)
            mark[i] = (char)('0' + rest % 10);
        CTC_TRY(ctc__names_add(&index, patterns, spelled, length, env));
    }
    return CTC_OK;
}

ctc_status ctc__pattern_spell_out(ctc__names *patterns, const char *pattern, ctc_env *env)
{
    uint32_t index;
    ctc_status status;
    char *spelled;

    CTC_TRY(ctc__names_add(&index, patterns, pattern, strlen(pattern), env));
    if (ctc__pattern_portability(pattern) != CTC__PORTABLE_IF_SPELLED)
        return CTC_OK;
    spelled = ctc__strdup(env, pattern);
    status = spelled ? spell_marks(patterns, spelled, env) : CTC_ENOMEM;
    ctc__free(spelled);
    return status;
}

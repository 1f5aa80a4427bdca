/* The labels that match two patterns are those that match some interleaving of the two: *a* and *b*
 * give *a*b* and *b*a*. Overlaps count too, so *-a+* and *+b=* also give *-a+b=*. */
#include "question/flatten.h"

#include <string.h>

enum { MOST_PATTERNS = 100000, MOST_STEPS = 100000000, MOST_BYTES = 64 << 20 };

/* What is left of each pattern, once `length` bytes of the result are written. */
typedef struct position {
    const char *a, *b;
    size_t length;
} position;

typedef struct merger {
    position *choices; /* the branches still to try */
    char *result;
    size_t steps, bytes;
    ctc_env *env;
} merger;

/* Moves on by one symbol, and may leave another branch for later. False at a dead end. */
static bool advance(position *at, merger *work, size_t *choice_count)
{
    char a = *at->a, b = *at->b;

    if (a == '*' && b == '*') {
        if (at->length == 0 || work->result[at->length - 1] != '*')
            work->result[at->length++] = '*';
        work->choices[(*choice_count)++] = (position){at->a, at->b + 1, at->length};
        at->a++;
    } else if (a == '*' || b == '*') {
        const char **other = a == '*' ? &at->b : &at->a;

        work->choices[(*choice_count)++] =
            (position){at->a + (a == '*'), at->b + (b == '*'), at->length};
        if (**other == '\0')
            return false;
        work->result[at->length++] = *(*other)++;
    } else {
        if (a == '\0' || b == '\0' || (a != b && a != '?' && b != '?'))
            return false;
        work->result[at->length++] = a == '?' ? b : a;
        at->a++;
        at->b++;
    }
    return true;
}

static ctc_status merge_pair(ctc__names *merged, merger *work, const char *a, const char *b)
{
    size_t longest = strlen(a) + strlen(b) + 1, choice_count = 1;
    uint32_t index;

    CTC_TRY(CTC_RESERVE(work->env, work->choices, longest));
    CTC_TRY(CTC_RESERVE(work->env, work->result, longest));
    work->choices[0] = (position){a, b, 0};
    while (choice_count > 0) {
        position at = work->choices[--choice_count];
        bool alive = true;

        for (; alive && (*at.a || *at.b); work->steps++)
            alive = advance(&at, work, &choice_count);
        if (alive) {
            CTC_TRY(ctc__names_add(&index, merged, work->result, at.length, work->env));
            work->bytes += at.length;
        }
        if (merged->count > MOST_PATTERNS || work->steps > MOST_STEPS || work->bytes > MOST_BYTES)
            return ctc__fail(work->env, CTC_ELIMIT,
                             "the conjunction is too intricate to write as at most %d patterns",
                             MOST_PATTERNS);
    }
    return CTC_OK;
}

static ctc_status narrow(ctc__names *patterns, merger *work, const ctc_questions *set,
                         uint32_t factor)
{
    ctc__names merged = {0};
    ctc_status status = CTC_OK;

    for (uint32_t i = 0; i < patterns->count && status == CTC_OK; i++)
        for (uint32_t j = 0; j < set->items[factor].pattern_count && status == CTC_OK; j++)
            status =
                merge_pair(&merged, work, patterns->text[i], ctc_questions_pattern(set, factor, j));
    ctc__names_free(patterns);
    *patterns = merged;
    return status;
}

ctc_status ctc__question_flatten(ctc__names *patterns, const ctc_questions *set, uint32_t question,
                                 ctc_env *env)
{
    merger work = {.env = env};
    uint32_t *factors, count, index;
    ctc_status status;

    CTC_TRY(ctc__question_factors(&factors, &count, set, question, env));
    status = ctc__names_add(&index, patterns, "*", 1, env);
    while (count > 0 && status == CTC_OK)
        status = narrow(patterns, &work, set, factors[--count]);
    ctc__free(factors);
    ctc__free(work.choices);
    ctc__free(work.result);
    if (status != CTC_OK)
        return ctc__fail_at(env, status, "question \"%s\"", set->names.text[question]);
    return CTC_OK;
}

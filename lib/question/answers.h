/* Every question's answer for every context, as bits.
 *
 * Labels are matched once, and the search then never sees a pattern. Contexts are numbered as
 * the labels were given. Threads may share the result. */
#ifndef CTC_QUESTION_ANSWERS_H
#define CTC_QUESTION_ANSWERS_H

#include "base/env.h"

#include <ctc/questions.h>

typedef struct ctc__answers {
    uint32_t questions, contexts;
    size_t words;   /* for each question; the bits past the last context are 0 */
    uint64_t *bits; /* questions x words; release with ctc__free */
} ctc__answers;

/* Uses env's threads, and keeps neither the questions nor the labels. */
ctc_status ctc__answers_match(ctc__answers *answers, const ctc_questions *questions,
                              const char *const *labels, uint32_t count, ctc_env *env);

/* Matching is by bytes, so one file saved in a code page would lose its letters unseen. This warns
 * of it, as ctc__answers_match does. */
void ctc__compare_encodings(const ctc_questions *set, const char *const *labels, uint32_t count,
                            ctc_env *env);

static inline const uint64_t *ctc__answer_bits(const ctc__answers *answers, uint32_t question)
{
    return answers->bits + question * answers->words;
}

static inline bool ctc__answer(const ctc__answers *answers, uint32_t question, uint32_t context)
{
    return ctc__answer_bits(answers, question)[context / 64] >> (context % 64) & 1;
}

#endif

/* Conjunctions as plain patterns, for programs that know no other kind of question. */
#ifndef CTC_QUESTION_FLATTEN_H
#define CTC_QUESTION_FLATTEN_H

#include "question/set.h"

/* Fills `patterns`, which starts as {0}, so that one of them matches just the labels for which the
 * question is true. Free it on failure too. */
ctc_status ctc__question_flatten(ctc__names *patterns, const ctc_questions *set, uint32_t question,
                                 ctc_env *env);

#endif

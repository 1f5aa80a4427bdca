/* From fields and sets of values to named questions with patterns.
 *
 *   p3==a     one value       p3==a|o|u   a set of values       B4<=2   a threshold
 *
 * Patterns cannot compare, so a threshold lists every number up to it, whether or not a label has
 * it. No question is true of a field's largest number, and so any larger one answers as it does. */
#ifndef CTC_DERIVE_QUESTIONS_H
#define CTC_DERIVE_QUESTIONS_H

#include "derive/merge.h"

#include <ctc/questions.h>

/* Thresholds reach no further from 0 than this, in steps. */
enum { CTC__MAX_THRESHOLD = 9999 };

/* Appends the field's questions that need no data: thresholds, and single values. */
ctc_status ctc__ask_about_values(ctc_questions *questions, const ctc__field *field, ctc_env *env);

/* Appends a question for each of the sets, which are as ctc__find_sets gives them. */
ctc_status ctc__ask_about_sets(ctc_questions *questions, const ctc__field *field,
                               const ctc__names *sets, ctc_env *env);

#endif

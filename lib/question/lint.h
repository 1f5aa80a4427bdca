/* The inside of a lint: what is doubtful about a question set, given the labels that it is for.
 * A lint owns its arrays, and one thread fills it. */
#ifndef CTC_QUESTION_LINT_H
#define CTC_QUESTION_LINT_H

#include "base/buffer.h"
#include "question/set.h"

#include <ctc/lint.h>

typedef struct ctc__finding {
    int32_t kind;
    uint32_t question, other, line; /* as in the public ctc_finding */
    size_t text;                    /* its offset in the lint's texts */
} ctc__finding;

struct ctc_lint {
    uint32_t question_count, context_count, finding_count;
    uint64_t *true_answers; /* counted for each question */
    ctc__finding *findings;
    ctc__buffer texts; /* keeps any failure to record a finding */
};

/* Starts a finding, and returns the buffer to which its sentence is then appended. */
ctc__buffer *ctc__lint_report(ctc_lint *lint, int32_t kind, uint32_t question, uint32_t other,
                              uint32_t line);

/* Reports ambiguous patterns, numeric fields, and label fields that nothing asks about. */
ctc_status ctc__lint_fields(ctc_lint *lint, const ctc_questions *set, const ctc__names *labels,
                            ctc_env *env);

#endif

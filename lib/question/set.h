/* The inside of a question set. Read it freely; change it only through functions.
 *
 * A question is a list of patterns of which any may match (HTK's QS), a caller's own bit for
 * each context, or the conjunction of two earlier questions. The set owns all that it points to.
 * Threads may share it while none adds to it. */
#ifndef CTC_QUESTION_SET_H
#define CTC_QUESTION_SET_H

#include "base/names.h"

#include <ctc/questions.h>

enum { CTC__QUESTION_PATTERNS = 0, CTC__QUESTION_BITS = 1, CTC__QUESTION_AND = 2 };

typedef struct ctc__question {
    uint32_t kind;                     /* CTC__QUESTION_* */
    uint32_t line;                     /* in the file that defined it, or 0 */
    uint32_t first_use, pattern_count; /* PATTERNS: its run of the set's `uses` */
    uint32_t operands[2];              /* AND: earlier questions */
    uint32_t original;                 /* the question whose name it asked for; itself if new */
    uint32_t repeats;                  /* the last number put after this name */
    uint8_t *bits;                     /* BITS: NULL once dropped */
    size_t contexts;                   /* BITS: how many it answers for */
} ctc__question;

/* A CQS line. */
typedef struct ctc__numeric_field {
    char *name, *pattern;
    uint32_t line;
} ctc__numeric_field;

struct ctc_questions {
    ctc__names names;     /* one a question, so names.count is their number */
    ctc__question *items; /* by question */
    ctc__names patterns;  /* each distinct pattern once */
    uint32_t *uses;       /* indices into `patterns` */
    uint32_t use_count;
    uint32_t field_count;
    ctc__numeric_field *fields;
};

static inline const uint32_t *ctc__question_uses(const ctc_questions *set, uint32_t question)
{
    return set->uses + set->items[question].first_use;
}

/* ctc_questions_add with a line number, and with no warning about a repeated name. */
ctc_status ctc__questions_add_at(ctc_questions *set, const char *name, const char *const *patterns,
                                 size_t count, uint32_t line, ctc_env *env);
/* Appends a caller's question without its bits, as a model holds it. */
ctc_status ctc__questions_add_unanswered(ctc_questions *set, const char *name, ctc_env *env);
ctc_status ctc__questions_add_field(ctc_questions *set, const char *name, const char *pattern,
                                    uint32_t line, ctc_env *env);
/* Forgets the newest questions, to undo a change that failed midway. */
void ctc__questions_truncate(ctc_questions *set, uint32_t count);

/* The same numbering, without the caller's bits. */
ctc_status ctc__questions_copy_without_bits(ctc_questions **out, const ctc_questions *set,
                                            ctc_env *env);
/* Fails with the first difference in name or definition. Caller's bits, line numbers and numeric
 * fields are not compared. */
ctc_status ctc__questions_same(const ctc_questions *a, const ctc_questions *b, ctc_env *env);

/* Whether the question has just these patterns, in this order or, as HHEd writes them, reversed. */
bool ctc__question_has_patterns(const ctc_questions *set, uint32_t question,
                                const char *const *patterns, size_t count);
/* Gives the number in `set` of another set's pattern question, which is added unless one has the
 * same name and patterns. */
ctc_status ctc__question_find_or_copy(uint32_t *number, ctc_questions *set,
                                      const ctc_questions *from, uint32_t question, ctc_env *env);
/* Whether it repeats an earlier question's name with another definition. */
bool ctc__question_redefines(const ctc_questions *set, uint32_t question);

/* The first of its own patterns that matches the label, or NULL. */
const char *ctc__question_match(const ctc_questions *set, uint32_t question, const char *label);

/* The distinct pattern questions whose conjunction the question is; CTC_EINVAL if it depends on the
 * caller's bits. Release *factors with ctc__free. */
ctc_status ctc__question_factors(uint32_t **factors, uint32_t *count, const ctc_questions *set,
                                 uint32_t question, ctc_env *env);

#endif

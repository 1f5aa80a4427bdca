/* Question sets: named yes/no questions about contexts.
 *
 * Names are unique. A question whose name is taken is kept as NAME#2, NAME#3 and so on, with a
 * warning if it differs from the first of that name. */
#ifndef CTC_QUESTIONS_H
#define CTC_QUESTIONS_H

#include <ctc/env.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct ctc_questions ctc_questions;

CTC_API ctc_status ctc_questions_new(ctc_questions **out, ctc_env *env);
CTC_API ctc_status ctc_questions_copy(ctc_questions **out, const ctc_questions *questions,
                                      ctc_env *env);
CTC_API void ctc_questions_free(ctc_questions *questions);

/* Appends a question that is true when any pattern matches the whole label. As in HTK, '*' is any
 * run of bytes and '?' any one byte. */
CTC_API ctc_status ctc_questions_add(ctc_questions *questions, const char *name,
                                     const char *const *patterns, size_t count, ctc_env *env);

/* Appends a question that the caller answers: bit (c % 8) of bits[c / 8] is the answer for context
 * c of the table that the set will be used with. */
CTC_API ctc_status ctc_questions_add_bits(ctc_questions *questions, const char *name,
                                          const uint8_t *bits, size_t contexts, ctc_env *env);

/* Appends a question that is true when two earlier ones both are. */
CTC_API ctc_status ctc_questions_add_and(ctc_questions *questions, const char *name, uint32_t first,
                                         uint32_t second, ctc_env *env);

enum {
    /* As in Merlin, a pattern p with no wildcard means *p*, or p* if the name contains "LL-". */
    CTC_QUESTIONS_SUBSTRING = 1
};

/* Reads the QS and CQS lines of an HTS question file or HHEd script, and skips its comments and
 * other commands. flags is 0 for HTK's meaning. */
CTC_API ctc_status ctc_questions_load(ctc_questions **out, const char *path, uint32_t flags,
                                      ctc_env *env);

/* Writes a QS line for each question, which HHEd reads too. A conjunction is written as patterns,
 * and a CQS line only as the thresholds that have been added. CTC_EINVAL for the caller's bits. */
CTC_API ctc_status ctc_questions_save(const ctc_questions *questions, const char *path,
                                      ctc_env *env);

CTC_API uint32_t ctc_questions_count(const ctc_questions *questions);
CTC_API const char *ctc_questions_name(const ctc_questions *questions, uint32_t question);
/* CTC_NONE if no question has this name. */
CTC_API uint32_t ctc_questions_find(const ctc_questions *questions, const char *name);

/* The line of its file that defined the question; 0 if it came from no file. */
CTC_API uint32_t ctc_questions_line(const ctc_questions *questions, uint32_t question);
/* NULL past the question's last pattern. Conjunctions and caller's bits have none. */
CTC_API const char *ctc_questions_pattern(const ctc_questions *questions, uint32_t question,
                                          uint32_t pattern);

/* The number of CQS lines that were loaded. Each names a numeric field of the labels. */
CTC_API uint32_t ctc_questions_numeric_fields(const ctc_questions *questions);
/* Appends questions "FIELD<=V" for the values V that each numeric field has in these labels, at
 * most 64 a field. They are ordinary patterns, and hold for values that the labels lack too. */
CTC_API ctc_status ctc_questions_add_thresholds(ctc_questions *questions, const char *const *labels,
                                                size_t count, ctc_env *env);

/* Sets *answer to 1 or 0. CTC_EINVAL for a question that depends on the caller's bits. */
CTC_API ctc_status ctc_questions_ask(int32_t *answer, const ctc_questions *questions,
                                     uint32_t question, const char *label, ctc_env *env);

#ifdef __cplusplus
}
#endif
#endif

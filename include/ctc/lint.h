/* Checking a question set against the labels that it will be asked about. */
#ifndef CTC_LINT_H
#define CTC_LINT_H

#include <ctc/questions.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct ctc_lint ctc_lint;

/* Labels may repeat. With none, only what the set itself shows is found. */
CTC_API ctc_status ctc_lint_new(ctc_lint **out, const ctc_questions *questions,
                                const char *const *labels, size_t count, ctc_env *env);
CTC_API void ctc_lint_free(ctc_lint *lint);

/* The distinct labels. */
CTC_API uint32_t ctc_lint_contexts(const ctc_lint *lint);
/* The labels, repeats included, for which the question is true. */
CTC_API uint64_t ctc_lint_true_answers(const ctc_lint *lint, uint32_t question);

/* Ignore kinds that you do not know. */
enum {
    CTC_FINDING_REDEFINED = 0,   /* has the name of `other`, with other patterns */
    CTC_FINDING_REPEATED = 1,    /* has the name and patterns of `other` */
    CTC_FINDING_AMBIGUOUS = 2,   /* a pattern matches in more than one label field */
    CTC_FINDING_UNASKED = 3,     /* a label field varies, and no pattern matches in it */
    CTC_FINDING_NEVER_TRUE = 4,  /* of these labels */
    CTC_FINDING_ALWAYS_TRUE = 5, /* likewise */
    CTC_FINDING_EQUIVALENT = 6,  /* divides these labels as `other` does */
    CTC_FINDING_NUMERIC = 7,     /* a CQS line, with its range of values */
    CTC_FINDING_UNUSABLE = 8,    /* a CQS line that is not understood or matches no label */
    CTC_FINDING_UNPORTABLE = 9   /* a pattern that RHVoice reads otherwise than hts_engine */
};

typedef struct ctc_finding_info {
    uint32_t size;
    int32_t kind;
    uint32_t question, other; /* CTC_NONE where there is none */
    uint32_t line;            /* in the question file, or 0 */
    uint32_t reserved;
    const char *text; /* a sentence that names the question or field */
} ctc_finding_info;

/* Findings come by kind, and then in the order of the questions or fields. */
CTC_API uint32_t ctc_lint_findings(const ctc_lint *lint);
CTC_API ctc_status ctc_lint_finding(ctc_finding_info *info, const ctc_lint *lint, uint32_t index,
                                    ctc_env *env);

#ifdef __cplusplus
}
#endif
#endif

/* Questions derived from the data, for labels that nobody has written questions about.
 *
 * The labels' fields are found from their punctuation. A numeric field gets thresholds, and a
 * symbolic one gets sets of values that sound alike. ctc_cluster does this itself when it is given
 * no questions; use these functions to see, edit or save the result. */
#ifndef CTC_DERIVE_H
#define CTC_DERIVE_H

#include <ctc/questions.h>
#include <ctc/stats.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct ctc_derivation ctc_derivation;

/* Derives questions from the table's contexts and from every tree's data that it holds. A field
 * with no safe pattern is left out, with a note. CTC_EINVAL, with the cause, if the fields cannot
 * be told apart.
 *
 * `written` may be NULL. Otherwise its questions come first in the result, and the fields that it
 * never asks about are reported. Neither it nor the table is needed after the call. */
CTC_API ctc_status ctc_derive(ctc_derivation **out, const ctc_stats *stats,
                              const ctc_questions *written, ctc_env *env);
/* The same from labels alone, which may repeat. With no data there are no sets and no gains. */
CTC_API ctc_status ctc_derive_from_labels(ctc_derivation **out, const char *const *labels,
                                          size_t count, const ctc_questions *written, ctc_env *env);
CTC_API void ctc_derivation_free(ctc_derivation *derivation);

/* It lasts as long as the derivation. */
CTC_API const ctc_questions *ctc_derivation_questions(const ctc_derivation *derivation);

enum { CTC_FIELD_CONSTANT = 0, CTC_FIELD_NUMERIC = 1, CTC_FIELD_SYMBOLIC = 2 };

/* Its pointers last as long as the derivation. */
typedef struct ctc_field_info {
    uint32_t size;
    int32_t kind;
    const char *name;           /* as its questions' names start, such as "p3" or "B4" */
    const char *before, *after; /* the marks around it; "" at an end of the label */
    const char *left_out;       /* why no question can ask about it, or NULL */
    /* `value_count` texts: numbers in rising order, and then the rest with the commonest first. */
    const char *const *values;
    uint32_t value_count;
    uint32_t questions; /* that were derived for it */
    uint32_t unasked;   /* nonzero if it varies, and no answer of the written set depends on it */
    uint32_t reserved;
    /* For an unasked field, an estimate for each stream of what asking would gain on new data, in
     * nats a frame, or a phone for durations. Else NULL, as it is where there is no table. */
    const double *gains;
} ctc_field_info;

CTC_API uint32_t ctc_derivation_fields(const ctc_derivation *derivation);
CTC_API ctc_status ctc_derivation_field(ctc_field_info *info, const ctc_derivation *derivation,
                                        uint32_t field, ctc_env *env);

#ifdef __cplusplus
}
#endif
#endif

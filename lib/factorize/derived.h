/* Normal questions that are derived from the table. They leave alone every field that a weak
 * question asks about, or the normal tree would take the weak tree's work. */
#ifndef CTC_FACTORIZE_DERIVED_H
#define CTC_FACTORIZE_DERIVED_H

#include "derive/outer.h"

/* Start from {0}. It points into itself once started, so do not copy it. */
typedef struct ctc__derived_normal {
    ctc__deriver deriver;
    bool conjoin;
    ctc__outer_cache outer; /* of joint questions */
} ctc__derived_normal;

/* Sets deriver.questions. `written` may be NULL. Free it on failure too. */
ctc_status ctc__derived_normal_start(ctc__derived_normal *derived, const ctc_stats *stats,
                                     const ctc_questions *written, const ctc_questions *weak,
                                     bool conjoin, ctc_env *env);
void ctc__derived_normal_free(ctc__derived_normal *derived);

/* For the plan of a tree of this form. It is empty if nothing was derived. */
ctc__outer_questions ctc__derived_normal_outer(ctc__derived_normal *derived, int32_t form);

#endif

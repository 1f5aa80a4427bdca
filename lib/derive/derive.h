/* Deriving questions from a table: the entry for the rest of the library.
 *
 *   labels -> formats -> fields -> safe patterns -> thresholds and single values
 *                                  table -> residuals -> merged values -> sets
 *
 * outer.h keeps outer validation honest about the result. */
#ifndef CTC_DERIVE_DERIVE_H
#define CTC_DERIVE_DERIVE_H

#include "derive/fields.h"
#include "stats/table.h"

#include <ctc/questions.h>

/* Set the first three, which are borrowed and may each be NULL, and zero the rest. */
typedef struct ctc__deriver {
    const ctc_stats *stats;
    const ctc_questions *written; /* the caller's own, which come first in the result */
    const ctc_questions *avoided; /* no field that these ask about gets questions */

    ctc__fields fields;
    bool *is_avoided;         /* for each field */
    uint32_t centre;          /* see sets.h; CTC_NONE if there is none */
    ctc_questions *questions; /* the result */
    uint32_t *counts;         /* of the questions derived for each field */
} ctc__deriver;

/* Finds the fields and the questions, with a note on what is left out. `labels` are the table's
 * contexts if there is a table. Free the deriver on failure too. */
ctc_status ctc__derive(ctc__deriver *deriver, const ctc__names *labels, ctc_env *env);
void ctc__deriver_free(ctc__deriver *deriver);

/* Whether it has run, and fitted anything to the data. */
static inline bool ctc__deriver_has_sets(const ctc__deriver *deriver)
{
    return deriver->questions && deriver->centre != CTC_NONE;
}

/* The questions again, with sets that are fitted without the folds that `held_out` marks. Free *out
 * on failure too. */
ctc_status ctc__derive_without(ctc_questions **out, const ctc__deriver *deriver,
                               const bool *held_out, ctc_env *env);

#endif

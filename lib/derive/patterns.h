/* The patterns that ask for a field's value, and whether they are safe.
 *
 * A pattern is the value between its marks, with a star at each end that is not the label's own:
 * "*-a+*". That is the one kind that hts_engine and RHVoice read alike (question/portable.h). It is
 * safe if it matches nowhere but in its field, and there only that value. Numbers that no label has
 * count too, so two numeric fields between the same marks are both unsafe. */
#ifndef CTC_DERIVE_PATTERNS_H
#define CTC_DERIVE_PATTERNS_H

#include "derive/fields.h"

/* Replaces the buffer's contents. */
void ctc__place_pattern(ctc__buffer *pattern, const ctc__place *place, const char *value);

/* Sets each value's `unsafe`, and each field's `left_out`. */
ctc_status ctc__fields_check_patterns(ctc__fields *fields, const ctc__names *labels, ctc_env *env);

/* Whether a question may name the value. */
static inline bool ctc__value_is_askable(const ctc__field *field, uint32_t value)
{
    return !field->left_out && !field->values[value].unsafe &&
           (field->numeric || value < CTC__MAX_SYMBOLS);
}

#endif

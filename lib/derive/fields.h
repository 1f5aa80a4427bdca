/* The fields of a set of labels, and each label's value in each.
 *
 * A field stands in one place of each format that has it: the centre phone is between "-" and "+"
 * in a-b+c, and between the start and "+" in b+c. */
#ifndef CTC_DERIVE_FIELDS_H
#define CTC_DERIVE_FIELDS_H

#include "derive/formats.h"
#include "derive/numbers.h"

/* Of a symbolic field's values, only so many of the commonest are asked about. */
enum { CTC__MAX_SYMBOLS = 256 };

typedef struct ctc__place {
    const char *before, *after; /* the marks on each side, which may be "" at a label's ends */
    bool at_start, at_end;      /* whether those marks reach the ends */
} ctc__place;

typedef struct ctc__value {
    const char *text;
    uint32_t labels; /* that have it */
    bool is_number;
    bool unsafe; /* its pattern could match something else: see patterns.h */
    int64_t steps;
} ctc__value;

typedef struct ctc__field {
    const char *name; /* B4 is the fourth field after the key /B:, and p3 the third before any */
    uint32_t place_count;
    ctc__place places[CTC__MAX_LABEL_FORMATS]; /* all different */
    bool numeric;
    ctc__spelling spelling; /* if numeric */
    uint32_t value_count;
    ctc__value *values;   /* numbers in rising order, and then the rest with the commonest first */
    uint32_t *value_of;   /* for each label; CTC_NONE if its format lacks the field */
    ctc__names texts;     /* holds the values' text, in another order */
    bool lacked;          /* by some label */
    const char *left_out; /* why nothing can be asked about it, or NULL: see patterns.h */
} ctc__field;

/* Start from {0}. */
typedef struct ctc__fields {
    uint32_t count;
    ctc__field *items; /* in the order of the first format, and then those that it lacks */
    ctc__names names;
    ctc__pool pool;
} ctc__fields;

/* There must be a label. CTC_EINVAL, with the cause, if the labels have no fields. Free them on
 * failure too. The result does not borrow the labels. */
ctc_status ctc__fields_find(ctc__fields *fields, const ctc__names *labels, ctc_env *env);
void ctc__fields_free(ctc__fields *fields);

static inline bool ctc__field_varies(const ctc__field *field)
{
    return field->value_count + field->lacked > 1;
}

#endif

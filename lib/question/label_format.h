/* The fields of a set of labels, inferred from their punctuation alone. */
#ifndef CTC_QUESTION_LABEL_FORMAT_H
#define CTC_QUESTION_LABEL_FORMAT_H

#include "base/buffer.h"
#include "base/names.h"

/* Bytes of a label, from `start` up to but not including `end`. */
typedef struct ctc__span {
    uint32_t start, end;
} ctc__span;

typedef struct ctc__label_format {
    uint32_t fields;
    char *text;              /* the delimiters, each with a NUL after it */
    const char **delimiters; /* the one after each field but the last */
} ctc__label_format;

/* Start from {0}, and free it on failure too. There must be a label. */
ctc_status ctc__label_format_infer(ctc__label_format *format, const ctc__names *labels,
                                   ctc_env *env);
void ctc__label_format_free(ctc__label_format *format);

/* Finds each field's value; false if the label has another format. `values` may be NULL. */
bool ctc__label_format_split(ctc__span *values, const ctc__label_format *format, const char *label);

/* Appends such as: field 8 (/A:..._) */
void ctc__label_format_name_field(ctc__buffer *out, const ctc__label_format *format,
                                  uint32_t field);

#endif

/* The formats of a set of labels, found from the labels alone.
 *
 * A format is a sequence of marks with a value before, between and after them. A mark is one byte
 * of ASCII punctuation, or a key such as "/A:" or "|stress=". The triphones a-b+c, b+c and sil have
 * three formats. Punctuation that only some values hold, as in h#, L-L% and -3, is no mark. */
#ifndef CTC_DERIVE_FORMATS_H
#define CTC_DERIVE_FORMATS_H

#include "question/label_format.h"

enum { CTC__MAX_LABEL_FORMATS = 16 };

/* Start from {0}. Formats come in order of falling length, or nearly: a label has the first that it
 * fits. */
typedef struct ctc__label_formats {
    uint32_t count;
    ctc__label_format items[CTC__MAX_LABEL_FORMATS]; /* their `delimiters` are the marks */
    uint8_t *of_label;
} ctc__label_formats;

/* CTC_EINVAL, with the cause, if the labels need too many formats. Free them on failure too. */
ctc_status ctc__label_formats_find(ctc__label_formats *formats, const ctc__names *labels,
                                   ctc_env *env);
void ctc__label_formats_free(ctc__label_formats *formats);

/* A label fits a format if it has the marks in order. Where a value holds a mark too, it fits in
 * several ways. These put each mark as early, or as late, as it can be, and give format->fields
 * values, which may be empty. The late split is only for a label that fits. */
bool ctc__split_early(ctc__span *values, const ctc__label_format *format, const char *label);
void ctc__split_late(ctc__span *values, const ctc__label_format *format, const char *label);

/* True of a mark such as "/A:". */
static inline bool ctc__mark_is_key(const char *mark)
{
    return mark[1] != '\0';
}

#endif

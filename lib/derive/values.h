/* Cutting labels into values, where a value may hold one of its format's marks.
 *
 * In "=i@@1_" the first "@" belongs to the phone, and in "3--2" the second "-" to the number. Such
 * a label is cut where the pieces are values that other labels have beyond doubt. */
#ifndef CTC_DERIVE_VALUES_H
#define CTC_DERIVE_VALUES_H

#include "derive/formats.h"

/* What one format has between two of its marks. */
typedef struct ctc__column {
    ctc__names texts;
    uint32_t *text_of; /* for each label of that format, in order */
} ctc__column;

/* Fills one column, which starts as {0}, for each value of a format. `text_of` comes from the pool.
 * Free each `texts`, on failure too. */
ctc_status ctc__columns_read(ctc__column *columns, ctc__pool *pool,
                             const ctc__label_formats *formats, uint32_t format,
                             const ctc__names *labels, ctc_env *env);

#endif

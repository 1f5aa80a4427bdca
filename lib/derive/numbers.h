/* How a numeric field spells its numbers, so that patterns can list numbers that no label has.
 *
 * Each number is a whole count of steps: of ones, of the last decimal place, or of semitones. */
#ifndef CTC_DERIVE_NUMBERS_H
#define CTC_DERIVE_NUMBERS_H

#include "base/names.h"
#include "question/numeric.h"

typedef struct ctc__spelling {
    ctc__number_form form; /* DECIMAL stands for plain numbers, with or without sign and point */
    uint32_t digits;       /* before the point, to which zeros pad a number */
    uint32_t places;       /* after the point */
} ctc__spelling;

/* Whether these are a numeric field's values: numbers of one form, and at most two words such as
 * "x" that stand for no number. */
bool ctc__spelling_find(ctc__spelling *spelling, const ctc__names *values);

/* False if the text is not such a number. */
bool ctc__spelling_read(int64_t *steps, const ctc__spelling *spelling, const char *text);
void ctc__spelling_write(char text[CTC__NUMBER_BYTES], const ctc__spelling *spelling,
                         int64_t steps);

/* Whether the text is a number in decimal digits, with or without sign and point. */
bool ctc__is_plain_number(const char *text);

#endif

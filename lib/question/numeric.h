/* Numeric fields: the patterns of CQS lines, such as /A:(\d+)_ */
#ifndef CTC_QUESTION_NUMERIC_H
#define CTC_QUESTION_NUMERIC_H

#include "base/buffer.h"

typedef enum ctc__number_form {
    CTC__NUMBER_WHOLE,      /* (\d+) */
    CTC__NUMBER_SIGNED,     /* ([-\d]+) */
    CTC__NUMBER_DECIMAL,    /* ([\d\.]+) */
    CTC__NUMBER_PLUS_MINUS, /* ([pm]\d+), as in Sinsy's pitch differences */
    CTC__NUMBER_NOTE        /* (\NOTE), such as Db4 */
} ctc__number_form;

/* The text around the number, borrowed from the pattern. With none before it, or none after it,
 * the number starts or ends the label. */
typedef struct ctc__number_syntax {
    ctc__number_form form;
    const char *before, *after;
    size_t before_length, after_length;
    bool at_start, at_end;
} ctc__number_syntax;

/* False if the pattern has none of the forms above. */
bool ctc__number_syntax_parse(ctc__number_syntax *syntax, const char *pattern);

/* A number in a label, whose text it borrows. */
typedef struct ctc__number {
    const char *text;
    size_t length;
    double value;
} ctc__number;

/* Finds the label's next number of this syntax. Start from {0}. */
bool ctc__number_next(ctc__number *number, const ctc__number_syntax *syntax, const char *label);
/* Reads the number at the start of a text; its length is 0 if there is none. */
ctc__number ctc__number_read(ctc__number_form form, const char *text);

enum { CTC__NUMBER_BYTES = 24 };
/* Writes a whole number. A note, which must be C0 or higher, is spelled with flats. */
void ctc__number_spell(char spelling[CTC__NUMBER_BYTES], ctc__number_form form, int64_t value);

#endif

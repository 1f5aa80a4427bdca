#include "derive/numbers.h"

#include "base/number.h"
#include "base/text.h"

#include <math.h>
#include <string.h>

enum { MOST_WORDS = 2, MOST_PLACES = 6, MOST_DIGITS = 9 };

static bool read_number(double *value, ctc__number_form form, const char *text)
{
    const bool negative = form == CTC__NUMBER_DECIMAL && *text == '-';
    const ctc__number number = ctc__number_read(form, text + negative);

    *value = negative ? -number.value : number.value;
    return number.length > 0 && number.text[number.length] == '\0';
}

bool ctc__is_plain_number(const char *text)
{
    double value;

    return read_number(&value, CTC__NUMBER_DECIMAL, text);
}

static void note_digits(ctc__spelling *spelling, const char *number)
{
    const char *digits = number + (*number == '-'), *point = strchr(digits, '.');
    const uint32_t whole = strcspn(digits, "."), places = point ? strlen(point + 1) : 0;

    if (*digits == '0')
        spelling->digits = CTC_MAX(spelling->digits, CTC_MIN(whole, (uint32_t)MOST_DIGITS));
    spelling->places = CTC_MAX(spelling->places, CTC_MIN(places, (uint32_t)MOST_PLACES));
}

bool ctc__spelling_find(ctc__spelling *spelling, const ctc__names *values)
{
    static const ctc__number_form forms[] = {CTC__NUMBER_DECIMAL, CTC__NUMBER_PLUS_MINUS,
                                             CTC__NUMBER_NOTE};

    for (size_t f = 0; f < sizeof forms / sizeof *forms; f++) {
        uint32_t numbers = 0;
        double value;

        *spelling = (ctc__spelling){forms[f], 1};
        for (uint32_t i = 0; i < values->count; i++) {
            if (!read_number(&value, forms[f], values->text[i]))
                continue;
            numbers++;
            if (forms[f] == CTC__NUMBER_DECIMAL)
                note_digits(spelling, values->text[i]);
        }
        if (numbers > 0 && values->count - numbers <= CTC_MIN(numbers, (uint32_t)MOST_WORDS))
            return true;
    }
    return false;
}

bool ctc__spelling_read(int64_t *steps, const ctc__spelling *spelling, const char *text)
{
    double value;

    if (!read_number(&value, spelling->form, text))
        return false;
    *steps = llround(value * pow(10, spelling->places));
    return true;
}

void ctc__spelling_write(char text[CTC__NUMBER_BYTES], const ctc__spelling *spelling, int64_t steps)
{
    const uint32_t width =
        (steps < 0) + spelling->digits + (spelling->places > 0) + spelling->places;

    if (spelling->form == CTC__NUMBER_DECIMAL)
        ctc__format(text, CTC__NUMBER_BYTES, "%0*.*f", (int)width, (int)spelling->places,
                    (double)steps / pow(10, spelling->places));
    else
        ctc__number_spell(text, spelling->form, steps);
}

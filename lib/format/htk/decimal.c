#include "format/htk/decimal.h"

#include "base/number.h"
#include "base/text.h"

#include <math.h>
#include <string.h>

enum { EXACT_DIGITS = 15, EXACT_POWER = 22, SIGNIFICANT = 7, LARGE_EXPONENT = 10000 };

static const double POWERS[EXACT_POWER + 1] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                               1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                               1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

/* Correctly rounded if the power is within EXACT_POWER. */
static double scale(double value, int power)
{
    for (; power > EXACT_POWER; power -= EXACT_POWER)
        value *= POWERS[EXACT_POWER];
    for (; power < -EXACT_POWER; power += EXACT_POWER)
        value /= POWERS[EXACT_POWER];
    return power < 0 ? value / POWERS[-power] : value * POWERS[power];
}

static const char *read_digits(uint64_t *digits, const char *at)
{
    uint64_t value = *digits;

    for (; ctc__is_digit(*at); at++)
        value = 10 * value + (uint64_t)(*at - '0');
    *digits = value;
    return at;
}

static const char *read_exponent(int *power, const char *start)
{
    const char *at = start + 1;
    int exponent = 0, sign;

    if ((*start | 0x20) != 'e')
        return start;
    sign = *at == '-' ? -1 : 1;
    at += *at == '-' || *at == '+';
    if (!ctc__is_digit(*at))
        return start;
    for (; ctc__is_digit(*at); at++)
        exponent = CTC_MIN(10 * exponent + (*at - '0'), LARGE_EXPONENT);
    *power += sign * exponent;
    return at;
}

const char *ctc__decimal_read(double *value, const char *text)
{
    const char *first = text + (*text == '-' || *text == '+'), *at;
    uint64_t digits = 0;
    ptrdiff_t count;
    int power = 0;

    at = read_digits(&digits, first);
    count = at - first;
    if (*at == '.') {
        const char *fraction = at + 1;

        at = read_digits(&digits, fraction);
        count += at - fraction;
        power = -(int)CTC_MIN(at - fraction, LARGE_EXPONENT);
    }
    at = read_exponent(&power, at);
    if (count == 0 || count > EXACT_DIGITS || power < -EXACT_POWER || power > EXACT_POWER) {
        *value = ctc__strtod(text, &at);
        return at == text ? NULL : at;
    }
    *value = scale((double)(int64_t)digits, power) * (1 - 2 * (*text == '-'));
    return at;
}

/* False if rounding error could have changed the last digit. */
static bool find_digits(uint32_t *digits, int *exponent, double magnitude)
{
    double scaled, rest;

    *exponent = (int)floor(ilogb(magnitude) * 0.30102999566398120);
    scaled = scale(magnitude, SIGNIFICANT - 1 - *exponent);
    if (scaled >= POWERS[SIGNIFICANT]) {
        scaled /= 10;
        ++*exponent;
    }
    *digits = (uint32_t)(scaled + 0.5);
    rest = scaled - (uint32_t)scaled;
    return fabs(rest - 0.5) > 1e-6 && *digits >= POWERS[SIGNIFICANT - 1] &&
           *digits < POWERS[SIGNIFICANT];
}

char *ctc__decimal_write(char text[CTC__DECIMAL_BYTES], float value)
{
    uint32_t digits = 0;
    int exponent = 0;

    if (!isfinite(value) || (value != 0 && !find_digits(&digits, &exponent, fabsf(value))))
        return text + ctc__format(text, CTC__DECIMAL_BYTES, "%e", value);
    *text = '-';
    text += signbit(value) != 0;
    for (int i = SIGNIFICANT; i > 1; i--, digits /= 10)
        text[i] = (char)('0' + digits % 10);
    text[0] = (char)('0' + digits);
    text[1] = '.';
    text += SIGNIFICANT + 1;
    *text++ = 'e';
    *text++ = exponent < 0 ? '-' : '+';
    exponent = exponent < 0 ? -exponent : exponent;
    *text++ = (char)('0' + exponent / 10);
    *text++ = (char)('0' + exponent % 10);
    return text;
}

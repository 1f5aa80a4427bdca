#include "base/number.h"

#include <locale.h>
#include <stdio.h>
#include <stdlib.h>

/* uselocale affects this thread alone. The C locale is built in, so asking for it is cheap. */
static locale_t enter_c_locale(void)
{
    locale_t c = newlocale(LC_ALL_MASK, "C", (locale_t)0);

    return c ? uselocale(c) : (locale_t)0;
}

static void leave_c_locale(locale_t previous)
{
    if (previous)
        freelocale(uselocale(previous));
}

int ctc__vformat(char *text, size_t size, const char *format, va_list arguments)
{
    locale_t previous = enter_c_locale();
    int length = vsnprintf(text, size, format, arguments);

    leave_c_locale(previous);
    return length;
}

int ctc__format(char *text, size_t size, const char *format, ...)
{
    va_list arguments;
    int length;

    va_start(arguments, format);
    length = ctc__vformat(text, size, format, arguments);
    va_end(arguments);
    return length;
}

double ctc__strtod(const char *text, const char **end)
{
    locale_t previous = enter_c_locale();
    char *stop;
    double value = strtod(text, &stop);

    leave_c_locale(previous);
    if (end)
        *end = stop;
    return value;
}

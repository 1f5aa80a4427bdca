#include "base/number.h"

int ctc__vformat(char *text, size_t size, const char *format, va_list arguments)
{
    return ctc__plain_vsnprintf(text, size, format, arguments);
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
    char *stop;
    double value = ctc__plain_strtod(text, &stop);

    if (end)
        *end = stop;
    return value;
}

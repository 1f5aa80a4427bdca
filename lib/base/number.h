/* Numbers as text, with a decimal point whatever locale the host has set. */
#ifndef CTC_BASE_NUMBER_H
#define CTC_BASE_NUMBER_H

#include "base/platform.h"

/* As snprintf and vsnprintf. */
int ctc__format(char *text, size_t size, const char *format, ...) CTC__PRINTF(3, 4);
int ctc__vformat(char *text, size_t size, const char *format, va_list arguments) CTC__PRINTF(3, 0);

/* As strtod. */
double ctc__strtod(const char *text, const char **end);

#endif

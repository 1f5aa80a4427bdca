/* Floats as text, with the C library's results at many times its speed and in any locale. */
#ifndef CTC_FORMAT_HTK_DECIMAL_H
#define CTC_FORMAT_HTK_DECIMAL_H

#include <stddef.h>

enum { CTC__DECIMAL_BYTES = 16 };

/* Reads the number that starts a NUL-terminated text. Returns its end, or NULL if there is none. */
const char *ctc__decimal_read(double *value, const char *text);

/* As "%e", with no terminator. Returns the end. */
char *ctc__decimal_write(char text[CTC__DECIMAL_BYTES], float value);

#endif

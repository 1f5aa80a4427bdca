/* Bytes that grow in memory. Start from {.env = env}. A failure is kept in `status` and makes later
 * appends do nothing, so a run of appends needs one check. */
#ifndef CTC_BASE_BUFFER_H
#define CTC_BASE_BUFFER_H

#include "base/env.h"

#include <stdarg.h>

typedef struct ctc__buffer {
    ctc_env *env;
    char *data;  /* NUL-terminated; NULL until the first append; release with ctc__free */
    size_t size; /* without the NUL */
    ctc_status status;
} ctc__buffer;

void ctc__buffer_add(ctc__buffer *buffer, const void *bytes, size_t size);
void ctc__buffer_puts(ctc__buffer *buffer, const char *text);
void ctc__buffer_printf(ctc__buffer *buffer, const char *format, ...) CTC__PRINTF(2, 3);
void ctc__buffer_vprintf(ctc__buffer *buffer, const char *format, va_list arguments)
    CTC__PRINTF(2, 0);

#endif

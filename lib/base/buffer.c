#include "base/buffer.h"

#include "base/memory.h"
#include "base/number.h"

#include <string.h>

enum { USUAL_LINE = 256 };

/* Makes room for `size` more bytes and a NUL. */
static bool make_room(ctc__buffer *buffer, size_t size)
{
    size_t total = size < SIZE_MAX - buffer->size ? buffer->size + size + 1 : SIZE_MAX;

    if (buffer->status == CTC_OK)
        buffer->status = CTC_RESERVE(buffer->env, buffer->data, total);
    return buffer->status == CTC_OK;
}

void ctc__buffer_add(ctc__buffer *buffer, const void *bytes, size_t size)
{
    if (!make_room(buffer, size))
        return;
    if (size > 0)
        memcpy(buffer->data + buffer->size, bytes, size);
    buffer->size += size;
    buffer->data[buffer->size] = '\0';
}

void ctc__buffer_puts(ctc__buffer *buffer, const char *text)
{
    ctc__buffer_add(buffer, text, strlen(text));
}

void ctc__buffer_vprintf(ctc__buffer *buffer, const char *format, va_list arguments)
{
    char line[USUAL_LINE];
    va_list again;
    int length;

    if (buffer->status != CTC_OK)
        return;
    va_copy(again, arguments);
    length = ctc__vformat(line, sizeof line, format, arguments);
    if (length < 0)
        buffer->status = ctc__fail(buffer->env, CTC_ELIMIT, "a text is too long to format");
    else if (length < USUAL_LINE)
        ctc__buffer_add(buffer, line, length);
    else if (make_room(buffer, length))
        buffer->size +=
            ctc__vformat(buffer->data + buffer->size, (size_t)length + 1, format, again);
    va_end(again);
}

void ctc__buffer_printf(ctc__buffer *buffer, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    ctc__buffer_vprintf(buffer, format, arguments);
    va_end(arguments);
}

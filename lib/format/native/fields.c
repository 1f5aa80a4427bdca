/* Taking numbers and strings from a section, without reading past its end. */
#include "format/native/container.h"

/* NULL once the section has run out. */
static const char *take(ctc__fields *fields, size_t size)
{
    const char *start = fields->at;

    if (size > fields->left) {
        fields->left = 0;
        fields->overrun = true;
        return NULL;
    }
    fields->at += size;
    fields->left -= size;
    return start;
}

uint32_t ctc__get_u32(ctc__fields *fields)
{
    const char *bytes = take(fields, sizeof(uint32_t));

    return bytes ? ctc__load32(bytes) : 0;
}

double ctc__get_f64(ctc__fields *fields)
{
    const char *bytes = take(fields, sizeof(double));
    uint64_t word = bytes ? ctc__load64(bytes) : 0;
    double value;

    memcpy(&value, &word, sizeof value);
    return value;
}

const char *ctc__get_string(ctc__fields *fields)
{
    const char *text = take(fields, strnlen(fields->at, fields->left) + 1);

    return text ? text : "";
}

uint32_t ctc__get_count(ctc__fields *fields, size_t item_bytes)
{
    uint32_t count = ctc__get_u32(fields);

    if (count <= fields->left / item_bytes)
        return count;
    take(fields, SIZE_MAX);
    return 0;
}

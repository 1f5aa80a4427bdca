/* Reading an MMF symbol by symbol through a small window. Each keyword's own form tells whether its
 * arguments are text or binary. Failures give the cause; ctc__scan_place adds the place. */
#ifndef CTC_FORMAT_HTK_SCAN_H
#define CTC_FORMAT_HTK_SCAN_H

#include "format/htk/set.h"

/* Start from {.store = a copy of an open store, .env = env}, with its expected byte order. */
typedef struct ctc__scan {
    ctc__store store;
    ctc_env *env;
    char *window;
    uint64_t start;       /* the window's offset in the file */
    const char *at, *end; /* a NUL follows the end */
    bool order_known, seen_binary;
    bool stock_htk; /* binary keywords have stock HTK's codes */
    /* The symbol ahead, whose arguments are still to be read. */
    int code;
    bool binary;
    uint64_t offset;
    char word[CTC__KIND_BYTES]; /* a text keyword in upper case, or a macro's type */
    ctc__buffer name;
} ctc__scan;

void ctc__scan_free(ctc__scan *scan);

static inline uint64_t ctc__scan_position(const ctc__scan *scan)
{
    return scan->start + (uint64_t)(scan->at - scan->window);
}

/* Goes to an offset, and reads the symbol there. */
ctc_status ctc__scan_seek(ctc__scan *scan, uint64_t offset);

ctc_status ctc__scan_any_symbol(ctc__scan *scan);
ctc_status ctc__scan_any_integer(uint32_t *value, ctc__scan *scan, size_t size);

/* Reads the next symbol. */
static inline ctc_status ctc__scan_next(ctc__scan *scan)
{
    if (scan->end - scan->at < 2 || *scan->at != ':' || !scan->binary || scan->stock_htk)
        return ctc__scan_any_symbol(scan);
    scan->offset = ctc__scan_position(scan);
    scan->code = (unsigned char)scan->at[1];
    scan->at += 2;
    return CTC_OK;
}

/* `size` is the bytes that it takes in binary. */
static inline ctc_status ctc__scan_integer(uint32_t *value, ctc__scan *scan, size_t size)
{
    if (!scan->binary || !scan->order_known || scan->end - scan->at < 4)
        return ctc__scan_any_integer(value, scan, size);
    *value = ctc__raw_integer(scan->at, size, scan->store.swap);
    scan->at += size;
    return CTC_OK;
}

/* `values` need not be aligned, and may be NULL to skip binary floats. */
ctc_status ctc__scan_floats(void *values, ctc__scan *scan, size_t count);
/* Into scan->name. */
ctc_status ctc__scan_name(ctc__scan *scan);

/* Fails because the symbol ahead is not what was expected. */
ctc_status ctc__scan_unexpected(ctc__scan *scan, const char *expected);
/* Puts the file and its line, or for a binary file its offset, before the message. */
void ctc__scan_place(ctc__scan *scan);

#endif

/* Bytes that a model set refers to: a block of memory, or a binary file that stays open.
 *
 * Files are read and never mapped, so one that shrinks gives an error and not a signal. */
#ifndef CTC_FORMAT_HTK_STORE_H
#define CTC_FORMAT_HTK_STORE_H

#include "base/env.h"

typedef struct ctc__store {
    char *bytes; /* NULL for a file */
    uint64_t size;
    int file;  /* a descriptor */
    bool swap; /* its numbers are not in the host's byte order */
    char *path;
    uint64_t modified; /* when it was opened */
} ctc__store;

/* A pipe is read into memory. On failure nothing needs closing. */
ctc_status ctc__store_open(ctc__store *store, const char *path, ctc_env *env);
void ctc__store_close(ctc__store *store);
/* Lets go of the contents, and keeps the path. */
void ctc__store_forget(ctc__store *store);

ctc_status ctc__store_read(void *bytes, const ctc__store *store, uint64_t offset, size_t size,
                           ctc_env *env);
/* Fails if the file has been written to since it was opened. */
ctc_status ctc__store_check(const ctc__store *store, ctc_env *env);
ctc_status ctc__store_changed(const ctc__store *store, ctc_env *env);

/* One thread's view of one file. Start from {0}; release `bytes` with ctc__free. */
typedef struct ctc__window_cache {
    char *bytes;
    uint64_t offset;
    size_t size;
} ctc__window_cache;

ctc_status ctc__window_move(ctc__window_cache *window, const ctc__store *store, uint64_t offset,
                            size_t size, ctc_env *env);

/* The bytes live until the window is next used. Quickest in the order of the file. */
static inline ctc_status ctc__store_view(const char **bytes, ctc__window_cache *window,
                                         const ctc__store *store, uint64_t offset, size_t size,
                                         ctc_env *env)
{
    if (store->bytes) {
        *bytes = store->bytes + offset;
        return CTC_OK;
    }
    if (offset < window->offset || offset + size > window->offset + window->size)
        CTC_TRY(ctc__window_move(window, store, offset, size, env));
    *bytes = window->bytes + (offset - window->offset);
    return CTC_OK;
}

#endif

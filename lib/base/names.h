/* A set of byte strings, numbered in order of arrival. Start from {0}.
 *
 * The set owns copies of its strings. Threads may search it while none adds to it. */
#ifndef CTC_BASE_NAMES_H
#define CTC_BASE_NAMES_H

#include "base/memory.h"

typedef struct ctc__names {
    uint32_t count;
    const char **text;   /* NUL-terminated; adding a name moves no string */
    uint32_t *length;    /* of each, in bytes */
    uint64_t *buckets;   /* the hash's high half, then index + 1 */
    size_t bucket_count; /* a power of 2 */
    ctc__pool storage;
    char *spare; /* the unused end of the newest block of storage */
    size_t spare_bytes;
} ctc__names;

/* Finds the name or appends it; it was new if *index is the former count. */
ctc_status ctc__names_add(uint32_t *index, ctc__names *names, const char *text, size_t length,
                          ctc_env *env);
/* CTC_NONE if absent. */
uint32_t ctc__names_find(const ctc__names *names, const char *text, size_t length);
/* Moves these names' strings next to each other, for a caller who will read them in this order. */
ctc_status ctc__names_line_up(ctc__names *names, const uint32_t *indices, uint32_t count,
                              ctc_env *env);
/* Forgets the newest names, to undo a change that failed midway. */
void ctc__names_truncate(ctc__names *names, uint32_t count);
void ctc__names_free(ctc__names *names);

uint64_t ctc__hash(const void *bytes, size_t length);

#endif

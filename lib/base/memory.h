/* All of the library's memory. A failed call sets the message and returns NULL or CTC_ENOMEM.
 *
 * Sizes are `count` items of `size` bytes, and their product is checked. A pool is for one
 * thread at a time. */
#ifndef CTC_BASE_MEMORY_H
#define CTC_BASE_MEMORY_H

#include "base/env.h"

#include <pthread.h>

/* Blocks are aligned to 64 bytes, may be empty, and remember their allocator. */
void *ctc__alloc(ctc_env *env, size_t count, size_t size);
void *ctc__zalloc(ctc_env *env, size_t count, size_t size);
void *ctc__clone(ctc_env *env, const void *items, size_t count, size_t size);
char *ctc__strdup(ctc_env *env, const char *text);
void ctc__free(void *block);

/* Makes the array at *(T **)array, which starts as NULL, hold `count` items. It grows by doubling
 * and keeps its contents, also on failure. */
ctc_status ctc__reserve(ctc_env *env, void *array, size_t count, size_t size);
#define CTC_RESERVE(env, array, count) ctc__reserve(env, &(array), count, sizeof *(array))

/* Keeps the large blocks that pools give up, for later pools: the system clears each fresh page,
 * which can cost a tenth of a search. It never holds more than its pools once did. Threads may
 * share it. */
typedef struct ctc__recycler {
    pthread_mutex_t lock;
    void *spare; /* a list of blocks */
} ctc__recycler;

#define CTC__RECYCLER_INIT                                                                         \
    {                                                                                              \
        .lock = PTHREAD_MUTEX_INITIALIZER                                                          \
    }
void ctc__recycler_free(ctc__recycler *recycler);

/* Blocks that are freed together. Start from {0}. After a failure every later request fails too,
 * so a run of requests needs one check of `failed`. */
typedef struct ctc__pool {
    void *newest; /* each block points to the one before */
    bool failed;
    ctc__recycler *recycler; /* may be NULL */
} ctc__pool;

void *ctc__pool_alloc(ctc__pool *pool, ctc_env *env, size_t count, size_t size);
void *ctc__pool_zalloc(ctc__pool *pool, ctc_env *env, size_t count, size_t size);
/* Moves every block of `other` into `pool`. */
void ctc__pool_adopt(ctc__pool *pool, ctc__pool *other);
/* Frees one of its blocks now, past the recycler. */
void ctc__pool_drop(ctc__pool *pool, void *block);
void ctc__pool_free(ctc__pool *pool);

#endif

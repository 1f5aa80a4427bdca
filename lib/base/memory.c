#include "base/memory.h"

#include "base/platform.h"

#include <stdlib.h>
#include <string.h>

/* AddressSanitizer would take the room left over from aligning a block for part of it. */
#if __has_include(<sanitizer/asan_interface.h>)
#include <sanitizer/asan_interface.h>
#else
#define ASAN_POISON_MEMORY_REGION(start, bytes) ((void)(start), (void)(bytes))
#define ASAN_UNPOISON_MEMORY_REGION ASAN_POISON_MEMORY_REGION
#endif

enum { ALIGNMENT = 64, LEAST_RECYCLED = 1 << 20 };

/* Sits just before each block. */
typedef struct header {
    void (*release)(void *payload, void *block);
    void *payload;
    void *start;
    void *older; /* in a pool */
    size_t bytes;
} header;

static header *header_of(void *block)
{
    return (header *)block - 1;
}

static size_t spare_bytes(const char *block, const char *start)
{
    return sizeof(header) + ALIGNMENT - 1 - (size_t)(block - start);
}

void *ctc__alloc(ctc_env *env, size_t count, size_t size)
{
    const ctc_allocator *own = env && env->allocator.allocate ? &env->allocator : NULL;
    size_t bytes, total;
    char *start = NULL, *block;

    if (!__builtin_mul_overflow(count, size, &bytes) && bytes < PTRDIFF_MAX / 2) {
        total = bytes + sizeof(header) + ALIGNMENT - 1;
        start = own ? own->allocate(own->payload, total) : ctc__system_allocate(total);
    }
    if (!start) {
        ctc__set_message(env, "out of memory: could not get %.0f bytes",
                         (double)count * (double)size);
        return NULL;
    }
    block = start + sizeof(header);
    block += -(uintptr_t)block % ALIGNMENT;
    *header_of(block) =
        (header){own ? own->release : NULL, own ? own->payload : NULL, start, NULL, bytes};
    ASAN_POISON_MEMORY_REGION(block + bytes, spare_bytes(block, start));
    return block;
}

static void *zeroed(void *block)
{
    return block ? memset(block, 0, header_of(block)->bytes) : NULL;
}

void *ctc__zalloc(ctc_env *env, size_t count, size_t size)
{
    return zeroed(ctc__alloc(env, count, size));
}

void *ctc__clone(ctc_env *env, const void *items, size_t count, size_t size)
{
    void *block = ctc__alloc(env, count, size);

    return block && count > 0 ? memcpy(block, items, count * size) : block;
}

char *ctc__strdup(ctc_env *env, const char *text)
{
    return ctc__clone(env, text, strlen(text) + 1, 1);
}

void ctc__free(void *block)
{
    header head;

    if (!block)
        return;
    head = *header_of(block);
    ASAN_UNPOISON_MEMORY_REGION((char *)block + head.bytes, spare_bytes(block, head.start));
    if (head.release)
        head.release(head.payload, head.start);
    else
        free(head.start);
}

ctc_status ctc__reserve(ctc_env *env, void *array, size_t count, size_t size)
{
    void *old, *grown;
    size_t held;

    memcpy(&old, array, sizeof old);
    /* Most calls find room, and a division would be most of their cost. */
    if (old && !__builtin_mul_overflow(count, size, &held) && held <= header_of(old)->bytes)
        return CTC_OK;
    held = old ? header_of(old)->bytes / size : 0;
    grown = ctc__alloc(env, CTC_MAX(count, 2 * held), size);
    if (!grown)
        return CTC_ENOMEM;
    if (old)
        memcpy(grown, old, held * size);
    ctc__free(old);
    memcpy(array, &grown, sizeof grown);
    return CTC_OK;
}

static void push(void **list, void *block)
{
    header_of(block)->older = *list;
    *list = block;
}

static void *pop(void **list)
{
    void *block = *list;

    *list = header_of(block)->older;
    return block;
}

/* A spare block that fits well, or else NULL after freeing as much as is about to be taken. */
static void *recycle(ctc__recycler *recycler, size_t count, size_t size)
{
    void **link = &recycler->spare, *block = NULL;
    size_t bytes;

    if (__builtin_mul_overflow(count, size, &bytes) || bytes < LEAST_RECYCLED)
        return NULL;
    pthread_mutex_lock(&recycler->lock);
    while (*link &&
           (header_of(*link)->bytes < bytes || header_of(*link)->bytes - bytes > bytes / 4))
        link = &header_of(*link)->older;
    if (*link)
        block = pop(link);
    for (size_t freed = 0; !block && recycler->spare && freed < bytes;) {
        freed += header_of(recycler->spare)->bytes;
        ctc__free(pop(&recycler->spare));
    }
    pthread_mutex_unlock(&recycler->lock);
    return block;
}

void ctc__recycler_free(ctc__recycler *recycler)
{
    while (recycler->spare)
        ctc__free(pop(&recycler->spare));
    pthread_mutex_destroy(&recycler->lock);
}

void *ctc__pool_alloc(ctc__pool *pool, ctc_env *env, size_t count, size_t size)
{
    void *block = pool->recycler && !pool->failed ? recycle(pool->recycler, count, size) : NULL;

    if (!block && !pool->failed)
        block = ctc__alloc(env, count, size);
    if (block)
        push(&pool->newest, block);
    else
        pool->failed = true;
    return block;
}

void *ctc__pool_zalloc(ctc__pool *pool, ctc_env *env, size_t count, size_t size)
{
    return zeroed(ctc__pool_alloc(pool, env, count, size));
}

void ctc__pool_adopt(ctc__pool *pool, ctc__pool *other)
{
    while (other->newest)
        push(&pool->newest, pop(&other->newest));
}

void ctc__pool_drop(ctc__pool *pool, void *block)
{
    void **link = &pool->newest;

    while (*link != block)
        link = &header_of(*link)->older;
    ctc__free(pop(link));
}

void ctc__pool_free(ctc__pool *pool)
{
    while (pool->newest) {
        void *block = pop(&pool->newest);

        if (pool->recycler && header_of(block)->bytes >= LEAST_RECYCLED) {
            pthread_mutex_lock(&pool->recycler->lock);
            push(&pool->recycler->spare, block);
            pthread_mutex_unlock(&pool->recycler->lock);
        } else {
            ctc__free(block);
        }
    }
    pool->failed = false;
}

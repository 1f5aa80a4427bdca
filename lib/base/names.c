#include "base/names.h"

#include "base/bytes.h"

#include <string.h>

enum { FIRST_BUCKETS = 64, LEAST_STORAGE = 1024, STORAGE_PER_NAME = 32, NAMES_AHEAD = 8 };

/* The same on any byte order, since folds drawn by context depend on it. */
uint64_t ctc__hash(const void *bytes, size_t length)
{
    const unsigned char *at = bytes;
    uint64_t hash = length;

    while (length > 0) {
        size_t taken = CTC_MIN(length, sizeof hash);
        uint64_t word = 0;

        if (taken == sizeof word)
            memcpy(&word, at, sizeof word);
        else
            memcpy(&word, at, taken);
        hash = (hash ^ ctc__little64(word)) * 0x9e3779b97f4a7c15U;
        hash ^= hash >> 29;
        at += taken;
        length -= taken;
    }
    hash *= 0xbf58476d1ce4e5b9U;
    return hash ^ (hash >> 32);
}

/* The bucket that holds the name, or the empty one where it belongs. */
static uint64_t *probe(const ctc__names *names, uint32_t tag, const char *text, size_t length)
{
    for (size_t at = tag;; at++) {
        uint64_t *bucket = &names->buckets[at & (names->bucket_count - 1)];
        uint32_t index = (uint32_t)*bucket - 1;

        if (*bucket == 0 || (*bucket >> 32 == tag && names->length[index] == length &&
                             memcmp(names->text[index], text, length) == 0))
            return bucket;
    }
}

static uint32_t tag_of(const char *text, size_t length)
{
    return (uint32_t)(ctc__hash(text, length) >> 32);
}

uint32_t ctc__names_find(const ctc__names *names, const char *text, size_t length)
{
    return names->buckets ? (uint32_t)*probe(names, tag_of(text, length), text, length) - 1
                          : CTC_NONE;
}

static ctc_status grow_buckets(ctc__names *names, ctc_env *env)
{
    size_t count = CTC_MAX(2 * names->bucket_count, (size_t)FIRST_BUCKETS);
    uint64_t *buckets = ctc__zalloc(env, count, sizeof *buckets);

    if (!buckets)
        return CTC_ENOMEM;
    for (size_t i = 0; i < names->bucket_count; i++) {
        size_t at = names->buckets[i] >> 32;

        if (names->buckets[i] == 0)
            continue;
        while (buckets[at & (count - 1)] != 0)
            at++;
        buckets[at & (count - 1)] = names->buckets[i];
    }
    ctc__free(names->buckets);
    names->buckets = buckets;
    names->bucket_count = count;
    return CTC_OK;
}

static ctc_status make_room(ctc__names *names, size_t length, ctc_env *env)
{
    if (names->count >= INT32_MAX || length >= INT32_MAX)
        return ctc__fail(env, CTC_ELIMIT, "too many names, or one that is too long");
    CTC_TRY(CTC_RESERVE(env, names->text, (size_t)names->count + 1));
    CTC_TRY(CTC_RESERVE(env, names->length, (size_t)names->count + 1));
    if (names->spare_bytes <= length) {
        size_t bytes = length + LEAST_STORAGE + (size_t)names->count * STORAGE_PER_NAME;
        char *spare = ctc__pool_alloc(&names->storage, env, bytes, 1);

        names->storage.failed = false;
        if (!spare)
            return CTC_ENOMEM;
        names->spare = spare;
        names->spare_bytes = bytes;
    }
    return CTC_OK;
}

ctc_status ctc__names_add(uint32_t *index, ctc__names *names, const char *text, size_t length,
                          ctc_env *env)
{
    uint32_t tag = tag_of(text, length);
    uint64_t *bucket;

    if (2 * (size_t)names->count >= names->bucket_count)
        CTC_TRY(grow_buckets(names, env));
    bucket = probe(names, tag, text, length);
    if (*bucket == 0) {
        CTC_TRY(make_room(names, length, env));
        memcpy(names->spare, text, length);
        names->spare[length] = '\0';
        names->text[names->count] = names->spare;
        names->length[names->count] = (uint32_t)length;
        names->spare += length + 1;
        names->spare_bytes -= length + 1;
        *bucket = (uint64_t)tag << 32 | ++names->count;
    }
    *index = (uint32_t)*bucket - 1;
    return CTC_OK;
}

ctc_status ctc__names_line_up(ctc__names *names, const uint32_t *indices, uint32_t count,
                              ctc_env *env)
{
    size_t bytes = 0;
    char *next;

    for (uint32_t i = 0; i < count; i++)
        bytes += names->length[indices[i]] + (size_t)1;
    next = ctc__pool_alloc(&names->storage, env, bytes, 1);
    names->storage.failed = false;
    if (!next)
        return CTC_ENOMEM;
    for (uint32_t i = 0; i < count; i++) {
        const size_t size = names->length[indices[i]] + (size_t)1;

        if (i + NAMES_AHEAD < count)
            __builtin_prefetch(names->text[indices[i + NAMES_AHEAD]]);
        names->text[indices[i]] = memcpy(next, names->text[indices[i]], size);
        next += size;
    }
    return CTC_OK;
}

void ctc__names_truncate(ctc__names *names, uint32_t count)
{
    if (count >= names->count)
        return;
    names->count = count;
    memset(names->buckets, 0, names->bucket_count * sizeof *names->buckets);
    for (uint32_t i = 0; i < count; i++) {
        uint32_t tag = tag_of(names->text[i], names->length[i]);

        *probe(names, tag, names->text[i], names->length[i]) = (uint64_t)tag << 32 | (i + 1);
    }
}

void ctc__names_free(ctc__names *names)
{
    ctc__free(names->text);
    ctc__free(names->length);
    ctc__free(names->buckets);
    ctc__pool_free(&names->storage);
    *names = (ctc__names){0};
}

/* Integers in either byte order, at any alignment. */
#ifndef CTC_BASE_BYTES_H
#define CTC_BASE_BYTES_H

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#define CTC__BIG_ENDIAN (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__)

/* `swapped` means that the bytes are not in the host's order. */
static inline uint16_t ctc__half_at(const void *bytes, bool swapped)
{
    uint16_t half;

    memcpy(&half, bytes, sizeof half);
    return swapped ? __builtin_bswap16(half) : half;
}

static inline uint32_t ctc__word_at(const void *bytes, bool swapped)
{
    uint32_t word;

    memcpy(&word, bytes, sizeof word);
    return swapped ? __builtin_bswap32(word) : word;
}

/* Copies 32-bit words, four at a time. The two arrays may overlap if `to` is the lower. */
static inline void ctc__copy_words(void *to, const void *from, size_t count, bool swapped)
{
    typedef uint16_t halves __attribute__((vector_size(16)));
    size_t at = 0;

    for (; at + sizeof(halves) <= 4 * count; at += sizeof(halves)) {
        halves h;

        memcpy(&h, (const char *)from + at, sizeof h);
        if (swapped) {
            typedef uint32_t words __attribute__((vector_size(16)));
            const words w = (words)(h << 8 | h >> 8);

            h = (halves)(w << 16 | w >> 16);
        }
        memcpy((char *)to + at, &h, sizeof h);
    }
    for (; at < 4 * count; at += 4) {
        const uint32_t word = ctc__word_at((const char *)from + at, swapped);

        memcpy((char *)to + at, &word, sizeof word);
    }
}

/* The rest are between the host's order and little-endian. */
static inline uint32_t ctc__little32(uint32_t word)
{
    return CTC__BIG_ENDIAN ? __builtin_bswap32(word) : word;
}

static inline uint64_t ctc__little64(uint64_t word)
{
    return CTC__BIG_ENDIAN ? __builtin_bswap64(word) : word;
}

static inline uint32_t ctc__load32(const void *bytes)
{
    return ctc__word_at(bytes, CTC__BIG_ENDIAN);
}

static inline uint64_t ctc__load64(const void *bytes)
{
    uint64_t word;

    memcpy(&word, bytes, sizeof word);
    return ctc__little64(word);
}

#endif

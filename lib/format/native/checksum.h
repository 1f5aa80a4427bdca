/* Little-endian words, and the XXH64 checksum of bytes that arrive in pieces. */
#ifndef CTC_FORMAT_NATIVE_CHECKSUM_H
#define CTC_FORMAT_NATIVE_CHECKSUM_H

#include <stdint.h>
#include <string.h>

#define CTC__BIG_ENDIAN (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__)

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
    uint32_t word;

    memcpy(&word, bytes, sizeof word);
    return ctc__little32(word);
}

static inline uint64_t ctc__load64(const void *bytes)
{
    uint64_t word;

    memcpy(&word, bytes, sizeof word);
    return ctc__little64(word);
}

enum { CTC__STRIPE_BYTES = 32 };

typedef struct ctc__checksum {
    uint64_t lanes[4], seed, length;
    unsigned char tail[CTC__STRIPE_BYTES];
} ctc__checksum;

ctc__checksum ctc__checksum_start(uint64_t seed);
void ctc__checksum_add(ctc__checksum *sum, const void *bytes, size_t size);
uint64_t ctc__checksum_value(const ctc__checksum *sum);

#endif

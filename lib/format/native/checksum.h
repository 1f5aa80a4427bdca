/* The XXH64 checksum of bytes that arrive in pieces. */
#ifndef CTC_FORMAT_NATIVE_CHECKSUM_H
#define CTC_FORMAT_NATIVE_CHECKSUM_H

#include "base/bytes.h"

enum { CTC__STRIPE_BYTES = 32 };

typedef struct ctc__checksum {
    uint64_t lanes[4], seed, length;
    unsigned char tail[CTC__STRIPE_BYTES];
} ctc__checksum;

ctc__checksum ctc__checksum_start(uint64_t seed);
void ctc__checksum_add(ctc__checksum *sum, const void *bytes, size_t size);
uint64_t ctc__checksum_value(const ctc__checksum *sum);

#endif

#include "format/native/checksum.h"

#define PRIME_1 UINT64_C(0x9e3779b185ebca87)
#define PRIME_2 UINT64_C(0xc2b2ae3d27d4eb4f)
#define PRIME_3 UINT64_C(0x165667b19e3779f9)
#define PRIME_4 UINT64_C(0x85ebca77c2b2ae63)
#define PRIME_5 UINT64_C(0x27d4eb2f165667c5)

static uint64_t rotate(uint64_t word, int bits)
{
    return word << bits | word >> (64 - bits);
}

static uint64_t mix(uint64_t lane, uint64_t word)
{
    return rotate(lane + word * PRIME_2, 31) * PRIME_1;
}

ctc__checksum ctc__checksum_start(uint64_t seed)
{
    return (ctc__checksum){{seed + PRIME_1 + PRIME_2, seed + PRIME_2, seed, seed - PRIME_1}, seed};
}

static void add_stripes(uint64_t *lanes, const unsigned char *bytes, size_t count)
{
    uint64_t a = lanes[0], b = lanes[1], c = lanes[2], d = lanes[3];

    for (; count > 0; count--, bytes += CTC__STRIPE_BYTES) {
        a = mix(a, ctc__load64(bytes));
        b = mix(b, ctc__load64(bytes + 8));
        c = mix(c, ctc__load64(bytes + 16));
        d = mix(d, ctc__load64(bytes + 24));
    }
    lanes[0] = a, lanes[1] = b, lanes[2] = c, lanes[3] = d;
}

void ctc__checksum_add(ctc__checksum *sum, const void *bytes, size_t size)
{
    const unsigned char *at = bytes;

    while (size > 0) {
        size_t held = sum->length % CTC__STRIPE_BYTES, taken;

        if (held == 0 && size >= CTC__STRIPE_BYTES) {
            taken = size - size % CTC__STRIPE_BYTES;
            add_stripes(sum->lanes, at, taken / CTC__STRIPE_BYTES);
        } else {
            taken = size < CTC__STRIPE_BYTES - held ? size : CTC__STRIPE_BYTES - held;
            memcpy(sum->tail + held, at, taken);
            add_stripes(sum->lanes, sum->tail, (held + taken) / CTC__STRIPE_BYTES);
        }
        sum->length += taken;
        at += taken;
        size -= taken;
    }
}

static uint64_t join_lanes(const uint64_t *lanes)
{
    uint64_t hash =
        rotate(lanes[0], 1) + rotate(lanes[1], 7) + rotate(lanes[2], 12) + rotate(lanes[3], 18);

    for (int i = 0; i < 4; i++)
        hash = (hash ^ mix(0, lanes[i])) * PRIME_1 + PRIME_4;
    return hash;
}

uint64_t ctc__checksum_value(const ctc__checksum *sum)
{
    uint64_t hash = sum->length >= CTC__STRIPE_BYTES ? join_lanes(sum->lanes) : sum->seed + PRIME_5;
    size_t held = sum->length % CTC__STRIPE_BYTES, at = 0;

    hash += sum->length;
    for (; at + 8 <= held; at += 8)
        hash = rotate(hash ^ mix(0, ctc__load64(sum->tail + at)), 27) * PRIME_1 + PRIME_4;
    for (; at + 4 <= held; at += 4)
        hash = rotate(hash ^ ctc__load32(sum->tail + at) * PRIME_1, 23) * PRIME_2 + PRIME_3;
    for (; at < held; at++)
        hash = rotate(hash ^ sum->tail[at] * PRIME_5, 11) * PRIME_1;
    hash = (hash ^ hash >> 33) * PRIME_2;
    hash = (hash ^ hash >> 29) * PRIME_3;
    return hash ^ hash >> 32;
}

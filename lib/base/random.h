/* A small seeded generator (SplitMix64), so that no result depends on the host's rand. */
#ifndef CTC_BASE_RANDOM_H
#define CTC_BASE_RANDOM_H

#include <stdint.h>

static inline uint64_t ctc__random(uint64_t *state)
{
    uint64_t z = *state += 0x9e3779b97f4a7c15U;

    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9U;
    z = (z ^ (z >> 27)) * 0x94d049bb133111ebU;
    return z ^ (z >> 31);
}

static inline uint32_t ctc__random_below(uint64_t *state, uint32_t bound)
{
    return (uint32_t)(((ctc__random(state) >> 32) * bound) >> 32);
}

/* In [0, 1). */
static inline double ctc__random_unit(uint64_t *state)
{
    return (double)(ctc__random(state) >> 11) * 0x1p-53;
}

#endif

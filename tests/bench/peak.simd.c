/* The fastest that this processor does the two inner loops' kinds of work. */
#include "kernel/vector.h"

#include "bench/peak.h"

double KERNEL(peak_adds)(const ctc_layout *layout, double *cells, size_t rounds)
{
    const doubles value = splat(layout->occupancy);

    for (size_t round = 0; round < rounds; round++) {
        UNROLLED_FOR (size_t i = 0; i < PEAK_CELL_DOUBLES; i += LANES)
            AT(cells + i) += value;
        __asm__ volatile("" ::: "memory");
    }
    return (double)rounds * PEAK_CELL_DOUBLES;
}

double KERNEL(peak_multiplies)(const ctc_layout *layout, double *sink, size_t rounds)
{
    enum { CHAINS = 12 };
    const floats factor = (float)layout->occupancy + (floats){0};
    floats chains[CHAINS];

    UNROLLED_FOR (int i = 0; i < CHAINS; i++)
        chains[i] = factor * (float)i;
    for (size_t round = 0; round < rounds; round++)
        UNROLLED_FOR (int i = 0; i < CHAINS; i++)
            chains[i] = chains[i] * factor + factor;
    UNROLLED_FOR (int i = 0; i < CHAINS; i++)
        *sink += lane_sum((doubles)chains[i]);
    return (double)rounds * CHAINS * 2 * LANES;
}

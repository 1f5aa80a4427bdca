/* A state's soft statistics, with lanes across elements. */
#include "kernel/trellis.h"

#include "base/env.h"
#include "kernel/vector.h"

enum { TILE_VECTORS = LANES < 8 ? 4 : 2, TILE = TILE_VECTORS * LANES, FRAMES_AHEAD = 5 };
_Static_assert((int)TILE <= (int)CTC__LEAST_MOMENTS_WIDTH, "a vector holds a whole tile");

/* The sums are about the weightiest frame, which lies so near the mean that one sweep over the
 * frames loses no precision. */
void KERNEL(weighted_moments)(double *mean, double *scatter, const ctc__weighted_frames *frames)
{
    const size_t width = frames->width, count = frames->count;
    const double *weights = frames->weights, inverse = 1 / frames->total;
    size_t weightiest = 0;

    for (size_t t = 1; t < count; t++)
        weightiest = weights[t] > weights[weightiest] ? t : weightiest;
    /* The last tile overlaps the one before it, and writes the same values again. */
    for (size_t next = 0; next < width; next += TILE) {
        const size_t i = CTC_MIN(next, width - TILE);
        const float *x = frames->vectors + i;
        doubles centre[TILE_VECTORS], first[TILE_VECTORS] = {{0}}, second[TILE_VECTORS] = {{0}};

        UNROLLED_FOR (size_t v = 0; v < TILE_VECTORS; v++)
            centre[v] = widen(x + weightiest * width + v * LANES);
        for (size_t t = 0; t < count; t++, x += width) {
            UNROLLED_FOR (size_t v = 0; v < TILE_VECTORS; v++) {
                const doubles step = widen(x + v * LANES) - centre[v], weighted = weights[t] * step;

                first[v] += weighted;
                second[v] += weighted * step;
            }
        }
        /* The next state's frames follow these, and the next phone's record usually this one. */
        UNROLLED_FOR (size_t t = 0; t < FRAMES_AHEAD; t++)
            __builtin_prefetch(x + t * width);
        UNROLLED_FOR (size_t k = 0; k < 2 * (size_t)TILE; k += CTC__ROW_ALIGNMENT)
            __builtin_prefetch(scatter + width + 2 * i + k, 1);
        UNROLLED_FOR (size_t v = 0; v < TILE_VECTORS; v++) {
            const doubles shift = first[v] * inverse;

            AT(mean + i + v * LANES) = centre[v] + shift;
            AT(scatter + i + v * LANES) = larger(second[v] - shift * first[v], splat(0));
        }
    }
}

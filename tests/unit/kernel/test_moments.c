/* One sweep over a state's frames must give what the two sweeps of stats/frames.c do. */
#include "support.h"

#include "base/random.h"
#include "kernel/trellis.h"
#include "stats/frames.h"

#include <math.h>

enum { MOST_FRAMES = 500, MOST_WIDTH = 120 };

static void compare(const ctc__shape *shape, ctc__weighted_frames *frames)
{
    double expected[1 + 2 * MOST_WIDTH], mean[MOST_WIDTH], scatter[MOST_WIDTH];

    ctc__record_from_frames(shape, expected, frames->vectors, frames->weights, frames->count);
    frames->total = expected[0];
    for (frames->simd = CTC_SIMD_BASELINE; ctc_env_set_simd(env, frames->simd) == CTC_OK;
         frames->simd++) {
        ctc__weighted_moments(mean, scatter, frames);
        for (size_t i = 0; i < shape->width; i++) {
            const double spread = expected[ctc__record_scatter(shape) + i];

            ck_assert_double_eq_tol(mean[i], expected[ctc__record_mean(shape) + i], 1e-8);
            ck_assert_double_eq_tol(scatter[i], spread, 1e-9 * spread + 1e-18);
        }
    }
}

START_TEST(one_sweep_is_precise_beside_a_large_mean_and_a_wild_light_frame)
{
    static const uint32_t widths[] = {CTC__LEAST_MOMENTS_WIDTH, 23, MOST_WIDTH};
    static const size_t counts[] = {1, 2, 7, MOST_FRAMES};
    static float vectors[MOST_FRAMES * MOST_WIDTH];
    double weights[MOST_FRAMES];
    ctc__shape shape = {.block = 1};
    uint64_t seed = 1;

    ctc__shape_add(&shape, widths[_i], false, 1);
    for (size_t t = 0; t < MOST_FRAMES; t++) {
        weights[t] = t == 0 ? 1e-12 : ctc__random_unit(&seed);
        for (size_t i = 0; i < shape.width; i++)
            vectors[t * shape.width + i] = (float)((t == 0 ? 0 : 1e5) + random_normal(&seed));
    }
    for (size_t c = 0; c < sizeof counts / sizeof *counts; c++)
        compare(&shape, &(ctc__weighted_frames){0, shape.width, vectors, weights, counts[c]});
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, one_sweep_is_precise_beside_a_large_mean_and_a_wild_light_frame, 0,
                        3);
}

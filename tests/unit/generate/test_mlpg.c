#include "support.h"

#include "base/lapack.h"
#include "base/random.h"

#include <float.h>
#include <math.h>

enum { FRAMES = 40, MOST_WIDTH = 4 * 19 };

typedef struct window {
    uint32_t length;
    double taps[7];
} window;

/* Each set ends with an empty window. */
static const window window_sets[][5] = {
    {{1, {1}}, {3, {-0.5, 0, 0.5}}, {3, {1, -2, 1}}},
    {{1, {1}}},
    {{1, {2}}, {3, {-1, 1, 0}}},
    {{1, {1}}, {5, {-0.2, -0.1, 0, 0.1, 0.2}}, {7, {1, 0, 0, -2, 0, 0.5, 0.5}}, {3, {1, -2, 1}}},
    {{3, {0.1, 0.7, 0.2}}, {3, {-0.5, 0, 0.5}}},
};
static const uint32_t dimensions[] = {1, 8, 19};

typedef struct problem {
    ctc_schema *schema;
    const window *windows;
    uint32_t dimension, width;
    double means[FRAMES * MOST_WIDTH], variances[FRAMES * MOST_WIDTH];
    float trajectory[FRAMES * MOST_WIDTH];
} problem;

static problem p;

static void pose(const window *windows, uint32_t dimension, int32_t kind)
{
    uint64_t seed = dimension;

    p = (problem){.windows = windows, .dimension = dimension};
    OK(ctc_schema_new(&p.schema, 1, 0.005, env));
    OK(ctc_schema_add_stream(p.schema, "x", kind, dimension, env));
    for (const window *w = windows; w->length; w++, p.width += dimension)
        OK(ctc_schema_add_window(p.schema, 0, w->taps, w->length, env));
    for (size_t i = 0; i < sizeof p.means / sizeof *p.means; i++) {
        p.means[i] = random_normal(&seed);
        p.variances[i] = exp(2 * random_normal(&seed));
    }
}

static ctc_status solve(const uint8_t *voiced, size_t frames)
{
    return ctc_mlpg(p.trajectory, p.schema, 0, p.means, p.variances, voiced, frames, env);
}

/* Forms W'PW and W'Pm in full, one row of W at a time, and lets LAPACK solve them. */
static void check_run(int first, int count, uint32_t d)
{
    double matrix[FRAMES * FRAMES] = {0}, side[FRAMES] = {0};
    int64_t pivots[FRAMES];

    for (int t = 0; t < count; t++)
        for (int w = 0; p.windows[w].length; w++) {
            size_t at = (size_t)(first + t) * p.width + w * p.dimension + d;
            int half = (int)p.windows[w].length / 2;
            double row[FRAMES] = {0};

            if (w > 0 && (t < half || t + half >= count))
                continue;
            for (int i = -half; i <= half; i++)
                if (t + i >= 0 && t + i < count)
                    row[t + i] = p.windows[w].taps[half + i];
            for (int i = 0; i < count; i++) {
                side[i] += row[i] * p.means[at] / p.variances[at];
                for (int j = 0; j < count; j++)
                    matrix[i * count + j] += row[i] * row[j] / p.variances[at];
            }
        }
    ck_assert(ctc__solve(matrix, (size_t)count, side, 1, NULL, pivots));
    for (int t = 0; t < count; t++)
        ck_assert_double_eq_tol(p.trajectory[(first + t) * p.dimension + d], side[t],
                                FLT_EPSILON * (1 + fabs(side[t])));
}

START_TEST(agrees_with_a_dense_solve)
{
    static const int lengths[] = {1, 2, 3, 6, 7, FRAMES};

    pose(window_sets[_i / 3], dimensions[_i % 3], CTC_STREAM_PLAIN);
    for (size_t n = 0; n < sizeof lengths / sizeof *lengths; n++) {
        OK(solve(NULL, (size_t)lengths[n]));
        for (uint32_t d = 0; d < p.dimension; d++)
            check_run(0, lengths[n], d);
    }
    ctc_schema_free(p.schema);
}
END_TEST

START_TEST(voiced_runs_are_solved_apart)
{
    static const int runs[][2] = {{0, 5}, {6, 1}, {10, 2}, {14, 20}};
    uint8_t voiced[FRAMES] = {0};

    pose(window_sets[_i], 2, CTC_STREAM_MSD);
    for (size_t r = 0; r < 4; r++)
        memset(voiced + runs[r][0], 1, (size_t)runs[r][1]);
    p.means[5 * p.width] = NAN;
    OK(solve(voiced, FRAMES));
    for (size_t r = 0; r < 4; r++)
        for (uint32_t d = 0; d < 2; d++)
            check_run(runs[r][0], runs[r][1], d);
    for (size_t i = 0; i < 2 * (size_t)FRAMES; i++)
        ck_assert_int_eq(p.trajectory[i] == (float)CTC_UNVOICED, !voiced[i / 2]);
    ctc_schema_free(p.schema);
}
END_TEST

START_TEST(a_stream_without_windows_gives_its_means)
{
    pose(&window_sets[1][1], 3, CTC_STREAM_PLAIN);
    OK(solve(NULL, FRAMES));
    for (size_t i = 0; i < 3 * (size_t)FRAMES; i++)
        ck_assert_double_eq_tol(p.trajectory[i], p.means[i], 1e-6);
    OK(ctc_mlpg(NULL, p.schema, 0, NULL, NULL, NULL, 0, env));
    ctc_schema_free(p.schema);
}
END_TEST

START_TEST(an_infinite_variance_counts_for_nothing)
{
    pose(window_sets[0], 1, CTC_STREAM_PLAIN);
    p.variances[3 * 4 + 0] = p.variances[3 * 9 + 1] = INFINITY;
    p.means[3 * 4 + 0] = 1e6;
    OK(solve(NULL, FRAMES));
    check_run(0, FRAMES, 0);
    for (size_t t = 0; t < FRAMES; t++)
        p.variances[3 * t] = INFINITY;
    FAILS(solve(NULL, FRAMES), CTC_EINVAL, "frames 0 to 39: the windows and variances determine");
    ctc_schema_free(p.schema);
}
END_TEST

START_TEST(refuses_bad_input)
{
    pose(window_sets[0], 2, CTC_STREAM_PLAIN);
    p.means[0] = 1e300;
    FAILS(solve(NULL, FRAMES), CTC_EINVAL, "no finite trajectory");
    p.variances[2 * 6 + 3] = 0;
    FAILS(solve(NULL, FRAMES), CTC_EINVAL, "frame 2, element 3");
    p.means[6] = NAN;
    FAILS(solve(NULL, FRAMES), CTC_EINVAL, "frame 1, element 0");
    FAILS(solve(NULL, CTC_MAX_GENERATED_FRAMES + 1), CTC_ELIMIT, "past the limit");
    FAILS(ctc_mlpg(NULL, p.schema, 0, p.means, p.variances, NULL, 1, env), CTC_EINVAL, "needs");
    FAILS(ctc_mlpg(p.trajectory, p.schema, 1, p.means, p.variances, NULL, 1, env), CTC_EINVAL,
          "stream");
    ctc_schema_free(p.schema);
}
END_TEST

static ctc_status solve_all(void *payload)
{
    (void)payload;
    return solve(NULL, FRAMES);
}

START_TEST(survives_failed_allocations)
{
    pose(window_sets[0], 2, CTC_STREAM_PLAIN);
    sweep_allocations(solve_all, NULL);
    ctc_schema_free(p.schema);
}
END_TEST

void add_tests(TCase *tests)
{
    int sets = sizeof window_sets / sizeof *window_sets;

    tcase_add_loop_test(tests, agrees_with_a_dense_solve, 0, 3 * sets);
    tcase_add_loop_test(tests, voiced_runs_are_solved_apart, 0, sets);
    tcase_add_test(tests, a_stream_without_windows_gives_its_means);
    tcase_add_test(tests, an_infinite_variance_counts_for_nothing);
    tcase_add_test(tests, refuses_bad_input);
    tcase_add_test(tests, survives_failed_allocations);
}

/* Screening may skip a split only if its bound really is one. */
#include "support.h"

#include "base/memory.h"
#include "base/random.h"
#include "criterion/gaussian.h"

#include <math.h>

enum { FOLDS = 5, TAUS = 11, TRIALS = 3000, STILL_TRIALS = 500 };

static const double taus[TAUS] = {1e-5, 1e-4, 1e-3, 1e-2, 0.1, 1, 10, 1e2, 1e3, 1e4, 1e5};

static double between(uint64_t *seed, double least, double most)
{
    return least * pow(most / least, ctc__random_unit(seed));
}

/* Folds from empty to huge, whose variances may lie under the floor and whose means may lie far
 * apart. */
static void draw_side(double *rows, const ctc_layout *layout, uint64_t *seed, bool wild)
{
    const double size = between(seed, 2, 1e4), offset = between(seed, 1e-3, wild ? 30 : 1);

    for (double *row = rows; row < rows + FOLDS * layout->stride; row += layout->stride) {
        if (row > rows && ctc__random_below(seed, 3) == 0)
            continue;
        row[0] = size * between(seed, wild ? 1e-3 : 0.5, 1);
        for (size_t i = 0; i < layout->width; i++) {
            double mean = offset + random_normal(seed) / sqrt(row[0]);

            row[layout->sums + i] = row[0] * mean;
            row[layout->squares + i] = row[0] * (mean * mean + between(seed, wild ? 1e-5 : 0.5, 1));
        }
    }
}

/* A side whose frames are nearly copies, but for one fold that lies apart. Smoothed with a small τ,
 * its variances fall far below the prior's, to the floor or to 0. */
static void draw_still_side(double *rows, const ctc_layout *layout, uint64_t *seed)
{
    const double variance = ctc__random_below(seed, 2) ? between(seed, 1e-5, 0.1) : 0;
    const double usual = between(seed, 1e-3, 1), apart = between(seed, 1e-2, 3);

    for (double *row = rows; row < rows + FOLDS * layout->stride; row += layout->stride) {
        const double mean = row == rows ? usual + apart : usual;

        row[0] = between(seed, 4, row == rows ? 200 : 20);
        for (size_t i = 0; i < layout->width; i++) {
            row[layout->sums + i] = row[0] * mean;
            row[layout->squares + i] = row[0] * (mean * mean + variance);
        }
    }
}

/* By how much the split's bound exceeds its score. */
static double check_bounds(const ctc_layout *layout, const ctc__smoothing *smoothing,
                           const double *child, double to_beat, int trial)
{
    double excess = 0, scores[TAUS], bounds[2][TAUS];

    ctc__smoothed_bounds_wide(layout, *bounds, smoothing, child, 1, to_beat);
    for (int sibling = 0; sibling < 2; sibling++) {
        double best = -INFINITY, bound = -INFINITY;

        ctc__smoothed_scores_wide(layout, scores, smoothing, child, sibling);
        for (int t = 0; t < TAUS; t++) {
            if (!(bounds[sibling][t] >= scores[t]))
                ck_abort_msg("trial %d: %.9g is below %.9g", trial, bounds[sibling][t], scores[t]);
            best = fmax(best, scores[t]);
            bound = fmax(bound, bounds[sibling][t]);
        }
        excess += bound - best;
    }
    return excess;
}

START_TEST(bounds_are_never_below_the_exact_score_and_usually_close)
{
    const uint32_t width = (uint32_t[]){16, 37, 150}[_i], padded = ctc__padded(width);
    const ctc_part part = {0, width, 0, 0, 1};
    ctc_layout layout = {.width = width,
                         .block = 1,
                         .folds = FOLDS,
                         .stride = 8 + 2 * padded,
                         .sums = 8,
                         .squares = 8 + padded,
                         .part_count = 1,
                         .parts = &part,
                         .least_count = 1e-9};
    const size_t size = (size_t)FOLDS * layout.stride;
    double *child = ctc__alloc(env, 3 * size + layout.stride + padded, sizeof *child);
    double *node = child + size, *priors = node + size, *pooled = priors + size,
           *floor = pooled + layout.stride;
    const ctc__smoothing smoothing = {
        node, priors, taus, TAUS, true, ctc__alloc(env, ctc__smoothing_scratch(&layout), 1)};
    uint64_t seed = width;

    layout.floor = floor;
    for (layout.simd = CTC_SIMD_BASELINE; ctc_env_set_simd(env, layout.simd) == CTC_OK;
         layout.simd++) {
        uint32_t close = 0, close_at_first = 0, finite = 0;

        for (int trial = 0; trial < TRIALS + STILL_TRIALS; trial++) {
            const bool still = trial >= TRIALS, wild = !still && trial % 2, tame = !still && !wild;
            double excess;

            for (size_t i = 0; i < padded; i++)
                floor[i] = i >= width ? 1 : wild ? between(&seed, 1e-4, 1) : 0.01;
            memset(child, 0, 2 * size * sizeof *child);
            if (still)
                draw_still_side(child, &layout, &seed);
            else
                draw_side(child, &layout, &seed, wild);
            draw_side(node, &layout, &seed, wild);
            ctc__combine(&layout, node, node, 1, child, FOLDS);
            ctc__pool_folds(&layout, pooled, node);
            for (size_t at = 0; at < size; at += layout.stride)
                ctc__smooth(&layout, priors + at, pooled, pooled, 0);
            /* No split can win, so none gets a second bound. */
            excess = check_bounds(&layout, &smoothing, child, INFINITY, trial);
            close_at_first += tame && excess < 0.01 * pooled[0] * width;
            excess = check_bounds(&layout, &smoothing, child, -INFINITY, trial);
            close += tame && excess < 0.01 * pooled[0] * width;
            finite += wild && isfinite(excess);
        }
        ck_assert_uint_gt(close, TRIALS / 4);
        ck_assert_uint_gt(close_at_first, TRIALS / 4);
        ck_assert_uint_gt(finite, TRIALS / 20);
    }
    ctc__free(smoothing.scratch);
    ctc__free(child);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, bounds_are_never_below_the_exact_score_and_usually_close, 0, 3);
}

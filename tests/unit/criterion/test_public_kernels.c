/* The public kernels on plain arrays, against the paper's equations written out from frames. */
#include "support.h"

#include "base/random.h"

#include <math.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

enum { FOLDS = 4, FRAMES = 240, MOST_WIDTH = 21, SPLITS = 9 };

#define PRIOR_MEAN 0.2
#define PRIOR_VARIANCE 1.3

/* Each frame is a row. The arrays are aligned only as doubles are, and the scratch not at all. */
typedef struct problem {
    ctc_layout *layout;
    double x[FRAMES][MOST_WIDTH];
    uint32_t folds[FRAMES];
    double *block, *rows, *stats, *priors, *children;
    char *scratch;
    ctc_tau_search search;
} problem;

/* Fold 0 is empty in some children. The last split is the node itself. */
static bool in_child(const problem *p, int split, uint32_t frame)
{
    if (split == SPLITS)
        return true;
    return p->x[frame][split % 3] > 0.2 * split - 0.5 && (split % 2 == 0 || p->folds[frame] > 0);
}

static void open_problem(problem *p, uint32_t width, uint32_t block, const double *taus,
                         uint32_t tau_count)
{
    const ctc_layout_options options = {sizeof options, width, FOLDS, block};
    uint64_t seed = width;
    size_t stride, size;

    ck_assert_int_eq(ctc_layout_new(&p->layout, &options, env), CTC_OK);
    stride = p->layout->stride;
    size = FOLDS * stride;
    p->block = calloc(1 + FRAMES * stride + (2 + SPLITS) * size, sizeof(double));
    p->scratch = malloc(1 + ctc_kernel_scratch(p->layout));
    ck_assert(p->block && p->scratch);
    p->rows = p->block + 1;
    p->stats = p->rows + FRAMES * stride;
    p->priors = p->stats + size;
    p->children = p->priors + size;
    for (uint32_t f = 0; f < FRAMES; f++) {
        double *row = p->rows + f * stride;

        p->folds[f] = f % FOLDS;
        row[0] = 1;
        for (uint32_t i = 0; i < width; i++) {
            row[p->layout->sums + i] = p->x[f][i] = random_normal(&seed);
            for (uint32_t j = i - i % block; j <= i; j++)
                row[p->layout->diagonal[i] - (i - j)] = p->x[f][i] * p->x[f][j];
        }
    }
    for (double *prior = p->priors; prior < p->children; prior += stride) {
        prior[0] = 1;
        for (uint32_t i = 0; i < width; i++) {
            prior[p->layout->sums + i] = PRIOR_MEAN;
            prior[p->layout->diagonal[i]] = PRIOR_VARIANCE;
        }
    }
    ck_assert_int_eq(ctc_kernel_sum(p->stats, p->layout, p->rows, p->folds, NULL, FRAMES, env),
                     CTC_OK);
    for (int split = 0; split < SPLITS; split++) {
        uint32_t picked[FRAMES], count = 0;

        for (uint32_t f = 0; f < FRAMES; f++)
            if (in_child(p, split, f))
                picked[count++] = f;
        ck_assert_int_eq(ctc_kernel_sum(p->children + split * size, p->layout, p->rows, p->folds,
                                        picked, count, env),
                         CTC_OK);
    }
    p->search =
        (ctc_tau_search){sizeof p->search, tau_count, taus, p->stats, p->priors, p->scratch + 1};
}

static void close_problem(problem *p)
{
    free(p->scratch);
    free(p->block);
    ctc_layout_free(p->layout);
}

/* One element's estimate from one side of a split, without a fold. Returns the frames behind it. */
static double plain_estimate(double *mean, double *variance, const problem *p, int split, bool side,
                             uint32_t fold, uint32_t i, double tau)
{
    double count = 0, sum = tau * PRIOR_MEAN;
    double squares = tau * (PRIOR_VARIANCE + PRIOR_MEAN * PRIOR_MEAN);

    for (uint32_t f = 0; f < FRAMES; f++) {
        if (in_child(p, split, f) == side && p->folds[f] != fold) {
            count++;
            sum += p->x[f][i];
            squares += p->x[f][i] * p->x[f][i];
        }
    }
    *mean = sum / (count + tau);
    *variance = fmax(squares / (count + tau) - *mean * *mean, 0.01);
    return count;
}

static double plain_score(const problem *p, int split, bool side, double tau)
{
    double total = 0, mean, variance;

    for (uint32_t fold = 0; fold < FOLDS; fold++) {
        for (uint32_t i = 0; i < p->layout->width; i++) {
            plain_estimate(&mean, &variance, p, split, side, fold, i, tau);
            for (uint32_t f = fold; f < FRAMES; f += FOLDS)
                if (in_child(p, split, f) == side)
                    total -=
                        0.5 * (log(2 * M_PI * variance) + pow(p->x[f][i] - mean, 2) / variance);
        }
    }
    return total;
}

static double plain_best(const problem *p, int split, bool side)
{
    double best = -INFINITY;

    for (uint32_t t = 0; t < p->search.tau_count; t++)
        best = fmax(best, plain_score(p, split, side, p->search.taus[t]));
    return best;
}

static double plain_ml(const problem *p, int split, bool side)
{
    double total = 0, mean, variance;

    for (uint32_t i = 0; i < p->layout->width; i++) {
        const double count = plain_estimate(&mean, &variance, p, split, side, FOLDS, i, 0);

        total -= 0.5 * count * log(variance);
    }
    return total;
}

static void check_search(const problem *p)
{
    double scores[CTC_MAX_TAUS], gains[SPLITS], screened[SPLITS], tau, unsplit, best = -INFINITY;
    ctc_criterion_batch batch = {sizeof batch, SPLITS, p->children, gains, -INFINITY, INFINITY};
    int bounded = 0;

    ck_assert_int_eq(ctc_kernel_best_tau(&tau, &unsplit, scores, p->layout, &p->search, env),
                     CTC_OK);
    for (uint32_t t = 0; t < p->search.tau_count; t++)
        ck_assert_double_eq_tol(scores[t], plain_score(p, SPLITS, true, p->search.taus[t]), 1e-7);
    ck_assert_double_eq_tol(unsplit, plain_best(p, SPLITS, true), 1e-7);
    ck_assert_double_eq_tol(unsplit, plain_score(p, SPLITS, true, tau), 1e-7);
    ck_assert_int_eq(ctc_kernel_cv_gains(&batch, p->layout, &p->search, unsplit, env), CTC_OK);
    for (int i = 0; i < SPLITS; i++) {
        ck_assert_double_eq_tol(gains[i],
                                plain_best(p, i, true) + plain_best(p, i, false) - unsplit, 1e-7);
        best = fmax(best, gains[i]);
    }
    batch = (ctc_criterion_batch){sizeof batch, SPLITS, p->children, screened, 0, 1e-9};
    ck_assert_int_eq(ctc_kernel_cv_gains(&batch, p->layout, &p->search, unsplit, env), CTC_OK);
    for (int i = 0; i < SPLITS; i++) {
        ck_assert(gains[i] == best ? screened[i] == best
                                   : screened[i] >= gains[i] && screened[i] < best);
        bounded += screened[i] != gains[i];
    }
    if (p->layout->width == MOST_WIDTH && p->search.tau_count > 1)
        ck_assert_int_gt(bounded, SPLITS / 2);
}

START_TEST(the_tau_search_follows_the_equations_on_any_grid)
{
    const uint32_t count = (uint32_t[]){1, 2, 7, CTC_MAX_TAUS}[_i / 2];
    double taus[CTC_MAX_TAUS];
    problem p;

    for (uint32_t t = 0; t < count; t++)
        taus[t] = count == 1 ? 0 : 3 * pow(1e5, (double)t / count);
    for (int32_t simd = CTC_SIMD_BASELINE; ctc_env_set_simd(env, simd) == CTC_OK; simd++) {
        open_problem(&p, _i % 2 ? MOST_WIDTH : 3, 1, taus, count);
        ck_assert_int_eq(p.layout->simd, simd);
        check_search(&p);
        close_problem(&p);
    }
}
END_TEST

START_TEST(estimates_and_ml_scores_follow_the_equations)
{
    double *others, *estimates, *pooled, scores[2], mean, variance;
    problem p;

    open_problem(&p, _i ? MOST_WIDTH : 3, 1, NULL, 0);
    others = p.children + (size_t)FOLDS * p.layout->stride;
    estimates = others + (size_t)FOLDS * p.layout->stride;
    pooled = estimates + (size_t)FOLDS * p.layout->stride;
    ck_assert_int_eq(ctc_kernel_leave_out(others, NULL, p.layout, p.stats, env), CTC_OK);
    ck_assert_int_eq(ctc_kernel_smooth(estimates, p.layout, others, p.priors, FOLDS, 50, env),
                     CTC_OK);
    for (size_t k = 0; k < FOLDS; k++) {
        const size_t at = k * p.layout->stride + 2;

        plain_estimate(&mean, &variance, &p, SPLITS, true, k, 2, 50);
        ck_assert_double_eq_tol(estimates[at + p.layout->sums], mean, 1e-12);
        ck_assert_double_eq_tol(estimates[at + p.layout->squares], variance, 1e-12);
    }
    ck_assert_int_eq(ctc_kernel_leave_out(NULL, pooled, p.layout, p.stats, env), CTC_OK);
    ck_assert_int_eq(
        ctc_kernel_leave_out(NULL, pooled + p.layout->stride, p.layout, p.children, env), CTC_OK);
    ck_assert_int_eq(ctc_kernel_ml_scores(scores, p.layout, pooled, pooled, 2, p.scratch + 1, env),
                     CTC_OK);
    ck_assert_double_eq_tol(
        scores[1] - scores[0],
        plain_ml(&p, 0, true) + plain_ml(&p, 0, false) - plain_ml(&p, SPLITS, true), 1e-8);
    close_problem(&p);
}
END_TEST

/* A prior that outweighs the data leaves no covariances, so the diagonal's score is the answer. */
START_TEST(blocks_under_a_heavy_prior_score_as_the_prior_does)
{
    const double tau = 1e14;
    double score, gain;
    problem p;
    ctc_criterion_batch batch = {sizeof batch, 1, NULL, &gain};

    open_problem(&p, 6, 3, &tau, 1);
    batch.children = p.children;
    ck_assert_int_eq(ctc_kernel_best_tau(NULL, &score, NULL, p.layout, &p.search, env), CTC_OK);
    ck_assert_double_eq_tol(score, plain_score(&p, SPLITS, true, tau), 1e-6);
    ck_assert_int_eq(ctc_kernel_cv_gains(&batch, p.layout, &p.search, score, env), CTC_OK);
    ck_assert_double_eq_tol(gain, 0, 1e-6);
    close_problem(&p);
}
END_TEST

static void refused(ctc_status status, const char *text)
{
    ck_assert_int_ne(status, CTC_OK);
    ck_assert_msg(strstr(ctc_env_message(env), text), "%s", ctc_env_message(env));
}

START_TEST(bad_arguments_are_named)
{
    double taus[] = {1, 1}, variance[] = {1, 0};
    ctc_layout_options options = {sizeof options, 2, .variance = variance};
    ctc_layout *layout;
    problem p;

    refused(ctc_layout_new(&layout, &options, env), "element 1 needs");
    ck_assert_ptr_null(layout);
    options = (ctc_layout_options){sizeof options, 6, .block = 2, .spaces = 2};
    refused(ctc_layout_new(&layout, &options, env), "does not divide");
    options = (ctc_layout_options){sizeof options, 6, CTC_MAX_FOLDS + 1};
    refused(ctc_layout_new(&layout, &options, env), "at most");
    open_problem(&p, 3, 1, taus, 2);
    refused(ctc_kernel_best_tau(NULL, NULL, NULL, p.layout, &p.search, env), "value 1 is 1");
    p.search.tau_count = CTC_MAX_TAUS + 1;
    refused(ctc_kernel_best_tau(NULL, NULL, NULL, p.layout, &p.search, env), "1 to 32 values");
    refused(ctc_kernel_cv_gains(NULL, p.layout, &p.search, 0, env), "needs batch");
    refused(ctc_kernel_smooth(p.children, p.layout, p.stats, p.priors, 1, NAN, env), "0 or more");
    p.folds[7] = FOLDS;
    refused(ctc_kernel_sum(p.stats, p.layout, p.rows, p.folds, NULL, FRAMES, env), "row 7 is in");
    ck_assert_double_eq(p.stats[0], (double)FRAMES / FOLDS);
    close_problem(&p);
}
END_TEST

static ctc_status make_layout(void *options)
{
    ctc_layout *layout;
    const ctc_status status = ctc_layout_new(&layout, options, env);

    ctc_layout_free(layout);
    return status;
}

START_TEST(a_layout_survives_failed_allocations)
{
    ctc_layout_options options = {sizeof options, 6, .spaces = 3};

    sweep_allocations(make_layout, &options);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, the_tau_search_follows_the_equations_on_any_grid, 0, 8);
    tcase_add_loop_test(tests, estimates_and_ml_scores_follow_the_equations, 0, 2);
    tcase_add_test(tests, blocks_under_a_heavy_prior_score_as_the_prior_does);
    tcase_add_test(tests, a_layout_survives_failed_allocations);
    tcase_add_test(tests, bad_arguments_are_named);
}

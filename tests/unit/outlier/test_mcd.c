#include "base/lapack.h"
#include "outlier/chi2.h"
#include "support.h"

#include <math.h>

enum { COUNT = 900, BAD = 200, DIMENSION = 3 };

static double points[COUNT][DIMENSION], distances[COUNT], location[DIMENSION], covariance[6];
static uint8_t support[COUNT];
static ctc_mcd_options options;

static void make_points(void)
{
    uint64_t seed = 1;

    for (int k = 0; k < COUNT; k++) {
        points[k][0] = 1e6 + random_normal(&seed) + (k < BAD ? 12 : 0);
        points[k][1] = points[k][0] - 1e6 + random_normal(&seed);
        points[k][2] = 0.1 * random_normal(&seed);
    }
    OK(ctc_mcd_options_init(&options, sizeof options));
    options.starts = 20;
}

static ctc_status run(uint32_t count)
{
    return ctc_mcd(location, covariance, distances, support, *points, count, DIMENSION, &options,
                   env);
}

START_TEST(chi_squared_cutoffs)
{
    ck_assert_double_eq_tol(ctc__chi2_cutoff(1, 0.05), 3.841458820694, 1e-9);
    ck_assert_double_eq_tol(ctc__chi2_cutoff(2, 1e-6), -2 * log(1e-6), 1e-9);
    ck_assert_double_eq_tol(ctc__chi2_cutoff(5, 0.025), 12.832501994030, 1e-9);
    ck_assert_double_eq_tol(ctc__chi2_cutoff(4000, 0.5), 4000 - 2.0 / 3, 1e-3);
}
END_TEST

START_TEST(a_cluster_of_outliers_does_not_move_the_estimate)
{
    int kept = 0;

    make_points();
    OK(run(COUNT));
    ck_assert_double_eq_tol(location[0], 1e6, 0.15);
    ck_assert_double_eq_tol(covariance[ctc__packed(1, 0)], 1, 0.2);
    ck_assert_double_eq_tol(covariance[ctc__packed(1, 1)], 2, 0.3);
    for (int k = 0; k < COUNT; k++) {
        ck_assert(k < BAD ? !support[k] && distances[k] > 50 : distances[k] < 30);
        kept += support[k];
    }
    ck_assert_int_gt(kept, 0.95 * (COUNT - BAD));
}
END_TEST

static double variance_product(const double (*plane)[2], int count, unsigned members)
{
    double n = __builtin_popcount(members), x = 0, y = 0, xx = 0, xy = 0, yy = 0;

    for (int k = 0; k < count; k++)
        if (members >> k & 1) {
            x += plane[k][0];
            y += plane[k][1];
            xx += plane[k][0] * plane[k][0];
            xy += plane[k][0] * plane[k][1];
            yy += plane[k][1] * plane[k][1];
        }
    return (xx - x * x / n) * (yy - y * y / n) - (xy - x * y / n) * (xy - x * y / n);
}

START_TEST(the_raw_support_is_the_best_of_all_subsets)
{
    enum { FEW = 13, HALF = 8 };
    double plane[FEW][2], least = INFINITY;
    uint64_t seed = (uint64_t)_i;
    unsigned best = 0;

    for (int k = 0; k < 2 * FEW; k++)
        plane[k / 2][k % 2] = random_normal(&seed);
    for (unsigned members = 0; members < 1U << FEW; members++)
        if (__builtin_popcount(members) == HALF &&
            variance_product((const double(*)[2])plane, FEW, members) < least)
            least = variance_product((const double(*)[2])plane, FEW, best = members);
    OK(ctc_mcd_options_init(&options, sizeof options));
    options.raw = 1;
    OK(ctc_mcd(NULL, NULL, NULL, support, *plane, FEW, 2, &options, env));
    for (int k = 0; k < FEW; k++)
        ck_assert_int_eq(support[k], best >> k & 1);
}
END_TEST

START_TEST(points_on_a_plane_or_at_one_place_give_finite_results)
{
    make_points();
    for (int k = 0; k < COUNT; k++)
        points[k][2] = k == 0;
    OK(run(BAD));
    ck_assert(isfinite(distances[0]) && distances[0] > 1000 && !support[0]);
    ck_assert_double_eq(covariance[5], 0);
    memset(points, 0, sizeof points);
    OK(run(BAD));
    ck_assert_double_eq(distances[7], 0);
}
END_TEST

START_TEST(unusable_input_is_refused)
{
    make_points();
    FAILS(run(DIMENSION), CTC_EINVAL, "3 points cannot span 3 dimensions");
    FAILS(run(0), CTC_EINVAL, "cannot span");
    OK(run(DIMENSION + 1));
    FAILS(ctc_mcd(NULL, NULL, NULL, NULL, *points, 1, 20000, NULL, env), CTC_ELIMIT, "20000");
    options.support = 1.5;
    FAILS(run(COUNT), CTC_EINVAL, "support is 1.5");
    points[4][1] = NAN;
    FAILS(run(COUNT), CTC_EINVAL, "element 1 of point 4");
    ck_assert_int_eq(ctc_mcd_options_init(&options, 4), CTC_EINVAL);
}
END_TEST

static ctc_status estimate_all(void *payload)
{
    (void)payload;
    return run(COUNT);
}

START_TEST(allocation_failures)
{
    make_points();
    sweep_allocations(estimate_all, NULL);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, chi_squared_cutoffs);
    tcase_add_test(tests, a_cluster_of_outliers_does_not_move_the_estimate);
    tcase_add_loop_test(tests, the_raw_support_is_the_best_of_all_subsets, 0, 5);
    tcase_add_test(tests, points_on_a_plane_or_at_one_place_give_finite_results);
    tcase_add_test(tests, unusable_input_is_refused);
    tcase_add_test(tests, allocation_failures);
}

#include "base/lapack.h"
#include "support.h"

#include <math.h>

START_TEST(cholesky_solves_and_inverts)
{
    double matrix[] = {4, 2, 5, -2, 1, 11}, sides[] = {2, 15, 33, 4, 2, -2}, x[] = {2, 3, 3};
    const double factor[] = {2, 1, 2, -1, 1, 3}, solutions[] = {1, 2, 3, 1, 0, 0};
    const double cofactors[] = {54, -24, 40, 12, -8, 16};

    ck_assert(ctc__cholesky(matrix, 3));
    ck_assert_double_eq_tol(ctc__cholesky_log_det(matrix, 3), log(144), 1e-12);
    ctc__cholesky_solve(matrix, 3, sides, 2);
    for (int i = 0; i < 6; i++) {
        ck_assert_double_eq_tol(matrix[i], factor[i], 1e-12);
        ck_assert_double_eq_tol(sides[i], solutions[i], 1e-12);
    }
    ctc__cholesky_whiten(matrix, 3, x);
    for (int i = 0; i < 3; i++)
        ck_assert_double_eq_tol(x[i], 1, 1e-12);
    ctc__cholesky_invert(matrix, 3);
    for (int i = 0; i < 6; i++)
        ck_assert_double_eq_tol(matrix[i], cofactors[i] / 144, 1e-12);
}
END_TEST

START_TEST(unsound_matrices_are_refused_or_regularized)
{
    const double cases[][3] = {{1, 1, 1},   {0.1, 0.3, 0.9},  {0, 0, 0},   {1, 5, 1},
                               {1, NAN, 1}, {INFINITY, 0, 1}, {-1, 0, -1}, {1e-300, 0, 0}};
    const double sound[] = {1e-20, 0, 1e20};
    double factor[3];

    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        ck_assert(!ctc__cholesky(memcpy(factor, cases[k], sizeof factor), 2));
        ck_assert(ctc__cholesky_regularized(factor, cases[k], 2) > 0);
        ck_assert(isfinite(ctc__cholesky_log_det(factor, 2)) && isfinite(factor[1]));
    }
    ck_assert_double_lt(ctc__cholesky_regularized(factor, cases[0], 2), 1e-9);
    ck_assert_double_eq(ctc__cholesky_regularized(factor, sound, 2), 0);
}
END_TEST

START_TEST(general_systems)
{
    double matrix[] = {0, 2, 7, 1, 0, 0, 3, 9, 1}, side[] = {25, 1, 24}, log_det;
    double singular[] = {1, 2, 2, 4}, broken[] = {1, NAN, 0, 1};
    int64_t pivots[3];

    ck_assert(ctc__solve(matrix, 3, side, 1, &log_det, pivots));
    for (int i = 0; i < 3; i++)
        ck_assert_double_eq_tol(side[i], i + 1, 1e-12);
    ck_assert_double_eq_tol(log_det, log(61), 1e-12);
    ck_assert(!ctc__solve(singular, 2, side, 1, NULL, pivots));
    ck_assert(!ctc__solve(broken, 2, side, 1, NULL, pivots));
}
END_TEST

START_TEST(eigenvalues)
{
    double matrix[] = {5, 2, 2}, broken[] = {1, NAN, 1}, values[2], vectors[4], work[10];

    ck_assert(ctc__eigen(values, vectors, matrix, 2, work));
    ck_assert_double_eq_tol(values[0], 1, 1e-12);
    ck_assert_double_eq_tol(values[1], 6, 1e-12);
    ck_assert_double_eq_tol(vectors[2] / vectors[3], 2, 1e-12);
    ck_assert(!ctc__eigen(values, NULL, broken, 2, work));
}
END_TEST

START_TEST(empty_matrices_upset_nothing)
{
    double none[1] = {7};

    ck_assert(ctc__cholesky(none, 0));
    ck_assert(ctc__solve(none, 0, none, 1, NULL, NULL) && ctc__eigen(none, NULL, none, 0, none));
    ctc__cholesky_solve(none, 0, none, 1);
    ctc__cholesky_whiten(none, 0, none);
    ctc__cholesky_invert(none, 0);
    ck_assert_double_eq(none[0], 7);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, cholesky_solves_and_inverts);
    tcase_add_test(tests, unsound_matrices_are_refused_or_regularized);
    tcase_add_test(tests, general_systems);
    tcase_add_test(tests, eigenvalues);
    tcase_add_test(tests, empty_matrices_upset_nothing);
}

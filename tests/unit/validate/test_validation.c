/* Outer validation, and the shrinkage that it tunes. */
#include "problem_fixture.h"

#include "base/random.h"
#include "validate/shrink.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static double held_out(const fixture *train, const fixture *test, uint32_t *leaves)
{
    ctc_model *model = fixture_cluster(train);
    double score = fixture_score(model, test);

    *leaves = leaves_of(model);
    ctc_model_free(model);
    return score;
}

START_TEST(auto_beats_mdl_at_every_factor)
{
    const double factors[] = {0.5, 0.7, 1, 1.5, 2, 3};
    fixture train, test;
    uint32_t leaves;
    double best;

    fixture_open(&train, _i % FIXTURE_SHAPES, _i < FIXTURE_SHAPES ? 150 : 500, 1);
    fixture_open(&test, _i % FIXTURE_SHAPES, 2000, 2);
    best = held_out(&train, &test, &leaves);
    fixture_use(&train, "mdl");
    for (size_t i = 0; i < sizeof factors / sizeof *factors; i++) {
        OK(ctc_criterion_set(train.criterion, "factor", factors[i], env));
        ck_assert_double_gt(best, held_out(&train, &test, &leaves));
    }
    fixture_close(&train);
    fixture_close(&test);
}
END_TEST

/* Real question sets offer far more ways to split than the data can support. */
static void add_idle_questions(fixture *f, uint64_t seed)
{
    plain_problem *p = &f->problem;
    const size_t old = (size_t)p->questions * p->contexts;
    bool *answers;

    p->questions += 200;
    answers = memcpy(malloc((size_t)p->questions * p->contexts), p->answers, old);
    for (size_t i = old; i < (size_t)p->questions * p->contexts; i++)
        answers[i] = ctc__random(&seed) % 2;
    free(p->answers);
    p->answers = answers;
    fixture_export(f);
}

static const char *const overfitting[] = {"ml", "smap", "cvml", "cvsmap", "clrhp"};

START_TEST(validation_stops_any_criterion_from_overfitting)
{
    fixture train, test;
    uint32_t leaves;
    double own;

    fixture_open(&train, 0, 200, 3);
    fixture_open(&test, 0, 2000, 4);
    add_idle_questions(&train, 1);
    add_idle_questions(&test, 2);
    fixture_use(&train, overfitting[_i]);
    own = held_out(&train, &test, &leaves);
    train.options.stop = CTC_STOP_VALIDATE;
    ck_assert_double_gt(held_out(&train, &test, &leaves), own);
    fixture_close(&train);
    fixture_close(&test);
}
END_TEST

/* Unit noise, plus `effect` where the first question is true. */
static void plant(fixture *f, double effect, uint64_t seed)
{
    for (plain_frame *t = f->problem.frames; t < f->problem.frames + f->problem.frame_count; t++)
        for (int i = 0; i < PLAIN_WIDTH; i++)
            t->x[i] = (float)(random_normal(&seed) + effect * f->problem.answers[t->context]);
    fixture_export(f);
}

START_TEST(noise_is_not_fitted_and_a_planted_effect_is_kept_whole)
{
    const double ideal = -0.5 * 24 * (1 + log(2 * M_PI));
    fixture train, test;
    uint32_t leaves;

    fixture_open(&train, 2, 1000, 5);
    fixture_open(&test, 2, 4000, 6);
    plant(&train, 6 * _i, 1);
    plant(&test, 6 * _i, 2);
    ck_assert_double_eq_tol(held_out(&train, &test, &leaves), ideal, 0.07);
    train.options.one_standard_error = 1;
    ck_assert_double_eq_tol(held_out(&train, &test, &leaves), ideal, 0.07);
    ck_assert_uint_eq(leaves, 1 + _i);
    fixture_close(&train);
    fixture_close(&test);
}
END_TEST

/* A frame of 24 unit normals has a log likelihood whose variance is 12. */
START_TEST(the_standard_error_of_noise_is_as_theory_says)
{
    ctc_curve_info root = {sizeof root};
    ctc_model *model;
    fixture f;

    fixture_open(&f, 2, 2000, 5);
    plant(&f, 0, 1);
    model = fixture_cluster(&f);
    OK(ctc_tree_curve(&root, ctc_model_tree(model, 0, 0), 0, env));
    ck_assert_double_eq_tol(root.standard_error / sqrt(12.0 / f.problem.frame_count), 1, 0.05);
    ctc_model_free(model);
    fixture_close(&f);
}
END_TEST

START_TEST(the_curve_shows_the_choice)
{
    ctc_curve_info point = {sizeof point}, best = {.validated = -INFINITY}, chosen = {0},
                   smaller = {0};
    ctc_tree_info info = {sizeof info};
    fixture train, test;
    ctc_model *model;

    fixture_open(&train, 1, 1500, 7);
    fixture_open(&test, 1, 4000, 8);
    train.options.one_standard_error = _i == 1;
    train.options.max_leaves = _i == 2 ? 12 : 0;
    model = fixture_cluster(&train);
    OK(ctc_tree_describe(&info, ctc_model_tree(model, 0, 0), env));
    for (uint32_t i = 0; ctc_tree_curve(&point, ctc_model_tree(model, 0, 0), i, env) == CTC_OK;
         i++) {
        best = point.validated > best.validated ? point : best;
        chosen = point.leaves == info.leaves ? point : chosen;
        smaller = point.leaves < info.leaves ? point : smaller;
    }
    ck_assert_uint_eq(chosen.leaves, info.leaves);
    ck_assert_double_eq_tol(chosen.training, fixture_score(model, &train), 1e-9);
    ck_assert_double_eq_tol(chosen.validated, fixture_score(model, &test),
                            4 * chosen.standard_error);

    ck_assert_double_ge(chosen.validated, best.validated - (_i == 1 ? best.standard_error : 1e-6));
    if (_i == 1)
        ck_assert_double_lt(smaller.validated, best.validated - best.standard_error);
    if (_i == 2)
        ck_assert_uint_eq(info.leaves, 12);
    ctc_model_free(model);
    fixture_close(&train);
    fixture_close(&test);
}
END_TEST

START_TEST(two_folds_do_for_auto_but_not_for_two_levels_of_cross_validation)
{
    ctc_model *model;
    fixture f;

    fixture_open(&f, 0, 300, 9);
    for (uint32_t t = 0; t < f.problem.frame_count; t++)
        f.problem.frames[t].fold = f.problem.frames[t].fold % 2 * 7;
    fixture_export(&f);
    model = fixture_cluster(&f);
    ck_assert_uint_gt(leaves_of(model), 10);
    ctc_model_free(model);
    fixture_use(&f, "cvsmap");
    f.options.stop = CTC_STOP_VALIDATE;
    FAILS(ctc_cluster(&model, f.stats, f.questions, &f.options, env), CTC_EINVAL, "three folds");
    fixture_close(&f);
}
END_TEST

/* Unit noise, and a small effect of each of the first questions. */
static void plant_weak_effects(fixture *f, uint64_t seed)
{
    const plain_problem *p = &f->problem;

    for (plain_frame *t = p->frames; t < p->frames + p->frame_count; t++) {
        double effect = 0;

        for (uint32_t q = 0; q < 12; q++)
            effect += p->answers[q * p->contexts + t->context] / (1.0 + q);
        for (int i = 0; i < PLAIN_WIDTH; i++)
            if (t->x[i] > -1e9)
                t->x[i] = (float)(random_normal(&seed) + effect);
    }
    fixture_export(f);
}

static void assert_ml_estimates(const ctc_model *model, const fixture *f)
{
    ctc_tree_info info = {sizeof info};
    ctc_node_info node = {sizeof node};

    OK(ctc_tree_describe(&info, ctc_model_tree(model, 0, 0), env));
    for (uint32_t n = 0; n < 2 * info.leaves - 1; n++) {
        OK(ctc_tree_node(&node, ctc_model_tree(model, 0, 0), n, env));
        ck_assert_double_eq(node.tau, 0);
    }
    ck_assert_double_eq_tol(info.log_likelihood / info.occupancy, fixture_score(model, f), 1e-9);
}

/* An `ml` tree has the same splits as a validated one, so it shows what those leaves score. */
START_TEST(trees_are_sized_for_leaves_that_will_be_estimated_again)
{
    fixture train, test;
    uint32_t leaves, same;
    double sized;
    ctc_model *model;

    fixture_open(&train, _i, 500, 1);
    fixture_open(&test, _i, 2000, 2);
    add_idle_questions(&train, 1);
    add_idle_questions(&test, 2);
    plant_weak_effects(&train, 1);
    plant_weak_effects(&test, 2);
    train.options.reestimated = 1;
    model = fixture_cluster(&train);
    assert_ml_estimates(model, &train);
    ck_assert_ptr_nonnull(strstr(ctc_model_settings(model), "reestimated=1\n"));
    ctc_model_free(model);

    fixture_use(&train, "ml");
    train.options.stop = CTC_STOP_VALIDATE;
    sized = held_out(&train, &test, &leaves);
    train.options.stop = CTC_STOP_OWN;
    train.options.max_leaves = 4 * leaves;
    ck_assert_double_gt(sized, held_out(&train, &test, &same));
    train.options.max_leaves = leaves / 4 + 1;
    ck_assert_double_gt(sized, held_out(&train, &test, &same));
    train.options.max_leaves = leaves;
    ck_assert_double_eq_tol(held_out(&train, &test, &same), sized, 1e-9);
    fixture_close(&train);
    fixture_close(&test);
}
END_TEST

START_TEST(options_of_the_first_release_keep_their_meaning)
{
    const size_t first = offsetof(ctc_cluster_options, reestimated);
    ctc_model *model;
    fixture f;

    fixture_open(&f, 0, 150, 1);
    f.options.reestimated = f.options.extend_questions = 1;
    OK(ctc_cluster_options_init(&f.options, first));
    ck_assert_uint_eq(f.options.reestimated, 1);
    model = fixture_cluster(&f);
    ck_assert_ptr_null(strstr(ctc_model_settings(model), "reestimated"));
    ctc_model_free(model);
    fixture_close(&f);
}
END_TEST

/* The kernel against the manual's equations, on a random chain. */
START_TEST(shrinkage_follows_its_equations)
{
    enum { STEPS = 6 };
    _Alignas(64) ctc__step_tile tiles[STEPS];
    _Alignas(64) double estimates[STEPS * 2 * CTC__TILE];
    const double floor[CTC__TILE] = {1e-3, 1e-3, 1e-3, 1e-3, 9, 9, 9, 9};
    int offsets[CTC__TILE] = {0, 2, -2, 4, 0, 2, -2, 4};
    const ctc__shrinkage s = {{3, 2, 0}, {1, 1, 2}, .evidence = 3, offsets, offsets, 2};
    ctc__step steps[STEPS];
    const ctc__tree_steps tree = {.step_count = STEPS, .items = steps, .tiles = tiles};
    uint64_t seed = 1;

    for (uint32_t n = 0; n < STEPS; n++) {
        steps[n] = (ctc__step){n - (n > 0), n, n, n + 1 < STEPS ? n + 1 : CTC_NONE};
        for (size_t i = 0; i < sizeof *tiles / sizeof(float); i++)
            ((float *)&tiles[n])[i] = (float)ctc__random_unit(&seed);
    }
    for (int32_t level = CTC_SIMD_BASELINE; ctc_env_set_simd(env, level) == CTC_OK; level++) {
        const ctc_layout layout = {.floor = floor, .simd = level};
        double scores[CTC__TILE] = {0};

        ctc__shrink_tile(scores, &tree, CTC_NONE, 0, &s, &layout, estimates);
        for (int i = 0; i < CTC__TILE; i++) {
            const ctc__step_tile *c = tiles;
            double mean = c->mean_step[i], variance = exp((double)c->log_variance_step[i]);

            for (int depth = 1; depth < STEPS; depth++) {
                double mean_tau = exp2((3 + offsets[i]) / 2.0) * (depth / 2.0);
                double variance_tau = exp2((1 + offsets[i]) / 2.0) * sqrt(depth / 2.0);

                c++;
                mean_tau *= 2 / (1 + c->evidence[i] / 3.0);
                mean += c->mean_step[i] / (1 + mean_tau * c->inverse_rows[i]);
                variance *=
                    exp(c->log_variance_step[i] / (1 + variance_tau * c->inverse_frames[i]));
            }
            variance = fmax(variance, floor[i]);
            ck_assert_double_eq_tol(
                scores[i],
                -0.5 * c->count[i] *
                    (log(variance) + (c->variance[i] + pow(c->mean[i] - mean, 2)) / variance),
                1e-9);
        }
    }
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, auto_beats_mdl_at_every_factor, 0, 2 * FIXTURE_SHAPES);
    tcase_add_loop_test(tests, validation_stops_any_criterion_from_overfitting, 0,
                        sizeof overfitting / sizeof *overfitting);
    tcase_add_loop_test(tests, noise_is_not_fitted_and_a_planted_effect_is_kept_whole, 0, 2);
    tcase_add_test(tests, the_standard_error_of_noise_is_as_theory_says);
    tcase_add_loop_test(tests, the_curve_shows_the_choice, 0, 3);
    tcase_add_test(tests, two_folds_do_for_auto_but_not_for_two_levels_of_cross_validation);
    tcase_add_loop_test(tests, trees_are_sized_for_leaves_that_will_be_estimated_again, 0,
                        FIXTURE_SHAPES);
    tcase_add_test(tests, options_of_the_first_release_keep_their_meaning);
    tcase_add_test(tests, shrinkage_follows_its_equations);
}

/* ctc_cluster as a caller meets it: callbacks, budgets, bad input and failures. */
#include "criteria.h"
#include "problem_fixture.h"

#include "base/threads.h"

#include <math.h>
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdlib.h>

typedef struct spy {
    pthread_t caller;
    uint32_t shortlist, entered, largest_batch;
    enum { WELL, FAIL_PREPARE, FAIL_ENTER, FAIL_SCORE, FAIL_ESTIMATE, NO_GAIN, NAN_ESTIMATE } acts;
} spy;

static int32_t spy_prepare(void *payload, const ctc_layout *layout, ctc_criterion_needs *needs)
{
    const spy *s = payload;

    ck_assert_uint_eq(layout->folds, PLAIN_FOLDS);
    needs->state_bytes = sizeof(uint32_t);
    needs->threshold = 50;
    needs->shortlist = s->shortlist;
    return s->acts == FAIL_PREPARE ? 7 : 0;
}

static int32_t spy_enter(void *payload, const ctc_layout *layout, ctc_criterion_node *node)
{
    spy *s = payload;
    double occupancy = 0;

    ck_assert(pthread_equal(pthread_self(), s->caller));
    ck_assert_uint_eq(node->depth,
                      node->parent_state ? *(const uint32_t *)node->parent_state + 1 : 0);
    for (size_t k = 0; k < layout->folds; k++)
        occupancy += node->stats[k * layout->stride];
    ck_assert_double_eq(occupancy, node->pooled[0]);
    *(uint32_t *)node->state = node->depth;
    node->tau = node->depth;
    s->entered++;
    return s->acts == FAIL_ENTER && node->depth == 2 ? 7 : 0;
}

/* Prefers even splits, whatever the features. */
static int32_t spy_score(void *payload, const ctc_layout *layout, const ctc_criterion_node *node,
                         const ctc_criterion_batch *batch)
{
    spy *s = payload;

    ck_assert_uint_eq(*(const uint32_t *)node->state, node->depth);
    s->largest_batch = batch->count > s->largest_batch ? batch->count : s->largest_batch;
    for (size_t i = 0; i < batch->count && s->acts != NO_GAIN; i++) {
        double own = 0;

        for (size_t k = 0; k < layout->folds; k++)
            own += batch->children[(i * layout->folds + k) * layout->stride];
        batch->gains[i] = fmin(own, node->pooled[0] - own);
    }
    return s->acts == FAIL_SCORE ? 7 : 0;
}

static int32_t spy_estimate(void *payload, const ctc_layout *layout, const ctc_criterion_node *node,
                            double *estimate)
{
    const spy *s = payload;

    estimate[layout->sums] =
        s->acts == NAN_ESTIMATE ? NAN : (node->depth - layout->offset[0]) * layout->scale[0];
    return s->acts == FAIL_ESTIMATE ? 7 : 0;
}

static void use_spy(fixture *f, spy *s)
{
    const ctc_criterion_vtable vtable = {sizeof vtable, CTC_CRITERION_FOLDS, spy_prepare,
                                         spy_enter,     spy_score,           spy_estimate};

    s->caller = pthread_self();
    OK(ctc_criterion_new_custom(&f->criterion, "spy", &vtable, s, env));
    f->options.criterion = f->criterion;
    ctc_env_set_threads(env, 3);
}

START_TEST(a_custom_criterion_decides_splits_and_estimates)
{
    ctc_node_info node = {sizeof node}, yes = node, no = node;
    spy s = {.shortlist = 3 * _i};
    const ctc_tree *tree;
    ctc_model *model;
    fixture f;

    fixture_open(&f, 0, 500, 1);
    use_spy(&f, &s);
    model = fixture_cluster(&f);
    tree = ctc_model_tree(model, 0, 0);
    ck_assert_uint_gt(ctc_tree_leaves(tree), 8);
    ck_assert_uint_eq(s.entered, ctc_tree_nodes(tree));
    ck_assert(s.shortlist ? s.largest_batch == s.shortlist : s.largest_batch > 20);
    for (uint32_t i = 0; i < ctc_tree_nodes(tree); i++) {
        OK(ctc_tree_node(&node, tree, i, env));
        ck_assert_double_eq_tol(node.mean[0], node.tau, 1e-9);
        if (node.question == CTC_NONE)
            continue;
        OK(ctc_tree_node(&yes, tree, node.yes, env));
        OK(ctc_tree_node(&no, tree, node.no, env));
        ck_assert_double_eq(node.gain, fmin(yes.occupancy, no.occupancy));
        ck_assert_double_gt(node.gain, 50);
        ck_assert_double_eq(yes.tau, node.tau + 1);
    }
    ctc_model_free(model);
    fixture_close(&f);
}
END_TEST

START_TEST(a_failing_criterion_is_named)
{
    const char *const messages[] = {"",
                                    "tree x:2: criterion spy: prepare returned 7",
                                    "enter returned 7",
                                    "score returned 7",
                                    "estimate returned 7",
                                    "a gain that is NaN",
                                    "an estimate that is not finite"};
    spy s = {.acts = _i};
    ctc_model *model;
    fixture f;

    fixture_open(&f, 0, 500, 1);
    use_spy(&f, &s);
    FAILS(ctc_cluster(&model, f.stats, f.questions, &f.options, env), CTC_ECALLBACK, messages[_i]);
    ck_assert_ptr_null(model);
    fixture_close(&f);
}
END_TEST

START_TEST(bad_criteria_are_refused)
{
    ctc_criterion_vtable vtable = {sizeof vtable};
    ctc_criterion *criterion;

    FAILS(ctc_criterion_new(&criterion, "MDL", env), CTC_EINVAL, "choose auto, ml, mdl");
    FAILS(ctc_criterion_new_custom(&criterion, "x", &vtable, NULL, env), CTC_EINVAL, "no score");
    vtable.score = spy_score;
    FAILS(ctc_criterion_new_custom(&criterion, "a\nb", &vtable, NULL, env), CTC_EINVAL, "one line");
    vtable.flags = 64;
    FAILS(ctc_criterion_new_custom(&criterion, "x", &vtable, NULL, env), CTC_EUNSUPPORTED, "newer");
    OK(ctc_criterion_new(&criterion, "mdl", env));
    FAILS(ctc_criterion_set(criterion, "tau", 1, env), CTC_EINVAL, "no parameter \"tau\"");
    FAILS(ctc_criterion_set(criterion, "factor", -1, env), CTC_EINVAL, "0 or more");
    FAILS(ctc_criterion_set(criterion, "factor", NAN, env), CTC_EINVAL, "0 or more");
    ctc_criterion_free(criterion);
}
END_TEST

#define REFUSED(f, status, message)                                                                \
    do {                                                                                           \
        ctc_model *none;                                                                           \
        FAILS(ctc_cluster(&none, (f).stats, (f).questions, &(f).options, env), status, message);   \
        OK(ctc_cluster_options_init(&(f).options, sizeof(f).options));                             \
    } while (0)

START_TEST(bad_options_and_tables_are_refused)
{
    fixture f;

    fixture_open(&f, 0, 50, 1);
    f.options.min_occupancy = NAN;
    REFUSED(f, CTC_EINVAL, "least occupancy");
    f.options.variance_floor = 2;
    REFUSED(f, CTC_EINVAL, "fraction");
    f.options.stop = 9;
    REFUSED(f, CTC_EINVAL, "no stop rule 9");
    f.options.stop = CTC_STOP_OWN;
    f.options.one_standard_error = 1;
    REFUSED(f, CTC_EINVAL, "need outer validation");
    f.options.only = "mgc";
    REFUSED(f, CTC_EINVAL, "mgc");
    f.options.size = 4;
    REFUSED(f, CTC_EINVAL, "sizeof");

    for (uint32_t t = 0; t < f.problem.frame_count; t++)
        f.problem.frames[t].fold = 3;
    fixture_export(&f);
    REFUSED(f, CTC_EINVAL, "at least two folds");
    fixture_use(&f, "mdl");
    ctc_model_free(fixture_cluster(&f));
    f.options.stop = CTC_STOP_VALIDATE;
    REFUSED(f, CTC_EINVAL, "at least two folds");
    f.problem.frame_count = 0;
    fixture_export(&f);
    REFUSED(f, CTC_EINVAL, "empty");
    fixture_close(&f);
}
END_TEST

START_TEST(a_newer_callers_options_work_until_they_use_a_new_field)
{
    struct {
        ctc_cluster_options options;
        uint64_t future;
    } newer;
    ctc_model *model;
    fixture f;

    fixture_open(&f, 0, 50, 1);
    memset(&newer, 0xff, sizeof newer);
    OK(ctc_cluster_options_init(&newer.options, sizeof newer));
    OK(ctc_cluster(&model, f.stats, f.questions, &newer.options, env));
    ctc_model_free(model);
    newer.future = 1;
    FAILS(ctc_cluster(&model, f.stats, f.questions, &newer.options, env), CTC_EUNSUPPORTED,
          "newer");
    ck_assert_int_eq(ctc_cluster_options_init(&newer.options, 8), CTC_EINVAL);
    fixture_close(&f);
}
END_TEST

static void all_finite(const ctc_model *model, const plain_problem *p)
{
    const ctc_tree *tree = ctc_model_tree(model, 0, 0);
    ctc_node_info node = {sizeof node};
    ctc_tree_info info = {sizeof info};

    OK(ctc_tree_describe(&info, tree, env));
    ck_assert(isfinite(info.log_likelihood));
    for (uint32_t n = 0; n < info.nodes; n++) {
        OK(ctc_tree_node(&node, tree, n, env));
        for (uint32_t i = 0, m = 0; i < p->parts * p->part_width; i++, m++) {
            m += i % p->block;
            ck_assert(isfinite(node.mean[i]) && isnormal(node.covariance[m]) &&
                      node.covariance[m] > 0);
        }
    }
}

START_TEST(degenerate_data_gives_finite_gaussians)
{
    ctc_model *model;
    fixture f;

    fixture_open(&f, _i % FIXTURE_SHAPES, 80, 1);
    for (plain_frame *t = f.problem.frames; t < f.problem.frames + f.problem.frame_count; t++) {
        t->x[0] = f.problem.msd ? (float)CTC_UNVOICED : 0;
        t->x[1] = 1e6F;
        t->x[3] = t->x[2]; /* a singular block */
    }
    fixture_export(&f);
    fixture_use(&f, criterion_names[_i / FIXTURE_SHAPES]);
    for (int floored = 0; floored < 2; floored++) {
        f.options.min_occupancy = floored ? 10 : 0;
        f.options.variance_floor = floored ? 0.01 : 0;
        model = fixture_cluster(&f);
        all_finite(model, &f.problem);
        ctc_model_free(model);
    }
    f.problem.questions = 0;
    fixture_export(&f);
    model = fixture_cluster(&f);
    ck_assert_uint_eq(leaves_of(model), 1);
    all_finite(model, &f.problem);
    ctc_model_free(model);
    fixture_close(&f);
}
END_TEST

START_TEST(a_budget_keeps_the_best_splits_or_says_why_not)
{
    uint32_t *cut, *budgeted, natural;
    ctc_model *whole, *small;
    fixture f;

    fixture_open(&f, 0, 500, 1);
    fixture_use(&f, "mdl");
    whole = fixture_cluster(&f);
    natural = leaves_of(whole);
    OK(ctc_model_cut(whole, NULL, 7, env));
    *(_i ? &f.options.max_stream_leaves : &f.options.max_leaves) = 7;
    small = fixture_cluster(&f);
    cut = fixture_partition(&f, whole);
    budgeted = fixture_partition(&f, small);
    ck_assert_uint_eq(leaves_of(small), 7);
    ck_assert(memcmp(cut, budgeted, 500 * sizeof *cut) == 0);
    ck_assert_str_eq(notices, "");
    ctc_model_free(small);

    *(_i ? &f.options.max_stream_leaves : &f.options.max_leaves) = 5000;
    small = fixture_cluster(&f);
    ck_assert_uint_eq(leaves_of(small), natural);
    ck_assert_ptr_nonnull(strstr(notices, "under its budget of 5000: no further split"));
    free(cut);
    free(budgeted);
    ctc_model_free(small);
    ctc_model_free(whole);
    fixture_close(&f);
}
END_TEST

START_TEST(a_stream_under_budget_blames_the_limit_on_its_trees)
{
    fixture f;

    fixture_open(&f, 0, 500, 1);
    fixture_use(&f, "mdl");
    f.options.max_leaves = 3;
    f.options.max_stream_leaves = 7;
    ctc_model_free(fixture_cluster(&f));
    ck_assert_ptr_nonnull(strstr(notices, "3 leaves, under its budget of 7: the limit on each"));
    fixture_close(&f);
}
END_TEST

typedef struct watcher {
    pthread_t caller;
    uint32_t calls, cancel_at;
    double done;
} watcher;

static int32_t watch(void *payload, const char *task, double done)
{
    watcher *w = payload;

    ck_assert(pthread_equal(pthread_self(), w->caller));
    ck_assert(task && done >= 0 && done <= 1);
    w->done = done;
    return ++w->calls == w->cancel_at;
}

START_TEST(progress_can_cancel_at_any_call)
{
    watcher w = {pthread_self()};
    ctc_status status = CTC_ECANCELLED;
    ctc_model *model;
    fixture f;

    fixture_open(&f, 0, 2500, 1);
    f.options.min_occupancy = 100;
    ctc_env_set_threads(env, 1 + 2 * _i);
    ctc_env_set_progress(env, watch, &w);
    while (status == CTC_ECANCELLED) {
        w.calls = 0;
        w.cancel_at += 1 + w.cancel_at / 8;
        status = ctc_cluster(&model, f.stats, f.questions, &f.options, env);
        ck_assert_int_eq(status, w.calls >= w.cancel_at ? CTC_ECANCELLED : CTC_OK);
        ck_assert_int_eq(model == NULL, status != CTC_OK);
    }
    ck_assert_uint_gt(w.cancel_at, 40);
    ck_assert_double_eq(w.done, 1);
    ctc_model_free(model);
    fixture_close(&f);
}
END_TEST

/* Checks that a task only advances, and counts the times that one task begins. */
typedef struct course {
    char task[80];
    uint32_t groupings;
    double done;
} course;

static int32_t follow(void *payload, const char *task, double done)
{
    course *c = payload;

    if (strcmp(task, c->task) == 0)
        ck_assert_double_ge(done, c->done - 1e-12);
    else
        c->groupings += strcmp(task, "grouping questions") == 0;
    ck_assert_uint_lt(strlen(task), sizeof c->task);
    memcpy(c->task, task, strlen(task) + 1);
    c->done = done;
    return 0;
}

START_TEST(validation_does_not_report_an_earlier_task)
{
    course c = {""};
    fixture f;

    fixture_open(&f, 0, 300, 1);
    ctc_env_set_threads(env, 1);
    ctc_env_set_progress(env, follow, &c);
    ctc_model_free(fixture_cluster(&f));
    ck_assert_uint_eq(c.groupings, 1);
    fixture_close(&f);
}
END_TEST

START_TEST(a_report_can_be_repeated_after_its_text_is_gone)
{
    char name[] = "mgc:2";
    course c = {""};

    ctc_env_set_progress(env, follow, &c);
    OK(ctc__progress(env, name, 0.5));
    name[0] = '?';
    OK(ctc__still_wanted(env));
    ck_assert_str_eq(c.task, "mgc:2");
}
END_TEST

/* The caller's task ends once the other has begun, and that one ends only when cancelled. */
static ctc_status outlast_caller(void *begun, size_t index, uint32_t worker, ctc_env *own)
{
    (void)index;
    if (worker > 0)
        atomic_store((atomic_bool *)begun, true);
    while (worker > 0 || !atomic_load((atomic_bool *)begun)) {
        if (worker > 0)
            CTC_TRY(ctc__still_wanted(own));
        sched_yield();
    }
    return ctc__progress(own, "tree", 0.5);
}

START_TEST(a_caller_with_no_work_left_can_still_cancel)
{
    watcher w = {pthread_self(), .cancel_at = 2};
    atomic_bool begun = false;

    ctc_env_set_threads(env, 2);
    ctc_env_set_progress(env, watch, &w);
    FAILS(ctc__parallel(env, 2, 2, outlast_caller, &begun), CTC_ECANCELLED, "cancelled");
}
END_TEST

/* One context, whose rows no question divides, and then several; each with and without outliers. */
START_TEST(the_most_folds_work_with_any_criterion)
{
    const char *const criteria[] = {"auto", "mdl", "cvsmap"};
    const uint32_t contexts = _i % 2 ? 12 : 1;
    ctc_outlier_options outliers;
    ctc_model *model;
    fixture f;

    fixture_open(&f, _i / 2, 400, 1);
    f.problem.folds = CTC_MAX_FOLDS;
    for (uint32_t t = 0; t < f.problem.frame_count; t++) {
        f.problem.frames[t].context %= contexts;
        f.problem.frames[t].fold = t % CTC_MAX_FOLDS;
    }
    fixture_export(&f);
    OK(ctc_outlier_options_init(&outliers, sizeof outliers));
    f.options.stop = CTC_STOP_VALIDATE;
    f.options.outer_folds = 2;
    for (size_t i = 0; i < 2 * sizeof criteria / sizeof *criteria; i++) {
        fixture_use(&f, criteria[i / 2]);
        f.options.outliers = i % 2 ? &outliers : NULL;
        model = fixture_cluster(&f);
        all_finite(model, &f.problem);
        ck_assert_uint_le(leaves_of(model), contexts);
        ck_assert_int_eq(leaves_of(model) > 1, contexts > 1);
        ctc_model_free(model);
    }
    fixture_close(&f);
}
END_TEST

static ctc_status cluster_once(void *payload)
{
    const fixture *f = payload;
    ctc_model *model;
    ctc_status status = ctc_cluster(&model, f->stats, f->questions, &f->options, env);

    ctc_model_free(model);
    return status;
}

START_TEST(every_allocation_may_fail)
{
    fixture f;

    fixture_open(&f, _i, 130, 1);
    if (_i == 2)
        fixture_use(&f, "mdl");
    f.options.min_occupancy = 60;
    f.options.outer_folds = _i == 2 ? 0 : 2;
    ctc_env_set_threads(env, 1 + _i % 2);
    sweep_allocations(cluster_once, &f);
    fixture_close(&f);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_custom_criterion_decides_splits_and_estimates, 0, 2);
    tcase_add_loop_test(tests, a_failing_criterion_is_named, FAIL_PREPARE, NAN_ESTIMATE + 1);
    tcase_add_test(tests, bad_criteria_are_refused);
    tcase_add_test(tests, bad_options_and_tables_are_refused);
    tcase_add_test(tests, a_newer_callers_options_work_until_they_use_a_new_field);
    tcase_add_loop_test(tests, degenerate_data_gives_finite_gaussians, 0,
                        CRITERION_COUNT * FIXTURE_SHAPES);
    tcase_add_loop_test(tests, a_budget_keeps_the_best_splits_or_says_why_not, 0, 2);
    tcase_add_test(tests, a_stream_under_budget_blames_the_limit_on_its_trees);
    tcase_add_loop_test(tests, progress_can_cancel_at_any_call, 0, 2);
    tcase_add_test(tests, validation_does_not_report_an_earlier_task);
    tcase_add_test(tests, a_report_can_be_repeated_after_its_text_is_gone);
    tcase_add_test(tests, a_caller_with_no_work_left_can_still_cancel);
    tcase_add_loop_test(tests, the_most_folds_work_with_any_criterion, 0, 2 * FIXTURE_SHAPES);
    tcase_add_loop_test(tests, every_allocation_may_fail, 0, FIXTURE_SHAPES);
}

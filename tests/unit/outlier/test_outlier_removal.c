#include "criteria.h"
#include "model/model.h"
#include "support.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

/* Four large classes of contexts, and a fifth with one context in 20. */
enum { CONTEXTS = 1200, DIMENSION = 24, CLASSES = 5, WRONG = 12, LONG = 30 };

static ctc_stats *stats;
static ctc_questions *questions;
static ctc_criterion *criterion;
static ctc_outlier_options outliers;
static ctc_cluster_options options;
static ctc_model *model;

static int class_of(int context)
{
    return context % 20 == 19 ? 4 : context % 4;
}

static bool is_wrong(int context)
{
    return context < WRONG;
}

static const char *name_of(int context)
{
    static char name[32];

    snprintf(name, sizeof name, "c%d-%d", class_of(context), context);
    return name;
}

/* A wrong context has another class's frames. One in 11 of the rest has a single frame. */
static void add_context(int index, int32_t kind, uint64_t *seed)
{
    int spoken = is_wrong(index) ? (class_of(index) + 1) % 4 : class_of(index);
    float frame[DIMENSION];
    uint32_t context;

    OK(ctc_stats_add_context(&context, stats, name_of(index), env));
    for (int t = 0; t < (index % 11 == 0 && !is_wrong(index) ? 1 : LONG); t++) {
        for (int i = 0; i < DIMENSION; i++)
            frame[i] = kind == CTC_STREAM_MSD && index % 13 == 12
                           ? CTC_UNVOICED
                           : 100 + (i == spoken) * (spoken == 4 ? 3 : 6) + random_normal(seed);
        OK(ctc_stats_add_frames(stats, context, index % 7, 0, 0, frame, NULL, 1, env));
    }
}

static void set_up(const char *criterion_name, int32_t kind, int contexts)
{
    uint64_t seed = 3;
    ctc_schema *schema;

    OK(ctc_schema_new(&schema, 1, 0.005, env));
    OK(ctc_schema_add_stream(schema, "x", kind, DIMENSION, env));
    OK(ctc_stats_new(&stats, schema, 7, env));
    ctc_schema_free(schema);
    for (int i = 0; i < contexts; i++)
        add_context(i, kind, &seed);
    OK(ctc_questions_new(&questions, env));
    for (int c = 0; c < CLASSES - 1; c++) {
        char text[16];
        const char *pattern = text;

        snprintf(text, sizeof text, "c%d-*", c);
        OK(ctc_questions_add(questions, text, &pattern, 1, env));
    }
    OK(ctc_criterion_new(&criterion, criterion_name, env));
    OK(ctc_cluster_options_init(&options, sizeof options));
    OK(ctc_outlier_options_init(&outliers, sizeof outliers));
    outliers.level = 2;
    options.criterion = criterion;
    options.outliers = &outliers;
}

static ctc_status cluster(void)
{
    ctc_model_free(model);
    return ctc_cluster(&model, stats, questions, &options, env);
}

static void tear_down(void)
{
    ctc_model_free(model);
    model = NULL;
    ctc_criterion_free(criterion);
    ctc_questions_free(questions);
    ctc_stats_free(stats);
}

static int count_dropped(bool wrong)
{
    const ctc_tree *tree = model->trees[0];
    int count = 0;

    for (uint32_t i = 0; i < tree->dropped_count; i++)
        count += is_wrong((int)strtol(tree->dropped_names + tree->dropped[i].name + 3, NULL, 10)) ==
                 wrong;
    return count;
}

START_TEST(just_the_wrong_contexts_are_dropped_under_any_criterion)
{
    uint32_t node;

    if (_i < CRITERION_COUNT)
        set_up(criterion_names[_i], CTC_STREAM_PLAIN, CONTEXTS);
    else
        set_up("mdl", CTC_STREAM_MSD, CONTEXTS);
    OK(cluster());
    ck_assert_int_eq(count_dropped(true), WRONG);
    ck_assert_int_eq(count_dropped(false), 0);
    OK(ctc_model_find(&node, model, 0, 0, name_of(0), env));
    ck_assert_double_eq_tol(ctc__tree_pdf(model->trees[0], node)[1], 100, 0.04);
    ck_assert_double_eq_tol(ctc__tree_pdf(model->trees[0], node)[DIMENSION + 1], 1, 0.06);
    tear_down();
}
END_TEST

START_TEST(unconfirmed_removal_takes_a_small_sound_class_for_outliers)
{
    set_up("mdl", CTC_STREAM_PLAIN, CONTEXTS);
    outliers.unconfirmed = 1;
    OK(cluster());
    ck_assert_int_eq(count_dropped(true), WRONG);
    ck_assert_int_ge(count_dropped(false), CONTEXTS / 20 * 3 / 4);
    tear_down();
}
END_TEST

START_TEST(nothing_is_dropped_above_the_level)
{
    set_up("mdl", CTC_STREAM_PLAIN, CONTEXTS);
    for (outliers.level = 1; outliers.level <= 6; outliers.level++) {
        const ctc_tree *tree;

        OK(cluster());
        tree = model->trees[0];
        ck_assert_int_eq(tree->dropped_count > 0, outliers.level <= CLASSES);
        for (uint32_t i = 0; i < tree->dropped_count; i++) {
            uint32_t level = 0;

            for (uint32_t at = tree->dropped[i].node; at != CTC_NONE; at = tree->nodes[at].parent)
                level++;
            ck_assert_uint_ge(level, outliers.level);
        }
    }
    tear_down();
}
END_TEST

START_TEST(nodes_with_fewer_points_than_dimensions_are_tested_in_fewer)
{
    set_up("mdl", CTC_STREAM_PLAIN, 4 * DIMENSION);
    outliers.cutoff = 1e-3;
    OK(cluster());
    ck_assert_int_eq(count_dropped(true), WRONG);
    ck_assert_int_le(count_dropped(false), 1);
    tear_down();
    set_up("mdl", CTC_STREAM_PLAIN, 9);
    outliers.level = 1;
    OK(cluster());
    ck_assert_uint_eq(model->trees[0]->dropped_count, 0);
    tear_down();
}
END_TEST

START_TEST(bad_options_are_refused)
{
    set_up("mdl", CTC_STREAM_PLAIN, 20);
    outliers.trees = "y";
    FAILS(cluster(), CTC_EINVAL, "\"y\"");
    outliers.dimensions = 129;
    FAILS(cluster(), CTC_EINVAL, "from 1 to 128");
    outliers.support = 0.4;
    FAILS(cluster(), CTC_EINVAL, "support is 0.4");
    outliers.cutoff = 0.975;
    FAILS(cluster(), CTC_EINVAL, "tail probability");
    outliers.level = 0;
    FAILS(cluster(), CTC_EINVAL, "the root is level 1");
    tear_down();
}
END_TEST

static ctc_status cluster_and_list(void *corpus)
{
    ctc_status status = cluster();

    if (status == CTC_OK)
        status = ctc_model_save_dropped(model, corpus, "dropped.tsv", env);
    ctc_model_free(model);
    model = NULL;
    return status;
}

START_TEST(the_list_has_true_times_and_survives_allocation_failures)
{
    ctc_corpus *corpus;
    char *text;

    set_up("mdl", CTC_STREAM_PLAIN, 200);
    write_text("list", "a\nb\n");
    write_text("a.lab", "0 1000000 c0-20\n3000000 4500000 c1-1\n");
    write_text("b.lab", "500000 1000000 c1-1\n");
    OK(ctc_corpus_open(&corpus, "list", ".", NULL, env));
    ctc_env_set_threads(env, 1);
    OK(cluster_and_list(corpus));
    text = read_bytes("dropped.tsv", NULL);
    ck_assert(strstr(text, "\tx\t2\t30\ta\t0.300\t0.450\tc1-1\n"));
    ck_assert(strstr(text, "\tx\t2\t30\tb\t0.050\t0.100\tc1-1\n"));
    ck_assert(strstr(text, "\t\t-\t-\tc2-2\n"));
    ck_assert(strstr(notices, "11 of the 12 dropped contexts are not in these labels"));
    free(text);
    sweep_allocations(cluster_and_list, corpus);
    ctc_corpus_free(corpus);
    tear_down();
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, just_the_wrong_contexts_are_dropped_under_any_criterion, 0,
                        CRITERION_COUNT + 1);
    tcase_add_test(tests, unconfirmed_removal_takes_a_small_sound_class_for_outliers);
    tcase_add_test(tests, nothing_is_dropped_above_the_level);
    tcase_add_test(tests, nodes_with_fewer_points_than_dimensions_are_tested_in_fewer);
    tcase_add_test(tests, bad_options_are_refused);
    tcase_add_test(tests, the_list_has_true_times_and_survives_allocation_failures);
}

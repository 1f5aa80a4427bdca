#include "criteria.h"
#include "model/model.h"
#include "support.h"

#include <math.h>
#include <stdio.h>

/* A context is a phone, a side that has no effect, and a mark. Mark 0 is plain speech, and the last
 * phone never has mark 1. */
enum { PHONES = 12, MARKS = 3, DIMENSION = 2, WIDTH = 4, FOLDS = 3, UNSEEN = PHONES - 1 };

typedef struct world {
    int32_t form, kind;
    uint32_t planted_block, table_block;
    uint32_t frames[MARKS]; /* of each context in each fold */
    double means[PHONES][WIDTH], deviations[PHONES][WIDTH];
    double matrices[MARKS][WIDTH][WIDTH], biases[MARKS][WIDTH];
} world;

static ctc_stats *stats;
static ctc_questions *normal, *weak;
static ctc_criterion *criterion;
static ctc_cluster_options clustering;
static ctc_factorize_options options;
static ctc_model *model;
static ctc_factors *factors;
static ctc_factors_info info;

static const char *label(int phone, int side, int mark)
{
    static char text[32];

    snprintf(text, sizeof text, "p%d-s%d/M:%d", phone, side, mark);
    return text;
}

static void plant(world *w)
{
    uint64_t seed = 7;

    for (int i = 0; i < PHONES * WIDTH; i++) {
        w->means[i / WIDTH][i % WIDTH] = 3 * random_normal(&seed);
        w->deviations[i / WIDTH][i % WIDTH] = 0.5 * exp(0.2 * random_normal(&seed));
    }
    for (uint32_t mark = 0; mark < MARKS; mark++)
        for (uint32_t i = 0; i < WIDTH; i++) {
            w->biases[mark][i] = mark > 0 ? random_normal(&seed) : 0;
            w->matrices[mark][i][i] = 1;
            for (uint32_t j = 0; j < WIDTH && mark > 0 && w->form != CTC_FORM_CAT; j++)
                if (i / w->planted_block == j / w->planted_block)
                    w->matrices[mark][i][j] += 0.25 * random_normal(&seed);
        }
}

static double transformed(const world *w, int mark, int i, const double *vector)
{
    double sum = w->biases[mark][i];

    for (int j = 0; j < WIDTH; j++)
        sum += w->matrices[mark][i][j] * vector[j];
    return sum;
}

static double planted_covariance(const world *w, int phone, int mark, int i, int j)
{
    const double(*matrix)[WIDTH] = w->matrices[w->form == CTC_FORM_CMLLR ? mark : 0];
    double sum = 0;

    for (int k = 0; k < WIDTH; k++)
        sum += matrix[i][k] * matrix[j][k] * pow(w->deviations[phone][k], 2);
    return sum;
}

static void add_frame(const world *w, uint32_t context, uint32_t fold, int phone, int mark,
                      uint64_t *seed)
{
    double noise[WIDTH], noisy[WIDTH];
    float frame[WIDTH];
    bool unvoiced = w->kind == CTC_STREAM_MSD && (phone == 0 || random_normal(seed) > 1);

    for (int i = 0; i < WIDTH; i++) {
        noise[i] = w->deviations[phone][i] * random_normal(seed);
        noisy[i] = w->means[phone][i] + noise[i];
    }
    for (int i = 0; i < WIDTH; i++) {
        if (i == DIMENSION && w->kind == CTC_STREAM_MSD)
            unvoiced |= random_normal(seed) > 1;
        frame[i] = unvoiced ? CTC_UNVOICED
                   : w->form == CTC_FORM_CMLLR
                       ? transformed(w, mark, i, noisy)
                       : transformed(w, mark, i, w->means[phone]) + noise[i];
    }
    OK(ctc_stats_add_frames(stats, context, fold, 0, 0, frame, NULL, 1, env));
}

static void make_table(const world *w)
{
    const double same = 1;
    uint64_t seed = 1;
    ctc_schema *schema;
    uint32_t context;

    OK(ctc_schema_new(&schema, 1, 0.005, env));
    OK(ctc_schema_add_stream(schema, "x", w->kind, DIMENSION, env));
    OK(ctc_schema_add_window(schema, 0, &same, 1, env));
    OK(ctc_schema_add_window(schema, 0, &same, 1, env));
    OK(ctc_schema_set_block(schema, 0, w->table_block, env));
    OK(ctc_stats_new(&stats, schema, FOLDS, env));
    ctc_schema_free(schema);
    for (int i = 0; i < PHONES * 2 * MARKS; i++) {
        int phone = i / (2 * MARKS), mark = i % MARKS;

        if (phone == UNSEEN && mark == 1)
            continue;
        OK(ctc_stats_add_context(&context, stats, label(phone, i / MARKS % 2, mark), env));
        for (uint32_t k = 0; k < FOLDS * w->frames[mark]; k++)
            add_frame(w, context, k % FOLDS, phone, mark, &seed);
    }
}

static void add_question(ctc_questions *set, const char *pattern)
{
    OK(ctc_questions_add(set, pattern, &pattern, 1, env));
}

static void set_up(world *w, const char *criterion_name)
{
    char pattern[16];

    plant(w);
    make_table(w);
    OK(ctc_questions_new(&normal, env));
    OK(ctc_questions_new(&weak, env));
    for (int phone = 0; phone < PHONES; phone++) {
        snprintf(pattern, sizeof pattern, "p%d-*", phone);
        add_question(normal, pattern);
    }
    add_question(normal, "*-s1/*");
    add_question(normal, "*/M:1");
    add_question(weak, "*/M:1");
    add_question(weak, "*/M:2");
    OK(ctc_criterion_new(&criterion, criterion_name, env));
    OK(ctc_cluster_options_init(&clustering, sizeof clustering));
    OK(ctc_factorize_options_init(&options, sizeof options));
    clustering.criterion = criterion;
    clustering.variance_floor = 1e-4;
    options.clustering = &clustering;
    options.form = w->form;
}

static void drop_results(void)
{
    ctc_model_free(model);
    ctc_factors_free(factors);
    model = NULL;
    factors = NULL;
}

static void tear_down(void)
{
    drop_results();
    ctc_criterion_free(criterion);
    ctc_questions_free(weak);
    ctc_questions_free(normal);
    ctc_stats_free(stats);
}

static ctc_status factorize(void)
{
    drop_results();
    return ctc_factorize(&model, &factors, stats, normal, weak, &options, env);
}

static void train(void)
{
    OK(factorize());
    OK(ctc__model_check_tree(model, 0, env));
    info.size = sizeof info;
    OK(ctc_factors_describe(&info, factors, 0, 0, env));
    for (uint32_t i = 0; i < info.updates; i++)
        ck_assert_double_ge(info.log_likelihoods[i + 1],
                            info.log_likelihoods[i] - 1e-11 * fabs(info.log_likelihoods[i]));
}

static const double *pdf_of(int phone, int mark)
{
    uint32_t node;

    OK(ctc_model_find(&node, model, 0, 0, label(phone, 0, mark), env));
    return ctc__tree_pdf(model->trees[0], node);
}

static double mean_error(const world *w, int phone, int mark)
{
    double worst = 0;

    for (int i = 0; i < WIDTH; i++)
        worst =
            fmax(worst, fabs(pdf_of(phone, mark)[i] - transformed(w, mark, i, w->means[phone])));
    return worst;
}

static void check_means(const world *w, bool unseen_too)
{
    for (int phone = w->kind == CTC_STREAM_MSD; phone < PHONES; phone++)
        for (int mark = 0; mark < MARKS; mark++)
            if (unseen_too || phone != UNSEEN || mark != 1)
                ck_assert_double_lt(mean_error(w, phone, mark), 0.12);
}

static double training_score(void)
{
    ctc_score_info score = {sizeof score};

    OK(ctc_model_score(&score, model, 0, 0, stats, NULL, env));
    return score.log_likelihood;
}

static const struct {
    int32_t form, kind, transform;
    uint32_t planted_block, table_block;
} cases[] = {{CTC_FORM_MLLR, CTC_STREAM_PLAIN, CTC_TRANSFORM_DEFAULT, DIMENSION, 1},
             {CTC_FORM_MLLR, CTC_STREAM_PLAIN, CTC_TRANSFORM_FULL, WIDTH, DIMENSION},
             {CTC_FORM_MLLR, CTC_STREAM_PLAIN, CTC_TRANSFORM_DIAGONAL, 1, 1},
             {CTC_FORM_MLLR, CTC_STREAM_MSD, CTC_TRANSFORM_DEFAULT, WIDTH, 1},
             {CTC_FORM_CMLLR, CTC_STREAM_PLAIN, CTC_TRANSFORM_DEFAULT, WIDTH, WIDTH},
             {CTC_FORM_CMLLR, CTC_STREAM_PLAIN, CTC_TRANSFORM_BLOCK, DIMENSION, WIDTH},
             {CTC_FORM_CMLLR, CTC_STREAM_PLAIN, CTC_TRANSFORM_DEFAULT, 1, 1},
             {CTC_FORM_CMLLR, CTC_STREAM_MSD, CTC_TRANSFORM_FULL, DIMENSION, DIMENSION},
             {CTC_FORM_CAT, CTC_STREAM_PLAIN, CTC_TRANSFORM_DEFAULT, 1, 1},
             {CTC_FORM_CAT, CTC_STREAM_MSD, CTC_TRANSFORM_DEFAULT, 1, 1}};
enum { CASES = sizeof cases / sizeof *cases };

static world world_of_case(int index)
{
    return (world){cases[index].form,
                   cases[index].kind,
                   cases[index].planted_block,
                   cases[index].table_block,
                   {200, 100, 100}};
}

START_TEST(planted_transforms_are_recovered_even_for_an_unseen_pair)
{
    world w = world_of_case(_i);

    set_up(&w, "mdl");
    options.transform = cases[_i].transform;
    options.weak_as_given = 1;
    options.identity_prior = 1;
    options.tolerance = 1e-6;
    options.iterations = 200;
    train();
    check_means(&w, true);
    ck_assert_uint_eq(info.block, w.planted_block);
    ck_assert_uint_eq(ctc_tree_leaves(info.normal), PHONES);
    ck_assert_uint_eq(info.biases, MARKS);
    ck_assert_uint_eq(info.matrices, w.form == CTC_FORM_CAT ? 0 : MARKS);
    if (w.kind == CTC_STREAM_PLAIN)
        ck_assert_double_eq_tol(training_score(), info.log_likelihoods[info.updates], 1e-4);
    tear_down();
}
END_TEST

START_TEST(conjunctions_recover_the_means_with_and_without_reclustering)
{
    world w = world_of_case(_i);

    set_up(&w, "mdl");
    options.transform = cases[_i].transform;
    for (options.reclusterings = 0; options.reclusterings < 2; options.reclusterings++) {
        train();
        check_means(&w, false);
        ck_assert_double_gt(info.log_likelihoods[info.updates], info.log_likelihoods[0]);
    }
    ck_assert_uint_ne(ctc_questions_find(ctc_model_questions(model), "*/M:2&p3-*"), CTC_NONE);
    tear_down();
}
END_TEST

START_TEST(every_criterion_can_grow_the_trees)
{
    world w = world_of_case(_i % 3 * 4);

    set_up(&w, criterion_names[_i]);
    train();
    /* Some of these give every context a leaf, so the bound is four standard errors of one context.
     */
    for (int k = 0; k < UNSEEN * MARKS * WIDTH; k++) {
        int phone = k / (MARKS * WIDTH), mark = k / WIDTH % MARKS, i = k % WIDTH;

        ck_assert_double_eq_tol(
            pdf_of(phone, mark)[i], transformed(&w, mark, i, w.means[phone]),
            4 * sqrt(planted_covariance(&w, phone, mark, i, i) / (FOLDS * w.frames[mark])));
    }
    tear_down();
}
END_TEST

START_TEST(cmllr_recovers_the_covariances)
{
    world w = {CTC_FORM_CMLLR, CTC_STREAM_PLAIN, WIDTH, WIDTH, {200, 100, 100}};

    set_up(&w, "mdl");
    options.weak_as_given = 1;
    options.identity_prior = 1;
    train();
    for (int i = 0; i < WIDTH; i++)
        for (int j = 0; j <= i; j++)
            ck_assert_double_eq_tol(pdf_of(UNSEEN, 1)[WIDTH + i * (i + 1) / 2 + j],
                                    planted_covariance(&w, UNSEEN, 1, i, j), 0.05);
    tear_down();
}
END_TEST

static int32_t ask(void *text, uint32_t question)
{
    int32_t answer;

    OK(ctc_questions_ask(&answer, ctc_model_questions(model), question, text, env));
    return answer;
}

/* This covers labels that training never saw, and so the questions that grafting left out. */
START_TEST(the_model_is_the_two_trees_and_their_transforms)
{
    world w = world_of_case(_i * 4);

    set_up(&w, "mdl");
    if (w.form == CTC_FORM_CAT) {
        options.normal_weight = 0.5;
        options.weak_weight = 2;
        options.estimate_weights = 1;
    }
    train();
    for (int k = 0; k < PHONES * MARKS; k++) {
        const double *matrix, *bias;
        uint32_t normal_leaf, weak_leaf;
        void *text = (void *)label(k / MARKS, 0, k % MARKS);

        OK(ctc_tree_walk(&normal_leaf, info.normal, ask, text, env));
        OK(ctc_tree_walk(&weak_leaf, info.weak, ask, text, env));
        OK(ctc_factors_transform(&matrix, &bias, factors, 0, 0, weak_leaf, env));
        for (uint32_t i = 0; i < WIDTH; i++) {
            double mean = bias[i];

            for (uint32_t j = 0; j < info.block; j++)
                mean += matrix[i * info.block + j] *
                        ctc__tree_pdf(info.normal, normal_leaf)[i - i % info.block + j];
            ck_assert_double_eq_tol(pdf_of(k / MARKS, k % MARKS)[i], mean, 1e-9);
        }
    }
    check_means(&w, false);
    if (w.form == CTC_FORM_CAT)
        ck_assert(info.normal_weight != 0.5 && fabs(info.normal_weight - 0.5) < 0.05);
    else
        ck_assert_uint_lt(ctc_tree_leaves(model->trees[0]), PHONES * ctc_tree_leaves(info.weak));
    tear_down();
}
END_TEST

START_TEST(a_poor_leaf_shares_its_parents_matrix_and_then_its_bias)
{
    world w = {CTC_FORM_MLLR, CTC_STREAM_PLAIN, DIMENSION, 1, {100, 100, 5}};
    const double rare = PHONES * 2 * FOLDS * 5;
    const struct {
        double occupancy;
        uint32_t matrices, biases;
    } steps[] = {{rare / 3, 3, 3}, {rare, 2, 3}, {rare + 1, 2, 2}, {6000, 0, 2}, {1e6, 0, 1}};

    set_up(&w, "mdl");
    options.weak_as_given = 1;
    options.reclusterings = 0;
    for (size_t i = 0; i < sizeof steps / sizeof *steps; i++) {
        options.coefficient_occupancy = steps[i].occupancy;
        train();
        ck_assert_uint_eq(ctc_tree_leaves(info.weak), MARKS);
        ck_assert_uint_eq(info.matrices, steps[i].matrices);
        ck_assert_uint_eq(info.biases, steps[i].biases);
    }
    tear_down();
}
END_TEST

START_TEST(the_weak_tree_is_cut_to_the_budget)
{
    world w = world_of_case(0);

    set_up(&w, "mdl");
    options.max_tied_states = 2 * PHONES;
    train();
    ck_assert_uint_le(ctc_tree_leaves(model->trees[0]), 2 * PHONES);
    ck_assert(strstr(notices, "to stay within 24 tied states"));
    ck_assert_double_eq_tol(training_score(), info.log_likelihoods[info.updates], 1e-4);
    options.max_tied_states = 1;
    train();
    ck_assert_uint_eq(ctc_tree_leaves(info.weak), 1);
    tear_down();
}
END_TEST

START_TEST(under_validation_the_normal_tree_is_cut_instead)
{
    world w = world_of_case(8);

    set_up(&w, "auto");
    options.weak_as_given = 1;
    for (options.reclusterings = 0; options.reclusterings < 3; options.reclusterings++) {
        options.max_tied_states = MARKS * PHONES;
        train();
        check_means(&w, true);
        ck_assert_uint_gt(info.normal->curve_count, 0);
        ck_assert_uint_eq(ctc_tree_leaves(model->trees[0]), MARKS * PHONES);
        options.max_tied_states = 5;
        train();
        ck_assert_uint_le(ctc_tree_leaves(model->trees[0]), 5);
    }
    tear_down();
}
END_TEST

START_TEST(the_baselines_are_single_trees)
{
    world w = world_of_case(0);
    const double *matrix, *bias;
    const char *first;

    set_up(&w, "mdl");
    options.weak_as_given = 1;
    for (options.form = CTC_FORM_TWO_PASS; options.form <= CTC_FORM_SINGLE; options.form++) {
        train();
        check_means(&w, false);
        first = ctc_questions_name(model->questions, model->trees[0]->nodes[0].question);
        ck_assert_int_eq(first[0], options.form == CTC_FORM_TWO_PASS ? '*' : 'p');
        ck_assert_double_gt(mean_error(&w, UNSEEN, 1), 0.5);
        ck_assert_ptr_null(info.normal);
        FAILS(ctc_factors_transform(&matrix, &bias, factors, 0, 0, 0, env), CTC_EINVAL,
              "not factorized");
    }
    tear_down();
}
END_TEST

START_TEST(weak_questions_may_be_bits_or_conjunctions)
{
    world w = world_of_case(8);
    uint8_t bits[PHONES] = {0};
    double expected;

    set_up(&w, "mdl");
    train();
    expected = training_score();
    for (uint32_t c = 0; c < ctc_stats_contexts(stats); c++)
        bits[c / 8] |= (strstr(ctc_stats_context_name(stats, c), "M:1") != NULL) << c % 8;
    ctc_questions_free(weak);
    OK(ctc_questions_new(&weak, env));
    OK(ctc_questions_add_bits(weak, "one", bits, ctc_stats_contexts(stats), env));
    add_question(weak, "*/M:2");
    add_question(weak, "p*");
    OK(ctc_questions_add_and(weak, "two", 1, 2, env));
    train();
    ck_assert_double_eq_tol(info.log_likelihoods[info.updates], expected, 1e-4);
    ck_assert(strstr(notices, "1 of the 4 weak questions have the same answer"));
    ck_assert(strstr(notices, "will not ask \"*/M:1\", which"));
    tear_down();
}
END_TEST

START_TEST(unusable_requests_are_refused)
{
    world w = {CTC_FORM_CMLLR, CTC_STREAM_PLAIN, 1, 1, {5, 5, 5}};
    const double *matrix, *bias;
    ctc_outlier_options outliers;

    set_up(&w, "mdl");
    train();
    ck_assert(strstr(notices, "CMLLR is diagonal"));
    FAILS(ctc_factors_transform(&matrix, &bias, factors, 0, 0, 9999, env), CTC_EINVAL,
          "not a leaf");
    options.transform = CTC_TRANSFORM_BLOCK;
    FAILS(factorize(), CTC_EINVAL, "needs covariances in such blocks");
    ck_assert(!model && !factors);
    options.form = CTC_FORM_CAT;
    FAILS(factorize(), CTC_EINVAL, "transform shape");
    options.transform = 9;
    FAILS(factorize(), CTC_EINVAL, "no transform shape 9");
    options.transform = CTC_TRANSFORM_DEFAULT;
    options.weak_weight = NAN;
    FAILS(factorize(), CTC_EINVAL, "weak weight");
    options.form = CTC_FORM_MLLR;
    FAILS(factorize(), CTC_EINVAL, "only CAT");
    options.form = 9;
    FAILS(factorize(), CTC_EINVAL, "no form 9");
    options.form = CTC_FORM_MLLR;
    options.weak_weight = 1;
    clustering.max_stream_leaves = 5;
    FAILS(factorize(), CTC_EUNSUPPORTED, "limit each tree");
    clustering.max_stream_leaves = 0;
    OK(ctc_outlier_options_init(&outliers, sizeof outliers));
    clustering.outliers = &outliers;
    FAILS(factorize(), CTC_EUNSUPPORTED, "outliers");
    clustering.outliers = NULL;
    ctc_questions_free(weak);
    OK(ctc_questions_new(&weak, env));
    FAILS(factorize(), CTC_EINVAL, "no weak questions");
    add_question(weak, "*/M:7");
    FAILS(factorize(), CTC_EINVAL, "no weak question divides");
    tear_down();
}
END_TEST

static ctc_status factorize_and_drop(void *payload)
{
    ctc_status status = factorize();

    (void)payload;
    drop_results();
    return status;
}

START_TEST(allocation_failures)
{
    world w = {_i == 0 ? CTC_FORM_CMLLR : CTC_FORM_TWO_PASS,
               CTC_STREAM_PLAIN,
               DIMENSION,
               DIMENSION,
               {3, 3, 3}};

    set_up(&w, _i == 0 ? "auto" : "mdl");
    clustering.outer_folds = _i == 0;
    clustering.max_leaves = 3;
    options.iterations = 1;
    ctc_env_set_threads(env, 1);
    sweep_allocations(factorize_and_drop, NULL);
    tear_down();
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, planted_transforms_are_recovered_even_for_an_unseen_pair, 0, CASES);
    tcase_add_loop_test(tests, conjunctions_recover_the_means_with_and_without_reclustering, 0,
                        CASES);
    tcase_add_loop_test(tests, every_criterion_can_grow_the_trees, 0, CRITERION_COUNT);
    tcase_add_test(tests, cmllr_recovers_the_covariances);
    tcase_add_loop_test(tests, the_model_is_the_two_trees_and_their_transforms, 0, 3);
    tcase_add_test(tests, a_poor_leaf_shares_its_parents_matrix_and_then_its_bias);
    tcase_add_test(tests, the_weak_tree_is_cut_to_the_budget);
    tcase_add_test(tests, under_validation_the_normal_tree_is_cut_instead);
    tcase_add_test(tests, the_baselines_are_single_trees);
    tcase_add_test(tests, weak_questions_may_be_bits_or_conjunctions);
    tcase_add_test(tests, unusable_requests_are_refused);
    tcase_add_loop_test(tests, allocation_failures, 0, 2);
}

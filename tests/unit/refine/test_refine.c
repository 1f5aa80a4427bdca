#include "toy_speech.h"

#include "base/random.h"
#include "model/model.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { MOST_EVENTS = 256 };

static toy_speech toy;
static ctc_refine_options options;
static ctc_refine_event events[MOST_EVENTS];
static size_t event_count;

static void keep_event(void *payload, const ctc_refine_event *event)
{
    (void)payload;
    ck_assert_uint_lt(event_count, MOST_EVENTS);
    events[event_count++] = *event;
}

static void start(uint32_t utterances, uint32_t folds)
{
    toy = toy_speech_new(utterances, folds);
    OK(ctc_refine_options_init(&options, sizeof options));
    options.report = keep_event;
}

static ctc_model *refine(const ctc_model *model, const ctc_questions *questions)
{
    ctc_model *refined;

    event_count = 0;
    OK(ctc_refine(&refined, model, toy.corpus, questions, &options, env));
    return refined;
}

static const ctc_refine_event *find_event(int32_t kind, uint32_t stream)
{
    for (size_t i = 0; i < event_count; i++)
        if (events[i].kind == kind && events[i].stream == stream)
            return &events[i];
    ck_abort_msg("no event of kind %d", kind);
    return NULL;
}

/* Both models give each context the same Gaussian. */
static void check_same_pdfs(const ctc_model *a, const ctc_model *b, uint32_t stream)
{
    for (uint32_t state = 0; ctc_model_tree(a, stream, state); state++) {
        const ctc_tree *first = ctc_model_tree(a, stream, state);
        const ctc_tree *second = ctc_model_tree(b, stream, state);

        ck_assert_uint_eq(ctc_tree_leaves(first), ctc_tree_leaves(second));
        for (uint32_t c = 0; c < ctc_stats_contexts(toy.stats); c++) {
            const char *label = ctc_stats_context_name(toy.stats, c);
            uint32_t in_a, in_b;

            OK(ctc_model_find(&in_a, a, stream, state, label, env));
            OK(ctc_model_find(&in_b, b, stream, state, label, env));
            for (size_t i = 0; i < ctc__pdf_size(&first->shape); i++)
                ck_assert_double_eq_tol(ctc__tree_pdf(first, in_a)[i],
                                        ctc__tree_pdf(second, in_b)[i], 1e-4);
        }
    }
}

START_TEST(step_one_gives_the_mdl_model_of_its_best_setting)
{
    const ctc_refine_event *chosen;
    ctc_model *refined, *plain;

    start(20, 4);
    options.steps = CTC_REFINE_SIZE;
    options.taus = (double[]){0};
    options.tau_count = 1;
    options.factors = (double[]){0.01, 1000, 0.5};
    options.factor_count = 3;
    options.tolerance = 0;
    refined = refine(toy.model, NULL);
    chosen = find_event(CTC_REFINE_CHOSEN, TOY_SPECTRUM);
    ck_assert_double_eq(events[0].factor, 1000);
    ck_assert_uint_eq(events[0].leaves, TOY_STATES);
    ck_assert_double_eq(chosen->factor, 0.5);
    for (const ctc_refine_event *tried = events; tried < chosen; tried++)
        ck_assert_double_ge(tried->error, chosen->error);
    plain = toy_speech_cluster(&toy, chosen->factor, chosen->min_occupancy, "mgc");
    check_same_pdfs(refined, plain, TOY_SPECTRUM);
    check_same_pdfs(refined, toy.model, TOY_DURATION);
    ck_assert_ptr_nonnull(strstr(ctc_model_settings(refined), "mgc/refine-factor=0.5\n"));
    options.tolerance = 0.2;
    ctc_model_free(refined);
    options.factors = (double[]){0.5, 1000, 4};
    refined = refine(toy.model, NULL);
    ck_assert_double_lt(events[2].error, events[1].error);
    ck_assert_double_eq(find_event(CTC_REFINE_CHOSEN, TOY_SPECTRUM)->factor, 4);
    ctc_model_free(plain);
    ctc_model_free(refined);
    toy_speech_free(&toy);
}
END_TEST

START_TEST(cutting_a_deep_tree_equals_growing_a_small_one)
{
    ctc_refine_event cut;

    start(12, 3);
    options.steps = CTC_REFINE_SIZE;
    options.factors = (double[]){0.7, 0.05};
    options.factor_count = 2;
    ctc_model_free(refine(toy.model, NULL));
    cut = events[0];
    options.factor_count = 1;
    ctc_model_free(refine(toy.model, NULL));
    ck_assert_uint_eq(events[0].leaves, cut.leaves);
    ck_assert_double_eq_tol(events[0].error, cut.error, 1e-7);
    toy_speech_free(&toy);
}
END_TEST

/* A record of `count` frames that have just this Gaussian. */
static void record_of(double *record, const ctc__shape *shape, const double *pdf, double count)
{
    record[0] = count;
    for (size_t i = 0; i < shape->width; i++) {
        record[1 + i] = pdf[i];
        record[1 + shape->width + i] = count * pdf[shape->width + i];
    }
}

START_TEST(smoothing_pools_a_node_with_frames_of_its_parent)
{
    enum { WIDTH = 3 * TOY_DIMENSION };
    const ctc_tree *plain, *smooth;
    ctc_model *models[2];

    start(10, 2);
    options.steps = CTC_REFINE_PRUNE;
    options.max_rounds = 0;
    options.tau_count = 1;
    for (int i = 0; i < 2; i++) {
        options.taus = (double[]){25 * i};
        models[i] = refine(toy.model, NULL);
    }
    plain = ctc_model_tree(models[0], TOY_SPECTRUM, 1);
    smooth = ctc_model_tree(models[1], TOY_SPECTRUM, 1);
    ck_assert_uint_gt(smooth->node_count, 3);
    for (uint32_t n = 1; n < smooth->node_count; n++) {
        double own[1 + 2 * WIDTH] = {0}, other[1 + 2 * WIDTH] = {0};

        record_of(own, &plain->shape, ctc__tree_pdf(plain, n), plain->nodes[n].occupancy);
        record_of(other, &plain->shape, ctc__tree_pdf(smooth, smooth->nodes[n].parent), 25);
        ctc__record_add(&plain->shape, own, other);
        record_of(other, &plain->shape, ctc__tree_pdf(smooth, n), own[0]);
        for (size_t i = 0; i < 1 + 2 * WIDTH; i++)
            ck_assert_double_eq_tol(own[i], other[i], 1e-8);
    }
    options.tau_count = 0;
    for (int i = 0; i < 2; i++) {
        ctc_model_free(refine(models[i], NULL));
        ck_assert_int_eq(strstr(notices, "smoothing of mgc will be chosen again") != NULL, i);
    }
    ctc_model_free(models[0]);
    ctc_model_free(models[1]);
    toy_speech_free(&toy);
}
END_TEST

static uint32_t count_changes(int32_t kind)
{
    uint32_t changes = 0;

    for (size_t i = 1; i < event_count; i++) {
        if (events[i].kind != kind)
            continue;
        ck_assert_double_le(events[i].error, events[i - 1].error);
        ck_assert_int_eq((int)events[i].leaves - (int)events[i - 1].leaves,
                         (kind == CTC_REFINE_SPLIT ? 1 : -1) * (int)events[i].changes);
        changes += events[i].stream == TOY_SPECTRUM ? events[i].changes : 0;
    }
    return changes;
}

START_TEST(step_two_shrinks_a_large_tree_and_grows_a_small_one)
{
    ctc_model *model, *refined, *again;

    start(20, 4);
    options.steps = CTC_REFINE_PRUNE;
    options.taus = (double[]){0};
    options.tau_count = 1;
    model = toy_speech_cluster(&toy, _i ? 1000 : 0.001, 1, NULL);
    refined = refine(model, NULL);
    ck_assert_uint_gt(count_changes(_i ? CTC_REFINE_SPLIT : CTC_REFINE_MERGED), 10);
    ck_assert_double_lt(find_event(CTC_REFINE_DONE, TOY_SPECTRUM)->error,
                        0.98 * find_event(CTC_REFINE_START, TOY_SPECTRUM)->error);
    OK(ctc_model_save(refined, "refined.ctcm", env));
    OK(ctc_model_load(&again, "refined.ctcm", env));
    check_same_pdfs(refined, again, TOY_PITCH);
    ctc_model_free(again);
    again = refine(refined, NULL);
    ck_assert_str_eq(ctc_model_settings(again), ctc_model_settings(refined));
    ctc_model_free(again);
    ctc_model_free(refined);
    ctc_model_free(model);
    toy_speech_free(&toy);
}
END_TEST

/* Questions that each pick contexts at random: the best of them fits noise. */
static void add_random_questions(int count)
{
    uint64_t seed = 1;

    for (int q = 0; q < count; q++) {
        const char *patterns[64];
        size_t picked = 0;
        char name[24];

        for (uint32_t c = 0; c < ctc_stats_contexts(toy.stats); c++)
            if (ctc__random_below(&seed, 2))
                patterns[picked++] = ctc_stats_context_name(toy.stats, c);
        (void)snprintf(name, sizeof name, "random%d", q);
        OK(ctc_questions_add(toy.questions, name, patterns, picked, env));
    }
}

START_TEST(questions_shared_by_the_folds_let_more_noise_in)
{
    uint32_t splits[2];

    start(10, 5);
    add_random_questions(300);
    options.steps = CTC_REFINE_PRUNE;
    options.taus = (double[]){0};
    options.tau_count = 1;
    for (uint32_t shared = 0; shared < 2; shared++) {
        options.shared_questions = shared;
        ctc_model_free(refine(toy.model, toy.questions));
        splits[shared] = count_changes(CTC_REFINE_SPLIT);
    }
    ck_assert_uint_gt(splits[1], splits[0]);
    toy_speech_free(&toy);
}
END_TEST

/* With a single leaf, step one's direct sums and step two's differences estimate the same thing. */
START_TEST(both_steps_give_a_stump_the_same_error)
{
    start(9, 3);
    options.factors = (double[]){1e6};
    options.factor_count = 1;
    options.max_rounds = 0;
    ctc_model_free(refine(toy.model, NULL));
    for (uint32_t stream = TOY_SPECTRUM; stream <= TOY_PITCH; stream++)
        ck_assert_double_eq_tol(find_event(CTC_REFINE_START, stream)->error,
                                find_event(CTC_REFINE_CHOSEN, stream)->error, 1e-7);
    toy_speech_free(&toy);
}
END_TEST

static int32_t constant(void *payload, double *distances, const float *natural,
                        const float *generated, size_t frames, uint32_t dimension, uint32_t stream)
{
    ck_assert_uint_eq(dimension, stream == TOY_PITCH ? 1 : TOY_DIMENSION);
    for (size_t t = 0; t < frames; t++) {
        ck_assert(natural[t * dimension] > -100 && generated[t * dimension] > -100);
        distances[t] = *(double *)payload;
    }
    return *(double *)payload == 7;
}

/* When the distance cannot tell trees apart, only the voicing keeps a split. */
START_TEST(the_callback_decides_but_voicing_is_kept)
{
    double value = 2;
    ctc_measure_info measured = {sizeof measured};
    ctc_model *refined;

    start(8, 2);
    options.steps = CTC_REFINE_PRUNE;
    options.distance = constant;
    options.distance_payload = &value;
    refined = refine(toy.model, NULL);
    ck_assert_uint_eq(find_event(CTC_REFINE_DONE, TOY_SPECTRUM)->leaves, TOY_STATES);
    ck_assert_double_eq_tol(find_event(CTC_REFINE_DONE, TOY_PITCH)->error, 2, 1e-9);
    OK(ctc_model_measure(&measured, refined, TOY_PITCH, toy.corpus, NULL, env));
    ck_assert_double_eq(measured.voicing_error, 0);
    ctc_model_free(refined);
    value = 7;
    FAILS(ctc_refine(&refined, toy.model, toy.corpus, NULL, &options, env), CTC_ECALLBACK,
          "refining mgc: u0: the distance callback returned 1");
    value = NAN;
    FAILS(ctc_refine(&refined, toy.model, toy.corpus, NULL, &options, env), CTC_ECALLBACK,
          "for frame 0");
    ck_assert_ptr_null(refined);
    toy_speech_free(&toy);
}
END_TEST

/* The model's set with a conjunction, and another in which a name means something else. */
static ctc_questions *change_questions(void)
{
    ctc_questions *other;

    OK(ctc_questions_new(&other, env));
    OK(ctc_questions_add(other, "*-a+*", (const char *[]){"*+c"}, 1, env));
    OK(ctc_questions_add(other, "*-b+*", (const char *[]){"*-b+*"}, 1, env));
    OK(ctc_questions_add(toy.questions, "ab", (const char *[]){"*-a+*", "*-b+*"}, 2, env));
    OK(ctc_questions_add_and(toy.questions, "both", 12, 12, env));
    ctc_model_free(toy.model);
    toy.model = toy_speech_cluster(&toy, 0.1, 10, NULL);
    return other;
}

START_TEST(kept_trees_keep_their_meaning_under_other_questions)
{
    ctc_questions *other;
    ctc_model *refined;

    start(8, 2);
    other = change_questions();
    ck_assert_uint_eq(ctc_model_tree(toy.model, TOY_PITCH, 0)->nodes[0].question, 13);
    ctc_corpus_free(toy.corpus);
    toy.corpus = toy_speech_open(ctc_model_schema(toy.model), "list", NULL, TOY_SPECTRUM);
    refined = refine(toy.model, _i ? other : NULL);
    check_same_pdfs(refined, toy.model, TOY_PITCH);
    check_same_pdfs(refined, toy.model, TOY_DURATION);
    if (!_i)
        ck_assert_uint_eq(ctc_questions_count(ctc_model_questions(refined)), 14);
    ctc_questions_free(other);
    ctc_model_free(refined);
    toy_speech_free(&toy);
}
END_TEST

START_TEST(branches_that_the_corpus_misses_are_dropped)
{
    ctc_model *model, *refined;

    start(30, 3);
    model = toy_speech_cluster(&toy, 0.001, 1, NULL);
    write_text("two", "u0\nu1\n");
    ctc_corpus_free(toy.corpus);
    toy.corpus = toy_speech_open(ctc_model_schema(model), "two", NULL, TOY_SPECTRUM);
    options.steps = CTC_REFINE_PRUNE;
    options.max_rounds = 0;
    refined = refine(model, NULL);
    for (uint32_t state = 0; state < TOY_STATES; state++) {
        const ctc_tree *tree = ctc_model_tree(refined, TOY_SPECTRUM, state);

        ck_assert_uint_gt(ctc_tree_leaves(tree), 15);
        for (uint32_t i = 0; i < tree->node_count; i++)
            ck_assert_double_gt(tree->nodes[i].occupancy, 0);
    }
    ctc_model_free(refined);
    ctc_model_free(model);
    toy_speech_free(&toy);
}
END_TEST

START_TEST(threads_do_not_change_the_result)
{
    char *bytes[2];
    size_t sizes[2];

    start(15, 5);
    for (uint32_t i = 0; i < 2; i++) {
        ctc_model *refined;

        ctc_env_set_threads(env, 1 + 2 * i);
        refined = refine(toy.model, NULL);
        OK(ctc_model_save(refined, "refined.ctcm", env));
        bytes[i] = read_bytes("refined.ctcm", &sizes[i]);
        ctc_model_free(refined);
    }
    ck_assert_uint_eq(sizes[0], sizes[1]);
    ck_assert_mem_eq(bytes[0], bytes[1], sizes[0]);
    free(bytes[0]);
    free(bytes[1]);
    toy_speech_free(&toy);
}
END_TEST

static void refused(const ctc_model *model, ctc_corpus *corpus, const ctc_refine_options *given,
                    const char *message)
{
    ctc_model *refined;

    FAILS(ctc_refine(&refined, model, corpus, NULL, given, env), CTC_EINVAL, message);
    ck_assert_ptr_null(refined);
    if (corpus != toy.corpus)
        ctc_corpus_free(corpus);
}

#define WITH(...) (&(ctc_refine_options){sizeof(ctc_refine_options), __VA_ARGS__})

START_TEST(refuses_bad_input)
{
    const ctc_corpus_options by_context = {sizeof by_context, .fold_by = CTC_FOLD_BY_CONTEXT};
    const ctc_schema *schema;
    ctc_model *partial;

    start(4, 2);
    schema = ctc_model_schema(toy.model);
    refused(NULL, toy.corpus, NULL, "needs");
    refused(toy.model, toy.corpus, WITH(.steps = 3), "no choice of steps 3");
    refused(toy.model, toy.corpus, WITH(.tau_count = 1), "taus has a count but is NULL");
    refused(toy.model, toy.corpus, WITH(.taus = (double[]){-1}, .tau_count = 1), "not -1");
    refused(toy.model, toy.corpus, WITH(.factors = (double[]){0, 1}, .factor_count = 2), "1e-6");
    refused(toy.model, toy.corpus, WITH(.min_change = NAN), "least change");
    refused(toy.model, toy.corpus, WITH(.variance_floor = 2), "variance floor");
    refused(toy.model, toy_speech_open(schema, "list", NULL, CTC_NONE), NULL, "for no stream");
    refused(toy.model, toy_speech_open(schema, "list", &by_context, 0), NULL, "go by utterance");
    write_text("one", "u0\n");
    refused(toy.model, toy_speech_open(schema, "one", NULL, 0), NULL, "two or more folds");
    partial = toy_speech_cluster(&toy, 1, 10, "mgc:2");
    refused(partial, toy.corpus, WITH(.steps = CTC_REFINE_PRUNE), "no tree for mgc:3");
    ctc_model_free(partial);
    toy_speech_free(&toy);
}
END_TEST

static int32_t cancel_at(void *payload, const char *task, double done)
{
    ck_assert(task && done >= 0 && done <= 1);
    return --*(int *)payload < 0;
}

START_TEST(can_be_cancelled_at_any_point)
{
    ctc_status status = CTC_ECANCELLED;
    ctc_model *refined = NULL;
    int reports = 0, left;

    start(4, 2);
    ctc_env_set_threads(env, 1);
    ctc_env_set_progress(env, cancel_at, &left);
    for (; status == CTC_ECANCELLED; reports += 1 + reports / 4) {
        ck_assert_ptr_null(refined);
        left = reports;
        status = ctc_refine(&refined, toy.model, toy.corpus, NULL, NULL, env);
    }
    OK(status);
    ck_assert_int_gt(reports, 20);
    ctc_model_free(refined);
    toy_speech_free(&toy);
}
END_TEST

static ctc_status refine_and_free(void *questions)
{
    ctc_model *refined;
    ctc_status status = ctc_refine(&refined, toy.model, toy.corpus, questions, &options, env);

    ctc_model_free(refined);
    return status;
}

START_TEST(survives_failed_allocations)
{
    ctc_questions *other;

    start(2, 2);
    other = change_questions();
    ctc_corpus_free(toy.corpus);
    toy.corpus = toy_speech_open(ctc_model_schema(toy.model), "list", NULL, TOY_SPECTRUM);
    OK(ctc_model_cut(toy.model, "mgc", 2, env));
    ctc_env_set_threads(env, 1);
    options = *WITH(_i ? CTC_REFINE_PRUNE : CTC_REFINE_SIZE, (double[]){1}, (double[]){3},
                    (double[]){0}, 1, 1, 1, .max_rounds = 1);
    sweep_allocations(refine_and_free, other);
    ctc_questions_free(other);
    toy_speech_free(&toy);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, step_one_gives_the_mdl_model_of_its_best_setting);
    tcase_add_test(tests, cutting_a_deep_tree_equals_growing_a_small_one);
    tcase_add_test(tests, smoothing_pools_a_node_with_frames_of_its_parent);
    tcase_add_loop_test(tests, step_two_shrinks_a_large_tree_and_grows_a_small_one, 0, 2);
    tcase_add_test(tests, questions_shared_by_the_folds_let_more_noise_in);
    tcase_add_test(tests, both_steps_give_a_stump_the_same_error);
    tcase_add_test(tests, the_callback_decides_but_voicing_is_kept);
    tcase_add_loop_test(tests, kept_trees_keep_their_meaning_under_other_questions, 0, 2);
    tcase_add_test(tests, branches_that_the_corpus_misses_are_dropped);
    tcase_add_test(tests, threads_do_not_change_the_result);
    tcase_add_test(tests, refuses_bad_input);
    tcase_add_test(tests, can_be_cancelled_at_any_point);
    tcase_add_loop_test(tests, survives_failed_allocations, 0, 2);
}

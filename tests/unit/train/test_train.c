#include "toy_speech.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum { UTTERANCES = 40, PHONES = 12 };

static toy_speech toy;
static uint32_t truth[UTTERANCES][PHONES * TOY_STATES];

/* Keeps the true durations, and leaves the labels with one line a phone and no times. */
static void make_plain_speech(uint32_t utterances)
{
    toy = toy_speech_new(utterances, 4);
    for (uint32_t u = 0; u < utterances; u++) {
        ctc_utterance *speech;
        char path[32];
        FILE *file;

        OK(ctc_corpus_read(&speech, toy.corpus, u, env));
        memcpy(truth[u], speech->durations, sizeof *truth);
        (void)snprintf(path, sizeof path, "u%u.lab", u);
        file = fopen(path, "wb");
        ck_assert_ptr_nonnull(file);
        for (uint32_t p = 0; p < PHONES; p++)
            (void)fprintf(file, "%s\n", speech->contexts[p]);
        ck_assert_int_eq(fclose(file), 0);
        ctc_utterance_free(speech);
    }
}

/* The share of the phones' ends that lie within a frame of the true ones. */
static double accuracy(const ctc_alignment *alignment)
{
    double right = 0;

    for (uint32_t u = 0; u < UTTERANCES; u++) {
        ctc_aligned_info info = {sizeof info};
        int error = 0;

        OK(ctc_alignment_utterance(&info, alignment, u, env));
        for (uint32_t j = 0; j < PHONES * TOY_STATES; j++) {
            error += (int)info.durations[j] - (int)truth[u][j];
            right += j % TOY_STATES == TOY_STATES - 1 && abs(error) <= 1;
        }
    }
    return right / (UTTERANCES * PHONES);
}

static char *train_bytes(const ctc_train_options *options, size_t *size)
{
    ctc_model *model;

    OK(ctc_train(&model, NULL, NULL, toy.corpus, toy.questions, options, env));
    OK(ctc_model_save(model, "model", env));
    ctc_model_free(model);
    return read_bytes("model", size);
}

START_TEST(finds_the_true_times_from_a_flat_start_or_a_model)
{
    ctc_train_options options = {sizeof options};
    ctc_alignment *alignment;
    ctc_model *model;
    ctc_stats *stats;

    make_plain_speech(UTTERANCES);
    options.start = _i ? toy.model : NULL;
    OK(ctc_train(&model, &stats, &alignment, toy.corpus, toy.questions, &options, env));
    ck_assert_ptr_nonnull(strstr(notices, _i ? "pass 1, the given model" : "pass 1, flat start"));
    ck_assert_double_gt(accuracy(alignment), 0.9);
    ck_assert_uint_eq(ctc_stats_entries(stats), ctc_stats_entries(toy.stats));
    ck_assert_ptr_nonnull(strstr(ctc_model_settings(model), "max-megabytes=10\n"));
    ctc_alignment_free(alignment);
    ctc_stats_free(stats);
    ctc_model_free(model);
    toy_speech_free(&toy);
}
END_TEST

START_TEST(times_are_used_only_if_they_fit_the_features)
{
    size_t size;

    toy = toy_speech_new(5, 4);
    free(train_bytes(NULL, &size));
    ck_assert_ptr_nonnull(strstr(notices, "pass 1, monophones"));
    write_text("u0.lab", "0 50000 a-b+c\n50000 100000 b-c+a\n");
    write_text("u1.lab", "0 50000 a-b+c\n50000 90000000 b-c+a\n");
    free(train_bytes(NULL, &size));
    ck_assert_ptr_nonnull(
        strstr(notices, "fit the features of only 3 of the 5 utterances\npass 1, flat start"));
    toy_speech_free(&toy);
}
END_TEST

START_TEST(swapped_labels_are_left_out)
{
    ctc_alignment *alignment;
    ctc_model *model;

    make_plain_speech(UTTERANCES);
    ck_assert_int_eq(rename("u3.lab", "x") | rename("u8.lab", "u3.lab") | rename("x", "u8.lab"), 0);
    OK(ctc_train(&model, NULL, &alignment, toy.corpus, toy.questions, NULL, env));
    for (uint32_t u = 0; u < UTTERANCES; u++) {
        ctc_aligned_info info = {sizeof info};

        OK(ctc_alignment_utterance(&info, alignment, u, env));
        ck_assert_msg((info.problem != NULL) == (u == 3 || u == 8), "u%u fits by %g", u, info.fit);
    }
    ck_assert_ptr_nonnull(strstr(notices, "utterance u8 is left out: its fit"));
    ctc_alignment_free(alignment);
    ctc_model_free(model);
    toy_speech_free(&toy);
}
END_TEST

static int32_t stop_at(void *task, const char *now, double done)
{
    (void)done;
    return strstr(now, task) != NULL;
}

START_TEST(neither_threads_nor_an_interruption_change_the_model)
{
    const ctc_train_options options = {sizeof options, .checkpoint = "checkpoint"};
    size_t size, other_size;
    char *unbroken, *resumed;
    ctc_model *model;

    make_plain_speech(UTTERANCES);
    ck_assert_int_eq(rename("u3.lab", "x") | rename("u8.lab", "u3.lab") | rename("x", "u8.lab"), 0);
    ctc_env_set_threads(env, 1);
    unbroken = train_bytes(NULL, &size);
    ctc_env_set_threads(env, 3);
    /* The checkpoint is of the first round, or of the last. */
    ctc_env_set_progress(env, stop_at, _i ? "new trees" : "no such task");
    if (_i)
        ck_assert_int_eq(ctc_train(&model, NULL, NULL, toy.corpus, toy.questions, &options, env),
                         CTC_ECANCELLED);
    else
        free(train_bytes(&options, &other_size));
    ctc_env_set_progress(env, NULL, NULL);
    *notices = '\0';
    resumed = train_bytes(&options, &other_size);
    ck_assert(strstr(notices, "going on from checkpoint") && !strstr(notices, "monophones"));
    ck_assert_uint_eq(size, other_size);
    ck_assert_mem_eq(unbroken, resumed, size);
    free(unbroken);
    free(resumed);
    toy_speech_free(&toy);
}
END_TEST

START_TEST(a_checkpoint_serves_only_its_own_data)
{
    ctc_train_options options = {sizeof options, .checkpoint = "checkpoint"};
    ctc_model *model;
    size_t size;
    float *frames;

    make_plain_speech(5);
    free(train_bytes(&options, &size));
    frames = (float *)read_bytes("u2.mgc", &size);
    frames[7] += 1;
    write_bytes("u2.mgc", frames, size);
    free(frames);
    free(train_bytes(&options, &size));
    ck_assert(strstr(notices, "training starts anew") && !strstr(notices, "going on"));
    options.checkpoint = "model";
    FAILS(ctc_train(&model, NULL, NULL, toy.corpus, toy.questions, &options, env), CTC_EINVAL,
          "a model, not a checkpoint");
    toy_speech_free(&toy);
}
END_TEST

START_TEST(the_last_table_has_the_covariances_asked_for)
{
    ctc_tree_info tree = {sizeof tree};
    ctc_schema *schema;
    ctc_model *model;

    make_plain_speech(10);
    OK(ctc_schema_copy(&schema, ctc_model_schema(toy.model), env));
    OK(ctc_schema_set_block(schema, TOY_SPECTRUM, TOY_DIMENSION, env));
    OK(ctc_corpus_set_schema(toy.corpus, schema, env));
    FAILS(ctc_train(&model, NULL, NULL, toy.corpus, toy.questions, NULL, env), CTC_EINVAL,
          "stream mgc has no features");
    OK(ctc_corpus_set_features(toy.corpus, TOY_SPECTRUM, ".", NULL, env));
    OK(ctc_corpus_set_features(toy.corpus, TOY_PITCH, ".", NULL, env));
    OK(ctc_train(&model, NULL, NULL, toy.corpus, toy.questions, NULL, env));
    OK(ctc_tree_describe(&tree, ctc_model_tree(model, TOY_SPECTRUM, 0), env));
    ck_assert_uint_eq(tree.block, TOY_DIMENSION);
    ctc_model_free(model);
    ctc_schema_free(schema);
    toy_speech_free(&toy);
}
END_TEST

START_TEST(mistakes_are_refused_before_the_first_pass)
{
    ctc_cluster_options cluster;
    const ctc_train_options options = {sizeof options, .cluster = &cluster};
    ctc_model *model;

    toy = toy_speech_new(4, _i ? 1 : 2);
    OK(ctc_cluster_options_init(&cluster, sizeof cluster));
    cluster.only = "bap";
    FAILS(ctc_train(&model, NULL, NULL, toy.corpus, toy.questions, &options, env), CTC_EINVAL,
          _i ? "at least two folds" : "no stream \"bap\"");
    ck_assert_ptr_null(strstr(notices, "pass"));
    toy_speech_free(&toy);
}
END_TEST

static ctc_status train_once(void *payload)
{
    const ctc_train_options options = {sizeof options, .cluster = payload, .checkpoint = "kept"};
    ctc_model *model;
    ctc_status status;

    (void)unlink("kept");
    status = ctc_train(&model, NULL, NULL, toy.corpus, toy.questions, &options, env);
    ctc_model_free(model);
    return status;
}

START_TEST(survives_failed_allocations)
{
    ctc_cluster_options cluster;
    ctc_criterion *mdl;

    toy = toy_speech_new(2, 2);
    write_text("u0.lab", "a-b+c\nb-c+a\n");
    write_text("u1.lab", "a-b+c\nb-c+a\n");
    OK(ctc_cluster_options_init(&cluster, sizeof cluster));
    OK(ctc_criterion_new(&mdl, "mdl", env));
    cluster.criterion = mdl;
    ctc_env_set_threads(env, 1);
    sweep_allocations(train_once, &cluster);
    ctc_criterion_free(mdl);
    toy_speech_free(&toy);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, finds_the_true_times_from_a_flat_start_or_a_model, 0, 2);
    tcase_add_test(tests, times_are_used_only_if_they_fit_the_features);
    tcase_add_test(tests, swapped_labels_are_left_out);
    tcase_add_loop_test(tests, neither_threads_nor_an_interruption_change_the_model, 0, 2);
    tcase_add_test(tests, a_checkpoint_serves_only_its_own_data);
    tcase_add_test(tests, the_last_table_has_the_covariances_asked_for);
    tcase_add_loop_test(tests, mistakes_are_refused_before_the_first_pass, 0, 2);
    tcase_add_test(tests, survives_failed_allocations);
}

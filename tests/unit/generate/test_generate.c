#include "toy_speech.h"

#include "model/model.h"

#include <math.h>

enum { PHONES = 3, FRAMES = 12, WIDTH = 3 * TOY_DIMENSION };

static const char *const labels[PHONES] = {"pau-a+c", "a-c+b", "c-b+unseen"};
static const uint32_t durations[PHONES * TOY_STATES] = {3, 1, 0, 2, 1, 5};

static toy_speech toy;

static ctc_node_info leaf_of(uint32_t stream, uint32_t state, const char *label)
{
    ctc_node_info leaf = {sizeof leaf};
    uint32_t node;

    OK(ctc_model_find(&node, toy.model, stream, state, label, env));
    OK(ctc_tree_node(&leaf, ctc_model_tree(toy.model, stream, state), node, env));
    return leaf;
}

START_TEST(a_model_generates_from_its_leaves)
{
    size_t dimension = _i == TOY_PITCH ? 1 : TOY_DIMENSION, width = 3 * dimension, t = 0;
    double means[FRAMES * WIDTH], variances[FRAMES * WIDTH];
    float expected[FRAMES * TOY_DIMENSION], made[FRAMES * TOY_DIMENSION];
    uint8_t voiced[FRAMES];

    toy = toy_speech_new(10, 2);
    for (uint32_t i = 0; i < PHONES * TOY_STATES; i++) {
        ctc_node_info leaf = leaf_of(_i, i % TOY_STATES, labels[i / TOY_STATES]);

        for (uint32_t left = durations[i]; left > 0; left--, t++) {
            memcpy(means + t * width, leaf.mean, width * sizeof(double));
            memcpy(variances + t * width, leaf.covariance, width * sizeof(double));
            voiced[t] = _i != TOY_PITCH || i / TOY_STATES != 1;
        }
    }
    OK(ctc_mlpg(expected, toy.model->schema, _i, means, variances, voiced, FRAMES, env));
    OK(ctc_generate(made, FRAMES, toy.model, _i, labels, durations, PHONES, env));
    ck_assert_mem_eq(made, expected, FRAMES * dimension * sizeof(float));
    toy_speech_free(&toy);
}
END_TEST

START_TEST(durations_are_rounded_means_of_at_least_a_frame)
{
    uint32_t made[PHONES * TOY_STATES] = {0};
    double *mean;

    toy = toy_speech_new(40, 2);
    OK(ctc_generate_durations(made, toy.model, labels, PHONES, env));
    ck_assert(memcmp(made, (uint32_t[]){2, 2, 4, 4, 3, 3}, sizeof made) == 0);
    mean = (double *)leaf_of(TOY_DURATION, 0, labels[0]).mean;
    mean[0] = -3;
    mean[1] = 2.5;
    OK(ctc_generate_durations(made, toy.model, labels, 1, env));
    ck_assert(made[0] == 1 && made[1] == 3);
    toy_speech_free(&toy);
}
END_TEST

START_TEST(a_phone_is_shared_out_by_variance)
{
    const char *const same[] = {labels[0], labels[0], labels[0]};
    uint32_t made[3 * TOY_STATES];
    ctc_node_info leaf;

    toy = toy_speech_new(40, 2);
    leaf = leaf_of(TOY_DURATION, 0, labels[0]);
    memcpy((double *)leaf.mean, (double[]){4, 6}, TOY_STATES * sizeof(double));
    memcpy((double *)leaf.covariance, (double[]){1, 9}, TOY_STATES * sizeof(double));
    /* The second phone is too short, and the third makes up for it. */
    OK(ctc_fit_durations(made, toy.model, same, (uint32_t[]){30, 31, 36}, 3, env));
    ck_assert(memcmp(made, (uint32_t[]){6, 24, 1, 1, 3, 1}, sizeof made) == 0);
    FAILS(ctc_fit_durations(made, toy.model, same, (uint32_t[]){9, 8}, 2, env), CTC_EINVAL,
          "phone 1 ends before");
    FAILS(ctc_fit_durations(made, toy.model, same, (uint32_t[]){UINT32_MAX}, 1, env), CTC_ELIMIT,
          "past the limit");
    toy_speech_free(&toy);
}
END_TEST

START_TEST(a_voice_generates_as_its_model_until_it_has_global_variance)
{
    float expected[FRAMES * TOY_DIMENSION], made[FRAMES * TOY_DIMENSION];
    ctc_voice *voice;
    ctc_model *model;

    toy = toy_speech_new(10, 2);
    OK(ctc_voice_new(&voice, toy.model, 16000, 0.42, env));
    OK(ctc_voice_to_model(&model, voice, env));
    OK(ctc_generate(expected, FRAMES, model, 0, labels, durations, PHONES, env));
    OK(ctc_voice_generate(made, FRAMES, voice, 0, labels, durations, PHONES, env));
    ck_assert(!ctc_voice_has_gv(voice, 0));
    ck_assert_mem_eq(made, expected, sizeof made);
    OK(ctc_voice_estimate_gv(voice, toy.corpus, env));
    OK(ctc_voice_generate(made, FRAMES, voice, 0, labels, durations, PHONES, env));
    ck_assert(ctc_voice_has_gv(voice, 0) && !ctc_voice_has_gv(voice, 2));
    ck_assert_mem_ne(made, expected, sizeof made);
    OK(ctc_voice_set(voice, "GV_OFF_CONTEXT", "*", env));
    OK(ctc_voice_generate(made, FRAMES, voice, 0, labels, durations, PHONES, env));
    ck_assert_mem_eq(made, expected, sizeof made);
    OK(ctc_voice_generate(NULL, 0, voice, 0, NULL, NULL, 0, env));
    FAILS(ctc_voice_generate(made, FRAMES, voice, 2, labels, durations, PHONES, env), CTC_EINVAL,
          "no feature stream 2");
    FAILS(ctc_voice_generate(made, 11, voice, 0, labels, durations, PHONES, env), CTC_EINVAL,
          "add up to 12 frames");
    ctc_model_free(model);
    ctc_voice_free(voice);
    toy_speech_free(&toy);
}
END_TEST

START_TEST(refuses_what_cannot_be_generated)
{
    ctc_measure_options options = {sizeof options, .alpha = 1};
    ctc_measure_info info = {sizeof info};
    float made[FRAMES * TOY_DIMENSION];
    uint32_t predicted[TOY_STATES];
    ctc_model *partial;
    ctc_corpus *bare;

    toy = toy_speech_new(4, 2);
    partial = toy_speech_cluster(&toy, 1, 10, "mgc:2");
    bare = toy_speech_open(toy.model->schema, "list", NULL, CTC_NONE);
    FAILS(ctc_generate(made, 11, toy.model, 0, labels, durations, PHONES, env), CTC_EINVAL,
          "add up to 12 frames, not 11");
    FAILS(ctc_generate(made, FRAMES, toy.model, TOY_DURATION, labels, durations, PHONES, env),
          CTC_EINVAL, "dur holds durations");
    FAILS(ctc_generate(made, FRAMES, partial, 0, labels, durations, PHONES, env), CTC_EINVAL,
          "no tree for mgc:3");
    FAILS(ctc_generate(made, 4, toy.model, 0, (const char *[]){NULL}, durations, 1, env),
          CTC_EINVAL, "label 0 is NULL");
    FAILS(ctc_generate_durations(predicted, partial, labels, 1, env), CTC_EINVAL, "tree for dur");
    FAILS(ctc_model_measure(&info, toy.model, 0, toy.corpus, &options, env), CTC_EINVAL, "alpha");
    FAILS(ctc_model_measure(&info, toy.model, 0, bare, NULL, env), CTC_EINVAL, "no features");
    partial->schema->streams[TOY_DURATION].kind = CTC_STREAM_PLAIN;
    FAILS(ctc_generate_durations(predicted, partial, labels, 1, env), CTC_EINVAL, "no duration");
    OK(ctc_corpus_set_schema(bare, partial->schema, env));
    FAILS(ctc_model_measure(&info, toy.model, 0, bare, NULL, env), CTC_EINVAL, "different streams");
    ctc_corpus_free(bare);
    ctc_model_free(partial);
    toy_speech_free(&toy);
}
END_TEST

static ctc_measure_info measure(uint32_t stream, const char *pauses)
{
    ctc_measure_info info = {sizeof info};
    ctc_measure_options options;

    OK(ctc_measure_options_init(&options, sizeof options));
    if (pauses)
        options.pauses = pauses;
    OK(ctc_model_measure(&info, toy.model, stream, toy.corpus, &options, env));
    return info;
}

/* The figures follow from the noise that the corpus was made with. */
START_TEST(measures_apply_by_kind_and_leave_out_pauses)
{
    ctc_measure_info spectrum, pitch, duration;

    toy = toy_speech_new(40, 2);
    spectrum = measure(TOY_SPECTRUM, NULL);
    pitch = measure(TOY_PITCH, NULL);
    duration = measure(TOY_DURATION, "");
    ck_assert_double_eq_tol(spectrum.rmse, 0.42, 0.04);
    ck_assert(spectrum.mcd > 0 && spectrum.voicing_error == -1 && spectrum.f0_rmse_cents == -1);
    ck_assert_double_eq_tol(pitch.f0_rmse_cents, 0.02 * 1200 / M_LN2, 6);
    ck_assert(pitch.voicing_error == 0 && pitch.mcd == -1 && pitch.phone_duration_rmse == -1);
    ck_assert_double_eq_tol(duration.state_duration_rmse, 0.005 * sqrt(2.0 / 3), 0.0003);
    ck_assert(duration.count == 40 * 12 && duration.rmse == -1);
    ck_assert_double_eq(spectrum.count + measure(TOY_SPECTRUM, "*-a+*, *-b+*,,*-c+*").count,
                        measure(TOY_SPECTRUM, "").count);
    ck_assert_double_eq(measure(TOY_SPECTRUM, "*").mcd, -1);
    toy_speech_free(&toy);
}
END_TEST

static ctc_status measure_all(void *payload)
{
    ctc_measure_info info = {sizeof info};

    (void)payload;
    CTC_TRY(ctc_model_measure(&info, toy.model, TOY_PITCH, toy.corpus, NULL, env));
    return ctc_model_measure(&info, toy.model, TOY_DURATION, toy.corpus, NULL, env);
}

static ctc_status make_and_vary(void *payload)
{
    float made[FRAMES * TOY_DIMENSION];
    ctc_voice *voice;
    ctc_status status;

    (void)payload;
    CTC_TRY(ctc_voice_new(&voice, toy.model, 16000, 0.42, env));
    status = ctc_voice_estimate_gv(voice, toy.corpus, env);
    if (status == CTC_OK)
        status = ctc_voice_generate(made, FRAMES, voice, 0, labels, durations, PHONES, env);
    ctc_voice_free(voice);
    return status;
}

START_TEST(survives_failed_allocations)
{
    toy = toy_speech_new(2, 2);
    ctc_env_set_threads(env, 1);
    sweep_allocations(measure_all, NULL);
    sweep_allocations(make_and_vary, NULL);
    toy_speech_free(&toy);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_model_generates_from_its_leaves, TOY_SPECTRUM, TOY_PITCH + 1);
    tcase_add_test(tests, durations_are_rounded_means_of_at_least_a_frame);
    tcase_add_test(tests, a_phone_is_shared_out_by_variance);
    tcase_add_test(tests, a_voice_generates_as_its_model_until_it_has_global_variance);
    tcase_add_test(tests, refuses_what_cannot_be_generated);
    tcase_add_test(tests, measures_apply_by_kind_and_leave_out_pauses);
    tcase_add_test(tests, survives_failed_allocations);
}

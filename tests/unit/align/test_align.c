#include "toy_speech.h"

#include "align/trellis.h"
#include "base/random.h"
#include "plain/paths.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static toy_speech toy;

static ctc_corpus *open_list(const char *names, const double *weights)
{
    ctc_corpus *corpus;

    write_text("own.list", names);
    corpus = toy_speech_open(ctc_model_schema(toy.model), "own.list", NULL, TOY_SPECTRUM);
    OK(ctc_corpus_set_features(corpus, TOY_PITCH, ".", NULL, env));
    for (uint32_t s = 0; weights && s <= TOY_DURATION; s++)
        OK(ctc_corpus_set_weight(corpus, s, weights[s], env));
    return corpus;
}

static ctc_aligned_info utterance_of(const ctc_alignment *alignment, uint32_t utterance)
{
    ctc_aligned_info info = {sizeof info};

    OK(ctc_alignment_utterance(&info, alignment, utterance, env));
    return info;
}

static void cut_features(const char *name, off_t frames)
{
    char path[32];

    (void)snprintf(path, sizeof path, "%s.mgc", name);
    ck_assert_int_eq(truncate(path, frames * TOY_DIMENSION * (off_t)sizeof(float)), 0);
    (void)snprintf(path, sizeof path, "%s.lf0", name);
    ck_assert_int_eq(truncate(path, frames * (off_t)sizeof(float)), 0);
}

/* The oracle's sums for one element of one record: of the posteriors, times x, and times x^2. */
static void sum_element(double sums[3], const plain_paths *paths, const ctc_utterance *speech,
                        const char *context, uint32_t stream, uint32_t state, size_t element)
{
    const size_t width = stream == TOY_PITCH ? 3 : 3 * TOY_DIMENSION;

    for (uint32_t p = 0; p < speech->phones; p++) {
        const uint32_t j = p * TOY_STATES + (stream == TOY_DURATION ? element : state);

        if (strcmp(speech->contexts[p], context) != 0)
            continue;
        if (stream == TOY_DURATION) {
            sums[0]++;
            sums[1] += paths->mean[j];
            sums[2] += paths->square[j];
        }
        for (size_t t = 0; stream != TOY_DURATION && t < speech->frames; t++) {
            const double x = speech->vectors[stream][t * width + element];

            for (int power = 0; power < 3 && x != (float)CTC_UNVOICED; power++)
                sums[power] += paths->occupancy[j][t] * pow(x, power);
        }
    }
}

static void compare_record(const ctc_stats *stats, uint32_t entry, uint32_t stream, uint32_t state,
                           const plain_paths *paths, const ctc_utterance *speech)
{
    ctc_stream_info about = {sizeof about};
    ctc_entry_info record = {sizeof record};

    OK(ctc_schema_stream(&about, ctc_stats_schema(stats), stream, env));
    OK(ctc_stats_entry(&record, stats, entry, stream, state, env));
    for (size_t i = 0; i < about.width; i++) {
        const double count = about.spaces ? record.voiced[i] : record.occupancy;
        const double mean = record.mean[i];
        double sums[3] = {0};

        sum_element(sums, paths, speech, ctc_stats_context_name(stats, record.context), stream,
                    state, i);
        ck_assert_double_eq_tol(count, sums[0], 1e-4);
        ck_assert_double_eq_tol(count * mean, sums[1], 5e-4);
        ck_assert_double_eq_tol(record.scatter[i] + count * mean * mean, sums[2], 5e-3);
    }
}

/* Returns the largest variance of a duration, which shows how soft the counts were. */
static double compare_with_oracle(const double *weights, void (*oracle)(plain_paths *))
{
    ctc_corpus *corpus = open_list("u0", weights);
    ctc_utterance *speech;
    plain_paths *paths;
    double spread = 0;

    OK(ctc_corpus_read(&speech, corpus, 0, env));
    paths = plain_paths_new(toy.model, speech, weights);
    oracle(paths);
    for (int32_t level = CTC_SIMD_BASELINE; ctc_env_set_simd(env, level) == CTC_OK; level++) {
        ctc_alignment *best, *all;
        ctc_stats *stats;

        OK(ctc_align(&best, toy.model, corpus, env));
        OK(ctc_align_accumulate(&stats, &all, toy.model, corpus, env));
        ck_assert_double_eq_tol(utterance_of(best, 0).log_likelihood, paths->best, 1e-3);
        ck_assert_double_eq_tol(utterance_of(all, 0).log_likelihood, paths->total, 1e-3);
        ck_assert_mem_eq(utterance_of(best, 0).durations, paths->best_durations,
                         paths->states * sizeof(uint32_t));
        for (uint32_t entry = 0; entry < ctc_stats_entries(stats); entry++) {
            compare_record(stats, entry, TOY_DURATION, 0, paths, speech);
            for (uint32_t i = 0; i < 2 * TOY_STATES; i++)
                compare_record(stats, entry, i / TOY_STATES, i % TOY_STATES, paths, speech);
        }
        ctc_alignment_free(best);
        ctc_alignment_free(all);
        ctc_stats_free(stats);
    }
    for (uint32_t j = 0; j < paths->states; j++)
        spread = fmax(spread, paths->square[j] - paths->mean[j] * paths->mean[j]);
    free(paths);
    ctc_utterance_free(speech);
    ctc_corpus_free(corpus);
    return spread;
}

static const double weightings[][3] = {{1, 1, 1}, {0.02, 0.01, 0.1}, {0.3, 0, 1}, {0, 0.1, 2}};

START_TEST(posteriors_are_sums_over_every_path)
{
    /* As many frames as states, part of a strip, a whole one, and one frame more. */
    static const uint32_t lengths[] = {6, 11, 16, 17, 24};
    char labels[256];

    toy = toy_speech_new(12, 2);
    for (size_t i = sizeof lengths / sizeof *lengths; i-- > 0;) {
        double spread;

        (void)snprintf(labels, sizeof labels,
                       "0 0 c-a+c[2]\n0 0 c-a+c[3]\n0 0 a-c+a[2]\n0 0 a-c+a[3]\n0 0 c-a+c[2]\n"
                       "0 %u c-a+c[3]\n",
                       lengths[i] * 50000);
        write_text("u0.lab", labels);
        cut_features("u0", lengths[i]);
        spread = compare_with_oracle(weightings[_i], plain_paths_enumerate);
        if (_i == 1)
            ck_assert(lengths[i] == 6 ? spread < 1e-9 : spread > 0.3);
    }
    toy_speech_free(&toy);
}
END_TEST

START_TEST(a_whole_utterance_agrees_with_plain_forward_backward)
{
    toy = toy_speech_new(12, 2);
    ck_assert_double_gt(compare_with_oracle(weightings[_i], plain_paths_sum), _i == 1 ? 1 : 0);
    toy_speech_free(&toy);
}
END_TEST

enum { RUN_FRAMES = 4 };

/* State j has the mean j % 10, and RUN_FRAMES frames at it; but the states from `missing` on, for
 * five, were never spoken. */
static ctc_status align_staircase(ctc__trellis *trellis, uint32_t states, uint32_t missing,
                                  double beam)
{
    static float gaussians[10][4], frames[600000];
    const ctc__observed stream = {frames, 1};
    uint64_t seed = 1;
    uint32_t count = 0;

    for (uint32_t j = 0; j < states; j++)
        for (int t = 0; t < RUN_FRAMES && j - missing >= 5; t++)
            frames[count++] = (float)(j % 10 + 0.05 * random_normal(&seed));
    CTC_TRY(ctc__trellis_start(trellis, states, count, &stream, 1, env));
    for (uint32_t j = 0; j < states; j++) {
        memcpy(gaussians[j % 10], (float[]){(float)(j % 10), 5, 0, 0}, sizeof *gaussians);
        trellis->lattice.gaussians[j] = gaussians[j % 10];
        ctc__trellis_set_duration(trellis, j, RUN_FRAMES, 4, 1);
    }
    return ctc__trellis_viterbi(trellis, beam, env);
}

START_TEST(a_narrow_beam_widens_by_itself)
{
    ctc__trellis narrow = {0}, wide = {0};

    OK(align_staircase(&wide, 100, 42, 1e9));
    OK(align_staircase(&narrow, 100, 42, 1));
    ck_assert_double_eq_tol(narrow.lattice.best, wide.lattice.best, 1e-6);
    ck_assert_mem_eq(narrow.starts, wide.starts, 100 * sizeof *wide.starts);
    ck_assert_uint_eq(wide.starts[60], 55 * RUN_FRAMES);
    ctc__trellis_free(&narrow);
    ctc__trellis_free(&wide);
}
END_TEST

/* Ten minutes at 5 ms. Every state in every frame would take 72 GB. */
START_TEST(a_long_utterance_takes_bounded_memory)
{
    enum { STATES = 30000 };
    ctc__trellis trellis = {0};

    OK(align_staircase(&trellis, STATES, STATES, 1e9));
    OK(ctc__trellis_sum(&trellis, env));
    ck_assert_int_lt(take_peak_bytes(), 400L << 20);
    ck_assert_uint_eq(trellis.starts[STATES - 1], (STATES - 1) * RUN_FRAMES);
    ck_assert_double_eq_tol(trellis.durations[STATES / 2].mean, RUN_FRAMES, 1e-3);
    ctc__trellis_free(&trellis);
}
END_TEST

static char *table_bytes(uint32_t threads, size_t *size)
{
    ctc_stats *stats;

    ctc_env_set_threads(env, threads);
    OK(ctc_align_accumulate(&stats, NULL, toy.model, toy.corpus, env));
    OK(ctc_stats_save(stats, "soft.ctcs", env));
    ctc_stats_free(stats);
    return read_bytes("soft.ctcs", size);
}

START_TEST(threads_change_no_byte)
{
    size_t size, other_size;
    char *one, *five;

    toy = toy_speech_new(30, 3);
    one = table_bytes(1, &size);
    five = table_bytes(5, &other_size);
    ck_assert_uint_eq(size, other_size);
    ck_assert_mem_eq(one, five, size);
    free(one);
    free(five);
    toy_speech_free(&toy);
}
END_TEST

START_TEST(bad_utterances_are_named_and_add_nothing)
{
    ctc_entry_info entry = {sizeof entry};
    ctc_alignment *alignment;
    double phones = 0;
    ctc_corpus *corpus;
    ctc_stats *stats;

    toy = toy_speech_new(8, 2);
    cut_features("u1", 23);
    ck_assert_int_eq(unlink("u2.lab") | truncate("u3.lf0", 40) | unlink("u4.mgc"), 0);
    OK(ctc_align_accumulate(&stats, &alignment, toy.model, toy.corpus, env));
    ck_assert_ptr_nonnull(
        strstr(notices, "u1 is left out: it is too short for its labels: 23 frames for 12 phones"));
    ck_assert_ptr_nonnull(strstr(utterance_of(alignment, 2).problem, "u2.lab: cannot"));
    ck_assert_ptr_nonnull(strstr(utterance_of(alignment, 3).problem, "but lf0 has 10"));
    ck_assert_ptr_nonnull(strstr(utterance_of(alignment, 4).problem, "u4.mgc: cannot"));
    ck_assert(utterance_of(alignment, 1).phones == 0 && !utterance_of(alignment, 5).problem);
    for (uint32_t e = 0; e < ctc_stats_entries(stats); e++) {
        OK(ctc_stats_entry(&entry, stats, e, TOY_DURATION, 0, env));
        phones += entry.occupancy;
    }
    ck_assert_double_eq(phones, 4 * 12);
    ctc_alignment_free(alignment);
    ctc_stats_free(stats);
    corpus = open_list("u0\nu1\nu4\n", NULL);
    FAILS(ctc_align(&alignment, toy.model, corpus, env), CTC_EFORMAT,
          "2 of the 3 utterances cannot be aligned, such as u1: it is too short");
    ctc_corpus_free(corpus);
    toy_speech_free(&toy);
}
END_TEST

START_TEST(saved_labels_read_back_whatever_their_names)
{
    static const char *const names[] = {"a-r\\+b", "\"a-b+c", "a b-c+a", "x\\101-a+\\"};
    ctc_alignment *alignment;
    ctc_corpus *corpus;

    toy = toy_speech_new(4, 2);
    write_text("u0.lab", "a-r\\+b\n\\\"a-b+c\n\"a b-c+a\"\nx\\\\101-a+\\\\\n");
    corpus = open_list("u0", NULL);
    OK(ctc_align(&alignment, toy.model, corpus, env));
    for (uint32_t lines = 1; lines <= TOY_STATES; lines++) {
        const ctc_aligned_info aligned = utterance_of(alignment, 0);
        ctc_label_info label = {sizeof label};
        ctc_labels *labels;

        OK(ctc_alignment_save(alignment, "new/folder", lines == 1 ? CTC_ALIGNMENT_PHONES : 0, env));
        OK(ctc_labels_load(&labels, "new/folder/u0.lab", env));
        ck_assert_uint_eq(ctc_labels_count(labels), 4 * lines);
        for (uint32_t i = 0; i < 4 * lines; i++)
            ck_assert_str_eq(ctc_labels_contexts(labels)[i], names[i / lines]);
        OK(ctc_labels_label(&label, labels, lines - 1, env));
        ck_assert_double_eq_tol(label.end, 0.005 * (aligned.durations[0] + aligned.durations[1]),
                                1e-9);
        ck_assert_uint_eq(label.state, lines == 1 ? CTC_NONE : 1);
        ctc_labels_free(labels);
    }
    ctc_alignment_free(alignment);
    ctc_corpus_free(corpus);
    toy_speech_free(&toy);
}
END_TEST

static void refuse_schema(uint32_t states, double period, const char *name, bool windows,
                          const char *message)
{
    ctc_feature_options features = {sizeof features, .extension = "mgc"};
    ctc_alignment *alignment;
    ctc_schema *schema;
    ctc_corpus *corpus;

    OK(ctc_schema_new(&schema, states, period, env));
    OK(ctc_schema_add_stream(schema, name, CTC_STREAM_PLAIN, TOY_DIMENSION, env));
    if (windows)
        OK(ctc_schema_add_hts_windows(schema, 0, env));
    corpus = toy_speech_open(schema, "list", NULL, CTC_NONE);
    OK(ctc_corpus_set_features(corpus, 0, ".", &features, env));
    if (message)
        FAILS(ctc_align(&alignment, toy.model, corpus, env), CTC_EINVAL, message);
    else
        OK(ctc_align(&alignment, toy.model, corpus, env));
    ctc_alignment_free(alignment);
    ctc_corpus_free(corpus);
    ctc_schema_free(schema);
}

START_TEST(the_model_must_suit_the_corpus)
{
    ctc_alignment *alignment;
    ctc_model *part;

    toy = toy_speech_new(4, 2);
    refuse_schema(TOY_STATES, 0.005, "MCP", true, NULL);
    refuse_schema(3, 0.005, "mgc", true, "the model has 2 states a phone, and the corpus 3");
    refuse_schema(TOY_STATES, 0.01, "mgc", true, "frame period is 5 ms");
    refuse_schema(TOY_STATES, 0.005, "mgc", false, "vectors of 3 elements");
    refuse_schema(TOY_STATES, 0.005, "bap", false, "no stream bap, and none of its kind");
    part = toy_speech_cluster(&toy, 1, 10, "mgc,dur");
    FAILS(ctc_align(&alignment, part, toy.corpus, env), CTC_EINVAL, "no tree for lf0:2");
    OK(ctc_corpus_set_weight(toy.corpus, TOY_PITCH, 0, env));
    OK(ctc_corpus_set_weight(toy.corpus, TOY_SPECTRUM, 0, env));
    FAILS(ctc_align(&alignment, part, toy.corpus, env), CTC_EINVAL, "a stream of some weight");
    FAILS(ctc_corpus_set_weight(toy.corpus, TOY_PITCH, NAN, env), CTC_EINVAL, "from 0 to");
    FAILS(ctc_corpus_set_weight(toy.corpus, TOY_DURATION, 0, env), CTC_EINVAL, "above 0");
    ctc_model_free(part);
    toy_speech_free(&toy);
}
END_TEST

START_TEST(wild_frames_leave_every_figure_finite)
{
    ctc_alignment *alignment;
    ctc_stats *stats;
    size_t size;
    float *frames;

    toy = toy_speech_new(4, 2);
    frames = (float *)read_bytes("u0.mgc", &size);
    frames[60] = 1e30F;
    frames[91] = -1e8F;
    write_bytes("u0.mgc", frames, size);
    OK(ctc_align_accumulate(&stats, &alignment, toy.model, toy.corpus, env));
    ck_assert(isfinite(utterance_of(alignment, 0).log_likelihood));
    ck_assert_double_lt(utterance_of(alignment, 0).log_likelihood, -1e7);
    free(frames);
    ctc_alignment_free(alignment);
    ctc_stats_free(stats);
    toy_speech_free(&toy);
}
END_TEST

static ctc_status align_and_save(void *payload)
{
    ctc_model *model = NULL;
    ctc_alignment *alignment;
    ctc_stats *stats;
    ctc_status status = ctc_align_accumulate(&stats, &alignment, toy.model, toy.corpus, env);

    (void)payload;
    if (status == CTC_OK)
        status = ctc_model_reestimate(&model, toy.model, stats, env);
    ctc_model_free(model);
    if (status == CTC_OK)
        status = ctc_alignment_save(alignment, "aligned", 0, env);
    if (status == CTC_OK)
        status = ctc_alignment_save_report(alignment, "report", env);
    ctc_alignment_free(alignment);
    ctc_stats_free(stats);
    return status;
}

START_TEST(survives_failed_allocations)
{
    toy = toy_speech_new(2, 2);
    cut_features("u1", 5);
    ctc_env_set_threads(env, 1);
    sweep_allocations(align_and_save, NULL);
    toy_speech_free(&toy);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, posteriors_are_sums_over_every_path, 0, 4);
    tcase_add_loop_test(tests, a_whole_utterance_agrees_with_plain_forward_backward, 0, 4);
    tcase_add_test(tests, a_narrow_beam_widens_by_itself);
    tcase_add_test(tests, a_long_utterance_takes_bounded_memory);
    tcase_add_test(tests, threads_change_no_byte);
    tcase_add_test(tests, bad_utterances_are_named_and_add_nothing);
    tcase_add_test(tests, saved_labels_read_back_whatever_their_names);
    tcase_add_test(tests, the_model_must_suit_the_corpus);
    tcase_add_test(tests, wild_frames_leave_every_figure_finite);
    tcase_add_test(tests, survives_failed_allocations);
}

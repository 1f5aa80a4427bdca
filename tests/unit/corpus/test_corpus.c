#include "base/env.h"
#include "support.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

enum { UTTERANCES = 7, PHONES = 6, DIMENSION = 5, FRAMES = 3 * PHONES + 2 };

/* Each phone has states of 1 and 2 frames, and contexts repeat within and across utterances. */
static void write_corpus(void)
{
    FILE *list = fopen("list", "wb"), *mlf = fopen("all.mlf", "wb");
    uint64_t seed = 1;

    ck_assert(list && mlf && mkdir("x", 0777) == 0);
    fputs("#!MLF!#\n", mlf);
    for (int u = 0; u < UTTERANCES; u++) {
        float x[FRAMES * DIMENSION];
        char path[32];

        fprintf(list, "u%d\n", u);
        fprintf(mlf, "\"*/u%d.lab\"\n", u);
        for (int p = 0; p < PHONES; p++)
            fprintf(mlf, "%d %d c%d[2]\n%d %d c%d[3]\n", 150000 * p, 150000 * p + 50000, u + p % 4,
                    150000 * p + 50000, 150000 * (p + 1), u + p % 4);
        fputs(".\n", mlf);
        for (int i = 0; i < FRAMES * DIMENSION; i++)
            x[i] = (float)random_normal(&seed);
        (void)snprintf(path, sizeof path, "x/u%d.x", u);
        write_bytes(path, x, sizeof x);
    }
    ck_assert(fclose(list) == 0 && fclose(mlf) == 0);
    write_text("groups", "u0 b\nu1 a\nu2 a\nu3 c\nu4 a\nu5 c\nu6 d\nunlisted e\n");
}

static ctc_status open_corpus(ctc_corpus **corpus, const char *labels, ctc_corpus_options options)
{
    ctc_schema *schema = NULL;
    uint32_t states;
    ctc_status status;

    options.size = sizeof options;
    CTC_TRY(ctc_corpus_open(corpus, "list", labels, &options, env));
    status = ctc_corpus_count_states(&states, *corpus, env);
    if (status == CTC_OK)
        status = ctc_schema_new(&schema, states, 0.005, env);
    if (status == CTC_OK) {
        OK(ctc_schema_add_stream(schema, "x", CTC_STREAM_PLAIN, DIMENSION, env));
        OK(ctc_schema_add_hts_windows(schema, 0, env));
        OK(ctc_schema_add_stream(schema, "unused", CTC_STREAM_MSD, 1, env));
        OK(ctc_schema_add_stream(schema, "dur", CTC_STREAM_DURATION, states, env));
        status = ctc_corpus_set_schema(*corpus, schema, env);
    }
    ctc_schema_free(schema);
    return status == CTC_OK ? ctc_corpus_set_features(*corpus, 0, "x", NULL, env) : status;
}

static void expect_same(const ctc_stats *a, const ctc_stats *b)
{
    size_t sizes[2];
    char *bytes[2];

    for (int i = 0; i < 2; i++) {
        OK(ctc_stats_save(i ? a : b, i ? "a.ctcs" : "b.ctcs", env));
        bytes[i] = read_bytes(i ? "a.ctcs" : "b.ctcs", &sizes[i]);
    }
    ck_assert(sizes[0] == sizes[1] && memcmp(bytes[0], bytes[1], sizes[0]) == 0);
    free(bytes[0]);
    free(bytes[1]);
}

START_TEST(accumulating_equals_adding_each_utterance)
{
    ctc_corpus *corpus;
    ctc_stats *added, *accumulated;

    write_corpus();
    OK(open_corpus(&corpus, "all.mlf", (ctc_corpus_options){.folds = 2, .fold_by = _i}));
    OK(ctc_stats_new(&added, ctc_corpus_schema(corpus), ctc_corpus_folds(corpus), env));
    for (uint32_t u = 0; u < ctc_corpus_count(corpus); u++) {
        ctc_utterance *utterance;

        OK(ctc_corpus_read(&utterance, corpus, u, env));
        ck_assert(utterance->frames == 3 * PHONES && !utterance->statics[1]);
        OK(ctc_stats_add_utterance(added, utterance, env));
        ctc_utterance_free(utterance);
    }
    ck_assert_uint_lt(ctc_stats_entries(added), UTTERANCES * PHONES / 2);
    for (uint32_t threads = 1; threads <= 3; threads++) {
        ctc_env_set_threads(env, threads);
        OK(ctc_env_set_simd(env, threads == 1 ? CTC_SIMD_BASELINE : CTC_SIMD_BEST));
        OK(ctc_corpus_accumulate(&accumulated, corpus, env));
        expect_same(added, accumulated);
        ctc_stats_free(accumulated);
    }
    ctc_stats_free(added);
    ctc_corpus_free(corpus);
}

START_TEST(shards_keep_the_folds_of_their_groups)
{
    static const uint32_t expected[UTTERANCES] = {1, 0, 0, 1, 0, 1, 0};
    uint32_t seen = 0;

    write_corpus();
    for (uint32_t shard = 0; shard < 3; shard++) {
        ctc_corpus_options options = {.folds = 2, .groups = "groups", .shard = shard, .shards = 3};
        ctc_corpus *corpus;

        OK(open_corpus(&corpus, "all.mlf", options));
        for (uint32_t u = 0; u < ctc_corpus_count(corpus); u++) {
            ctc_utterance *utterance;

            OK(ctc_corpus_read(&utterance, corpus, u, env));
            ck_assert_int_eq(utterance->name[1], '0' + seen);
            ck_assert_uint_eq(utterance->fold, expected[seen++]);
            ctc_utterance_free(utterance);
        }
        ctc_corpus_free(corpus);
    }
    ck_assert_uint_eq(seen, UTTERANCES);
}

START_TEST(frames_in_a_gap_are_left_out)
{
    ctc_corpus *corpus;
    ctc_utterance *utterance;
    float *x;

    write_corpus();
    write_text("x/u0.lab", "0.010 0.015 a[2]\n0.025 0.035 a[3]\n");
    OK(open_corpus(&corpus, "x", (ctc_corpus_options){0}));
    OK(ctc_corpus_read(&utterance, corpus, 0, env));
    x = (float *)read_bytes("x/u0.x", NULL);
    ck_assert(utterance->frames == 3 && utterance->durations[1] == 2);
    ck_assert(utterance->statics[0][0] == x[2 * DIMENSION]);
    ck_assert(utterance->statics[0][DIMENSION] == x[5 * DIMENSION]);
    ck_assert(utterance->vectors[0][DIMENSION] == (x[3 * DIMENSION] - x[DIMENSION]) / 2);
    free(x);
    ctc_utterance_free(utterance);
    ctc_corpus_free(corpus);
}

START_TEST(the_first_entry_that_yields_labels_wins)
{
    static const char *const cases[][2] = {{"u1", "shallow"}, {"s/u1", "shallow"}, {"s/u2", "deep"},
                                           {"t/u2", "own"},   {"v/u2", "any"},     {"w", "any"}};
    ctc_corpus *corpus;
    ctc_schema *schema;
    ctc_utterance *utterance;

    ck_assert(mkdir("d", 0777) == 0 && mkdir("d/s", 0777) == 0);
    write_text("d/u1.lab", "0 1 shallow");
    write_text("d/s/u2.lab", "0 1 deep");
    write_text("m", "#!MLF!#\n\"*/u?.lab\" -> d\n\"/old/t/u2.rec\"\n0 1 own\n.\n\"*\" => \"d\"\n"
                    "\"*.lab\"\n0 1 any\n.\n\"*/w.lab\"\n0 1 late\n.\n");
    write_text("list", cases[_i][0]);
    OK(ctc_corpus_open(&corpus, "list", "m", NULL, env));
    FAILS(ctc_corpus_read(&utterance, corpus, 0, env), CTC_EINVAL, "no schema");
    OK(ctc_schema_new(&schema, 1, 0.005, env));
    OK(ctc_corpus_set_schema(corpus, schema, env));
    FAILS(ctc_corpus_read(&utterance, corpus, 1, env), CTC_EINVAL, "no utterance 1");
    OK(ctc_corpus_read(&utterance, corpus, 0, env));
    ck_assert_str_eq(utterance->contexts[0], cases[_i][1]);
    ctc_utterance_free(utterance);
    ctc_schema_free(schema);
    ctc_corpus_free(corpus);
}

static int32_t cancel_midway(void *payload, const char *task, double done)
{
    (void)payload, (void)task;
    return done > 0.5;
}

START_TEST(accumulating_can_be_cancelled)
{
    ctc_corpus *corpus;
    ctc_stats *stats;

    write_corpus();
    OK(open_corpus(&corpus, "all.mlf", (ctc_corpus_options){0}));
    ctc_env_set_threads(env, 1);
    ctc_env_set_progress(env, cancel_midway, NULL);
    FAILS(ctc_corpus_accumulate(&stats, corpus, env), CTC_ECANCELLED, "cancelled");
    ck_assert_ptr_null(stats);
    ctc_corpus_free(corpus);
}

static ctc_status read_and_accumulate(void *labels)
{
    ctc_corpus *corpus;
    ctc_stats *stats = NULL;
    ctc_utterance *utterance = NULL;
    ctc_status status = open_corpus(&corpus, labels, (ctc_corpus_options){.groups = "groups"});

    if (status == CTC_OK)
        status = ctc_corpus_read(&utterance, corpus, 0, env);
    if (status == CTC_OK)
        status = ctc_corpus_accumulate(&stats, corpus, env);
    ctc_utterance_free(utterance);
    ctc_stats_free(stats);
    ctc_corpus_free(corpus);
    return status;
}

START_TEST(allocations_may_fail)
{
    write_corpus();
    write_text("list", "u0\nu1\n");
    write_text("x/u0.lab", "0 50000 a[2]\n50000 150000 a[3]\n");
    write_text("x/u1.lab", "0 50000 a[2]\n50000 150000 a[3]\n");
    write_text("to-x.mlf", "#!MLF!#\n\"*\" -> x\n");
    ctc_env_set_threads(env, 2);
    sweep_allocations(read_and_accumulate, (char *[]){"all.mlf", "x", "to-x.mlf"}[_i]);
}

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, accumulating_equals_adding_each_utterance, 0, 2);
    tcase_add_test(tests, shards_keep_the_folds_of_their_groups);
    tcase_add_test(tests, frames_in_a_gap_are_left_out);
    tcase_add_loop_test(tests, the_first_entry_that_yields_labels_wins, 0, 6);
    tcase_add_test(tests, accumulating_can_be_cancelled);
    tcase_add_loop_test(tests, allocations_may_fail, 0, 3);
}

#include "base/random.h"
#include "stats/table.h"
#include "support.h"

#include <math.h>
#include <stdio.h>

enum { FRAMES = 40, DIMENSION = 4, WIDTH = 3 * DIMENSION, MOMENTS = WIDTH * (WIDTH + 1) / 2 };

#define U ((float)CTC_UNVOICED)

static ctc_stats *table(int32_t kind, uint32_t dimension, uint32_t block, uint32_t folds)
{
    ctc_schema *schema;
    ctc_stats *stats;
    uint32_t context;

    OK(ctc_schema_new(&schema, 2, 0.005, env));
    OK(ctc_schema_add_stream(schema, "x", kind, dimension, env));
    OK(ctc_schema_add_hts_windows(schema, 0, env));
    OK(ctc_schema_set_block(schema, 0, block, env));
    OK(ctc_schema_add_stream(schema, "dur", CTC_STREAM_DURATION, 2, env));
    OK(ctc_stats_new(&stats, schema, folds, env));
    OK(ctc_stats_add_context(&context, stats, "a", env));
    ctc_schema_free(schema);
    return stats;
}

static ctc_entry_info entry(const ctc_stats *stats, uint32_t index, uint32_t stream, uint32_t state)
{
    ctc_entry_info info = {sizeof info};

    OK(ctc_stats_entry(&info, stats, index, stream, state, env));
    return info;
}

typedef struct sample {
    float x[FRAMES][WIDTH];
    double weights[FRAMES];
    double occupancy, voiced[3], sums[WIDTH], squares[MOMENTS], mean[WIDTH], scatter[MOMENTS];
} sample;

/* The sum of g (x_i - a)(x_j - b) over the voiced frames; an index of -1 stands for a 1. */
static double moment(const sample *s, int part_of, int i, double a, int j, double b)
{
    long double sum = 0;

    for (int t = 0; t < FRAMES; t++)
        if (s->x[t][part_of] != U)
            sum += (long double)s->weights[t] * (i < 0 ? 1 : s->x[t][i] - a) *
                   (j < 0 ? 1 : s->x[t][j] - b);
    return (double)sum;
}

static void draw(sample *s, bool msd, int block, bool soft, double offset)
{
    uint64_t seed = 5;

    s->occupancy = 0;
    for (int t = 0; t < FRAMES; t++) {
        s->occupancy += s->weights[t] = soft ? ctc__random_unit(&seed) * (t % 7 != 0) : 1;
        for (int i = 0; i < WIDTH; i++)
            s->x[t][i] =
                msd && t % (2 + i / DIMENSION) == 0 ? U : (float)(offset + random_normal(&seed));
    }
    for (int i = 0, m = 0; i < WIDTH; i++) {
        s->voiced[i / DIMENSION] = moment(s, i, -1, 0, -1, 0);
        s->sums[i] = moment(s, i, i, 0, -1, 0);
        s->mean[i] = s->sums[i] / s->voiced[i / DIMENSION];
        for (int j = i - i % block; j <= i; j++, m++) {
            s->squares[m] = moment(s, i, i, 0, j, 0);
            s->scatter[m] = moment(s, i, i, s->mean[i], j, s->mean[j]);
        }
    }
}

static void expect(const ctc_stats *stats, const sample *s, double tolerance)
{
    const ctc__shape *shape = &stats->schema->streams[0].shape;
    ctc_entry_info info = entry(stats, 0, 0, 1);

    ck_assert_double_eq_tol(info.occupancy, s->occupancy, 1e-12);
    for (uint32_t i = 0; i < shape->spaces; i++)
        ck_assert_double_eq_tol(info.voiced[i], s->voiced[i], 1e-12);
    for (uint32_t i = 0; i < WIDTH; i++)
        ck_assert_double_eq_tol(info.mean[i], s->mean[i], tolerance);
    for (uint32_t i = 0; i < shape->moments; i++)
        ck_assert_double_eq_tol(info.scatter[i], s->scatter[i], tolerance);
    ck_assert(entry(stats, 0, 0, 0).occupancy == 0);
}

static const struct {
    bool msd;
    int block;
} shapes[] = {{false, 1}, {false, DIMENSION}, {false, WIDTH}, {true, 1}, {true, 2}};

static ctc_stats *shaped(int index)
{
    return table(shapes[index].msd ? CTC_STREAM_MSD : CTC_STREAM_PLAIN, DIMENSION,
                 shapes[index].block, 1);
}

/* With a mean of 1e6, sums of squares in double would be off by about 1e-2. */
START_TEST(frames_in_pieces_and_merged_tables_keep_their_precision)
{
    ctc_stats *stats = shaped(_i / 2), *other = shaped(_i / 2);
    bool soft = _i % 2;
    sample s;

    draw(&s, shapes[_i / 2].msd, shapes[_i / 2].block, soft, 1e6);
    for (int t = 0, count = 1; t < FRAMES; t += count++)
        OK(ctc_stats_add_frames(count % 2 ? stats : other, 0, 0, 0, 1, s.x[t],
                                soft ? s.weights + t : NULL, CTC_MIN(count, FRAMES - t), env));
    OK(ctc_stats_merge(stats, other, env));
    expect(stats, &s, 1e-7);
    ctc_stats_free(stats);
    ctc_stats_free(other);
}

START_TEST(sums_give_what_frames_do)
{
    ctc_stats *stats = shaped(_i);
    sample s;

    draw(&s, shapes[_i].msd, shapes[_i].block, true, 3);
    OK(ctc_stats_add_sums(stats, 0, 0, 0, 1, s.occupancy, s.voiced, s.sums, s.squares, env));
    expect(stats, &s, 1e-10);
    ctc_stats_free(stats);
}

START_TEST(bad_values_are_refused)
{
    ctc_stats *plain = table(CTC_STREAM_PLAIN, 1, 1, 2), *msd = table(CTC_STREAM_MSD, 2, 1, 2);
    const double ones[6] = {1, 1, 1, 1, 1, 1}, zeros[6] = {0};
    const float x[6] = {0};

    FAILS(ctc_stats_add_frames(plain, 0, 0, 0, 1, (float[]){0, 0, 0, 0, NAN, 0}, NULL, 2, env),
          CTC_EINVAL, "x:3 of a: frame 1: element 1 is NaN");
    FAILS(ctc_stats_add_frames(plain, 0, 0, 0, 0, (float[]){U, 0, 0}, NULL, 1, env), CTC_EINVAL,
          "not msd");
    FAILS(ctc_stats_add_frames(msd, 0, 0, 0, 0, (float[6]){-INFINITY}, NULL, 1, env), CTC_EINVAL,
          "infinite");
    FAILS(ctc_stats_add_frames(msd, 0, 0, 0, 0, (float[6]){U}, NULL, 1, env), CTC_EINVAL,
          "some elements");
    FAILS(ctc_stats_add_frames(plain, 0, 0, 0, 0, x, (double[]){-1}, 1, env), CTC_EINVAL, "is -1");
    FAILS(ctc_stats_add_frames(plain, 0, 0, 0, 0, x, (double[]){1e308, 1e308}, 2, env), CTC_EINVAL,
          "too large");
    FAILS(ctc_stats_add_frames(plain, 1, 0, 0, 0, x, NULL, 1, env), CTC_EINVAL, "no context 1");
    FAILS(ctc_stats_add_frames(plain, 0, 2, 0, 0, x, NULL, 1, env), CTC_EINVAL, "no fold 2");
    FAILS(ctc_stats_add_frames(plain, 0, 0, 1, 1, x, NULL, 1, env), CTC_EINVAL, "no state");
    FAILS(ctc_stats_add_sums(plain, 0, 0, 0, 0, -1, NULL, ones, ones, env), CTC_EINVAL, "is -1");
    FAILS(ctc_stats_add_sums(plain, 0, 0, 0, 0, 1, NULL, ones, zeros, env), CTC_EINVAL,
          "negative variance");
    FAILS(ctc_stats_add_sums(plain, 0, 0, 0, 0, 1, NULL, ones, (double[]){1, 1, NAN}, env),
          CTC_EINVAL, "square 2 is NaN");
    FAILS(ctc_stats_add_sums(msd, 0, 0, 0, 0, 1, NULL, ones, ones, env), CTC_EINVAL, "voiced");
    FAILS(ctc_stats_add_sums(msd, 0, 0, 0, 0, 0.5, ones, ones, ones, env), CTC_EINVAL, "of 0.5");
    FAILS(ctc_stats_merge(plain, plain, env), CTC_EINVAL, "itself");
    FAILS(ctc_stats_merge(plain, msd, env), CTC_EINVAL, "kinds");
    OK(ctc_stats_add_frames(plain, 0, 0, 0, 0, x, zeros, 2, env));
    ck_assert(ctc_stats_entries(plain) == 0 && ctc_stats_entries(msd) == 0);
    ctc_stats_free(plain);
    ctc_stats_free(msd);
}

START_TEST(windows_repeat_the_edges_and_spread_unvoiced_frames)
{
    const float pitch[] = {1, 2, U, 4, 5, 7}, *statics[] = {pitch, NULL};
    const double deltas[6][2] = {{0.5, 1}, {0}, {1, 0}, {0}, {1.5, 1}, {1, -2}};
    ctc_utterance utterance = {sizeof utterance,
                               3,
                               "u",
                               (const char *[]){"a", "b", "c"},
                               (uint32_t[]){1, 1, 1, 1, 1, 1},
                               6,
                               1,
                               statics};
    ctc_stats *stats = table(CTC_STREAM_MSD, 1, 1, 2);

    OK(ctc_stats_add_utterance(stats, &utterance, env));
    for (uint32_t t = 0; t < 6; t++) {
        ctc_entry_info info = entry(stats, t / 2, 0, t % 2);

        ck_assert(info.context == t / 2 && info.fold == 1 && info.occupancy == 1);
        ck_assert(info.voiced[0] == (t != 2) && info.voiced[1] == (t != 1 && t != 3));
        ck_assert(info.voiced[2] == (t == 0 || t > 3));
        ck_assert(info.mean[1] == deltas[t][0] && info.mean[2] == deltas[t][1]);
    }
    utterance.durations = (uint32_t[]){3, 0, 1, 1, 1, 0};
    OK(ctc_stats_add_utterance(stats, &utterance, env));
    ck_assert(entry(stats, 0, 1, 0).mean[0] == 2 && entry(stats, 0, 1, 0).scatter[1] == 0.5);
    utterance.frames = 5;
    FAILS(ctc_stats_add_utterance(stats, &utterance, env), CTC_EINVAL, "utterance u: the durat");
    ctc_stats_free(stats);
}

START_TEST(windows_that_overflow_leave_no_trace)
{
    const float huge[] = {0, 0, 3e38F, 0}, *statics[] = {huge, NULL};
    const ctc_utterance utterance = {sizeof utterance,         2, NULL, (const char *[]){"b", "c"},
                                     (uint32_t[]){1, 1, 1, 1}, 4, 0,    statics};
    ctc_stats *stats = table(CTC_STREAM_PLAIN, 1, 1, 2);

    FAILS(ctc_stats_add_utterance(stats, &utterance, env), CTC_EINVAL, "overflow near frame 2");
    ck_assert(ctc_stats_contexts(stats) == 1 && ctc_stats_entries(stats) == 0);
    ctc_stats_free(stats);
}

/* Contexts `first` to `end`, each with one frame in each of two folds. */
static ctc_stats *numbered(int first, int end)
{
    ctc_stats *stats = table(CTC_STREAM_PLAIN, 1, 1, 2);

    for (int i = 2 * first; i < 2 * end; i++) {
        char name[16];
        uint32_t context;

        (void)snprintf(name, sizeof name, "c%d", i / 2);
        OK(ctc_stats_add_context(&context, stats, name, env));
        OK(ctc_stats_add_frames(stats, context, i % 2, 0, 0, (float[3]){(float)i}, NULL, 1, env));
    }
    return stats;
}

START_TEST(refolding_puts_each_context_in_one_fold)
{
    ctc_stats *stats = numbered(0, 300), *refolded;
    int members[3] = {0};

    OK(ctc_stats_refold(&refolded, stats, 3, env));
    ck_assert(ctc_stats_entries(refolded) == 300 && ctc_stats_folds(refolded) == 3);
    ck_assert_uint_eq(ctc_stats_find(refolded, "c7"), 8);
    for (uint32_t e = 0; e < 300; e++) {
        ctc_entry_info info = entry(refolded, e, 0, 0);

        ck_assert(info.occupancy == 2 && info.mean[0] == 2 * e + 0.5);
        members[info.fold]++;
    }
    ck_assert(members[0] > 70 && members[1] > 70 && members[2] > 70);
    FAILS(ctc_stats_merge(stats, refolded, env), CTC_EINVAL, "folds differ: 2 and 3");
    ctc_stats_free(refolded);
    FAILS(ctc_stats_refold(&refolded, stats, 257, env), CTC_ELIMIT, "257 folds");
    ctc_stats_free(stats);
}

START_TEST(partial_tables_merge_with_their_totals)
{
    ctc_stats *a = numbered(0, 4), *b = numbered(2, 8), *parts[2], *refolded;
    double whole_total[7], part_total[7];

    for (int i = 0; i < 2; i++) {
        OK(ctc_stats_save(i ? b : a, "t", env));
        OK(ctc_stats_load(&parts[i], "t", "x:3", env));
    }
    FAILS(ctc_stats_merge(a, parts[1], env), CTC_EINVAL, "without x:2");
    OK(ctc_stats_merge(a, b, env));
    OK(ctc_stats_merge(parts[0], parts[1], env));
    OK(ctc_stats_refold(&refolded, parts[0], 5, env));
    OK(ctc__stats_stream_total(whole_total, a, 0, env));
    OK(ctc__stats_stream_total(part_total, refolded, 0, env));
    ck_assert(whole_total[0] == 20);
    for (int i = 0; i < 7; i++)
        ck_assert_double_eq_tol(part_total[i], whole_total[i], 1e-10);
    ctc_stats_free(a);
    ctc_stats_free(b);
    ctc_stats_free(parts[0]);
    ctc_stats_free(parts[1]);
    ctc_stats_free(refolded);
}

/* After a failure, the table must hold what it did before, and must still be usable. */
static ctc_status change(void *payload)
{
    const ctc_stats *other = payload;
    const float x[] = {1, 2, 3, 4}, *statics[] = {x, NULL};
    const ctc_utterance utterance = {
        sizeof utterance,         2, "u",      (const char *[]){"c0", "new"},
        (uint32_t[]){1, 1, 1, 1}, 4, CTC_NONE, statics};
    ctc_stats *stats;

    CTC_TRY(ctc_stats_refold(&stats, other, 1, env));
    ctc_stats_free(stats);
    CTC_TRY(ctc_stats_new(&stats, other->schema, 2, env));
    for (int step = 0; step < 3; step++) {
        uint32_t contexts = ctc_stats_contexts(stats), entries = ctc_stats_entries(stats);
        double held = entries ? entry(stats, 0, 0, 0).occupancy : 0;
        ctc_status status = step == 0   ? ctc_stats_add_utterance(stats, &utterance, env)
                            : step == 1 ? ctc_stats_merge(stats, other, env)
                                        : ctc_stats_add_frames(stats, 0, 0, 0, 0, x, NULL, 1, env);

        if (status == CTC_OK)
            continue;
        ck_assert(ctc_stats_contexts(stats) == contexts && ctc_stats_entries(stats) == entries);
        ck_assert(entries == 0 || entry(stats, 0, 0, 0).occupancy == held);
        ck_assert_int_eq(ctc_stats_merge(stats, other, NULL), CTC_OK);
        ck_assert_uint_eq(ctc_stats_entries(stats), 280 + (step > 0));
        ctc_stats_free(stats);
        return status;
    }
    ctc_stats_free(stats);
    return CTC_OK;
}

START_TEST(failed_allocations_leave_the_table_as_it_was)
{
    ctc_stats *other = numbered(0, 140);

    sweep_allocations(change, other);
    ctc_stats_free(other);
}

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, frames_in_pieces_and_merged_tables_keep_their_precision, 0, 10);
    tcase_add_loop_test(tests, sums_give_what_frames_do, 0, 5);
    tcase_add_test(tests, bad_values_are_refused);
    tcase_add_test(tests, windows_repeat_the_edges_and_spread_unvoiced_frames);
    tcase_add_test(tests, windows_that_overflow_leave_no_trace);
    tcase_add_test(tests, refolding_puts_each_context_in_one_fold);
    tcase_add_test(tests, partial_tables_merge_with_their_totals);
    tcase_add_test(tests, failed_allocations_leave_the_table_as_it_was);
}

#include "stats/schema.h"
#include "support.h"

#include <math.h>

static ctc_schema *voice(void)
{
    ctc_schema *schema;

    OK(ctc_schema_new(&schema, 3, 0.005, env));
    OK(ctc_schema_add_stream(schema, "mgc", CTC_STREAM_PLAIN, 4, env));
    OK(ctc_schema_add_stream(schema, "lf0", CTC_STREAM_MSD, 1, env));
    OK(ctc_schema_add_stream(schema, "dur", CTC_STREAM_DURATION, 3, env));
    OK(ctc_schema_add_hts_windows(schema, 0, env));
    OK(ctc_schema_add_hts_windows(schema, 1, env));
    return schema;
}

START_TEST(streams_describe_their_layout)
{
    ctc_schema *schema = voice();
    ctc_stream_info info = {sizeof info};
    uint32_t length;

    OK(ctc_schema_set_block(schema, 0, 4, env));
    OK(ctc_schema_stream(&info, schema, 0, env));
    ck_assert(info.width == 12 && info.moments == 30 && info.spaces == 0 && info.trees == 3);
    OK(ctc_schema_stream(&info, schema, ctc_schema_find(schema, "lf0"), env));
    ck_assert(info.width == 3 && info.moments == 3 && info.spaces == 3);
    OK(ctc_schema_stream(&info, schema, 2, env));
    ck_assert(info.width == 3 && info.windows == 0 && info.trees == 1);
    ck_assert(ctc_schema_window(&length, schema, 0, 2)[1] == -2 && length == 3);
    ck_assert(!ctc_schema_window(&length, schema, 0, 3) && length == 0);
    ck_assert(ctc_schema_frame_period(schema) == 0.005 && ctc_schema_states(schema) == 3);
    ctc_schema_free(schema);
}

START_TEST(bad_descriptions_change_nothing)
{
    ctc_schema *schema = voice(), *fresh = voice(), *none;

    FAILS(ctc_schema_new(&none, 0, 0.005, env), CTC_EINVAL, "0 states");
    FAILS(ctc_schema_new(&none, 257, 0.005, env), CTC_ELIMIT, "257 states");
    FAILS(ctc_schema_new(&none, 5, NAN, env), CTC_EINVAL, "frame period");
    FAILS(ctc_schema_add_stream(schema, "a:b", 0, 1, env), CTC_EINVAL, "cannot name");
    FAILS(ctc_schema_add_stream(schema, "mgc", 0, 1, env), CTC_EINVAL, "already");
    FAILS(ctc_schema_add_stream(schema, "x", 7, 1, env), CTC_EINVAL, "kind");
    FAILS(ctc_schema_add_stream(schema, "x", 0, 16385, env), CTC_ELIMIT, "dimension");
    FAILS(ctc_schema_add_stream(schema, "x", CTC_STREAM_DURATION, 2, env), CTC_EINVAL, "3 states");
    FAILS(ctc_schema_add_window(schema, 0, (double[]){1, 1}, 2, env), CTC_EINVAL, "odd");
    FAILS(ctc_schema_add_window(schema, 0, (double[]){0}, 1, env), CTC_EINVAL, "all 0");
    FAILS(ctc_schema_add_window(schema, 0, (double[]){INFINITY}, 1, env), CTC_EINVAL, "inf");
    FAILS(ctc_schema_add_hts_windows(schema, 2, env), CTC_EINVAL, "no windows");
    FAILS(ctc_schema_set_block(schema, 0, 5, env), CTC_EINVAL, "width of 12");
    FAILS(ctc_schema_set_block(schema, 1, 3, env), CTC_EINVAL, "dimension of 1");
    FAILS(ctc_schema_set_block(schema, 3, 1, env), CTC_EINVAL, "no stream 3");
    OK(ctc__schema_same(schema, fresh, env));
    OK(ctc_schema_add_hts_windows(schema, 0, env));
    FAILS(ctc_schema_add_hts_windows(schema, 0, env), CTC_ELIMIT, "8 windows");
    FAILS(ctc__schema_same(schema, fresh, env), CTC_EINVAL, "6 and 3");
    ctc_schema_free(schema);
    ctc_schema_free(fresh);
}

typedef struct description {
    double period;
    const char *name;
    uint32_t states;
    int32_t kind;
    uint32_t dimension, block;
    double coefficient;
    const char *difference;
} description;

static ctc_schema *described(const description *d)
{
    ctc_schema *schema;

    OK(ctc_schema_new(&schema, d->states, d->period, env));
    OK(ctc_schema_add_stream(schema, d->name, d->kind, d->dimension, env));
    OK(ctc_schema_add_window(schema, 0, &d->coefficient, 1, env));
    OK(ctc_schema_set_block(schema, 0, d->block, env));
    return schema;
}

START_TEST(each_difference_is_named)
{
    static const description cases[] = {
        {0.005, "a", 3, 0, 2, 1, 1},           {0.005, "a", 4, 0, 2, 1, 1, "states"},
        {0.01, "a", 3, 0, 2, 1, 1, "periods"}, {0.005, "b", 3, 0, 2, 1, 1, "a and b"},
        {0.005, "a", 3, 1, 2, 1, 1, "MSD"},    {0.005, "a", 3, 0, 3, 1, 1, "dimensions"},
        {0.005, "a", 3, 0, 2, 2, 1, "blocks"}, {0.005, "a", 3, 0, 2, 1, 2, "coefficients"}};
    ctc_schema *first = described(&cases[0]), *other = described(&cases[_i]);

    FAILS(ctc__schema_same(first, other, env), CTC_EINVAL, cases[_i].difference);
    ctc_schema_free(first);
    ctc_schema_free(other);
}

START_TEST(trees_are_chosen_by_name)
{
    ctc_schema *schema = voice();
    bool chosen[7];
    char name[CTC__TREE_NAME_BYTES];

    OK(ctc__schema_select(chosen, schema, "mgc:4, lf0", env));
    ck_assert_mem_eq(chosen, ((bool[]){0, 0, 1, 1, 1, 1, 0}), sizeof chosen);
    FAILS(ctc__schema_select(chosen, schema, "mgc:5", env), CTC_EINVAL, "2 to 4");
    FAILS(ctc__schema_select(chosen, schema, "mgc:1", env), CTC_EINVAL, "2 to 4");
    FAILS(ctc__schema_select(chosen, schema, "mgc:4294967298", env), CTC_EINVAL, "2 to 4");
    FAILS(ctc__schema_select(chosen, schema, "mg", env), CTC_EINVAL, "mgc, lf0, dur");
    ctc__tree_name(name, schema, 4);
    ck_assert_str_eq(name, "lf0:3");
    ctc_schema_free(schema);
}

START_TEST(window_files_are_read)
{
    static const char *const bad[][2] = {{"", "empty"},
                                         {"-0.5 0 0.5", "should count"},
                                         {"2 1 1", "w: a window of 2"},
                                         {"3\n-0,5 0 0,5", "w:2: \"-0,5\" is not a number"}};
    ctc_schema *schema = voice();
    uint32_t length;

    write_text("w", "\xef\xbb\xbf"
                    "5\t-0.2 -1e-1 0\r\n0.1 0.2 # regression");
    OK(ctc_schema_load_window(schema, 0, "w", env));
    ck_assert(ctc_schema_window(&length, schema, 0, 3)[1] == -0.1 && length == 5);
    for (size_t i = 0; i < sizeof bad / sizeof *bad; i++) {
        write_text("w", bad[i][0]);
        FAILS(ctc_schema_load_window(schema, 0, "w", env), i == 2 ? CTC_EINVAL : CTC_EFORMAT,
              bad[i][1]);
    }
    ctc_schema_free(schema);
}

void add_tests(TCase *tests)
{
    tcase_add_test(tests, streams_describe_their_layout);
    tcase_add_test(tests, bad_descriptions_change_nothing);
    tcase_add_loop_test(tests, each_difference_is_named, 1, 8);
    tcase_add_test(tests, trees_are_chosen_by_name);
    tcase_add_test(tests, window_files_are_read);
}

/* Clustering a table that is not needed afterwards. */
#include "problem_fixture.h"

#include <stdlib.h>
#include <string.h>

/* The fixture's table as a file would give it. */
static ctc_status reload(ctc_stats **out, const fixture *f)
{
    size_t size;
    ctc_status status;
    void *bytes;

    OK(ctc_stats_save_memory(&size, NULL, 0, f->stats, NULL));
    bytes = malloc(size);
    OK(ctc_stats_save_memory(&size, bytes, size, f->stats, NULL));
    status = ctc_stats_load_memory(out, bytes, size, NULL, env);
    free(bytes);
    return status;
}

START_TEST(the_model_is_the_same_in_less_memory_and_the_table_can_be_filled_again)
{
    const float frame[PLAIN_WIDTH] = {0};
    ctc_model *kept, *consumed;
    ctc_outlier_options outliers;
    ctc_stats *stats;
    uint32_t context;
    long peak;
    fixture f;

    fixture_open(&f, 2, 3000, 1);
    ctc_env_set_threads(env, 1);
    OK(ctc_outlier_options_init(&outliers, sizeof outliers));
    outliers.trees = "x";
    f.options.outliers = _i ? &outliers : NULL;
    OK(reload(&stats, &f));
    take_peak_bytes();
    OK(ctc_cluster(&kept, stats, f.questions, &f.options, env));
    peak = take_peak_bytes();
    OK(ctc_cluster_consume(&consumed, stats, f.questions, &f.options, env));
    if (!_i)
        ck_assert_int_lt(take_peak_bytes(), peak);
    ck_assert_uint_eq(leaves_of(consumed), leaves_of(kept));
    ck_assert_double_eq(fixture_score(consumed, &f), fixture_score(kept, &f));
    OK(ctc_stats_add_context(&context, stats, "another", env));
    ck_assert_uint_eq(context, 0);
    OK(ctc_stats_add_frames(stats, context, 0, 0, 0, frame, NULL, 1, env));
    ctc_model_free(kept);
    ctc_model_free(consumed);
    ctc_stats_free(stats);
    fixture_close(&f);
}
END_TEST

static ctc_status load_and_consume(void *payload)
{
    const fixture *f = payload;
    ctc_model *model = NULL;
    ctc_stats *stats;
    ctc_status status = reload(&stats, f);

    if (status == CTC_OK)
        status = ctc_cluster_consume(&model, stats, f->questions, &f->options, env);
    ctc_model_free(model);
    ctc_stats_free(stats);
    return status;
}

START_TEST(every_allocation_may_fail)
{
    fixture f;

    fixture_open(&f, 0, 300, 1);
    fixture_use(&f, "mdl");
    sweep_allocations(load_and_consume, &f);
    fixture_close(&f);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(
        tests, the_model_is_the_same_in_less_memory_and_the_table_can_be_filled_again, 0, 2);
    tcase_add_test(tests, every_allocation_may_fail);
}

/* Between model sets and statistics tables. */
#include "toy_mmf.h"

#include <unistd.h>

static ctc_mmf_input toy_input(void)
{
    write_toy_recipe();
    return (ctc_mmf_input){sizeof(ctc_mmf_input), .list = "full.list", .models = "cmp.mmf",
                           .occupancy = "cmp.stats"};
}

/* The toy's entry for its first context, k-a+t, in a fold or (CTC_NONE) in its only one. */
static ctc_entry_info first_entry(const ctc_stats *stats, uint32_t stream, uint32_t fold)
{
    ctc_entry_info info = {sizeof info};

    for (uint32_t entry = 0;; entry++) {
        OK(ctc_stats_entry(&info, stats, entry, stream, 0, env));
        if (info.context == 0 && (fold == CTC_NONE || info.fold == fold))
            return info;
    }
}

START_TEST(a_model_set_becomes_a_table)
{
    ctc_mmf_input input = toy_input();
    ctc_stats *stats;

    input.streams = "spectrum";
    OK(ctc_stats_load_mmf(&stats, &input, env));
    ck_assert_uint_eq(ctc_schema_find(ctc_stats_schema(stats), "stream2"), 1);
    ck_assert_uint_eq(ctc_stats_entries(stats), TOY_MODELS);
    ck_assert_double_eq(first_entry(stats, 0, CTC_NONE).mean[0], 1);
    ck_assert_double_eq(first_entry(stats, 0, CTC_NONE).scatter[0], 20);
    ck_assert_double_eq(first_entry(stats, 1, CTC_NONE).voiced[0], 10);
    ctc_stats_free(stats);
}
END_TEST

START_TEST(each_dump_is_a_fold)
{
    ctc_mmf_input input = toy_input();
    ctc_stats *stats;

    input.dumps = "HER?.acc";
    OK(ctc_stats_load_mmf(&stats, &input, env));
    ck_assert_uint_eq(ctc_stats_folds(stats), 2);
    ck_assert_double_eq(first_entry(stats, 0, 0).occupancy, 5);
    ck_assert_double_eq(first_entry(stats, 0, 0).mean[0], 4);
    ck_assert_double_eq(first_entry(stats, 0, 1).mean[0], 0);
    ck_assert_double_eq(first_entry(stats, 0, 1).scatter[0], 15);
    ck_assert_double_eq(first_entry(stats, 1, 1).voiced[0], 7.5);
    ctc_stats_free(stats);
    ck_assert_int_eq(truncate("HER2.acc", 400), 0);
    FAILS(ctc_stats_load_mmf(&stats, &input, env), CTC_EFORMAT,
          "HER2.acc, byte 400: the file ends too soon");
}
END_TEST

START_TEST(bad_inputs_are_refused)
{
    ctc_mmf_input input = toy_input();
    ctc_stats *stats;

    input.streams = "a,b,c";
    FAILS(ctc_stats_load_mmf(&stats, &input, env), CTC_EINVAL, "\"c\" is left over");
    input.durations = "cmp.mmf";
    FAILS(ctc_stats_load_mmf(&stats, &input, env), CTC_EINVAL, "not duration models");
    input.occupancy = NULL;
    FAILS(ctc_stats_load_mmf(&stats, &input, env), CTC_EINVAL, "stats file or dumps");
    ck_assert_ptr_null(stats);
}
END_TEST

static ctc_model *cluster(const ctc_stats *stats, const char *only)
{
    ctc_cluster_options options;
    ctc_criterion *criterion;
    ctc_questions *questions;
    ctc_model *model;

    write_text("questions.hed", TOY_QUESTIONS);
    OK(ctc_questions_load(&questions, "questions.hed", 0, env));
    OK(ctc_criterion_new(&criterion, "mdl", env));
    OK(ctc_cluster_options_init(&options, sizeof options));
    options.criterion = criterion;
    options.only = only;
    OK(ctc_cluster(&model, stats, questions, &options, env));
    ctc_criterion_free(criterion);
    ctc_questions_free(questions);
    return model;
}

START_TEST(exported_sets_serve_hhed)
{
    ctc_mmf_input input = toy_input();
    ctc_model *model, *part;
    ctc_stats *stats;

    OK(ctc_stats_load_mmf(&stats, &input, env));
    model = cluster(stats, NULL);
    part = cluster(stats, "mgc");
    OK(ctc_stats_save_mmf(stats, "untied", 0, env));
    ck_assert(same_files("untied/full.list", "full.list"));
    ck_assert(file_has("untied/cmp.stats", "    \"k-a+t/J:1\"    1   20.000000\n"));
    ck_assert(file_has("untied/cmp.mmf",
                       "<MEAN> 2\n 2.100000e+01 0.000000e+00\n<VARIANCE> 2\n 1.000000e+00"));
    OK(ctc_model_save_mmf(model, stats, "tied", CTC_MMF_BINARY, env));
    write_text("all.list", "s-a+x\n");
    write_text("job.hed", "LT tied/cmp.inf\nAU all.list\n");
    OK(hhed("-H tied/cmp.mmf -w out.mmf job.hed tied/full.list"));
    ck_assert(file_has("out.mmf", "<MIXTURE> 1 5.000000e-01\n<MEAN> 1\n 5.000000e+00\n"));
    FAILS(ctc_model_save_mmf(part, stats, "part", 0, env), CTC_EINVAL, "lf0");
    FAILS(ctc_stats_save_mmf(stats, "part", 64, env), CTC_EUNSUPPORTED, "flags");
    ck_assert_int_ne(access("part", F_OK), 0);
    ctc_model_free(model);
    ctc_model_free(part);
    ctc_stats_free(stats);
}
END_TEST

static ctc_status import_and_export(void *model)
{
    ctc_mmf_input input = {sizeof input, .list = "full.list", .models = "cmp.mmf",
                           .occupancy = "cmp.stats"};
    ctc_stats *stats;
    ctc_status status = ctc_stats_load_mmf(&stats, &input, env);

    if (status == CTC_OK)
        status = model ? ctc_model_save_mmf(model, stats, "out", 0, env)
                       : ctc_stats_save_mmf(stats, "out", 0, env);
    ctc_stats_free(stats);
    return status;
}

START_TEST(any_allocation_may_fail)
{
    ctc_mmf_input input = toy_input();
    ctc_model *model;
    ctc_stats *stats;

    OK(ctc_stats_load_mmf(&stats, &input, env));
    model = _i ? cluster(stats, NULL) : NULL;
    ctc_stats_free(stats);
    sweep_allocations(import_and_export, model);
    ctc_model_free(model);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, a_model_set_becomes_a_table);
    tcase_add_test(tests, each_dump_is_a_fold);
    tcase_add_test(tests, bad_inputs_are_refused);
    tcase_add_test(tests, exported_sets_serve_hhed);
    tcase_add_loop_test(tests, any_allocation_may_fail, 0, 2);
}

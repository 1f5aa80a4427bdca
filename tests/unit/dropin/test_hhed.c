/* HHEd's commands, options and configuration. */
#include "toy_mmf.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#define START "LS cmp.stats\n" TOY_QUESTIONS
#define MEAN(first) "<MEAN> 2\n " first " 0.000000e+00\n"

START_TEST(a_leaf_is_the_centroid_of_its_models)
{
    write_toy_recipe();
    OK(edit("-m -a 2 -T 1", START TOY_TREES "ST out.inf\n"));
    ck_assert(
        file_has("out.mmf", "~p \"mgc_s2_1\"\n<STREAM> 1\n" MEAN(
                                "5.000000e-01") "<VARIANCE> 2\n 1.250000e+00 1.000000e+00\n"));
    ck_assert(file_has("out.inf", "{*}[2].stream[2]\n{\n   0 L-k "));
    ck_assert(strstr(notices, "TB mgc_s2_: 6 states -> 3 leaves by mdl, threshold 19.15"));
    ck_assert(strstr(notices, "TB lf0_s2_: 6 states -> 2 leaves"));
}
END_TEST

START_TEST(occupancy_limits_and_leaf_budgets_stop_growth)
{
    write_toy_recipe();
    write_text("least.cnf", "hhed: MinLeafOcc = 4.1e1 # frames\nHEREST: MINLEAFOCC = 1\n");
    write_text("budget.cnf", "#include \"empty.cnf\"\nCTC_MAX_LEAVES=2\nCTC_THREADS = 1");
    write_text("empty.cnf", "# nothing\n");
    OK(edit("-T 1", START "RO 40\nTB 0 a {*.state[2].stream[1]}"));
    OK(edit("-T 1 -C least.cnf", START "TB 0 b {*.state[2].stream[1]}"));
    OK(edit("-T 1 -C budget.cnf", START "TB 0 c {*.state[2].stream[1]}"));
    OK(edit("-T 1", START "TB 0 d {*.state[2].stream[1]}"));
    ck_assert(strstr(notices, "a: 6 states -> 3 ") && strstr(notices, "b: 6 states -> 2 "));
    ck_assert(strstr(notices, "c: 6 states -> 2 ") && strstr(notices, "d: 6 states -> 6 "));
    ck_assert(strstr(
        notices,
        "the phone u has an occupancy below 41 in all its contexts together: state 2 has 40"));
}
END_TEST

START_TEST(leaves_that_are_alike_merge_across_the_tree)
{
    write_toy_recipe();
    replace_in_file("cmp.mmf", "<Mean> 2 10 0", "<Mean> 2 1 0");
    replace_in_file("cmp.mmf", "<Mean> 2 0 0", "<Mean> 2 40 0");
    OK(edit("-T 1", START "TB 2 a_ {*.state[2].stream[1]}\nCM ."));
    ck_assert(strstr(notices, "a_: 6 states -> 5 "));
    write_text("no.cnf", "TREEMERGE = F\n");
    OK(edit("-T 1 -C no.cnf", START "TB 2 b_ {*.state[2].stream[1]}"));
    ck_assert(strstr(notices, "b_: 6 states -> 6 "));
}
END_TEST

START_TEST(stock_htk_takes_the_first_of_equal_questions)
{
    const char *script =
        "LS cmp.stats QS L-s {s-*} QS L-k {k-*} TB 1 a {*-a+*.state[2]} ST out.inf";

    write_toy_recipe();
    write_text("htk.cnf", "CTC_DIALECT = HTK\n");
    OK(edit("", script));
    ck_assert(file_has("out.inf", "0 L-k") && file_has("out.inf", "\"a2\"             \"a1\""));
    OK(edit("-C htk.cnf", script));
    ck_assert(file_has("out.inf", "0 L-s") && file_has("out.inf", "\"a1\"             \"a2\""));
    ck_assert(file_has("out.mmf", "~s \"a1\"\n~w \"W\"\n<STREAM> 1\n" MEAN("1.000000e+00")));
}
END_TEST

START_TEST(hheds_silent_traps_change_nothing)
{
    write_toy_recipe();
    OK(edit("-m", START TOY_TREES));
    ck_assert_int_eq(rename("out.mmf", "plain.mmf"), 0);
    replace_in_file("full.list", "k-a+t/J:1", "k-a+t/J:1\nk-a+x/J:1 k-a+t/J:1");
    OK(edit("-m",
            "//\nLS cmp.stats //twice\n# a comment\nRO 0 // none\n" START TOY_QUESTIONS TOY_TREES));
    ck_assert(same_files("out.mmf", "plain.mmf"));
}
END_TEST

START_TEST(a_tied_states_frames_count_once)
{
    write_toy_recipe();
    OK(edit("-T 1 -m", "TI x {*-a+*.state[2]}\n" START "TB 0 y {*-a+*.state[2]}"));
    /* Seven parameters and 20 frames. */
    ck_assert(strstr(notices, "threshold 10.485"));
    ck_assert(strstr(notices, "job.hed:6: the states are already tied"));
}
END_TEST

START_TEST(aliases_are_asked_about_unless_memory_is_reduced)
{
    const char *script = "LS cmp.stats QS R-x {*+x/*} TB 0 a {*.state[2]} ST out.inf";

    write_toy_recipe();
    replace_in_file("full.list", "k-a+t/J:1", "k-a+x/J:1 k-a+t/J:1");
    OK(edit("", script));
    ck_assert(file_has("out.inf", "0 R-x"));
    OK(edit("-r 1", script));
    ck_assert(!file_has("out.inf", "R-x"));
}
END_TEST

START_TEST(a_reference_tree_is_followed_first)
{
    write_toy_recipe();
    write_text("ref.inf", "QS L-k { \"k-*\" }\nQS C-a { \"x\" }\n\n{*}[2].stream[2]\n\"q\"\n"
                          "{*}[2].stream[1]\n{\n0 L-k \"r_1\" \"r_2\"\n}\n");
    OK(edit("-T 1 -m -a 2 -q 1", START "LT ref.inf\nTB 0 a {*.state[2].stream[1]}\nST out.inf"));
    ck_assert(file_has("out.inf", "   0 L-k") && !file_has("out.inf", "r_1"));
    ck_assert(strstr(notices, "a: 6 states -> 6 ") &&
              strstr(notices, "the first definition stays"));
    OK(edit("-T 1 -m -q 2", START "LT ref.inf\nTB 0 b {*.state[2].stream[1]}"));
    OK(edit("-T 1 -m -q 3", START "LT ref.inf\nTB 0 c {*.state[2].stream[1]}"));
    ck_assert(strstr(notices, "b: 6 states -> 1 ") && strstr(notices, "c: 6 states -> 2 "));
}
END_TEST

START_TEST(unseen_models_are_added_and_compacted)
{
    write_toy_recipe();
    write_text("all.list", "k-a+t/J:1\nk-a+z/J:9\ns-e+z/J:9\nalias s-e+z/J:9\n");
    OK(edit("-m -a 2", START TOY_TREES "AU all.list\nCO tied.list\n"));
    ck_assert(file_has("tied.list", "k-a+z/J:9 k-a+t/J:1\n") !=
              file_has("tied.list", "k-a+t/J:1 k-a+z/J:9\n"));
    ck_assert(file_has("tied.list", "alias s-e+z/J:9\n"));
    ck_assert(file_has("out.mmf", "~h \"s-e+z/J:9\"\n<BEGINHMM>\n<NUMSTATES> 3\n<STATE> 2\n~w "
                                  "\"W\"\n<STREAM> 1\n~p \"mgc_s2_3\"\n"));
    ck_assert(!file_has("out.mmf", "s-u+t") && !file_has("out.mmf", "mgc_s2_2"));
}
END_TEST

START_TEST(every_unseen_model_that_cannot_be_made_is_reported_by_phone)
{
    write_toy_recipe();
    write_text("all.list", "x-a+x\nx-i+x\ny-i+y\nx-e+x\n");
    write_text("job.hed", START "TB 0 a {*-a+*.state[2]}\nAU all.list\n");
    FAILS(hhed("-H cmp.mmf -w out.mmf job.hed full.list"), CTC_EINVAL,
          "job.hed:6: AU: 3 of the 4 unseen models");
    ck_assert(strstr(ctc_env_message(env), "i (2)") && strstr(ctc_env_message(env), "e (1)"));
    ck_assert(strstr(notices, "the phone i: no tree is for state 2, stream 1; unseen models: 2"));
    ck_assert(strstr(notices, "the phone e: no model has this phone"));
    FAILS(edit("", START TOY_TREES "ST out.inf\nLT ./out.inf\nAU all.list"), CTC_EINVAL,
          "4 of the 4");
    ck_assert(strstr(notices, "two trees are for the same stream"));
    ck_assert_int_ne(access("out.inf", F_OK), 0);
}
END_TEST

START_TEST(joining_separate_runs_equals_one_run)
{
    write_toy_recipe();
    OK(edit("-m -B", START "TB 1 mgc_s2_ {*.state[2].stream[1]}"));
    ck_assert_int_eq(rename("out.mmf", "mgc.mmf"), 0);
    OK(edit("-m", START TOY_TREES));
    ck_assert_int_eq(rename("out.mmf", "both.mmf"), 0);
    OK(edit("", "JM mgc.mmf {*.state[2].stream[1]}\nJM both.mmf {*.state[2].stream[2]}"));
    ck_assert(same_files("out.mmf", "both.mmf"));
    OK(edit("", "JM both.mmf {*.state[2]}\nJM both.mmf {*.transP}"));
    ck_assert(same_files("out.mmf", "both.mmf"));
}
END_TEST

START_TEST(tying_and_untying)
{
    write_toy_recipe();
    OK(edit("", "TI p {*-i+*.state[2].stream[1]} TI s {(*-a+*,'*-u+*').State[2]}\nUT "
                "{*-i+*.transP} TI t {*-i+*.transP} "
                "UT {*.state[2].stream[2]}"));
    ck_assert(file_has("out.mmf", "~p \"p\"\n<STREAM> 1\n") &&
              file_has("out.mmf", "~t \"t\"\n<TRANSP>"));
    ck_assert(strstr(notices, "4 states stay tied as a whole"));
    write_text("job.hed",
               "UT {*.state[2]} UT {*.state[2].stream[1-9]} UT {*.state[2].weights} UT {z.transP}");
    OK(hhed("-H out.mmf job.hed full.list"));
    ck_assert(!file_has("out.mmf", "~p") && !file_has("out.mmf", "~s") &&
              !file_has("out.mmf", "~w"));
    ck_assert(strstr(notices, "job.hed:1: UT selects nothing"));
    write_text("job.hed", "TI w {*.state[2].weights}");
    OK(hhed("-H out.mmf job.hed full.list"));
    ck_assert(file_has("out.mmf", "~w \"w\"\n<SWEIGHTS> 2\n 1.000000e+00 1.000000e+00\n"));
}
END_TEST

START_TEST(engine_files_hold_the_leaves_in_order)
{
    const float voiced_first[] = {0, 1, 0.5F, 5, 1, 0.5F};
    size_t size;
    char *bytes;

    write_toy_recipe();
    write_text("natural.cnf", "HSHELL: NATURALWRITEORDER = true\n");
    write_text("job.hed", START TOY_TREES "CT .\nCM .\n");
    OK(hhed("-p -m -C natural.cnf -H cmp.mmf job.hed full.list"));
    ck_assert(file_has("trees.2", "\n{*}[2]\n{\n") && file_has("cmp.mmf", "<BeginHMM>"));
    bytes = read_bytes("pdf.2", &size);
    ck_assert_uint_eq(size, 4 + sizeof voiced_first);
    ck_assert_mem_eq(bytes, &(int32_t){2}, 4);
    ck_assert_mem_eq(bytes + 4, voiced_first, sizeof voiced_first);
    free(bytes);
}
END_TEST

START_TEST(missing_floors_and_data_are_reported)
{
    write_toy_recipe();
    replace_in_file("cmp.mmf", "varFloor2", "other");
    write_text("cmp.stats", "1 k-a+t/J:1 1 20\n");
    OK(edit("-v 3", START TOY_TREES));
    ck_assert(strstr(notices, "stream 2 has no variance floor") &&
              !strstr(notices, "stream 1 has no"));
    ck_assert(strstr(notices, "the phone i has") && !strstr(notices, "the phone a has"));
    ck_assert(strstr(notices, "no data in the statistics: 5 of 6"));
    ck_assert(file_has("out.mmf", "<VARIANCE> 1\n 3.000000e+00\n"));
}
END_TEST

START_TEST(folds_come_from_dumps_a_field_or_the_contexts)
{
    write_toy_recipe();
    write_text("auto.cnf", "CTC_CRITERION = CVSMAP\nCTC_FOLDS = 3\n");
    write_text("field.cnf", "CTC_FOLD_FIELD = \"/J:\"\n");
    write_text("dumps.cnf", "CTC_DUMPS = HER*.acc\n");
    OK(edit("-C auto.cnf", START TOY_TREES));
    ck_assert(strstr(notices, "3 folds are drawn by context"));
    OK(edit("-C auto.cnf -C field.cnf", START "TB 0 one {k-a+*.state[2]}"));
    ck_assert(strstr(notices, "2 folds are drawn from the 2 values of the label field /J:"));
    OK(edit("-C auto.cnf -C dumps.cnf", TOY_QUESTIONS TOY_TREES "ST out.inf"));
    ck_assert(strstr(notices, "the folds are 2 dumps") && file_has("out.inf", "C-a"));
}
END_TEST

START_TEST(dumps_serve_a_file_whose_other_streams_are_tied_since)
{
    write_toy_recipe();
    write_text("dumps.cnf", "CTC_CRITERION = cvsmap\nCTC_DUMPS = HER*.acc\n");
    OK(edit("-C dumps.cnf", TOY_QUESTIONS TOY_TREES));
    ck_assert_int_eq(rename("out.mmf", "at_once.mmf"), 0);
    OK(edit("-B -C dumps.cnf", TOY_QUESTIONS "TB 1 mgc_s2_ {*.state[2].stream[1]}"));
    ck_assert_int_eq(rename("out.mmf", "cmp.mmf"), 0);
    OK(edit("-C dumps.cnf", TOY_QUESTIONS "TB 1 lf0_s2_ {*.state[2].stream[2]}"));
    ck_assert(same_files("out.mmf", "at_once.mmf"));
    FAILS(edit("-C dumps.cnf", TOY_QUESTIONS "TB 1 again_ {*.state[2].stream[1]}"), CTC_EINVAL,
          "the dumps");
}
END_TEST

static const struct {
    const char *options, *config, *script, *message;
    ctc_status status;
} FAULTS[] = {
    {"", "", "ST out.inf\n\nMD 2 {*.state[2].mix}", "job.hed:3: the command MD", CTC_EUNSUPPORTED},
    {"", "", "TI x {*.state[2].mix[1].cov}", "parts of a mixture", CTC_EUNSUPPORTED},
    {"", "", "TB 0 x {*}", "whole models", CTC_EUNSUPPORTED},
    {"-o new", "", "", "the option -o", CTC_EUNSUPPORTED},
    {"", "HMMDEFFILTER = 'gunzip -c $'", "", "filters", CTC_EUNSUPPORTED},
    {"-k", "", "", "no option -k", CTC_EINVAL},
    {"-q 4", "", "", "-q: needs a whole number from 0 to 3", CTC_EINVAL},
    {"-a 1,5", "", "", "-a: needs a number", CTC_EINVAL},
    {"", "\nAPPLYMDL = yes", "", "job.cnf:2: APPLYMDL: needs T or F", CTC_EINVAL},
    {"", "MINLEAFOCC 10", "", "job.cnf:1: expected NAME = value", CTC_EFORMAT},
    {"", "CTC_CRITERIA = auto", "", "there is no CTC_CRITERIA", CTC_EINVAL},
    {"", "CTC_CRITERION = best", "", "CTC_CRITERION: ", CTC_EINVAL},
    {"", "CTC_DIALECT = kaldi", "", "needs HTS or HTK", CTC_EINVAL},
    {"", "#include \"job.cnf\"", "", "files deep", CTC_EFORMAT},
    {"", "CTC_CRITERION = auto\nCTC_FOLD_FIELD = /K:", START TOY_TREES,
     "is missing from some labels", CTC_EINVAL},
    {"", "CTC_CRITERION = auto\nCTC_DUMPS = HER1.acc", TOY_TREES, "one is too few", CTC_EINVAL},
    {"", "CTC_CRITERION = auto\nCTC_DUMPS = HER1.acc, HER?.acc", TOY_TREES, "named twice",
     CTC_EINVAL},
    {"", "CTC_CRITERION = auto\nCTC_DUMPS = none/*", TOY_TREES, "no dump has such a name", CTC_EIO},
    {"", "CTC_CRITERION = auto\nCTC_DUMPS = HER1.acc,cmp.mmf", TOY_TREES, "cmp.mmf, byte 0",
     CTC_EFORMAT},
    {"", "CTC_CRITERION = auto\nCTC_DUMPS = HER?.acc", "TI x {*.state[2]}\n" TOY_TREES,
     "already tied", CTC_EINVAL},
    {"", "CTC_FOLD_FIELD = \"/J\":", "", "follows the closing quote", CTC_EFORMAT},
    {"", "", "MU 0 {*.state[2].mix}", "MU needs N or +N", CTC_EFORMAT},
    {"", "", "MU 1.5 {*.state[2].mix}", "MU needs N or +N", CTC_EFORMAT},
    {"", "", "MU 2 {*.state[2]}", "the items must be pdfs", CTC_EINVAL},
    {"", "", "MU +32767 {*.state[2].mix}", "state 2, stream 1: a stream cannot have", CTC_ELIMIT},
    {"", "", "CL full.list", "there is no model a to copy for k-a+t/J:1", CTC_EINVAL},
    {"", "", "FV cmp.mmf", "holds only ~v macros", CTC_EFORMAT},
    {"", "", "tb 0 x {*.state[2]}", "two capital letters", CTC_EFORMAT},
    {"", "", "TB x {*.state[2]}", "TB needs a number", CTC_EFORMAT},
    {"", "", "UT {*.state[2}", "expected ] in the item list", CTC_EFORMAT},
    {"", "", "UT {a.b.state[2]}", "quote a pattern", CTC_EFORMAT},
    {"", "", "UT {*.state[2]", "the item list ends", CTC_EFORMAT},
    {"", "", "UT {*.state[2],*.transP}", "mixes different kinds", CTC_EFORMAT},
    {"", "", TOY_TREES, "job.hed:1: TB: no statistics", CTC_EINVAL},
    {"", "", START "TB 0 x {*.transP}", "only states", CTC_EINVAL},
    {"", "", START "TB 0 x {k*.state[2].stream[2],s*.state[2].stream[1]}", "same streams",
     CTC_EINVAL},
    {"", "", START "QS C-a {*-e+*}", "already defined with other patterns, at line 2", CTC_EFORMAT},
    {"-q 0", "", START TOY_TREES, "needs a reference tree {*}[2]", CTC_EINVAL},
    {"", "", "TI x {*.state[2].stream[1-2]}", "differ in size", CTC_EINVAL},
    {"", "", "TI x {k*.state[2]} TI x {s*.state[2]}", "both named ~s \"x\"", CTC_EINVAL},
    {"", "", "CT .", "there are no trees", CTC_EINVAL},
    {"", "", START "TB 0 s2 {*.state[2]} CM .", "must end in 1 to", CTC_EINVAL},
    {"", "", "ST out.inf\nST nowhere/out.inf", "nowhere/out.inf: cannot write", CTC_EIO},
};

START_TEST(a_failed_run_names_the_cause_and_writes_nothing)
{
    char options[64];

    write_toy_recipe();
    write_text("job.cnf", FAULTS[_i].config);
    snprintf(options, sizeof options, "-C job.cnf %s", FAULTS[_i].options);
    FAILS(edit(options, FAULTS[_i].script), FAULTS[_i].status, FAULTS[_i].message);
    ck_assert(access("out.mmf", F_OK) != 0 && access("out.inf", F_OK) != 0);
}
END_TEST

START_TEST(arguments_are_checked)
{
    FAILS(hhed("-H"), CTC_EINVAL, "-H needs a value");
    FAILS(hhed("-H a b"), CTC_EINVAL, "a script and a model list");
    FAILS(hhed("a b"), CTC_EIO, "a: cannot read");
    FAILS(ctc_hhed(NULL, 1, env), CTC_EINVAL, "arguments");
    ck_assert_int_eq(ctc_hhed(NULL, 0, NULL), CTC_EINVAL);
    OK(hhed("-A -V -Q"));
    ck_assert(strstr(notices, "-A -V -Q") && strstr(notices, CTC_VERSION) && strstr(notices, "TB"));
}
END_TEST

static ctc_status run_job(void *arguments)
{
    return hhed(arguments);
}

START_TEST(any_allocation_may_fail)
{
    char arguments[][64] = {"-s -T 1 -C job.cnf -H out.mmf -w /dev/null job.hed full.list",
                            "-p -q 1 -C dumps.cnf -H cmp.mmf -w /dev/null ref.hed full.list"};

    write_toy_recipe();
    OK(edit("-B", START "TB 0 x {*.state[2].stream[1]} ST ref.inf"));
    write_text("all.list", "k-a+t/J:1\nk-a+z/J:9\nalias k-a+z/J:9\n");
    write_text("job.cnf", "CTC_DIALECT = HTK\n");
    write_text("dumps.cnf", "CTC_CRITERION = cvml\nCTC_DUMPS = HER?.acc\n");
    write_text("ref.hed", "LT ref.inf TB 0 x {*.state[2].stream[1]}");
    write_text("job.hed", "JM cmp.mmf {*.state[2].stream[1]} UT {*.transP} TI t {*.transP}\n" START
                          "TB 9 x_ {*.state[2]} CT . CM . CO /dev/null AU all.list");
    sweep_allocations(run_job, arguments[_i]);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, a_leaf_is_the_centroid_of_its_models);
    tcase_add_test(tests, occupancy_limits_and_leaf_budgets_stop_growth);
    tcase_add_test(tests, leaves_that_are_alike_merge_across_the_tree);
    tcase_add_test(tests, stock_htk_takes_the_first_of_equal_questions);
    tcase_add_test(tests, hheds_silent_traps_change_nothing);
    tcase_add_test(tests, a_tied_states_frames_count_once);
    tcase_add_test(tests, aliases_are_asked_about_unless_memory_is_reduced);
    tcase_add_test(tests, a_reference_tree_is_followed_first);
    tcase_add_test(tests, unseen_models_are_added_and_compacted);
    tcase_add_test(tests, every_unseen_model_that_cannot_be_made_is_reported_by_phone);
    tcase_add_test(tests, joining_separate_runs_equals_one_run);
    tcase_add_test(tests, tying_and_untying);
    tcase_add_test(tests, engine_files_hold_the_leaves_in_order);
    tcase_add_test(tests, missing_floors_and_data_are_reported);
    tcase_add_test(tests, folds_come_from_dumps_a_field_or_the_contexts);
    tcase_add_test(tests, dumps_serve_a_file_whose_other_streams_are_tied_since);
    tcase_add_loop_test(tests, a_failed_run_names_the_cause_and_writes_nothing, 0,
                        sizeof FAULTS / sizeof *FAULTS);
    tcase_add_test(tests, arguments_are_checked);
    tcase_add_loop_test(tests, any_allocation_may_fail, 0, 2);
}

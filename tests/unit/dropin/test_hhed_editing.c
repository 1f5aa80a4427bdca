/* The commands around clustering: CL, FV and MU, and models in files of their own. The expected
 * numbers are HHEd's. */
#include "toy_mmf.h"

#include <stdio.h>
#include <sys/stat.h>

#define TAIL "<TRANSP> 3 0 1 0 0 .5 .5 0 0 0 <ENDHMM>\n"
#define MODEL(name, state) "~h " name " <BEGINHMM> <NUMSTATES> 3 <STATE> 2 " state " " TAIL
#define ONE(mean, variance) "<MEAN> 1 " #mean " <VARIANCE> 1 " #variance " "
#define MIX(number, weight, mean) "<MIXTURE> " #number " " #weight " " ONE(mean, 1)
#define PLAIN "~o <VECSIZE> 1 <USER>\n"
#define MSD "~o <STREAMINFO> 1 1 <MSDINFO> 1 1 <VECSIZE> 1 <USER>\n"
#define UNVOICED(weight) "<MIXTURE> 2 " #weight " <MEAN> 0 <VARIANCE> 0 "

static void write_models(const char *text, const char *list)
{
    write_text("cmp.mmf", text);
    write_text("full.list", list);
}

static void assert_component(int number, double weight, double mean)
{
    char text[80];

    snprintf(text, sizeof text, "<MIXTURE> %d %e\n<MEAN> 1\n %e\n", number, weight, mean);
    ck_assert_msg(file_has("out.mmf", text), "there is no %s", text);
}

START_TEST(the_heaviest_component_is_split_but_each_in_its_turn)
{
    write_models(PLAIN MODEL("a", "<NUMMIXES> 3 " MIX(1, .2, 1) MIX(2, .5, 10) MIX(3, .3, 20)),
                 "a");
    OK(edit("", "MU 7 {a.state[2].mix}"));
    assert_component(1, 0.1, 1.2);
    assert_component(2, 0.125, 10.4);
    assert_component(3, 0.15, 20.2);
    assert_component(4, 0.25, 9.8);
    assert_component(5, 0.15, 19.8);
    assert_component(6, 0.1, 0.8);
    assert_component(7, 0.125, 10);
    OK(edit("", "MU 2 {a.state[2].mix}"));
    assert_component(3, 0.3, 20);
}
END_TEST

START_TEST(a_shared_pdf_is_split_once_and_a_defunct_component_is_replaced)
{
    write_models(PLAIN "~s s <NUMMIXES> 3 " MIX(2, .6, 10) MIX(3, .4, 20) MODEL("a", "~s s")
                     MODEL("b", "~s s"),
                 "a\nb");
    OK(edit("", "MU +1 {*.state[2].mix}"));
    ck_assert(file_has("out.mmf", "~s \"s\"\n<NUMMIXES> 4\n"));
    assert_component(1, 0.3, 9.8);
    assert_component(4, 0.2, 19.8);
}
END_TEST

START_TEST(only_the_voiced_space_is_split)
{
    write_models(MSD MODEL("a", "<NUMMIXES> 2 " MIX(1, .1, 5) UNVOICED(.9))
                     MODEL("b", "<NUMMIXES> 2 " MIX(1, 0, 7) UNVOICED(1)),
                 "a\nb");
    OK(edit("", "MU +1 {*.state[2].stream[1].mix}"));
    assert_component(1, 0.05, 5.2);
    assert_component(3, 0.05, 4.8);
    assert_component(3, 0, 6.8);
    ck_assert(file_has("out.mmf", "<MIXTURE> 2 9.000000e-01\n<MEAN> 0\n"));
    ck_assert(file_has("out.mmf", "<MIXTURE> 2 1.000000e+00\n<MEAN> 0\n"));
}
END_TEST

#define SHARING                                                                                    \
    PLAIN "~v varFloor1 <VARIANCE> 1 9 ~v v <VARIANCE> 1 .5 ~m m " ONE(3, .25)                     \
        MODEL("a", "<MEAN> 1 1 ~v v") MODEL("b", "~m m") MODEL("c", ONE(2, 4))

START_TEST(floors_replace_the_old_and_reach_shared_variances)
{
    write_models(SHARING, "a\nb\nc");
    write_text("floors", "~v varFloor1 <Variance> 1 2.0");
    OK(edit("", "FV floors"));
    ck_assert(file_has("out.mmf", "~v \"varFloor1\"\n<VARIANCE> 1\n 2.000000e+00\n"));
    ck_assert(file_has("out.mmf", "~v \"v\"\n<VARIANCE> 1\n 2.000000e+00\n"));
    ck_assert(file_has("out.mmf", "~v \"v\"\n<GCONST> 2.531024e+00\n"));
    ck_assert(file_has("out.mmf", "3.000000e+00\n<VARIANCE> 1\n 2.000000e+00\n<GCONST> 2.531024"));
    ck_assert(file_has("out.mmf", "<VARIANCE> 1\n 4.000000e+00\n"));
    write_text("off.cnf", "APPLYVFLOOR = F");
    OK(edit("-C off.cnf", "FV floors"));
    ck_assert(file_has("out.mmf", " 2.500000e-01\n") && strstr(notices, "not applied"));
    write_models(PLAIN MODEL("c", ONE(2, 4)), "c");
    write_text("floors", "~v varFloor2 <Variance> 1 2.0");
    FAILS(edit("", "FV floors"), CTC_EFORMAT, "floors has no ~v \"varFloor1\"");
    write_text("floors", "~v varFloor1 <Variance> 2 2.0 2.0");
    FAILS(edit("", "FV floors"), CTC_EFORMAT, "has 2 values, but stream 1 has 1");
}
END_TEST

START_TEST(clones_share_macros_and_nothing_else)
{
    write_models(PLAIN "~s s " ONE(5, 1) MODEL("a", ONE(1, 1)) MODEL("b", "~s s"), "a\nb");
    write_text("new.list", "x-a+y\na+y\nx-b\n");
    OK(edit("", "CL new.list MU 2 {a+y.state[2].mix}"));
    ck_assert(
        file_has("out.mmf", "~h \"x-a+y\"\n<BEGINHMM>\n<NUMSTATES> 3\n<STATE> 2\n<MEAN> 1\n 1.0"));
    ck_assert(file_has("out.mmf", "~h \"x-b\"\n<BEGINHMM>\n<NUMSTATES> 3\n<STATE> 2\n~s \"s\""));
    ck_assert(!file_has("out.mmf", "~h \"a\""));
    assert_component(2, 0.5, 0.8);
}
END_TEST

static void write_own_files(void)
{
    ck_assert_int_eq(mkdir("own", 0777), 0);
    write_text("own/d.hmm", PLAIN MODEL("d", ONE(1, 1)));
    write_text("own/e.hmm", "<BEGINHMM> <VECSIZE> 1 <NUMSTATES> 3 <STATE> 2 " ONE(2, 1) TAIL);
}

START_TEST(a_model_may_have_a_file_of_its_own)
{
    write_own_files();
    write_text("list", "d\ne\n");
    write_text("job.hed", "");
    OK(hhed("-d own -x hmm job.hed list"));
    ck_assert(
        file_has("newMacros", "~h \"e\"\n<BEGINHMM>\n<NUMSTATES> 3\n<STATE> 2\n<MEAN> 1\n 2.0"));
    FAILS(hhed("-d own job.hed list"), CTC_EFORMAT, "such as d, and there is no file own/d");
    write_text("own/e.hmm", MODEL("other", ONE(1, 1)));
    FAILS(hhed("-d own -x hmm job.hed list"), CTC_EFORMAT, "should be the file of the model e");
    write_text("own/e.hmm", PLAIN);
    FAILS(hhed("-d own -x hmm job.hed list"), CTC_EFORMAT, "own/e.hmm: it holds no model");
}
END_TEST

START_TEST(stock_htk_has_its_own_binary_codes_and_its_own_place_for_mixture_counts)
{
    write_models("~o <STREAMINFO> 2 1 1 <MFCC>\n" MODEL(
                     "a", "<STREAM> 1 " ONE(1, 1) "<STREAM> 2 " ONE(1, 1)),
                 "a");
    write_text("job.hed", "MU 2 {a.state[2].mix}");
    write_text("empty.hed", "");
    OK(hhed("-H cmp.mmf -w text.mmf job.hed full.list"));
    ck_assert(file_has("text.mmf", "<STATE> 2\n<NUMMIXES> 2 1\n<STREAM> 1\n"));
    OK(hhed("-B -H cmp.mmf -w binary.mmf job.hed full.list"));
    OK(hhed("-H binary.mmf -w out.mmf empty.hed full.list"));
    ck_assert(same_files("out.mmf", "text.mmf"));
    write_text("job.hed", "TI x {a.state[2].mix}");
    FAILS(hhed("-H binary.mmf -w out.mmf job.hed full.list"), CTC_EUNSUPPORTED, "stock HTK's tied");
}
END_TEST

static ctc_status run_job(void *arguments)
{
    return hhed(arguments);
}

START_TEST(any_allocation_may_fail)
{
    FILE *script = fopen("job.hed", "wb");

    write_own_files();
    write_models(SHARING, "a\nb\nc\nd\ne");
    write_text("floors", "~v varFloor1 <Variance> 1 2.0");
    write_text("new.list", "x-a+y\nx-b\nd\n");
    write_text("all.list", "x-a+y\nz-a+z\nalias z-a+z\nx-o+y\n");
    write_text("skip.cnf", "CTC_SKIP_UNSEEN = T");
    fputs("FV floors MU 3 {*.state[2].mix} CL new.list TI a_1 {*-a+*.state[2]}\n", script);
    for (int i = 0; i < 66; i++)
        fputs("UT {*-a+*.transP}\n", script);
    fputs("LT trees AU all.list", script);
    fclose(script);
    write_text("trees", "a[2] \"a_1\"\n");
    sweep_allocations(run_job,
                      "-C skip.cnf -H cmp.mmf -d own -x hmm -w /dev/null job.hed full.list");
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, the_heaviest_component_is_split_but_each_in_its_turn);
    tcase_add_test(tests, a_shared_pdf_is_split_once_and_a_defunct_component_is_replaced);
    tcase_add_test(tests, only_the_voiced_space_is_split);
    tcase_add_test(tests, floors_replace_the_old_and_reach_shared_variances);
    tcase_add_test(tests, clones_share_macros_and_nothing_else);
    tcase_add_test(tests, a_model_may_have_a_file_of_its_own);
    tcase_add_test(tests, stock_htk_has_its_own_binary_codes_and_its_own_place_for_mixture_counts);
    tcase_add_test(tests, any_allocation_may_fail);
}

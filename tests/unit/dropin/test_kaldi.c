/* Kaldi's files through the C API: a small job worked by hand, damaged files, and failing memory.
 */
#include "support/support.h"

#include <math.h>
#include <stdlib.h>

#define TEXT(name, text)                                                                           \
    {                                                                                              \
        name, text, sizeof(text) - 1                                                               \
    }
#define ENTRY(left, centre, sums) "EV 3 -1 0 0 " #left " 1 " #centre " T GCL 100 0.01 [ " sums " ] "
#define SILENCE "EV 2 -1 0 1 3 T GCL 100 0.01 [ 0 100 ] "

/* Every variance is 1. Phone 1 has a mean of 0 or 4, by its left phone, and phone 2 always 1. */
static const ctc_kaldi_file jobs[] = {
    TEXT("1.treeacc",
         "BTS 4 " ENTRY(1, 1, "0 100") ENTRY(2, 1, "400 1700") ENTRY(0, 2, "100 200") SILENCE),
    TEXT("2.treeacc",
         "BTS 3 " ENTRY(1, 1, "0 100") ENTRY(2, 1, "400 1700") ENTRY(1, 2, "100 200"))};
static const ctc_kaldi_file roots = TEXT("roots", "shared split 1\nnot-shared split 2 3\n");
static const ctc_kaldi_file questions =
    TEXT("questions", "<Questions> <Key> 0 <QuestionsForKey> 2 [ 2 ] [ 1 3 ] "
                      "<RefineClustersOptions> 0 2 </RefineClustersOptions> </QuestionsForKey> "
                      "</Questions>");
static const ctc_kaldi_file topology =
    TEXT("topo", "<Topology> <TopologyEntry> <ForPhones> 1 2 3 </ForPhones> <State> 0 "
                 "<ForwardPdfClass> 0 <SelfLoopPdfClass> 1 <Transition> 1 1 </State> <State> 1 "
                 "</State> </TopologyEntry> </Topology>");
static const ctc_kaldi_file phones = TEXT("phones", "<eps> 0\na 1\nb+ 2\nsil 3\n");

static ctc_kaldi_options options_for(uint32_t job_count)
{
    ctc_kaldi_options options;

    OK(ctc_kaldi_options_init(&options, sizeof options));
    options.treeaccs = jobs;
    options.treeacc_count = job_count;
    options.roots = &roots;
    options.questions = &questions;
    options.topology = &topology;
    options.phones = &phones;
    options.context_width = 2;
    options.thresh = 100;
    options.cluster_thresh = 50;
    return options;
}

static ctc_kaldi_tree *built(uint32_t job_count)
{
    const ctc_kaldi_options options = options_for(job_count);
    ctc_kaldi_tree *tree;

    OK(ctc_kaldi_tree_build(&tree, &options, env));
    return tree;
}

START_TEST(a_job_worked_by_hand)
{
    ctc_kaldi_tree *tree = built(1 + _i);
    ctc_score_info score = {sizeof score};
    ctc_model *model;
    ctc_stats *stats;
    char *text;

    OK(ctc_kaldi_tree_save(tree, "tree", CTC_KALDI_TEXT, env));
    text = read_bytes("tree", NULL);
    ck_assert_str_eq(text, "ContextDependency 2 1 ToPdf SE 1 [ 1 ]\n{ SE 0 [ 2 ]\n{ CE 0 CE 3 } \n"
                           "TE -1 2 ( CE 1 CE 2 ) \n} \nEndContextDependency ");
    OK(ctc_kaldi_tree_to_model(&model, tree, jobs, 1, env));
    OK(ctc_kaldi_stats_load_for(&stats, jobs, 1, tree, env));
    ck_assert_str_eq(ctc_stats_context_name(stats, 1), "b%2B-a+/S:0");
    ck_assert_str_eq(ctc_stats_context_name(stats, 3), "x-sil+/S:0");
    /* Half of the frames share a pdf whose means are 0 and 1, so its variance is 1.25. */
    OK(ctc_model_score(&score, model, 0, 0, stats, NULL, env));
    ck_assert_double_eq_tol(score.log_likelihood, -200 * (1 + log(2 * M_PI)) - 100 * log(1.25),
                            1e-9);
    free(text);
    ctc_stats_free(stats);
    ctc_model_free(model);
    ctc_kaldi_tree_free(tree);
}
END_TEST

static int32_t keep_pdf(void *payload, const ctc_step *step)
{
    *(uint32_t *)payload = step->pdf;
    return 0;
}

START_TEST(finding_pdfs)
{
    ctc_kaldi_tree *tree = built(1);
    uint32_t pdf;
    size_t size;

    OK(ctc_kaldi_tree_find(&pdf, tree, (uint32_t[]){3, 1}, 2, 0, env));
    ck_assert_uint_eq(pdf, 3);
    OK(ctc_kaldi_tree_explain(tree, "a-b%2B/S:1", keep_pdf, &pdf, env));
    ck_assert_uint_eq(pdf, 2);
    FAILS(ctc_kaldi_tree_find(&pdf, tree, (uint32_t[]){1, 3}, 2, 2, env), CTC_EINVAL,
          "no pdf for a-sil+/S:2");
    FAILS(ctc_kaldi_tree_explain(tree, "x-a/S:0", keep_pdf, &pdf, env), CTC_EINVAL, "no pdf");
    FAILS(ctc_kaldi_tree_explain(tree, "a-b%2/S:0", keep_pdf, &pdf, env), CTC_EINVAL,
          "not in phones");
    FAILS(ctc_kaldi_tree_save_memory(&size, &pdf, sizeof pdf, tree, 0, env), CTC_EINVAL, "needs");
    FAILS(ctc_kaldi_tree_save(tree, "absent/tree", 0, env), CTC_EIO, "cannot write");
    ctc_kaldi_tree_free(tree);
}
END_TEST

static ctc_status use_everything(void *payload)
{
    const ctc_kaldi_options options = options_for(*(uint32_t *)payload);
    ctc_kaldi_tree *tree, *loaded = NULL;
    ctc_model *model = NULL;
    ctc_stats *stats = NULL;
    char bytes[256];
    ctc_kaldi_file file = {"tree", bytes};
    uint32_t pdf;
    ctc_status status = ctc_kaldi_tree_build(&tree, &options, env);

    if (status == CTC_OK)
        status = ctc_kaldi_tree_save_memory(&file.length, bytes, sizeof bytes, tree, 0, env);
    if (status == CTC_OK)
        status = ctc_kaldi_tree_load(&loaded, &file, &phones, env);
    if (status == CTC_OK)
        status = ctc_kaldi_tree_explain(loaded, "a-a/S:0", keep_pdf, &pdf, env);
    if (status == CTC_OK)
        status = ctc_kaldi_tree_to_model(&model, loaded, jobs, 2, env);
    if (status == CTC_OK)
        status = ctc_kaldi_stats_load(&stats, jobs, 2, &phones, env);
    ctc_stats_free(stats);
    ctc_model_free(model);
    ctc_kaldi_tree_free(loaded);
    ctc_kaldi_tree_free(tree);
    return status;
}

START_TEST(each_allocation_may_fail)
{
    sweep_allocations(use_everything, &(uint32_t){1 + _i});
}
END_TEST

START_TEST(every_cut_is_refused_with_its_offset)
{
    ctc_kaldi_options options = options_for(1);
    const ctc_kaldi_file **which[] = {&options.treeaccs, &options.questions, &options.topology};
    ctc_kaldi_file cut = **which[_i];
    ctc_kaldi_tree *tree;

    *which[_i] = &cut;
    for (cut.length -= 2; cut.length > 0; cut.length--)
        FAILS(ctc_kaldi_tree_build(&tree, &options, env), CTC_EFORMAT, ": offset ");
}
END_TEST

START_TEST(every_cut_of_a_tree_is_refused)
{
    ctc_kaldi_tree *tree = built(1), *loaded;
    char bytes[256];
    ctc_kaldi_file cut = {"tree", bytes};

    OK(ctc_kaldi_tree_save_memory(&cut.length, bytes, sizeof bytes, tree, (uint32_t)_i, env));
    for (cut.length -= 2; cut.length > 0; cut.length--)
        FAILS(ctc_kaldi_tree_load(&loaded, &cut, NULL, env), CTC_EFORMAT, ": offset ");
    ctc_kaldi_tree_free(tree);
}
END_TEST

START_TEST(a_false_count_takes_no_memory)
{
    const ctc_kaldi_file treeacc = TEXT("treeacc", "\0BBTS \xfc\x7f\x7f\x7f\x7f"
                                                   "EV ");
    const ctc_kaldi_file table = TEXT("tree", "ContextDependency 3 1 ToPdf TE 1 99999999 ( CE 0 )");
    ctc_kaldi_tree *tree;
    ctc_stats *stats;

    (void)take_peak_bytes();
    FAILS(ctc_kaldi_stats_load(&stats, &treeacc, 1, NULL, env), CTC_EFORMAT,
          "treeacc: offset 6: the number of entries is 2139062143, but only 3 bytes follow");
    FAILS(ctc_kaldi_tree_load(&tree, &table, NULL, env), CTC_EFORMAT, "tree:1: offset 33");
    ck_assert_int_lt(take_peak_bytes(), 20000);
}
END_TEST

START_TEST(impossible_statistics_are_refused)
{
    static const struct {
        const char *text, *message;
    } cases[] = {{"BTS 1 " ENTRY(1, 1, "400 100"), "no 100 frames have these sums"},
                 {"BTS 1 " ENTRY(1, 1, "nan 100"), "a sum is not finite"},
                 {"BTS 1 " ENTRY(1, 1, "0 0 100"), "3 numbers do not make two rows"},
                 {"BTS 2 " SILENCE ENTRY(1, 1, "0 0 1 1"), "the dimension is 2 here, but 1 before"},
                 {"BTS 1 " SILENCE SILENCE, "more follows the last entry"},
                 {"BTS 1 EV 1 -1 0 F", "there are no statistics"}};
    const ctc_kaldi_file file = {"treeacc", cases[_i].text, strlen(cases[_i].text)};
    ctc_stats *stats;

    FAILS(ctc_kaldi_stats_load(&stats, &file, 1, NULL, env), CTC_EFORMAT, cases[_i].message);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_job_worked_by_hand, 0, 2);
    tcase_add_test(tests, finding_pdfs);
    tcase_add_loop_test(tests, each_allocation_may_fail, 0, 2);
    tcase_add_loop_test(tests, every_cut_is_refused_with_its_offset, 0, 3);
    tcase_add_loop_test(tests, every_cut_of_a_tree_is_refused, 0, 2);
    tcase_add_test(tests, a_false_count_takes_no_memory);
    tcase_add_loop_test(tests, impossible_statistics_are_refused, 0, 6);
}

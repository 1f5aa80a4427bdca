/* MMFs, model lists, stats files and the numbers in them. */
#include "base/random.h"
#include "format/htk/decimal.h"
#include "format/htk/mmf.h"
#include "toy_mmf.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

START_TEST(floats_are_printed_and_read_as_the_c_library_does)
{
    const float edges[] = {0,          -0.0F,       1,      0.5F,    1e7F,    9999999.5F,
                           1.0000005F, 12345675.0F, 1e-45F, 3.4e38F, INFINITY};
    uint64_t seed = 1;

    for (size_t i = 0; i < 200000; i++) {
        uint32_t bits = (uint32_t)ctc__random(&seed);
        char ours[CTC__DECIMAL_BYTES + 1], theirs[32];
        float value;
        double back;

        memcpy(&value, &bits, sizeof value);
        value = i < sizeof edges / sizeof *edges ? edges[i] : isnan(value) ? 0 : value;
        *ctc__decimal_write(ours, value) = '\0';
        snprintf(theirs, sizeof theirs, "%e", value);
        if (strcmp(ours, theirs) != 0 || *ctc__decimal_read(&back, ours) ||
            back != strtod(ours, NULL))
            ck_abort_msg("%s was printed as %s", theirs, ours);
    }
}
END_TEST

START_TEST(every_spelling_of_a_number_is_read)
{
    const char *spellings[] = {
        ".5", "+5.", "-4.5E+002", "1e", "0.12345678901234567890123", "1e99999999999", "7x"};
    double value;

    for (size_t i = 0; i < sizeof spellings / sizeof *spellings; i++) {
        char *end;
        double expected = strtod(spellings[i], &end);

        ck_assert_ptr_eq(ctc__decimal_read(&value, spellings[i]), end);
        ck_assert(value == expected);
    }
    ck_assert_ptr_null(ctc__decimal_read(&value, "-.e5"));
}
END_TEST

START_TEST(text_and_both_byte_orders_hold_the_same_models)
{
    write_toy_recipe();
    write_text("natural.cnf", "NATURALWRITEORDER = T\n");
    OK(edit("", ""));
    ck_assert(file_has(
        "out.mmf", "~o\n<STREAMINFO> 2 2 1\n<MSDINFO> 2 0 1\n<VECSIZE> 3<NULLD><USER><DIAGC>\n"));
    ck_assert(file_has("out.mmf", "~w \"W\"\n<SWEIGHTS> 2\n 1.000000e+00 1.000000e+00\n"));
    ck_assert(
        file_has("out.mmf", "<VARIANCE> 2\n 1.000000e+00 1.000000e+00\n<GCONST> 3.675754e+00\n"));
    OK(hhed("-B -H cmp.mmf -w big.mmf job.hed full.list"));
    OK(hhed("-B -C natural.cnf -H big.mmf -w host.mmf job.hed full.list"));
    OK(hhed("-B -H host.mmf -w big2.mmf job.hed full.list"));
    OK(hhed("-H host.mmf job.hed full.list"));
    ck_assert(same_files("big.mmf", "big2.mmf"));
    ck_assert(same_files("host.mmf", "out.mmf"));
}
END_TEST

static const char STOCK[] =
    "~o\n<HMMSETID> mine\n<STREAMINFO> 2 2 1\n<VECSIZE> 3<GAMMAD><MFCC_E_D><FULLC>\n"
    "~u \"m\"\n<MEAN> 1\n 1.000000e+00\n"
    "~v \"v\"\n<VARIANCE> 1\n 2.000000e+00\n"
    "~m \"x\"\n~u \"m\"\n~v \"v\"\n"
    "~h \"\\303\\251\\\"\"\n<BEGINHMM>\n<NUMSTATES> 3\n<STATE> 2\n<NUMMIXES> 1 3\n"
    "<SWEIGHTS> 2\n 1.000000e+00 5.000000e-01\n"
    "<STREAM> 1\n<MEAN> 2\n 1.000000e+00 2.000000e+00\n"
    "<INVCOVAR> 2\n 1.000000e+00 1.000000e-01\n 2.000000e+00\n<GCONST> 7.000000e+00\n"
    "<STREAM> 2\n<MIXTURE> 1 5.000000e-01\n~m \"x\"\n<MIXTURE> 3 5.000000e-01\n~u \"m\"\n~v \"v\"\n"
    "<DURATION> 1\n 4.000000e+00\n"
    "<TRANSP> 3\n 0.000000e+00 1.000000e+00 0.000000e+00\n 0.000000e+00 5.000000e-01 4.000000e-01\n"
    " 0.000000e+00 0.000000e+00 0.000000e+00\n<ENDHMM>\n";

START_TEST(what_clustering_cannot_use_passes_through)
{
    write_text("cmp.mmf", STOCK);
    write_text("full.list", "\xc3\xa9\"\n");
    write_text("cmp.stats", "1 \\303\\251\" 1 9\n");
    OK(edit("", ""));
    ck_assert(same_files("cmp.mmf", "out.mmf"));
    ck_assert(strstr(notices, "row 2 of the transition matrix sums to 0.9"));
    write_text("hts.cnf", "CTC_DIALECT = HTS\n");
    OK(hhed("-B -C hts.cnf -H cmp.mmf -w binary.mmf job.hed full.list"));
    ck_assert(file_has("binary.mmf", "mine\n:\5"));
    OK(hhed("-B -H binary.mmf -w again.mmf job.hed full.list"));
    ck_assert(same_files("binary.mmf", "again.mmf"));
    FAILS(edit("", "LS cmp.stats TB 0 x {*.state[2]}"), CTC_EUNSUPPORTED, "full covariance");
    FAILS(edit("", "LS cmp.stats TB 0 x {*.state[2].stream[2]}"), CTC_EUNSUPPORTED, "tied mixture");
}
END_TEST

START_TEST(a_binary_pdf_with_no_gconst_gets_one)
{
    static const char binary[] = "~o<VECSIZE> 1<USER>~h a <BEGINHMM><NUMSTATES> 3<STATE> 2"
                                 ":\x15\0\1\x40\0\0\0:\x16\0\1\x3f\x80\0\0"
                                 "<TRANSP> 3 0 1 0 0 0 1 0 0 0<ENDHMM>";

    write_bytes("cmp.mmf", binary, sizeof binary - 1);
    write_text("full.list", "a\n");
    OK(edit("", ""));
    ck_assert(
        file_has("out.mmf",
                 "<MEAN> 1\n 2.000000e+00\n<VARIANCE> 1\n 1.000000e+00\n<GCONST> 1.837877e+00\n"));
}
END_TEST

static const struct {
    const char *file, *old, *replacement, *message;
    ctc_status status;
} FAULTS[] = {
    {"cmp.mmf", "<Mean> 2 1 0", "<Mean> 2 1,5 0",
     "cmp.mmf:7: ~h \"k-a+t/J:1\": expected a number, but found \"1,5\"", CTC_EFORMAT},
    {"cmp.mmf", "<Mean> 2 1 0", "<Mean> 1 1", "a mean has 1 values, but stream 1 has 2",
     CTC_EFORMAT},
    {"cmp.mmf", "<Mean> 2 1 0", "<Mean> 99999 1", "past the limit", CTC_ELIMIT},
    {"cmp.mmf", "<Mean> 2 1 0", "<Mean> two", "expected a count", CTC_EFORMAT},
    {"cmp.mmf", "<Mean> 2 1 0", "<Mean> 2 nan 0",
     "state 2, stream 1: a mean or variance is not finite", CTC_EFORMAT},
    {"cmp.mmf", "<Mean> 2 1 0", "<Meen> 2 1 0", "found \"<Meen>\"", CTC_EFORMAT},
    {"cmp.mmf", "<Mean> 2 1 0", "<TMix> x", "<TMIX> is not supported", CTC_EUNSUPPORTED},
    {"cmp.mmf", "<Variance> 2 1 1", "<Variance> 1 1", "and its variance 1", CTC_EFORMAT},
    {"cmp.mmf", "<Variance> 2 1 1", "", "expected <VARIANCE>, but found <STREAM>", CTC_EFORMAT},
    {"cmp.mmf", "<Mixture> 2 .5", "<Mixture> 3 .5", "no mixture 3 among 2", CTC_EFORMAT},
    {"cmp.mmf", "<Mixture> 2 .5", "<Mixture> 2 .7", "do not add up to 1", CTC_EFORMAT},
    {"cmp.mmf", "<Mean> 0 <Variance> 0", "<Mean> 1 0 <Variance> 1 1", "it has a mixture",
     CTC_EUNSUPPORTED},
    {"cmp.mmf", "<Stream> 2", "<Stream> 1", "stream 1 twice", CTC_EFORMAT},
    {"cmp.mmf", "<Stream> 2", "<Stream> 3", "no stream 3", CTC_EFORMAT},
    {"cmp.mmf", "<State> 2", "<State> 3", "state 3 is repeated or out of range", CTC_EFORMAT},
    {"cmp.mmf", "<NumStates> 3", "<NumStates> 2", "not 2", CTC_EFORMAT},
    {"cmp.mmf", "~t T <End", "~t U <End", "~t \"U\" is used before it is defined", CTC_EFORMAT},
    {"cmp.mmf", "3 0 1 0 0 .5 .5 0 0 0", "2 0 1 0 0", "not for 3 states", CTC_EFORMAT},
    {"cmp.mmf", "<SWeights> 2 1 1", "<SWeights> 1 1", "1 stream weights for 2", CTC_EFORMAT},
    {"cmp.mmf", "<VecSize> 3", "<VecSize> 4", "add up to 3", CTC_EFORMAT},
    {"cmp.mmf", "<MSDInfo> 2 0 1", "<MSDInfo> 1 0", "<MSDINFO> has 1", CTC_EFORMAT},
    {"cmp.mmf", "<MSDInfo> 2 0 1", ":\7", "streams", CTC_EFORMAT},
    {"cmp.mmf", "<Variance> 2 1 1", "<Variance> 2 1 -0.01",
     "k-a+t/J:1, state 2, stream 1: variance 2 is -0.01, which is too negative", CTC_EFORMAT},
    {"cmp.mmf", "<Variance> 2 1 1", "<Variance> 2 -inf 1", "is not finite", CTC_EFORMAT},
    {"cmp.mmf", "~v varFloor2", "~v varFloor1", "defined twice", CTC_EFORMAT},
    {"cmp.mmf", "~v varFloor2", "~r tree", "found ~r", CTC_EUNSUPPORTED},
    {"cmp.mmf", "~v varFloor2", "~o <StreamInfo> 1 3 ~v x", "not those of the models already",
     CTC_EFORMAT},
    {"cmp.mmf", "<Variance> 2 .01 .01", "<Variance> 1 .01", "has 1 values, but stream 1 has 2",
     CTC_EFORMAT},
    {"cmp.mmf", "s-a+t/J:2", "k-a+t/J:1", "defined twice", CTC_EFORMAT},
    {"cmp.mmf", "s-a+t/J:2", "other", "1 of the list's 6 models is not defined, such as s-a+t/J:2",
     CTC_EFORMAT},
    {"full.list", "s-a+t/J:2", "k-a+t/J:1", "full.list:2: k-a+t/J:1 is listed twice", CTC_EFORMAT},
    {"full.list", "s-a+t/J:2", "0 5 a", "full.list:2: a line of a model list", CTC_EFORMAT},
    {"cmp.stats", "s-a+t/J:2", "other", "cmp.stats:2: the model list has no \"other\"",
     CTC_EFORMAT},
    {"cmp.stats", "s-a+t/J:2", "k-a+t/J:1", "has a second line", CTC_EFORMAT},
    {"cmp.stats", "20.0", "20,0", "cmp.stats:1: expected a state's occupancy, but found \"20,0\"",
     CTC_EFORMAT},
    {"cmp.stats", "20.0", "-1", "found \"-1\"", CTC_EFORMAT},
    {"cmp.stats", " 20.0", "", "the line ends", CTC_EFORMAT},
    {"cmp.stats", "20.0", "20 30", "another model set", CTC_EFORMAT},
};

START_TEST(a_fault_is_named_with_its_place)
{
    write_toy_recipe();
    replace_in_file(FAULTS[_i].file, FAULTS[_i].old, FAULTS[_i].replacement);
    FAILS(edit("", "LS cmp.stats\n" TOY_TREES), FAULTS[_i].status, FAULTS[_i].message);
    ck_assert_int_ne(access("out.mmf", F_OK), 0);
}
END_TEST

START_TEST(a_binary_file_cut_or_damaged_anywhere_is_survived)
{
    size_t size;
    char *bytes;

    write_toy_recipe();
    OK(edit("-B", ""));
    bytes = read_bytes("out.mmf", &size);
    write_text("job.hed", "LS cmp.stats TB 0 x {*.state[2]}");
    ctc_env_set_notice(env, NULL, NULL);
    for (size_t cut = 0; cut < size; cut += 3) {
        write_bytes("cut.mmf", bytes, cut);
        ck_assert_int_eq(hhed("-H cut.mmf -w /dev/null job.hed full.list"), CTC_EFORMAT);
        bytes[cut] ^= 3;
        write_bytes("cut.mmf", bytes, size);
        bytes[cut] ^= 3;
        ck_assert_int_ne(hhed("-H cut.mmf -w /dev/null job.hed full.list"), CTC_ENOMEM);
    }
    free(bytes);
}
END_TEST

START_TEST(an_input_that_changes_never_reaches_the_output)
{
    const char *path = "out.mmf";
    ctc__hmm_set set = {0};
    ctc__output *output;

    write_toy_recipe();
    OK(edit("-B", ""));
    OK(ctc__model_list_load(&set.list, "full.list", env));
    OK(ctc__mmf_load(&set, &path, 1, env));
    ck_assert_int_eq(link("out.mmf", "first.mmf"), 0);
    ck_assert_int_eq(rename("cmp.stats", "out.mmf"), 0);
    OK(ctc__output_open(&output, "copy.mmf", env));
    OK(ctc__output_close(
        output, ctc__mmf_write(output, &set, CTC_NONE, ctc__mmf_form_of(true, false), env)));
    ck_assert(same_files("copy.mmf", "first.mmf"));
    ck_assert_int_eq(truncate("first.mmf", 300), 0);
    OK(ctc__output_open(&output, "second.mmf", env));
    FAILS(ctc__output_close(
              output, ctc__mmf_write(output, &set, CTC_NONE, ctc__mmf_form_of(true, false), env)),
          CTC_EIO, "out.mmf: the file changed");
    ck_assert_int_ne(access("second.mmf", F_OK), 0);
    ctc__set_free(&set);
}
END_TEST

START_TEST(the_longest_names_cross_the_readers_window)
{
    FILE *list = fopen("full.list", "wb"), *models = fopen("cmp.mmf", "wb");
    char *name = calloc(CTC_MAX_LABEL_BYTES + 1, 1);

    fputs("~o <VECSIZE> 1 <USER>\n", models);
    for (int i = 0; i < 5; i++) {
        memset(name, 0x80 + i, CTC_MAX_LABEL_BYTES);
        fprintf(list, "%s\n", name);
        fprintf(models,
                "~h %s <BEGINHMM><NUMSTATES> 3<STATE> 2<MEAN> 1 %d<VARIANCE> 1 1"
                "<TRANSP> 3 0 1 0 0 0 1 0 0 0<ENDHMM>\n",
                name, i);
    }
    fclose(list);
    fclose(models);
    free(name);
    OK(edit("", ""));
    OK(hhed("-B -H out.mmf -w again.mmf job.hed full.list"));
    OK(hhed("-H again.mmf job.hed full.list"));
    ck_assert(same_files("out.mmf", "again.mmf"));
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, floats_are_printed_and_read_as_the_c_library_does);
    tcase_add_test(tests, every_spelling_of_a_number_is_read);
    tcase_add_test(tests, text_and_both_byte_orders_hold_the_same_models);
    tcase_add_test(tests, what_clustering_cannot_use_passes_through);
    tcase_add_test(tests, a_binary_pdf_with_no_gconst_gets_one);
    tcase_add_loop_test(tests, a_fault_is_named_with_its_place, 0, sizeof FAULTS / sizeof *FAULTS);
    tcase_add_test(tests, a_binary_file_cut_or_damaged_anywhere_is_survived);
    tcase_add_test(tests, an_input_that_changes_never_reaches_the_output);
    tcase_add_test(tests, the_longest_names_cross_the_readers_window);
}

#include "base/env.h"
#include "support.h"

#include <stdlib.h>

static ctc_labels *load(const char *text)
{
    ctc_labels *labels;

    write_text("u.lab", text);
    OK(ctc_labels_load(&labels, "u.lab", env));
    return labels;
}

static const struct {
    const char *text, *context;
    uint32_t state;
    double start, end; /* of the last label */
} forms[] = {
    {"0 50000 a-b+c[2] a-b+c\n50000 150000 a-b+c[3]\n", "a-b+c", 1, 0.005, 0.015},
    {"\xef\xbb\xbf  0\t3125000\ta/A:1 -12.5 word\r\n\r\n", "a/A:1", CTC_NONE, 0, 0.3125},
    {"0 0.3125 sil\n0.3125 2 a", "a", CTC_NONE, 0.3125, 2},
    {"5e+04 100000.0 a", "a", CTC_NONE, 0.005, 0.01},
    {"50000 a", "a", CTC_NONE, 0.005, -1},
    {"x^x-pau[xx$1]", "x^x-pau[xx$1]", CTC_NONE, -1, -1},
    {"\"a b[4]\" 3", "a b", 2, -1, -1},
    {"'12'", "12", CTC_NONE, -1, -1},
    {"0 50000 12", "12", CTC_NONE, 0, 0.005},
    {"0 50000 3-e+2", "3-e+2", CTC_NONE, 0, 0.005},
    {"e", "e", CTC_NONE, -1, -1},
    {"\\303\\251\"[2]", "\xc3\xa9\"", 0, -1, -1},
    {"0 50000 a-r\\+a", "a-r\\+a", CTC_NONE, 0, 0.005},
    {"0 50000 a-r\\\\+a", "a-r\\+a", CTC_NONE, 0, 0.005},
    {"0 50000 a+r\\[3] a+r\\", "a+r\\", 1, 0, 0.005},
    {"0 50000 r\\ -12.5 RED", "r\\", CTC_NONE, 0, 0.005},
    {"0 50000 r\\\tRED", "r\\", CTC_NONE, 0, 0.005},
    {"\"r\\\" -12.5", "r\\", CTC_NONE, -1, -1},
    {"\"r\\\\\"", "r\\", CTC_NONE, -1, -1},
    {"\\\"a-t+\"o", "\"a-t+\"o", CTC_NONE, -1, -1},
    {"\"\\\"a-t+\\\"o\" 1", "\"a-t+\"o", CTC_NONE, -1, -1},
    {"\"a\\\" b\"", "a\" b", CTC_NONE, -1, -1},
    {"0 50000 s2 -2.5 a -7.7 AT\n50000 100000 s3 -3.6\n", "a", 1, 0.005, 0.01},
    {"s2 a AT\ns3\ns2 r\\\\\ns3\ns4", "r\\", 2, -1, -1},
    {"#!MLF!#\n\"*/a.rec\"\n0 50000 s2 -1 '7' -2\n.\n", "7", 0, 0, 0.005},
    {"s2\ns3", "s3", CTC_NONE, -1, -1},
    {"s2 WORD\na", "a", CTC_NONE, -1, -1},
    {"separator ;\nnfields 1\n#\n0.040 26 pau\n  0.100 125 a ; x 1\n", "a", CTC_NONE, 0.04, 0.1},
    {"#\n0.25 100 pau\n\n", "pau", CTC_NONE, 0, 0.25},
    {"#\n0.0 1 a\n1 2 b\n", "b", CTC_NONE, 1, 2},
    {"a[0]\na[1]\n", "a", 1, -1, -1},
    {"# a comment\n#^a\n///\nb\n", "#^a", CTC_NONE, -1, -1},
    {"#!MLF!#\n\"*/a.lab\"\n0 50000 a\n.\n\"*/b.lab\"\n0 1.5 b\n.", "b", CTC_NONE, 0, 1.5}};

START_TEST(each_form_of_line_is_read)
{
    ctc_labels *labels = load(forms[_i].text);
    uint32_t last = ctc_labels_count(labels) - 1;
    ctc_label_info info = {sizeof info};

    OK(ctc_labels_label(&info, labels, last, env));
    ck_assert_str_eq(info.context, forms[_i].context);
    ck_assert_ptr_eq(info.context, ctc_labels_contexts(labels)[last]);
    ck_assert_uint_eq(info.state, forms[_i].state);
    ck_assert(info.start == forms[_i].start && info.end == forms[_i].end);
    FAILS(ctc_labels_label(&info, labels, last + 1, env), CTC_EINVAL, "no label");
    ck_assert_str_eq(notices, "");
    ctc_labels_free(labels);
}

static const char *const doubts[][3] = {
    {"a\\ b", "a b", "u.lab:1: a backslash is read as an escape"},
    {"\nit\\'s", "it's", "u.lab:2: a backslash is read as an escape"},
    {"0 40 a\n40 100 b", "a", "u.lab:2: the times are read as seconds"},
    {"0 9000 a\n9000 9500 b\n9500 12000 c", "a", "u.lab:3: the times are read in units of 100"}};

START_TEST(a_doubtful_reading_is_warned_of)
{
    ctc_labels *labels = load(doubts[_i][0]);

    ck_assert_str_eq(ctc_labels_contexts(labels)[0], doubts[_i][1]);
    ck_assert_ptr_nonnull(strstr(notices, doubts[_i][2]));
    ctc_labels_free(labels);
}

static const char *const faults[][2] = {
    {"0 5 a\n5 9", "u.lab:2: the label has no name"},
    {"0 0,31 a", "u.lab:1: cannot read the time in \"0,31\""},
    {"0,50000,a", "u.lab:1: cannot read the time"},
    {"-5 9 a", "u.lab:1: the time -5"},
    {"0 1e999 a", "u.lab:1: the time inf"},
    {"0 5 \"a", "u.lab:1: no closing quote"},
    {"0 5 \"a-t+\"o", "u.lab:1: text follows the closing quote in \"a-t+\"o; if the name"},
    {"'a-t+'o", "u.lab:1: text follows the closing quote"},
    {"\"a\"[2]", "u.lab:1: text follows the closing quote"},
    {"s2 \"a\"b", "u.lab:1: text follows the closing quote"},
    {"a\\000", "u.lab:1: the escape \\000 is not a character"},
    {"0 5 a -1.5 5 9 b", "u.lab:1: the line holds two labels"},
    {"File type = \"ooTextFile\"\n", "u.lab: this is a Praat TextGrid"},
    {"#!MLF!#\n\"*/a.lab\"\na\n\"*/b.lab\"\nb\n.\n", "u.lab:4: the entry before this one does not"},
    {"#!MLF!#\n\"*\" -> my labels\n", "u.lab:2: expected a pattern"},
    {"#!MLF!#\n\"*/a.lab\"\na\n", "u.lab:2: this entry does not end with a dot"},
    {"#!MLF!#\n0 5 a\n.\n", "u.lab:2: expected a pattern"},
    {"#!MLF!#\n\"*/a.lab\"\na\n.\n\"*/b.lab\"\n\n7\n.\n", "u.lab:7: the label has no name"}};

START_TEST(each_fault_is_placed)
{
    ctc_labels *labels;

    write_text("u.lab", faults[_i][0]);
    FAILS(ctc_labels_load(&labels, "u.lab", env), CTC_EFORMAT, faults[_i][1]);
    ck_assert_ptr_null(labels);
}

START_TEST(names_may_be_as_long_as_the_limit)
{
    char *text = calloc(CTC_MAX_LABEL_BYTES + 2, 1);
    ctc_labels *labels = load(memset(text, 'a', CTC_MAX_LABEL_BYTES));

    ck_assert_uint_eq(strlen(ctc_labels_contexts(labels)[0]), CTC_MAX_LABEL_BYTES);
    ctc_labels_free(labels);
    write_text("u.lab", memset(text, 'a', CTC_MAX_LABEL_BYTES + 1));
    FAILS(ctc_labels_load(&labels, "u.lab", env), CTC_ELIMIT, "65536 bytes");
    write_text("u.lab", "a[4294967298]");
    FAILS(ctc_labels_load(&labels, "u.lab", env), CTC_ELIMIT, "state number");
    free(text);
}

static ctc_status load_and_free(void *path)
{
    ctc_labels *labels;

    CTC_TRY(ctc_labels_load(&labels, path, env));
    ctc_labels_free(labels);
    return CTC_OK;
}

START_TEST(allocations_may_fail)
{
    write_text("all.mlf", "#!MLF!#\n\"*/a.lab\"\na\nb\nc\n.\n\"*\" -> lab\n");
    sweep_allocations(load_and_free, "all.mlf");
    ck_assert(strstr(notices, "all.mlf:7: the labels in the folder lab are not read"));
}

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, each_form_of_line_is_read, 0, sizeof forms / sizeof *forms);
    tcase_add_loop_test(tests, a_doubtful_reading_is_warned_of, 0, sizeof doubts / sizeof *doubts);
    tcase_add_loop_test(tests, each_fault_is_placed, 0, sizeof faults / sizeof *faults);
    tcase_add_test(tests, names_may_be_as_long_as_the_limit);
    tcase_add_test(tests, allocations_may_fail);
}

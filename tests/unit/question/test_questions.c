#include "support.h"

#include "base/buffer.h"
#include "question/set.h"

#include <stdio.h>

static ctc_questions *load(const char *text, uint32_t flags)
{
    ctc_questions *set;

    write_text("q.hed", text);
    OK(ctc_questions_load(&set, "q.hed", flags, env));
    return set;
}

/* As "line:name=pattern|pattern| " for each question. */
static void assert_set(ctc_questions *set, const char *expected)
{
    ctc__buffer text = {.env = env};
    const char *pattern;

    for (uint32_t i = 0; i < ctc_questions_count(set); i++) {
        ctc__buffer_printf(&text, "%u:%s=", ctc_questions_line(set, i), ctc_questions_name(set, i));
        for (uint32_t k = 0; (pattern = ctc_questions_pattern(set, i, k)); k++)
            ctc__buffer_printf(&text, "%s|", pattern);
        ctc__buffer_puts(&text, " ");
    }
    ck_assert_str_eq(text.data, expected);
    ctc__free(text.data);
    ctc_questions_free(set);
}

static const char *const spellings[][2] = {
    {"QS \"a\" {a*,b*}", "1:a=a*|b*| "},
    {"\tQS\t'a'\t{ \"a*\" , 'b*' }\r\n", "1:a=a*|b*| "},
    {"QS a{(a*,b*)}\nQS \"b\"{ (a.*) }", "1:a=a*|b*| 2:b=a.*| "},
    {"QS a {a*,\n b*,} // why\nQS none {}", "1:a=a*|b*| 3:none= "},
    {"QS C-{ {*-{+*,\"*-}+*\"}", "1:C-{=*-{+*|*-}+*| "},
    {"QS \"a b\" {\\141+*,\"x,y\"}", "1:a b=a+*|x,y| "},
    {"QS \"r\\\\\" {*-r\\\\+*,\"\\\"a*\"}", "1:r\\=*-r\\+*|\"a*| "},
    {"QS \"R-r\\\" {*+r\\,*+@\\}\nQS R-l\\ {\"*+l\\\",\"*+h\\\"}",
     "1:R-r\\=*+r\\|*+@\\| 2:R-l\\=*+l\\|*+h\\| "},
    {"TR 0 QS a {a*} RO 1 s QS\"b\"{b*}\nTB 1 x {(\"}\",\n AA ).state[2]} QS c {c*}",
     "1:a=a*| 1:b=b*| 3:c=c*| "},
    {"TR 0 # QS a {a*}\nTI QS {a}\nTB 1 #_ {(a,\nb)}\nST \"QS b {b}\"\nQS c {c*}", "6:c=c*| "},
    {"TI x {(a\n  QS a {a*}", "2:a=a*| "},
    {"# c\n//\nRO 1 stats\nTB 1 x {(a,\n b).state[2]}\nQS a {sil}\nST", "6:a=sil| "},
    {"QS a {a*}\nQS a {a*}\n", "1:a=a*| 2:a#2=a*| "},
};

START_TEST(questions_are_read_as_people_write_them)
{
    assert_set(load(spellings[_i][0], 0), spellings[_i][1]);
    ck_assert_str_eq(notices, "");
}
END_TEST

static const char *const faults[][2] = {
    {"QS a {a*}\nQS b {a* b*}", "q.hed:2: question \"b\": expected ',' or '}' before b*}"},
    {"QS a {a*\nQS b {b*}", "q.hed:1: question \"a\": expected ',' or '}' before QS b"},
    {"QS a {a*,", "no closing '}'"},
    {"QS a {(a*}", "expected ')'"},
    {"QS a {(a*) b}", "expected '}'"},
    {"QS \"a {a*}\n", "no closing quote"},
    {"QS a b {a*}", "quote a name that has blanks"},
    {"QS {a*}", "a name is missing"},
    {"QS \"\" {a*}", "name is empty"},
    {"QS a {\xe2\x80\x9c*\xe2\x80\x9d}", "curly quotes"},
    {"\n\n0 50000 a-b+c\n", "q.hed:3: expected QS"},
    {"CQS a {a,b}", "needs one pattern"},
    {"QS a {a*}\nSQ b {b*}", "q.hed:2: expected QS"},
    {"QS a {a*}\nTR 0 SQ \"b\" {b*}", "q.hed:2: expected QS"},
    {"QS a {a*}\nTR 0 QS \"b {b*}", "q.hed:2: no closing quote"},
    {"QS a {\"a-*\"o}", "text follows the closing quote"},
    {"TR 1\n", "no QS line"},
};

START_TEST(a_fault_is_placed_and_named)
{
    ctc_questions *set;

    write_text("q.hed", faults[_i][0]);
    FAILS(ctc_questions_load(&set, "q.hed", 0, env), CTC_EFORMAT, faults[_i][1]);
    ck_assert_ptr_null(set);
}
END_TEST

START_TEST(a_redefined_name_keeps_both)
{
    assert_set(load("QS a {a*}\nQS a#2 {x*}\nQS a {b*}", 0), "1:a=a*| 2:a#2=x*| 3:a#3=b*| ");
    ck_assert_ptr_nonnull(strstr(notices, "q.hed:3: \"a\" has other patterns on line 1"));
}
END_TEST

START_TEST(a_backslash_that_htk_would_drop_is_kept)
{
    assert_set(load("QS a {a*}\nQS r {*-r\\+*,\"r\\-*\"}", 0), "1:a=a*| 2:r=*-r\\+*|r\\-*| ");
    ck_assert_ptr_nonnull(strstr(notices, "q.hed:2: a backslash in a pattern is read as part of"));
    assert_set(load("QS a {*-\\}+*,*\\,*}", 0), "1:a=*-}+*|*,*| ");
    ck_assert_ptr_nonnull(strstr(notices, "q.hed:1: a backslash is read as an escape"));
}
END_TEST

START_TEST(merlin_ties_the_leftmost_phone_to_the_start)
{
    assert_set(load("QS LL-y {y^,*j^*}\nQS L-y {^y-}", CTC_QUESTIONS_SUBSTRING),
               "1:LL-y=y^*|*j^*| 2:L-y=*^y-*| ");
}
END_TEST

START_TEST(merlin_files_need_the_substring_flag)
{
    const char *text = "QS a {-a+,b?,*c}";

    assert_set(load(text, CTC_QUESTIONS_SUBSTRING), "1:a=*-a+*|b?|*c| ");
    ck_assert_str_eq(notices, "");
    assert_set(load(text, 0), "1:a=-a+|b?|*c| ");
    ck_assert_ptr_nonnull(strstr(notices, "--substring"));
}
END_TEST

START_TEST(sets_are_copied_and_compared)
{
    ctc_questions *set = load("QS a {a*}\nCQS n {_(\\d+)}", 0), *copy;
    const char *patterns[] = {"b*", "c*", NULL};

    OK(ctc_questions_copy(&copy, set, env));
    OK(ctc__questions_same(set, copy, env));
    ck_assert_uint_eq(ctc_questions_numeric_fields(copy), 1);
    OK(ctc_questions_add(set, "b", patterns, 1, env));
    FAILS(ctc__questions_same(set, copy, env), CTC_EINVAL, "2 questions and the other 1");
    OK(ctc_questions_add(copy, "b", patterns + 1, 1, env));
    FAILS(ctc__questions_same(set, copy, env), CTC_EINVAL, "define \"b\" differently");
    FAILS(ctc_questions_add(set, "c", patterns, 3, env), CTC_EINVAL, "is NULL");
    FAILS(ctc_questions_add_and(set, "c", 0, 2, env), CTC_EINVAL, "the set has 2");
    ck_assert_uint_eq(ctc_questions_find(set, "b"), 1);
    ck_assert_uint_eq(ctc_questions_find(set, "c"), CTC_NONE);
    ck_assert_ptr_null(ctc_questions_name(set, 2));
    ctc_questions_free(set);
    ctc_questions_free(copy);
}
END_TEST

static bool ask(const ctc_questions *set, const char *name, const char *label)
{
    int32_t answer = -1;

    if (ctc_questions_ask(&answer, set, ctc_questions_find(set, name), label, env) != CTC_OK)
        ck_abort_msg("there is no question %s", name);
    return answer;
}

START_TEST(thresholds_hold_for_unseen_numbers)
{
    const char *labels[] = {"a/N:3_x", "a/N:120_x", "a/N:4321_x", "a/N:25000_x", "a/N:99999_x"};
    const int limits[] = {3, 120, 4321, 25000};
    ctc_questions *set = load("CQS n {/N:(\\d+)_}", 0);
    size_t wrong = 0;

    OK(ctc_questions_add_thresholds(set, labels, 5, env));
    OK(ctc_questions_add_thresholds(set, labels, 5, env));
    ck_assert_uint_eq(ctc_questions_count(set), 4);
    for (int i = 0; i < 4; i++) {
        char name[16], label[32];

        snprintf(name, sizeof name, "n<=%d", limits[i]);
        for (int value = 0; value < 300000; value += 1 + value / 100) {
            snprintf(label, sizeof label, "b/N:%d_y", value);
            wrong += ask(set, name, label) != (value <= limits[i]);
        }
        for (int value = limits[i]; value <= limits[i] + 1; value++) {
            snprintf(label, sizeof label, "b/N:%d_y", value);
            wrong += ask(set, name, label) != (value == limits[i]);
        }
        wrong += ask(set, name, "b/N:x_y");
    }
    ck_assert_uint_eq(wrong, 0);
    ctc_questions_free(set);
}
END_TEST

/* A pattern, two labels to learn from, the first threshold, and labels below and above it. */
static const char *const forms[][6] = {
    {"/A:([-\\d]+)+", "/A:-3+", "/A:2+", "n<=-3", "/A:-40+", "/A:-2+"},
    {"~([pm]\\d+)+", "~p1+", "~p5+", "n<=p1", "~m7+", "~p2+"},
    {"/E:(\\NOTE)]", "/E:C#4]", "/E:A4]", "n<=C#4", "/E:Bb3]", "/E:D4]"},
    {"=([\\d\\.]+)@", "=1.5@", "=2.25@", "n<=1.5", "=0@", "=2@"},
    {"-(\\d+)", "a-9+b-2", "a-1+b-7", "n<=2", "a-8+b-1", "a-1+b-12"},
    {"-(\\d+)\\$", "a-9+b-2", "a-1+b-7", "n<=2", "a-8+b-1", "a-1+b-12"},
    {"(\\d+)_*", "02_9_", "7_1_", "n<=02", "1_5_", "11_1_"},
};

START_TEST(each_form_of_number_is_ordered)
{
    const char *const *form = forms[_i];
    char text[64];
    ctc_questions *set;

    snprintf(text, sizeof text, "CQS n {%s}", form[0]);
    set = load(text, 0);
    OK(ctc_questions_add_thresholds(set, form + 1, 2, env));
    ck_assert_uint_eq(ctc_questions_count(set), 1);
    ck_assert(ask(set, form[3], form[1]) && !ask(set, form[3], form[2]));
    ck_assert(ask(set, form[3], form[4]) && !ask(set, form[3], form[5]));
    ctc_questions_free(set);
}
END_TEST

START_TEST(a_field_gives_at_most_64_thresholds)
{
    ctc_questions *set = load("CQS n {_(\\d+)}\nCQS odd {_(\\w+)}\nCQS absent {@(\\d+)}", 0);
    char text[200][8];
    const char *labels[200];

    for (int i = 0; i < 200; i++) {
        snprintf(text[i], sizeof text[i], i ? "a_%d" : "a_x", i);
        labels[i] = text[i];
    }
    OK(ctc_questions_add_thresholds(set, labels, 200, env));
    ck_assert_uint_eq(ctc_questions_count(set), 64);
    ck_assert_str_eq(ctc_questions_name(set, 0), "n<=1");
    ck_assert_str_eq(ctc_questions_name(set, 63), "n<=199");
    ck_assert_ptr_nonnull(strstr(notices, "\"odd\" on line 2 is left out"));
    ck_assert_ptr_nonnull(strstr(notices, "\"absent\" on line 3: no label matches"));
    ctc_questions_free(set);
}
END_TEST

static const char faulty_file[] = "QS C-a {*-a+*}\n"
                                  "QS C-a {*-b+*}\n"
                                  "QS C-a {*-a+*}\n"
                                  "QS C-vowel {*-a+*,*-e+*}\n"
                                  "QS one {*_1_*}\n"
                                  "QS never {*-z+*}\n"
                                  "QS always {*}\n"
                                  "QS spans {h#-*/B:*L-L%}\n"
                                  "CQS n {/A:([-\\d]+)_}\n"
                                  "CQS m {/Z:(\\d+)_}\n";
static const char *const linted_labels[] = {"h#-a+p/A:-1_1_2_5/B:L-L%", "k-b+q/A:3_2_1_6/B:none",
                                            "k-b+q/A:3_2_1_6/B:none", "k-a+p/A:0_2_2_5/B:none"};

START_TEST(the_linter_finds_each_kind)
{
    ctc_questions *set = load(faulty_file, 0);
    ctc__buffer found = {.env = env};
    ctc_finding_info finding = {.size = sizeof finding};
    ctc_lint *lint;

    OK(ctc_lint_new(&lint, set, linted_labels, 4, env));
    for (uint32_t i = 0; i < ctc_lint_findings(lint); i++) {
        OK(ctc_lint_finding(&finding, lint, i, env));
        ctc__buffer_printf(&found, "%d %u %s\n", finding.kind, finding.line, finding.text);
    }
    ck_assert_str_eq(
        found.data,
        "0 2 \"C-a\" has other patterns on line 1; this one is kept as \"C-a#2\"\n"
        "1 3 \"C-a\" has the same patterns on line 1; this one is kept as \"C-a#3\"\n"
        "2 5 \"one\": *_1_* matches in field 5 (_..._) and in field 6 (_..._)\n"
        "3 0 no pattern matches in field 3 (+.../A:), which has values such as p and q\n"
        "3 0 no pattern matches in field 7 (_.../B:), which has values such as 5 and 6\n"
        "4 6 \"never\" is never true\n"
        "5 7 \"always\" is always true\n"
        "6 2 \"C-a#2\" gives the opposite answers to \"C-a\" on line 1\n"
        "6 4 \"C-vowel\" gives the same answers as \"C-a\" on line 1\n"
        "7 9 CQS \"n\" {/A:([-\\d]+)_} runs from -1 to 3\n"
        "8 10 CQS \"m\" {/Z:(\\d+)_} matches no label\n"
        "9 8 \"spans\" has h#-*/B:*L-L%, and RHVoice knows a star only at either end\n");
    ck_assert_uint_eq(ctc_lint_contexts(lint), 3);
    ck_assert_uint_eq(ctc_lint_true_answers(lint, 4), 3);
    FAILS(ctc_lint_finding(&finding, lint, 12, env), CTC_EINVAL, "index");
    ctc_lint_free(lint);
    OK(ctc_lint_new(&lint, set, NULL, 0, env));
    ck_assert_uint_eq(ctc_lint_findings(lint), 5);
    ctc_lint_free(lint);
    ctc__free(found.data);
    ctc_questions_free(set);
}
END_TEST

static ctc_status use_everything(void *payload)
{
    ctc_questions *set, *copy = NULL;
    ctc_lint *lint = NULL;
    ctc_status status;

    CTC_TRY(ctc_questions_load(&set, payload, CTC_QUESTIONS_SUBSTRING, env));
    status = ctc_questions_add_thresholds(set, linted_labels, 4, env);
    if (status != CTC_OK)
        ck_assert_uint_eq(ctc_questions_count(set), 8);
    if (status == CTC_OK)
        status = ctc_questions_add_bits(set, "one", (const uint8_t *)"\5", 3, env);
    if (status == CTC_OK)
        status = ctc_questions_copy(&copy, set, env);
    if (status == CTC_OK)
        status = ctc_lint_new(&lint, copy, linted_labels, 4, env);
    ctc_lint_free(lint);
    ctc_questions_free(copy);
    ctc_questions_free(set);
    return status;
}

START_TEST(allocation_failures_are_reported)
{
    write_text("q.hed", faulty_file);
    ctc_env_set_notice(env, NULL, NULL);
    sweep_allocations(use_everything, "q.hed");
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, questions_are_read_as_people_write_them, 0,
                        sizeof spellings / sizeof *spellings);
    tcase_add_loop_test(tests, a_fault_is_placed_and_named, 0, sizeof faults / sizeof *faults);
    tcase_add_test(tests, a_redefined_name_keeps_both);
    tcase_add_test(tests, a_backslash_that_htk_would_drop_is_kept);
    tcase_add_test(tests, merlin_ties_the_leftmost_phone_to_the_start);
    tcase_add_test(tests, merlin_files_need_the_substring_flag);
    tcase_add_test(tests, sets_are_copied_and_compared);
    tcase_add_test(tests, thresholds_hold_for_unseen_numbers);
    tcase_add_loop_test(tests, each_form_of_number_is_ordered, 0, sizeof forms / sizeof *forms);
    tcase_add_test(tests, a_field_gives_at_most_64_thresholds);
    tcase_add_test(tests, the_linter_finds_each_kind);
    tcase_add_test(tests, allocation_failures_are_reported);
}

/* Finding the fields of labels, and the questions that need no data. */
#include "support.h"

#include "question/portable.h"

#include <stdio.h>
#include <stdlib.h>

enum { LABELS = 400, MOST_FIELDS = 8, BYTES = 256 };

/* Labels are drawn from a form in which "{a b c}" is a field with one of those values. */
typedef struct drawn {
    char texts[LABELS][BYTES], values[LABELS][MOST_FIELDS][BYTES];
    const char *labels[LABELS];
    uint32_t fields;
} drawn;

static drawn sample;

static uint32_t draw(uint32_t count)
{
    static uint64_t state = 1;

    state = state * 6364136223846793005U + 1442695040888963407U;
    return (uint32_t)(state >> 33) % count;
}

static void draw_label(uint32_t index, const char *form)
{
    char *to = sample.texts[index];

    for (sample.fields = 0; *form; form++) {
        const char *end = strchr(form, '}');
        uint32_t count = 1;
        int length;

        if (*form != '{') {
            *to++ = *form;
            continue;
        }
        for (const char *c = form; c < end; c++)
            count += *c == ' ';
        for (uint32_t skip = draw(count); skip > 0; skip--)
            form = strchr(form + 1, ' ');
        length = (int)strcspn(form + 1, " }");
        snprintf(sample.values[index][sample.fields++], BYTES, "%.*s", length, form + 1);
        memcpy(to, form + 1, length);
        to += length;
        form = end;
    }
    *to = '\0';
    sample.labels[index] = sample.texts[index];
}

static ctc_status derive_form(ctc_derivation **out, const char *form)
{
    for (uint32_t i = 0; i < LABELS; i++)
        draw_label(i, form);
    return ctc_derive_from_labels(out, sample.labels, LABELS, NULL, env);
}

static ctc_field_info field_of(const ctc_derivation *derivation, uint32_t index)
{
    ctc_field_info info = {sizeof info};

    OK(ctc_derivation_field(&info, derivation, index, env));
    return info;
}

static int ask(const ctc_questions *set, const char *name, const char *label)
{
    int32_t answer;

    ck_assert_msg(ctc_questions_find(set, name) != CTC_NONE, "there is no question %s", name);
    OK(ctc_questions_ask(&answer, set, ctc_questions_find(set, name), label, env));
    return answer;
}

/* Each question is true of just the labels that its name says, and RHVoice can read it. */
static void check_questions(const ctc_derivation *derivation)
{
    const ctc_questions *set = ctc_derivation_questions(derivation);

    for (uint32_t f = 0, q = 0; f < sample.fields; f++) {
        const ctc_field_info field = field_of(derivation, f);

        for (const uint32_t end = q + field.questions; q < end; q++) {
            const char *name = ctc_questions_name(set, q), *relation = name + strlen(field.name);

            for (uint32_t p = 0; ctc_questions_pattern(set, q, p); p++)
                ck_assert(ctc__pattern_portability(ctc_questions_pattern(set, q, p)) ==
                          CTC__PORTABLE);
            for (uint32_t i = 0; i < LABELS; i++) {
                const char *value = sample.values[i][f];
                char *rest;
                const double number = strtod(value, &rest);
                const int wanted = *relation == '=' ? strcmp(value, relation + 2) == 0
                                                    : !*rest && number <= strtod(relation + 2, 0);

                if (ask(set, name, sample.labels[i]) != wanted)
                    ck_abort_msg("%s is wrong about %s", name, sample.labels[i]);
            }
        }
    }
}

#define PHONES "{a e k s pau}"
#define MARKED "{a h# ax-h a: @ t_h k s e i@}"

static const struct {
    const char *form, *fields; /* each field's name, and then n, s or c for its kind */
} forms[] = {
    {PHONES "-" PHONES "+" PHONES, "p1s p2s p3s "},
    {PHONES "-" PHONES "+{x 1 2 12}/A:{-11 -2 -1 0 3 xx}+{1 2 3}_{-3 -1 2}/B:{0}",
     "p1s p2s p3n A1n A2n A3n Bc "},
    {MARKED "^" MARKED "-" MARKED "+" MARKED "=" MARKED "@{1 2 x}_{1 3}",
     "p1s p2s p3s p4s p5s p6n p7n "},
    {"{a1 a2 2 9 e4 k}-{a1 a2 2 9 e4 k}+{01 02 13 xx}", "p1s p2s p3n "},
    {PHONES "-{1 2 3}|{L-L% L-L% L-L% L-H% L-H% H-H% 0 NONE}/I:{0 7}={1 2}",
     "p1s p2n p3s I1n I2n "},
    {PHONES "@/A:{1 2}-{3 4}-/B:{0.5 1.25 2.00}!", "p1s A1n A2n Bn "},
    {"|phone=" PHONES "|is_long={+ - 0}|next_count={1 2 10}", "phones is_longs next_countn "},
    {PHONES "+" PHONES "/\xe8\xaa\xbf:{1 2 x}<{7 8 x}", "p1s p2s \xe8\xaa\xbf"
                                                        "1n \xe8\xaa\xbf"
                                                        "2n "},
    {PHONES "+{1 2}|{a: e: a: e}/C:{2/4 3/4 4/4 xx}%{1 2}", "p1s p2n p3s C1s C2n "},
};

START_TEST(fields_are_found_and_each_question_means_what_it_says)
{
    ctc_derivation *derivation;
    char found[BYTES] = "";

    OK(derive_form(&derivation, forms[_i].form));
    for (uint32_t f = 0; f < ctc_derivation_fields(derivation); f++) {
        const ctc_field_info field = field_of(derivation, f);

        snprintf(found + strlen(found), BYTES - strlen(found), "%s%c ", field.name,
                 "cns"[field.kind]);
        ck_assert_msg(!field.left_out, "%s: %s", field.name, field.left_out);
        ck_assert((field.questions > 0) == (field.kind != CTC_FIELD_CONSTANT));
    }
    ck_assert_str_eq(found, forms[_i].fields);
    check_questions(derivation);
    ctc_derivation_free(derivation);
}
END_TEST

START_TEST(a_field_is_followed_through_several_formats)
{
    static const char *const formats[] = {PHONES "+" PHONES, PHONES "+" PHONES, PHONES "-" PHONES,
                                          PHONES "-" PHONES "+" PHONES, "{sil sp s}"};
    const ctc_questions *set;
    ctc_derivation *derivation;

    for (uint32_t i = 0; i < LABELS; i++)
        draw_label(i, formats[i % 5]);
    OK(ctc_derive_from_labels(&derivation, sample.labels, LABELS, NULL, env));
    set = ctc_derivation_questions(derivation);
    ck_assert_uint_eq(ctc_derivation_fields(derivation), 4);
    ck_assert(ask(set, "p2==a", "k-a+s") && ask(set, "p2==a", "a+s") && ask(set, "p2==a", "k-a"));
    ck_assert(!ask(set, "p2==a", "a-k+a") && !ask(set, "p2==a", "k+a") &&
              !ask(set, "p2==a", "a-k"));
    ck_assert(ask(set, "p1==k", "k-a") && !ask(set, "p1==k", "k+a"));
    ck_assert(ask(set, "label==sp", "sp") && !ask(set, "label==sp", "sil"));
    ck_assert_ptr_nonnull(strstr(notices, "field label (...) has no safe pattern for: s\n"));
    ctc_derivation_free(derivation);
}
END_TEST

static const struct {
    const char *values, *unseen, *like;
} unseen[] = {{"{1 2 5 9 x}", "10", "9"},        {"{1 2 5 9 x}", "1234", "9"},
              {"{1 2 5 9}", "0", "1"},           {"{-3 -1 4}", "-40", "-3"},
              {"{02 07 11}", "01", "02"},        {"{0.5 1.5 2.5}", "0.2", "0.5"},
              {"{m3 p0 p2 xx}", "m12", "m3"},    {"{A3 C4 Db4 E4 xx}", "Gb2", "A3"},
              {"{A3 C4 Db4 E4 xx}", "C6", "E4"}, {"{100 2500 4000}", "99", "100"}};

START_TEST(a_number_beyond_those_seen_answers_as_the_nearest_does)
{
    char form[BYTES], beyond[BYTES], nearest[BYTES];
    const ctc_questions *set;
    ctc_derivation *derivation;

    snprintf(form, BYTES, PHONES "/A:%s_{1 2}", unseen[_i].values);
    snprintf(beyond, BYTES, "a/A:%s_1", unseen[_i].unseen);
    snprintf(nearest, BYTES, "a/A:%s_1", unseen[_i].like);
    OK(derive_form(&derivation, form));
    set = ctc_derivation_questions(derivation);
    ck_assert_int_eq(field_of(derivation, 1).kind, CTC_FIELD_NUMERIC);
    ck_assert_uint_ge(field_of(derivation, 1).questions, 3);
    for (uint32_t q = 0; q < ctc_questions_count(set); q++)
        ck_assert_int_eq(ask(set, ctc_questions_name(set, q), beyond),
                         ask(set, ctc_questions_name(set, q), nearest));
    ctc_derivation_free(derivation);
}
END_TEST

static const struct {
    const char *form, *note;
} unsafe[] = {
    /* The numbers differ here, but need not in the next utterance. */
    {PHONES "-" PHONES "+" PHONES "={1 2}_{1 2}={7 8}_{1 2}/A:{1 2}",
     "field p4 (=..._) is left out: its patterns would also match in p6"},
    {PHONES "={a e k x}@{1 2}/H:{1 2}={1 2 x}@{1 2}",
     "field p2 (=...@) has no safe pattern for: x"},
    {PHONES "-{a e k s ? L*}+" PHONES, "field p2 (-...+) has no safe pattern for: "},
    {PHONES "-{1 2}+" PHONES "/A:{-2 -1 1 2}+{1 2}", "field p2 (-...+) is left out"},
    {PHONES "+" PHONES "/A:{1 2}-{-3 -1 2}", "field A2 (-...) is left out"},
    {PHONES "-" PHONES "+{1 50000 60000}", "more than four digits"},
};

START_TEST(what_has_no_safe_pattern_is_left_out_with_a_note)
{
    ctc_derivation *derivation;

    OK(derive_form(&derivation, unsafe[_i].form));
    ck_assert_msg(strstr(notices, unsafe[_i].note), "the notes are: %s", notices);
    check_questions(derivation);
    ctc_derivation_free(derivation);
}
END_TEST

START_TEST(labels_whose_fields_cannot_be_told_apart_are_refused)
{
    ctc_derivation *derivation;

    FAILS(derive_form(&derivation, PHONES PHONES PHONES), CTC_EINVAL, "no punctuation");
    ck_assert_ptr_null(derivation);
    FAILS(derive_form(&derivation, PHONES "_" PHONES "_" PHONES "_" PHONES "_" PHONES), CTC_EINVAL,
          "give a question file: field p2 (_..._) cannot be asked about");
    FAILS(derive_form(&derivation, "a{! # $ % & + - : < = > @ ^ _ ~ [ ] ( )}" PHONES), CTC_EINVAL,
          "more than 16 formats");
    FAILS(ctc_derive_from_labels(&derivation, NULL, 0, NULL, env), CTC_EINVAL, "no labels");
}
END_TEST

/* Whatever the labels, the result is a set or a refusal. */
START_TEST(random_text_does_no_harm)
{
    static const char letters[] = "ab1-+_/A:=*.x";

    for (int round = 0; round < 300; round++) {
        const uint32_t count = 1 + draw(12);
        ctc_derivation *derivation;
        ctc_status status;

        for (uint32_t i = 0; i < count; i++) {
            const uint32_t length = draw(14);

            for (uint32_t k = 0; k < length; k++)
                sample.texts[i][k] = letters[draw(sizeof letters - 1)];
            sample.texts[i][length] = '\0';
            sample.labels[i] = sample.texts[i];
        }
        *notices = '\0';
        status = ctc_derive_from_labels(&derivation, sample.labels, count, NULL, env);
        ck_assert(status == CTC_OK || status == CTC_EINVAL);
        ctc_derivation_free(derivation);
    }
}
END_TEST

START_TEST(a_saved_set_loads_as_it_was)
{
    const char *const patterns[] = {"*-r\\+*", "*,\"a b}*", "\xc3\xa9^*"}, *const other[] = {"*=1"};
    const uint8_t bits = 1;
    ctc_questions *set, *loaded;

    OK(ctc_questions_new(&set, env));
    OK(ctc_questions_add(set, "odd \"one\"", patterns, 3, env));
    OK(ctc_questions_add(set, "last", other, 1, env));
    OK(ctc_questions_add_and(set, "both", 0, 1, env));
    OK(ctc_questions_save(set, "q.hed", env));
    OK(ctc_questions_add_bits(set, "mine", &bits, 2, env));
    FAILS(ctc_questions_save(set, "q.hed", env), CTC_EINVAL, "mine");
    OK(ctc_questions_load(&loaded, "q.hed", 0, env));
    ck_assert_str_eq(ctc_questions_name(loaded, 0), "odd \"one\"");
    for (uint32_t p = 0; p < 3; p++)
        ck_assert_str_eq(ctc_questions_pattern(loaded, 0, p), patterns[p]);
    ck_assert(ask(loaded, "both", "a-r\\+b=1") && !ask(loaded, "both", "a-r\\+b=2"));
    ctc_questions_free(loaded);
    ctc_questions_free(set);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, fields_are_found_and_each_question_means_what_it_says, 0,
                        sizeof forms / sizeof *forms);
    tcase_add_test(tests, a_field_is_followed_through_several_formats);
    tcase_add_loop_test(tests, a_number_beyond_those_seen_answers_as_the_nearest_does, 0,
                        sizeof unseen / sizeof *unseen);
    tcase_add_loop_test(tests, what_has_no_safe_pattern_is_left_out_with_a_note, 0,
                        sizeof unsafe / sizeof *unsafe);
    tcase_add_test(tests, labels_whose_fields_cannot_be_told_apart_are_refused);
    tcase_add_test(tests, random_text_does_no_harm);
    tcase_add_test(tests, a_saved_set_loads_as_it_was);
}

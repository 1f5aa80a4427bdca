#include "support.h"

#include "base/random.h"
#include "question/answers.h"
#include "question/flatten.h"
#include "question/pattern.h"

#include <stdio.h>
#include <stdlib.h>

enum { LONGEST = 80, LABELS = 2300, QUESTIONS = 120 };

/* The definition itself: reach[i] says whether the pattern so far covers i bytes. */
static bool matches_by_definition(const char *pattern, const char *text)
{
    size_t length = strlen(text);
    bool reach[LONGEST + 1] = {true};

    for (; *pattern; pattern++) {
        if (*pattern == '*') {
            for (size_t i = 1; i <= length; i++)
                reach[i] |= reach[i - 1];
            continue;
        }
        for (size_t i = length; i > 0; i--)
            reach[i] = reach[i - 1] && (*pattern == '?' || *pattern == text[i - 1]);
        reach[0] = false;
    }
    return reach[length];
}

static void random_text(char *text, const char *alphabet, uint32_t longest, uint64_t *seed)
{
    uint32_t length = ctc__random_below(seed, longest + 1);

    for (uint32_t i = 0; i < length; i++)
        text[i] = alphabet[ctc__random_below(seed, strlen(alphabet))];
    text[length] = '\0';
}

static char label_text[LABELS][LONGEST];
static const char *labels[LABELS];

static void make_labels(const char *alphabet, uint32_t longest, uint64_t *seed)
{
    for (int i = 0; i < LABELS; i++) {
        random_text(label_text[i], alphabet, i % 4 ? 6 : longest, seed);
        labels[i] = label_text[i];
    }
}

/* Every third question is a label with a few bytes made wild, so that long keys match too. */
static ctc_questions *random_set(uint64_t *seed)
{
    ctc_questions *set;

    OK(ctc_questions_new(&set, env));
    for (int i = 0; i < QUESTIONS; i++) {
        char text[3][LONGEST], name[16];
        const char *patterns[] = {text[0], text[1], text[2]};

        for (int k = 0; k < 3; k++)
            random_text(text[k], "ab\xe9**?", 7, seed);
        if (i % 3 == 0)
            memcpy(text[0], labels[4 * ctc__random_below(seed, LABELS / 4)], LONGEST);
        for (int k = 0; k < 2 && i % 3 == 0 && text[0][0]; k++)
            text[0][ctc__random_below(seed, strlen(text[0]))] = "?*"[k && i % 2];
        snprintf(name, sizeof name, "q%d", i);
        OK(ctc_questions_add(set, name, patterns, ctc__random_below(seed, 4), env));
    }
    return set;
}

static void compare_with_definition(const ctc_questions *set, uint32_t count)
{
    ctc__answers answers;
    size_t wrong = 0, true_count = 0;

    OK(ctc__answers_match(&answers, set, labels, count, env));
    for (uint32_t question = 0; question < answers.questions; question++)
        for (uint32_t i = 0; i < 64 * answers.words; i++) {
            bool expected = false;
            const char *pattern;

            for (uint32_t k = 0; i < count && (pattern = ctc_questions_pattern(set, question, k));
                 k++)
                expected |= matches_by_definition(pattern, labels[i]);
            wrong += ctc__answer(&answers, question, i) != expected;
            wrong +=
                i < count && (ctc__question_match(set, question, labels[i]) != NULL) != expected;
            true_count += expected;
        }
    ck_assert_uint_eq(wrong, 0);
    ck_assert_uint_gt(true_count, 0);
    ctc__free(answers.bits);
}

START_TEST(both_matchers_follow_the_definition)
{
    const uint32_t counts[] = {1, 64, 513, LABELS, LABELS};
    uint64_t seed = _i;
    ctc_questions *set;

    make_labels("aab\xe9z*?", LONGEST - 1, &seed);
    set = random_set(&seed);
    ctc_env_set_threads(env, _i == 4 ? 1 : 3);
    compare_with_definition(set, counts[_i]);
    ctc_questions_free(set);
}
END_TEST

/* This pattern has 2^24 states, and the other's 200 bytes make each of them large. */
START_TEST(an_automaton_that_grows_too_large_starts_over)
{
    char wide[201] = "";
    const char *patterns[] = {"*a???????????????????????b", wide};
    uint64_t seed = 1;
    ctc_questions *set;

    for (int i = 0; i < 200; i++)
        wide[i] = (char)(i + 50);
    make_labels("ab", LONGEST - 1, &seed);
    for (int i = 0; i < LABELS; i++)
        random_text(label_text[i], "ab", LONGEST - 1, &seed);
    OK(ctc_questions_new(&set, env));
    OK(ctc_questions_add(set, "q", patterns, 2, env));
    ctc_env_set_threads(env, 1);
    compare_with_definition(set, LABELS);
    ctc_questions_free(set);
}
END_TEST

START_TEST(many_stars_finish)
{
    static char label[CTC_MAX_LABEL_BYTES + 1];

    memset(label, 'a', CTC_MAX_LABEL_BYTES);
    ck_assert(!ctc__pattern_match("*a*a*a*a*a*a*a*a*a*a*a*a*b", label));
    ck_assert(ctc__pattern_match("*a*a*a*a*a*a*a*a*a*a*a*a*a", label));
}
END_TEST

START_TEST(a_flattened_conjunction_gives_the_same_answers)
{
    uint64_t seed = 7;
    size_t wrong = 0, true_count = 0;
    ctc_questions *set;

    make_labels("ab\xe9", 9, &seed);
    set = random_set(&seed);
    for (uint32_t i = 0; i < 150; i++) {
        uint32_t question = QUESTIONS + i, first = ctc__random_below(&seed, QUESTIONS);
        ctc__names flat = {0};

        OK(ctc_questions_add_and(set, "and", i % 3 == 2 ? question - 1 : first,
                                 ctc__random_below(&seed, QUESTIONS), env));
        OK(ctc__question_flatten(&flat, set, question, env));
        for (int k = 0; k < 300; k++) {
            bool any = false;
            int32_t expected = -1;

            ctc_questions_ask(&expected, set, question, labels[k], env);
            for (uint32_t p = 0; p < flat.count; p++)
                any |= matches_by_definition(flat.text[p], labels[k]);
            wrong += any != expected;
            true_count += any;
        }
        ctc__names_free(&flat);
    }
    ck_assert_uint_eq(wrong, 0);
    ck_assert_uint_gt(true_count, 300);
    ctc_questions_free(set);
}
END_TEST

START_TEST(an_intricate_conjunction_is_refused)
{
    const char *patterns[] = {"*a*b*c*d*e*f*g*h*i*j*k*l*", "*A*B*C*D*E*F*G*H*I*J*K*L*"};
    ctc__names flat = {0};
    ctc_questions *set;

    OK(ctc_questions_new(&set, env));
    OK(ctc_questions_add(set, "lower", patterns, 1, env));
    OK(ctc_questions_add(set, "upper", patterns + 1, 1, env));
    OK(ctc_questions_add_and(set, "both", 0, 1, env));
    FAILS(ctc__question_flatten(&flat, set, 2, env), CTC_ELIMIT, "\"both\": the conjunction");
    ctc__names_free(&flat);
    ctc_questions_free(set);
}
END_TEST

START_TEST(bits_and_conjunctions_join_the_matrix)
{
    enum { COUNT = 1029 };
    const char *pattern = "a*";
    uint8_t bits[(COUNT + 7) / 8];
    uint64_t seed = 3;
    ctc_questions *set, *bare;
    ctc__answers answers;
    size_t wrong = 0;
    int32_t answer;

    make_labels("ab", 6, &seed);
    memset(bits, 0xaa, sizeof bits);
    OK(ctc_questions_new(&set, env));
    OK(ctc_questions_add(set, "a", &pattern, 1, env));
    OK(ctc_questions_add_bits(set, "odd", bits, COUNT, env));
    OK(ctc_questions_add_and(set, "both", 0, 1, env));
    OK(ctc__answers_match(&answers, set, labels, COUNT, env));
    for (uint32_t i = 0; i < 64 * answers.words; i++) {
        wrong += ctc__answer(&answers, 1, i) != (i < COUNT && i % 2);
        wrong += ctc__answer(&answers, 2, i) != (i < COUNT && i % 2 && labels[i][0] == 'a');
    }
    ck_assert_uint_eq(wrong, 0);
    ctc__free(answers.bits);
    FAILS(ctc__answers_match(&answers, set, labels, 5, env), CTC_EINVAL,
          "1029 contexts, but there are 5");
    FAILS(ctc_questions_ask(&answer, set, 2, "a", env), CTC_EINVAL,
          "\"odd\" is answered by the caller");
    OK(ctc__questions_copy_without_bits(&bare, set, env));
    OK(ctc__questions_same(bare, set, env));
    FAILS(ctc__answers_match(&answers, bare, labels, COUNT, env), CTC_EINVAL, "does not keep");
    ctc_questions_free(bare);
    ctc_questions_free(set);
}
END_TEST

START_TEST(deeply_shared_conjunctions_are_walked_once)
{
    const char *pattern = "a*";
    ctc_questions *set;
    int32_t answer;
    ctc_status status = CTC_OK;

    OK(ctc_questions_new(&set, env));
    OK(ctc_questions_add(set, "q", &pattern, 1, env));
    ctc_env_set_notice(env, NULL, NULL);
    for (uint32_t i = 0; i < 100000 && status == CTC_OK; i++)
        status = ctc_questions_add_and(set, "q", i, i, env);
    OK(status);
    OK(ctc_questions_ask(&answer, set, 100000, "ab", env));
    ck_assert_int_eq(answer, 1);
    ck_assert_str_eq(ctc_questions_name(set, 100000), "q#100001");
    ctc_questions_free(set);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, both_matchers_follow_the_definition, 0, 5);
    tcase_add_test(tests, an_automaton_that_grows_too_large_starts_over);
    tcase_add_test(tests, many_stars_finish);
    tcase_add_test(tests, a_flattened_conjunction_gives_the_same_answers);
    tcase_add_test(tests, an_intricate_conjunction_is_refused);
    tcase_add_test(tests, bits_and_conjunctions_join_the_matrix);
    tcase_add_test(tests, deeply_shared_conjunctions_are_walked_once);
}

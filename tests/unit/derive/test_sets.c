/* Sets of values from the data, honest outer validation, and the report on a written set. */
#include "support.h"

#include <math.h>
#include <stdio.h>

enum { FOLDS = 5, FRAMES = 4, WIDTH = 2 };

/* What each field of LEFT-CENTRE+RIGHT/A:NUMBER_WORD adds to the mean. */
typedef struct effects {
    double centre, left, number;
} effects;

static const char phones[] = "aeioukstmn";

/* Vowels differ from consonants, "e", "k" and "m" colour the next phone, and numbers above 2 raise
 * the second element. The right phone and the word, of `words` kinds, do nothing. */
static ctc_stats *make_table(effects effect, uint32_t count, uint32_t words)
{
    uint64_t state = 7;
    ctc_schema *schema;
    ctc_stats *stats;

    OK(ctc_schema_new(&schema, 1, 0.005, env));
    OK(ctc_schema_add_stream(schema, "x", CTC_STREAM_PLAIN, WIDTH, env));
    OK(ctc_stats_new(&stats, schema, FOLDS, env));
    ctc_schema_free(schema);
    for (uint32_t i = 0, context; i < count; i++) {
        const uint32_t kinds[] = {10, 10, 10, 5, words};
        uint32_t value[5];
        float frames[FRAMES * WIDTH];
        char label[64];

        for (int f = 0; f < 5; f++)
            value[f] = (uint32_t)(fabs(random_normal(&state)) * 1e6) % kinds[f];
        snprintf(label, sizeof label, "%c-%c+%c/A:%u_w%u", phones[value[0]], phones[value[1]],
                 phones[value[2]], value[3], value[4]);
        for (size_t t = 0; t < FRAMES; t++) {
            frames[WIDTH * t] = (float)(random_normal(&state) + effect.centre * (value[1] < 5));
            frames[WIDTH * t + 1] =
                (float)(random_normal(&state) + effect.left * !!strchr("ekm", phones[value[0]]) +
                        effect.number * (value[3] > 2));
        }
        OK(ctc_stats_add_context(&context, stats, label, env));
        OK(ctc_stats_add_frames(stats, context, i % FOLDS, 0, 0, frames, NULL, FRAMES, env));
    }
    return stats;
}

/* Whether some question divides the phones in one field into just these and the rest. */
static int has_set(const ctc_questions *set, size_t position, const char *members)
{
    for (uint32_t q = 0; q < ctc_questions_count(set); q++) {
        int agreements = 0;

        for (const char *phone = phones; *phone; phone++) {
            char label[] = "a-a+a/A:0_w0";
            int32_t answer;

            label[position] = *phone;
            OK(ctc_questions_ask(&answer, set, q, label, env));
            agreements += answer == !!strchr(members, *phone);
        }
        if (agreements % 10 == 0)
            return 1;
    }
    return 0;
}

START_TEST(phones_share_the_centres_sets_and_a_neighbour_has_its_own)
{
    ctc_stats *stats = make_table((effects){4, 1}, 2000, 3);
    const ctc_questions *set;
    ctc_derivation *derivation;

    OK(ctc_derive(&derivation, stats, NULL, env));
    set = ctc_derivation_questions(derivation);
    ck_assert(has_set(set, 2, "aeiou") && has_set(set, 0, "aeiou") && has_set(set, 4, "aeiou"));
    ck_assert(has_set(set, 0, "ekm") && !has_set(set, 2, "ekm") && !has_set(set, 4, "ekm"));
    ctc_derivation_free(derivation);
    ctc_stats_free(stats);
}
END_TEST

static double best_validated_gain(const ctc_model *model)
{
    const ctc_tree *tree = ctc_model_tree(model, 0, 0);
    ctc_curve_info point = {sizeof point};
    double root, best;

    OK(ctc_tree_curve(&point, tree, 0, env));
    root = best = point.validated;
    for (uint32_t i = 1; ctc_tree_curve(&point, tree, i, NULL) == CTC_OK; i++)
        best = fmax(best, point.validated);
    return best - root;
}

/* The same sets, given from outside, show how large the bias would be. */
START_TEST(sets_that_fit_only_noise_earn_nothing_in_outer_validation)
{
    ctc_stats *stats = make_table((effects){0}, 1000, 200);
    ctc_model *honest, *flattered;
    ctc_derivation *derivation;

    OK(ctc_derive(&derivation, stats, NULL, env));
    OK(ctc_cluster(&flattered, stats, ctc_derivation_questions(derivation), NULL, env));
    OK(ctc_cluster(&honest, stats, NULL, NULL, env));
    ck_assert_double_gt(best_validated_gain(flattered), 0.02);
    ck_assert_double_lt(best_validated_gain(honest), 0.002);
    ctc_model_free(honest);
    ctc_model_free(flattered);
    ctc_derivation_free(derivation);
    ctc_stats_free(stats);
}
END_TEST

static ctc_questions *vowel_question(void)
{
    const char *const patterns[] = {"*-a+*", "*-e+*", "*-i+*", "*-o+*", "*-u+*"};
    ctc_questions *set;

    OK(ctc_questions_new(&set, env));
    OK(ctc_questions_add(set, "C-Vowel", patterns, 5, env));
    return set;
}

/* A shift of d standard deviations in a share p of the frames leaves a variance of 1 + v, with
 * v = d * d * p * (1 - p). Moving the means alone then gains v / (1 + v) / 2. */
START_TEST(unasked_fields_are_reported_with_what_they_would_gain)
{
    const double v = 0.25 * 0.4 * 0.6, wanted[] = {0, NAN, 0, v / (1 + v) / 2, 0};
    ctc_stats *stats = make_table((effects){4, 0, 0.5}, 5000, 20);
    ctc_questions *written = vowel_question();
    ctc_derivation *derivation;

    OK(ctc_derive(&derivation, stats, written, env));
    ck_assert_str_eq(ctc_questions_name(ctc_derivation_questions(derivation), 0), "C-Vowel");
    for (uint32_t f = 0; f < 5; f++) {
        ctc_field_info field = {sizeof field};

        OK(ctc_derivation_field(&field, derivation, f, env));
        ck_assert((field.unasked != 0) == (f != 1) && (field.gains != NULL) == (f != 1));
        if (field.gains)
            ck_assert_double_eq_tol(field.gains[0], wanted[f], wanted[f] > 0 ? 0.005 : 0.0005);
    }
    ctc_derivation_free(derivation);
    ctc_questions_free(written);
    ctc_stats_free(stats);
}
END_TEST

START_TEST(a_written_set_is_extended_only_on_request)
{
    ctc_stats *stats = make_table((effects){4, 1, 1}, 1000, 3);
    ctc_questions *written = vowel_question();
    ctc_cluster_options options;
    ctc_model *plain, *extended;

    OK(ctc_cluster_options_init(&options, sizeof options));
    OK(ctc_cluster(&plain, stats, written, &options, env));
    options.extend_questions = 1;
    OK(ctc_cluster(&extended, stats, written, &options, env));
    ck_assert_uint_eq(ctc_questions_count(ctc_model_questions(plain)), 1);
    ck_assert_uint_eq(ctc_questions_find(ctc_model_questions(extended), "C-Vowel"), 0);
    ck_assert_double_gt(best_validated_gain(extended), best_validated_gain(plain) + 0.1);
    ctc_model_free(plain);
    ctc_model_free(extended);
    ctc_questions_free(written);
    ctc_stats_free(stats);
}
END_TEST

typedef struct inputs {
    ctc_stats *stats;
    ctc_questions *written;
    int job;
} inputs;

static ctc_status run_job(void *payload)
{
    const inputs *in = payload;
    ctc_cluster_options options;
    ctc_factorize_options factorizing;
    ctc_derivation *derivation = NULL;
    ctc_model *model = NULL;
    ctc_status status;

    ctc_cluster_options_init(&options, sizeof options);
    ctc_factorize_options_init(&factorizing, sizeof factorizing);
    options.outer_folds = 1;
    options.max_leaves = 2;
    factorizing.clustering = &options;
    factorizing.form = CTC_FORM_SINGLE;
    factorizing.weak_as_given = 1;
    if (in->job == 0)
        status = ctc_derive(&derivation, in->stats, in->written, env);
    else if (in->job == 1)
        status = ctc_cluster(&model, in->stats, NULL, &options, env);
    else
        status = ctc_factorize(&model, NULL, in->stats, NULL, in->written, &factorizing, env);
    if (status == CTC_OK && derivation)
        status = ctc_questions_save(ctc_derivation_questions(derivation), "q.hed", env);
    ctc_derivation_free(derivation);
    ctc_model_free(model);
    return status;
}

START_TEST(every_allocation_may_fail)
{
    inputs in = {make_table((effects){4, 1, 1}, 15, 2), vowel_question(), _i};

    sweep_allocations(run_job, &in);
    ctc_questions_free(in.written);
    ctc_stats_free(in.stats);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, phones_share_the_centres_sets_and_a_neighbour_has_its_own);
    tcase_add_test(tests, sets_that_fit_only_noise_earn_nothing_in_outer_validation);
    tcase_add_test(tests, unasked_fields_are_reported_with_what_they_would_gain);
    tcase_add_test(tests, a_written_set_is_extended_only_on_request);
    tcase_add_loop_test(tests, every_allocation_may_fail, 0, 3);
}

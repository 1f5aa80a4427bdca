/* Tables may hold any finite numbers. What is built from them is sound, or is not built. */
#include "criteria.h"
#include "toy_model.h"

#include "base/random.h"
#include "stats/table.h"

#include <math.h>

enum { CONTEXTS = 12, TRIALS = 400 };

/* Scales single values, or one value of every context, within what a file can hold. */
static void plant(ctc_stats *stats, uint64_t *seed)
{
    const uint32_t tree_id = ctc__random_below(seed, TOY_TREES);
    const size_t size = ctc__record_size(&ctc__tree_stream(stats->schema, tree_id)->shape);
    double *values = stats->trees[tree_id].chunks[0];

    for (uint32_t left = 1 + ctc__random_below(seed, 4); left > 0; left--) {
        const size_t step = ctc__random_below(seed, 2) ? size : CONTEXTS * size;
        const double factor = pow(10, 99.0 - ctc__random_below(seed, 420));

        for (size_t i = ctc__random_below(seed, step); i < CONTEXTS * size; i += step)
            values[i] = fmin(values[i] * factor, 1e99);
    }
}

static ctc_questions *digit_questions(const char *digits)
{
    ctc_questions *questions;

    OK(ctc_questions_new(&questions, env));
    for (; *digits; digits++) {
        const char pattern[] = {'*', *digits, '*', '\0'};

        OK(ctc_questions_add(questions, pattern, &(const char *){pattern}, 1, env));
    }
    return questions;
}

START_TEST(a_model_that_is_returned_can_be_saved)
{
    ctc_questions *questions = digit_questions("02345"), *weak = digit_questions("1");
    ctc_factorize_options factorizing;
    ctc_cluster_options options;
    ctc_criterion *criterion;
    uint64_t seed = _i;
    int built = 0;

    OK(ctc_criterion_new(&criterion, criterion_names[_i], env));
    OK(ctc_cluster_options_init(&options, sizeof options));
    OK(ctc_factorize_options_init(&factorizing, sizeof factorizing));
    options.criterion = criterion;
    options.min_occupancy = options.min_duration_occupancy = 0;
    factorizing.clustering = &options;
    ctc_env_set_threads(env, 1);
    for (int trial = 0; trial < TRIALS; trial++) {
        ctc_stats *stats = toy_table(CONTEXTS, 1 + trial % 2);
        ctc_model *model;
        ctc_status status;
        size_t size;

        plant(stats, &seed);
        options.variance_floor = trial % 3 ? 0.01 : 0;
        factorizing.form = trial / 5 % 3;
        status = trial % 5 ? ctc_cluster(&model, stats, questions, &options, env)
                           : ctc_factorize(&model, NULL, stats, questions, weak, &factorizing, env);
        if (status == CTC_OK)
            OK(ctc_model_save_memory(&size, NULL, 0, model, env));
        else
            ck_assert_msg(status == CTC_EINVAL && !model, "%s", ctc_env_message(env));
        built += status == CTC_OK;
        ctc_model_free(model);
        ctc_stats_free(stats);
    }
    ck_assert(built > TRIALS / 4 && built < TRIALS);
    ctc_criterion_free(criterion);
    ctc_questions_free(weak);
    ctc_questions_free(questions);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_model_that_is_returned_can_be_saved, 0, CRITERION_COUNT);
}

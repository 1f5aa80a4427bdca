#include "../support/criteria.h"
#include "fuzz.h"

#include "base/names.h"
#include "base/random.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_PHONES = 4, MOST_VALUES = 1 << 16 };

static uint64_t choices;

void choices_start(const void *bytes, size_t size)
{
    choices = ctc__hash(bytes, size);
}

uint32_t choose(uint32_t count)
{
    return ctc__random_below(&choices, count);
}

static const char *const *given_contexts(void)
{
    return ctc_labels_contexts(given.labels);
}

/* Saving what was loaded from a saved model must give the same bytes. */
static void save_and_load(const ctc_model *model)
{
    ctc_model *loaded;
    size_t size;
    char *bytes;

    MUST(ctc_model_save_memory(&size, NULL, 0, model, env));
    bytes = malloc(2 * size);
    MUST(ctc_model_save_memory(&size, bytes, size, model, env));
    MUST(ctc_model_load_memory(&loaded, bytes, size, env));
    MUST(ctc_model_save_memory(&size, bytes + size, size, loaded, env));
    if (memcmp(bytes, bytes + size, size) != 0)
        finding("a model", "changes when it is saved and loaded");
    ctc_model_free(loaded);
    free(bytes);
}

static void score_and_generate(const ctc_model *model, const ctc_stats *stats, uint32_t stream)
{
    static uint32_t durations[MOST_PHONES * CTC_MAX_STATES];
    static float trajectory[MOST_VALUES];
    const ctc_schema *schema = ctc_model_schema(model);
    const size_t frames = (size_t)MOST_PHONES * ctc_schema_states(schema);
    ctc_stream_info info = {sizeof info};
    ctc_score_info score = {sizeof score};

    if (accepted(ctc_model_score(&score, model, stream, CTC_NONE, stats, NULL, env)) &&
        isnan(score.log_likelihood))
        finding("a score", "is NaN");
    accepted(ctc_generate_durations(durations, model, given_contexts(), MOST_PHONES, env));
    for (size_t i = 0; i < frames; i++)
        durations[i] = 1;
    MUST(ctc_schema_stream(&info, schema, stream, env));
    if (frames * info.dimension <= MOST_VALUES)
        accepted(ctc_generate(trajectory, frames, model, stream, given_contexts(), durations,
                              MOST_PHONES, env));
}

static void export_voice(const ctc_model *model)
{
    ctc_voice *voice;

    if (accepted(ctc_voice_new(&voice, model, 16000, 0.42, env)) &&
        accepted(ctc_voice_save(voice, "out/voice", env))) {
        ctc_voice_free(voice);
        MUST(ctc_voice_load(&voice, "out/voice", env));
    }
    ctc_voice_free(voice);
}

void use_model(ctc_model *model, const ctc_stats *stats)
{
    score_and_generate(model, stats, choose(ctc_schema_streams(ctc_model_schema(model))));
    if (choose(4) == 0)
        accepted(ctc_model_cut(model, NULL, 1 + choose(3), env));
    save_and_load(model);
    switch (choose(8)) {
    case 0:
        MUST(ctc_model_save_json(model, "out/json", env));
        MUST(ctc_model_save_dot(model, "out/dot", env));
        MUST(ctc_model_save_dropped(model, NULL, "out/dropped", env));
        break;
    case 1:
        if (accepted(ctc_model_save_trees(model, "out/", env)))
            use_tree_file("out/mgc.inf");
        break;
    case 2:
        accepted(ctc_model_save_mmf(model, stats, "out/", choose(2), env));
        break;
    case 3:
        export_voice(model);
        break;
    default:
        break;
    }
}

static ctc_model *cluster(const ctc_stats *stats, const ctc_questions *questions)
{
    ctc_factorize_options factorizing;
    ctc_outlier_options outliers;
    ctc_cluster_options options;
    ctc_criterion *criterion;
    ctc_model *model;

    MUST(ctc_criterion_new(&criterion, criterion_names[choose(CRITERION_COUNT)], env));
    MUST(ctc_outlier_options_init(&outliers, sizeof outliers));
    MUST(ctc_cluster_options_init(&options, sizeof options));
    MUST(ctc_factorize_options_init(&factorizing, sizeof factorizing));
    options.criterion = criterion;
    options.min_occupancy = options.min_duration_occupancy = choose(3);
    options.variance_floor *= choose(4);
    outliers.level = 1;
    factorizing.clustering = &options;
    factorizing.form = (int32_t)choose(4);
    factorizing.iterations = 2;
    if (choose(16) == 0) {
        accepted(ctc_factorize(&model, NULL, stats, questions, given.weak, &factorizing, env));
    } else {
        options.outliers = choose(16) == 0 ? &outliers : NULL;
        accepted(ctc_cluster(&model, stats, questions, &options, env));
    }
    ctc_criterion_free(criterion);
    return model;
}

void use_stats(const ctc_stats *stats, const ctc_questions *questions)
{
    ctc_model *model = cluster(stats, questions);
    ctc_stats *refolded;
    size_t size;

    if (model)
        use_model(model, stats);
    ctc_model_free(model);
    if (choose(4) != 0)
        return;
    accepted(ctc_stats_save_memory(&size, NULL, 0, stats, env));
    accepted(ctc_stats_save_mmf(stats, "out/untied", choose(2), env));
    if (accepted(ctc_stats_refold(&refolded, stats, ctc_stats_folds(stats), env)))
        accepted(ctc_stats_merge(refolded, stats, env));
    ctc_stats_free(refolded);
}

void use_questions(ctc_questions *questions)
{
    const uint32_t count = ctc_labels_count(given.labels);
    ctc_finding_info found = {sizeof found};
    ctc_lint *lint;

    if (accepted(ctc_lint_new(&lint, questions, given_contexts(), count, env))) {
        for (uint32_t i = 0; i < ctc_lint_findings(lint); i++)
            MUST(ctc_lint_finding(&found, lint, i, env));
        /* The linter scans for all patterns at once, and ctc_questions_ask for one at a time. */
        for (uint32_t q = 0; q < ctc_questions_count(questions); q++) {
            uint64_t yes = 0;

            for (uint32_t i = 0; i < count; i++) {
                int32_t answer;

                MUST(ctc_questions_ask(&answer, questions, q, given_contexts()[i], env));
                yes += answer;
            }
            if (yes != ctc_lint_true_answers(lint, q))
                finding("the two matchers disagree", ctc_questions_name(questions, q));
        }
    }
    ctc_lint_free(lint);
    accepted(ctc_questions_add_thresholds(questions, given_contexts(), count, env));
    if (choose(8) == 0)
        use_stats(given.stats, questions);
}

static int32_t read_step(void *payload, const ctc_step *step)
{
    *(size_t *)payload += strlen(step->tree) + strlen(step->leaf ? step->leaf : step->question) +
                          (step->pattern ? strlen(step->pattern) : 0);
    return 0;
}

void use_tree_file(const char *path)
{
    ctc_tree_file *file;
    size_t bytes = 0;

    if (accepted(ctc_tree_file_load(&file, path, env)))
        for (uint32_t i = 0; i < ctc_labels_count(given.labels); i += 4)
            accepted(ctc_tree_file_explain(file, given_contexts()[i], i == 4 ? "mgc:2,3" : NULL,
                                           read_step, &bytes, env));
    ctc_tree_file_free(file);
}

/* A toolkit with no label strings: it feeds its own posteriors and answers its own questions.
 *
 * Its contexts are pairs of a left neighbour and a stress. The data is made up: a nasal neighbour
 * lowers the first feature, and stress does nothing, which the tree should find out. */
#include <ctc/ctc.h>

#include <stdio.h>
#include <stdlib.h>

enum { NEIGHBOURS = 12, CONTEXTS = 2 * NEIGHBOURS, FOLDS = 10, FRAMES = 20, DIMENSION = 2 };
enum { LEFT_NASAL, LEFT_VOWEL, STRESSED, QUESTIONS };

static const char *const question_names[QUESTIONS] = {"left-nasal", "left-vowel", "stressed"};

static int32_t answer(void *context, uint32_t question)
{
    uint32_t neighbour = *(uint32_t *)context / 2, stressed = *(uint32_t *)context % 2;

    return question == LEFT_NASAL   ? neighbour < 3
           : question == LEFT_VOWEL ? neighbour >= 8
                                    : (int32_t)stressed;
}

static float uniform(void)
{
    static uint32_t seed = 1;

    seed = seed * 1664525 + 1013904223;
    return (float)(seed >> 8) / (1 << 24);
}

/* What the toolkit's forward-backward pass would do for each state that it visits. */
static ctc_status add_context(ctc_stats *stats, uint32_t own_number, ctc_env *env)
{
    float frames[FRAMES][DIMENSION];
    double posteriors[FRAMES];
    uint32_t context;
    ctc_status status;
    char name[16];

    snprintf(name, sizeof name, "%u", own_number);
    status = ctc_stats_add_context(&context, stats, name, env);
    for (uint32_t fold = 0; status == CTC_OK && fold < FOLDS; fold++) {
        for (int t = 0; t < FRAMES; t++) {
            frames[t][0] = uniform() - (float)answer(&own_number, LEFT_NASAL);
            frames[t][1] = uniform();
            posteriors[t] = uniform();
        }
        status =
            ctc_stats_add_frames(stats, context, fold, 0, 0, frames[0], posteriors, FRAMES, env);
    }
    return status;
}

/* The table numbers contexts in the order that they were added. */
static ctc_status add_question(ctc_questions *questions, uint32_t question, ctc_env *env)
{
    uint8_t bits[(CONTEXTS + 7) / 8] = {0};

    for (uint32_t context = 0; context < CONTEXTS; context++)
        bits[context / 8] |= answer(&context, question) << context % 8;
    return ctc_questions_add_bits(questions, question_names[question], bits, CONTEXTS, env);
}

static ctc_status show(const ctc_tree *tree, uint32_t context, ctc_env *env)
{
    ctc_node_info leaf = {sizeof leaf};
    uint32_t node;
    ctc_status status = ctc_tree_walk(&node, tree, answer, &context, env);

    if (status == CTC_OK)
        status = ctc_tree_node(&leaf, tree, node, env);
    if (status == CTC_OK)
        printf("context %2u: leaf %u of %u, mean %.1f\n", context, leaf.leaf + 1,
               ctc_tree_leaves(tree), leaf.mean[0]);
    return status;
}

int main(void)
{
    ctc_questions *questions = NULL;
    ctc_schema *schema = NULL;
    ctc_stats *stats = NULL;
    ctc_model *model = NULL;
    ctc_env *env;
    ctc_status status = ctc_env_new(&env, NULL);

    if (status == CTC_OK)
        status = ctc_schema_new(&schema, 1, 0.01, env);
    if (status == CTC_OK)
        status = ctc_schema_add_stream(schema, "features", CTC_STREAM_PLAIN, DIMENSION, env);
    if (status == CTC_OK)
        status = ctc_stats_new(&stats, schema, FOLDS, env);
    for (uint32_t context = 0; status == CTC_OK && context < CONTEXTS; context++)
        status = add_context(stats, context, env);
    if (status == CTC_OK)
        status = ctc_questions_new(&questions, env);
    for (uint32_t question = 0; status == CTC_OK && question < QUESTIONS; question++)
        status = add_question(questions, question, env);
    if (status == CTC_OK)
        status = ctc_cluster(&model, stats, questions, NULL, env);
    for (uint32_t context = 0; status == CTC_OK && context < CONTEXTS; context += CONTEXTS - 1)
        status = show(ctc_model_tree(model, 0, 0), context, env);
    if (status != CTC_OK)
        fprintf(stderr, "toolkit: %s\n", ctc_env_message(env));

    ctc_model_free(model);
    ctc_questions_free(questions);
    ctc_stats_free(stats);
    ctc_schema_free(schema);
    ctc_env_free(env);
    return status == CTC_OK ? EXIT_SUCCESS : EXIT_FAILURE;
}

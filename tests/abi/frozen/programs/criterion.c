/* A criterion of your own: the fall in squared error, as in a regression tree. It has no stop rule
 * and no smoothing; outer validation supplies both.
 *
 *     criterion train.ctcs questions.hed model.ctcm */
#include <ctc/ctc.h>

#include <stdio.h>
#include <stdlib.h>

static double split_gain(const ctc_layout *layout, const double *node, const double *child)
{
    double gain = 0;

    for (uint32_t p = 0; p < layout->part_count; p++) {
        const ctc_part *part = &layout->parts[p];
        double own = child[part->count], other = node[part->count] - own;

        if (own <= layout->least_count || other <= layout->least_count)
            continue;
        for (uint32_t i = layout->sums + part->first, n = 0; n < part->width; i++, n++) {
            double gap = child[i] / own - (node[i] - child[i]) / other;

            gain += own * other / (own + other) * gap * gap;
        }
    }
    return gain;
}

static int32_t score(void *payload, const ctc_layout *layout, const ctc_criterion_node *node,
                     const ctc_criterion_batch *batch)
{
    (void)payload;
    for (size_t i = 0; i < batch->count; i++)
        batch->gains[i] = split_gain(layout, node->pooled, batch->children + i * layout->stride);
    return 0;
}

int main(int argc, char **argv)
{
    const ctc_criterion_vtable vtable = {sizeof vtable, CTC_CRITERION_THREADS, .score = score};
    ctc_criterion *criterion = NULL;
    ctc_questions *questions = NULL;
    ctc_cluster_options options;
    ctc_stats *stats = NULL;
    ctc_model *model = NULL;
    ctc_status status;
    ctc_env *env;

    if (argc != 4) {
        fputs("usage: criterion TABLE.ctcs QUESTIONS.hed MODEL.ctcm\n", stderr);
        return 2;
    }
    status = ctc_env_new(&env, NULL);
    if (status == CTC_OK)
        status = ctc_criterion_new_custom(&criterion, "squared-error", &vtable, NULL, env);
    if (status == CTC_OK)
        status = ctc_stats_load(&stats, argv[1], NULL, env);
    if (status == CTC_OK)
        status = ctc_questions_load(&questions, argv[2], 0, env);

    ctc_cluster_options_init(&options, sizeof options);
    options.criterion = criterion;
    options.stop = CTC_STOP_VALIDATE;
    if (status == CTC_OK)
        status = ctc_cluster(&model, stats, questions, &options, env);
    if (status == CTC_OK)
        status = ctc_model_save(model, argv[3], env);
    if (status != CTC_OK)
        fprintf(stderr, "criterion: %s\n", ctc_env_message(env));

    ctc_model_free(model);
    ctc_questions_free(questions);
    ctc_stats_free(stats);
    ctc_criterion_free(criterion);
    ctc_env_free(env);
    return status == CTC_OK ? EXIT_SUCCESS : EXIT_FAILURE;
}

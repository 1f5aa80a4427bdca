/* usage: client TABLE.ctcs MODEL.ctcm
 * Prints all that the two files hold, and then clusters and scores the table. */
#include <ctc/ctc.h>

#include <stdio.h>
#include <stdlib.h>

static ctc_env *env;

static void must(ctc_status status)
{
    if (status == CTC_OK)
        return;
    (void)fprintf(stderr, "%s\n", ctc_env_message(env));
    exit(EXIT_FAILURE);
}

static void print_values(const char *name, const double *values, uint32_t count)
{
    printf(" %s", name);
    for (uint32_t i = 0; i < count; i++)
        printf(" %.17g", values[i]);
}

static ctc_stream_info print_stream(const ctc_schema *schema, uint32_t stream)
{
    ctc_stream_info info = {sizeof info};

    must(ctc_schema_stream(&info, schema, stream, env));
    printf("stream %s %d %u %u %u %g", info.name, info.kind, info.dimension, info.block, info.trees,
           ctc_schema_frame_period(schema));
    for (uint32_t window = 0, length; window < info.windows; window++) {
        const double *coefficients = ctc_schema_window(&length, schema, stream, window);

        print_values("window", coefficients, length);
    }
    puts("");
    return info;
}

static void print_entries(const ctc_stats *stats, const ctc_stream_info *shape, uint32_t stream,
                          uint32_t state)
{
    ctc_entry_info entry = {sizeof entry};

    for (uint32_t i = 0; i < ctc_stats_entries(stats); i++) {
        must(ctc_stats_entry(&entry, stats, i, stream, state, env));
        printf("entry %s %u %.17g", ctc_stats_context_name(stats, entry.context), entry.fold,
               entry.occupancy);
        print_values("voiced", entry.voiced, shape->spaces);
        print_values("mean", entry.mean, shape->width);
        print_values("scatter", entry.scatter, shape->moments);
        puts("");
    }
}

static void print_tree(const ctc_tree *tree, const ctc_stream_info *shape)
{
    ctc_tree_info info = {sizeof info};
    ctc_node_info node = {sizeof node};
    ctc_curve_info point = {sizeof point};

    must(ctc_tree_describe(&info, tree, env));
    printf("tree %u %u %u %u %.17g\n", info.stream, info.state, info.leaves, info.depth,
           info.threshold);
    for (uint32_t i = 0; i < info.nodes; i++) {
        must(ctc_tree_node(&node, tree, i, env));
        printf("node %u %u %u %u %u %.17g %.17g %.17g %.17g", node.question, node.yes, node.no,
               node.parent, node.leaf, node.gain, node.occupancy, node.tau, node.log_likelihood);
        print_values("mean", node.mean, shape->width);
        print_values("covariance", node.covariance, info.moments);
        print_values("voicing", node.voicing, shape->spaces);
        puts("");
    }
    for (uint32_t i = 0; i < info.curve_points; i++) {
        must(ctc_tree_curve(&point, tree, i, env));
        printf("curve %u %.17g %.17g %.17g %.17g\n", point.leaves, point.threshold, point.training,
               point.validated, point.standard_error);
    }
}

static void print_questions(const ctc_questions *questions)
{
    for (uint32_t q = 0; q < ctc_questions_count(questions); q++) {
        printf("question %s", ctc_questions_name(questions, q));
        for (uint32_t p = 0; ctc_questions_pattern(questions, q, p); p++)
            printf(" %s", ctc_questions_pattern(questions, q, p));
        puts("");
    }
}

static void cluster_and_score(const ctc_stats *stats, const ctc_questions *questions)
{
    ctc_score_info score = {sizeof score};
    ctc_cluster_options options;
    ctc_criterion *criterion;
    ctc_model *model;

    must(ctc_criterion_new(&criterion, "ml", env));
    must(ctc_cluster_options_init(&options, sizeof options));
    options.criterion = criterion;
    options.only = "mgc";
    options.min_occupancy = 5;
    options.max_leaves = 3;
    must(ctc_cluster(&model, stats, questions, &options, env));
    must(ctc_model_score(&score, model, 0, CTC_NONE, stats, NULL, env));
    printf("score %u %g %.3f\n", score.trees, score.occupancy, score.log_likelihood);
    ctc_model_free(model);
    ctc_criterion_free(criterion);
}

int main(int argc, char **argv)
{
    ctc_stats *stats;
    ctc_model *model;

    must(argc == 3 ? ctc_env_new(&env, NULL) : CTC_EINVAL);
    must(ctc_stats_load(&stats, argv[1], NULL, env));
    must(ctc_model_load(&model, argv[2], env));
    printf("%sfolds %u\n", ctc_model_settings(model), ctc_stats_folds(stats));
    print_questions(ctc_model_questions(model));
    for (uint32_t stream = 0; stream < ctc_schema_streams(ctc_stats_schema(stats)); stream++) {
        const ctc_stream_info in_table = print_stream(ctc_stats_schema(stats), stream);
        const ctc_stream_info in_model = print_stream(ctc_model_schema(model), stream);

        for (uint32_t state = 0; state < in_table.trees; state++) {
            print_entries(stats, &in_table, stream, state);
            print_tree(ctc_model_tree(model, stream, state), &in_model);
        }
    }
    cluster_and_score(stats, ctc_model_questions(model));
    ctc_model_free(model);
    ctc_stats_free(stats);
    ctc_env_free(env);
    return EXIT_SUCCESS;
}

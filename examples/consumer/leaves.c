/* Clusters a table's durations, and prints the size of the tree.
 *
 *     leaves train.ctcs questions.hed */
#include <ctc/ctc.h>

#include <stdio.h>
#include <stdlib.h>

int main(int argc, char **argv)
{
    ctc_questions *questions = NULL;
    ctc_cluster_options options;
    ctc_stats *stats = NULL;
    ctc_model *model = NULL;
    ctc_status status;
    ctc_env *env;

    if (argc != 3) {
        fputs("usage: leaves TABLE.ctcs QUESTIONS.hed\n", stderr);
        return 2;
    }
    ctc_cluster_options_init(&options, sizeof options);
    options.only = "dur";
    status = ctc_env_new(&env, NULL);
    if (status == CTC_OK)
        status = ctc_stats_load(&stats, argv[1], options.only, env);
    if (status == CTC_OK)
        status = ctc_questions_load(&questions, argv[2], 0, env);
    if (status == CTC_OK)
        status = ctc_cluster(&model, stats, questions, &options, env);
    if (status == CTC_OK) {
        uint32_t stream = ctc_schema_find(ctc_model_schema(model), options.only);

        printf("libctc %s: %u leaves\n", ctc_version(),
               ctc_tree_leaves(ctc_model_tree(model, stream, 0)));
    } else {
        fprintf(stderr, "leaves: %s\n", env ? ctc_env_message(env) : ctc_status_text(status));
    }
    ctc_model_free(model);
    ctc_questions_free(questions);
    ctc_stats_free(stats);
    ctc_env_free(env);
    return status == CTC_OK ? EXIT_SUCCESS : EXIT_FAILURE;
}

/* `ctc cluster`: grow trees from a statistics table. */
#include "options/cluster.h"
#include "common/trees.h"
#include "options/outlier.h"

/* Jobs that each built some trees of a stream would each spend its whole budget. */
static void warn_of_split_budget(const ctc_model *model)
{
    for (tree_cursor at = {0}; next_tree(&at, model);) {
        for (uint32_t state = 0; state < at.about.trees; state++) {
            if (ctc_model_tree(model, at.stream, state))
                continue;
            cli_error(0,
                      "warning: --max-stream-leaves counts only the trees of %s that --only names",
                      at.about.name);
            return;
        }
    }
}

static int run(int argc, char **argv, ctc_env *env)
{
    const char *output = NULL;
    cluster_options options;
    outlier_options outliers;
    cli_option own[OUTLIER_OPTIONS + 2] = {
        {"output", CLI_TEXT, &output, "FILE", "the model to write", true}};
    const cli_syntax syntax = {
        "TABLE.ctcs [--questions FILE] -o MODEL.ctcm [options]",
        "Grows a tree for each stream and state of a statistics table. The closing table gives\n"
        "the training log likelihood in nats a frame, or a phone for durations. For example:\n\n"
        "  ctc cluster train.ctcs --questions questions.hed -o voice.ctcm",
        cluster_options_init(&options),
        own,
        1,
        1};
    cli_list operands;
    ctc_criterion *criterion = NULL;
    ctc_questions *questions = NULL;
    ctc_stats *stats = NULL;
    ctc_model *model = NULL;
    ctc_status status;
    int refusal;

    outlier_options_init(&outliers, own + 1);
    operands = cli_parse(argc, argv, &syntax, env);
    if ((refusal = cluster_options_check(&options, env)) != 0 ||
        (refusal = cli_check_output(output)) != 0 ||
        (refusal = outlier_options_apply(&options.library, &outliers, env)) != 0)
        return refusal;
    status = cluster_options_criterion(&criterion, &options, env);
    if (status == CTC_OK)
        status =
            ctc_stats_load(&stats, operands.items[0], cluster_options_trees_to_load(&options), env);
    if (status == CTC_OK)
        status = cluster_options_questions(&questions, &options, stats, env);
    if (status == CTC_OK)
        status = ctc_cluster_consume(&model, stats, questions, &options.library, env);
    ctc_stats_free(stats);
    if (status == CTC_OK)
        status = ctc_model_save(model, output, env);
    if (status == CTC_OK)
        status = outlier_options_report(&outliers, model, env);
    if (status == CTC_OK)
        status = print_tree_table(model, env);
    if (status == CTC_OK)
        warn_if_unsplit(model, &options);
    if (status == CTC_OK && options.library.max_stream_leaves > 0)
        warn_of_split_budget(model);
    if (status == CTC_OK && options.library.max_megabytes > 0 && options.library.only)
        cli_error(0, "warning: --max-megabytes counts only the trees that --only names");
    ctc_corpus_free(outliers.corpus);
    ctc_model_free(model);
    ctc_questions_free(questions);
    ctc_criterion_free(criterion);
    return cli_finish(status, env);
}

const cli_command cmd_cluster = {"cluster", "grow trees from a statistics table", run};

#include "options/outlier.h"

#include "common/trees.h"

#include <string.h>

void outlier_options_init(outlier_options *options, cli_option *table)
{
    ctc_outlier_options *library = &options->library;
    const cli_option own[OUTLIER_OPTIONS] = {
        {"outliers", CLI_CHOICE, &options->method, "none|mcd",
         "drop contexts whose means lie far from their node's"},
        {"outlier-trees", CLI_TEXT, &library->trees, "TREES",
         "drop from these, such as mgc or mgc:4,dur (default: all but dur)"},
        {"outlier-level", CLI_COUNT, &library->level, "N",
         "the first level that drops any; the root is 1 (default 3)"},
        {"outlier-cutoff", CLI_NUMBER, &library->cutoff, "P",
         "the chi-squared tail past which to drop; larger drops more (default 1e-6)"},
        {"outlier-support", CLI_NUMBER, &library->support, "X",
         "the share of a node taken to be sound (default 0.75)"},
        {"outlier-dimensions", CLI_COUNT, &library->dimensions, "N",
         "most principal components to test (default 16)"},
        {"outlier-unconfirmed", CLI_FLAG, &options->unconfirmed, NULL,
         "drop without checking a context against its closest peers"},
        {"outlier-seed", CLI_COUNT, &options->seed, "N", "for MCD's random starts (default 0)"},
        {"outlier-list", CLI_TEXT, &options->output, "FILE", "write what was dropped, worst first"},
        {"labels", CLI_TEXT, &options->labels, "DIR",
         "the table's labels, so that the outlier list names utterance and time"},
        {"list", CLI_TEXT, &options->list, "FILE", "the utterances of those labels"}};

    *options = (outlier_options){0};
    ctc_outlier_options_init(library, sizeof *library);
    memcpy(table, own, sizeof own);
}

static bool any_given(const outlier_options *options)
{
    const ctc_outlier_options *given = &options->library;
    ctc_outlier_options usual;

    ctc_outlier_options_init(&usual, sizeof usual);
    return options->output || given->trees || options->unconfirmed || options->seed != 0 ||
           given->level != usual.level || given->cutoff != usual.cutoff ||
           given->support != usual.support || given->dimensions != usual.dimensions;
}

int outlier_options_apply(ctc_cluster_options *clustering, outlier_options *options, ctc_env *env)
{
    if (!options->method && any_given(options))
        return cli_error(CLI_USAGE, "the --outlier-... options need --outliers mcd");
    if (!options->labels != !options->list || (options->labels && !options->output))
        return cli_error(CLI_USAGE, "--labels and --list go together, and serve --outlier-list");
    if (options->output && cli_check_output(options->output) != 0)
        return CLI_FAILED;
    options->library.seed = options->seed;
    options->library.unconfirmed = options->unconfirmed;
    clustering->outliers = options->method ? &options->library : NULL;
    if (!options->labels)
        return 0;
    return cli_finish(ctc_corpus_open(&options->corpus, options->list, options->labels, NULL, env),
                      env);
}

static ctc_status note_tree(const tree_cursor *at, ctc_env *env)
{
    ctc_tree_info tree = {sizeof tree};
    ctc_dropped_info dropped = {sizeof dropped};
    ctc_node_info node = {sizeof node};
    ctc_status status = ctc_tree_describe(&tree, at->tree, env);
    double lost = 0, kept = 0;

    for (uint32_t i = 0; status == CTC_OK && i < tree.dropped; i++) {
        status = ctc_tree_dropped(&dropped, at->tree, i, env);
        lost += dropped.occupancy;
    }
    for (uint32_t i = 0; status == CTC_OK && i < tree.nodes; i++) {
        status = ctc_tree_node(&node, at->tree, i, env);
        kept += node.question == CTC_NONE ? node.occupancy : 0;
    }
    if (status == CTC_OK && tree.dropped > 0)
        cli_note("%s: dropped %u contexts, %.2f%% of the %ss", at->name, tree.dropped,
                 100 * lost / (lost + kept), stream_unit(&at->about));
    return status;
}

ctc_status outlier_options_report(const outlier_options *options, const ctc_model *model,
                                  ctc_env *env)
{
    ctc_status status = CTC_OK;

    for (tree_cursor at = {0}; options->method && status == CTC_OK && next_tree(&at, model);)
        status = note_tree(&at, env);
    if (status != CTC_OK || !options->output)
        return status;
    return ctc_model_save_dropped(model, options->corpus, options->output, env);
}

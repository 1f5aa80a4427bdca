/* `ctc info`: check and sum up a table, a model, a voice or one of Kaldi's files. */
#include "common/info_table.h"
#include "options/kaldi.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

static const char *kind_name(int32_t kind)
{
    return kind == CTC_STREAM_PLAIN ? "plain" : kind == CTC_STREAM_MSD ? "msd" : "duration";
}

void info_print_schema(const ctc_schema *schema, bool json)
{
    ctc_stream_info about = {sizeof about};

    if (json)
        printf("\"states\": %u, \"frame_period\": %.17g, \"streams\": [", ctc_schema_states(schema),
               ctc_schema_frame_period(schema));
    else
        printf("%u states a phone, %g ms a frame\n\n%-10s %-9s %9s %8s  covariance\n",
               ctc_schema_states(schema), 1000 * ctc_schema_frame_period(schema), "stream", "kind",
               "dimension", "windows");
    for (uint32_t s = 0; ctc_schema_stream(&about, schema, s, NULL) == CTC_OK; s++) {
        if (json) {
            printf("%s{\"name\": \"%s\", \"kind\": \"%s\", \"dimension\": %u, \"windows\": %u, "
                   "\"block\": %u}",
                   s > 0 ? ", " : "", about.name, kind_name(about.kind), about.dimension,
                   about.windows, about.block);
            continue;
        }
        printf("%-10s %-9s %9u %8u  ", about.name, kind_name(about.kind), about.dimension,
               about.windows);
        if (about.block == 1 || about.block == about.width)
            puts(about.block == 1 ? "diagonal" : "full");
        else
            printf("blocks of %u\n", about.block);
    }
    fputs(json ? "]" : "\n", stdout);
}

static double least_leaf(const ctc_tree *tree)
{
    ctc_node_info node = {sizeof node};
    double least = INFINITY;

    for (uint32_t i = 0; ctc_tree_node(&node, tree, i, NULL) == CTC_OK; i++)
        if (node.question == CTC_NONE)
            least = fmin(least, node.occupancy);
    return least;
}

static void print_tree(const tree_cursor *at, const ctc_tree_info *tree, bool json)
{
    double each = tree->occupancy > 0 ? tree->log_likelihood / tree->occupancy : 0;

    if (json)
        printf("{\"name\": \"%s\", \"leaves\": %u, \"depth\": %u, \"occupancy\": %.17g, "
               "\"least_leaf\": %.17g, \"loglik\": %.17g, \"dropped\": %u}",
               at->name, tree->leaves, tree->depth, tree->occupancy, least_leaf(at->tree), each,
               tree->dropped);
    else if (tree->occupancy > 0)
        printf("%-10s %7u %6u %11.0f %11.1f %8u %10.3f a %s\n", at->name, tree->leaves, tree->depth,
               tree->occupancy, least_leaf(at->tree), tree->dropped, each, stream_unit(&at->about));
    else
        printf("%-10s %7u %6u %11s %11s %8s %10s\n", at->name, tree->leaves, tree->depth, "-", "-",
               "-", "-");
}

static int print_trees(const ctc_model *model, bool json, ctc_env *env)
{
    ctc_tree_info tree = {sizeof tree};
    tree_cursor at = {0};

    if (json)
        fputs(", \"trees\": [", stdout);
    else
        printf("%-10s %7s %6s %11s %11s %8s  training log likelihood\n", "tree", "leaves", "depth",
               "occupancy", "least leaf", "dropped");
    for (uint32_t printed = 0; next_tree(&at, model); printed++) {
        if (cli_finish(ctc_tree_describe(&tree, at.tree, env), env))
            return CLI_FAILED;
        fputs(json && printed > 0 ? ", " : "", stdout);
        print_tree(&at, &tree, json);
    }
    fputs(json ? "]" : "", stdout);
    return 0;
}

static int info_on_model(const char *path, bool json, ctc_env *env)
{
    ctc_model *model;
    uint32_t questions;
    int failed;

    if (cli_finish(load_model(&model, path, env), env))
        return CLI_FAILED;
    questions = ctc_questions_count(ctc_model_questions(model));
    if (json)
        printf("{\"kind\": \"model\", \"questions\": %u, ", questions);
    else
        printf("%s: a model with %u questions\n", path, questions);
    info_print_schema(ctc_model_schema(model), json);
    failed = print_trees(model, json, env);
    if (json) {
        fputs(", \"settings\": ", stdout);
        cli_json_string(ctc_model_settings(model));
        puts("}");
    } else if (*ctc_model_settings(model)) {
        const char *settings = ctc_model_settings(model);

        printf("\n%s%s", settings, settings[strlen(settings) - 1] == '\n' ? "" : "\n");
    }
    ctc_model_free(model);
    return failed;
}

static int info_on_kaldi_tree(const char *path, const kaldi_options *kaldi, bool json, ctc_env *env)
{
    ctc_kaldi_tree_info about = {sizeof about};
    ctc_kaldi_tree *tree;
    int failed = kaldi_load_tree(&tree, path, kaldi, env) ||
                 cli_finish(ctc_kaldi_tree_describe(&about, tree, env), env);

    if (!failed && json)
        printf("{\"kind\": \"kaldi-tree\", \"pdfs\": %u, \"leaves\": %u, \"depth\": %u, "
               "\"context_width\": %u, \"central_position\": %u}\n",
               about.pdfs, about.leaves, about.depth, about.context_width, about.central_position);
    else if (!failed)
        printf("%s: a Kaldi tree with %u pdfs in %u leaves, of depth %u\n"
               "context width %u, central position %u\n",
               path, about.pdfs, about.leaves, about.depth, about.context_width,
               about.central_position);
    ctc_kaldi_tree_free(tree);
    return failed;
}

static int info_on_stats(const char *path, int32_t kind, const info_options *chosen,
                         const kaldi_options *kaldi, ctc_env *env)
{
    ctc_stats *stats = NULL;
    int failed = kind == CTC_FILE_STATS
                     ? cli_finish(ctc_stats_load(&stats, path, NULL, env), env)
                     : kaldi_load_table(&stats, (cli_list){&path, 1}, kaldi, env);

    if (!failed)
        failed = info_on_table(path, stats, chosen, env);
    ctc_stats_free(stats);
    return failed;
}

static int run(int argc, char **argv, ctc_env *env)
{
    info_options chosen = {.scarce = 10};
    kaldi_options kaldi = {0};
    const cli_option options[] = {
        {"scarce", CLI_NUMBER, &chosen.scarce, "FRAMES",
         "list a table's phones that have fewer frames in some state (default 10)"},
        {"questions", CLI_TEXT, &chosen.questions, "FILE",
         "also list phones that these questions name and the table lacks"},
        kaldi_phones_option(&kaldi),
        {"json", CLI_FLAG, &chosen.json, NULL, "print JSON"},
        {0}};
    const cli_syntax syntax = {
        "FILE",
        "Checks a statistics table, a model or an htsvoice from end to end, and sums it up. "
        "It also takes a Kaldi treeacc or tree.",
        options,
        NULL,
        1,
        1};
    const char *path = cli_parse(argc, argv, &syntax, env).items[0];
    int32_t kind;

    cli_end_on_interrupt();
    if (cli_finish(ctc_file_kind(&kind, path, env), env))
        return CLI_FAILED;
    if (kind == CTC_FILE_OTHER)
        return cli_finish(CTC_EFORMAT, env);
    if (kind < CTC_FILE_KALDI_STATS && kaldi_refuse_options(&kaldi, path))
        return CLI_USAGE;
    if (kind == CTC_FILE_STATS || kind == CTC_FILE_KALDI_STATS)
        return info_on_stats(path, kind, &chosen, &kaldi, env);
    if (chosen.questions)
        return cli_error(CLI_USAGE, "--questions is for tables, and %s is a model", path);
    if (kind == CTC_FILE_KALDI_TREE)
        return info_on_kaldi_tree(path, &kaldi, chosen.json, env);
    return info_on_model(path, chosen.json, env);
}

const cli_command cmd_info = {"info", "check and sum up a table, a model or a voice", run};

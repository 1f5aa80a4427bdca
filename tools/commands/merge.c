/* `ctc merge`: add up tables, or join models with different trees. */
#include "common/trees.h"

static int merge_tables(cli_list inputs, const char *only, const char *output, ctc_env *env)
{
    ctc_stats *total, *part;
    int failed = cli_finish(ctc_stats_load(&total, inputs.items[0], only, env), env);

    for (size_t i = 1; i < inputs.count && !failed; i++) {
        failed = cli_finish(ctc_stats_load(&part, inputs.items[i], only, env), env);
        if (!failed)
            failed = finish_at(inputs.items[i], ctc_stats_merge(total, part, env), env);
        ctc_stats_free(part);
    }
    if (!failed)
        failed = cli_finish(ctc_stats_save(total, output, env), env);
    if (!failed)
        cli_note("%s has %u contexts in %u folds", output, ctc_stats_contexts(total),
                 ctc_stats_folds(total));
    ctc_stats_free(total);
    return failed;
}

/* A gap usually means that one job of an array failed. */
static void note_missing_trees(const ctc_model *model, const char *output)
{
    tree_cursor at = {0}, gap = {0};
    uint32_t missing = 0, all = 0;

    for (; next_state(&at, ctc_model_schema(model)); all++)
        if (!ctc_model_tree(model, at.stream, at.state) && missing++ == 0)
            gap = at;
    if (missing == 0)
        cli_note("%s has all %u trees", output, all);
    else
        cli_note("%s has %u of %u trees; it lacks %s%s", output, all - missing, all, gap.name,
                 missing > 1 ? " and others" : "");
}

static int merge_models(cli_list inputs, const char *output, ctc_env *env)
{
    ctc_model *total, *part;
    int failed = cli_finish(ctc_model_load(&total, inputs.items[0], env), env);

    for (size_t i = 1; i < inputs.count && !failed; i++) {
        failed = cli_finish(ctc_model_load(&part, inputs.items[i], env), env);
        if (!failed)
            failed = finish_at(inputs.items[i], ctc_model_merge(total, part, env), env);
        ctc_model_free(part);
    }
    if (!failed)
        failed = cli_finish(ctc_model_save(total, output, env), env);
    if (!failed)
        note_missing_trees(total, output);
    ctc_model_free(total);
    return failed;
}

static int run(int argc, char **argv, ctc_env *env)
{
    const char *output = NULL, *only = NULL;
    const cli_option options[] = {
        {"output", CLI_TEXT, &output, "FILE", "the table or model to write", true},
        {"only", CLI_TEXT, &only, "TREES",
         "of tables, read and keep only these trees, such as mgc:4,dur"},
        {0}};
    const cli_syntax syntax = {
        "FILE... -o FILE",
        "Adds up statistics tables (.ctcs) with the same streams and folds, or joins models "
        "(.ctcm) that hold different trees, as `ctc cluster --only` makes them.",
        options,
        NULL,
        1,
        SIZE_MAX,
        true};
    cli_list inputs = cli_parse(argc, argv, &syntax, env);
    int32_t kind;

    if (cli_check_output(output) || cli_refuse_repeats(inputs) ||
        cli_finish(ctc_file_kind(&kind, inputs.items[0], env), env))
        return CLI_FAILED;
    if (kind == CTC_FILE_STATS)
        return merge_tables(inputs, only, output, env);
    if (kind != CTC_FILE_MODEL)
        return cli_error(CLI_FAILED, "%s: neither a table (.ctcs) nor a model (.ctcm)",
                         inputs.items[0]);
    if (only)
        return cli_error(CLI_USAGE, "--only is for tables, and %s is a model", inputs.items[0]);
    return merge_models(inputs, output, env);
}

const cli_command cmd_merge = {"merge", "add up tables, or join models with different trees", run};

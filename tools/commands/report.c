/* `ctc report`: draw a model as a web page. */
#include "common/trees.h"

static int run(int argc, char **argv, ctc_env *env)
{
    const char *output = NULL, *model_path, *test_path = NULL;
    ctc_model *model = NULL;
    ctc_stats *test = NULL;
    const cli_option options[] = {
        {"output", CLI_TEXT, &output, "FILE", "the page to write", true},
        {"test", CLI_TEXT, &test_path, "TABLE", "held-out statistics to score at every size"},
        {0}};
    const cli_syntax syntax = {
        "MODEL [--test TABLE] -o report.html",
        "Writes one self-contained web page about a model or htsvoice: likelihood against size, "
        "the questions that carry the gain, smoothing, leaf sizes, outliers and the trees.",
        options,
        NULL,
        1,
        1};
    int failed;

    model_path = cli_parse(argc, argv, &syntax, env).items[0];
    failed = cli_check_output(output);
    if (!failed)
        failed = cli_finish(load_model(&model, model_path, env), env);
    if (!failed && test_path)
        failed = cli_finish(ctc_stats_load(&test, test_path, NULL, env), env);
    if (!failed)
        failed =
            cli_finish(ctc_model_save_report(model, model_path, test, test_path, output, env), env);
    ctc_stats_free(test);
    ctc_model_free(model);
    return failed;
}

const cli_command cmd_report = {"report", "draw a model as a web page", run};

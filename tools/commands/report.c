/* `ctc report`: draw a model as a web page. */
#include "common/trees.h"
#include "options/kaldi.h"

static int load(ctc_model **model, ctc_stats **test, const char *model_path, const char *test_path,
                const kaldi_options *kaldi, ctc_env *env)
{
    if (file_is(model_path, CTC_FILE_KALDI_TREE))
        return kaldi_load_model(model, test, model_path, test_path, kaldi, env);
    if (kaldi_refuse_options(kaldi, model_path))
        return CLI_USAGE;
    return cli_finish(load_model(model, model_path, env), env) ||
           (test_path && cli_finish(ctc_stats_load(test, test_path, NULL, env), env));
}

static int run(int argc, char **argv, ctc_env *env)
{
    const char *output = NULL, *model_path, *test_path = NULL;
    kaldi_options kaldi = {0};
    ctc_model *model = NULL;
    ctc_stats *test = NULL;
    const cli_option options[] = {
        {"output", CLI_TEXT, &output, "FILE", "the page to write", true},
        {"test", CLI_TEXT, &test_path, "TABLE", "held-out statistics to score at every size"},
        kaldi_treeacc_option(&kaldi),
        kaldi_phones_option(&kaldi),
        {0}};
    const cli_syntax syntax = {
        "MODEL [--test TABLE] -o report.html",
        "Writes one self-contained web page about a model or htsvoice: likelihood against size, "
        "the questions that carry the gain, smoothing, leaf sizes, outliers and the trees.\n"
        "MODEL may be a Kaldi tree, with --treeacc. TABLE is then a held-out treeacc.",
        options,
        NULL,
        1,
        1};
    int failed;

    model_path = cli_parse(argc, argv, &syntax, env).items[0];
    failed = cli_check_output(output);
    if (!failed)
        failed = load(&model, &test, model_path, test_path, &kaldi, env);
    if (!failed)
        failed =
            cli_finish(ctc_model_save_report(model, model_path, test, test_path, output, env), env);
    ctc_stats_free(test);
    ctc_model_free(model);
    return failed;
}

const cli_command cmd_report = {"report", "draw a model as a web page", run};

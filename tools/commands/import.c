/* `ctc import`: make a table from HTS's untied models, or from Kaldi's statistics. */
#include "options/import.h"
#include "options/corpus.h"
#include "options/kaldi.h"

#define USUAL_FRAME_PERIOD 5

static int import_mmf(ctc_stats **stats, ctc_mmf_input *input, cli_list files, double frame_period,
                      ctc_env *env)
{
    int32_t kind;

    /* A file that is missing may have been meant as a treeacc, so that is said first. */
    if (!input->list && ctc_file_kind(&kind, files.items[0], env) == CTC_EIO)
        return cli_finish(CTC_EIO, env);
    if (!input->list)
        return cli_error(CLI_USAGE, "--list is required, since %s is not a Kaldi treeacc",
                         files.items[0]);
    if (files.count > 1)
        return cli_error(CLI_USAGE, "unexpected argument \"%s\"; give one MMF", files.items[1]);
    input->models = files.items[0];
    input->frame_period = frame_period / 1e3;
    return cli_finish(ctc_stats_load_mmf(stats, input, env), env);
}

static int import_treeaccs(ctc_stats **stats, const ctc_mmf_input *input, cli_list files,
                           const kaldi_options *kaldi, double frame_period, ctc_env *env)
{
    ctc_stats *whole = NULL;
    int failed;

    if (input->list || input->occupancy || input->durations || input->dumps ||
        input->duration_dumps || input->fold_field || input->streams ||
        frame_period != USUAL_FRAME_PERIOD)
        return cli_error(CLI_USAGE,
                         "%s is a Kaldi treeacc, which takes only --phone-names and --folds",
                         files.items[0]);
    if (files.count > 1)
        return kaldi_load_table(stats, files, kaldi, env);
    failed = kaldi_load_table(&whole, files, kaldi, env);
    if (!failed)
        failed = cli_finish(ctc_stats_refold(stats, whole, input->folds, env), env);
    ctc_stats_free(whole);
    return failed;
}

static int run(int argc, char **argv, ctc_env *env)
{
    ctc_mmf_input input;
    kaldi_options kaldi = {0};
    double frame_period = USUAL_FRAME_PERIOD;
    const char *output = NULL;
    cli_option options[] = {[IMPORT_OPTIONS] = {"frame-period", CLI_NUMBER, &frame_period, "MS",
                                                "milliseconds between frames (default 5)"},
                            kaldi_phones_option(&kaldi),
                            {"output", CLI_TEXT, &output, "FILE", "the table to write", true},
                            {0}};
    const cli_syntax syntax = {
        "(MMF --list FILE --stats FILE | TREEACC...) -o TABLE.ctcs [options]",
        "Makes a statistics table from an untied model set, as HERest leaves it, or from Kaldi's "
        "tree statistics. Each TREEACC is a fold, and one alone is divided into --folds.",
        options,
        NULL,
        1,
        SIZE_MAX};
    ctc_stats *stats = NULL;
    cli_list files;
    int failed;

    import_options_init(&input, options, false);
    files = cli_parse(argc, argv, &syntax, env);
    if (check_folds(input.folds) != 0 || check_frame_period(frame_period) != 0)
        return CLI_USAGE;
    if (cli_check_output(output) != 0)
        return CLI_FAILED;
    if (file_is(files.items[0], CTC_FILE_KALDI_STATS))
        failed = import_treeaccs(&stats, &input, files, &kaldi, frame_period, env);
    else if (input.list && kaldi.phones)
        failed = kaldi_refuse_options(&kaldi, files.items[0]);
    else
        failed = import_mmf(&stats, &input, files, frame_period, env);
    if (!failed)
        failed = cli_finish(ctc_stats_save(stats, output, env), env);
    ctc_stats_free(stats);
    return failed;
}

const cli_command cmd_import = {"import",
                                "make a table from HTS's untied models or Kaldi's statistics", run};

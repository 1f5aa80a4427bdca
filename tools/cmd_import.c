#include "corpus_options.h"

static int run(int argc, char **argv, ctc_env *env)
{
    ctc_mmf_input input = {.size = sizeof input, .folds = 10};
    double frame_period = 5;
    const char *output = NULL;
    const cli_option options[] = {
        {"list", CLI_TEXT, &input.list, "FILE", "the model list", true},
        {"stats", CLI_TEXT, &input.occupancy, "FILE", "the occupancies from HERest -s"},
        {"durations", CLI_TEXT, &input.durations, "MMF", "the duration models"},
        {"dumps", CLI_TEXT, &input.dumps, "FILES",
         "dumps from HERest -p, one a fold, such as 'acc/HER*.hmm.acc'"},
        {"duration-dumps", CLI_TEXT, &input.duration_dumps, "FILES",
         "those of the duration models"},
        {"folds", CLI_COUNT, &input.folds, "N", "folds to draw if there are no dumps (default 10)"},
        {"fold-field", CLI_TEXT, &input.fold_field, "TEXT",
         "what starts the label field that tells utterances apart (default /J:)"},
        {"streams", CLI_TEXT, &input.streams, "NAMES",
         "of the feature types (default mgc,lf0,bap)"},
        {"frame-period", CLI_NUMBER, &frame_period, "MS",
         "milliseconds between frames (default 5)"},
        {"output", CLI_TEXT, &output, "FILE", "the table to write", true},
        {0}};
    const cli_syntax syntax = {
        "MMF --list FILE --stats FILE -o TABLE.ctcs [options]",
        "Makes a statistics table from an untied model set, as HERest leaves it.",
        options,
        NULL,
        1,
        1};
    ctc_stats *stats;
    ctc_status status;

    input.models = cli_parse(argc, argv, &syntax, env).items[0];
    if (check_folds(input.folds) != 0 || check_frame_period(frame_period) != 0)
        return CLI_USAGE;
    input.frame_period = frame_period / 1e3;
    if (cli_check_output(output) != 0)
        return CLI_FAILED;
    status = ctc_stats_load_mmf(&stats, &input, env);
    if (status == CTC_OK)
        status = ctc_stats_save(stats, output, env);
    ctc_stats_free(stats);
    return cli_finish(status, env);
}

const cli_command cmd_import = {"import", "make a table from HTS's untied models", run};

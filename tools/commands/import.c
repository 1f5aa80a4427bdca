/* `ctc import`: make a table from HTS's untied models. */
#include "options/import.h"
#include "options/corpus.h"

static int run(int argc, char **argv, ctc_env *env)
{
    ctc_mmf_input input;
    double frame_period = 5;
    const char *output = NULL;
    cli_option options[] = {[IMPORT_OPTIONS] = {"frame-period", CLI_NUMBER, &frame_period, "MS",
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

    import_options_init(&input, options, false);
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

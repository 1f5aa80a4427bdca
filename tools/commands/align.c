/* `ctc align`: find the times of states or phones with a model. */
#include "common/trees.h"
#include "options/alignment.h"
#include "options/corpus.h"

static int run(int argc, char **argv, ctc_env *env)
{
    alignment_options results = {0};
    int32_t level = 0;
    const cli_option own[] = {
        {"output", CLI_TEXT, &results.folder, "DIR", "the folder for the aligned labels", true},
        {"level", CLI_CHOICE, &level, "state|phone", "what each line is of (default state)"},
        alignment_report_option(&results),
        {0}};
    corpus_options options;
    const cli_syntax syntax = {
        "MODEL --labels DIR --list FILE --stream NAME=DIR:DIM[:msd]... -o DIR",
        "Finds when each state or phone was spoken, under a .ctcm model or an htsvoice. The labels "
        "need no times. Only the streams that you name count. For example:\n\n"
        "  ctc align voice.ctcm --labels lab --list test.list \\\n"
        "      --stream mgc=mgc:40 --stream lf0=lf0:1:msd -o aligned",
        own,
        options.table,
        1,
        1};
    ctc_alignment *alignment = NULL;
    ctc_corpus *corpus = NULL;
    ctc_model *model = NULL;
    const char *path;
    uint32_t failed;
    int status;

    corpus_options_init(&options, CORPUS_FOR_ALIGNING);
    path = cli_parse(argc, argv, &syntax, env).items[0];
    results.whole_phones = level == 1;
    status = alignment_options_check(&results, options.labels);
    if (status == 0)
        status = cli_finish(load_model(&model, path, env), env);
    if (status == 0)
        status = corpus_options_open(&corpus, &options, ctc_model_schema(model), env);
    if (status == 0)
        status = cli_finish(ctc_align(&alignment, model, corpus, env), env);
    if (status == 0)
        status = cli_finish(
            alignment_options_report(&results, alignment,
                                     ctc_schema_frame_period(ctc_model_schema(model)), env),
            env);
    /* A script must be able to tell that some label files are missing. */
    if (status == 0 && (failed = note_likelihood(alignment)) > 0)
        status = cli_error(CLI_FAILED,
                           "%u of the %u utterances could not be aligned; the rest are written",
                           failed, ctc_alignment_count(alignment));
    ctc_alignment_free(alignment);
    ctc_corpus_free(corpus);
    ctc_model_free(model);
    return status;
}

const cli_command cmd_align = {"align", "find the times of states or phones with a model", run};

/* `ctc accumulate`: sum a corpus's frames into a table. */
#include "common/trees.h"
#include "options/alignment.h"
#include "options/corpus.h"

#include <stdio.h>

/* Prints a stream's line of the summary, and warns of an MSD stream that looks like none. */
static void summarise_stream(const ctc_stats *stats, uint32_t stream, bool print)
{
    ctc_stream_info info = {sizeof info};
    ctc_entry_info entry = {sizeof entry};
    double occupancy = 0, voiced = 0;

    ctc_schema_stream(&info, ctc_stats_schema(stats), stream, NULL);
    if (!print && info.spaces == 0)
        return;
    for (uint32_t state = 0; state < info.trees; state++) {
        for (uint32_t e = 0; e < ctc_stats_entries(stats); e++) {
            ctc_stats_entry(&entry, stats, e, stream, state, NULL);
            occupancy += entry.occupancy;
            voiced += info.spaces ? entry.voiced[0] : 0;
        }
    }
    if (info.spaces && voiced == occupancy)
        cli_error(0, "warning: no frame of stream %s is unvoiced, which must be written -1e10",
                  info.name);
    if (!print)
        return;
    fprintf(stderr, "  %s: %.0f %s, width %u", info.name, occupancy,
            info.kind == CTC_STREAM_DURATION ? "phones" : "frames", info.width);
    if (info.block > 1)
        fprintf(stderr, " in blocks of %u", info.block);
    if (info.spaces && occupancy > 0)
        fprintf(stderr, ", %.1f%% voiced", 100 * voiced / occupancy);
    fputc('\n', stderr);
}

static void print_count(uint32_t count, const char *noun, const char *after)
{
    fprintf(stderr, " %u %s%s%s", count, noun, count == 1 ? "" : "s", after);
}

/* On standard error, since the table itself may be going to standard output. */
static void summarise(const ctc_stats *stats, const ctc_corpus *corpus, const char *output)
{
    const ctc_schema *schema = ctc_stats_schema(stats);
    bool print = !cli_quiet();

    if (print) {
        fprintf(stderr, "%s:", output);
        print_count(ctc_corpus_count(corpus), "utterance", ",");
        print_count(ctc_stats_contexts(stats), "context", ",");
        print_count(ctc_schema_states(schema), "state", ",");
        print_count(ctc_stats_folds(stats), "fold", "\n");
    }
    for (uint32_t s = 0; s < ctc_schema_streams(schema); s++)
        summarise_stream(stats, s, print);
}

static ctc_status accumulate_softly(ctc_stats **out, const ctc_model *model,
                                    const ctc_corpus *corpus, ctc_env *env)
{
    ctc_alignment *alignment;
    ctc_status status = ctc_align_accumulate(out, &alignment, model, corpus, env);

    if (status == CTC_OK)
        note_likelihood(alignment);
    ctc_alignment_free(alignment);
    return status;
}

static int run(int argc, char **argv, ctc_env *env)
{
    const char *output = NULL, *model_path = NULL;
    const cli_option own[] = {{"output", CLI_TEXT, &output, "FILE", "the table to write", true},
                              {"model", CLI_TEXT, &model_path, "FILE",
                               "align by forward-backward under this model or htsvoice, and ignore "
                               "any times in the labels: one pass of training"},
                              {0}};
    corpus_options options;
    const cli_syntax syntax = {
        "--labels DIR --list FILE --stream NAME=DIR:DIM[:msd]... -o TABLE.ctcs",
        "Sums the frames of an aligned corpus into a table of statistics for each context, fold, "
        "stream and state. State durations become the stream dur. For example:\n\n"
        "  ctc accumulate --labels lab --list train.list \\\n"
        "      --stream mgc=mgc:40 --stream lf0=lf0:1:msd -o train.ctcs",
        own, options.table};
    ctc_corpus *corpus = NULL;
    ctc_model *model = NULL;
    ctc_stats *stats = NULL;
    int exit_status;

    corpus_options_init(&options, CORPUS_FOR_TABLE);
    cli_parse(argc, argv, &syntax, env);
    exit_status = cli_check_output(output);
    if (exit_status == 0 && model_path)
        exit_status = cli_finish(load_model(&model, model_path, env), env);
    if (options.schema.states == 0)
        options.schema.states = ctc_schema_states(ctc_model_schema(model));
    if (exit_status == 0)
        exit_status = corpus_options_open(&corpus, &options, NULL, env);
    if (exit_status == 0)
        exit_status = cli_finish(model ? accumulate_softly(&stats, model, corpus, env)
                                       : ctc_corpus_accumulate(&stats, corpus, env),
                                 env);
    if (exit_status == 0)
        exit_status = cli_finish(ctc_stats_save(stats, output, env), env);
    if (exit_status == 0)
        summarise(stats, corpus, output);
    ctc_stats_free(stats);
    ctc_model_free(model);
    ctc_corpus_free(corpus);
    return exit_status;
}

const cli_command cmd_accumulate = {"accumulate", "sum a corpus's frames into a table", run};

/* `ctc score`: measure a model on held-out data. */
#include "common/trees.h"
#include "options/corpus.h"
#include "options/kaldi.h"

#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>

typedef struct stream_result {
    ctc_stream_info about;
    ctc_score_info total; /* of no trees if the stream was not scored */
    ctc_score_info states[CTC_MAX_STATES];
    ctc_measure_info measured; /* of size 0 if it was not measured */
} stream_result;

typedef struct scoring {
    ctc_model *model;
    ctc_stats *table;
    ctc_corpus *corpus;
    ctc_measure_options options;
    kaldi_options kaldi;
    stream_result *streams;
    ctc_env *env;
} scoring;

typedef struct measure {
    const char *key, *title, *unit;
    size_t offset;
    double scale; /* from the key's unit to the printed one */
} measure;

#define AT(field) offsetof(ctc_measure_info, field)
static const measure measures[] = {
    {"mcd_db", "mel-cepstral distortion", " dB", AT(mcd), 1},
    {"lsd_db", "log spectral distance", " dB", AT(lsd), 1},
    {"f0_rmse_hz", "F0 RMSE", " Hz", AT(f0_rmse_hz), 1},
    {"f0_rmse_cents", "F0 RMSE", " cents", AT(f0_rmse_cents), 1},
    {"voicing_error", "voicing error", "%", AT(voicing_error), 100},
    {"phone_duration_rmse", "phone duration RMSE", " ms", AT(phone_duration_rmse), 1000},
    {"state_duration_rmse", "state duration RMSE", " ms", AT(state_duration_rmse), 1000},
    {"rmse", "RMSE", "", AT(rmse), 1},
    {"nmse", "NMSE", "", AT(nmse), 1},
    {0}};

static int score_trees(scoring *job, const char *source)
{
    for (tree_cursor at = {0}; next_tree(&at, job->model);) {
        stream_result *result = &job->streams[at.stream];
        ctc_score_info *score = &result->states[at.state];
        ctc_status status;

        result->about = at.about;
        if (!table_has_stream(job->table, at.about.name))
            continue;
        score->size = sizeof *score;
        status =
            ctc_model_score(score, job->model, at.stream, at.state, job->table, NULL, job->env);
        if (status != CTC_OK)
            return finish_at(source, status, job->env);
        result->total.trees++;
        result->total.occupancy += score->occupancy;
        result->total.log_likelihood += score->log_likelihood;
    }
    return 0;
}

static int note_unscored(scoring *job, const char *source)
{
    uint32_t scored = 0;

    for (stream_result *at = job->streams; at < job->streams + CTC_MAX_STREAMS; at++) {
        if (at->total.occupancy > 0) {
            scored++;
        } else if (at->about.name) {
            cli_note("%s: no data for %s, so it is not scored", source, at->about.name);
            at->total.trees = 0;
        }
    }
    return scored > 0 ? 0 : cli_error(CLI_FAILED, "%s: no data for any tree of the model", source);
}

static int measure_streams(scoring *job)
{
    for (uint32_t s = 0; s < CTC_MAX_STREAMS; s++) {
        stream_result *result = &job->streams[s];
        ctc_status status;

        if (result->total.trees == 0)
            continue;
        if (result->total.trees < result->about.trees) {
            cli_note("%s lacks a tree for some state, so it is not generated", result->about.name);
            continue;
        }
        result->measured.size = sizeof result->measured;
        status = ctc_model_measure(&result->measured, job->model, s, job->corpus, &job->options,
                                   job->env);
        if (status != CTC_OK)
            return cli_finish(status, job->env);
    }
    return 0;
}

/* Negative if the figure does not apply. */
static double measured_value(const stream_result *result, const measure *which)
{
    const void *field = (const char *)&result->measured + which->offset;

    return result->measured.size > 0 ? *(const double *)field : -1;
}

static void print_row(const char *name, uint32_t leaves, const ctc_score_info *score,
                      const ctc_stream_info *about)
{
    printf("%-10s %7u %11.0f", name, leaves, score->occupancy);
    if (score->occupancy > 0)
        printf(" %12.3f a %s", score->log_likelihood / score->occupancy, stream_unit(about));
    putchar('\n');
}

static void print_table(const scoring *job)
{
    uint32_t rows = 0, leaves = 0;

    printf("%-10s %7s %11s %20s\n", "tree", "leaves", "occupancy", "log likelihood");
    for (tree_cursor at = {0}; next_tree(&at, job->model);) {
        const stream_result *result = &job->streams[at.stream];

        if (result->total.trees == 0)
            continue;
        print_row(at.name, ctc_tree_leaves(at.tree), &result->states[at.state], &at.about);
        leaves += ctc_tree_leaves(at.tree);
        if (++rows < result->total.trees)
            continue;
        if (rows > 1)
            print_row(at.about.name, leaves, &result->total, &at.about);
        rows = leaves = 0;
    }
    fputs(job->corpus ? "\n" : "", stdout);
    for (const stream_result *at = job->streams; at < job->streams + CTC_MAX_STREAMS; at++)
        for (const measure *m = measures; m->key; m++)
            if (measured_value(at, m) >= 0)
                printf("%-10s %-24s %9.4g%s\n", at->about.name, m->title,
                       m->scale * measured_value(at, m), m->unit);
}

typedef enum column { STATE_NUMBERS, LEAVES, LIKELIHOODS } column;

static void print_json_column(const scoring *job, uint32_t stream, const char *key, column what)
{
    const stream_result *result = &job->streams[stream];

    printf(", \"%s\": [", key);
    for (uint32_t state = 0, printed = 0; state < result->about.trees; state++) {
        const ctc_tree *tree = ctc_model_tree(job->model, stream, state);
        const ctc_score_info *score = &result->states[state];

        if (!tree)
            continue;
        fputs(printed++ > 0 ? ", " : "", stdout);
        if (what != LIKELIHOODS)
            printf("%u", what == LEAVES ? ctc_tree_leaves(tree) : state + 2);
        else if (score->occupancy > 0)
            printf("%.17g", score->log_likelihood / score->occupancy);
        else
            fputs("null", stdout);
    }
    putchar(']');
}

static void print_json(const scoring *job)
{
    for (uint32_t s = 0, printed = 0; s < CTC_MAX_STREAMS; s++) {
        const stream_result *result = &job->streams[s];

        if (result->total.trees == 0)
            continue;
        printf("%s\"%s\": {\"loglik\": %.17g, \"occupancy\": %.17g", printed++ ? ",\n " : "{",
               result->about.name, result->total.log_likelihood / result->total.occupancy,
               result->total.occupancy);
        print_json_column(job, s, "leaves", LEAVES);
        if (result->about.kind != CTC_STREAM_DURATION) {
            print_json_column(job, s, "states", STATE_NUMBERS);
            print_json_column(job, s, "by_state", LIKELIHOODS);
        }
        for (const measure *m = measures; m->key; m++)
            if (measured_value(result, m) >= 0)
                printf(", \"%s\": %.17g", m->key, measured_value(result, m));
        putchar('}');
    }
    puts("}");
}

static int score(scoring *job, cli_list files, const corpus_options *corpus)
{
    const char *source = files.count > 1 ? files.items[1] : corpus->list;
    ctc_env *env = job->env;

    if (file_is(files.items[0], CTC_FILE_KALDI_TREE)) {
        int failed =
            files.count == 1
                ? cli_error(CLI_USAGE, "a Kaldi tree is scored on a treeacc, not on a corpus")
                : kaldi_load_model(&job->model, &job->table, files.items[0], source, &job->kaldi,
                                   env);

        return failed ? failed : score_trees(job, source) || note_unscored(job, source);
    }
    if (kaldi_refuse_options(&job->kaldi, files.items[0]))
        return CLI_USAGE;
    if (cli_finish(load_model(&job->model, files.items[0], env), env))
        return CLI_FAILED;
    if (corpus_options_given(corpus)) {
        int failed = corpus_options_open(&job->corpus, corpus, ctc_model_schema(job->model), env);

        if (failed)
            return failed;
    }
    return cli_finish(job->corpus ? ctc_corpus_accumulate(&job->table, job->corpus, env)
                                  : ctc_stats_load(&job->table, source, NULL, env),
                      env) ||
           score_trees(job, source) || note_unscored(job, source) ||
           (job->corpus && measure_streams(job));
}

static int run(int argc, char **argv, ctc_env *env)
{
    scoring job = {.env = env};
    corpus_options corpus;
    bool json = false;
    const cli_option options[] = {
        {"json", CLI_FLAG, &json, NULL, "print JSON"},
        {"alpha", CLI_NUMBER, &job.options.alpha, "X",
         "the mel-cepstra's all-pass constant, for the log spectral distance (default 0.42)"},
        {"pauses", CLI_TEXT, &job.options.pauses, "PATTERNS",
         "phones that distortions leave out (default " CTC_DEFAULT_PAUSES ")"},
        kaldi_treeacc_option(&job.kaldi),
        kaldi_phones_option(&job.kaldi),
        {0}};
    const cli_syntax syntax = {
        "MODEL (TABLE | --labels DIR --list FILE --stream NAME=DIR:DIM...)",
        "Prints the log likelihood of held-out data under a model or htsvoice, in nats a frame, "
        "or a phone for durations. An MSD stream counts voicing once a frame, with the weight "
        "floored at 1e-5.\nGiven a corpus in place of a table, it also generates each utterance at "
        "its own alignment and measures the distortion.\nMODEL may be a Kaldi tree, with "
        "--treeacc. TABLE is then a held-out treeacc.",
        options,
        corpus.table,
        1,
        2};
    cli_list files;
    int failed;

    (void)ctc_measure_options_init(&job.options, sizeof job.options);
    corpus_options_init(&corpus, CORPUS_FOR_MEASURING);
    files = cli_parse(argc, argv, &syntax, env);
    cli_end_on_interrupt();
    if ((files.count == 2) == corpus_options_given(&corpus))
        return cli_error(CLI_USAGE, "give either a table, or --labels, --list and --stream");
    job.streams = calloc(CTC_MAX_STREAMS, sizeof *job.streams);
    if (!job.streams)
        return cli_error(CLI_FAILED, "out of memory");
    failed = score(&job, files, &corpus);
    cli_clear_progress();
    if (!failed)
        (json ? print_json : print_table)(&job);
    free(job.streams);
    ctc_corpus_free(job.corpus);
    ctc_stats_free(job.table);
    ctc_model_free(job.model);
    return failed;
}

const cli_command cmd_score = {"score", "measure a model on held-out data", run};

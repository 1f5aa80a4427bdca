#include "options/corpus.h"

#include "common/trees.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

static bool finds_times(corpus_use use)
{
    return use == CORPUS_FOR_ALIGNING || use == CORPUS_FOR_TRAINING;
}

static cli_option *append(cli_option *next, const cli_option *options, size_t count, corpus_use use)
{
    static const char *const need_times[] = {"phones", "fold-by", "shard", "no-durations"};

    for (const cli_option *option = options; option < options + count; option++) {
        bool applies = true;

        for (size_t i = 0; finds_times(use) && i < sizeof need_times / sizeof *need_times; i++)
            applies = applies && strcmp(option->name, need_times[i]) != 0;
        if (applies)
            *next++ = *option;
    }
    return next;
}

void corpus_options_init(corpus_options *options, corpus_use use)
{
    const cli_option reading[] = {
        {"labels", CLI_TEXT, &options->labels, "DIR|MLF",
         finds_times(use)
             ? "a folder of UTTERANCE.lab files, with or without times, or a master label file"
             : "a folder of aligned UTTERANCE.lab files, or a master label file"},
        {"list", CLI_TEXT, &options->list, "FILE", "the utterances, one a line"},
        {"stream", CLI_LIST, &options->streams, "NAME=DIR:DIM[:msd]",
         "read DIM static features a frame from DIR/UTTERANCE.NAME, as bare floats or HTK files; "
         "msd: -1e10 is unvoiced. Repeat it for each stream. Append :ext=EXT for another "
         "extension, :columns=FIRST-LAST (from 1) for part of each frame, as in .cmp files, and "
         ":weight=W to scale its say in alignment"},
        {"byte-order", CLI_CHOICE, &options->byte_order, "detect|little|big",
         "of bare feature files (default detect)"},
        {"phones", CLI_CHOICE, &options->schema.phones, "refuse|divide|one-state",
         "for labels of whole phones: share each phone's frames evenly among the states, or make "
         "it one state (default refuse)"},
        {"slack", CLI_COUNT, &options->slack, "FRAMES",
         finds_times(use)
             ? "by how much the streams of an utterance may differ in length (default 20)"
             : "by how much labels may outrun the features, or stop early unremarked (default 0)"}};
    const cli_option folding[] = {
        {"folds", CLI_COUNT, &options->folds, "N", "for cross validation (default 10)"},
        {"fold-by", CLI_CHOICE, &options->fold_by, "utterance|context",
         "by position in the list, or by a hash of the context (default utterance)"},
        {"groups", CLI_TEXT, &options->groups, "FILE",
         "lines of UTTERANCE GROUP; a group, such as a speaker, stays in one fold"}};
    const cli_option describing[] = {
        {"shard", CLI_TEXT, &options->shard, "I/N",
         "only the Ith of N parts of the list, from 1; utterances keep their folds"},
        {"windows", CLI_LIST, &options->schema.windows, "[NAME=]hts|none|FILE,...",
         "delta windows, for all streams or one (default hts: HTS's three)"},
        {"no-windows", CLI_FLAG, &options->schema.no_windows, NULL, "the same as --windows none"},
        {"covariance", CLI_LIST, &options->schema.covariances, "[NAME=]diag|block|full|N",
         "for all streams or one: diagonal, a block for each window, full, or blocks of N "
         "(default diag)"},
        {"frame-period", CLI_NUMBER, &options->schema.frame_period, "MS",
         "milliseconds between frames (default 5)"},
        {"states", CLI_COUNT, &options->schema.states, "N",
         "emitting states in a phone (default: as in the labels, or else 5)"},
        {"no-durations", CLI_FLAG, &options->schema.no_durations, NULL,
         "leave out the dur stream"}};
    cli_option *next = options->table;

    _Static_assert(sizeof reading + sizeof folding + sizeof describing < sizeof options->table,
                   "too many options");
    *options = (corpus_options){.use = use, .folds = 10, .schema.frame_period = 5};
    next = append(next, reading, sizeof reading / sizeof *reading, use);
    if (use != CORPUS_FOR_MEASURING && use != CORPUS_FOR_ALIGNING)
        next = append(next, folding, sizeof folding / sizeof *folding, use);
    if (use == CORPUS_FOR_TABLE || use == CORPUS_FOR_TRAINING)
        append(next, describing, sizeof describing / sizeof *describing, use);
}

bool corpus_options_given(const corpus_options *options)
{
    return options->labels || options->list || options->streams.count > 0;
}

int check_folds(uint32_t folds)
{
    if (folds >= 1 && folds <= CTC_MAX_FOLDS)
        return 0;
    return cli_error(CLI_USAGE, "--folds must be from 1 to %d, not %u", CTC_MAX_FOLDS, folds);
}

static int parse_shard(ctc_corpus_options *settings, const char *text)
{
    const char *end = cli_read_count(&settings->shard, text);

    end = end && *end == '/' ? cli_read_count(&settings->shards, end + 1) : NULL;
    if (!end || *end || settings->shard == 0 || settings->shard > settings->shards)
        return cli_error(CLI_USAGE, "--shard needs I/N with I from 1 to N, not \"%s\"", text);
    settings->shard--;
    return 0;
}

static int open_corpus(ctc_corpus **out, const corpus_options *options, ctc_env *env)
{
    ctc_corpus_options settings = {
        .size = sizeof settings,
        .folds = options->folds,
        .fold_by = options->fold_by,
        .phones = options->schema.phones == PHONES_DIVIDE ? CTC_PHONES_DIVIDE : CTC_PHONES_REFUSE,
        .groups = options->groups,
        .slack = options->slack};

    if (!options->labels || !options->list)
        return cli_error(CLI_USAGE, "--%s is required", options->labels ? "list" : "labels");
    if (check_folds(options->folds) != 0)
        return CLI_USAGE;
    if (options->shard && parse_shard(&settings, options->shard) != 0)
        return CLI_USAGE;
    return cli_finish(ctc_corpus_open(out, options->list, options->labels, &settings, env), env);
}

/* Other people's voices have other names for their streams, such as MCP for mgc. */
static uint32_t find_by_shape(const ctc_schema *schema, const stream_option *stream)
{
    uint32_t found = CTC_NONE, alike = 0;

    for (uint32_t s = 0; s < ctc_schema_streams(schema); s++) {
        const ctc_stream_info info = stream_info(schema, s);

        if (strcasecmp(info.name, stream->name) == 0)
            return s;
        if (info.dimension == stream->dimension &&
            info.kind == (stream->msd ? CTC_STREAM_MSD : CTC_STREAM_PLAIN) && alike++ == 0)
            found = s;
    }
    return alike == 1 ? found : CTC_NONE;
}

static int attach(ctc_corpus *corpus, stream_option *stream, const corpus_options *options,
                  ctc_env *env)
{
    const ctc_schema *schema = ctc_corpus_schema(corpus);
    uint32_t index = ctc_schema_find(schema, stream->name);
    ctc_stream_info info = {sizeof info};

    if (index == CTC_NONE && options->use == CORPUS_FOR_ALIGNING)
        index = find_by_shape(schema, stream);
    if (ctc_schema_stream(&info, schema, index, env) != CTC_OK)
        return cli_error(CLI_FAILED, "--stream: the model has no stream %s", stream->name);
    if (info.dimension != stream->dimension)
        return cli_error(CLI_FAILED, "--stream: the model's stream %s has dimension %u, not %u",
                         stream->name, info.dimension, stream->dimension);
    if (stream->msd && info.kind != CTC_STREAM_MSD)
        return cli_error(CLI_FAILED, "--stream: the model's stream %s is not msd", stream->name);
    if (ctc_corpus_set_weight(corpus, index, stream->weight, env) != CTC_OK)
        return cli_error(CLI_USAGE, "--stream: %s", ctc_env_message(env));
    stream->features.byte_order = options->byte_order;
    if (!stream->features.extension)
        stream->features.extension = stream->name;
    return cli_finish(
        ctc_corpus_set_features(corpus, index, stream->folder, &stream->features, env), env);
}

static int parse_streams(stream_option *streams, const cli_list *values)
{
    if (values->count > CTC_MAX_STREAMS)
        return cli_error(CLI_USAGE, "more than %d streams", CTC_MAX_STREAMS);
    for (size_t i = 0; i < values->count; i++) {
        int exit_status = stream_option_parse(&streams[i], values->items[i]);

        if (exit_status != 0)
            return exit_status;
        for (size_t earlier = 0; earlier < i; earlier++)
            if (strcmp(streams[earlier].name, streams[i].name) == 0)
                return cli_error(CLI_USAGE, "--stream %s is given twice", streams[i].name);
    }
    return 0;
}

int corpus_options_open(ctc_corpus **out, const corpus_options *options, const ctc_schema *schema,
                        ctc_env *env)
{
    stream_option streams[CTC_MAX_STREAMS] = {{0}};
    ctc_schema *described = NULL;
    int exit_status = parse_streams(streams, &options->streams);

    *out = NULL;
    if (exit_status == 0)
        exit_status = open_corpus(out, options, env);
    if (exit_status == 0 && !schema)
        exit_status = corpus_schema_new(&described, &options->schema, streams,
                                        options->streams.count, *out, env);
    if (exit_status == 0)
        exit_status =
            cli_finish(ctc_corpus_set_schema(*out, schema ? schema : described, env), env);
    for (size_t i = 0; i < CTC_MAX_STREAMS && streams[i].name && exit_status == 0; i++)
        exit_status = attach(*out, &streams[i], options, env);
    for (size_t i = 0; i < CTC_MAX_STREAMS; i++)
        free(streams[i].name);
    ctc_schema_free(described);
    if (exit_status != 0) {
        ctc_corpus_free(*out);
        *out = NULL;
    }
    return exit_status;
}

int corpus_options_accumulate(ctc_stats **out, const corpus_options *options,
                              const ctc_schema *schema, ctc_env *env)
{
    ctc_corpus *corpus;
    int exit_status = corpus_options_open(&corpus, options, schema, env);

    *out = NULL;
    if (exit_status == 0)
        exit_status = cli_finish(ctc_corpus_accumulate(out, corpus, env), env);
    ctc_corpus_free(corpus);
    return exit_status;
}

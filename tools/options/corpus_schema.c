#include "options/corpus_schema.h"

#include "common/trees.h"

#include <stdlib.h>
#include <string.h>

enum { USUAL_STATES = 5 };

#define TRY(call)                                                                                  \
    do {                                                                                           \
        int exit_status = (call);                                                                  \
        if (exit_status != 0)                                                                      \
            return exit_status;                                                                    \
    } while (0)

/* Seconds and HTK's ticks are both in common use, and neither is a plausible number of ms. */
int check_frame_period(double milliseconds)
{
    if (milliseconds >= 0.1 && milliseconds <= 1000)
        return 0;
    return cli_error(CLI_USAGE, "--frame-period is in milliseconds, from 0.1 to 1000, not %g",
                     milliseconds);
}

static int choose_states(uint32_t *states, const schema_options *options, const ctc_corpus *corpus,
                         ctc_env *env)
{
    uint32_t labelled;

    TRY(cli_finish(ctc_corpus_count_states(&labelled, corpus, env), env));
    if (options->phones == PHONES_ONE_STATE && options->states > 1)
        return cli_error(CLI_USAGE, "--phones one-state contradicts --states %u", options->states);
    if (options->phones == PHONES_ONE_STATE)
        *states = 1;
    else
        *states = options->states ? options->states : labelled ? labelled : USUAL_STATES;
    return 0;
}

/* The length of the "NAME=" that starts a value, or 0. A path may hold '=' after a slash. */
static size_t prefix_length(const char *value)
{
    size_t length = strcspn(value, "=/");

    return value[length] == '=' ? length + 1 : 0;
}

static bool is_for(const char *value, const char *stream)
{
    return prefix_length(value) == strlen(stream) + 1 &&
           strncmp(value, stream, strlen(stream)) == 0;
}

/* A stream's own value of a repeated option, or else the general one. The last of either wins. */
static const char *value_for(const cli_list *values, const char *stream, const char *general)
{
    const char *own = NULL;

    for (size_t i = 0; i < values->count; i++) {
        if (is_for(values->items[i], stream))
            own = values->items[i] + strlen(stream) + 1;
        else if (general && prefix_length(values->items[i]) == 0)
            general = values->items[i];
    }
    return own ? own : general;
}

static int check_prefixes(const char *option, const cli_list *values, const ctc_schema *schema)
{
    for (size_t i = 0; i < values->count; i++) {
        bool known = prefix_length(values->items[i]) == 0;

        for (uint32_t s = 0; s < ctc_schema_streams(schema); s++)
            known = known || is_for(values->items[i], stream_info(schema, s).name);
        if (!known)
            return cli_error(CLI_USAGE, "--%s %s: there is no such stream", option,
                             values->items[i]);
    }
    return 0;
}

static int add_windows(ctc_schema *schema, uint32_t stream, const char *value, ctc_env *env)
{
    char *paths, *rest;
    ctc_status status = CTC_OK;

    if (strcmp(value, "none") == 0)
        return 0;
    if (strcmp(value, "hts") == 0)
        return cli_finish(ctc_schema_add_hts_windows(schema, stream, env), env);
    rest = paths = strdup(value);
    if (!paths)
        return cli_error(CLI_FAILED, "out of memory");
    while (rest && status == CTC_OK) {
        const char *path = rest;

        if ((rest = strchr(rest, ',')))
            *rest++ = '\0';
        status = ctc_schema_load_window(schema, stream, path, env);
    }
    free(paths);
    return cli_finish(status, env);
}

static int set_covariance(ctc_schema *schema, uint32_t stream, const char *value, ctc_env *env)
{
    ctc_stream_info info = stream_info(schema, stream);
    const char *end = "";
    uint32_t block = 1;

    if (strcmp(value, "block") == 0)
        block = info.dimension;
    else if (strcmp(value, "full") == 0)
        block = info.kind == CTC_STREAM_MSD ? info.dimension : info.width;
    else if (strcmp(value, "diag") != 0)
        end = cli_read_count(&block, value);
    if (!end || *end)
        return cli_error(CLI_USAGE, "--covariance needs diag, block, full or a size, not \"%s\"",
                         value);
    return cli_finish(ctc_schema_set_block(schema, stream, block, env), env);
}

/* Durations have no windows, and a general covariance is meant for neither them nor log F0. */
static int shape_stream(ctc_schema *schema, uint32_t stream, const schema_options *options,
                        ctc_env *env)
{
    ctc_stream_info info = stream_info(schema, stream);
    const char *usual_windows = options->no_windows ? "none" : "hts";
    const char *windows = value_for(&options->windows, info.name,
                                    info.kind == CTC_STREAM_DURATION ? NULL : usual_windows);
    const char *covariance = value_for(&options->covariances, info.name,
                                       info.kind == CTC_STREAM_DURATION ||
                                               (info.kind == CTC_STREAM_MSD && info.dimension == 1)
                                           ? NULL
                                           : "diag");

    if (windows)
        TRY(add_windows(schema, stream, windows, env));
    return covariance ? set_covariance(schema, stream, covariance, env) : 0;
}

int corpus_schema_new(ctc_schema **out, const schema_options *options, const stream_option *streams,
                      size_t stream_count, const ctc_corpus *corpus, ctc_env *env)
{
    uint32_t states = 0;

    TRY(check_frame_period(options->frame_period));
    TRY(choose_states(&states, options, corpus, env));
    TRY(cli_finish(ctc_schema_new(out, states, options->frame_period / 1e3, env), env));
    for (size_t i = 0; i < stream_count; i++) {
        int32_t kind = streams[i].msd ? CTC_STREAM_MSD : CTC_STREAM_PLAIN;

        TRY(cli_finish(
            ctc_schema_add_stream(*out, streams[i].name, kind, streams[i].dimension, env), env));
    }
    if (!options->no_durations)
        TRY(cli_finish(ctc_schema_add_stream(*out, "dur", CTC_STREAM_DURATION, states, env), env));
    TRY(check_prefixes("windows", &options->windows, *out));
    TRY(check_prefixes("covariance", &options->covariances, *out));
    for (uint32_t s = 0; s < ctc_schema_streams(*out); s++)
        TRY(shape_stream(*out, s, options, env));
    return 0;
}

/* `ctc export`: write a model as a voice, trees or HTS models. */
#include "options/corpus.h"

#include <stdlib.h>

#define FORMATS "htsvoice|trees|dot|json|mmf|untied-mmf"
enum { HTSVOICE, TREES, DOT, JSON, MMF, UNTIED_MMF };

/* The options that become a voice's settings, in the order in which they are applied. */
enum { STREAMS, SAMPLE_RATE, ALPHA, GAMMA, GV_OFF, COMMENT, LABEL_FORMAT, SETTINGS };
static const char *const setting_keys[SETTINGS] = {
    "STREAM_TYPE", "SAMPLING_FREQUENCY", "ALPHA", "GAMMA", "GV_OFF_CONTEXT",
    "COMMENT",     "FULLCONTEXT_FORMAT"};

typedef struct request {
    const char *input, *output, *stats_path;
    int32_t format;
    const char *settings[SETTINGS];
    bool log_gain, gv, no_gv, binary, natural_order;
    corpus_options corpus;
} request;

typedef struct sources {
    ctc_model *model;
    ctc_voice *voice;
    ctc_stats *stats;
} sources;

static bool looks_like_kilohertz(const char *rate)
{
    char *end;
    double value = strtod(rate, &end);

    return *end == '\0' && value > 0 && value < 1000;
}

static int check_request(const request *job)
{
    bool voice_options = job->log_gain || job->gv || job->no_gv;

    for (int i = 0; i < SETTINGS; i++)
        voice_options = voice_options || job->settings[i];
    if (voice_options && job->format != HTSVOICE)
        return cli_error(CLI_USAGE, "the options that describe a voice need --format htsvoice");
    if (job->settings[SAMPLE_RATE] && looks_like_kilohertz(job->settings[SAMPLE_RATE]))
        return cli_error(CLI_USAGE, "--sample-rate is in hertz, such as 16000, not %s",
                         job->settings[SAMPLE_RATE]);
    if ((job->binary || job->natural_order) && job->format != MMF && job->format != UNTIED_MMF)
        return cli_error(CLI_USAGE, "--binary and --natural-order need --format mmf or untied-mmf");
    if ((job->stats_path != NULL) != (job->format == MMF))
        return cli_error(CLI_USAGE, "--format mmf and --stats TABLE.ctcs go together");
    if (job->gv != corpus_options_given(&job->corpus))
        return cli_error(CLI_USAGE, "--gv goes with the speech: --labels, --list and --stream");
    if (job->gv && job->no_gv)
        return cli_error(CLI_USAGE, "give --gv or --no-gv, not both");
    return 0;
}

static ctc_status load_model(sources *from, const request *job, ctc_env *env)
{
    int32_t kind;
    ctc_status status = ctc_file_kind(&kind, job->input, env);

    if (status != CTC_OK || kind != CTC_FILE_HTSVOICE)
        return ctc_model_load(&from->model, job->input, env);
    status = ctc_voice_load(&from->voice, job->input, env);
    if (status == CTC_OK && (job->format != HTSVOICE || job->gv))
        status = ctc_voice_to_model(&from->model, from->voice, env);
    return status;
}

static int estimate_gv(const sources *from, const request *job, ctc_env *env)
{
    ctc_corpus *corpus = NULL;
    int status = corpus_options_open(&corpus, &job->corpus, ctc_model_schema(from->model), env);

    if (status == 0)
        status = cli_finish(ctc_voice_estimate_gv(from->voice, corpus, env), env);
    ctc_corpus_free(corpus);
    return status;
}

static int export_voice(sources *from, const request *job, ctc_env *env)
{
    ctc_status status = CTC_OK;

    if (!from->voice && !(job->settings[SAMPLE_RATE] && job->settings[ALPHA]))
        return cli_error(CLI_USAGE, "a voice needs the --sample-rate and --alpha with which its "
                                    "features were made, such as 16000 and 0.42");
    /* The settings then replace these two, and check what was typed. */
    if (!from->voice)
        status = ctc_voice_new(&from->voice, from->model, 1, 0, env);
    for (int i = 0; i < SETTINGS && status == CTC_OK; i++)
        if (job->settings[i])
            status = ctc_voice_set(from->voice, setting_keys[i], job->settings[i], env);
    if (status == CTC_OK && job->log_gain)
        status = ctc_voice_set(from->voice, "LN_GAIN", "1", env);
    if (status == CTC_OK && job->no_gv)
        status = ctc_voice_set(from->voice, "USE_GV", "0", env);
    if (status == CTC_OK && job->gv && estimate_gv(from, job, env) != 0)
        return CLI_FAILED;
    if (status == CTC_OK)
        status = ctc_voice_save(from->voice, job->output, env);
    return cli_finish(status, env);
}

static int export_mmf(sources *from, const request *job, ctc_env *env)
{
    uint32_t flags = (job->binary || job->natural_order ? CTC_MMF_BINARY : 0) |
                     (job->natural_order ? CTC_MMF_NATURAL_ORDER : 0);
    ctc_status status =
        ctc_stats_load(&from->stats, from->model ? job->stats_path : job->input, NULL, env);

    if (status == CTC_OK && from->model)
        status = ctc_model_save_mmf(from->model, from->stats, job->output, flags, env);
    else if (status == CTC_OK)
        status = ctc_stats_save_mmf(from->stats, job->output, flags, env);
    return cli_finish(status, env);
}

static int export(sources *from, const request *job, ctc_env *env)
{
    ctc_status status = job->format == UNTIED_MMF ? CTC_OK : load_model(from, job, env);

    if (status != CTC_OK)
        return cli_finish(status, env);
    switch (job->format) {
    case HTSVOICE:
        return export_voice(from, job, env);
    case TREES:
        return cli_finish(ctc_model_save_trees(from->model, job->output, env), env);
    case DOT:
        return cli_finish(ctc_model_save_dot(from->model, job->output, env), env);
    case JSON:
        return cli_finish(ctc_model_save_json(from->model, job->output, env), env);
    default:
        return export_mmf(from, job, env);
    }
}

static void parse(request *job, int argc, char **argv, ctc_env *env)
{
    const char **settings = job->settings;
    const cli_option options[] = {
        {"format", CLI_CHOICE, &job->format, FORMATS, "what to write (default htsvoice)"},
        {"output", CLI_TEXT, &job->output, "PATH", "a file; a folder for trees and MMFs", true},
        {"sample-rate", CLI_TEXT, &settings[SAMPLE_RATE], "HZ",
         "of the voice's speech, such as 16000"},
        {"alpha", CLI_TEXT, &settings[ALPHA], "X",
         "the all-pass constant with which the spectra were made, such as 0.42"},
        {"gamma", CLI_TEXT, &settings[GAMMA], "N", "for line spectral pairs with gamma = -1/N"},
        {"log-gain", CLI_FLAG, &job->log_gain, NULL, "line spectral pairs have a log gain"},
        {"streams", CLI_TEXT, &settings[STREAMS], "A,B[,C]",
         "the voice's spectrum, log F0 and third stream"},
        {"gv", CLI_FLAG, &job->gv, NULL, "estimate global variance for each --stream"},
        {"no-gv", CLI_FLAG, &job->no_gv, NULL, "drop an htsvoice's global variance"},
        {"gv-off", CLI_TEXT, &settings[GV_OFF], "PATTERNS",
         "labels that global variance leaves out (default *-pau+*,*-sil+*,*-h#+*,*-brth+*)"},
        {"comment", CLI_TEXT, &settings[COMMENT], "TEXT", "for the voice's header"},
        {"label-format", CLI_TEXT, &settings[LABEL_FORMAT], "NAME",
         "the header's FULLCONTEXT_FORMAT (default HTS_TTS_ENG)"},
        {"stats", CLI_TEXT, &job->stats_path, "TABLE.ctcs", "the contexts that an mmf ties"},
        {"binary", CLI_FLAG, &job->binary, NULL, "write MMFs in big-endian binary"},
        {"natural-order", CLI_FLAG, &job->natural_order, NULL,
         "write MMFs in binary, in this machine's byte order"},
        {0}};
    const cli_syntax syntax = {
        "INPUT [--format FORMAT] -o PATH [options]",
        "Writes a .ctcm model or an htsvoice for other programs:\n"
        "  htsvoice    a voice for hts_engine\n"
        "  trees       PATH/STREAM.inf, as HHEd writes them\n"
        "  dot, json   the trees for Graphviz; the whole model as JSON\n"
        "  mmf         clustered HTS models with their list, stats and trees\n"
        "  untied-mmf  one model a context; here INPUT is a .ctcs table",
        options,
        job->corpus.table,
        1,
        1};

    corpus_options_init(&job->corpus, CORPUS_FOR_MEASURING);
    job->input = cli_parse(argc, argv, &syntax, env).items[0];
}

static int run(int argc, char **argv, ctc_env *env)
{
    request job = {.format = HTSVOICE};
    sources from = {0};
    int status;

    parse(&job, argc, argv, env);
    status = check_request(&job);
    if (status == 0 && job.gv)
        status = cli_check_output(job.output);
    if (status == 0)
        status = export(&from, &job, env);
    ctc_model_free(from.model);
    ctc_voice_free(from.voice);
    ctc_stats_free(from.stats);
    return status;
}

const cli_command cmd_export = {"export", "write a model as a voice, trees or HTS models", run};

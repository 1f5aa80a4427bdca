/* `ctc train`: make a model from features and plain labels. */
#include "common/trees.h"
#include "options/alignment.h"
#include "options/cluster.h"
#include "options/corpus.h"
#include "options/outlier.h"

#include <stdio.h>
#include <string.h>

typedef struct request {
    const char *output, *start, *table;
    corpus_options corpus;
    cluster_options cluster;
    outlier_options outliers;
    alignment_options alignment;
    char checkpoint[PATH_BYTES]; /* empty for none */
} request;

typedef struct handles {
    ctc_model *start, *model;
    ctc_corpus *corpus;
    ctc_criterion *criterion;
    ctc_questions *questions;
    ctc_stats *stats;
    ctc_alignment *alignment;
} handles;

enum { OWN_OPTIONS = 5 };

static void parse(request *job, int argc, char **argv, ctc_env *env)
{
    cli_option table[OWN_OPTIONS + CLUSTER_OPTIONS + OUTLIER_OPTIONS] = {
        {"output", CLI_TEXT, &job->output, "FILE", "the model to write", true},
        {"start", CLI_TEXT, &job->start, "FILE",
         "a model or htsvoice that makes the first alignment (default: the labels' times, or a "
         "flat start)"},
        {"save-table", CLI_TEXT, &job->table, "TABLE.ctcs", "also write the last table"},
        {"save-labels", CLI_TEXT, &job->alignment.folder, "DIR",
         "also write the last alignment, with a line for each state"},
        alignment_report_option(&job->alignment)};
    const cli_syntax syntax = {
        "--labels DIR --list FILE --stream NAME=DIR:DIM[:msd]... -o MODEL.ctcm",
        "Trains a model from features and labels, which need no times. It aligns and clusters by "
        "turns until the held-out likelihood stops rising. The options of ctc cluster apply to the "
        "last clustering; unless one limits the size, the voice takes at most 10 MB. If it is "
        "interrupted, the same command goes on from MODEL.ctcm.resume. For example:\n\n"
        "  ctc train --labels lab --list train.list \\\n"
        "      --stream mgc=mgc:40 --stream lf0=lf0:1:msd -o voice.ctcm",
        job->corpus.table, table};
    cli_option *next = table + OWN_OPTIONS;

    corpus_options_init(&job->corpus, CORPUS_FOR_TRAINING);
    for (const cli_option *option = cluster_options_init(&job->cluster); option->name; option++)
        *next++ = *option;
    outlier_options_init(&job->outliers, next);
    next[OUTLIER_OPTIONS - OUTLIER_CORPUS_OPTIONS] = (cli_option){0};
    cli_parse(argc, argv, &syntax, env);
}

/* A device or a pipe has no folder to keep a checkpoint in. */
static void name_checkpoint(request *job)
{
    const path_kind kind = platform_path_kind(job->output);

    if (strncmp(job->output, "/dev/", strlen("/dev/")) == 0 ||
        (kind != PATH_ABSENT && kind != PATH_REGULAR) ||
        snprintf(job->checkpoint, sizeof job->checkpoint, "%s.resume", job->output) >=
            (int)sizeof job->checkpoint)
        *job->checkpoint = '\0';
}

static int check(request *job, ctc_env *env)
{
    int status = cluster_options_check(&job->cluster, env);

    if (status == 0)
        status = cli_check_output(job->output);
    if (status == 0 && job->table)
        status = cli_check_output(job->table);
    if (status == 0)
        status = alignment_options_check(&job->alignment, job->corpus.labels);
    if (status == 0)
        status = outlier_options_apply(&job->cluster.library, &job->outliers, env);
    name_checkpoint(job);
    return status;
}

static int open_inputs(handles *held, request *job, ctc_env *env)
{
    ctc_status status = cluster_options_criterion(&held->criterion, &job->cluster, env);

    if (status == CTC_OK)
        status = cluster_options_questions(&held->questions, &job->cluster, NULL, env);
    if (status == CTC_OK && job->start)
        status = load_model(&held->start, job->start, env);
    if (status != CTC_OK)
        return cli_finish(status, env);
    if (job->corpus.schema.states == 0)
        job->corpus.schema.states = ctc_schema_states(ctc_model_schema(held->start));
    return corpus_options_open(&held->corpus, &job->corpus, NULL, env);
}

static ctc_status train(handles *held, const request *job, ctc_env *env)
{
    const ctc_train_options options = {.size = sizeof options,
                                       .cluster = &job->cluster.library,
                                       .start = held->start,
                                       .checkpoint = *job->checkpoint ? job->checkpoint : NULL};
    const double period = ctc_schema_frame_period(ctc_corpus_schema(held->corpus));
    ctc_status status = ctc_train(&held->model, job->table ? &held->stats : NULL, &held->alignment,
                                  held->corpus, held->questions, &options, env);

    if (status == CTC_OK)
        status = ctc_model_save(held->model, job->output, env);
    if (status == CTC_OK && job->table)
        status = ctc_stats_save(held->stats, job->table, env);
    if (status == CTC_OK)
        status = outlier_options_report(&job->outliers, held->model, env);
    if (status == CTC_OK)
        status = alignment_options_report(&job->alignment, held->alignment, period, env);
    if (status == CTC_OK && options.checkpoint)
        (void)remove(options.checkpoint);
    return status == CTC_OK ? print_tree_table(held->model, env) : status;
}

static int run(int argc, char **argv, ctc_env *env)
{
    request job = {0};
    handles held = {0};
    int status;

    parse(&job, argc, argv, env);
    status = check(&job, env);
    if (status == 0)
        status = open_inputs(&held, &job, env);
    if (status == 0)
        status = cli_finish(train(&held, &job, env), env);
    if (status == 0)
        warn_if_unsplit(held.model, &job.cluster);
    ctc_alignment_free(held.alignment);
    ctc_stats_free(held.stats);
    ctc_model_free(held.model);
    ctc_model_free(held.start);
    ctc_questions_free(held.questions);
    ctc_criterion_free(held.criterion);
    ctc_corpus_free(held.corpus);
    return status;
}

const cli_command cmd_train = {"train", "make a model from features and plain labels", run};

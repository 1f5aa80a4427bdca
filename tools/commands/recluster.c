/* `ctc recluster`: make a better voice from a finished HTS recipe. */
#include "common/trees.h"
#include "options/cluster.h"
#include "options/corpus.h"
#include "options/import.h"

typedef struct request {
    ctc_mmf_input input;
    cluster_options clustering;
    const char *voice, *output;
} request;

static ctc_status build_model(ctc_model **model, request *job, ctc_env *env)
{
    ctc_criterion *criterion = NULL;
    ctc_questions *questions = NULL;
    ctc_stats *stats = NULL;
    ctc_status status = cluster_options_criterion(&criterion, &job->clustering, env);

    if (status == CTC_OK)
        status = ctc_stats_load_mmf(&stats, &job->input, env);
    if (status == CTC_OK)
        status = cluster_options_questions(&questions, &job->clustering, stats, env);
    if (status == CTC_OK)
        status = ctc_cluster(model, stats, questions, &job->clustering.library, env);
    ctc_stats_free(stats);
    ctc_questions_free(questions);
    ctc_criterion_free(criterion);
    return status;
}

static int recluster(request *job, ctc_env *env)
{
    ctc_voice *former = NULL, *voice = NULL;
    ctc_model *model = NULL;
    ctc_status status = ctc_voice_load(&former, job->voice, env);

    if (status == CTC_OK)
        status = build_model(&model, job, env);
    if (status == CTC_OK)
        status = ctc_voice_new_like(&voice, model, former, env);
    if (status == CTC_OK)
        status = ctc_voice_save(voice, job->output, env);
    if (status == CTC_OK)
        status = print_tree_table(model, env);
    ctc_voice_free(voice);
    ctc_voice_free(former);
    ctc_model_free(model);
    return cli_finish(status, env);
}

static int run(int argc, char **argv, ctc_env *env)
{
    request job = {0};
    cli_option own[] = {
        [IMPORT_OPTIONS] = {"voice", CLI_TEXT, &job.voice, "FILE", "the recipe's htsvoice", true},
        {"output", CLI_TEXT, &job.output, "FILE", "the htsvoice to write", true},
        {0}};
    const cli_syntax syntax = {
        "MMF --list FILE --stats FILE --durations MMF --voice FILE -o FILE [options]",
        "The last step of an HTS recipe. It clusters the recipe's last untied models again, with\n"
        "smoothed leaves that nothing re-estimates, and writes a better voice. The header, "
        "windows\n"
        "and global variance are those of the recipe's own voice.",
        own,
        cluster_options_init(&job.clustering),
        1,
        1};
    int refusal;

    import_options_init(&job.input, own, true);
    job.input.models = cli_parse(argc, argv, &syntax, env).items[0];
    if (check_folds(job.input.folds) != 0)
        return CLI_USAGE;
    if ((refusal = cluster_options_check(&job.clustering, env)) != 0 ||
        (refusal = cli_check_output(job.output)) != 0)
        return refusal;
    return recluster(&job, env);
}

const cli_command cmd_recluster = {"recluster", "make a better voice from a finished HTS recipe",
                                   run};

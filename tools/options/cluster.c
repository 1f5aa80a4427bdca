#include "options/cluster.h"

#include "common/trees.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

const cli_option *cluster_options_init(cluster_options *o)
{
    ctc_cluster_options *library = &o->library;
    const cli_option table[CLUSTER_OPTIONS] = {
        {"criterion", CLI_TEXT, &o->criterion, "auto|ml|mdl|smap|cvml|cvsmap|clrhp",
         "how a split is scored. auto is cvsmap, sized and smoothed by outer validation; ml and "
         "mdl are HHEd's (default auto)"},
        {"mdl-factor", CLI_NUMBER, &o->factor, "X", "mdl: scales the penalty (default 1)"},
        {"threshold", CLI_NUMBER, &o->threshold, "NATS",
         "ml, smap: the gain that a split must exceed (default 0)"},
        {"tau", CLI_NUMBER, &o->tau, "FRAMES", "smap: weight of the prior (default 1)"},
        {"occupancy-tau", CLI_FLAG, &o->occupancy_tau, NULL,
         "cvsmap: take tau from the ratio of occupancies instead of searching"},
        {"questions", CLI_TEXT, &o->questions, "FILE",
         "the questions, as HHEd's QS lines (default: derived from the data)"},
        {"extend", CLI_FLAG, &o->extend, NULL, "add derived questions to those of --questions"},
        {"substring", CLI_FLAG, &o->substring, NULL,
         "a pattern with no wildcard matches anywhere, as in Merlin"},
        {"stop", CLI_CHOICE, &o->stop, "own|validate",
         "the criterion's own stop rule, or outer validation, which picks size and smoothing on "
         "held-out folds (default: validate for auto, else own)"},
        {"only", CLI_TEXT, &library->only, "TREES", "build only these, such as mgc or mgc:4,dur"},
        {"max-leaves", CLI_COUNT, &library->max_leaves, "N",
         "most leaves in each tree (default: no limit)"},
        {"max-stream-leaves", CLI_COUNT, &library->max_stream_leaves, "N",
         "most leaves in all the trees of a stream together (default: no limit)"},
        {"max-megabytes", CLI_NUMBER, &library->max_megabytes, "MB",
         "the largest htsvoice; its leaves go to whichever trees gain most"},
        {"one-se", CLI_FLAG, &o->one_standard_error, NULL,
         "validate: keep the smallest tree within one standard error of the best"},
        {"reestimated", CLI_FLAG, &o->reestimated, NULL,
         "validate: size the trees for leaves that HERest or another trainer will estimate again, "
         "and leave them unsmoothed"},
        {"outer-folds", CLI_COUNT, &library->outer_folds, "N",
         "validate: the extra trees to grow (default: by the amount of data)"},
        {"min-frames", CLI_NUMBER, &library->min_occupancy, "N",
         "fewest frames in a leaf (default 10)"},
        {"min-phones", CLI_NUMBER, &library->min_duration_occupancy, "N",
         "fewest phones in a duration leaf (default 5)"},
        {"variance-floor", CLI_NUMBER, &library->variance_floor, "X",
         "least variance, as a fraction of the stream's (default 0.01)"}};

    *o = (cluster_options){
        .criterion = "auto", .stop = -1, .factor = NAN, .threshold = NAN, .tau = NAN};
    ctc_cluster_options_init(library, sizeof *library);
    memcpy(o->table, table, sizeof table);
    return o->table;
}

static int check_amounts(const cluster_options *o)
{
    for (const cli_option *option = o->table; option->name; option++)
        if (option->type == CLI_NUMBER && *(const double *)option->target < 0)
            return cli_error(CLI_USAGE, "--%s must be 0 or more, not %g", option->name,
                             *(const double *)option->target);
    if (o->library.variance_floor > 1)
        return cli_error(CLI_USAGE, "--variance-floor is a fraction from 0 to 1, not %g",
                         o->library.variance_floor);
    return 0;
}

/* Asks the library, which alone knows each criterion's parameters. */
static int check_criterion(const cluster_options *o, ctc_env *env)
{
    const struct {
        bool given;
        const char *parameter, *advice;
    } uses[] = {{!isnan(o->factor), "factor", "--mdl-factor is for --criterion mdl"},
                {!isnan(o->threshold), "threshold", "--threshold is for --criterion ml or smap"},
                {!isnan(o->tau), "tau", "--tau is for --criterion smap"},
                {o->occupancy_tau, "occupancy-tau", "--occupancy-tau is for --criterion cvsmap"}};
    ctc_criterion *criterion;
    ctc_status status = ctc_criterion_new(&criterion, o->criterion, env);
    int refusal = 0;

    if (status != CTC_OK)
        return cli_error(status == CTC_ENOMEM ? CLI_FAILED : CLI_USAGE, "%s", ctc_env_message(env));
    for (size_t i = 0; i < sizeof uses / sizeof *uses && refusal == 0; i++)
        if (uses[i].given && ctc_criterion_set(criterion, uses[i].parameter, 1, NULL) != CTC_OK)
            refusal = cli_error(CLI_USAGE, "%s, not %s", uses[i].advice, o->criterion);
    ctc_criterion_free(criterion);
    return refusal;
}

int cluster_options_check(const cluster_options *o, ctc_env *env)
{
    const bool validates = o->stop < 0 ? strcmp(o->criterion, "auto") == 0
                                       : CTC_STOP_OWN + o->stop == CTC_STOP_VALIDATE;
    int refusal = check_amounts(o);

    if (refusal == 0)
        refusal = check_criterion(o, env);
    if (refusal == 0 && !validates && (o->one_standard_error || o->library.outer_folds > 0))
        return cli_error(CLI_USAGE, "--%s needs --stop validate, and %s stops by its own rule",
                         o->one_standard_error ? "one-se" : "outer-folds", o->criterion);
    return refusal;
}

static ctc_status set_if_given(ctc_criterion *criterion, const char *name, double value,
                               ctc_env *env)
{
    return isnan(value) ? CTC_OK : ctc_criterion_set(criterion, name, value, env);
}

ctc_status cluster_options_criterion(ctc_criterion **out, cluster_options *o, ctc_env *env)
{
    ctc_status status = ctc_criterion_new(out, o->criterion, env);

    if (status == CTC_OK)
        status = set_if_given(*out, "factor", o->factor, env);
    if (status == CTC_OK)
        status = set_if_given(*out, "threshold", o->threshold, env);
    if (status == CTC_OK)
        status = set_if_given(*out, "tau", o->tau, env);
    if (status == CTC_OK && o->occupancy_tau)
        status = ctc_criterion_set(*out, "occupancy-tau", 1, env);
    o->library.criterion = *out;
    o->library.stop = CTC_STOP_OWN + o->stop;
    o->library.one_standard_error = o->one_standard_error;
    o->library.extend_questions = o->extend;
    o->library.reestimated = o->reestimated;
    return status;
}

ctc_status cluster_options_questions(ctc_questions **out, const cluster_options *o,
                                     const ctc_stats *stats, ctc_env *env)
{
    const uint32_t count = ctc_stats_contexts(stats);
    const char **labels;
    ctc_status status;

    *out = NULL;
    if (!o->questions)
        return CTC_OK;
    status = ctc_questions_load(out, o->questions, o->substring ? CTC_QUESTIONS_SUBSTRING : 0, env);
    if (status != CTC_OK || !stats || ctc_questions_numeric_fields(*out) == 0)
        return status;
    labels = calloc((size_t)count + 1, sizeof *labels);
    if (!labels)
        return CTC_ENOMEM;
    for (uint32_t i = 0; i < count; i++)
        labels[i] = ctc_stats_context_name(stats, i);
    status = ctc_questions_add_thresholds(*out, labels, count, env);
    free(labels);
    return status;
}

const char *cluster_options_trees_to_load(const cluster_options *o)
{
    return o->questions && !o->extend ? o->library.only : NULL;
}

ctc_status print_tree_table(const ctc_model *model, ctc_env *env)
{
    cli_clear_progress();
    printf("%-12s %8s %6s %12s %15s %8s\n", "tree", "leaves", "depth", "occupancy",
           "log likelihood", "seconds");
    for (tree_cursor at = {0}; next_tree(&at, model);) {
        ctc_tree_info tree = {sizeof tree};
        ctc_status status = ctc_tree_describe(&tree, at.tree, env);

        if (status != CTC_OK)
            return status;
        printf("%-12s %8u %6u %12.0f %15.3f %8.2f\n", at.name, tree.leaves, tree.depth,
               tree.occupancy, tree.log_likelihood / tree.occupancy, tree.seconds);
    }
    return CTC_OK;
}

void warn_if_unsplit(const ctc_model *model, const cluster_options *options)
{
    if (options->library.max_leaves == 1 || options->library.max_stream_leaves > 0 ||
        options->library.max_megabytes > 0)
        return;
    for (tree_cursor at = {0}; next_tree(&at, model);)
        if (ctc_tree_leaves(at.tree) > 1)
            return;
    if (options->questions)
        cli_error(0,
                  "warning: no tree has a split; `ctc questions` tells whether %s suits the labels",
                  options->questions);
    else
        cli_error(0, "warning: no tree has a split; `ctc derive` shows the labels' fields");
}

#include "cluster_options.h"

#include "trees.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

const cli_option *cluster_options_init(cluster_options *o)
{
    ctc_cluster_options *library = &o->library;
    const cli_option table[CLUSTER_OPTIONS] = {
        {"criterion", CLI_TEXT, &o->criterion, "NAME",
         "auto (default), ml, mdl, smap, cvml, cvsmap or clrhp"},
        {"mdl-factor", CLI_NUMBER, &o->factor, "X", "mdl: scales the penalty (default 1)"},
        {"threshold", CLI_NUMBER, &o->threshold, "NATS", "ml, smap: least gain (default 0)"},
        {"tau", CLI_NUMBER, &o->tau, "FRAMES", "smap: weight of the prior (default 1)"},
        {"occupancy-tau", CLI_FLAG, &o->occupancy_tau, NULL,
         "cvsmap: take tau from the ratio of occupancies instead of searching"},
        {"questions", CLI_TEXT, &o->questions, "FILE", "HTS question file", true},
        {"substring", CLI_FLAG, &o->substring, NULL,
         "a pattern with no wildcard matches anywhere, as in Merlin"},
        {"stop", CLI_CHOICE, &o->stop, "own|validate",
         "stop rule (default: validate for auto, else the criterion's own)"},
        {"only", CLI_TEXT, &library->only, "TREES", "build only these, such as mgc or mgc:4,dur"},
        {"max-leaves", CLI_COUNT, &library->max_leaves, "N", "most leaves in each tree"},
        {"max-stream-leaves", CLI_COUNT, &library->max_stream_leaves, "N",
         "most leaves in all the trees of a stream together"},
        {"one-se", CLI_FLAG, &o->one_standard_error, NULL,
         "keep the smallest tree within one standard error of the best"},
        {"outer-folds", CLI_COUNT, &library->outer_folds, "N",
         "extra trees that outer validation grows (default: by the amount of data)"},
        {"min-frames", CLI_NUMBER, &library->min_occupancy, "N", "least in a leaf (default 10)"},
        {"min-phones", CLI_NUMBER, &library->min_duration_occupancy, "N",
         "least in a duration leaf (default 5)"},
        {"variance-floor", CLI_NUMBER, &library->variance_floor, "X",
         "as a fraction of the stream's variance (default 0.01)"}};

    *o = (cluster_options){
        .criterion = "auto", .stop = -1, .factor = NAN, .threshold = NAN, .tau = NAN};
    ctc_cluster_options_init(library, sizeof *library);
    memcpy(o->table, table, sizeof table);
    return o->table;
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
    return status;
}

ctc_status cluster_options_questions(ctc_questions **out, const cluster_options *o,
                                     const ctc_stats *stats, ctc_env *env)
{
    const uint32_t count = ctc_stats_contexts(stats);
    ctc_status status =
        ctc_questions_load(out, o->questions, o->substring ? CTC_QUESTIONS_SUBSTRING : 0, env);
    const char **labels;

    if (status != CTC_OK || ctc_questions_numeric_fields(*out) == 0)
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

/* The options of the subcommands that grow trees. */
#ifndef CTC_TOOLS_OPTIONS_CLUSTER_H
#define CTC_TOOLS_OPTIONS_CLUSTER_H

#include "console/cli.h"

/* The table starts with the options that make the criterion. */
enum { CLUSTER_OPTIONS = 24, CRITERION_OPTIONS = 5 };

typedef struct cluster_options {
    ctc_cluster_options library; /* what the library is given; the rest is as parsed */
    const char *questions, *criterion;
    bool extend, substring, one_standard_error, reestimated, occupancy_tau;
    int32_t stop;
    double factor, threshold, tau; /* NAN unless given */
    cli_option table[CLUSTER_OPTIONS];
} cluster_options;

/* Sets the defaults, and returns the options for cli_syntax. */
const cli_option *cluster_options_init(cluster_options *options);

/* Prints what is wrong with the parsed options, in their own names, and returns the exit status. */
int cluster_options_check(const cluster_options *options, ctc_env *env);

/* Makes the criterion that the options name, and completes options->library with it. */
ctc_status cluster_options_criterion(ctc_criterion **out, cluster_options *options, ctc_env *env);

/* Loads the question file, and turns its numeric fields into questions on the contexts of the
 * table, unless that is NULL. With no file *out is NULL, which tells the library to derive them. */
ctc_status cluster_options_questions(ctc_questions **out, const cluster_options *options,
                                     const ctc_stats *stats, ctc_env *env);

/* For ctc_stats_load. Questions are derived from every tree's data whatever --only says, so that
 * models built in parts can merge. */
const char *cluster_options_trees_to_load(const cluster_options *options);

/* Prints a line for each tree: leaves, training likelihood and time. */
ctc_status print_tree_table(const ctc_model *model, ctc_env *env);

/* A model with no split at all usually means that the questions are for other labels. */
void warn_if_unsplit(const ctc_model *model, const cluster_options *options);

#endif

#include "cluster_options.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { NAME_BYTES = 64 };

typedef struct entrant {
    char name[NAME_BYTES];
    ctc_criterion *criterion;
    ctc_cluster_options options;
} entrant;

typedef struct comparison {
    cluster_options options;
    entrant *entrants;
    size_t count, printed;
    ctc_stats *train, *test;
    ctc_questions *questions;
    bool json;
} comparison;

static bool remove_suffix(char *text, const char *suffix)
{
    char *found = strstr(text, suffix);

    if (!found || found[strlen(suffix)] != '\0')
        return false;
    *found = '\0';
    return true;
}

/* NAME[:VALUE][+validate|+own] */
static int parse_entrant(entrant *e, const cluster_options *shared, ctc_env *env)
{
    cluster_options options = *shared;
    char name[NAME_BYTES], *value, *end;

    memcpy(name, e->name, sizeof name);
    options.criterion = name;
    if (remove_suffix(name, "+validate"))
        options.stop = CTC_STOP_VALIDATE - CTC_STOP_OWN;
    else if (remove_suffix(name, "+own"))
        options.stop = 0;
    if ((value = strchr(name, ':'))) {
        *value++ = '\0';
        if (strcmp(value, "ratio") == 0) {
            options.occupancy_tau = true;
        } else {
            double number = strtod(value, &end);

            if (end == value || *end || !isfinite(number))
                return cli_error(CLI_USAGE, "--criteria: \"%s\" in %s is not a number", value,
                                 e->name);
            *(strcmp(name, "ml") == 0     ? &options.threshold
              : strcmp(name, "smap") == 0 ? &options.tau
                                          : &options.factor) = number;
        }
    }
    if (cluster_options_criterion(&e->criterion, &options, env) != CTC_OK)
        return cli_error(CLI_USAGE, "--criteria: %s", ctc_env_message(env));
    e->options = options.library;
    return 0;
}

static int parse_entrants(comparison *c, const char *list, ctc_env *env)
{
    int result = 0;

    c->entrants = calloc(strlen(list) + 1, sizeof *c->entrants);
    if (!c->entrants)
        return cli_error(CLI_FAILED, "out of memory");
    do {
        entrant *e = &c->entrants[c->count++];
        size_t length = strcspn(list, ",");

        if (length >= NAME_BYTES)
            return cli_error(CLI_USAGE, "--criteria: %.20s... is too long", list);
        memcpy(e->name, list, length);
        result = parse_entrant(e, &c->options, env);
        list += length;
    } while (result == 0 && *list++ == ',');
    return result;
}

static ctc_status load(comparison *c, const char *train, const char *test, ctc_env *env)
{
    const char *only = c->options.library.only;
    ctc_stats *whole = NULL;
    ctc_status status = ctc_stats_load(test ? &c->train : &whole, train, only, env);

    if (status == CTC_OK && test)
        status = ctc_stats_load(&c->test, test, only, env);
    else if (status == CTC_OK)
        status = ctc_stats_split(&c->train, &c->test, whole, 0, env);
    ctc_stats_free(whole);
    if (status == CTC_OK)
        status = cluster_options_questions(&c->questions, &c->options, c->train, env);
    return status;
}

static void print_row(comparison *c, const char *criterion, const char *stream,
                      const ctc_tree_info *sum, const ctc_score_info *score)
{
    const double training = sum->log_likelihood / sum->occupancy;
    const double held_out = score->log_likelihood / score->occupancy;

    cli_clear_progress();
    if (c->json) {
        printf("%s\n{\"criterion\": ", c->printed++ ? "," : "[");
        cli_json_string(criterion);
        printf(", \"stream\": \"%s\", \"leaves\": %u, \"training\": %.6f, \"held_out\": %.6f, "
               "\"seconds\": %.3f}",
               stream, sum->leaves, training, held_out, sum->seconds);
        return;
    }
    if (c->printed++ == 0)
        printf("%-18s %-8s %8s %10s %10s %8s\n", "criterion", "stream", "leaves", "training",
               "held out", "seconds");
    printf("%-18s %-8s %8u %10.3f %10.3f %8.2f\n", criterion, stream, sum->leaves, training,
           held_out, sum->seconds);
    fflush(stdout);
}

static ctc_status report_stream(comparison *c, const entrant *e, const ctc_model *model,
                                uint32_t index, ctc_env *env)
{
    ctc_stream_info stream = {sizeof stream};
    ctc_score_info score = {sizeof score};
    ctc_tree_info sum = {0}, tree = {sizeof tree};
    ctc_status status = ctc_schema_stream(&stream, ctc_model_schema(model), index, env);

    for (uint32_t state = 0; status == CTC_OK && state < stream.trees; state++) {
        if (!ctc_model_tree(model, index, state))
            continue;
        status = ctc_tree_describe(&tree, ctc_model_tree(model, index, state), env);
        sum.leaves += tree.leaves;
        sum.occupancy += tree.occupancy;
        sum.log_likelihood += tree.log_likelihood;
        sum.seconds += tree.seconds;
    }
    if (status != CTC_OK || sum.leaves == 0)
        return status;
    status = ctc_model_score(&score, model, index, CTC_NONE, c->test, NULL, env);
    if (status == CTC_OK)
        print_row(c, e->name, stream.name, &sum, &score);
    return status;
}

static int compare(comparison *c, const char *train, const char *test, ctc_env *env)
{
    ctc_status status = load(c, train, test, env);

    if (status == CTC_OK && (ctc_stats_entries(c->train) == 0 || ctc_stats_entries(c->test) == 0))
        return cli_error(CLI_FAILED, "%s",
                         test ? "a table is empty" : "no fold can be held out; give --test");
    for (size_t i = 0; status == CTC_OK && i < c->count; i++) {
        ctc_model *model;

        status = ctc_cluster(&model, c->train, c->questions, &c->entrants[i].options, env);
        for (uint32_t s = 0; status == CTC_OK && s < ctc_schema_streams(ctc_model_schema(model));
             s++)
            status = report_stream(c, &c->entrants[i], model, s, env);
        ctc_model_free(model);
    }
    if (c->json && c->printed > 0)
        puts("\n]");
    return cli_finish(status, env);
}

static int run(int argc, char **argv, ctc_env *env)
{
    const char *test = NULL, *criteria = "auto,mdl,cvml,cvsmap";
    comparison c = {0};
    const cli_option own[] = {
        {"criteria", CLI_TEXT, &criteria, "LIST", "what to compare (default auto,mdl,cvml,cvsmap)"},
        {"test", CLI_TEXT, &test, "FILE", "held-out table (default: the table's first fold)"},
        {"json", CLI_FLAG, &c.json, NULL, "print JSON"},
        {0}};
    const cli_syntax syntax = {
        "TABLE.ctcs --questions FILE [--test TEST.ctcs] [options]",
        "Clusters one table by several criteria, and prints leaves, log likelihood and time.\n"
        "An item of --criteria is NAME[:VALUE][+validate|+own], where VALUE is mdl's factor, ml's\n"
        "threshold, smap's tau, or \"ratio\" for cvsmap's occupancy tau: mdl:0.7,mdl+validate.",
        own,
        cluster_options_init(&c.options) + CRITERION_OPTIONS,
        1,
        1};
    const cli_list operands = cli_parse(argc, argv, &syntax, env);
    int result = parse_entrants(&c, criteria, env);

    if (result == 0)
        result = compare(&c, operands.items[0], test, env);
    for (size_t i = 0; i < c.count; i++)
        ctc_criterion_free(c.entrants[i].criterion);
    free(c.entrants);
    ctc_questions_free(c.questions);
    ctc_stats_free(c.train);
    ctc_stats_free(c.test);
    return result;
}

const cli_command cmd_compare = {"compare", "run several criteria on one table, side by side", run};

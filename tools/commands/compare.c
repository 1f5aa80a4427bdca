/* `ctc compare`: run several criteria on one table, side by side. */
#include "common/trees.h"
#include "options/cluster.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { NAME_BYTES = 64 };

typedef struct result {
    uint32_t leaves; /* 0 if the stream was not clustered */
    double training, held_out, seconds;
} result;

typedef struct entrant {
    char name[NAME_BYTES];
    ctc_criterion *criterion;
    ctc_cluster_options options;
    result results[CTC_MAX_STREAMS];
} entrant;

typedef struct comparison {
    cluster_options options;
    entrant *entrants;
    size_t count;
    ctc_stats *train, *test;
    const char *test_path;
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
    return cluster_options_check(&options, env);
}

static int parse_entrants(comparison *c, const char *list, ctc_env *env)
{
    size_t items = 1;
    int refusal = 0;

    for (const char *at = list; *at; at++)
        items += *at == ',';
    c->entrants = calloc(items, sizeof *c->entrants);
    if (!c->entrants)
        return cli_error(CLI_FAILED, "out of memory");
    do {
        entrant *e = &c->entrants[c->count++];
        size_t length = strcspn(list, ",");

        if (length >= NAME_BYTES)
            return cli_error(CLI_USAGE, "--criteria: %.20s... is too long", list);
        memcpy(e->name, list, length);
        refusal = parse_entrant(e, &c->options, env);
        list += length;
    } while (refusal == 0 && *list++ == ',');
    return refusal;
}

static ctc_status load(comparison *c, const char *train, const char *test, ctc_env *env)
{
    /* Trees that are not loaded keep one total for the variance floor, which cannot be split. */
    const char *only = test ? cluster_options_trees_to_load(&c->options) : NULL;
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

static const char *stream_name(const comparison *c, uint32_t index)
{
    return stream_info(ctc_stats_schema(c->train), index).name;
}

static void print_rows(const comparison *c, const entrant *e)
{
    cli_clear_progress();
    if (e == c->entrants)
        printf("%-18s %-8s %8s %10s %10s %8s\n", "criterion", "stream", "leaves", "training",
               "held out", "seconds");
    for (uint32_t s = 0; s < CTC_MAX_STREAMS; s++) {
        const result *r = &e->results[s];

        if (r->leaves > 0)
            printf("%-18s %-8s %8u %10.3f %10.3f %8.2f\n", e->name, stream_name(c, s), r->leaves,
                   r->training, r->held_out, r->seconds);
    }
    fflush(stdout);
}

/* Only at the end, so that a failure cannot leave a list that looks whole. */
static void print_json(const comparison *c)
{
    const char *separator = "";

    cli_clear_progress();
    putchar('[');
    for (const entrant *e = c->entrants; e < c->entrants + c->count; e++) {
        for (uint32_t s = 0; s < CTC_MAX_STREAMS; s++) {
            const result *r = &e->results[s];

            if (r->leaves == 0)
                continue;
            printf("%s\n{\"criterion\": ", separator);
            cli_json_string(e->name);
            fputs(", \"stream\": ", stdout);
            cli_json_string(stream_name(c, s));
            printf(", \"leaves\": %u, \"training\": %.6f, \"held_out\": %.6f, \"seconds\": %.3f}",
                   r->leaves, r->training, r->held_out, r->seconds);
            separator = ",";
        }
    }
    puts("\n]");
}

static int measure(result *out, const comparison *c, const ctc_model *model, uint32_t stream,
                   ctc_env *env)
{
    ctc_score_info score = {sizeof score};
    ctc_tree_info tree = {sizeof tree};
    double occupancy = 0;

    for (tree_cursor at = {0}; next_tree(&at, model);) {
        if (at.stream != stream)
            continue;
        if (cli_finish(ctc_tree_describe(&tree, at.tree, env), env) != 0)
            return CLI_FAILED;
        out->leaves += tree.leaves;
        out->training += tree.log_likelihood;
        out->seconds += tree.seconds;
        occupancy += tree.occupancy;
    }
    if (out->leaves == 0)
        return 0;
    if (finish_at(c->test_path,
                  ctc_model_score(&score, model, stream, CTC_NONE, c->test, NULL, env), env) != 0)
        return CLI_FAILED;
    if (score.occupancy <= 0)
        return cli_error(CLI_FAILED, "%s: no held-out data for %s", c->test_path,
                         stream_name(c, stream));
    out->training /= occupancy;
    out->held_out = score.log_likelihood / score.occupancy;
    return 0;
}

static int run_entrant(const comparison *c, entrant *e, ctc_env *env)
{
    ctc_model *model;
    int failed = cli_finish(ctc_cluster(&model, c->train, c->questions, &e->options, env), env);

    for (uint32_t s = 0; !failed && s < ctc_schema_streams(ctc_model_schema(model)); s++)
        failed = measure(&e->results[s], c, model, s, env);
    ctc_model_free(model);
    if (!failed && !c->json)
        print_rows(c, e);
    return failed;
}

static int compare(comparison *c, const char *train, const char *test, ctc_env *env)
{
    int failed = cli_finish(load(c, train, test, env), env);

    c->test_path = test ? test : train;
    if (!failed && (ctc_stats_entries(c->train) == 0 || ctc_stats_entries(c->test) == 0))
        return cli_error(CLI_FAILED, "%s",
                         test ? "a table is empty" : "no fold can be held out; give --test");
    for (size_t i = 0; !failed && i < c->count; i++)
        failed = run_entrant(c, &c->entrants[i], env);
    if (!failed && c->json)
        print_json(c);
    return failed;
}

static int run(int argc, char **argv, ctc_env *env)
{
    const char *test = NULL, *criteria = "auto,mdl,cvml,cvsmap";
    comparison c = {0};
    const cli_option own[] = {
        {"criteria", CLI_TEXT, &criteria, "LIST", "what to compare (default auto,mdl,cvml,cvsmap)"},
        {"test", CLI_TEXT, &test, "TABLE", "held-out statistics (default: the table's first fold)"},
        {"json", CLI_FLAG, &c.json, NULL, "print JSON"},
        {0}};
    const cli_syntax syntax = {
        "TABLE.ctcs [--questions FILE] [--test TEST.ctcs] [options]",
        "Clusters one table by several criteria, and prints leaves, time and log likelihood, in "
        "nats\n"
        "a frame, or a phone for durations. Higher is better; judge by the held-out column.\n\n"
        "An item of --criteria is NAME[:VALUE][+validate|+own], where VALUE is mdl's factor, ml's\n"
        "threshold, smap's tau, or \"ratio\" for cvsmap's occupancy tau: mdl:0.7,mdl+validate.",
        own,
        cluster_options_init(&c.options) + CRITERION_OPTIONS,
        1,
        1};
    const cli_list operands = cli_parse(argc, argv, &syntax, env);
    int exit_status = parse_entrants(&c, criteria, env);

    cli_end_on_interrupt();
    if (exit_status == 0)
        exit_status = compare(&c, operands.items[0], test, env);
    for (size_t i = 0; i < c.count; i++)
        ctc_criterion_free(c.entrants[i].criterion);
    free(c.entrants);
    ctc_questions_free(c.questions);
    ctc_stats_free(c.train);
    ctc_stats_free(c.test);
    return exit_status;
}

const cli_command cmd_compare = {"compare", "run several criteria on one table, side by side", run};

/* Writes a model's figures as JSON into the page of tools/report, which draws them. */
#include "common/trees.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const unsigned char page[] = {
#include "report_page.inc"
    0};
#define DATA_MARK "@DATA@"

enum { PATTERNS_SHOWN = 12 };

typedef struct report {
    const char *model_path, *test_path;
    ctc_model *model;
    ctc_stats *test;
    FILE *out; /* in memory */
    ctc_env *env;
} report;

/* With every '<' escaped, no name can end the script element that holds the data. */
static void put_escaped(FILE *out, const char *text)
{
    for (const unsigned char *at = (const unsigned char *)text; *at; at++) {
        if (*at < ' ' || strchr("\"\\<", *at))
            fprintf(out, "\\u%04x", *at);
        else
            putc(*at, out);
    }
}

static void put_text(FILE *out, const char *key, const char *text)
{
    fprintf(out, "\"%s\":%s", key, text ? "\"" : "null");
    if (!text)
        return;
    put_escaped(out, text);
    putc('"', out);
}

static const char *base_name(const char *path)
{
    const char *slash = path ? strrchr(path, '/') : NULL;

    return slash ? slash + 1 : path;
}

static void put_questions(FILE *out, const ctc_questions *questions)
{
    fputs(",\"questions\":[", out);
    for (uint32_t q = 0; q < ctc_questions_count(questions); q++) {
        const char *pattern;

        fputs(q > 0 ? ",\n{" : "{", out);
        put_text(out, "name", ctc_questions_name(questions, q));
        fputs(",\"detail\":\"", out);
        for (uint32_t i = 0; i <= PATTERNS_SHOWN; i++) {
            if (!(pattern = ctc_questions_pattern(questions, q, i)))
                break;
            fputs(i > 0 ? " " : "", out);
            put_escaped(out, i < PATTERNS_SHOWN ? pattern : "...");
        }
        fputs("\"}", out);
    }
    putc(']', out);
}

static void put_column(FILE *out, const char *key, const double *values, uint32_t count)
{
    fprintf(out, ",\n\"%s\":[", key);
    for (uint32_t i = 0; i < count; i++)
        fprintf(out, "%s%.9g", i > 0 ? "," : "", values[i]);
    putc(']', out);
}

static double index_value(uint32_t index)
{
    return index == CTC_NONE ? -1 : (double)index;
}

enum { COLUMNS = 7 };

/* `columns` has room for COLUMNS values a node. */
static void put_nodes(FILE *out, const ctc_tree *tree, double *columns)
{
    const char *const keys[COLUMNS] = {"question",  "parent", "leaf",      "gain",
                                       "occupancy", "tau",    "likelihood"};
    uint32_t count = ctc_tree_nodes(tree);
    ctc_node_info node = {sizeof node};

    for (uint32_t i = 0; ctc_tree_node(&node, tree, i, NULL) == CTC_OK; i++) {
        const double values[COLUMNS] = {index_value(node.question),
                                        index_value(node.parent),
                                        index_value(node.leaf),
                                        node.gain,
                                        node.occupancy,
                                        node.tau,
                                        node.log_likelihood};

        for (size_t c = 0; c < COLUMNS; c++)
            columns[c * count + i] = values[c];
    }
    for (size_t c = 0; c < COLUMNS; c++)
        put_column(out, keys[c], columns + c * count, count);
}

static void put_curve_and_dropped(FILE *out, const ctc_tree *tree)
{
    ctc_curve_info point = {sizeof point};
    ctc_dropped_info dropped = {sizeof dropped};

    fputs(",\n\"curve\":[", out);
    for (uint32_t i = 0; ctc_tree_curve(&point, tree, i, NULL) == CTC_OK; i++)
        fprintf(out, "%s{\"leaves\":%u,\"training\":%.9g,\"validated\":%.9g,\"error\":%.9g}",
                i > 0 ? "," : "", point.leaves, point.training, point.validated,
                point.standard_error);
    fputs("],\n\"dropped\":[", out);
    for (uint32_t i = 0; ctc_tree_dropped(&dropped, tree, i, NULL) == CTC_OK; i++) {
        fprintf(out, "%s{\"node\":%u,\"distance\":%.6g,\"occupancy\":%.6g,", i > 0 ? ",\n" : "",
                dropped.node, dropped.distance, dropped.occupancy);
        put_text(out, "context", dropped.context);
        putc('}', out);
    }
    putc(']', out);
}

static bool is_tested(const report *job, const tree_cursor *at)
{
    return job->test && table_has_stream(job->test, at->about.name);
}

static int put_test(const report *job, const tree_cursor *at, double *columns)
{
    uint32_t count = ctc_tree_nodes(at->tree);
    ctc_status status = ctc_model_score_nodes(columns, columns + count, job->model, at->stream,
                                              at->state, job->test, NULL, job->env);

    if (status != CTC_OK)
        return finish_at(job->test_path, status, job->env);
    put_column(job->out, "testLikelihood", columns, count);
    put_column(job->out, "testOccupancy", columns + count, count);
    return 0;
}

static int put_tree(const report *job, const tree_cursor *at)
{
    double *columns = calloc(ctc_tree_nodes(at->tree), COLUMNS * sizeof *columns);
    int failed = 0;

    if (!columns)
        return cli_error(CLI_FAILED, "out of memory");
    fprintf(job->out, "{\"name\":\"%s\",\"stream\":\"%s\",\"unit\":\"%s\",\"leaves\":%u", at->name,
            at->about.name, stream_unit(&at->about), ctc_tree_leaves(at->tree));
    put_nodes(job->out, at->tree, columns);
    put_curve_and_dropped(job->out, at->tree);
    if (is_tested(job, at))
        failed = put_test(job, at, columns);
    else if (job->test)
        cli_note("%s: no data for %s, so it is not scored", job->test_path, at->name);
    putc('}', job->out);
    free(columns);
    return failed;
}

static int put_page(const report *job)
{
    const char *start = (const char *)page, *mark = strstr(start, DATA_MARK);
    tree_cursor at = {0};
    uint32_t trees = 0, tested = 0;

    fprintf(job->out, "%.*s{\"version\":\"%s\",", (int)(mark - start), start, ctc_version());
    put_text(job->out, "model", base_name(job->model_path));
    putc(',', job->out);
    put_text(job->out, "test", base_name(job->test_path));
    putc(',', job->out);
    put_text(job->out, "settings", ctc_model_settings(job->model));
    put_questions(job->out, ctc_model_questions(job->model));
    fputs(",\"trees\":[", job->out);
    while (next_tree(&at, job->model)) {
        fputs(trees++ > 0 ? ",\n" : "", job->out);
        tested += is_tested(job, &at);
        if (put_tree(job, &at))
            return CLI_FAILED;
    }
    fprintf(job->out, "]}%s", mark + strlen(DATA_MARK));
    if (job->test && tested == 0)
        return cli_error(CLI_FAILED, "%s: no data for any tree of the model", job->test_path);
    return trees > 0 ? 0 : cli_error(CLI_FAILED, "%s: the model has no trees", job->model_path);
}

static int write_report(report *job, const char *output)
{
    char *text = NULL;
    size_t size;
    int failed, lost;

    job->out = open_memstream(&text, &size);
    if (!job->out)
        return cli_error(CLI_FAILED, "out of memory");
    failed = put_page(job);
    lost = ferror(job->out);
    if ((fclose(job->out) != 0 || lost) && !failed)
        failed = cli_error(CLI_FAILED, "out of memory");
    if (!failed)
        failed = cli_finish(ctc_file_write(output, text, size, job->env), job->env);
    free(text);
    return failed;
}

static int run(int argc, char **argv, ctc_env *env)
{
    report job = {.env = env};
    const char *output = NULL;
    const cli_option options[] = {
        {"output", CLI_TEXT, &output, "FILE", "the page to write", true},
        {"test", CLI_TEXT, &job.test_path, "TABLE", "held-out statistics to score at every size"},
        {0}};
    const cli_syntax syntax = {
        "MODEL [--test TABLE] -o report.html",
        "Writes one self-contained web page about a model or htsvoice: likelihood against size, "
        "the questions that carry the gain, smoothing, leaf sizes, outliers and the trees.",
        options,
        NULL,
        1,
        1};
    int failed;

    job.model_path = cli_parse(argc, argv, &syntax, env).items[0];
    failed = cli_check_output(output);
    if (!failed)
        failed = cli_finish(load_model(&job.model, job.model_path, env), env);
    if (!failed && job.test_path)
        failed = cli_finish(ctc_stats_load(&job.test, job.test_path, NULL, env), env);
    if (!failed)
        failed = write_report(&job, output);
    ctc_stats_free(job.test);
    ctc_model_free(job.model);
    return failed;
}

const cli_command cmd_report = {"report", "draw a model as a web page", run};

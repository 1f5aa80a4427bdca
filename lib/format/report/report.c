/* A model as a web page: its figures go as JSON into page.html, whose scripts draw them. */
#include "base/memory.h"
#include "format/text/json_string.h"
#include "model/model.h"

#include <ctc/model_file.h>
#include <ctc/score.h>

#include <string.h>

static const unsigned char page[] = {
#include "report_page.inc"
    0};
#define DATA_MARK "@DATA@"
/* With every '<' escaped, no name can end the script element that holds the data. */
#define UNSAFE "<"

enum { PATTERNS_SHOWN = 12 };

typedef struct report {
    const ctc_model *model;
    const ctc_stats *test; /* may be NULL */
    const char *model_name, *test_name;
    ctc__output *out;
    ctc_env *env;
} report;

static void put_text(ctc__output *out, const char *before, const char *text)
{
    ctc__output_printf(out, "%s%s", before, text ? "\"" : "null");
    if (!text)
        return;
    ctc__json_escape(out, text, UNSAFE);
    ctc__output_puts(out, "\"");
}

static void put_questions(ctc__output *out, const ctc_questions *questions)
{
    ctc__output_puts(out, ",\"questions\":[");
    for (uint32_t q = 0; q < ctc_questions_count(questions); q++) {
        const char *pattern;

        put_text(out, q > 0 ? ",\n{\"name\":" : "{\"name\":", ctc_questions_name(questions, q));
        ctc__output_puts(out, ",\"detail\":\"");
        for (uint32_t i = 0; i <= PATTERNS_SHOWN; i++) {
            if (!(pattern = ctc_questions_pattern(questions, q, i)))
                break;
            ctc__output_puts(out, i > 0 ? " " : "");
            ctc__json_escape(out, i < PATTERNS_SHOWN ? pattern : "...", UNSAFE);
        }
        ctc__output_puts(out, "\"}");
    }
    ctc__output_puts(out, "]");
}

static void put_column(ctc__output *out, const char *key, const double *values, uint32_t count)
{
    ctc__output_printf(out, ",\n\"%s\":[", key);
    for (uint32_t i = 0; i < count; i++)
        ctc__output_printf(out, "%s%.9g", i > 0 ? "," : "", values[i]);
    ctc__output_puts(out, "]");
}

static double index_value(uint32_t index)
{
    return index == CTC_NONE ? -1 : (double)index;
}

enum { COLUMNS = 7 };

/* `columns` has room for COLUMNS values a node. */
static void put_nodes(ctc__output *out, const ctc_tree *tree, double *columns)
{
    const char *const keys[COLUMNS] = {"question",  "parent", "leaf",      "gain",
                                       "occupancy", "tau",    "likelihood"};

    for (uint32_t i = 0; i < tree->node_count; i++) {
        const ctc__node *node = &tree->nodes[i];
        const double values[COLUMNS] = {index_value(node->question),
                                        index_value(node->parent),
                                        index_value(node->leaf),
                                        node->gain,
                                        node->occupancy,
                                        node->tau,
                                        node->log_likelihood};

        for (size_t c = 0; c < COLUMNS; c++)
            columns[c * tree->node_count + i] = values[c];
    }
    for (size_t c = 0; c < COLUMNS; c++)
        put_column(out, keys[c], columns + c * tree->node_count, tree->node_count);
}

static void put_curve_and_dropped(ctc__output *out, const ctc_tree *tree)
{
    ctc__output_puts(out, ",\n\"curve\":[");
    for (uint32_t i = 0; i < tree->curve_count; i++) {
        const ctc__curve_point *point = &tree->curve[i];

        ctc__output_printf(out,
                           "%s{\"leaves\":%u,\"training\":%.9g,\"validated\":%.9g,\"error\":%.9g}",
                           i > 0 ? "," : "", point->leaves, point->training, point->validated,
                           point->standard_error);
    }
    ctc__output_puts(out, "],\n\"dropped\":[");
    for (uint32_t i = 0; i < tree->dropped_count; i++) {
        const ctc__dropped *dropped = &tree->dropped[i];

        ctc__output_printf(out, "%s{\"node\":%u,\"distance\":%.6g,\"occupancy\":%.6g",
                           i > 0 ? ",\n" : "", dropped->node, dropped->distance,
                           dropped->occupancy);
        put_text(out, ",\"context\":", tree->dropped_names + dropped->name);
        ctc__output_puts(out, "}");
    }
    ctc__output_puts(out, "]");
}

static bool is_tested(const report *job, uint32_t tree_id)
{
    return job->test && ctc__schema_find_any_case(
                            ctc_stats_schema(job->test),
                            ctc__tree_stream(job->model->schema, tree_id)->name) != CTC_NONE;
}

static ctc_status put_test(const report *job, const ctc_tree *tree, double *columns)
{
    double *occupancies = columns + tree->node_count;
    ctc_status status = ctc_model_score_nodes(columns, occupancies, job->model, tree->stream,
                                              tree->state, job->test, NULL, job->env);

    if (status != CTC_OK)
        return ctc__fail_at(job->env, status, "%s", job->test_name);
    put_column(job->out, "testLikelihood", columns, tree->node_count);
    put_column(job->out, "testOccupancy", occupancies, tree->node_count);
    return CTC_OK;
}

static ctc_status put_tree(const report *job, uint32_t tree_id)
{
    const ctc__stream *stream = ctc__tree_stream(job->model->schema, tree_id);
    const ctc_tree *tree = job->model->trees[tree_id];
    double *columns = ctc__alloc(job->env, tree->node_count, COLUMNS * sizeof *columns);
    ctc_status status = CTC_OK;
    char name[CTC__TREE_NAME_BYTES];

    if (!columns)
        return CTC_ENOMEM;
    ctc__tree_name(name, job->model->schema, tree_id);
    put_text(job->out, "{\"name\":", name);
    put_text(job->out, ",\"stream\":", stream->name);
    put_text(job->out, ",\"unit\":", stream->kind == CTC_STREAM_DURATION ? "phone" : "frame");
    ctc__output_printf(job->out, ",\"leaves\":%u", tree->leaf_count);
    put_nodes(job->out, tree, columns);
    put_curve_and_dropped(job->out, tree);
    if (is_tested(job, tree_id))
        status = put_test(job, tree, columns);
    else if (job->test)
        ctc__notice(job->env, CTC_NOTICE_INFO, "%s: no data for %s, so it is not scored",
                    job->test_name, name);
    ctc__output_puts(job->out, "}");
    ctc__free(columns);
    return status;
}

/* A page is passed on to other people, who need not learn the folders of its maker. */
static const char *base_name(const char *path)
{
    for (const char *at = path; *at; at++)
        if (*at == '/' || *at == '\\')
            path = at + 1;
    return path;
}

static ctc_status put_page(const report *job)
{
    const char *start = (const char *)page, *mark = strstr(start, DATA_MARK);
    const ctc_model *model = job->model;
    uint32_t trees = 0, tested = 0;

    ctc__output_add(job->out, start, (size_t)(mark - start));
    put_text(job->out, "{\"version\":", ctc_version());
    put_text(job->out, ",\"model\":", base_name(job->model_name));
    put_text(job->out, ",\"test\":", job->test ? base_name(job->test_name) : NULL);
    put_text(job->out, ",\"settings\":", model->settings);
    put_questions(job->out, model->questions);
    ctc__output_puts(job->out, ",\"trees\":[");
    for (uint32_t tree_id = 0; tree_id < model->schema->tree_count; tree_id++) {
        if (!model->trees[tree_id])
            continue;
        ctc__output_puts(job->out, trees++ > 0 ? ",\n" : "");
        tested += is_tested(job, tree_id);
        CTC_TRY(put_tree(job, tree_id));
    }
    ctc__output_puts(job->out, "]}");
    ctc__output_puts(job->out, mark + strlen(DATA_MARK));
    if (job->test && tested == 0)
        return ctc__fail(job->env, CTC_EINVAL, "%s: no data for any tree of the model",
                         job->test_name);
    if (trees == 0)
        return ctc__fail(job->env, CTC_EINVAL, "%s: the model has no trees", job->model_name);
    return CTC_OK;
}

ctc_status ctc_model_save_report(const ctc_model *model, const char *model_name,
                                 const ctc_stats *test, const char *test_name, const char *path,
                                 ctc_env *env)
{
    report job = {.model = model,
                  .test = test,
                  .model_name = model_name ? model_name : "model",
                  .test_name = test_name ? test_name : "the test table",
                  .env = env};

    CTC_REQUIRE(env, model && path);
    CTC_TRY(ctc__output_open(&job.out, path, env));
    return ctc__output_close(job.out, put_page(&job));
}

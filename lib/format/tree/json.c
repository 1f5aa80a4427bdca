/* A whole model as JSON. doc/file-formats.md lists the fields. */
#include "format/text/json_string.h"
#include "model/model.h"
#include "question/set.h"

#include <ctc/model_file.h>

#include <math.h>

/* Each of these writes `before`, which holds the punctuation and key, and then a value. */

static void put_string(ctc__output *out, const char *before, const char *text)
{
    ctc__output_printf(out, "%s\"", before);
    ctc__json_escape(out, text, "");
    ctc__output_puts(out, "\"");
}

static void put_number(ctc__output *out, const char *before, double value)
{
    if (isfinite(value))
        ctc__output_printf(out, "%s%.17g", before, value);
    else
        ctc__output_printf(out, "%snull", before);
}

static void put_numbers(ctc__output *out, const char *before, const double *values, size_t count)
{
    ctc__output_printf(out, "%s[", before);
    for (size_t i = 0; i < count; i++)
        put_number(out, i > 0 ? "," : "", values[i]);
    ctc__output_puts(out, "]");
}

static void open_item(ctc__output *out, size_t index)
{
    ctc__output_puts(out, index > 0 ? ",\n{" : "\n{");
}

static void put_stream(ctc__output *out, const ctc__stream *stream)
{
    put_string(out, "\"name\":", stream->name);
    put_string(out, ",\"kind\":",
               stream->kind == CTC_STREAM_PLAIN ? "plain"
               : stream->kind == CTC_STREAM_MSD ? "msd"
                                                : "duration");
    ctc__output_printf(out, ",\"dimension\":%u,\"windows\":[", stream->dimension);
    for (uint32_t w = 0; w < stream->window_count; w++)
        put_numbers(out, w > 0 ? "," : "", stream->windows[w].coefficients,
                    stream->windows[w].length);
    ctc__output_puts(out, "]}");
}

static void put_question(ctc__output *out, const ctc_questions *set, uint32_t question)
{
    const ctc__question *item = &set->items[question];

    put_string(out, "\"name\":", ctc_questions_name(set, question));
    if (item->kind == CTC__QUESTION_AND)
        ctc__output_printf(out, ",\"and\":[%u,%u]", item->operands[0], item->operands[1]);
    if (item->kind == CTC__QUESTION_PATTERNS) {
        ctc__output_puts(out, ",\"patterns\":[");
        for (uint32_t i = 0; i < item->pattern_count; i++)
            put_string(out, i > 0 ? "," : "", ctc_questions_pattern(set, question, i));
        ctc__output_puts(out, "]");
    }
    ctc__output_puts(out, "}");
}

static void put_node(ctc__output *out, const ctc_tree *tree, uint32_t index)
{
    const ctc__node *node = &tree->nodes[index];
    const ctc__shape *shape = &tree->shape;
    const double *pdf = ctc__tree_pdf(tree, index);

    if (node->question == CTC_NONE) {
        ctc__output_printf(out, "\"leaf\":%u", node->leaf);
    } else {
        ctc__output_printf(out, "\"question\":%u,\"yes\":%u,\"no\":%u", node->question, node->yes,
                           node->yes + 1);
        put_number(out, ",\"gain\":", node->gain);
    }
    put_number(out, ",\"occupancy\":", node->occupancy);
    put_number(out, ",\"tau\":", node->tau);
    put_number(out, ",\"log_likelihood\":", node->log_likelihood);
    put_numbers(out, ",\"mean\":", pdf, shape->width);
    put_numbers(out, ",\"covariance\":", pdf + shape->width, shape->moments);
    if (shape->spaces > 0)
        put_numbers(out, ",\"voicing\":", pdf + ctc__pdf_voicing(shape), shape->spaces);
    ctc__output_puts(out, "}");
}

static void put_curve_and_dropped(ctc__output *out, const ctc_tree *tree)
{
    ctc__output_puts(out, ",\"curve\":[");
    for (uint32_t i = 0; i < tree->curve_count; i++) {
        open_item(out, i);
        put_number(out, "\"leaves\":", tree->curve[i].leaves);
        put_number(out, ",\"threshold\":", tree->curve[i].threshold);
        put_number(out, ",\"training\":", tree->curve[i].training);
        put_number(out, ",\"validated\":", tree->curve[i].validated);
        put_number(out, ",\"standard_error\":", tree->curve[i].standard_error);
        ctc__output_puts(out, "}");
    }
    ctc__output_puts(out, "],\"dropped\":[");
    for (uint32_t i = 0; i < tree->dropped_count; i++) {
        open_item(out, i);
        put_string(out, "\"context\":", tree->dropped_names + tree->dropped[i].name);
        put_number(out, ",\"node\":", tree->dropped[i].node);
        put_number(out, ",\"distance\":", tree->dropped[i].distance);
        put_number(out, ",\"occupancy\":", tree->dropped[i].occupancy);
        ctc__output_puts(out, "}");
    }
    ctc__output_puts(out, "]");
}

static ctc_status put_tree(ctc__output *out, const ctc_model *model, uint32_t tree_id, ctc_env *env)
{
    const ctc__stream *stream = ctc__tree_stream(model->schema, tree_id);
    const ctc_tree *tree = model->trees[tree_id];
    char name[CTC__TREE_NAME_BYTES];

    ctc__tree_name(name, model->schema, tree_id);
    put_string(out, "\"name\":", name);
    ctc__output_printf(out, ",\"stream\":%td,\"state\":%u,\"leaves\":%u,\"block\":%u",
                       stream - model->schema->streams, tree_id - stream->first_tree,
                       tree->leaf_count, tree->shape.block);
    put_number(out, ",\"threshold\":", tree->threshold);
    put_curve_and_dropped(out, tree);
    ctc__output_puts(out, ",\"nodes\":[");
    for (uint32_t node = 0; node < tree->node_count; node++) {
        CTC_TRY(
            ctc__progress(env, "writing",
                          (tree_id + (double)node / tree->node_count) / model->schema->tree_count));
        open_item(out, node);
        put_node(out, tree, node);
    }
    ctc__output_puts(out, "]}");
    return CTC_OK;
}

static ctc_status put_model(ctc__output *out, const ctc_model *model, ctc_env *env)
{
    const ctc_schema *schema = model->schema;

    put_number(out, "{\"states\":", schema->states);
    put_number(out, ",\"frame_period\":", schema->frame_period);
    put_string(out, ",\"settings\":", model->settings);
    ctc__output_puts(out, ",\n\"streams\":[");
    for (uint32_t s = 0; s < schema->stream_count; s++) {
        open_item(out, s);
        put_stream(out, &schema->streams[s]);
    }
    ctc__output_puts(out, "],\n\"questions\":[");
    for (uint32_t q = 0; q < ctc_questions_count(model->questions); q++) {
        open_item(out, q);
        put_question(out, model->questions, q);
    }
    ctc__output_puts(out, "],\n\"trees\":[");
    for (uint32_t tree_id = 0, written = 0; tree_id < schema->tree_count; tree_id++) {
        if (!model->trees[tree_id])
            continue;
        open_item(out, written++);
        CTC_TRY(put_tree(out, model, tree_id, env));
    }
    ctc__output_puts(out, "]}\n");
    return CTC_OK;
}

ctc_status ctc_model_save_json(const ctc_model *model, const char *path, ctc_env *env)
{
    ctc__output *out;

    CTC_REQUIRE(env, model && path);
    CTC_TRY(ctc__output_open(&out, path, env));
    return ctc__output_close(out, put_model(out, model, env));
}

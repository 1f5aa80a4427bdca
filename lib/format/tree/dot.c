/* Trees as Graphviz graphs. */
#include "base/output.h"
#include "base/utf8.h"
#include "model/model.h"

#include <ctc/model_file.h>

/* Graphviz reads entities within a label, and a byte that is not UTF-8 goes as Latin-1. */
static void put_label_text(ctc__output *out, const char *text)
{
    for (size_t length; *text; text += CTC_MAX(length, 1)) {
        unsigned char byte = (unsigned char)*text;

        length = ctc__utf8_length(text);
        if (byte == '"' || byte == '\\')
            ctc__output_printf(out, "\\%c", byte);
        else if (length == 0 || byte == '&')
            ctc__output_printf(out, "&#%u;", byte);
        else
            ctc__output_add(out, byte < ' ' ? " " : text, length);
    }
}

static void put_node(ctc__output *out, const ctc_model *model, uint32_t tree_id, uint32_t index)
{
    const ctc__node *node = &model->trees[tree_id]->nodes[index];

    ctc__output_printf(out, "    t%u_%u [label=\"", tree_id, index);
    if (node->question == CTC_NONE) {
        ctc__output_printf(out, "leaf %u\\noccupancy %.6g\", shape=ellipse];\n", node->leaf,
                           node->occupancy);
        return;
    }
    put_label_text(out, ctc_questions_name(model->questions, node->question));
    ctc__output_printf(out, "\\ngain %.6g\"];\n", node->gain);
    ctc__output_printf(out, "    t%u_%u -> t%u_%u [label=yes];\n", tree_id, index, tree_id,
                       node->yes);
    ctc__output_printf(out, "    t%u_%u -> t%u_%u [label=no, style=dashed];\n", tree_id, index,
                       tree_id, node->yes + 1);
}

static ctc_status put_graph(ctc__output *out, const ctc_model *model, ctc_env *env)
{
    uint32_t tree_count = model->schema->tree_count;
    char name[CTC__TREE_NAME_BYTES];

    ctc__output_puts(out, "digraph model {\n  rankdir=LR;\n  node [shape=box];\n");
    for (uint32_t tree_id = 0; tree_id < tree_count; tree_id++) {
        if (!model->trees[tree_id])
            continue;
        CTC_TRY(ctc__progress(env, "writing", (double)tree_id / tree_count));
        ctc__tree_name(name, model->schema, tree_id);
        ctc__output_printf(out, "  subgraph cluster_%u {\n    label=\"%s\";\n", tree_id, name);
        for (uint32_t node = 0; node < model->trees[tree_id]->node_count; node++)
            put_node(out, model, tree_id, node);
        ctc__output_puts(out, "  }\n");
    }
    ctc__output_puts(out, "}\n");
    return CTC_OK;
}

ctc_status ctc_model_save_dot(const ctc_model *model, const char *path, ctc_env *env)
{
    ctc__output *out;

    CTC_REQUIRE(env, model && path);
    CTC_TRY(ctc__output_open(&out, path, env));
    return ctc__output_close(out, put_graph(out, model, env));
}

/* Printing trees and their questions as HHEd does. */
#include "format/tree/tree_file.h"

#include "format/text/htk_string.h"
#include "question/flatten.h"

#include <string.h>

enum { NAME_COLUMNS = 45, LEAF_COLUMNS = 15 };

static void put_blanks(ctc__buffer *out, size_t used, size_t columns)
{
    for (; used < columns; used++)
        ctc__buffer_add(out, " ", 1);
}

static void put_for_engine(ctc__buffer *out, const char *text)
{
    const char *quote = !strchr(text, '"') ? "\"" : !strchr(text, '\'') ? "'" : "";

    if (out->status == CTC_OK &&
        (strpbrk(text, "\t\r\n") || (!*quote && (strchr(text, ' ') || strchr("\"',", *text)))))
        out->status = ctc__fail(out->env, CTC_EUNSUPPORTED,
                                "hts_engine has no way to spell the name or pattern %s", text);
    ctc__buffer_puts(out, quote);
    ctc__buffer_puts(out, text);
    ctc__buffer_puts(out, quote);
}

void ctc__tree_put_quoted(ctc__buffer *out, const char *text, ctc__tree_dialect dialect)
{
    if (dialect == CTC__TREES_ENGINE) {
        put_for_engine(out, text);
    } else if (dialect == CTC__TREES_HHED || strpbrk(text, "\r\n")) {
        ctc__htk_string_add(out, text, true);
    } else {
        ctc__buffer_puts(out, "\"");
        for (; *text; text++) {
            ctc__buffer_add(out, "\\", *text == '"' || *text == '\\');
            ctc__buffer_add(out, text, 1);
        }
        ctc__buffer_puts(out, "\"");
    }
}

/* HHEd writes every name bare, and then cannot read back one that has a blank. */
static void put_question_name(ctc__buffer *out, const char *name, ctc__tree_dialect dialect)
{
    if (strpbrk(name, " \t\r\n\v\f") || strchr("\"',", *name))
        ctc__tree_put_quoted(out, name, dialect);
    else
        ctc__buffer_puts(out, name);
}

static void put_question(ctc__buffer *out, const ctc_questions *set, uint32_t question,
                         ctc__tree_dialect dialect)
{
    bool plain = set->items[question].kind == CTC__QUESTION_PATTERNS, first = true;
    ctc__names flat = {0};

    if (!plain && out->status == CTC_OK)
        out->status = ctc__question_flatten(&flat, set, question, out->env);
    ctc__buffer_puts(out, "QS ");
    put_question_name(out, set->names.text[question], dialect);
    ctc__buffer_puts(out, " { ");
    for (uint32_t i = plain ? set->items[question].pattern_count : flat.count; i-- > 0;) {
        const char *pattern = plain ? ctc_questions_pattern(set, question, i) : flat.text[i];

        if (*pattern == '\0' && dialect == CTC__TREES_ENGINE)
            continue;
        ctc__buffer_add(out, ",", !first);
        ctc__tree_put_quoted(out, pattern, dialect);
        first = false;
    }
    /* hts_engine misreads an empty list or pattern, and no label is a blank. */
    if (first && dialect == CTC__TREES_ENGINE)
        ctc__buffer_puts(out, "\" \"");
    ctc__buffer_puts(out, " }\n");
    ctc__names_free(&flat);
}

void ctc__named_trees_put_questions(ctc__buffer *out, const ctc__named_trees *trees,
                                    const ctc_questions *questions, ctc__tree_dialect dialect)
{
    bool *used = out->status ? NULL : ctc__zalloc(out->env, questions->names.count, sizeof *used);

    if (!used) {
        out->status = out->status ? out->status : CTC_ENOMEM;
        return;
    }
    for (uint32_t i = 0; i < trees->count; i++)
        for (uint32_t node = 0; node < trees->items[i].node_count; node++)
            if (trees->items[i].nodes[node].question != CTC_NONE)
                used[trees->items[i].nodes[node].question] = true;
    for (uint32_t question = questions->names.count; question-- > 0;)
        if (used[question])
            put_question(out, questions, question, dialect);
    ctc__buffer_puts(out, "\n");
    ctc__free(used);
}

void ctc__named_tree_put_header(ctc__buffer *out, const ctc__named_tree *tree, bool with_streams)
{
    const char *separator = ".stream[";

    ctc__htk_string_add(out, tree->pattern, false);
    ctc__buffer_printf(out, "[%u]", tree->state);
    if (!with_streams || tree->streams == 0)
        return;
    for (uint32_t stream = 0; stream < CTC_MAX_STREAMS; stream++)
        if (tree->streams >> stream & 1) {
            ctc__buffer_printf(out, "%s%u", separator, stream + 1);
            separator = ",";
        }
    ctc__buffer_puts(out, "]");
}

static int split_id(const ctc__node *node)
{
    return -(int)(node->yes / 2);
}

static void put_child(ctc__buffer *out, const ctc__named_tree *tree, uint32_t child,
                      ctc__tree_dialect dialect)
{
    const ctc__node *node = &tree->nodes[child];
    size_t start = out->size;

    if (node->question != CTC_NONE) {
        ctc__buffer_printf(out, "  %5d    ", split_id(node));
        return;
    }
    /* The name is written once to learn its width, and again after the padding. */
    ctc__tree_put_quoted(out, tree->leaves.text[node->leaf], dialect);
    size_t width = out->size - start;

    out->size = start;
    put_blanks(out, CTC_MIN(width, (size_t)LEAF_COLUMNS), LEAF_COLUMNS + 1);
    ctc__tree_put_quoted(out, tree->leaves.text[node->leaf], dialect);
    ctc__buffer_puts(out, " ");
}

static void put_split(ctc__buffer *out, const ctc__named_tree *tree, const ctc__node *node,
                      const ctc_questions *questions, ctc__tree_dialect dialect)
{
    size_t start;

    ctc__buffer_printf(out, " %3d ", split_id(node));
    start = out->size;
    put_question_name(out, questions->names.text[node->question], dialect);
    put_blanks(out, out->size - start, NAME_COLUMNS);
    ctc__buffer_puts(out, " ");
    put_child(out, tree, node->yes + 1, dialect);
    put_child(out, tree, node->yes, dialect);
    ctc__buffer_puts(out, "\n");
}

void ctc__named_tree_put(ctc__buffer *out, const ctc__named_tree *tree,
                         const ctc_questions *questions, bool with_streams,
                         ctc__tree_dialect dialect)
{
    ctc__named_tree_put_header(out, tree, with_streams);
    if (tree->node_count == 1) {
        size_t start;

        ctc__buffer_puts(out, "\n   ");
        start = out->size;
        ctc__tree_put_quoted(out, tree->leaves.text[tree->nodes->leaf], dialect);
        put_blanks(out, out->size - start, NAME_COLUMNS);
        ctc__buffer_puts(out, "\n\n");
        return;
    }
    ctc__buffer_puts(out, "\n{\n");
    for (uint32_t yes = 1; yes < tree->node_count; yes += 2)
        put_split(out, tree, &tree->nodes[tree->nodes[yes].parent], questions, dialect);
    ctc__buffer_puts(out, "}\n\n");
}

void ctc__named_trees_put(ctc__buffer *out, const ctc__named_trees *trees,
                          const ctc_questions *questions, ctc__tree_dialect dialect)
{
    ctc__named_trees_put_questions(out, trees, questions, dialect);
    for (uint32_t i = 0; i < trees->count; i++)
        ctc__named_tree_put(out, &trees->items[i], questions, true, dialect);
}

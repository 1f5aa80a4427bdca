/* QS, LT and ST: the questions and trees that a run holds, and the macros that their leaves name.
 */
#include "dropin/hhed/editor.h"

#include "question/set.h"

/* Finds or adds a question. */
static ctc_status define(uint32_t *question, ctc__editor *editor, const char *name,
                         const char *const *patterns, size_t count, uint32_t line)
{
    *question = ctc_questions_find(editor->questions, name);
    if (*question == CTC_NONE) {
        *question = ctc_questions_count(editor->questions);
        return ctc__questions_add_at(editor->questions, name, patterns, count, line, editor->env);
    }
    if (ctc__question_has_patterns(editor->questions, *question, patterns, count))
        return CTC_OK;
    if (editor->options.reference == CTC_NONE)
        return ctc__fail(editor->env, CTC_EFORMAT,
                         "the question %.200s is already defined with other patterns, "
                         "at line %u",
                         name, ctc_questions_line(editor->questions, *question));
    ctc__notice(editor->env, CTC_NOTICE_WARNING,
                "the question %.200s is defined again with other patterns; "
                "the first definition stays",
                name);
    return CTC_OK;
}

ctc_status ctc__define_question(ctc__editor *editor)
{
    const ctc__qs *qs = &editor->script.question;
    uint32_t question;

    return define(&question, editor, qs->name.data, qs->patterns, qs->count,
                  (uint32_t)editor->script.line);
}

/* Adds a file's questions to the run's, and renumbers them in the trees from `first` on. */
static ctc_status adopt_questions(ctc__editor *editor, const ctc_questions *loaded, uint32_t first)
{
    uint32_t *numbers = ctc__alloc(editor->env, loaded->names.count, sizeof *numbers);
    const char **patterns = ctc__alloc(editor->env, loaded->use_count, sizeof *patterns);
    ctc_status status = numbers && patterns ? CTC_OK : CTC_ENOMEM;

    for (uint32_t q = 0; q < loaded->names.count && status == CTC_OK; q++) {
        const ctc__question *item = &loaded->items[q];

        for (uint32_t i = 0; i < item->pattern_count; i++)
            patterns[i] = ctc_questions_pattern(loaded, q, i);
        status = define(&numbers[q], editor, loaded->names.text[item->original], patterns,
                        item->pattern_count, item->line);
    }
    for (uint32_t t = first; t < editor->trees.count && status == CTC_OK; t++)
        for (uint32_t i = 0; i < editor->trees.items[t].node_count; i++) {
            ctc__node *node = &editor->trees.items[t].nodes[i];

            node->question = node->question == CTC_NONE ? CTC_NONE : numbers[node->question];
        }
    ctc__free(numbers);
    ctc__free(patterns);
    return status;
}

static ctc_status check_streams(ctc__editor *editor, uint32_t first)
{
    uint32_t all = ctc__set_all_streams(&editor->set);

    for (uint32_t t = first; t < editor->trees.count; t++) {
        ctc__named_tree *tree = &editor->trees.items[t];

        if (tree->streams & ~all)
            return ctc__fail(editor->env, CTC_EINVAL,
                             "%s:%zu: the tree is for streams that the models do not have",
                             editor->script.name.data, tree->line);
        tree->streams = tree->streams == all ? 0 : tree->streams;
    }
    return CTC_OK;
}

ctc_status ctc__load_trees(ctc__editor *editor)
{
    uint32_t first = editor->trees.count;
    ctc_questions *loaded = NULL;
    ctc__text text;
    ctc_status status;

    CTC_TRY(ctc__outputs_read(&text, &editor->outputs, editor->script.name.data));
    status = ctc_questions_new(&loaded, editor->env);
    if (status == CTC_OK)
        status = ctc__named_trees_read(&editor->trees, loaded, &text, CTC__TREES_HHED, editor->env);
    if (status == CTC_OK)
        status = adopt_questions(editor, loaded, first);
    ctc_questions_free(loaded);
    ctc__text_close(&text);
    return status == CTC_OK ? check_streams(editor, first) : status;
}

ctc_status ctc__save_trees(ctc__editor *editor)
{
    ctc__held_file *file;

    CTC_TRY(ctc__outputs_add(&file, &editor->outputs, NULL, editor->script.name.data));
    ctc__named_trees_put(&file->content, &editor->trees, editor->questions, CTC__TREES_HHED);
    return file->content.status;
}

char ctc__leaf_macro_name(ctc__buffer *name, const ctc__named_tree *tree, uint32_t leaf,
                          uint32_t stream)
{
    name->size = 0;
    ctc__buffer_puts(name, tree->leaves.text[leaf]);
    if (tree->streams & (tree->streams - 1))
        ctc__buffer_printf(name, "-%u", stream + 1);
    return tree->streams ? 'p' : 's';
}

ctc_status ctc__find_leaf(uint32_t *object, ctc__editor *editor, const ctc__named_tree *tree,
                          uint32_t leaf, uint32_t stream)
{
    const ctc__hmm_set *set = &editor->set;
    char type = ctc__leaf_macro_name(&editor->name, tree, leaf, stream);
    uint32_t macro;

    CTC_TRY(editor->name.status);
    CTC_TRY(ctc__set_find(&macro, set, type, editor->name.data, &editor->key));
    if (macro != CTC_NONE && type == 'p' &&
        set->options.widths[set->macros[macro].stream] != set->options.widths[stream])
        macro = CTC_NONE;
    *object = macro == CTC_NONE ? CTC_NONE : set->macros[macro].object;
    return CTC_OK;
}

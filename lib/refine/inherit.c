#include "refine/inherit.h"

#include "question/set.h"

#include <string.h>

/* Sets numbers[question]. A name alone is no match, since its meaning may have changed. */
static ctc_status find_or_add(uint32_t *numbers, ctc_questions *set, const ctc_questions *old,
                              uint32_t question, ctc_env *env)
{
    const ctc__question *item = &old->items[question], *namesake;
    const char *name = old->names.text[question];
    uint32_t *number = &numbers[question], first, second;

    if (item->kind == CTC__QUESTION_PATTERNS)
        return ctc__question_find_or_copy(number, set, old, question, env);
    if (item->kind == CTC__QUESTION_BITS)
        return ctc__fail(env, CTC_EINVAL, "the model asks \"%s\", which labels cannot answer",
                         name);
    first = numbers[item->operands[0]];
    second = numbers[item->operands[1]];
    *number = ctc_questions_find(set, name);
    namesake = *number == CTC_NONE ? NULL : &set->items[*number];
    if (namesake && namesake->kind == CTC__QUESTION_AND && namesake->operands[0] == first &&
        namesake->operands[1] == second)
        return CTC_OK;
    *number = set->names.count;
    return ctc_questions_add_and(set, name, first, second, env);
}

static ctc_status copy_trees(ctc_model *model, const ctc_model *old, const bool *dropped,
                             bool *asked, ctc_env *env)
{
    for (uint32_t tree_id = 0; tree_id < old->schema->tree_count; tree_id++) {
        const ctc_tree *tree = old->trees[tree_id];

        if (!tree || dropped[ctc__tree_stream(old->schema, tree_id) - old->schema->streams])
            continue;
        CTC_TRY(ctc__tree_copy(&model->trees[tree_id], tree, env));
        for (uint32_t i = 0; i < tree->node_count; i++)
            if (tree->nodes[i].question != CTC_NONE)
                asked[tree->nodes[i].question] = true;
    }
    return CTC_OK;
}

static ctc_status renumber(ctc_model *model, const ctc_questions *old, bool *asked,
                           uint32_t *numbers, ctc_env *env)
{
    for (uint32_t q = old->names.count; q-- > 0;)
        if (asked[q] && old->items[q].kind == CTC__QUESTION_AND)
            asked[old->items[q].operands[0]] = asked[old->items[q].operands[1]] = true;
    for (uint32_t q = 0; q < old->names.count; q++)
        if (asked[q])
            CTC_TRY(find_or_add(numbers, model->questions, old, q, env));
    for (uint32_t tree_id = 0; tree_id < model->schema->tree_count; tree_id++)
        for (uint32_t i = 0; i < ctc_tree_nodes(model->trees[tree_id]); i++) {
            ctc__node *node = &model->trees[tree_id]->nodes[i];

            if (node->question != CTC_NONE)
                node->question = numbers[node->question];
        }
    return CTC_OK;
}

ctc_status ctc__model_inherit(ctc_model **out, const ctc_model *old, const ctc_questions *questions,
                              const bool *dropped, ctc_env *env)
{
    ctc__pool pool = {0};
    bool *asked = ctc__pool_zalloc(&pool, env, old->questions->names.count, sizeof *asked);
    uint32_t *numbers = ctc__pool_alloc(&pool, env, old->questions->names.count, sizeof *numbers);
    ctc_status status =
        pool.failed ? CTC_ENOMEM : ctc__model_new(out, old->schema, questions, old->settings, env);

    if (status == CTC_OK)
        status = copy_trees(*out, old, dropped, asked, env);
    if (status == CTC_OK)
        status = renumber(*out, old->questions, asked, numbers, env);
    ctc__pool_free(&pool);
    return ctc__model_finish(out, status);
}

ctc_status ctc__model_replace_settings(ctc_model *model, const char *prefix, const char *lines,
                                       ctc_env *env)
{
    ctc__buffer text = {.env = env};

    for (const char *line = model->settings; *line; line += strspn(line, "\n")) {
        int length = (int)strcspn(line, "\n");

        if (strncmp(line, prefix, strlen(prefix)) != 0)
            ctc__buffer_printf(&text, "%.*s\n", length, line);
        line += length;
    }
    ctc__buffer_puts(&text, lines);
    ctc__free(text.status == CTC_OK ? model->settings : text.data);
    if (text.status == CTC_OK)
        model->settings = text.data;
    return text.status;
}

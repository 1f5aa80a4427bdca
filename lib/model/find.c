/* From labels to leaves. */
#include "model/model.h"

#include "question/set.h"

/* The questions that one tree needs, so that the others cost no time and need no caller's bits. */
typedef struct subset {
    const ctc_questions *whole, *bits;
    ctc_questions *chosen;
    uint32_t *number; /* in `chosen`, for each needed question of `whole` */
} subset;

static ctc_status copy_bits(subset *part, const char *name, ctc_env *env)
{
    uint32_t found = ctc_questions_find(part->bits, name);
    const ctc__question *item = found == CTC_NONE ? NULL : &part->bits->items[found];

    if (!item || !item->bits)
        return ctc__fail(env, CTC_EINVAL,
                         "question \"%s\" is answered by the caller's bits, and none were given",
                         name);
    return ctc_questions_add_bits(part->chosen, name, item->bits, item->contexts, env);
}

static ctc_status copy_question(subset *part, uint32_t question, ctc_env *env)
{
    const ctc__question *item = &part->whole->items[question];
    const char *name = ctc_questions_name(part->whole, question);

    part->number[question] = ctc_questions_count(part->chosen);
    if (item->kind == CTC__QUESTION_BITS)
        return copy_bits(part, name, env);
    if (item->kind == CTC__QUESTION_AND)
        return ctc_questions_add_and(part->chosen, name, part->number[item->operands[0]],
                                     part->number[item->operands[1]], env);
    return ctc__question_find_or_copy(&part->number[question], part->chosen, part->whole, question,
                                      env);
}

static ctc_status choose_questions(subset *part, const ctc_tree *tree, ctc_env *env)
{
    uint32_t count = ctc_questions_count(part->whole);
    uint32_t *needed = part->number = ctc__zalloc(env, count, sizeof *part->number);

    if (!needed)
        return CTC_ENOMEM;
    for (uint32_t i = 0; i < tree->node_count; i++)
        if (tree->nodes[i].question != CTC_NONE)
            needed[tree->nodes[i].question] = true;
    for (uint32_t i = count; i-- > 0;) {
        const ctc__question *item = &part->whole->items[i];

        if (needed[i] && item->kind == CTC__QUESTION_AND)
            needed[item->operands[0]] = needed[item->operands[1]] = true;
    }
    CTC_TRY(ctc_questions_new(&part->chosen, env));
    for (uint32_t i = 0; i < count; i++)
        if (needed[i])
            CTC_TRY(copy_question(part, i, env));
    return CTC_OK;
}

ctc_status ctc__model_locate(uint32_t *nodes, const ctc_model *model, const ctc_tree *tree,
                             const ctc_questions *bits, const char *const *labels, uint32_t count,
                             ctc_env *env)
{
    subset part = {model->questions, bits};
    ctc__answers answers = {0};
    ctc_status status = choose_questions(&part, tree, env);

    if (status == CTC_OK)
        status = ctc__answers_match(&answers, part.chosen, labels, count, env);
    for (uint32_t label = 0; label < count && status == CTC_OK; label++) {
        const ctc__node *at = tree->nodes;

        while (at->question != CTC_NONE)
            at = &tree->nodes[at->yes + !ctc__answer(&answers, part.number[at->question], label)];
        nodes[label] = (uint32_t)(at - tree->nodes);
    }
    ctc__free(answers.bits);
    ctc_questions_free(part.chosen);
    ctc__free(part.number);
    return status;
}

ctc_status ctc_model_find_all(uint32_t *nodes, const ctc_model *model, uint32_t stream,
                              uint32_t state, const char *const *labels, size_t count, ctc_env *env)
{
    const ctc_tree *tree;

    CTC_REQUIRE(env, model && (count == 0 || (nodes && labels)));
    if (count > CTC_MAX_CONTEXTS)
        return ctc__fail(env, CTC_ELIMIT, "more than %d labels", CTC_MAX_CONTEXTS);
    for (size_t i = 0; i < count; i++)
        if (!labels[i])
            return ctc__fail(env, CTC_EINVAL, "label %zu is NULL", i);
    CTC_TRY(ctc__model_tree(&tree, model, stream, state, env));
    return ctc__model_locate(nodes, model, tree, NULL, labels, (uint32_t)count, env);
}

ctc_status ctc_model_find(uint32_t *node, const ctc_model *model, uint32_t stream, uint32_t state,
                          const char *label, ctc_env *env)
{
    const ctc_tree *tree;
    uint32_t at = 0;

    CTC_REQUIRE(env, node && model && label);
    CTC_TRY(ctc__model_tree(&tree, model, stream, state, env));
    while (tree->nodes[at].question != CTC_NONE) {
        int32_t yes;

        CTC_TRY(ctc_questions_ask(&yes, model->questions, tree->nodes[at].question, label, env));
        at = tree->nodes[at].yes + !yes;
    }
    *node = at;
    return CTC_OK;
}

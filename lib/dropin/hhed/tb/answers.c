/* The models' answers to the questions, which TB needs. They follow from the model list alone, so
 * another thread can find them while the models are being read. */
#include "dropin/hhed/editor.h"

#include "question/set.h"

void ctc__editor_forget_answers(ctc__editor *editor)
{
    ctc__groups_free(editor->groups);
    ctc__free(editor->answers.bits);
    editor->groups = NULL;
    editor->answers = (ctc__answers){0};
}

/* Under -r 0, HHEd takes a question to be true of a model if it is of any of its logical names. */
static ctc_status answer_by_logical_names(ctc__answers *answers, const ctc_questions *questions,
                                          const ctc__model_list *list, ctc_env *env)
{
    ctc__answers logical;

    CTC_TRY(ctc__answers_match(&logical, questions, list->names.text, list->logical_count, env));
    *answers = (ctc__answers){logical.questions, list->model_count, logical.words};
    answers->bits = ctc__zalloc(env, logical.questions * logical.words, sizeof *answers->bits);
    for (uint32_t q = 0; answers->bits && q < logical.questions; q++)
        for (uint32_t name = 0; name < list->logical_count; name++)
            answers->bits[q * answers->words + list->target[name] / 64] |=
                (uint64_t)ctc__answer(&logical, q, name) << list->target[name] % 64;
    ctc__free(logical.bits);
    return answers->bits ? CTC_OK : CTC_ENOMEM;
}

static ctc_status answer(ctc__editor *editor, const ctc_questions *questions, ctc_env *env)
{
    const ctc__model_list *list = &editor->set.list;
    bool has_aliases = list->model_count < list->names.count;
    double start = ctc__seconds();

    ctc__editor_forget_answers(editor);
    if (has_aliases && editor->options.reduce_memory == 0)
        CTC_TRY(answer_by_logical_names(&editor->answers, questions, list, env));
    else
        CTC_TRY(ctc__answers_match(&editor->answers, questions, list->model_name, list->model_count,
                                   env));
    start = ctc__timed(env, "match", start);
    CTC_TRY(ctc__groups_new(&editor->groups, &editor->answers, env));
    ctc__timed(env, "group", start);
    return CTC_OK;
}

/* The questions of the first TB, or none if a command before it may change them or the list. A name
 * that comes twice counts once, as it will when the script runs. */
static ctc_status read_first_questions(ctc_questions *questions, ctc__script *script, ctc_env *env)
{
    const ctc__qs *qs = &script->question;

    ctc__script_rewind(script);
    do {
        CTC_TRY(ctc__script_next(script, env));
        if (script->verb == CTC__QS && ctc_questions_find(questions, qs->name.data) == CTC_NONE)
            CTC_TRY(ctc__questions_add_at(questions, qs->name.data, qs->patterns, qs->count,
                                          (uint32_t)script->line, env));
    } while (script->verb == CTC__QS || script->verb == CTC__RO || script->verb == CTC__LS ||
             script->verb == CTC__TR);
    if (script->verb != CTC__TB)
        ctc__questions_truncate(questions, 0);
    return CTC_OK;
}

ctc_status ctc__editor_answer_ahead(ctc__editor *editor, ctc_env *env)
{
    ctc_questions *questions;
    ctc_status status;

    CTC_TRY(ctc_questions_new(&questions, env));
    status = read_first_questions(questions, &editor->script, env);
    if (status == CTC_OK && ctc_questions_count(questions) > 0)
        status = answer(editor, questions, env);
    ctc_questions_free(questions);
    return status;
}

ctc_status ctc__editor_answer(ctc__editor *editor)
{
    const ctc__model_list *list = &editor->set.list;

    if (!editor->groups || editor->answers.questions != ctc_questions_count(editor->questions))
        return answer(editor, editor->questions, editor->env);
    /* The thread that answered ahead could not warn. */
    if (editor->trees_built == 0)
        ctc__compare_encodings(editor->questions, list->model_name, list->model_count, editor->env);
    return CTC_OK;
}

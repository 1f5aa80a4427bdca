/* CL: a new model list, whose models are copies of those of their centre phones. */
#include "dropin/hhed/editor.h"

#include "question/pattern.h"

static ctc_status find_original(uint32_t *original, ctc__editor *editor, const char *name)
{
    size_t length;
    const char *phone = ctc__centre_phone(&length, name);

    editor->key.size = 0;
    ctc__buffer_add(&editor->key, phone, length);
    CTC_TRY(editor->key.status);
    *original = ctc__model_list_find(&editor->set.list, editor->key.data);
    if (*original != CTC_NONE)
        return CTC_OK;
    return ctc__fail(editor->env, CTC_EINVAL, "%s: there is no model %.100s to copy for %.300s",
                     editor->script.name.data, editor->key.data, name);
}

/* As in HHEd, a model with an alias is copied from the phone of its first logical name. */
static ctc_status copy_models(ctc__hmm *models, const ctc__model_list *list, ctc__editor *editor)
{
    for (uint32_t name = 0; name < list->logical_count; name++) {
        ctc__hmm *model = &models[list->target[name]];
        uint32_t original;

        if (model->states > 0)
            continue;
        CTC_TRY(ctc__still_wanted(editor->env));
        CTC_TRY(find_original(&original, editor, list->names.text[name]));
        CTC_TRY(ctc__set_copy_model(model, &editor->set, original, editor->env));
        model->file = ctc__editor_last_file(editor);
    }
    return CTC_OK;
}

ctc_status ctc__clone_models(ctc__editor *editor)
{
    ctc__model_list list = {0};
    ctc__hmm *models = NULL;
    ctc_status status = ctc__editor_read_list(&list, editor);

    if (status == CTC_OK) {
        models = ctc__zalloc(editor->env, list.model_count, sizeof *models);
        status = models ? copy_models(models, &list, editor) : CTC_ENOMEM;
    }
    if (status == CTC_OK) {
        ctc__editor_exchange_models(editor, &list, &models);
        editor->has_stats = false;
        ctc__trace(editor, "CL: %u models -> %u", list.model_count, editor->set.list.model_count);
    }
    ctc__model_list_free(&list);
    ctc__free(models);
    return status;
}

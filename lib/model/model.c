#include "model/model.h"

#include "question/set.h"

static ctc_status fill(ctc_model *model, const ctc_schema *schema, const ctc_questions *questions,
                       const char *settings, ctc_env *env)
{
    CTC_TRY(ctc_schema_copy(&model->schema, schema, env));
    CTC_TRY(ctc__questions_copy_without_bits(&model->questions, questions, env));
    model->settings = ctc__strdup(env, settings ? settings : "");
    model->trees = ctc__zalloc(env, schema->tree_count, sizeof(ctc_tree *));
    return model->settings && model->trees ? CTC_OK : CTC_ENOMEM;
}

ctc_status ctc__model_finish(ctc_model **model, ctc_status status)
{
    if (status != CTC_OK) {
        ctc_model_free(*model);
        *model = NULL;
    }
    return status;
}

ctc_status ctc__model_new(ctc_model **out, const ctc_schema *schema, const ctc_questions *questions,
                          const char *settings, ctc_env *env)
{
    *out = ctc__zalloc(env, 1, sizeof **out);
    if (!*out)
        return CTC_ENOMEM;
    return ctc__model_finish(out, fill(*out, schema, questions, settings, env));
}

ctc_status ctc_model_copy(ctc_model **out, const ctc_model *model, ctc_env *env)
{
    ctc_status status = CTC_OK;

    CTC_REQUIRE(env, out);
    *out = NULL;
    CTC_REQUIRE(env, model);
    CTC_TRY(ctc__model_new(out, model->schema, model->questions, model->settings, env));
    for (uint32_t tree_id = 0; tree_id < model->schema->tree_count && status == CTC_OK; tree_id++)
        if (model->trees[tree_id])
            status = ctc__tree_copy(&(*out)->trees[tree_id], model->trees[tree_id], env);
    return ctc__model_finish(out, status);
}

void ctc_model_free(ctc_model *model)
{
    if (!model)
        return;
    for (uint32_t tree_id = 0; model->trees && tree_id < model->schema->tree_count; tree_id++)
        ctc__tree_free(model->trees[tree_id]);
    ctc__free(model->trees);
    ctc__free(model->settings);
    ctc_questions_free(model->questions);
    ctc_schema_free(model->schema);
    ctc__free(model);
}

const ctc_schema *ctc_model_schema(const ctc_model *model)
{
    return model ? model->schema : NULL;
}

const ctc_questions *ctc_model_questions(const ctc_model *model)
{
    return model ? model->questions : NULL;
}

const char *ctc_model_settings(const ctc_model *model)
{
    return model ? model->settings : "";
}

ctc_status ctc__fail_in_tree(ctc_status status, const ctc_schema *schema, uint32_t tree_id,
                             ctc_env *env)
{
    char name[CTC__TREE_NAME_BYTES];

    if (status == CTC_OK || status == CTC_ECANCELLED)
        return status;
    ctc__tree_name(name, schema, tree_id);
    return ctc__fail_at(env, status, "tree %s", name);
}

ctc_status ctc__model_tree(const ctc_tree **tree, const ctc_model *model, uint32_t stream,
                           uint32_t state, ctc_env *env)
{
    char name[CTC__TREE_NAME_BYTES];
    uint32_t tree_id;

    CTC_TRY(ctc__schema_tree_id(&tree_id, model->schema, stream, state, env));
    *tree = model->trees[tree_id];
    if (*tree)
        return CTC_OK;
    ctc__tree_name(name, model->schema, tree_id);
    return ctc__fail(env, CTC_EINVAL, "the model has no tree for %s", name);
}

const ctc_tree *ctc_model_tree(const ctc_model *model, uint32_t stream, uint32_t state)
{
    const ctc_tree *tree;

    return model && ctc__model_tree(&tree, model, stream, state, NULL) == CTC_OK ? tree : NULL;
}

ctc_status ctc_model_cut(ctc_model *model, const char *only, uint32_t leaves, ctc_env *env)
{
    bool chosen[CTC_MAX_STREAMS * CTC_MAX_STATES];

    CTC_REQUIRE(env, model && leaves > 0);
    CTC_TRY(ctc__schema_select(chosen, model->schema, only, env));
    for (uint32_t tree_id = 0; tree_id < model->schema->tree_count; tree_id++)
        if (chosen[tree_id] && ctc_tree_leaves(model->trees[tree_id]) > leaves)
            ctc__tree_cut(model->trees[tree_id], leaves);
    return CTC_OK;
}

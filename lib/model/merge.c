/* Joining models that hold different trees. */
#include "model/model.h"

#include "question/set.h"

#include <string.h>

static const char *next_line(const char *line)
{
    line += strcspn(line, "\n");
    return *line ? line + 1 : line;
}

static bool has_line(const char *text, const char *line, size_t length)
{
    for (; *text; text = next_line(text))
        if (strcspn(text, "\n") == length && memcmp(text, line, length) == 0)
            return true;
    return false;
}

static void add_for_each_tree(ctc__buffer *text, const ctc_model *model, const char *line,
                              int length)
{
    char name[CTC__TREE_NAME_BYTES];

    for (uint32_t tree_id = 0; tree_id < model->schema->tree_count; tree_id++) {
        ctc__tree_name(name, model->schema, tree_id);
        if (model->trees[tree_id])
            ctc__buffer_printf(text, "%s/%.*s\n", name, length, line);
    }
}

static void add_settings(ctc__buffer *text, const ctc_model *model, const ctc_model *other,
                         bool with_shared)
{
    for (const char *line = model->settings; *line; line = next_line(line)) {
        int length = (int)strcspn(line, "\n");
        bool shared = has_line(other->settings, line, length);
        bool names_its_tree = line[strcspn(line, "/=\n")] == '/';

        if (!shared && !names_its_tree)
            add_for_each_tree(text, model, line, length);
        else if (!shared || with_shared)
            ctc__buffer_printf(text, "%.*s\n", length, line);
    }
}

static ctc_status check_fit(const ctc_model *model, const ctc_model *other, ctc_env *env)
{
    if (ctc__schema_same(model->schema, other->schema, env) != CTC_OK)
        return ctc__fail_at(env, CTC_EINVAL, "the models have different streams");
    if (ctc__questions_same(model->questions, other->questions, env) != CTC_OK)
        return ctc__fail_at(env, CTC_EINVAL, "the models have different questions");
    for (uint32_t tree_id = 0; tree_id < model->schema->tree_count; tree_id++)
        if (model->trees[tree_id] && other->trees[tree_id])
            return ctc__fail_in_tree(ctc__fail(env, CTC_EINVAL, "both models have it"),
                                     model->schema, tree_id, env);
    return CTC_OK;
}

/* On failure the model has just the trees that it had. */
static ctc_status copy_trees(ctc_model *model, const ctc_model *other, ctc_env *env)
{
    ctc_status status = CTC_OK;
    uint32_t tree_id;

    for (tree_id = 0; tree_id < model->schema->tree_count && status == CTC_OK; tree_id++)
        if (other->trees[tree_id])
            status = ctc__tree_copy(&model->trees[tree_id], other->trees[tree_id], env);
    while (status != CTC_OK && tree_id-- > 0)
        if (other->trees[tree_id]) {
            ctc__tree_free(model->trees[tree_id]);
            model->trees[tree_id] = NULL;
        }
    return status;
}

ctc_status ctc_model_merge(ctc_model *model, const ctc_model *other, ctc_env *env)
{
    ctc__buffer settings = {.env = env};
    ctc_status status;

    CTC_REQUIRE(env, model && other);
    CTC_TRY(check_fit(model, other, env));
    if (strcmp(model->settings, other->settings) == 0)
        return copy_trees(model, other, env);
    ctc__buffer_puts(&settings, "");
    add_settings(&settings, model, other, true);
    add_settings(&settings, other, model, false);
    status = settings.status == CTC_OK ? copy_trees(model, other, env) : settings.status;
    ctc__free(status == CTC_OK ? model->settings : settings.data);
    if (status == CTC_OK)
        model->settings = settings.data;
    return status;
}

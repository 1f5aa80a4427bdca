/* Following a label through the trees of a tree file, a voice or a model. */
#include "format/voice/voice.h"

#include "base/number.h"
#include "format/tree/tree_index.h"
#include "model/model.h"
#include "question/set.h"

#include <ctc/model_file.h>
#include <ctc/tree_file.h>

#include <string.h>

struct ctc_tree_file {
    ctc_questions *questions;
    ctc__named_trees trees;
    ctc__tree_index index;
    ctc__names titles; /* two trees may share one */
    uint32_t *title_of;
};

/* Titles the trees from `first` on: by stream and state or, with no stream, by their headers. */
static ctc_status add_titles(ctc_tree_file *file, uint32_t first, const char *stream,
                             bool with_state, ctc_env *env)
{
    ctc__buffer title = {.env = env};

    CTC_TRY(CTC_RESERVE(env, file->title_of, file->trees.count));
    for (uint32_t i = first; i < file->trees.count && title.status == CTC_OK; i++) {
        title.size = 0;
        if (stream)
            ctc__buffer_printf(&title, with_state ? "%s:%u" : "%s", stream,
                               file->trees.items[i].state);
        else
            ctc__named_tree_put_header(&title, &file->trees.items[i], true);
        if (title.status == CTC_OK)
            title.status =
                ctc__names_add(&file->title_of[i], &file->titles, title.data, title.size, env);
    }
    ctc__free(title.data);
    return title.status;
}

static ctc_status load_model(ctc_tree_file *file, const char *path, ctc_env *env)
{
    ctc_model *model;
    ctc_status status;

    CTC_TRY(ctc_model_load(&model, path, env));
    status = ctc_questions_copy(&file->questions, model->questions, env);
    for (uint32_t i = 0; i < model->schema->stream_count && status == CTC_OK; i++) {
        const ctc__stream *stream = &model->schema->streams[i];
        uint32_t first = file->trees.count;

        status = ctc__named_trees_add_stream(&file->trees, model, i, 0, env);
        if (status == CTC_OK)
            status =
                add_titles(file, first, stream->name, stream->kind != CTC_STREAM_DURATION, env);
    }
    ctc_model_free(model);
    return status;
}

static ctc_status move_trees(ctc_tree_file *file, ctc__named_trees *from, const char *stream,
                             bool with_state, ctc_env *env)
{
    uint32_t first = file->trees.count;

    CTC_TRY(CTC_RESERVE(env, file->trees.items, (size_t)first + from->count));
    for (uint32_t i = 0; i < from->count; i++)
        file->trees.items[file->trees.count++] = from->items[i];
    from->count = 0;
    return add_titles(file, first, stream, with_state, env);
}

static ctc_status load_voice(ctc_tree_file *file, const char *path, ctc_env *env)
{
    ctc_voice *voice;
    ctc_status status = CTC_OK;

    CTC_TRY(ctc_voice_load(&voice, path, env));
    file->questions = voice->questions;
    voice->questions = NULL;
    for (uint32_t i = 0; i < voice->stream_count && status == CTC_OK; i++)
        status =
            move_trees(file, &voice->streams[i].states.trees, voice->streams[i].name, true, env);
    if (status == CTC_OK)
        status = move_trees(file, &voice->duration.trees, "dur", false, env);
    ctc_voice_free(voice);
    return status;
}

static ctc_status load_any(ctc_tree_file *file, const char *path, ctc_env *env)
{
    int32_t kind;
    ctc_status status = ctc_file_kind(&kind, path, env);

    /* A pipe cannot be looked at twice, so it is taken for text. */
    if (status == CTC_EINVAL)
        kind = CTC_FILE_OTHER;
    else
        CTC_TRY(status);
    if (kind == CTC_FILE_HTSVOICE)
        return load_voice(file, path, env);
    if (kind != CTC_FILE_OTHER)
        return load_model(file, path, env);
    CTC_TRY(ctc_questions_new(&file->questions, env));
    CTC_TRY(ctc__named_trees_load(&file->trees, file->questions, path, env));
    if (file->trees.count == 0)
        return ctc__fail(env, CTC_EFORMAT, "%s: the file has no trees", path);
    return add_titles(file, 0, NULL, false, env);
}

ctc_status ctc_tree_file_load(ctc_tree_file **out, const char *path, ctc_env *env)
{
    ctc_tree_file *file;
    ctc_status status;

    CTC_REQUIRE(env, out);
    *out = NULL;
    CTC_REQUIRE(env, path);
    file = ctc__zalloc(env, 1, sizeof *file);
    status = file ? load_any(file, path, env) : CTC_ENOMEM;
    if (status == CTC_OK)
        status = ctc__tree_index_build(&file->index, &file->trees, env);
    if (status == CTC_OK)
        *out = file;
    else
        ctc_tree_file_free(file);
    return status;
}

void ctc_tree_file_free(ctc_tree_file *file)
{
    if (!file)
        return;
    ctc_questions_free(file->questions);
    ctc__named_trees_free(&file->trees);
    ctc__tree_index_free(&file->index);
    ctc__names_free(&file->titles);
    ctc__free(file->title_of);
    ctc__free(file);
}

/* A header may itself hold commas, so the list is searched rather than split. */
static bool lists(const char *list, const char *item, size_t length)
{
    for (const char *at = list; at; at = strchr(at, ',')) {
        at += *at == ',';
        if (strncmp(at, item, length) == 0 && (at[length] == ',' || at[length] == '\0'))
            return true;
    }
    return false;
}

static bool is_chosen(const ctc_tree_file *file, uint32_t tree, const char *only)
{
    const char *title = file->titles.text[file->title_of[tree]];
    char number[16];

    if (!only)
        return true;
    ctc__format(number, sizeof number, "%u", file->trees.items[tree].state);
    return lists(only, title, strlen(title)) || lists(only, title, strcspn(title, ":")) ||
           (strpbrk(title, ":[") && lists(only, number, strlen(number)));
}

static ctc_status walk(const ctc_tree_file *file, uint32_t index, const char *label,
                       ctc_step_fn report, void *payload, ctc_env *env)
{
    const ctc__named_tree *tree = &file->trees.items[index];
    const ctc__node *node = tree->nodes;

    for (uint32_t depth = 0;; depth++) {
        ctc_step step = {sizeof step, depth, file->titles.text[file->title_of[index]],
                         .state_number = tree->state, .occupancy = node->occupancy};

        if (node->question == CTC_NONE) {
            step.leaf = tree->leaves.text[node->leaf];
            step.pdf = ctc__leaf_number(step.leaf);
        } else {
            CTC_TRY(ctc_questions_ask(&step.answer, file->questions, node->question, label, env));
            step.question = ctc_questions_name(file->questions, node->question);
            step.pattern = ctc__question_match(file->questions, node->question, label);
            step.node = -(int32_t)(node->yes / 2);
            step.gain = node->gain;
        }
        if (report(payload, &step) != 0)
            return ctc__fail(env, CTC_ECANCELLED, "cancelled");
        if (step.leaf)
            return CTC_OK;
        node = &tree->nodes[node->yes + !step.answer];
    }
}

static ctc_status fail_for_want_of_tree(const ctc_tree_file *file, const char *label,
                                        const char *only, ctc_env *env)
{
    for (uint32_t tree = 0; tree < file->trees.count; tree++)
        if (is_chosen(file, tree, only))
            return ctc__fail(env, CTC_EINVAL, "no tree is for the phone of %s", label);
    return ctc__fail(env, CTC_EINVAL, "no tree is called \"%s\"; the first is \"%s\"",
                     only ? only : "", file->titles.count ? file->titles.text[0] : "");
}

ctc_status ctc_tree_file_explain(const ctc_tree_file *file, const char *label, const char *only,
                                 ctc_step_fn report, void *payload, ctc_env *env)
{
    uint32_t *trees;
    size_t count;
    bool walked = false;
    ctc_status status;

    CTC_REQUIRE(env, file && label && report);
    status = ctc__tree_index_find(&trees, &count, &file->index, label, env);
    for (size_t i = 0; i < count && status == CTC_OK; i++) {
        if (!is_chosen(file, trees[i], only) ||
            !ctc__named_tree_applies(&file->trees.items[trees[i]], label))
            continue;
        status = walk(file, trees[i], label, report, payload, env);
        walked = true;
    }
    ctc__free(trees);
    return status != CTC_OK || walked ? status : fail_for_want_of_tree(file, label, only, env);
}

/* A model's trees as the files that HHEd would have written for it. */
#include "format/tree/tree_file.h"

#include "base/number.h"
#include "base/output.h"
#include "base/platform.h"
#include "model/model.h"

#include <ctc/tree_file.h>

ctc_status ctc__named_trees_add_stream(ctc__named_trees *trees, const ctc_model *model,
                                       uint32_t stream, uint32_t streams, ctc_env *env)
{
    const ctc__stream *own = &model->schema->streams[stream];

    for (uint32_t state = 0; state < own->tree_count; state++) {
        const ctc_tree *tree = model->trees[own->first_tree + state];
        char root[CTC__TREE_NAME_BYTES];

        ctc__format(root, sizeof root, "%s_s%u_", own->name, state + 2);
        if (tree)
            CTC_TRY(ctc__named_trees_add(trees, "{*}", state + 2, streams, tree, root, env));
    }
    return CTC_OK;
}

/* The streams of an HTS model set that this one stands for, as bits; 0 if it is all of them.
 * Durations are a model set of their own. */
static uint32_t hts_streams(const ctc_schema *schema, uint32_t stream)
{
    uint32_t first = 0, total = 0, own = schema->streams[stream].shape.part_count;

    for (uint32_t i = 0; i < schema->stream_count; i++) {
        if (i == stream)
            first = total;
        if (schema->streams[i].kind != CTC_STREAM_DURATION)
            total += schema->streams[i].shape.part_count;
    }
    if (schema->streams[stream].kind == CTC_STREAM_DURATION || own == total ||
        total > CTC_MAX_STREAMS)
        return 0;
    return ((1U << own) - 1) << first;
}

static ctc_status start_file(ctc__output **output, const ctc_model *model, uint32_t stream,
                             const char *directory, ctc_env *env)
{
    ctc__buffer path = {.env = env}, text = {.env = env};
    ctc__named_trees trees = {0};
    ctc_status status =
        ctc__named_trees_add_stream(&trees, model, stream, hts_streams(model->schema, stream), env);

    if (status == CTC_OK && trees.count > 0) {
        ctc__named_trees_put(&text, &trees, model->questions, CTC__TREES_PLAIN);
        ctc__buffer_printf(&path, "%s/%s.inf", directory, model->schema->streams[stream].name);
        status = text.status != CTC_OK ? text.status : path.status;
        if (status == CTC_OK)
            status = ctc__output_open(output, path.data, env);
        if (status == CTC_OK)
            ctc__output_add(*output, text.data, text.size);
    }
    ctc__named_trees_free(&trees);
    ctc__free(path.data);
    ctc__free(text.data);
    return status;
}

ctc_status ctc_model_save_trees(const ctc_model *model, const char *directory, ctc_env *env)
{
    ctc__output *outputs[CTC_MAX_STREAMS] = {NULL};
    ctc_status status = CTC_OK;
    bool made;

    CTC_REQUIRE(env, model && directory && *directory);
    /* If this fails for a reason that matters, opening the first file reports it. */
    made = ctc__make_folder(directory) == 0;
    for (uint32_t i = 0; i < model->schema->stream_count && status == CTC_OK; i++)
        status = start_file(&outputs[i], model, i, directory, env);
    for (uint32_t i = 0; i < model->schema->stream_count; i++)
        status = ctc__output_close(outputs[i], status);
    if (status != CTC_OK && made)
        (void)ctc__remove_folder(directory);
    return status;
}

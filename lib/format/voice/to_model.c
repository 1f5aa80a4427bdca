/* ctc_voice_to_model: a model from a voice, to score or inspect it. */
#include "format/voice/voice.h"

#include "model/model.h"

#include <float.h>
#include <math.h>
#include <string.h>

static ctc_status describe_streams(ctc_schema *schema, const ctc_voice *voice, ctc_env *env)
{
    for (uint32_t i = 0; i < voice->stream_count; i++) {
        const ctc__voice_stream *stream = &voice->streams[i];

        CTC_TRY(ctc_schema_add_stream(schema, stream->name,
                                      stream->states.msd ? CTC_STREAM_MSD : CTC_STREAM_PLAIN,
                                      stream->dimension, env));
        for (uint32_t k = 0; k < stream->window_count; k++)
            CTC_TRY(ctc_schema_add_window(schema, i, stream->windows[k].coefficients,
                                          stream->windows[k].length, env));
    }
    return ctc_schema_add_stream(schema, "dur", CTC_STREAM_DURATION, voice->state_count, env);
}

ctc_status ctc__voice_schema(ctc_schema **out, const ctc_voice *voice, ctc_env *env)
{
    ctc_status status;

    CTC_TRY(ctc_schema_new(out, voice->state_count, voice->frame_period, env));
    status = describe_streams(*out, voice, env);
    if (status != CTC_OK) {
        ctc_schema_free(*out);
        *out = NULL;
    }
    return status;
}

/* Fixed streams, such as filter taps, have variances of 0, which a model does not allow. */
void ctc__voice_widen_pdf(double *pdf, const ctc__shape *shape, const float *from)
{
    for (size_t i = 0; i < shape->width; i++) {
        pdf[i] = from[i];
        pdf[shape->width + i] = fmaxf(from[shape->width + i], FLT_MIN);
    }
    for (size_t space = 0; space < shape->spaces; space++)
        pdf[ctc__pdf_voicing(shape) + space] = fminf(from[2 * (size_t)shape->width], 1);
}

static void pool_children(const ctc_tree *tree, uint32_t node)
{
    const double *yes = ctc__tree_pdf(tree, tree->nodes[node].yes);
    const double *no = ctc__tree_pdf(tree, tree->nodes[node].yes + 1);
    double *pdf = ctc__tree_pdf(tree, node);

    for (size_t i = 0; i < ctc__pdf_size(&tree->shape); i++)
        pdf[i] = (yes[i] + no[i]) / 2;
    for (size_t i = 0; i < tree->shape.width; i++)
        pdf[tree->shape.width + i] += (yes[i] - pdf[i]) * (yes[i] - pdf[i]);
}

/* Leaves keep the order of their pdfs; a pdf that no leaf names is dropped. */
static ctc_status number_leaves(ctc_tree *tree, uint32_t pdf_count, ctc_env *env)
{
    uint32_t *rank = ctc__zalloc(env, pdf_count, sizeof *rank);

    if (!rank)
        return CTC_ENOMEM;
    for (uint32_t node = 0; node < tree->node_count; node++)
        if (tree->nodes[node].question == CTC_NONE)
            rank[tree->nodes[node].leaf] = 1;
    tree->leaf_count = 0;
    for (uint32_t pdf = 0; pdf < pdf_count; pdf++)
        rank[pdf] = rank[pdf] ? tree->leaf_count++ : CTC_NONE;
    for (uint32_t node = 0; node < tree->node_count; node++)
        if (tree->nodes[node].question == CTC_NONE)
            tree->nodes[node].leaf = rank[tree->nodes[node].leaf];
    ctc__free(rank);
    return CTC_OK;
}

static void fill_tree(ctc_tree *tree, const ctc__named_tree *named, const float *pdfs,
                      size_t pdf_size)
{
    for (uint32_t i = named->node_count; i-- > 0;) {
        const ctc__node *from = &named->nodes[i];
        ctc__node *node = &tree->nodes[i];

        *node = (ctc__node){from->question, from->yes, from->parent, CTC_NONE};
        if (node->question != CTC_NONE) {
            pool_children(tree, i);
        } else {
            node->leaf = ctc__leaf_number(named->leaves.text[from->leaf]) - 1;
            ctc__voice_widen_pdf(ctc__tree_pdf(tree, i), &tree->shape,
                                 pdfs + node->leaf * pdf_size);
        }
    }
}

static ctc_status add_trees(ctc_model *model, uint32_t index, const ctc__voice_block *block,
                            ctc_env *env)
{
    const ctc__stream *stream = &model->schema->streams[index];
    const float *pdfs = block->pdfs;

    for (uint32_t state = 0; state < stream->tree_count; state++) {
        const ctc__named_tree *named = &block->trees.items[state];
        ctc_tree **tree = &model->trees[stream->first_tree + state];

        CTC_TRY(ctc__tree_new(tree, &stream->shape, named->node_count, env));
        (*tree)->stream = index;
        (*tree)->state = state;
        fill_tree(*tree, named, pdfs, ctc__voice_pdf_size(block));
        CTC_TRY(number_leaves(*tree, block->pdf_counts[state], env));
        pdfs += block->pdf_counts[state] * ctc__voice_pdf_size(block);
    }
    return CTC_OK;
}

ctc_status ctc_voice_to_model(ctc_model **out, const ctc_voice *voice, ctc_env *env)
{
    ctc_schema *schema;
    ctc_status status;

    CTC_REQUIRE(env, out);
    *out = NULL;
    CTC_REQUIRE(env, voice);
    CTC_TRY(ctc__voice_schema(&schema, voice, env));
    status = ctc__model_new(out, schema, voice->questions, "source=htsvoice\n", env);
    ctc_schema_free(schema);
    for (uint32_t i = 0; i <= voice->stream_count && status == CTC_OK; i++)
        status = add_trees(
            *out, i, i < voice->stream_count ? &voice->streams[i].states : &voice->duration, env);
    return ctc__model_finish(out, status);
}

#include "align/hsmm.h"

#include "base/density.h"

#include <float.h>
#include <string.h>

static float to_float(double value)
{
    return (float)fmin(fmax(value, -FLT_MAX), FLT_MAX);
}

static double variance_of(const ctc__shape *shape, const double *pdf, size_t i)
{
    return pdf[shape->width + (shape->block == 1 ? i : ctc__moment(shape, i, i))];
}

static void put_durations(float *leaf, const ctc__shape *shape, const double *pdf)
{
    for (size_t i = 0; i < shape->width; i++) {
        leaf[i] = to_float(pdf[i]);
        leaf[shape->width + i] = to_float(variance_of(shape, pdf, i));
    }
}

static void put_gaussian(float *leaf, const ctc__shape *shape, const double *pdf, double weight)
{
    float *constants = leaf + 2 * (size_t)shape->width;

    for (const ctc__part *part = shape->parts; part < shape->parts + shape->part_count; part++) {
        double present = 0, absent = 0;

        for (size_t i = part->first; i < part->first + part->width; i++) {
            const double variance = variance_of(shape, pdf, i);

            leaf[i] = to_float(pdf[i]);
            leaf[shape->width + i] = to_float(sqrt(weight / (2 * variance)));
            present -= (CTC__LOG_2PI + log(variance)) / 2;
        }
        if (part->space == 0) {
            present += ctc__voicing_likelihood(1, 1, pdf[ctc__pdf_voicing(shape)]);
            absent = ctc__voicing_likelihood(1, 0, pdf[ctc__pdf_voicing(shape)]);
        }
        *constants++ = to_float(weight * present);
        *constants++ = to_float(weight * absent);
    }
}

static float *leaf_at(const ctc__hsmm_leaves *leaves, uint32_t set, uint32_t leaf)
{
    return leaves->values + ((size_t)set * leaves->tree->leaf_count + leaf) * leaves->size;
}

static void put_leaves(const ctc__hsmm *hsmm, const ctc__hsmm_leaves *leaves, uint32_t set,
                       const double *pdfs, double weight)
{
    const ctc_tree *tree = leaves->tree;

    for (uint32_t node = 0; node < tree->node_count; node++) {
        const double *pdf = pdfs + node * ctc__pdf_size(&tree->shape);

        if (tree->nodes[node].question != CTC_NONE)
            continue;
        if (leaves == &hsmm->durations)
            put_durations(leaf_at(leaves, set, tree->nodes[node].leaf), &tree->shape, pdf);
        else
            put_gaussian(leaf_at(leaves, set, tree->nodes[node].leaf), &tree->shape, pdf, weight);
    }
}

ctc__hsmm_leaves *ctc__hsmm_tree(ctc__hsmm *hsmm, uint32_t tree_id)
{
    const size_t stream = ctc__tree_stream(hsmm->schema, tree_id) - hsmm->schema->streams;

    return stream == hsmm->duration_stream ? &hsmm->durations : &hsmm->trees[tree_id];
}

void ctc__hsmm_set_leaves(ctc__hsmm *hsmm, uint32_t tree_id, uint32_t set, const double *pdfs)
{
    const size_t stream = ctc__tree_stream(hsmm->schema, tree_id) - hsmm->schema->streams;

    put_leaves(hsmm, ctc__hsmm_tree(hsmm, tree_id), set, pdfs, hsmm->weights[stream]);
}

static ctc_status take_tree(ctc__hsmm *hsmm, ctc__hsmm_leaves *leaves, const ctc_model *model,
                            uint32_t stream, uint32_t state, const ctc__answers *answers,
                            double weight, ctc_env *env)
{
    const ctc_tree *tree;

    CTC_TRY(ctc__model_tree(&leaves->tree, model, stream, state, env));
    tree = leaves->tree;
    leaves->size = 2 * ((size_t)tree->shape.width + tree->shape.part_count);
    leaves->of_context = ctc__pool_alloc(&hsmm->pool, env, answers->contexts, sizeof(uint32_t));
    leaves->values = ctc__pool_zalloc(&hsmm->pool, env, (size_t)hsmm->sets * tree->leaf_count,
                                      leaves->size * sizeof(float));
    if (hsmm->pool.failed)
        return CTC_ENOMEM;
    ctc__tree_descend_all(leaves->of_context, tree, answers);
    for (uint32_t context = 0; context < answers->contexts; context++)
        leaves->of_context[context] = tree->nodes[leaves->of_context[context]].leaf;
    put_leaves(hsmm, leaves, 0, tree->pdfs, weight);
    for (uint32_t set = 1; set < hsmm->sets; set++)
        memcpy(leaf_at(leaves, set, 0), leaves->values,
               tree->leaf_count * leaves->size * sizeof(float));
    return CTC_OK;
}

static uint32_t find_durations(const ctc_schema *schema)
{
    for (uint32_t s = 0; s < schema->stream_count; s++)
        if (schema->streams[s].kind == CTC_STREAM_DURATION)
            return s;
    return CTC_NONE;
}

static ctc_status take_stream(ctc__hsmm *hsmm, uint32_t index, const ctc_model *model,
                              const ctc__answers *answers, ctc_env *env)
{
    const ctc__stream *stream = &hsmm->schema->streams[index];
    uint32_t partner;

    CTC_TRY(ctc__schema_partner(&partner, model->schema, stream, env));
    for (uint32_t state = 0; state < stream->tree_count; state++)
        CTC_TRY(take_tree(hsmm, &hsmm->trees[stream->first_tree + state], model, partner, state,
                          answers, hsmm->weights[index], env));
    return CTC_OK;
}

ctc_status ctc__hsmm_new(ctc__hsmm *hsmm, const ctc_model *model, const ctc__answers *answers,
                         const ctc_corpus *corpus, uint32_t sets, ctc_env *env)
{
    const ctc_schema *schema = corpus->schema;
    const uint32_t durations = find_durations(model->schema);
    bool any = false;

    *hsmm = (ctc__hsmm){schema, sets, find_durations(schema), .duration_weight = 1};
    if (model->schema->states != schema->states)
        return ctc__fail(env, CTC_EINVAL, "the model has %u states a phone, and the corpus %u",
                         model->schema->states, schema->states);
    if (fabs(model->schema->frame_period - schema->frame_period) > 0.01 * schema->frame_period)
        return ctc__fail(env, CTC_EINVAL, "the model's frame period is %g ms, and the corpus's %g",
                         1e3 * model->schema->frame_period, 1e3 * schema->frame_period);
    if (durations == CTC_NONE)
        return ctc__fail(env, CTC_EINVAL, "alignment needs a model with durations");
    hsmm->trees = ctc__pool_zalloc(&hsmm->pool, env, schema->tree_count, sizeof *hsmm->trees);
    if (!hsmm->trees)
        return CTC_ENOMEM;
    if (hsmm->duration_stream != CTC_NONE)
        hsmm->duration_weight = corpus->weights[hsmm->duration_stream];
    CTC_TRY(take_tree(hsmm, &hsmm->durations, model, durations, 0, answers, 1, env));
    for (uint32_t s = 0; s < schema->stream_count; s++) {
        if (!corpus->sources[s].folder || corpus->weights[s] == 0)
            continue;
        hsmm->weights[s] = corpus->weights[s];
        CTC_TRY(take_stream(hsmm, s, model, answers, env));
        any = true;
    }
    return any ? CTC_OK
               : ctc__fail(env, CTC_EINVAL, "alignment needs features in a stream of some weight");
}

void ctc__hsmm_free(ctc__hsmm *hsmm)
{
    ctc__pool_free(&hsmm->pool);
    *hsmm = (ctc__hsmm){0};
}

ctc_status ctc__hsmm_lay_out(ctc__trellis *trellis, const ctc__hsmm *hsmm, uint32_t set,
                             const uint32_t *contexts, uint32_t phones, const float *const *vectors,
                             uint32_t frames, ctc_env *env)
{
    const uint32_t states = hsmm->schema->states;
    const ctc__hsmm_leaves *first_leaves[CTC_MAX_STREAMS];
    ctc__observed streams[CTC_MAX_STREAMS];
    uint32_t count = 0;

    for (uint32_t s = 0; s < hsmm->schema->stream_count; s++) {
        const ctc__stream *stream = &hsmm->schema->streams[s];

        if (!hsmm->trees[stream->first_tree].tree)
            continue;
        first_leaves[count] = &hsmm->trees[stream->first_tree];
        streams[count++] = (ctc__observed){vectors[s], stream->shape.width, stream->shape.spaces};
    }
    CTC_TRY(ctc__trellis_start(trellis, phones * states, frames, streams, count, env));
    for (uint32_t j = 0; j < phones * states; j++) {
        const uint32_t context = contexts[j / states], state = j % states;
        const float *duration = leaf_at(&hsmm->durations, set, hsmm->durations.of_context[context]);

        ctc__trellis_set_duration(trellis, j, duration[state], duration[states + state],
                                  hsmm->duration_weight);
        for (uint32_t s = 0; s < count; s++) {
            const ctc__hsmm_leaves *leaves = first_leaves[s] + state;

            trellis->lattice.gaussians[(size_t)j * count + s] =
                leaf_at(leaves, set, leaves->of_context[context]);
        }
    }
    return CTC_OK;
}

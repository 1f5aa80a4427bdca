/* What a tree must satisfy to be saved or loaded. */
#include "model/model.h"

#include "base/memory.h"

#include <math.h>

static bool same_parts(const ctc__shape *a, const ctc__shape *b)
{
    bool same = a->part_count == b->part_count;

    for (uint32_t p = 0; same && p < a->part_count; p++)
        same = a->parts[p].width == b->parts[p].width && a->parts[p].space == b->parts[p].space &&
               isfinite(a->parts[p].weight);
    return same;
}

/* A parent comes before its children and they agree on it, so there is no cycle and no orphan. */
static bool linked(const ctc_tree *tree, uint32_t index)
{
    const ctc__node *node = &tree->nodes[index];

    if (index == 0 ? node->parent != CTC_NONE
                   : node->parent >= index || tree->nodes[node->parent].question == CTC_NONE ||
                         tree->nodes[node->parent].yes != index - (index + 1) % 2)
        return false;
    return node->question == CTC_NONE ||
           (node->yes % 2 == 1 && node->yes < tree->node_count - 1 &&
            tree->nodes[node->yes].parent == index && tree->nodes[node->yes + 1].parent == index);
}

static bool sound_pdf(const ctc__shape *shape, const double *pdf)
{
    const double *voicing = pdf + ctc__pdf_voicing(shape);
    bool sound = true;

    for (size_t i = 0; i < ctc__pdf_voicing(shape); i++)
        sound &= isfinite(pdf[i]) != 0;
    for (size_t i = 0; i < shape->width; i++)
        sound &= pdf[shape->width + (shape->block == 1 ? i : ctc__moment(shape, i, i))] >= 0;
    for (size_t i = 0; i < shape->spaces; i++)
        sound &= voicing[i] >= 0 && voicing[i] <= 1;
    return sound;
}

static const char *node_fault(const ctc_tree *tree, uint32_t index, uint32_t questions)
{
    const ctc__node *node = &tree->nodes[index];

    if (!linked(tree, index))
        return "is linked wrongly";
    if (node->question != CTC_NONE && node->question >= questions)
        return "asks a question that the model lacks";
    if (node->question == CTC_NONE ? node->leaf >= tree->leaf_count : node->leaf != CTC_NONE)
        return "has a wrong leaf number";
    if (!isfinite(node->gain) || !isfinite(node->occupancy) || node->occupancy < 0 ||
        !isfinite(node->tau) || !isfinite(node->log_likelihood))
        return "has an impossible gain, occupancy, tau or likelihood";
    if (!sound_pdf(&tree->shape, ctc__tree_pdf(tree, index)))
        return "has an impossible mean, variance or voicing weight";
    return NULL;
}

static ctc_status check_leaf_numbers(const ctc_tree *tree, ctc_env *env)
{
    bool *seen = ctc__zalloc(env, tree->leaf_count, sizeof *seen);
    uint32_t distinct = 0;

    if (!seen)
        return CTC_ENOMEM;
    for (uint32_t i = 0; i < tree->node_count; i++) {
        uint32_t leaf = tree->nodes[i].leaf;

        if (leaf != CTC_NONE && !seen[leaf]) {
            seen[leaf] = true;
            distinct++;
        }
    }
    ctc__free(seen);
    if (distinct != tree->leaf_count)
        return ctc__fail(env, CTC_EINVAL, "%u of its %u leaves are used", distinct,
                         tree->leaf_count);
    return CTC_OK;
}

static ctc_status check_notes(const ctc_tree *tree, ctc_env *env)
{
    for (uint32_t i = 0; i < tree->curve_count; i++) {
        const ctc__curve_point *point = &tree->curve[i];

        if (isnan(point->threshold) ||
            !isfinite(point->training + point->validated + point->standard_error))
            return ctc__fail(env, CTC_EINVAL, "curve point %u is not finite", i);
    }
    for (uint32_t i = 0; i < tree->dropped_count; i++) {
        const ctc__dropped *dropped = &tree->dropped[i];

        if (dropped->node >= tree->node_count || !isfinite(dropped->distance + dropped->occupancy))
            return ctc__fail(env, CTC_EINVAL, "dropped context %u has a wrong node or distance", i);
    }
    return isnan(tree->threshold) ? ctc__fail(env, CTC_EINVAL, "its threshold is NaN") : CTC_OK;
}

static ctc_status check_tree(const ctc_tree *tree, const ctc__stream *stream, uint32_t questions,
                             ctc_env *env)
{
    if (!same_parts(&tree->shape, &stream->shape))
        return ctc__fail(env, CTC_EINVAL, "its Gaussians do not fit the stream");
    if (tree->node_count % 2 == 0 || tree->leaf_count > tree->node_count)
        return ctc__fail(env, CTC_EINVAL, "no tree has %u nodes and %u leaves", tree->node_count,
                         tree->leaf_count);
    for (uint32_t i = 0; i < tree->node_count; i++) {
        const char *fault = node_fault(tree, i, questions);

        if (fault)
            return ctc__fail(env, CTC_EINVAL, "node %u %s", i, fault);
    }
    CTC_TRY(check_notes(tree, env));
    return check_leaf_numbers(tree, env);
}

ctc_status ctc__model_check_tree(const ctc_model *model, uint32_t tree_id, ctc_env *env)
{
    ctc_status status = check_tree(model->trees[tree_id], ctc__tree_stream(model->schema, tree_id),
                                   ctc_questions_count(model->questions), env);

    return ctc__fail_in_tree(status, model->schema, tree_id, env);
}

ctc_status ctc__model_check_estimates(const ctc_model *model, ctc_env *env)
{
    for (uint32_t tree_id = 0; tree_id < model->schema->tree_count; tree_id++) {
        ctc_status status =
            model->trees[tree_id] ? ctc__model_check_tree(model, tree_id, env) : CTC_OK;

        if (status == CTC_EINVAL)
            ctc__add_place(env, "some statistics are too far out of scale with the rest");
        CTC_TRY(status);
    }
    return CTC_OK;
}

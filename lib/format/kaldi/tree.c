#include "format/kaldi/tree.h"

ctc_status ctc__kaldi_tree_new(ctc_kaldi_tree **out, uint32_t context_width,
                               uint32_t central_position, ctc_env *env)
{
    ctc_kaldi_tree *tree = *out = ctc__zalloc(env, 1, sizeof *tree);

    if (!tree)
        return CTC_ENOMEM;
    *tree = (ctc_kaldi_tree){context_width, central_position, 1, .chosen_point = CTC_NONE};
    CTC_TRY(CTC_RESERVE(env, tree->nodes, 1));
    tree->nodes[0] = (ctc__map){.parent = CTC_NONE};
    return CTC_OK;
}

ctc_status ctc__kaldi_tree_branch(ctc_kaldi_tree *tree, uint32_t node, ctc__map_kind kind,
                                  int32_t key, uint32_t children, ctc_env *env)
{
    if (children > CTC_MAX_CONTEXTS - tree->node_count)
        return ctc__fail(env, CTC_ELIMIT, "the tree has over %d nodes", CTC_MAX_CONTEXTS);
    CTC_TRY(CTC_RESERVE(env, tree->nodes, (size_t)tree->node_count + children));
    tree->nodes[node] =
        (ctc__map){kind, key, 0, tree->nodes[node].parent, tree->node_count, children};
    for (uint32_t i = 0; i < children; i++)
        tree->nodes[tree->node_count++] = (ctc__map){.parent = node};
    return CTC_OK;
}

void ctc_kaldi_tree_free(ctc_kaldi_tree *tree)
{
    if (!tree)
        return;
    ctc__free(tree->nodes);
    ctc__free(tree->values.items);
    ctc__free(tree->curve);
    ctc__kaldi_phones_free(&tree->names);
    ctc__free(tree);
}

ctc_status ctc__kaldi_tree_finish(ctc_kaldi_tree **tree, ctc_status status)
{
    if (status != CTC_OK) {
        ctc_kaldi_tree_free(*tree);
        *tree = NULL;
    }
    return status;
}

uint32_t ctc__kaldi_tree_step(const ctc_kaldi_tree *tree, uint32_t node, int32_t value)
{
    const ctc__map *map = &tree->nodes[node];

    if (value < 0)
        return CTC_NONE;
    if (map->kind == CTC__MAP_TABLE)
        return (uint32_t)value < map->children ? map->child + (uint32_t)value : CTC_NONE;
    return map->child + !ctc__integers_have(ctc__kaldi_tree_set(tree, map), map->count, value);
}

ctc_status ctc__kaldi_tree_leaf(uint32_t *node, const ctc_kaldi_tree *tree, const int32_t *event,
                                ctc_env *env)
{
    const ctc__kaldi_window window = ctc__kaldi_tree_window(tree);
    ctc__buffer label = {.env = env};

    *node = 0;
    while (*node != CTC_NONE && tree->nodes[*node].kind >= CTC__MAP_SPLIT)
        *node = ctc__kaldi_tree_step(tree, *node, event[tree->nodes[*node].key + 1]);
    if (*node != CTC_NONE && tree->nodes[*node].kind == CTC__MAP_LEAF)
        return CTC_OK;
    ctc__kaldi_put_label(&label, &window, event);
    if (label.status == CTC_OK)
        ctc__set_message(env,
                         "the tree has no pdf for %s; was it built for other phones, or with "
                         "other context options?",
                         label.data);
    ctc__free(label.data);
    return label.status == CTC_OK ? CTC_EINVAL : label.status;
}

ctc_status ctc_kaldi_tree_find(uint32_t *pdf, const ctc_kaldi_tree *tree, const uint32_t *phones,
                               size_t count, uint32_t pdf_class, ctc_env *env)
{
    int32_t event[CTC__KALDI_MAX_WIDTH + 1] = {(int32_t)pdf_class};
    uint32_t node;

    CTC_REQUIRE(env, pdf && tree && phones);
    if (count != tree->context_width)
        return ctc__fail(env, CTC_EINVAL, "the tree needs %u phones, not %zu", tree->context_width,
                         count);
    CTC_REQUIRE(env, pdf_class <= CTC__KALDI_MAX_CLASS);
    for (size_t i = 0; i < count; i++) {
        CTC_REQUIRE(env, phones[i] <= CTC__KALDI_MAX_PHONE);
        event[i + 1] = (int32_t)phones[i];
    }
    CTC_TRY(ctc__kaldi_tree_leaf(&node, tree, event, env));
    *pdf = tree->nodes[node].pdf;
    return CTC_OK;
}

ctc_status ctc_kaldi_tree_describe(ctc_kaldi_tree_info *info, const ctc_kaldi_tree *tree,
                                   ctc_env *env)
{
    ctc_kaldi_tree_info ours = {sizeof ours};
    uint32_t *depth;

    CTC_REQUIRE(env, info && tree);
    depth = ctc__zalloc(env, tree->node_count, sizeof *depth);
    if (!depth)
        return CTC_ENOMEM;
    for (uint32_t i = 0; i < tree->node_count; i++) {
        depth[i] = i > 0 ? depth[tree->nodes[i].parent] + 1 : 0;
        if (tree->nodes[i].kind != CTC__MAP_LEAF)
            continue;
        ours.leaves++;
        ours.pdfs = CTC_MAX(ours.pdfs, tree->nodes[i].pdf + 1);
        ours.depth = CTC_MAX(ours.depth, depth[i]);
    }
    ctc__free(depth);
    ours.context_width = tree->context_width;
    ours.central_position = tree->central_position;
    ours.curve_points = tree->curve_count;
    ours.chosen_point = tree->chosen_point;
    return ctc__export(info, &ours, sizeof ours, "ctc_kaldi_tree_info", env);
}

ctc_status ctc_kaldi_tree_curve(ctc_kaldi_curve_info *info, const ctc_kaldi_tree *tree,
                                uint32_t point, ctc_env *env)
{
    CTC_REQUIRE(env, info && tree);
    if (point >= tree->curve_count)
        return ctc__fail(env, CTC_EINVAL, "the curve has only %u points", tree->curve_count);
    return ctc__export(info, &tree->curve[point], sizeof *info, "ctc_kaldi_curve_info", env);
}

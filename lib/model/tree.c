#include "model/tree.h"

#include "base/memory.h"

#include <string.h>

ctc_status ctc__tree_new(ctc_tree **out, const ctc__shape *shape, uint32_t node_count, ctc_env *env)
{
    ctc_tree *tree = ctc__zalloc(env, 1, sizeof *tree);

    *out = NULL;
    if (!tree)
        return CTC_ENOMEM;
    tree->shape = *shape;
    tree->node_count = node_count;
    tree->nodes = ctc__alloc(env, node_count, sizeof *tree->nodes);
    tree->pdfs = ctc__zalloc(env, node_count, ctc__pdf_size(shape) * sizeof *tree->pdfs);
    if (!tree->nodes || !tree->pdfs) {
        ctc__tree_free(tree);
        return CTC_ENOMEM;
    }
    for (uint32_t i = 0; i < node_count; i++)
        tree->nodes[i] = (ctc__node){CTC_NONE, CTC_NONE, CTC_NONE, i};
    tree->leaf_count = node_count;
    *out = tree;
    return CTC_OK;
}

ctc_status ctc__tree_copy(ctc_tree **out, const ctc_tree *tree, ctc_env *env)
{
    ctc_tree *copy = ctc__clone(env, tree, 1, sizeof *tree);

    *out = NULL;
    if (!copy)
        return CTC_ENOMEM;
    copy->nodes = ctc__clone(env, tree->nodes, tree->node_count, sizeof *tree->nodes);
    copy->pdfs = ctc__clone(env, tree->pdfs, tree->node_count,
                            ctc__pdf_size(&tree->shape) * sizeof *tree->pdfs);
    copy->curve = ctc__clone(env, tree->curve, tree->curve_count, sizeof *tree->curve);
    copy->dropped = ctc__clone(env, tree->dropped, tree->dropped_count, sizeof *tree->dropped);
    copy->dropped_names = ctc__clone(env, tree->dropped_names, tree->dropped_name_bytes, 1);
    if (!copy->nodes || !copy->pdfs || !copy->curve || !copy->dropped || !copy->dropped_names) {
        ctc__tree_free(copy);
        return CTC_ENOMEM;
    }
    *out = copy;
    return CTC_OK;
}

void ctc__tree_free(ctc_tree *tree)
{
    if (!tree)
        return;
    ctc__free(tree->nodes);
    ctc__free(tree->pdfs);
    ctc__free(tree->curve);
    ctc__free(tree->dropped);
    ctc__free(tree->dropped_names);
    ctc__free(tree);
}

void ctc__tree_number_leaves(ctc_tree *tree)
{
    tree->leaf_count = 0;
    for (uint32_t i = 0; i < tree->node_count; i++)
        tree->nodes[i].leaf = tree->nodes[i].question == CTC_NONE ? tree->leaf_count++ : CTC_NONE;
}

void ctc__tree_cut(ctc_tree *tree, uint32_t leaves)
{
    uint32_t kept = 0;

    if (leaves <= tree->node_count / 2)
        tree->node_count = leaves > 0 ? 2 * leaves - 1 : 1;
    for (uint32_t i = 0; i < tree->node_count; i++) {
        ctc__node *node = &tree->nodes[i];

        if (node->question == CTC_NONE || node->yes < tree->node_count)
            continue;
        if (node->yes == tree->node_count)
            tree->threshold = node->gain;
        node->question = node->yes = CTC_NONE;
        node->gain = 0;
    }
    for (uint32_t i = 0; i < tree->dropped_count; i++)
        if (tree->dropped[i].node < tree->node_count)
            tree->dropped[kept++] = tree->dropped[i];
    tree->dropped_count = kept;
    ctc__tree_number_leaves(tree);
}

ctc_status ctc__tree_add_dropped(ctc_tree *tree, const char *name, uint32_t node, double distance,
                                 double occupancy, ctc_env *env)
{
    size_t bytes = strlen(name) + 1, at = tree->dropped_name_bytes;

    CTC_TRY(CTC_RESERVE(env, tree->dropped, (size_t)tree->dropped_count + 1));
    CTC_TRY(CTC_RESERVE(env, tree->dropped_names, at + bytes));
    memcpy(tree->dropped_names + at, name, bytes);
    tree->dropped_name_bytes += bytes;
    tree->dropped[tree->dropped_count++] = (ctc__dropped){at, node, distance, occupancy};
    return CTC_OK;
}

uint32_t ctc_tree_nodes(const ctc_tree *tree)
{
    return tree ? tree->node_count : 0;
}

uint32_t ctc_tree_leaves(const ctc_tree *tree)
{
    return tree ? tree->leaf_count : 0;
}

/* Children follow their parent, so one pass in node order finds every depth. */
static ctc_status measure_depth(uint32_t *deepest, const ctc_tree *tree, ctc_env *env)
{
    uint32_t *depth = ctc__zalloc(env, tree->node_count, sizeof *depth);

    if (!depth)
        return CTC_ENOMEM;
    for (uint32_t i = 0; i < tree->node_count; i++) {
        const ctc__node *node = &tree->nodes[i];

        *deepest = CTC_MAX(*deepest, depth[i]);
        if (node->question != CTC_NONE)
            depth[node->yes] = depth[node->yes + 1] = depth[i] + 1;
    }
    ctc__free(depth);
    return CTC_OK;
}

ctc_status ctc_tree_describe(ctc_tree_info *info, const ctc_tree *tree, ctc_env *env)
{
    CTC_REQUIRE(env, tree);
    ctc_tree_info ours = {.stream = tree->stream,
                          .state = tree->state,
                          .nodes = tree->node_count,
                          .leaves = tree->leaf_count,
                          .threshold = tree->threshold,
                          .seconds = tree->seconds,
                          .block = tree->shape.block,
                          .moments = tree->shape.moments,
                          .curve_points = tree->curve_count,
                          .dropped = tree->dropped_count};

    CTC_TRY(measure_depth(&ours.depth, tree, env));
    /* The leaves' sum, unlike the root's occupancy, leaves out what was dropped on the way. */
    for (uint32_t i = 0; i < tree->node_count; i++) {
        if (tree->nodes[i].question != CTC_NONE)
            continue;
        ours.occupancy += tree->nodes[i].occupancy;
        ours.log_likelihood += tree->nodes[i].log_likelihood;
    }
    return ctc__export(info, &ours, sizeof ours, "ctc_tree_info", env);
}

static ctc_status check_index(uint32_t index, uint32_t count, const char *what, ctc_env *env)
{
    if (index >= count)
        return ctc__fail(env, CTC_EINVAL, "no %s %u: the tree has %u", what, index, count);
    return CTC_OK;
}

ctc_status ctc_tree_node(ctc_node_info *info, const ctc_tree *tree, uint32_t node, ctc_env *env)
{
    CTC_REQUIRE(env, tree);
    CTC_TRY(check_index(node, tree->node_count, "node", env));
    const ctc__node *at = &tree->nodes[node];
    const double *pdf = ctc__tree_pdf(tree, node);
    bool inner = at->question != CTC_NONE;
    ctc_node_info ours = {.question = at->question,
                          .yes = inner ? at->yes : CTC_NONE,
                          .no = inner ? at->yes + 1 : CTC_NONE,
                          .parent = at->parent,
                          .leaf = at->leaf,
                          .gain = at->gain,
                          .occupancy = at->occupancy,
                          .tau = at->tau,
                          .mean = pdf,
                          .covariance = pdf + tree->shape.width,
                          .voicing = pdf + ctc__pdf_voicing(&tree->shape),
                          .log_likelihood = at->log_likelihood};

    return ctc__export(info, &ours, sizeof ours, "ctc_node_info", env);
}

ctc_status ctc_tree_walk(uint32_t *node, const ctc_tree *tree, ctc_answer_fn answer, void *payload,
                         ctc_env *env)
{
    uint32_t at = 0;

    CTC_REQUIRE(env, node && tree && answer);
    while (tree->nodes[at].question != CTC_NONE) {
        int32_t said = answer(payload, tree->nodes[at].question);

        if (said != 0 && said != 1)
            return ctc__fail(env, CTC_ECALLBACK, "the answer to question %u is %d, not 1 or 0",
                             tree->nodes[at].question, said);
        at = tree->nodes[at].yes + !said;
    }
    *node = at;
    return CTC_OK;
}

ctc_status ctc_tree_curve(ctc_curve_info *info, const ctc_tree *tree, uint32_t point, ctc_env *env)
{
    CTC_REQUIRE(env, tree);
    CTC_TRY(check_index(point, tree->curve_count, "curve point", env));
    const ctc__curve_point *at = &tree->curve[point];
    ctc_curve_info ours = {.leaves = at->leaves,
                           .threshold = at->threshold,
                           .training = at->training,
                           .validated = at->validated,
                           .standard_error = at->standard_error};

    return ctc__export(info, &ours, sizeof ours, "ctc_curve_info", env);
}

ctc_status ctc_tree_dropped(ctc_dropped_info *info, const ctc_tree *tree, uint32_t index,
                            ctc_env *env)
{
    CTC_REQUIRE(env, tree);
    CTC_TRY(check_index(index, tree->dropped_count, "dropped context", env));
    const ctc__dropped *at = &tree->dropped[index];
    ctc_dropped_info ours = {.node = at->node,
                             .context = tree->dropped_names + at->name,
                             .distance = at->distance,
                             .occupancy = at->occupancy};

    return ctc__export(info, &ours, sizeof ours, "ctc_dropped_info", env);
}

/* A word's 64 contexts go down together, as masks in a queue. No two masks share a context. */
static void descend_word(uint32_t *nodes, const ctc_tree *tree, const ctc__answers *answers,
                         size_t word, uint64_t contexts)
{
    enum { ROOM = 128 };
    uint64_t masks[ROOM];
    uint32_t reached[ROOM];

    masks[0] = contexts;
    reached[0] = 0;
    for (size_t head = 0, tail = 1; head < tail; head++) {
        const ctc__node *node = &tree->nodes[reached[head % ROOM]];
        uint64_t mask = masks[head % ROOM], yes;

        if (node->question == CTC_NONE) {
            for (; mask; mask &= mask - 1)
                nodes[64 * word + (size_t)__builtin_ctzll(mask)] = reached[head % ROOM];
            continue;
        }
        yes = mask & ctc__answer_bits(answers, node->question)[word];
        masks[tail % ROOM] = yes;
        reached[tail % ROOM] = node->yes;
        tail += yes != 0;
        masks[tail % ROOM] = mask ^ yes;
        reached[tail % ROOM] = node->yes + 1;
        tail += mask != yes;
    }
}

void ctc__tree_descend_all(uint32_t *nodes, const ctc_tree *tree, const ctc__answers *answers)
{
    for (size_t word = 0; 64 * word < answers->contexts; word++) {
        const size_t left = answers->contexts - 64 * word;

        descend_word(nodes, tree, answers, word, left < 64 ? (1ULL << left) - 1 : UINT64_MAX);
    }
}

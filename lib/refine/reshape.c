#include "refine/reshape.h"

#include <string.h>

static const ctc__shape no_pdfs = {.block = 1};

static void add_split(ctc_tree *tree, uint32_t node, const ctc__node *like)
{
    tree->nodes[node].question = like->question;
    tree->nodes[node].gain = like->gain;
    tree->nodes[node].yes = tree->node_count;
    tree->nodes[tree->node_count++].parent = node;
    tree->nodes[tree->node_count++].parent = node;
}

ctc_status ctc__tree_reshape(ctc_tree **out, const ctc_tree *tree, const ctc__action *actions,
                             ctc_env *env)
{
    uint32_t *places = ctc__zalloc(env, tree->node_count, sizeof *places);
    ctc_tree *kept;

    if (!places || ctc__tree_new(&kept, &no_pdfs, tree->node_count, env) != CTC_OK) {
        ctc__free(places);
        return CTC_ENOMEM;
    }
    kept->node_count = 1;
    for (uint32_t yes = 1; yes < tree->node_count; yes += 2) {
        uint32_t parent = tree->nodes[yes].parent, place = places[parent];

        places[yes] = actions[parent] == CTC__YES_ONLY ? place : CTC_NONE;
        places[yes + 1] = actions[parent] == CTC__NO_ONLY ? place : CTC_NONE;
        if (place == CTC_NONE || actions[parent] != CTC__KEPT)
            continue;
        places[yes] = kept->node_count;
        places[yes + 1] = kept->node_count + 1;
        add_split(kept, place, &tree->nodes[parent]);
    }
    kept->threshold = tree->threshold;
    ctc__free(places);
    ctc__tree_free(*out);
    *out = kept;
    return CTC_OK;
}

ctc_status ctc__tree_drop_empty(ctc_tree **out, const ctc_tree *tree, const ctc__source *source,
                                const ctc__answers *answers, ctc_env *env)
{
    ctc__pool pool = {0};
    bool *taken = ctc__pool_zalloc(&pool, env, tree->node_count, sizeof *taken);
    ctc__action *actions = ctc__pool_alloc(&pool, env, tree->node_count, sizeof *actions);
    ctc_status status = CTC_ENOMEM;

    if (!pool.failed) {
        for (uint32_t row = 0; row < source->rows; row++)
            taken[ctc__tree_descend(tree, answers, source->context[row])] = true;
        for (uint32_t end = tree->node_count; end > 1; end -= 2) {
            uint32_t yes = end - 2, parent = tree->nodes[yes].parent;

            taken[parent] = taken[yes] || taken[yes + 1];
            actions[parent] = !taken[yes]      ? CTC__NO_ONLY
                              : taken[yes + 1] ? CTC__KEPT
                                               : CTC__YES_ONLY;
        }
        status = ctc__tree_reshape(out, tree, actions, env);
    }
    ctc__pool_free(&pool);
    return status;
}

/* Some of a source's rows, as a source. It must stay where it is. */
typedef struct subset {
    ctc__source source;
    const ctc__source *whole;
    uint32_t *rows, *contexts, *folds;
} subset;

static const double *subset_record(const void *payload, uint32_t row, double *scratch)
{
    const subset *part = payload;

    return part->whole->record(part->whole->payload, part->rows[row], scratch);
}

static ctc_status subset_start(subset *part, ctc__pool *pool, const ctc__source *whole,
                               ctc_env *env)
{
    *part = (subset){*whole, whole};
    part->rows = ctc__pool_alloc(pool, env, whole->rows, sizeof *part->rows);
    part->contexts = ctc__pool_alloc(pool, env, whole->rows, sizeof *part->contexts);
    part->folds = ctc__pool_alloc(pool, env, whole->rows, sizeof *part->folds);
    part->source.rows = 0;
    part->source.context = part->contexts;
    part->source.fold = part->folds;
    part->source.record = subset_record;
    part->source.payload = part;
    return pool->failed ? CTC_ENOMEM : CTC_OK;
}

static void subset_add(subset *part, uint32_t row)
{
    part->rows[part->source.rows] = row;
    part->contexts[part->source.rows] = part->whole->context[row];
    part->folds[part->source.rows++] = part->whole->fold[row];
}

ctc_status ctc__build_without(ctc_tree **out, const ctc__source *source, uint32_t left_out,
                              const ctc__groups *groups, const ctc__plan *plan, ctc_env *env)
{
    ctc__pool pool = {0};
    subset part;
    ctc_status status = subset_start(&part, &pool, source, env);

    *out = NULL;
    for (uint32_t row = 0; status == CTC_OK && row < source->rows; row++)
        if (source->fold[row] != left_out)
            subset_add(&part, row);
    if (status == CTC_OK)
        status = ctc__build_tree(out, &part.source, groups, plan, env);
    ctc__pool_free(&pool);
    return status;
}

static ctc_status split_leaf(ctc_tree *tree, uint32_t leaf, const ctc__source *rows,
                             const ctc__groups *groups, const ctc__plan *plan, ctc_env *env)
{
    ctc__node leaf_node = {.question = CTC_NONE};
    const ctc_tree stump = {.node_count = 1, .nodes = &leaf_node};
    ctc__plan one_level = *plan;
    ctc_tree *extended;

    one_level.reference = (ctc__reference){&stump, CTC__FOLLOW_ALWAYS, 1};
    CTC_TRY(ctc__build_tree(&extended, rows, groups, &one_level, env));
    if (extended->node_count > 1)
        add_split(tree, leaf, &extended->nodes[0]);
    ctc__tree_free(extended);
    return CTC_OK;
}

ctc_status ctc__tree_extend(ctc_tree **out, const ctc_tree *tree, uint32_t first,
                            const ctc__source *source, uint32_t left_out,
                            const ctc__answers *answers, const ctc__groups *groups,
                            const ctc__plan *plan, ctc_env *env)
{
    ctc__pool pool = {0};
    /* Each leaf's rows, as a linked list. */
    uint32_t *heads = ctc__pool_alloc(&pool, env, tree->node_count, sizeof *heads);
    uint32_t *next = ctc__pool_alloc(&pool, env, source->rows, sizeof *next);
    subset part;
    ctc_status status = subset_start(&part, &pool, source, env);

    *out = NULL;
    if (status == CTC_OK)
        status = ctc__tree_new(out, &no_pdfs, 2 * tree->node_count + 1, env);
    if (status == CTC_OK) {
        memcpy((*out)->nodes, tree->nodes, tree->node_count * sizeof *tree->nodes);
        (*out)->node_count = tree->node_count;
        memset(heads, 0xff, tree->node_count * sizeof *heads);
        for (uint32_t row = source->rows; row-- > 0;) {
            uint32_t leaf = ctc__tree_descend(tree, answers, source->context[row]);

            next[row] = heads[leaf];
            heads[leaf] = row;
        }
    }
    for (uint32_t node = first; status == CTC_OK && node < tree->node_count; node++) {
        part.source.rows = 0;
        for (uint32_t row = heads[node]; row != CTC_NONE; row = next[row])
            if (source->fold[row] != left_out)
                subset_add(&part, row);
        if (part.source.rows > 1)
            status = split_leaf(*out, node, &part.source, groups, plan, env);
    }
    ctc__pool_free(&pool);
    return status;
}

#include "generate/reshape.h"

ctc_status ctc__tree_reshape(ctc_tree **out, const ctc_tree *tree, const ctc__fate *fates,
                             ctc_env *env)
{
    const ctc__shape no_pdfs = {.block = 1};
    uint32_t *places = ctc__zalloc(env, tree->node_count, sizeof *places), count = 1;
    ctc_tree *kept;

    if (!places || ctc__tree_new(&kept, &no_pdfs, tree->node_count, env) != CTC_OK) {
        ctc__free(places);
        return CTC_ENOMEM;
    }
    for (uint32_t yes = 1; yes < tree->node_count; yes += 2) {
        uint32_t parent = tree->nodes[yes].parent, place = places[parent];

        places[yes] = fates[parent] == CTC__YES_ONLY ? place : CTC_NONE;
        places[yes + 1] = fates[parent] == CTC__NO_ONLY ? place : CTC_NONE;
        if (place == CTC_NONE || fates[parent] != CTC__KEPT)
            continue;
        kept->nodes[place].question = tree->nodes[parent].question;
        kept->nodes[place].gain = tree->nodes[parent].gain;
        kept->nodes[place].yes = count;
        for (uint32_t side = 0; side < 2; side++, count++) {
            places[yes + side] = count;
            kept->nodes[count].parent = place;
        }
    }
    kept->node_count = count;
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
    ctc__fate *fates = ctc__pool_alloc(&pool, env, tree->node_count, sizeof *fates);
    ctc_status status = CTC_ENOMEM;

    if (!pool.failed) {
        for (uint32_t row = 0; row < source->rows; row++)
            taken[ctc__tree_descend(tree, answers, source->context[row])] = true;
        for (uint32_t end = tree->node_count; end > 1; end -= 2) {
            uint32_t yes = end - 2, parent = tree->nodes[yes].parent;

            taken[parent] = taken[yes] || taken[yes + 1];
            fates[parent] = !taken[yes] ? CTC__NO_ONLY : taken[yes + 1] ? CTC__KEPT : CTC__YES_ONLY;
        }
        status = ctc__tree_reshape(out, tree, fates, env);
    }
    ctc__pool_free(&pool);
    return status;
}

typedef struct subset {
    const ctc__source *whole;
    uint32_t rows[];
} subset;

static const double *subset_record(const void *payload, uint32_t row, double *scratch)
{
    const subset *part = payload;

    return part->whole->record(part->whole->payload, part->rows[row], scratch);
}

ctc_status ctc__source_without(ctc__source *source, ctc__pool *pool, const ctc__source *whole,
                               uint32_t fold, ctc_env *env)
{
    subset *part = ctc__pool_alloc(pool, env, 1, sizeof *part + whole->rows * sizeof(uint32_t));
    uint32_t *contexts = ctc__pool_alloc(pool, env, whole->rows, sizeof *contexts);
    uint32_t *folds = ctc__pool_alloc(pool, env, whole->rows, sizeof *folds), count = 0;

    if (pool->failed)
        return CTC_ENOMEM;
    part->whole = whole;
    for (uint32_t row = 0; row < whole->rows; row++) {
        part->rows[count] = row;
        contexts[count] = whole->context[row];
        folds[count] = whole->fold[row];
        count += whole->fold[row] != fold;
    }
    *source = *whole;
    source->rows = count;
    source->context = contexts;
    source->fold = folds;
    source->record = subset_record;
    source->payload = part;
    return CTC_OK;
}

#include "dropin/hhed/tb/leaves.h"

#include <float.h>

typedef struct tying {
    ctc__clustering *job;
    const ctc__named_tree *named;
    ctc__hmm_set *set;
    ctc_env *env;
    uint32_t first_macro;
    uint32_t *leaf;    /* of each item */
    uint32_t *node;    /* of each leaf; of a merged pair, the older */
    uint32_t *donor;   /* for each leaf, the item whose object it takes over */
    uint32_t *objects; /* for each leaf, its state or its piece for each part */
    float *scratch;
} tying;

/* HHEd takes the first of a list of members that turns round at each level. */
static ctc_status find_stream_donors(tying *tie)
{
    const ctc_tree *tree = tie->job->tree;
    bool *odd = ctc__pool_zalloc(&tie->job->pool, tie->env, tree->node_count, sizeof *odd);

    if (!odd)
        return CTC_ENOMEM;
    for (uint32_t node = 1; node < tree->node_count; node++)
        odd[node] = !odd[tree->nodes[node].parent];
    for (uint32_t leaf = 0; leaf < tree->leaf_count; leaf++)
        tie->donor[leaf] = CTC_NONE;
    for (uint32_t i = 0; i < tie->job->editor->selection.count; i++) {
        uint32_t node = tie->job->node[i], leaf = tie->leaf[i];

        if (node == tie->node[leaf] && (tie->donor[leaf] == CTC_NONE || odd[node]))
            tie->donor[leaf] = i;
    }
    return CTC_OK;
}

/* Changes a copy of the donor's Gaussian into the leaf's. */
static void estimate(ctc__gaussian *gaussian, const tying *tie, uint32_t leaf, uint32_t p)
{
    const ctc__clustering *job = tie->job;
    const ctc__shape *shape = &job->stats.shape;
    const ctc__part *part = &shape->parts[p];
    const double *pdf = ctc__tree_pdf(job->tree, tie->node[leaf]);
    const double *sums = job->own_estimates ? NULL : job->sums + leaf * job->stats.stride;
    double voiced = sums                      ? sums[2 * p]
                    : part->space == CTC_NONE ? 1
                                              : pdf[ctc__pdf_voicing(shape) + part->space];
    double unvoiced = sums ? sums[2 * p + 1] : 1 - voiced;

    if (voiced + unvoiced > 0) {
        gaussian->weight = (float)(voiced / (voiced + unvoiced));
        gaussian->unvoiced_weight = (float)(unvoiced / (voiced + unvoiced));
    }
    /* With no voiced frames, the donor's Gaussian stays, and needs only to be usable. */
    for (size_t k = 0; k < part->width && sums && voiced <= 0; k++)
        if (gaussian->variance[k] <= 0)
            gaussian->variance[k] = (float)job->last_resort[part->first + k];
    for (size_t k = 0, i = part->first; k < part->width && (voiced > 0 || !sums); k++, i++) {
        double sum = sums ? sums[ctc__item_row_means(&job->stats) + i] : 0;
        double variance =
            sums ? (sums[ctc__item_row_variances(&job->stats) + i] - sum * sum / voiced) / voiced
                 : pdf[shape->width + i];

        variance = CTC_MAX(variance, job->floor[i]);
        gaussian->mean[k] = (float)(sums ? sum / voiced : pdf[i]);
        gaussian->variance[k] =
            (float)(variance >= FLT_MIN ? CTC_MIN(variance, FLT_MAX) : job->last_resort[i]);
    }
}

/* Gives a piece the leaf's parameters, keeping its number. */
static ctc_status rewrite_piece(tying *tie, uint32_t piece, uint32_t leaf, uint32_t p)
{
    ctc__editor *editor = tie->job->editor;
    uint32_t width = tie->job->stats.shape.parts[p].width, fresh;
    ctc__gaussian gaussian = {tie->scratch, tie->scratch + width};

    if (!editor->options.use_leaf_stats && !tie->job->own_estimates)
        return CTC_OK;
    CTC_TRY(ctc__gaussian_read(&gaussian, &editor->reader, piece, width));
    ctc__gaussian_mend(&gaussian, width);
    estimate(&gaussian, tie, leaf, p);
    CTC_TRY(ctc__gaussian_add(&fresh, tie->set, &gaussian, width, tie->env));
    ctc__set_replace_piece(tie->set, piece, fresh);
    return CTC_OK;
}

static ctc_status name_object(tying *tie, uint32_t object, uint32_t leaf, uint32_t stream)
{
    ctc__buffer *name = &tie->job->editor->name;
    char type = ctc__leaf_macro_name(name, tie->named, leaf, stream);

    CTC_TRY(name->status);
    CTC_TRY(ctc__set_name(tie->set, type, name->data, object, tie->env));
    tie->set->macros[tie->set->macro_count - 1].stream = (uint16_t)stream;
    return CTC_OK;
}

static bool is_other_leaf(const tying *tie, uint32_t macro)
{
    return macro != CTC_NONE && macro >= tie->first_macro;
}

/* As in HHEd, the donor's own object becomes the leaf, so models outside the tree that share it
 * (HTK's sp and sil) still do. */
static ctc_status make_state_leaf(tying *tie, uint32_t leaf, const ctc__item *donor)
{
    uint32_t *state = &tie->objects[leaf * tie->job->stats.shape.part_count];

    *state = ctc__item_use(tie->set, donor)->state;
    if (is_other_leaf(tie, ctc__set_state(tie->set, *state)->macro))
        CTC_TRY(ctc__set_copy_state(state, tie->set, tie->env));
    for (uint32_t stream = 0; stream < tie->set->options.streams; stream++) {
        uint32_t *piece = &ctc__set_state(tie->set, *state)->pdfs[stream];

        CTC_TRY(ctc__set_own_piece(piece, tie->set, tie->env));
        CTC_TRY(rewrite_piece(tie, *piece, leaf, stream));
    }
    return name_object(tie, *state, leaf, 0);
}

static ctc_status make_stream_leaf(tying *tie, uint32_t leaf, const ctc__item *donor)
{
    const ctc__item_stats *stats = &tie->job->stats;

    for (uint32_t p = 0; p < stats->shape.part_count; p++) {
        uint32_t *piece = &tie->objects[leaf * stats->shape.part_count + p];

        *piece = ctc__item_state(tie->set, donor)->pdfs[stats->stream[p]];
        CTC_TRY(ctc__set_own_piece(piece, tie->set, tie->env));
        CTC_TRY(rewrite_piece(tie, *piece, leaf, p));
        CTC_TRY(name_object(tie, *piece, leaf, stats->stream[p]));
    }
    return CTC_OK;
}

static void link_items(tying *tie)
{
    const ctc__selection *members = &tie->job->editor->selection;
    const ctc__item_stats *stats = &tie->job->stats;

    for (uint32_t i = 0; i < members->count; i++) {
        const uint32_t *objects = &tie->objects[tie->leaf[i] * stats->shape.part_count];

        if (tie->named->streams == 0)
            ctc__item_use(tie->set, &members->items[i])->state = objects[0];
        for (uint32_t p = 0; tie->named->streams != 0 && p < stats->shape.part_count; p++)
            ctc__item_state(tie->set, &members->items[i])->pdfs[stats->stream[p]] = objects[p];
    }
}

static ctc_status find_donors(tying *tie)
{
    ctc__editor *editor = tie->job->editor;
    const ctc_tree *tree = tie->job->tree;

    for (uint32_t node = tree->node_count; node-- > 0;)
        if (tree->nodes[node].question == CTC_NONE)
            tie->node[tree->nodes[node].leaf] = node;
    for (uint32_t i = 0; i < editor->selection.count; i++)
        tie->leaf[i] = tree->nodes[tie->job->node[i]].leaf;
    if (tie->named->streams == 0)
        return ctc__find_broadest(tie->donor, editor, tie->leaf, tree->leaf_count);
    CTC_TRY(find_stream_donors(tie));
    return ctc__own_states(editor);
}

ctc_status ctc__leaves_tie(ctc__clustering *job, const ctc__named_tree *named)
{
    ctc__editor *editor = job->editor;
    tying tie = {job, named, &editor->set, editor->env, editor->set.macro_count};
    uint32_t leaves = job->tree->leaf_count;

    tie.leaf = ctc__pool_alloc(&job->pool, tie.env, editor->selection.count, sizeof *tie.leaf);
    tie.node = ctc__pool_alloc(&job->pool, tie.env, leaves, sizeof *tie.node);
    tie.donor = ctc__pool_alloc(&job->pool, tie.env, leaves, sizeof *tie.donor);
    tie.objects = ctc__pool_alloc(&job->pool, tie.env, leaves,
                                  job->stats.shape.part_count * sizeof *tie.objects);
    tie.scratch = ctc__pool_alloc(&job->pool, tie.env, job->stats.stride, sizeof *tie.scratch);
    if (job->pool.failed)
        return CTC_ENOMEM;
    CTC_TRY(find_donors(&tie));
    for (uint32_t leaf = 0; leaf < leaves; leaf++) {
        const ctc__item *donor =
            &editor->selection.items[tie.donor[leaf] == CTC_NONE ? 0 : tie.donor[leaf]];

        CTC_TRY(named->streams == 0 ? make_state_leaf(&tie, leaf, donor)
                                    : make_stream_leaf(&tie, leaf, donor));
    }
    link_items(&tie);
    return CTC_OK;
}

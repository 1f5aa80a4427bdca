/* CT and CM: the trees and leaves as hts_engine's files, one pair for each group of streams. */
#include "dropin/hhed/editor.h"

#include "base/number.h"

#include <stdlib.h>

enum { FILE_NAME_BYTES = 24 };

/* The trees of one group of streams, in order of state. */
typedef struct group {
    ctc__editor *editor;
    uint32_t streams, width, count;
    const ctc__named_tree **trees;
    ctc__buffer *out;
    bool swap;
    float *values; /* a leaf's means, variances and weight */
    uint32_t *leaves;
} group;

static ctc_status put_trees(group *own)
{
    const ctc__editor *editor = own->editor;

    ctc__named_trees_put_questions(own->out, &editor->trees, editor->questions, CTC__TREES_ENGINE);
    for (uint32_t i = 0; i < own->count; i++)
        ctc__named_tree_put(own->out, own->trees[i], editor->questions, false, CTC__TREES_ENGINE);
    return own->out->status;
}

static ctc_status put_leaf(group *own, const ctc__named_tree *tree, uint32_t leaf)
{
    ctc__editor *editor = own->editor;
    const ctc__hmm_set *set = &editor->set;
    size_t first = 0, count = 2 * (size_t)own->width;

    for (uint32_t left = own->streams; left;) {
        uint32_t stream = ctc__next_stream(&left), object;
        ctc__gaussian gaussian = {own->values + first, own->values + own->width + first};
        ctc_status status;

        CTC_TRY(ctc__find_leaf(&object, editor, tree, leaf, stream));
        if (object == CTC_NONE)
            return ctc__fail(editor->env, CTC_EINVAL,
                             "the models have no macro for the leaf %.200s", editor->name.data);
        status =
            ctc__gaussian_read(&gaussian, &editor->reader,
                               tree->streams ? object : ctc__set_state(set, object)->pdfs[stream],
                               set->options.widths[stream]);
        if (status != CTC_OK)
            return ctc__fail_at(editor->env, status, "%.200s", editor->name.data);
        if (first == 0 && set->options.msd >> stream & 1)
            own->values[count++] = gaussian.weight;
        first += set->options.widths[stream];
    }
    if (own->swap)
        ctc__raw_copy_floats(own->values, own->values, count, true);
    ctc__buffer_add(own->out, own->values, count * sizeof *own->values);
    return own->out->status;
}

/* hts_engine finds a leaf by the number that ends its name. */
static ctc_status put_leaves(group *own, const ctc__named_tree *tree)
{
    const uint32_t count = tree->leaves.count;

    CTC_TRY(CTC_RESERVE(own->editor->env, own->leaves, count));
    memset(own->leaves, 0xff, count * sizeof *own->leaves);
    for (uint32_t leaf = 0; leaf < count; leaf++) {
        uint32_t number = ctc__leaf_number(tree->leaves.text[leaf]);

        if (number < 1 || number > count || own->leaves[number - 1] != CTC_NONE)
            return ctc__fail(own->editor->env, CTC_EINVAL,
                             "the names of a tree's leaves must end in 1 to %u, but one "
                             "is %.200s; end TB's name with '_'",
                             count, tree->leaves.text[leaf]);
        own->leaves[number - 1] = leaf;
    }
    for (uint32_t i = 0; i < count; i++)
        CTC_TRY(put_leaf(own, tree, own->leaves[i]));
    return CTC_OK;
}

static ctc_status put_pdfs(group *own)
{
    own->width = 0;
    for (uint32_t left = own->streams; left;)
        own->width += own->editor->set.options.widths[ctc__next_stream(&left)];
    CTC_TRY(CTC_RESERVE(own->editor->env, own->values, 2 * (size_t)own->width + 1));
    for (uint32_t i = 0; i < own->count; i++) {
        char count[4];

        ctc__raw_put_integer(count, own->trees[i]->leaves.count, sizeof count, own->swap);
        ctc__buffer_add(own->out, count, sizeof count);
    }
    for (uint32_t i = 0; i < own->count; i++)
        CTC_TRY(put_leaves(own, own->trees[i]));
    return own->out->status;
}

static int by_state(const void *left, const void *right)
{
    const ctc__named_tree *a = *(const ctc__named_tree *const *)left;
    const ctc__named_tree *b = *(const ctc__named_tree *const *)right;

    if (a->state != b->state)
        return a->state < b->state ? -1 : 1;
    return (a > b) - (a < b);
}

/* Finds the trees whose lowest stream is `stream`. */
static ctc_status find_group(group *own, uint32_t stream)
{
    const ctc__editor *editor = own->editor;

    own->count = 0;
    for (uint32_t i = 0; i < editor->trees.count; i++) {
        const ctc__named_tree *tree = &editor->trees.items[i];
        uint32_t streams = ctc__tree_streams(tree, &editor->set);

        if ((uint32_t)__builtin_ctz(streams) != stream)
            continue;
        if (own->count > 0 && streams != own->streams)
            return ctc__fail(editor->env, CTC_EINVAL,
                             "the trees group stream %u with different streams", stream + 1);
        own->streams = streams;
        own->trees[own->count++] = tree;
    }
    qsort(own->trees, own->count, sizeof(void *), by_state);
    return CTC_OK;
}

static ctc_status put_groups(group *own, const char *prefix, ctc_status (*put)(group *))
{
    ctc__editor *editor = own->editor;

    if (editor->trees.count == 0)
        return ctc__fail(editor->env, CTC_EINVAL, "there are no trees; put LT or TB before it");
    CTC_TRY(ctc__reserve(editor->env, &own->trees, editor->trees.count, sizeof(void *)));
    for (uint32_t stream = 0; stream < editor->set.options.streams; stream++) {
        char name[FILE_NAME_BYTES];
        ctc__held_file *file;

        CTC_TRY(find_group(own, stream));
        if (own->count == 0)
            continue;
        ctc__format(name, sizeof name, "%s.%u", prefix, stream + 1);
        CTC_TRY(ctc__outputs_add(&file, &editor->outputs, editor->script.name.data, name));
        own->out = &file->content;
        CTC_TRY(put(own));
    }
    return CTC_OK;
}

static ctc_status convert(ctc__editor *editor, const char *prefix, ctc_status (*put)(group *))
{
    group own = {editor, .swap = ctc__mmf_form_of(true, editor->options.natural_write_order).swap};
    ctc_status status = put_groups(&own, prefix, put);

    editor->converted = true;
    ctc__free(own.trees);
    ctc__free(own.values);
    ctc__free(own.leaves);
    return status;
}

ctc_status ctc__convert_trees(ctc__editor *editor)
{
    return convert(editor, "trees", put_trees);
}

ctc_status ctc__convert_models(ctc__editor *editor)
{
    return convert(editor, "pdf", put_pdfs);
}

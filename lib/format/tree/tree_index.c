#include "format/tree/tree_index.h"

#include <stdlib.h>
#include <string.h>

#define ANY_LABEL "*"

static ctc_status add_link(ctc__tree_index *index, const char *part, size_t length, uint32_t tree,
                           ctc_env *env)
{
    uint32_t known = index->parts.count, at;

    if (index->link_count == INT32_MAX)
        return ctc__fail(env, CTC_ELIMIT, "the trees' headers have too many patterns");
    CTC_TRY(CTC_RESERVE(env, index->firsts, (size_t)known + 1));
    CTC_TRY(CTC_RESERVE(env, index->links, (size_t)index->link_count + 1));
    CTC_TRY(ctc__names_add(&at, &index->parts, part, length, env));
    index->links[index->link_count] =
        (ctc__tree_link){tree, at < known ? index->firsts[at] : CTC_NONE};
    index->firsts[at] = index->link_count++;
    return CTC_OK;
}

static ctc_status add_pattern(ctc__tree_index *index, const char *pattern, size_t length,
                              uint32_t tree, ctc_env *env)
{
    for (const char *part = pattern, *end = pattern + length; part < end;) {
        size_t size = CTC_MIN(strcspn(part, "-+"), (size_t)(end - part));

        if (!memchr(part, '*', size) && !memchr(part, '?', size))
            return add_link(index, part, size, tree, env);
        part += size + (part + size < end);
    }
    return add_link(index, ANY_LABEL, 1, tree, env);
}

ctc_status ctc__tree_index_build(ctc__tree_index *index, const ctc__named_trees *trees,
                                 ctc_env *env)
{
    for (uint32_t tree = 0; tree < trees->count; tree++) {
        const char *at = trees->items[tree].pattern, *pattern;
        size_t length;

        if (ctc__header_is_phone(at))
            CTC_TRY(add_link(index, at, strcspn(at, "-+"), tree, env));
        else
            while ((pattern = ctc__header_next_pattern(&length, &at)))
                CTC_TRY(add_pattern(index, pattern, length, tree, env));
    }
    return CTC_OK;
}

void ctc__tree_index_free(ctc__tree_index *index)
{
    ctc__names_free(&index->parts);
    ctc__free(index->firsts);
    ctc__free(index->links);
}

static ctc_status add_chain(uint32_t **trees, size_t *count, const ctc__tree_index *index,
                            const char *part, size_t length, ctc_env *env)
{
    uint32_t found = ctc__names_find(&index->parts, part, length);

    for (uint32_t link = found == CTC_NONE ? CTC_NONE : index->firsts[found]; link != CTC_NONE;
         link = index->links[link].next) {
        CTC_TRY(CTC_RESERVE(env, *trees, *count + 1));
        (*trees)[(*count)++] = index->links[link].tree;
    }
    return CTC_OK;
}

static int ascending(const void *left, const void *right)
{
    uint32_t a = *(const uint32_t *)left, b = *(const uint32_t *)right;

    return (a > b) - (a < b);
}

ctc_status ctc__tree_index_find(uint32_t **trees, size_t *count, const ctc__tree_index *index,
                                const char *label, ctc_env *env)
{
    size_t found = 0;

    *trees = NULL;
    *count = 0;
    CTC_TRY(add_chain(trees, &found, index, ANY_LABEL, 1, env));
    do {
        size_t length = strcspn(label, "-+");

        CTC_TRY(add_chain(trees, &found, index, label, length, env));
        label += length;
    } while (*label++);
    if (!*trees)
        return CTC_OK;
    qsort(*trees, found, sizeof **trees, ascending);
    for (size_t i = 0; i < found; i++)
        if (i == 0 || (*trees)[i] != (*trees)[i - 1])
            (*trees)[(*count)++] = (*trees)[i];
    return CTC_OK;
}

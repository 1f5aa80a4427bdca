/* Finds the trees that may apply to a label without trying every header, since a file can have a
 * tree for each state of thousands of phones.
 *
 * Cut at each '-' and '+', a label falls into parts. A header's phone, or a part of its pattern
 * that has no wildcard, is one of the parts of every label that it applies to. */
#ifndef CTC_FORMAT_TREE_TREE_INDEX_H
#define CTC_FORMAT_TREE_TREE_INDEX_H

#include "format/tree/tree_file.h"

typedef struct ctc__tree_link {
    uint32_t tree, next;
} ctc__tree_link;

/* Start from {0}. */
typedef struct ctc__tree_index {
    ctc__names parts; /* with "*" for the trees that any label may need */
    uint32_t *firsts; /* each part's chain of links */
    ctc__tree_link *links;
    uint32_t link_count;
} ctc__tree_index;

/* Free the index on failure too. */
ctc_status ctc__tree_index_build(ctc__tree_index *index, const ctc__named_trees *trees,
                                 ctc_env *env);
void ctc__tree_index_free(ctc__tree_index *index);

/* Lists, in order, some trees among which are all that apply to the label. Release *trees with
 * ctc__free, on failure too. */
ctc_status ctc__tree_index_find(uint32_t **trees, size_t *count, const ctc__tree_index *index,
                                const char *label, ctc_env *env);

#endif

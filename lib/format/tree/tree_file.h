/* HHEd's tree files (ST, LT, CT), which are also the tree blocks of an htsvoice.
 *
 * A named tree is a tree as such a file has it: it has a header that says which models and state it
 * is for, and its leaves have names in place of Gaussians. */
#ifndef CTC_FORMAT_TREE_TREE_FILE_H
#define CTC_FORMAT_TREE_TREE_FILE_H

#include "base/names.h"
#include "base/text.h"
#include "model/tree.h"

#include <ctc/model.h>

/* How names and patterns are spelled. */
typedef enum ctc__tree_dialect {
    CTC__TREES_HHED,   /* HTK's escapes, octal for bytes beyond ASCII: HHEd's own bytes */
    CTC__TREES_PLAIN,  /* escapes for backslash and quote only; read as CTC__TREES_HHED */
    CTC__TREES_ENGINE, /* no escapes, since hts_engine decodes none */
    CTC__TREES_ANY     /* for reading any of those: see format/text/written_name.h */
} ctc__tree_dialect;

/* Nodes lie as in a ctc_tree: the k-th split, HHEd's node -k, made nodes 2k + 1 (yes) and 2k + 2.
 */
typedef struct ctc__named_tree {
    char *pattern;    /* the header before "[state]": "{*}", or a phone */
    uint32_t state;   /* as written, from 2 */
    uint32_t streams; /* bit s - 1 for each s of ".stream[...]"; 0 if the header has none */
    uint32_t node_count;
    ctc__node *nodes;
    ctc__names leaves; /* indexed by a node's `leaf`; merged leaves share a name */
    size_t line;       /* of the header, if it was read */
} ctc__named_tree;

/* Start from {0}. The questions that the nodes refer to are kept by the caller. */
typedef struct ctc__named_trees {
    uint32_t count;
    ctc__named_tree *items;
} ctc__named_trees;

void ctc__named_tree_free(ctc__named_tree *tree);
void ctc__named_trees_free(ctc__named_trees *trees);

/* Appends a copy of a tree's nodes. Leaf n is named `leaf_root` followed by n + 1. */
ctc_status ctc__named_trees_add(ctc__named_trees *trees, const char *pattern, uint32_t state,
                                uint32_t streams, const ctc_tree *tree, const char *leaf_root,
                                ctc_env *env);
/* Appends those trees that one stream of a model has, with leaves such as mgc_s2_1. */
ctc_status ctc__named_trees_add_stream(ctc__named_trees *trees, const ctc_model *model,
                                       uint32_t stream, uint32_t streams, ctc_env *env);

/* Appends a file's trees, and its questions to the set. A question that the set has, by name and
 * patterns in either order, is shared; one that only shares a name is added as NAME#2. After a
 * failure both may hold part of the file. */
ctc_status ctc__named_trees_read(ctc__named_trees *trees, ctc_questions *questions, ctc__text *text,
                                 ctc__tree_dialect dialect, ctc_env *env);
ctc_status ctc__named_trees_load(ctc__named_trees *trees, ctc_questions *questions,
                                 const char *path, ctc_env *env);

/* A tree's `pattern` is a phone, or a list of patterns. The second function goes through a list:
 * it returns the next pattern, which has *length bytes, or NULL at the end. */
bool ctc__header_is_phone(const char *header);
const char *ctc__header_next_pattern(size_t *length, const char **cursor);
/* Whether the header's patterns match the label or, if it names a phone, that is the label's. */
bool ctc__named_tree_applies(const ctc__named_tree *tree, const char *label);
/* The `leaf` that the label reaches. */
ctc_status ctc__named_tree_find(uint32_t *leaf, const ctc__named_tree *tree,
                                const ctc_questions *questions, const char *label, ctc_env *env);
/* The number that ends a leaf's name, which is its place among hts_engine's pdfs; 0 if none. */
uint32_t ctc__leaf_number(const char *name);

/* A file is its questions and then each tree. Failures are kept in the buffer. As HHEd does, the
 * first writes the questions that any of the trees use, last first and with patterns reversed. A
 * conjunction is written as the patterns that match where all its parts do. */
void ctc__named_trees_put_questions(ctc__buffer *out, const ctc__named_trees *trees,
                                    const ctc_questions *questions, ctc__tree_dialect dialect);
void ctc__named_tree_put(ctc__buffer *out, const ctc__named_tree *tree,
                         const ctc_questions *questions, bool with_streams,
                         ctc__tree_dialect dialect);
void ctc__named_tree_put_header(ctc__buffer *out, const ctc__named_tree *tree, bool with_streams);
void ctc__tree_put_quoted(ctc__buffer *out, const char *text, ctc__tree_dialect dialect);
/* The whole file, as ST writes it. */
void ctc__named_trees_put(ctc__buffer *out, const ctc__named_trees *trees,
                          const ctc_questions *questions, ctc__tree_dialect dialect);

#endif

/* Structures of trees, without Gaussians: taking splits out, and growing on part of the rows. */
#ifndef CTC_GENERATE_RESHAPE_H
#define CTC_GENERATE_RESHAPE_H

#include "tree/build.h"

/* What becomes of a node's split. With one side only, that child takes the node's place. */
typedef enum ctc__fate { CTC__KEPT, CTC__UNDONE, CTC__YES_ONLY, CTC__NO_ONLY } ctc__fate;

/* Replaces *out, which may be NULL or the tree itself, by what the nodes' fates leave. */
ctc_status ctc__tree_reshape(ctc_tree **out, const ctc_tree *tree, const ctc__fate *fates,
                             ctc_env *env);

/* The same, less each branch that no row takes; its contexts go with the sibling. */
ctc_status ctc__tree_drop_empty(ctc_tree **out, const ctc_tree *tree, const ctc__source *source,
                                const ctc__answers *answers, ctc_env *env);

/* The rows of `whole` outside one fold, in memory from the pool. */
ctc_status ctc__source_without(ctc__source *source, ctc__pool *pool, const ctc__source *whole,
                               uint32_t fold, ctc_env *env);

#endif

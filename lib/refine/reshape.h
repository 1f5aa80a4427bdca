/* Structures of trees, without Gaussians: taking splits out and adding new ones.
 *
 * The caller owns each tree that is made. Nothing but *out is changed, so threads may work on the
 * same tree. */
#ifndef CTC_REFINE_RESHAPE_H
#define CTC_REFINE_RESHAPE_H

#include "tree/build.h"

/* What becomes of a node's split. With one side only, that child takes the node's place. */
typedef enum ctc__action { CTC__KEPT, CTC__UNDONE, CTC__YES_ONLY, CTC__NO_ONLY } ctc__action;

/* Replaces *out, which may be NULL or the tree itself, by what the nodes' actions leave. */
ctc_status ctc__tree_reshape(ctc_tree **out, const ctc_tree *tree, const ctc__action *actions,
                             ctc_env *env);

/* The same, less each branch that no row takes; its contexts go with the sibling. */
ctc_status ctc__tree_drop_empty(ctc_tree **out, const ctc_tree *tree, const ctc__source *source,
                                const ctc__answers *answers, ctc_env *env);

/* Appends the split that the plan finds, if any, for each leaf from node `first` on. It sees the
 * rows outside one fold, or all if `left_out` is CTC_NONE. */
ctc_status ctc__tree_extend(ctc_tree **out, const ctc_tree *tree, uint32_t first,
                            const ctc__source *source, uint32_t left_out,
                            const ctc__answers *answers, const ctc__groups *groups,
                            const ctc__plan *plan, ctc_env *env);

/* Grows a whole tree on those rows. */
ctc_status ctc__build_without(ctc_tree **out, const ctc__source *source, uint32_t left_out,
                              const ctc__groups *groups, const ctc__plan *plan, ctc_env *env);

#endif

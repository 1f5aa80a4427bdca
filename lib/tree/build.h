/* Building one tree: the entry to the search for the rest of the library.
 *
 * It standardises the source's records (search/data.h), grows the tree with or without outer
 * validation, and returns it in the features' own units. The inputs are borrowed for the call,
 * and calls on several threads may share them. Release the tree with ctc__tree_free; after a
 * failure it is NULL. */
#ifndef CTC_TREE_BUILD_H
#define CTC_TREE_BUILD_H

#include "search/groups.h"
#include "search/plan.h"

/* CTC_STOP_OWN or CTC_STOP_VALIDATE. */
int32_t ctc__stop_rule(int32_t stop, const ctc_criterion *criterion);

/* Splits are numbered best gain first, the reference tree's before the rest, and `ml` and `mdl`
 * break ties as HHEd does. Uses all of env's threads. The caller sets the tree's stream and state.
 */
ctc_status ctc__build_tree(ctc_tree **out, const ctc__source *source, const ctc__groups *groups,
                           const ctc__plan *plan, ctc_env *env);

#endif

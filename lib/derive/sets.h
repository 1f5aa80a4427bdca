/* The sets of values to ask about in each symbolic field.
 *
 * The *centre* is the symbolic field that explains the data best: in speech, the phone itself. Its
 * values are merged bottom-up once for each tree, and every cluster met is a set. Each field with
 * the same symbols gets those sets too. Every other field's values are merged by their own effect,
 * which is what remains once the centre's is taken away. A distant field
 * with the centre's symbols gets only the broadest sets. */
#ifndef CTC_DERIVE_SETS_H
#define CTC_DERIVE_SETS_H

#include "derive/merge.h"

/* The field's number, or CTC_NONE if no symbolic field explains anything. */
ctc_status ctc__find_centre(uint32_t *centre, const ctc__fields *fields, const ctc_stats *stats,
                            ctc_env *env);

/* Adds to sets[field], which holds each different ctc__value_set as a string of bytes. A set has
 * two or more askable values, and never most of the labels, so that a symbol that no label has
 * goes with the majority. The folds that `held_out` marks are not looked at; it may be NULL.
 * The result does not depend on the threads. */
ctc_status ctc__find_sets(ctc__names *sets, const ctc__fields *fields, uint32_t centre,
                          const ctc_stats *stats, const bool *held_out, ctc_env *env);

#endif

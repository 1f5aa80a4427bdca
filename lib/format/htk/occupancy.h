/* HERest's stats files: for each model, its number of examples and each state's occupancy. */
#ifndef CTC_FORMAT_HTK_OCCUPANCY_H
#define CTC_FORMAT_HTK_OCCUPANCY_H

#include "format/htk/set.h"

/* Replaces the figures of the set's models; one with no line gets zeros. */
ctc_status ctc__occupancy_load(ctc__hmm_set *set, const char *path, ctc_env *env);

/* Appends the file. A failure is kept in the buffer. */
void ctc__occupancy_put(ctc__buffer *out, const ctc__hmm_set *set);

#endif

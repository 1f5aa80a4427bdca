/* HHEd's commands for clustering and for the steps around it, for HTS and HTK recipes. */
#ifndef CTC_HHED_H
#define CTC_HHED_H

#include <ctc/env.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Does what `HHEd ARGUMENTS...` does; the program's name is not among the arguments. Warnings and
 * the trace arrive as notices. No file is written unless the whole script succeeds.
 *
 * CTC_EUNSUPPORTED means that the job needs a command, option or kind of model that only HHEd
 * itself has. The message names it, and the same arguments can be handed to HHEd. */
CTC_API ctc_status ctc_hhed(const char *const *arguments, size_t count, ctc_env *env);

#ifdef __cplusplus
}
#endif
#endif

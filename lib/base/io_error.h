/* Failures of the system's calls on files. */
#ifndef CTC_BASE_IO_ERROR_H
#define CTC_BASE_IO_ERROR_H

#include "base/env.h"
#include "base/platform.h"

/* Fails with "PATH: cannot VERB: cause" for an errno. A NULL path leaves the place to the caller.
 */
static inline ctc_status ctc__fail_io(ctc_env *env, const char *path, const char *verb, int error)
{
    char room[128];

    return ctc__fail(env, CTC_EIO, "%s%scannot %s: %s", path ? path : "", path ? ": " : "", verb,
                     ctc__error_text(error, room, sizeof room));
}

#endif

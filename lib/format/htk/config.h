/* HTK's configuration files: lines of "[MODULE:] NAME = value". */
#ifndef CTC_FORMAT_HTK_CONFIG_H
#define CTC_FORMAT_HTK_CONFIG_H

#include "base/env.h"

/* The module, which may be empty, and the name are in upper case. The strings die on return. */
typedef ctc_status (*ctc__setting_fn)(void *payload, const char *module, const char *name,
                                      const char *value, ctc_env *env);

/* Calls `set` for each line in order, those of #include files too, and adds the place to a failure.
 */
ctc_status ctc__config_load(const char *path, ctc__setting_fn set, void *payload, ctc_env *env);

#endif

/* A job's files, held back so that a failure leaves every one of them as it was. */
#ifndef CTC_DROPIN_HHED_OUTPUTS_H
#define CTC_DROPIN_HHED_OUTPUTS_H

#include "format/htk/mmf.h"

typedef struct ctc__held_file {
    char *path;
    ctc__buffer content;
    const ctc__hmm_set *set; /* if not NULL, the content is this MMF */
    uint32_t file;
    ctc__mmf_form form;
    ctc__output *output;
} ctc__held_file;

/* Start from {.env = env}. */
typedef struct ctc__outputs {
    ctc_env *env;
    ctc__held_file *files;
    size_t count;
} ctc__outputs;

/* An empty file to fill, which replaces any other held under its path and lives until the next is
 * added. `directory` may be NULL. */
ctc_status ctc__outputs_add(ctc__held_file **file, ctc__outputs *outputs, const char *directory,
                            const char *name);

/* Opens a text as it will be once the files are written. */
ctc_status ctc__outputs_read(ctc__text *text, const ctc__outputs *outputs, const char *path);

/* Writes every file if `status` is CTC_OK, frees them all, and returns the first failure. */
ctc_status ctc__outputs_close(ctc__outputs *outputs, ctc_status status);

#endif

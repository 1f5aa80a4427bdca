/* Reading and writing master macro files (MMFs): the text and binary forms of HTS and of stock HTK.
 *
 * set.h is what they are read into. Reading goes from bytes to symbols (scan.h), to pieces
 * (parse.h), to macros and models (mmf_read.h), to whole files (mmf_load.c). Writing goes through
 * print.h and mmf_write.c. A binary file stays open until the set is freed. */
#ifndef CTC_FORMAT_HTK_MMF_H
#define CTC_FORMAT_HTK_MMF_H

#include "base/output.h"
#include "format/htk/set.h"

/* Defines the models of the set's list from `count` files. The byte order of each is detected. */
ctc_status ctc__mmf_load(ctc__hmm_set *set, const char *const *paths, size_t count, ctc_env *env);

/* Where a model has a file of its own: DIRECTORY/NAME.EXTENSION. Either may be NULL. */
typedef struct ctc__model_files {
    const char *directory, *extension;
} ctc__model_files;

/* The same, but a model that the MMFs lack is sought in a file of its own, so there need be no MMF.
 * Such a model is counted as part of the last. */
ctc_status ctc__mmf_load_with_files(ctc__hmm_set *set, const char *const *paths, size_t count,
                                    const ctc__model_files *files, ctc_env *env);

/* Loads a file of ~v macros, whose variance floors replace the set's. */
ctc_status ctc__mmf_load_floors(ctc__hmm_set *set, const char *path, ctc_env *env);

/* Loads other definitions for the same list, and leaves the set's own models and the meaning of its
 * macro names as they are. Release *models with ctc__free, on failure too. */
ctc_status ctc__mmf_load_other(ctc__hmm **models, ctc__hmm_set *set, const char *path,
                               ctc_env *env);

typedef struct ctc__mmf_form {
    bool binary;
    bool swap;      /* not in the host's byte order */
    bool stock_htk; /* with stock HTK's codes */
} ctc__mmf_form;

/* HTK's binary files are big-endian unless it is told to use the host's own order. */
static inline ctc__mmf_form ctc__mmf_form_of(bool binary, bool natural_order)
{
    return (ctc__mmf_form){binary, !natural_order && !CTC__BIG_ENDIAN};
}

/* Writes, in HHEd's order, what belongs to one of the loaded files, or with CTC_NONE everything. */
ctc_status ctc__mmf_write(ctc__output *output, const ctc__hmm_set *set, uint32_t file,
                          ctc__mmf_form form, ctc_env *env);

#endif

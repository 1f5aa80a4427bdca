/* The parts of an MMF, in either form, gathered in memory. A failure is kept in `out.status`. */
#ifndef CTC_FORMAT_HTK_PRINT_H
#define CTC_FORMAT_HTK_PRINT_H

#include "format/htk/mmf.h"

/* The bytes by which each macro is used, since a tied set is little else. */
typedef struct ctc__macro_uses {
    ctc__buffer text;
    size_t *start; /* of each macro's, and then the end */
} ctc__macro_uses;

/* Release text.data and start with ctc__free, on failure too. */
ctc_status ctc__macro_uses_make(ctc__macro_uses *uses, const ctc__hmm_set *set, ctc__mmf_form form,
                                ctc_env *env);

/* Start from {{.env = env}, {set, env}, form, uses}. */
typedef struct ctc__printer {
    ctc__buffer out;
    ctc__piece_reader reader;
    ctc__mmf_form form;
    const ctc__macro_uses *uses;
} ctc__printer;

void ctc__printer_free(ctc__printer *printer);

void ctc__print_options(ctc__printer *printer);
/* A macro's definition. */
void ctc__print_macro(ctc__printer *printer, uint32_t macro);
void ctc__print_model(ctc__printer *printer, uint32_t model);

#endif

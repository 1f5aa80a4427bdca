/* The parts of an MMF, in either form, gathered in memory. A failure is kept in `out.status`. */
#ifndef CTC_FORMAT_HTK_PRINT_H
#define CTC_FORMAT_HTK_PRINT_H

#include "format/htk/mmf.h"

/* Start from {{.env = env}, {set, env}, form}. */
typedef struct ctc__printer {
    ctc__buffer out;
    ctc__piece_reader reader;
    ctc__mmf_form form;
} ctc__printer;

void ctc__printer_free(ctc__printer *printer);

void ctc__print_options(ctc__printer *printer);
/* A macro's definition. */
void ctc__print_macro(ctc__printer *printer, uint32_t macro);
void ctc__print_model(ctc__printer *printer, uint32_t model);

#endif

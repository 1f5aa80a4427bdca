/* Reading an HHEd script, one command at a time. Each command's arguments replace those of the
 * last. */
#ifndef CTC_DROPIN_HHED_SCRIPT_H
#define CTC_DROPIN_HHED_SCRIPT_H

#include "dropin/hhed/models/items.h"
#include "format/question/qs_command.h"

typedef enum ctc__verb {
    CTC__AU,
    CTC__CL,
    CTC__CM,
    CTC__CO,
    CTC__CT,
    CTC__FV,
    CTC__JM,
    CTC__LS,
    CTC__LT,
    CTC__MU,
    CTC__QS,
    CTC__RO,
    CTC__ST,
    CTC__TB,
    CTC__TI,
    CTC__TR,
    CTC__UT,
    CTC__END_OF_SCRIPT
} ctc__verb;

/* Holds the latest command. Start from {0} and open `text`. */
typedef struct ctc__script {
    ctc__text text;
    const char *at;      /* where the next command is sought */
    size_t line;         /* where the command starts */
    const char *counted; /* how far `line` has been counted */
    ctc__verb verb;
    double number;    /* the command's threshold, count or level */
    bool relative;    /* MU's number has a '+' */
    ctc__buffer name; /* of a file or macro; empty if RO names none */
    ctc__item_list items;
    ctc__qs question; /* QS's */
} ctc__script;

void ctc__script_rewind(ctc__script *script);
/* CTC_EUNSUPPORTED for a command that only HHEd has. A failure has its place. */
ctc_status ctc__script_next(ctc__script *script, ctc_env *env);
void ctc__script_free(ctc__script *script);

const char *ctc__verb_name(ctc__verb verb);

#endif

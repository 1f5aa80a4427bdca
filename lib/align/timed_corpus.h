/* A view of a corpus whose states have times, for work that needs them. If the labels give none,
 * a model aligns them, and the view leaves out the utterances that it cannot. */
#ifndef CTC_ALIGN_TIMED_CORPUS_H
#define CTC_ALIGN_TIMED_CORPUS_H

#include "corpus/corpus.h"

#include <ctc/align.h>

typedef struct ctc__timed_corpus {
    ctc_corpus view; /* borrows from the corpus; never pass it to ctc_corpus_free */
    ctc_alignment *alignment;
    ctc__names names;
    ctc__pool pool;
} ctc__timed_corpus;

/* Whether the corpus can be read as it is, going by its first utterance's labels. */
ctc_status ctc__corpus_has_times(bool *timed, const ctc_corpus *corpus, ctc_env *env);

/* Free the result on failure too. */
ctc_status ctc__timed_corpus_align(ctc__timed_corpus *timed, const ctc_corpus *corpus,
                                   const ctc_model *model, ctc_env *env);
void ctc__timed_corpus_free(ctc__timed_corpus *timed);

#endif

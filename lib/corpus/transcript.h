/* Reading one utterance of a corpus. Its transcript is its labels as phones, with the frames of
 * each state, and its speech is its features. Each thread reads into a transcript and a speech of
 * its own. */
#ifndef CTC_CORPUS_TRANSCRIPT_H
#define CTC_CORPUS_TRANSCRIPT_H

#include "corpus/corpus.h"
#include "stats/phone.h"

/* Analysis leaves a few frames after the last label even in the shortest utterance. */
enum { CTC__USUAL_SURPLUS = 20 };

typedef struct ctc__transcript {
    ctc_labels *labels; /* owns the contexts' text; may be freed early */
    uint32_t phones;
    const char **contexts;
    uint32_t *starts, *durations; /* phones x states, in frames; there may be gaps */
    uint32_t end;                 /* of the last state */
    size_t surplus;               /* frames of features after it, if that is suspiciously many */
    uint32_t short_pauses;        /* labels of a one-state sp, which are left as gaps */
    bool timed;                   /* whether labels that were read for their phones have times */
    ctc__pool pool;
} ctc__transcript;

/* Free the transcript on failure too. */
ctc_status ctc__transcript_read(ctc__transcript *transcript, const ctc_corpus *corpus,
                                uint32_t utterance, ctc_env *env);
/* The phones alone, whether or not the labels have times or states. After a failure there are none.
 */
ctc_status ctc__transcript_read_phones(ctc__transcript *transcript, const ctc_corpus *corpus,
                                       uint32_t utterance, ctc_env *env);
void ctc__transcript_free(ctc__transcript *transcript);

/* Reads and checks each stream's features, and cuts off labels that outrun them by no more than the
 * slack. Free the speech on failure too. */
ctc_status ctc__speech_read(ctc__speech *speech, ctc__transcript *transcript,
                            const ctc_corpus *corpus, uint32_t utterance, ctc_env *env);
/* The same with no labels to compare with. *frames is the shortest stream's length. */
ctc_status ctc__speech_read_all(ctc__speech *speech, uint32_t *frames, const ctc_corpus *corpus,
                                uint32_t utterance, ctc_env *env);
void ctc__speech_free(ctc__speech *speech);

#endif

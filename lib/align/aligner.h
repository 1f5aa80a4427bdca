/* Passes over one corpus. The labels are read once, and each pass reads the features again, so
 * that memory holds the table and one utterance for each thread. */
#ifndef CTC_ALIGN_ALIGNER_H
#define CTC_ALIGN_ALIGNER_H

#include "align/alignment.h"
#include "align/hsmm.h"
#include "corpus/table_fill.h"

/* What one thread keeps from one utterance to the next. */
typedef struct ctc__align_scratch {
    ctc__trellis trellis;
    float *windowed[CTC_MAX_STREAMS];
} ctc__align_scratch;

typedef struct ctc__aligner {
    const ctc_corpus *corpus; /* borrowed */
    ctc__table_fill fill;     /* its table has the contexts, and each pass overwrites its records */
    ctc_alignment *alignment; /* each pass overwrites this too */
    uint32_t **contexts;      /* of each utterance's phones, as numbered in the table */
    ctc__align_scratch *scratch;
    uint32_t workers;
    ctc__pool pool;
} ctc__aligner;

typedef struct ctc__pass {
    const ctc__hsmm *hsmm;
    bool accumulate;  /* forward-backward into the table, after Viterbi */
    double least_fit; /* an utterance that fits worse gets a problem, and adds nothing */
    const char *task; /* for progress */
} ctc__pass;

/* Reads the labels. Free the aligner on failure too. */
ctc_status ctc__aligner_new(ctc__aligner *aligner, const ctc_corpus *corpus, ctc_env *env);
void ctc__aligner_free(ctc__aligner *aligner);

/* Hands over the table and the alignment, or whichever of them is not NULL. No pass may follow. */
void ctc__aligner_give(ctc_stats **stats, ctc_alignment **alignment, ctc__aligner *aligner);

ctc_status ctc__aligner_pass(ctc__aligner *aligner, const ctc__pass *pass, ctc_env *env);

/* Reads an utterance's features, and checks that it has a frame for each state. An utterance that
 * fails is marked as unusable, and gives no frames. Free the speech in any case. */
ctc_status ctc__aligner_read(ctc__speech *speech, uint32_t *frames, const ctc__aligner *aligner,
                             uint32_t utterance, ctc_env *env);

#endif

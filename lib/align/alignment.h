/* The inside of an alignment. Workers may each fill in an utterance at the same time. */
#ifndef CTC_ALIGN_ALIGNMENT_H
#define CTC_ALIGN_ALIGNMENT_H

#include "base/names.h"

#include <ctc/align.h>

typedef struct ctc__aligned {
    uint32_t phones;
    uint32_t frames; /* 0 until it is aligned */
    const char **contexts;
    uint32_t *durations;
    double *phone_fits;
    double fit, log_likelihood;
    char *problem; /* why it is left out, or NULL */
    bool unusable; /* whatever the model: it cannot be read, or is too short */
} ctc__aligned;

struct ctc_alignment {
    uint32_t states;
    double frame_period;
    ctc__names names, contexts;
    ctc__aligned *utterances; /* one for each name */
    ctc__pool pool;
};

/* With the corpus's utterances, which have no phones yet. */
ctc_status ctc__alignment_new(ctc_alignment **out, const ctc_corpus *corpus, ctc_env *env);

/* Gives an utterance its phones: `numbers` picks each one's context from `contexts`. */
ctc_status ctc__alignment_set_phones(ctc_alignment *alignment, uint32_t utterance,
                                     const ctc__names *contexts, const uint32_t *numbers,
                                     uint32_t phones, ctc_env *env);

/* Keeps env's message as the utterance's problem if `status` blames the input, and returns any
 * other failure. */
ctc_status ctc__aligned_excuse(ctc__aligned *utterance, ctc_status status, ctc_env *env);

/* Fails, with the first problem, if more than half of the utterances could not be aligned. */
ctc_status ctc__alignment_check(const ctc_alignment *alignment, ctc_env *env);
/* Names each utterance that has a problem. */
void ctc__alignment_warn(const ctc_alignment *alignment, ctc_env *env);

/* In nats a frame, over the utterances that have no problem. */
double ctc__alignment_likelihood(const ctc_alignment *alignment);

#endif

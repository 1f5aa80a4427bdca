/* Generating from a voice rather than a model, so with its single-precision pdfs and its global
 * variance. The voice is only read. */
#ifndef CTC_GENERATE_SPEAK_H
#define CTC_GENERATE_SPEAK_H

#include "format/voice/voice.h"

typedef struct ctc__sentence {
    const char *const *labels;
    const uint32_t *durations; /* phones x states */
    size_t phones, frames;
} ctc__sentence;

/* Writes frames x dimension values, with the global variance of `gv` unless that is NULL. Sets
 * counts[t] if global variance covers frame t. */
ctc_status ctc__speak(float *trajectory, bool *counts, const ctc_voice *voice, uint32_t stream,
                      const ctc__sentence *sentence, const float *gv, ctc_env *env);

#endif

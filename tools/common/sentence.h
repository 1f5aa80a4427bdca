/* A label file as what ctc_generate takes: phones, and the frames in each of their states. */
#ifndef CTC_TOOLS_COMMON_SENTENCE_H
#define CTC_TOOLS_COMMON_SENTENCE_H

#include "console/cli.h"

typedef struct sentence {
    const char *path;
    ctc_labels *labels;
    const char **contexts;
    uint32_t *durations; /* phones x states */
    uint32_t phones, states;
    size_t frames;
} sentence;

/* Labels that time their states are followed. Those that time whole phones share each phone's
 * frames by ctc_fit_durations. With no times, or `ignore_times`, the tree decides.
 * Prints any error and returns the exit status; free the sentence either way. */
int sentence_read(sentence *out, const char *path, const ctc_model *model, bool ignore_times,
                  ctc_env *env);
void sentence_free(sentence *s);

#endif

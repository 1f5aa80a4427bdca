/* A hidden semi-Markov model's posteriors as the definitions give them. This is the oracle for
 * alignment, and shares no code with the library. */
#ifndef CTC_TESTS_PATHS_H
#define CTC_TESTS_PATHS_H

#include <ctc/ctc.h>

enum { PATHS_STATES = 32, PATHS_FRAMES = 160 };

typedef struct plain_paths {
    uint32_t states, frames;
    double output[PATHS_STATES][PATHS_FRAMES];       /* ln b */
    double duration[PATHS_STATES][PATHS_FRAMES + 1]; /* ln p */
    /* The results: */
    double total, best; /* log probabilities */
    uint32_t best_durations[PATHS_STATES];
    double occupancy[PATHS_STATES][PATHS_FRAMES];
    double mean[PATHS_STATES], square[PATHS_STATES]; /* of each duration */
} plain_paths;

/* The densities of an utterance under a model with the same schema, whose last stream is the
 * durations. `weights` has one for each stream. Release the result with free. */
plain_paths *plain_paths_new(const ctc_model *model, const ctc_utterance *utterance,
                             const double *weights);

/* By visiting every path, which only a few states allow. */
void plain_paths_enumerate(plain_paths *paths);
/* By forward-backward over every segment, in logarithms and with no beam. */
void plain_paths_sum(plain_paths *paths);

#endif

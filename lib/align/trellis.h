/* Viterbi and forward-backward for one utterance. kernel/trellis.h has the model and its equations.
 *
 * The search keeps a beam of states in each strip of frames, and starts again with a wider beam
 * if the best path comes near its edge. Durations have no limit. Memory is the frames times the
 * beam's states, whose number is capped for a long utterance.
 *
 * A trellis belongs to one thread. Start from {0}; its arrays are kept for the next utterance. */
#ifndef CTC_ALIGN_TRELLIS_H
#define CTC_ALIGN_TRELLIS_H

#include "base/memory.h"
#include "kernel/trellis.h"

/* Where a state may start: `count` frames from `first` on, with their probabilities at `offset`. */
typedef struct ctc__boundary {
    uint32_t first, count;
    size_t offset;
} ctc__boundary;

typedef struct ctc__duration_moments {
    double mean, variance;
} ctc__duration_moments;

typedef struct ctc__trellis {
    ctc__lattice lattice;
    /* From ctc__trellis_viterbi: */
    uint32_t *starts; /* of each state on the best path, and then the number of frames */
    /* From ctc__trellis_sum: */
    double log_likelihood;            /* summed over paths, in nats */
    ctc__boundary *boundaries;        /* of each state, and then of the utterance's end */
    double *probabilities;            /* of the boundaries' frames */
    ctc__duration_moments *durations; /* of each state, under the posterior */
    double *sums, *nexts;             /* scratch, as long as the utterance */
} ctc__trellis;

/* Makes room for an utterance with at least as many frames as states. The caller then fills in the
 * lattice's Gaussians, and calls ctc__trellis_set_duration for each state. */
ctc_status ctc__trellis_start(ctc__trellis *trellis, uint32_t states, uint32_t frames,
                              const ctc__observed *streams, uint32_t stream_count, ctc_env *env);
/* `weight` scales the log density of the duration. */
void ctc__trellis_set_duration(ctc__trellis *trellis, uint32_t state, double mean, double variance,
                               double weight);

/* Finds the best path and lattice.best, its log probability, starting with a beam of so many nats.
 * This and ctc__trellis_sum give CTC_EINVAL if the numbers are so extreme that no path has a
 * probability. */
ctc_status ctc__trellis_viterbi(ctc__trellis *trellis, double beam, ctc_env *env);
/* By how many nats a state's frames on the best path fall short of the beam's best state at each.
 */
double ctc__trellis_shortfall(const ctc__trellis *trellis, uint32_t state);

/* Forward-backward, after ctc__trellis_viterbi. */
ctc_status ctc__trellis_sum(ctc__trellis *trellis, ctc_env *env);
/* A state's posterior at each frame from *first on, after ctc__trellis_sum. It lasts until the next
 * call. */
const double *ctc__trellis_occupancy(uint32_t *first, uint32_t *count, ctc__trellis *trellis,
                                     uint32_t state);

void ctc__trellis_free(ctc__trellis *trellis);

#endif

/* A pdf of any number of diagonal Gaussians, opened up so that it can be changed. */
#ifndef CTC_FORMAT_HTK_MIXTURE_H
#define CTC_FORMAT_HTK_MIXTURE_H

#include "format/htk/gaussian.h"

typedef struct ctc__component {
    float weight, gconst;
    uint32_t width;                 /* less than the stream's in an MSD stream */
    uint32_t whole, mean, variance; /* the macros that it uses, or CTC_NONE */
    bool listed, has_gconst;        /* one that the file leaves out is N(0, I), with no weight */
} ctc__component;

/* Start from {0} and reuse it. */
typedef struct ctc__mixture {
    uint32_t count, width;
    ctc__component *components;
    float *values; /* each component's mean and variance, even where they are macros */
} ctc__mixture;

void ctc__mixture_free(ctc__mixture *mixture);

static inline float *ctc__component_mean(const ctc__mixture *mixture, uint32_t component)
{
    return mixture->values + 2 * (size_t)component * mixture->width;
}

static inline float *ctc__component_variance(const ctc__mixture *mixture, uint32_t component)
{
    return ctc__component_mean(mixture, component) + mixture->width;
}

/* `width` is the stream's. CTC_EUNSUPPORTED for a full covariance. The caller adds the place. */
ctc_status ctc__mixture_read(ctc__mixture *mixture, ctc__piece_reader *reader, uint32_t piece,
                             uint32_t width);
/* Appends unlisted components, up to `count` in all. */
ctc_status ctc__mixture_extend(ctc__mixture *mixture, uint32_t count, ctc_env *env);

/* Makes the piece hold the mixture. The macros that it uses stay as they are. */
ctc_status ctc__mixture_store(ctc__hmm_set *set, uint32_t piece, const ctc__mixture *mixture,
                              ctc_env *env);
/* Gives the macros that a component uses its variance and GCONST. */
ctc_status ctc__component_store_shared(ctc__hmm_set *set, const ctc__mixture *mixture,
                                       uint32_t component, ctc_env *env);

#endif

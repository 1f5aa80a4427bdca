/* Generating trajectories from Gaussians, a model or a voice.
 *
 * A trajectory is frames x dimension static features: the most likely ones, given the Gaussians of
 * the stream's full vectors (Tokuda and others, 2000). Only variances count, not covariances.
 * An MSD stream is generated one voiced run at a time and is CTC_UNVOICED between them. As in
 * hts_engine, a window after the first is ignored where it reaches outside the run or utterance. */
#ifndef CTC_GENERATE_H
#define CTC_GENERATE_H

#include <ctc/model.h>
#include <ctc/voice.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The longest utterance that can be generated: nearly 14 hours at 5 ms. */
enum { CTC_MAX_GENERATED_FRAMES = 10000000 };

/* The schema gives the dimension and windows. `means` and `variances` are frames x width; an
 * infinite variance makes its element count for nothing. `voiced` holds 0 for each unvoiced frame,
 * whose Gaussian is not read, or is NULL if there is none. */
CTC_API ctc_status ctc_mlpg(float *trajectory, const ctc_schema *schema, uint32_t stream,
                            const double *means, const double *variances, const uint8_t *voiced,
                            size_t frames, ctc_env *env);

/* The frames in each state of `count` phones (count x states): the duration tree's means, rounded
 * and at least 1. */
CTC_API ctc_status ctc_generate_durations(uint32_t *durations, const ctc_model *model,
                                          const char *const *labels, size_t count, ctc_env *env);

/* The same for phones that must end at given frames, as with `hts_engine -vp`. Each state departs
 * from its mean in proportion to its variance, and has at least one frame. A phone too short for
 * that ends late, and the next ones make up for it. `ends` must not decrease. */
CTC_API ctc_status ctc_fit_durations(uint32_t *durations, const ctc_model *model,
                                     const char *const *labels, const uint32_t *ends, size_t count,
                                     ctc_env *env);

/* Generates one utterance of `count` phones. `durations` is count x states and must add up to
 * `frames`. A state is voiced if its first window's weight is above one half. */
CTC_API ctc_status ctc_generate(float *trajectory, size_t frames, const ctc_model *model,
                                uint32_t stream, const char *const *labels,
                                const uint32_t *durations, size_t count, ctc_env *env);

/* ctc_generate as hts_engine does it: with the stream's global variance, if it has one (Toda and
 * Tokuda, 2007). Streams are numbered as in ctc_voice_to_model's model. */
CTC_API ctc_status ctc_voice_generate(float *trajectory, size_t frames, const ctc_voice *voice,
                                      uint32_t stream, const char *const *labels,
                                      const uint32_t *durations, size_t count, ctc_env *env);

#ifdef __cplusplus
}
#endif
#endif

/* Voices: what hts_engine needs to speak, and its .htsvoice file. */
#ifndef CTC_VOICE_H
#define CTC_VOICE_H

#include <ctc/corpus.h>
#include <ctc/model.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct ctc_voice ctc_voice;

/* A voice of the model's durations and of each stream that has trees: the spectrum, log F0, and
 * then any others. Covariances are reduced to their diagonals. sample_rate is in Hz, and alpha is
 * the spectrum's all-pass constant. */
CTC_API ctc_status ctc_voice_new(ctc_voice **out, const ctc_model *model, uint32_t sample_rate,
                                 double alpha, ctc_env *env);
/* A voice of the model's trees, with the header, windows and global variance of another. A further
 * stream of that voice, such as a low-pass filter, is copied unless the model has one of its size.
 */
CTC_API ctc_status ctc_voice_new_like(ctc_voice **out, const ctc_model *model,
                                      const ctc_voice *like, ctc_env *env);
CTC_API ctc_status ctc_voice_load(ctc_voice **out, const char *path, ctc_env *env);
CTC_API void ctc_voice_free(ctc_voice *voice);

/* Refuses a voice that hts_engine would reject or misread. Questions are written so that RHVoice
 * reads them alike, with a warning for each that it cannot. The bytes are read back and compared
 * with the voice before they replace an existing file. */
CTC_API ctc_status ctc_voice_save(const ctc_voice *voice, const char *path, ctc_env *env);

/* The voice's trees and Gaussians as a new model, whose durations are the stream "dur". A voice has
 * no occupancies or gains, so these are 0, and an inner node pools its two children equally. */
CTC_API ctc_status ctc_voice_to_model(ctc_model **out, const ctc_voice *voice, ctc_env *env);

/* Changes what the file's header will say.
 *   "SAMPLING_FREQUENCY"           in Hz; frames keep their length in seconds
 *   "ALPHA", "GAMMA", "LN_GAIN"    the spectrum's options
 *   "STREAM_TYPE"                  the streams to keep, in order, such as "mgc,lf0"
 *   "USE_GV"                       "0" drops the global variance
 *   "GV_OFF_CONTEXT"               patterns, such as "*-pau+*,*-sil+*", that it leaves out
 *   "COMMENT", "FULLCONTEXT_FORMAT", "FULLCONTEXT_VERSION"    free text */
CTC_API ctc_status ctc_voice_set(ctc_voice *voice, const char *key, const char *value,
                                 ctc_env *env);

/* Gives global variance to each stream for which the corpus has features of the same name. It
 * counts voiced frames outside GV_OFF_CONTEXT, which in a new voice is pau, sil, h# and brth.
 * The voice aligns labels that have no state times. The spectrum's global variance is held back,
 * with a notice, as far as it would make hts_engine clip or pass the recordings' peaks. That
 * depends on ALPHA and the other settings, so change those first. */
CTC_API ctc_status ctc_voice_estimate_gv(ctc_voice *voice, const ctc_corpus *corpus, ctc_env *env);

/* 1 if the stream has global variance, else 0. */
CTC_API int32_t ctc_voice_has_gv(const ctc_voice *voice, uint32_t stream);

#ifdef __cplusplus
}
#endif
#endif

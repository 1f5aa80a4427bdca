/* Keeping global variance from making hts_engine clip.
 *
 * A recording's variance includes all that the trees cannot predict. The engine makes up for that
 * by stretching the part that they can, in every mel-cepstrum at once. That raises the formants of
 * each vowel, and since power is exponential in the cepstra, the loudest vowels gain the most. */
#ifndef CTC_GENERATE_HEADROOM_H
#define CTC_GENERATE_HEADROOM_H

#include "format/voice/voice.h"

/* `gv` has the recordings' global variance for each dimension of the voice's spectrum. It
 * is lowered, or removed if no lowering would do, with a notice, if the voice would otherwise speak
 * the corpus's sentences too near to full scale, or with higher peaks than the recordings' own
 * features give. `pitch_gv` is log F0's global variance, and may have no trees. A spectrum of line
 * spectral pairs, or a voice that hts_engine cannot speak, is left alone. */
ctc_status ctc__keep_headroom(ctc__voice_block *gv, const ctc_voice *voice,
                              const ctc_corpus *corpus, const ctc__voice_block *pitch_gv,
                              ctc_env *env);

#endif

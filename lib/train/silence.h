/* The silence at each end of a recording, found with no model.
 *
 * A flat start shares an utterance's frames evenly among its states. With seconds of silence at the
 * ends, that would teach every phone to sound like silence, and training would not recover. */
#ifndef CTC_TRAIN_SILENCE_H
#define CTC_TRAIN_SILENCE_H

#include "stats/phone.h"

/* How many of the `frames`, from the first on or from the last back, stay near the outermost ones,
 * going by the first stream that is never unvoiced. It is 0 if there is no such stream. */
uint32_t ctc__edge_silence(const ctc__speech *speech, uint32_t frames, bool from_the_end);

#endif

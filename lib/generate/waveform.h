/* How high hts_engine's waveform goes in one frame, without running its filter.
 *
 * headroom.h uses it to foresee clipping. Heights are in the engine's 16-bit sample values. */
#ifndef CTC_GENERATE_WAVEFORM_H
#define CTC_GENERATE_WAVEFORM_H

#include <stddef.h>

typedef struct ctc__vocoder {
    size_t dimension;          /* of the mel-cepstrum, gain included */
    double sample_rate, alpha; /* in Hz, and the all-pass constant */
} ctc__vocoder;

/* The highest sample if the frame were held, or `least` if that is higher, which is quicker to
 * tell. `log_f0` may be CTC_UNVOICED. */
double ctc__vocoder_peak(const ctc__vocoder *vocoder, const double *cepstrum, double log_f0,
                         double least);

#endif

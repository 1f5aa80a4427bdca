/* A voiced frame is a train of pulses of unit power through the minimum-phase filter
 * exp(sum of c[m] z^-m), where z^-1 is the all-pass delay. One period of that is a sum of
 * harmonics. An unvoiced frame is Gaussian noise through the same filter. */
#include "generate/waveform.h"

#include <ctc/schema.h>

#include <complex.h>
#include <math.h>
#include <stdbool.h>

/* Periods are in samples. A pitch below 47 Hz at 96 kHz is taken as that. */
enum { LONGEST_PERIOD = 2048, NOISE_PERIOD = 128 };

/* Noise passes this many standard deviations in one sample of 16,000. */
#define NOISE_PEAK 4.0

static double complex response_at(const ctc__vocoder *vocoder, const double *cepstrum,
                                  double complex turn)
{
    const double complex delay = (conj(turn) - vocoder->alpha) / (1 - vocoder->alpha * conj(turn));
    double complex sum = 0;

    for (size_t m = vocoder->dimension; m-- > 0;)
        sum = sum * delay + cepstrum[m];
    return cexp(sum);
}

double ctc__vocoder_peak(const ctc__vocoder *vocoder, const double *cepstrum, double log_f0,
                         double least)
{
    const bool voiced = log_f0 > CTC_UNVOICED / 2;
    const int period = voiced
                           ? (int)fmin(fmax(vocoder->sample_rate / exp(log_f0), 2), LONGEST_PERIOD)
                           : NOISE_PERIOD;
    const double complex step = cexp(2 * M_PI * I / period);
    double complex harmonics[LONGEST_PERIOD / 2 + 1], turn = 1;
    double amplitudes = 0, power = 0;

    for (int k = 0; 2 * k <= period; k++, turn *= step) {
        const int sides = k == 0 || 2 * k == period ? 1 : 2;
        double amplitude;

        harmonics[k] = response_at(vocoder, cepstrum, turn) * (sides / sqrt(period));
        amplitude = cabs(harmonics[k]);
        amplitudes += amplitude;
        power += amplitude * amplitude / sides;
    }
    if (!voiced)
        return fmax(NOISE_PEAK * sqrt(power), least);
    /* Most frames would stay below it even if all their harmonics peaked together. */
    if (amplitudes <= least)
        return least;
    turn = 1;
    for (int sample = 0; sample < period; sample++, turn *= step) {
        double complex sum = 0;

        for (int k = period / 2; k >= 0; k--)
            sum = sum * turn + harmonics[k];
        least = fmax(least, fabs(creal(sum)));
    }
    return least;
}

/* The chi-squared distribution, which squared Mahalanobis distances follow in Gaussian data. */
#ifndef CTC_OUTLIER_CHI2_H
#define CTC_OUTLIER_CHI2_H

#include <stdint.h>

/* The value that a chi-squared variable exceeds with probability `tail`, which is in (0, 1). */
double ctc__chi2_cutoff(uint32_t degrees, double tail);

#endif

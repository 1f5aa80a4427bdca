#include "outlier/chi2.h"

#include <math.h>

/* The finite series for whole degrees of freedom. Its terms are built as logarithms, since the
 * first may underflow when later ones do not. */
static double upper_tail(uint32_t degrees, double value)
{
    double x = value / 2, log_x = log(x), power = degrees % 2 / 2.0;
    double sum = degrees % 2 ? erfc(sqrt(x)) : 0;
    double log_term = power * log_x - x - (degrees % 2 ? log(sqrt(M_PI) / 2) : 0);

    for (uint32_t i = 1; i <= degrees / 2; i++) {
        sum += exp(log_term);
        log_term += log_x - log(power + i);
    }
    return sum;
}

double ctc__chi2_cutoff(uint32_t degrees, double tail)
{
    double low = 0, high = degrees;

    while (upper_tail(degrees, high) > tail)
        high *= 2;
    for (int i = 0; i < 60; i++) {
        double middle = (low + high) / 2;

        if (upper_tail(degrees, middle) > tail)
            low = middle;
        else
            high = middle;
    }
    return high;
}

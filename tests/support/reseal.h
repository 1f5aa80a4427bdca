#ifndef CTC_TESTS_RESEAL_H
#define CTC_TESTS_RESEAL_H

#include <stddef.h>

/* Mends the checksums of a .ctcs or .ctcm file where the directory of `layout`, a file of the same
 * size, puts them. Damage then reaches the checks behind them. */
void reseal(char *bytes, size_t size, const char *layout);

#endif

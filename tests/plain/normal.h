#ifndef CTC_TESTS_NORMAL_H
#define CTC_TESTS_NORMAL_H

#include <stdint.h>

double random_normal(uint64_t *seed);

#endif

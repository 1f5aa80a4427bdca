#include "plain/normal.h"

#include "base/random.h"

#include <math.h>

double random_normal(uint64_t *seed)
{
    double radius = sqrt(-2 * log(1 - ctc__random_unit(seed)));

    return radius * cos(2 * M_PI * ctc__random_unit(seed));
}

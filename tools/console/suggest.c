#include "console/suggest.h"

#include <string.h>

enum { LONGEST = 40 };

static size_t least(size_t a, size_t b)
{
    return a < b ? a : b;
}

/* Insertions, deletions, changes, and swaps of neighbours. */
static size_t edit_distance(const char *a, size_t m, const char *b, size_t n)
{
    size_t d[LONGEST + 1][LONGEST + 1];

    for (size_t i = 0; i <= m; i++) {
        for (size_t j = 0; j <= n; j++) {
            d[i][j] = i + j;
            if (i > 0 && j > 0)
                d[i][j] = least(least(d[i - 1][j], d[i][j - 1]) + 1,
                                d[i - 1][j - 1] + (a[i - 1] != b[j - 1]));
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                d[i][j] = least(d[i][j], d[i - 2][j - 2] + 1);
        }
    }
    return d[m][n];
}

void suggestion_offer(suggestion *search, const char *name)
{
    size_t length = strlen(name), shorter = least(length, search->length), distance;

    if (length > LONGEST || search->length > LONGEST)
        return;
    distance = edit_distance(search->typed, search->length, name, length);
    if (shorter >= 3 && strncmp(search->typed, name, shorter) == 0)
        distance = least(distance, 2);
    else if (distance > 1 + shorter / 5)
        return;
    if (!search->best || distance < search->distance) {
        search->best = name;
        search->distance = distance;
    }
}

/* Finding the name that a mistyped one was meant to be. */
#ifndef CTC_TOOLS_CONSOLE_SUGGEST_H
#define CTC_TOOLS_CONSOLE_SUGGEST_H

#include <stddef.h>

/* Start from {typed, length}, then offer every known name. */
typedef struct suggestion {
    const char *typed;
    size_t length;
    const char *best; /* NULL if nothing is near */
    size_t distance;
} suggestion;

void suggestion_offer(suggestion *search, const char *name);

#endif

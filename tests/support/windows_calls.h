/* The calls of Unix that the suites use and MinGW lacks. */
#ifndef CTC_TESTS_WINDOWS_CALLS_H
#define CTC_TESTS_WINDOWS_CALLS_H

#include "base/platform.h"

#include <malloc.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define mkdir(path, mode) (mkdir)(path)
#define rename ctc__rename
#define malloc_usable_size(block) ((block) ? _msize(block) : 0)

/* <windows.h> would take many names that the suites use. */
int CreateHardLinkA(const char *name, const char *file, void *security);
#define link(file, name) (CreateHardLinkA(name, file, NULL) ? 0 : -1)

/* _mktemp has only 26 names for each process. */
static inline char *mkdtemp(char *path)
{
    char *digits = path + strlen(path) - 6;

    for (unsigned number = 0; number < 100000; number++) {
        sprintf(digits, "%06u", number);
        if (mkdir(path, 0700) == 0)
            return path;
    }
    return NULL;
}

static inline void *memmem(const void *bytes, size_t size, const void *part, size_t length)
{
    for (size_t at = 0; at + length <= size; at++)
        if (memcmp((const char *)bytes + at, part, length) == 0)
            return (char *)bytes + at;
    return NULL;
}

#endif

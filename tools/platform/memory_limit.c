/* Starting under a limit on memory, such as a batch scheduler's `ulimit -v`.
 *
 * As OpenBLAS loads, it starts a thread for each core. Each maps 128 MiB, and tries for ever if
 * that is refused, so the process hangs as it exits. libctc has no use for those threads, but only
 * the environment can prevent them. So the tool starts itself again with another environment,
 * before any library is initialised. */
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#ifdef __GLIBC__
#include <sys/auxv.h>
#include <sys/resource.h>
#include <unistd.h>

/* The second is for OpenBLAS built with OpenMP. The third stops malloc from reserving 64 MiB of
 * addresses for each of libctc's threads. */
static char *const settings[] = {"OPENBLAS_NUM_THREADS=1", "OMP_NUM_THREADS=1",
                                 "MALLOC_ARENA_MAX=1"};

enum { SETTINGS = sizeof settings / sizeof *settings };

static bool is_limited(int resource)
{
    struct rlimit limit;

    return getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY;
}

static bool is_overridden(const char *variable)
{
    for (size_t i = 0; i < SETTINGS; i++)
        if (strncmp(variable, settings[i], strcspn(settings[i], "=") + 1) == 0)
            return true;
    return false;
}

/* If the restart fails, the tool goes on as it is. */
static void restart_if_limited(int argc, char **argv, char **environment)
{
    const char *program = (const char *)getauxval(AT_EXECFN); // NOLINT(performance-no-int-to-ptr)
    size_t count = 0, kept = SETTINGS;
    char **changed;

    (void)argc;
    if (!program || !(is_limited(RLIMIT_AS) || is_limited(RLIMIT_DATA)))
        return;
    /* The first setting also marks the restart, and is the one that matters most. */
    for (; environment[count]; count++)
        if (strcmp(environment[count], settings[0]) == 0)
            return;
    changed = calloc(SETTINGS + count + 1, sizeof *changed);
    if (!changed)
        return;
    memcpy(changed, settings, sizeof settings);
    for (size_t i = 0; i < count; i++)
        if (!is_overridden(environment[i]))
            changed[kept++] = environment[i];
    execve(program, argv, changed);
    free(changed);
}

/* The loader calls these before the constructors of shared libraries, and main after them. */
__attribute__((used, section(".preinit_array"))) static void (*const before_libraries)(
    int, char **, char **) = restart_if_limited;
#endif

/* Scripts, lists and configurations name files. So while a target runs, the library can read only
 * below the scratch folder and write only below its out/. The linker sends its calls here. */
#include "fuzz.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static char root[PATH_MAX];
static int home, scratch, first_free_descriptor;
static bool confined, written;

static bool refused(const char *path, bool writing)
{
    if (!confined)
        return false;
    errno = EACCES;
    if (path[0] == '/' || strstr(path, "..") || (writing && strncmp(path, "out/", 4) != 0))
        return true;
    written |= writing;
    return false;
}

#define WRAP(type, name, parameters, arguments, refusal, failure)                                  \
    type __real_##name parameters;                                                                 \
    type __wrap_##name parameters;                                                                 \
    type __wrap_##name parameters                                                                  \
    {                                                                                              \
        return (refusal) ? (failure) : __real_##name arguments;                                    \
    }

WRAP(int, open64, (const char *path, int flags, mode_t mode), (path, flags, mode),
     refused(path, (flags & (O_ACCMODE | O_CREAT | O_TRUNC)) != O_RDONLY), -1)
WRAP(int, mkdir, (const char *path, mode_t mode), (path, mode), refused(path, true), -1)
WRAP(int, rename, (const char *from, const char *to), (from, to),
     refused(from, true) || refused(to, true), -1)
WRAP(int, unlink, (const char *path), (path), refused(path, true), -1)
WRAP(int, rmdir, (const char *path), (path), refused(path, true), -1)
WRAP(DIR *, opendir, (const char *path), (path), refused(path, false), NULL)

static void require(bool done)
{
    if (done)
        return;
    perror(root);
    exit(2);
}

static int remove_below(const char *path, const struct stat *status, int type, struct FTW *walk)
{
    (void)status, (void)type;
    return walk->level > 0 ? remove(path) : 0;
}

static void remove_root(void)
{
    confined = false;
    if (nftw(root, remove_below, 16, FTW_DEPTH | FTW_PHYS) == 0)
        (void)rmdir(root);
}

static int next_descriptor(void)
{
    int descriptor = dup(home);

    require(close(descriptor) == 0);
    return descriptor;
}

/* The library might come to write through a call that is not wrapped. Each of these paths is within
 * the scratch folder, so trying them is harmless even then. */
static void check_confinement(void)
{
    char absolute[PATH_MAX + 16];
    const char *paths[] = {"beside", "out/../beside", absolute};

    (void)snprintf(absolute, sizeof absolute, "%s/out/file", root);
    sandbox_enter("input", "", 0);
    for (size_t i = 0; i < sizeof paths / sizeof *paths; i++)
        if (ctc_file_write(paths[i], "", 0, NULL) != CTC_EIO || access(paths[i], F_OK) == 0)
            finding("the sandbox lets a write through", paths[i]);
    require(ctc_file_write("out/file", "", 0, NULL) == CTC_OK);
    sandbox_leave();
}

void sandbox_open(const char *given_folder)
{
    const char *temporary = getenv("TMPDIR");
    char path[PATH_MAX];

    (void)snprintf(path, sizeof path, "%s/ctc-fuzz-XXXXXX", temporary ? temporary : "/tmp");
    require(mkdtemp(path) && realpath(path, root) && atexit(remove_root) == 0);
    home = open(".", O_RDONLY | O_DIRECTORY);
    scratch = open(root, O_RDONLY | O_DIRECTORY);
    require(home >= 0 && scratch >= 0 && realpath(given_folder, path) &&
            symlinkat(path, scratch, "given") == 0 && mkdirat(scratch, "out", 0700) == 0);
    check_confinement();
}

void sandbox_enter(const char *file, const void *bytes, size_t size)
{
    int input = openat(scratch, file, O_WRONLY | O_CREAT, 0600);

    /* Truncating to nothing first would make some file systems flush at every run. */
    require(input >= 0 && write(input, bytes, size) == (ssize_t)size &&
            ftruncate(input, (off_t)size) == 0 && close(input) == 0 && fchdir(scratch) == 0);
    first_free_descriptor = next_descriptor();
    confined = true;
}

void sandbox_leave(void)
{
    if (!confined)
        return;
    confined = false;
    require(!written || nftw("out", remove_below, 16, FTW_DEPTH | FTW_PHYS) == 0);
    written = false;
    require(fchdir(home) == 0);
    if (next_descriptor() != first_free_descriptor)
        finding("leak", "a file was left open");
}

#include "base/output.h"

#include "base/buffer.h"
#include "base/io_error.h"
#include "base/memory.h"
#include "base/names.h"
#include "base/number.h"

#include <ctc/file.h>

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { BUFFER_BYTES = 1 << 17, MOST_LINKS = 40, MOST_ATTEMPTS = 100 };

struct ctc__output {
    ctc__buffer pending;
    int descriptor;
    int error; /* the errno of the first failure */
    bool replacing;
    char path[PATH_MAX];      /* as the caller gave it */
    char target[PATH_MAX];    /* with links followed */
    char temporary[PATH_MAX]; /* empty when writing directly */
};

static size_t folder_length(const char *path)
{
    const char *slash = strrchr(path, '/');

    return slash ? (size_t)(slash - path) + 1 : 0;
}

/* Such as where /dev/stdout leads. Replacing the file behind it would undo a shell's ">>". */
static bool names_descriptor(const char *path)
{
    return strncmp(path, "/proc/self/fd/", 14) == 0 || strncmp(path, "/dev/fd/", 8) == 0;
}

/* Unlike realpath, this also follows a link to a file that does not exist yet. */
static int follow_links(char *path)
{
    for (int links = 0; links < MOST_LINKS; links++) {
        char link[PATH_MAX];
        ssize_t length = names_descriptor(path) ? -1 : readlink(path, link, sizeof link);
        size_t kept;

        if (length <= 0)
            return 0;
        kept = link[0] == '/' ? 0 : folder_length(path);
        if (kept + length >= PATH_MAX)
            return ENAMETOOLONG;
        memcpy(path + kept, link, length);
        path[kept + length] = '\0';
    }
    return ELOOP;
}

static int create_temporary(ctc__output *output, mode_t mode)
{
    int error = EEXIST;

    for (int attempt = 0; attempt < MOST_ATTEMPTS && error == EEXIST; attempt++) {
        double unique[] = {ctc__seconds(), getpid(), (double)(uintptr_t)output, attempt};

        if (ctc__format(output->temporary, PATH_MAX, "%.*s.ctc-%012llx.tmp",
                        (int)folder_length(output->target), output->target,
                        (unsigned long long)(ctc__hash(unique, sizeof unique) >> 16)) >= PATH_MAX) {
            error = ENAMETOOLONG;
            break;
        }
        output->descriptor = open(output->temporary, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
        if (output->descriptor >= 0)
            return 0;
        error = errno;
    }
    output->temporary[0] = '\0';
    return error;
}

static int open_replacement(ctc__output *output, const struct stat *old)
{
    int error;

    /* A rename would get round the file's own write protection. */
    if (faccessat(AT_FDCWD, output->target, W_OK, AT_EACCESS) != 0)
        return errno;
    error = create_temporary(output, 0600);
    if (error)
        return error;
    output->replacing = true;
    /* Only root may give a file away, and some file systems have no modes. */
    if (fchown(output->descriptor, old->st_uid, old->st_gid) != 0)
        (void)!fchown(output->descriptor, (uid_t)-1, old->st_gid);
    (void)fchmod(output->descriptor, old->st_mode & 0777);
    return 0;
}

/* Opening the name again would give an offset of its own, and the descriptor's next write would
 * land on top of ours. Returns -1 if the descriptor is not open for writing. */
static int share_descriptor(const char *path)
{
    char *end;
    long number = strtol(path + folder_length(path), &end, 10);
    int flags = *end || number > INT_MAX ? -1 : fcntl((int)number, F_GETFL);

    if (flags < 0 || (flags & O_ACCMODE) == O_RDONLY)
        return -1;
    (void)lseek((int)number, 0, SEEK_END);
    return fcntl((int)number, F_DUPFD_CLOEXEC, 0);
}

static int open_target(ctc__output *output)
{
    struct stat old;
    int error = follow_links(output->target);

    if (error)
        return error;
    if (stat(output->target, &old) != 0)
        return errno == ENOENT && output->target[0] ? create_temporary(output, 0666) : errno;
    if (S_ISREG(old.st_mode) && !names_descriptor(output->target))
        return open_replacement(output, &old);
    /* A socket cannot be opened by name. A pipe is, since the descriptor's may not block. */
    if (names_descriptor(output->target) && (S_ISREG(old.st_mode) || S_ISSOCK(old.st_mode)))
        output->descriptor = share_descriptor(output->target);
    if (output->descriptor < 0)
        output->descriptor = open(output->target, O_WRONLY | O_APPEND | O_NOCTTY | O_CLOEXEC);
    return output->descriptor < 0 ? errno : 0;
}

ctc_status ctc__output_open(ctc__output **out, const char *path, ctc_env *env)
{
    size_t length = strlen(path);
    ctc__output *output;
    ctc_status status;

    *out = NULL;
    if (length >= PATH_MAX)
        return ctc__fail(env, CTC_EIO, "%.80s...: cannot write: the name is too long", path);
    output = ctc__zalloc(env, 1, sizeof *output);
    if (!output)
        return CTC_ENOMEM;
    output->pending.env = env;
    output->descriptor = -1;
    memcpy(output->path, path, length + 1);
    memcpy(output->target, path, length + 1);
    /* Taken at once, so that appends seldom allocate. */
    output->pending.status = CTC_RESERVE(env, output->pending.data, 2 * BUFFER_BYTES);
    if (output->pending.status == CTC_OK)
        output->error = open_target(output);
    status =
        output->error ? ctc__fail_io(env, path, "write", output->error) : output->pending.status;
    if (status != CTC_OK) {
        (void)ctc__output_close(output, status);
        return status;
    }
    *out = output;
    return CTC_OK;
}

static int write_all(int descriptor, const char *bytes, size_t size)
{
    while (size > 0) {
        ssize_t written = write(descriptor, bytes, CTC_MIN(size, (size_t)1 << 30));

        if (written < 0 && errno == EINTR)
            continue;
        if (written <= 0)
            return written < 0 ? errno : ENOSPC;
        bytes += written;
        size -= written;
    }
    return 0;
}

/* A closed pipe or a limit on file size raises a signal that would end the host. */
static int write_without_signals(int descriptor, const char *bytes, size_t size)
{
    const struct timespec no_wait = {0};
    sigset_t fatal, previous;
    int error;

    sigemptyset(&fatal);
    sigaddset(&fatal, SIGPIPE);
    sigaddset(&fatal, SIGXFSZ);
    pthread_sigmask(SIG_BLOCK, &fatal, &previous);
    error = write_all(descriptor, bytes, size);
    if (error == EPIPE || error == EFBIG)
        (void)sigtimedwait(&fatal, NULL, &no_wait);
    pthread_sigmask(SIG_SETMASK, &previous, NULL);
    return error;
}

static void emit(ctc__output *output, const void *bytes, size_t size)
{
    if (size > 0 && !output->error && output->pending.status == CTC_OK)
        output->error = write_without_signals(output->descriptor, bytes, size);
}

static void drain(ctc__output *output, size_t least)
{
    if (output->pending.size < least)
        return;
    emit(output, output->pending.data, output->pending.size);
    output->pending.size = 0;
}

void ctc__output_add(ctc__output *output, const void *bytes, size_t size)
{
    if (size >= BUFFER_BYTES) {
        drain(output, 0);
        emit(output, bytes, size);
        return;
    }
    ctc__buffer_add(&output->pending, bytes, size);
    drain(output, BUFFER_BYTES);
}

void ctc__output_puts(ctc__output *output, const char *text)
{
    ctc__output_add(output, text, strlen(text));
}

void ctc__output_printf(ctc__output *output, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    ctc__buffer_vprintf(&output->pending, format, arguments);
    va_end(arguments);
    drain(output, BUFFER_BYTES);
}

ctc_status ctc__output_flush(ctc__output *output)
{
    drain(output, 0);
    if (output->error)
        return ctc__fail_io(output->pending.env, output->path, "write", output->error);
    return output->pending.status;
}

static ctc_status commit(ctc__output *output)
{
    int descriptor = output->descriptor;

    CTC_TRY(ctc__output_flush(output));
    if (output->replacing && fsync(descriptor) != 0 && errno != EINVAL)
        return ctc__fail_io(output->pending.env, output->path, "write", errno);
    output->descriptor = -1;
    /* A network file system may report a full disk only at close. */
    if ((close(descriptor) != 0 && errno != EINTR) ||
        (output->temporary[0] && rename(output->temporary, output->target) != 0))
        return ctc__fail_io(output->pending.env, output->path, "write", errno);
    return CTC_OK;
}

ctc_status ctc__output_close(ctc__output *output, ctc_status status)
{
    if (!output)
        return status;
    if (status == CTC_OK)
        status = commit(output);
    if (output->descriptor >= 0)
        (void)close(output->descriptor);
    if (status != CTC_OK && output->temporary[0])
        (void)unlink(output->temporary);
    ctc__free(output->pending.data);
    ctc__free(output);
    return status;
}

ctc_status ctc__write_file(const char *path, const void *bytes, size_t size, ctc_env *env)
{
    ctc__output *output;

    CTC_TRY(ctc__output_open(&output, path, env));
    ctc__output_add(output, bytes, size);
    return ctc__output_close(output, CTC_OK);
}

ctc_status ctc_file_write(const char *path, const void *bytes, size_t size, ctc_env *env)
{
    CTC_REQUIRE(env, path && (bytes || size == 0));
    return ctc__write_file(path, bytes, size, env);
}

void ctc__make_folders(char *path)
{
    for (char *slash = path; *slash && (slash = strchr(slash + 1, '/'));) {
        *slash = '\0';
        (void)mkdir(path, 0777);
        *slash = '/';
    }
}

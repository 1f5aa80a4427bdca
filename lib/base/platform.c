/* platform.h on Unix. What is beyond POSIX is used only where the C library has it. */
#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
#define _DARWIN_C_SOURCE

#include "base/platform.h"

#ifndef _WIN32
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <locale.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#ifdef __APPLE__
#include <xlocale.h>
#define st_mtim st_mtimespec
#endif

enum { MOST_LINKS = 40, HUGE_PAGE = 2 << 20 };

static int error_of(int result)
{
    return result < 0 ? errno : 0;
}

static size_t one_transfer(size_t size)
{
    return size < CTC__TRANSFER_BYTES ? size : CTC__TRANSFER_BYTES;
}

static int describe(ctc__file_info *info, int result, const struct stat *file)
{
    *info = (ctc__file_info){CTC__PATH_ABSENT};
    if (result != 0)
        return errno;
    info->kind = S_ISREG(file->st_mode)   ? CTC__PATH_REGULAR
                 : S_ISDIR(file->st_mode) ? CTC__PATH_FOLDER
                                          : CTC__PATH_STREAM;
    info->size = (uint64_t)file->st_size;
    info->modified = (uint64_t)file->st_mtim.tv_sec * 1000000000 + (uint64_t)file->st_mtim.tv_nsec;
    return 0;
}

int ctc__path_info(ctc__file_info *info, const char *path)
{
    struct stat file;

    return describe(info, stat(path, &file), &file);
}

int ctc__descriptor_info(ctc__file_info *info, int descriptor)
{
    struct stat file;

    return describe(info, fstat(descriptor, &file), &file);
}

const char *ctc__base_name(const char *path)
{
    const char *slash = strrchr(path, '/');

    return slash ? slash + 1 : path;
}

int ctc__open_to_read(int *descriptor, const char *path)
{
    *descriptor = open(path, O_RDONLY | O_CLOEXEC);
    return error_of(*descriptor);
}

int ctc__read_at(size_t *got, void *bytes, size_t size, int descriptor, uint64_t offset)
{
    for (*got = 0; *got < size;) {
        ssize_t more = pread(descriptor, (char *)bytes + *got, one_transfer(size - *got),
                             (off_t)(offset + *got));

        if (more > 0)
            *got += (size_t)more;
        else if (more == 0)
            break;
        else if (errno != EINTR)
            return errno;
    }
    return 0;
}

/* Such as where /dev/stdout leads. Replacing the file behind it would undo a shell's ">>". */
static bool names_descriptor(const char *path)
{
    return strncmp(path, "/proc/self/fd/", 14) == 0 || strncmp(path, "/dev/fd/", 8) == 0;
}

/* Unlike realpath, this also follows a link to a file that does not exist yet. */
int ctc__follow_links(char *path)
{
    for (int links = 0; links < MOST_LINKS; links++) {
        char link[CTC__PATH_BYTES];
        ssize_t length = names_descriptor(path) ? -1 : readlink(path, link, sizeof link);
        size_t kept;

        if (length <= 0)
            return 0;
        kept = link[0] == '/' ? 0 : (size_t)(ctc__base_name(path) - path);
        if (kept + length >= CTC__PATH_BYTES)
            return ENAMETOOLONG;
        memcpy(path + kept, link, length);
        path[kept + length] = '\0';
    }
    return ELOOP;
}

/* Opening the name again would give an offset of its own, and the descriptor's next write would
 * land on top of ours. Returns -1 if the descriptor is not open for writing. */
static int share_descriptor(const char *path)
{
    char *end;
    long number = strtol(ctc__base_name(path), &end, 10);
    int flags = *end || number > INT_MAX ? -1 : fcntl((int)number, F_GETFL);

    if (flags < 0 || (flags & O_ACCMODE) == O_RDONLY)
        return -1;
    (void)lseek((int)number, 0, SEEK_END);
    return fcntl((int)number, F_DUPFD_CLOEXEC, 0);
}

int ctc__open_in_place(int *descriptor, const char *path)
{
    struct stat file;

    *descriptor = -1;
    if (stat(path, &file) != 0)
        return errno == ENOENT && *path ? 0 : errno;
    if (S_ISREG(file.st_mode) && !names_descriptor(path))
        return 0;
    /* A socket cannot be opened by name. A pipe is, since the descriptor's may not block. */
    if (names_descriptor(path) && (S_ISREG(file.st_mode) || S_ISSOCK(file.st_mode)))
        *descriptor = share_descriptor(path);
    if (*descriptor < 0)
        *descriptor = open(path, O_WRONLY | O_APPEND | O_NOCTTY | O_CLOEXEC);
    return error_of(*descriptor);
}

int ctc__create(int *descriptor, const char *path, const char *replaced)
{
    struct stat old;

    *descriptor = -1;
    /* A rename would get round the file's own write protection. */
    if (replaced &&
        (stat(replaced, &old) != 0 || faccessat(AT_FDCWD, replaced, W_OK, AT_EACCESS) != 0))
        return errno;
    *descriptor = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, replaced ? 0600 : 0666);
    if (*descriptor < 0 || !replaced)
        return error_of(*descriptor);
    /* Only root may give a file away, and some file systems have no modes. */
    if (fchown(*descriptor, old.st_uid, old.st_gid) != 0)
        (void)!fchown(*descriptor, (uid_t)-1, old.st_gid);
    (void)fchmod(*descriptor, old.st_mode & 0777);
    return 0;
}

static int write_whole(int descriptor, const char *bytes, size_t size)
{
    while (size > 0) {
        ssize_t written = write(descriptor, bytes, one_transfer(size));

        if (written < 0 && errno == EINTR)
            continue;
        if (written <= 0)
            return written < 0 ? errno : ENOSPC;
        bytes += written;
        size -= written;
    }
    return 0;
}

int ctc__write_all(int descriptor, const void *bytes, size_t size)
{
    sigset_t fatal, previous, pending;
    int error, taken;

    sigemptyset(&fatal);
    sigaddset(&fatal, SIGPIPE);
    sigaddset(&fatal, SIGXFSZ);
    pthread_sigmask(SIG_BLOCK, &fatal, &previous);
    error = write_whole(descriptor, bytes, size);
    if ((error == EPIPE || error == EFBIG) && sigpending(&pending) == 0 &&
        sigismember(&pending, error == EPIPE ? SIGPIPE : SIGXFSZ))
        (void)sigwait(&fatal, &taken);
    pthread_sigmask(SIG_SETMASK, &previous, NULL);
    return error;
}

int ctc__sync(int descriptor)
{
    return fsync(descriptor) == 0 || errno == EINVAL ? 0 : errno;
}

int ctc__rename(const char *from, const char *to)
{
    return error_of(rename(from, to));
}

int ctc__remove_file(const char *path)
{
    return error_of(unlink(path));
}

int ctc__make_folder(const char *path)
{
    return error_of(mkdir(path, 0777));
}

int ctc__remove_folder(const char *path)
{
    return error_of(rmdir(path));
}

int ctc__list_folder(const char *path, bool (*visit)(void *payload, const char *name),
                     void *payload)
{
    DIR *folder = opendir(path);
    const struct dirent *entry;

    if (!folder)
        return errno;
    while ((entry = readdir(folder)) && visit(payload, entry->d_name))
        continue;
    return error_of(closedir(folder));
}

const char *ctc__error_text(int error, char *room, size_t size)
{
#ifdef __GLIBC__
    return strerror_r(error, room, size);
#else
    return strerror_r(error, room, size) == 0 ? room : "unknown error";
#endif
}

/* uselocale affects this thread alone. The C locale is built in, so asking for it is cheap. */
static locale_t enter_c_locale(void)
{
    locale_t c = newlocale(LC_ALL_MASK, "C", (locale_t)0);

    return c ? uselocale(c) : (locale_t)0;
}

static void leave_c_locale(locale_t previous)
{
    if (previous)
        freelocale(uselocale(previous));
}

int ctc__plain_vsnprintf(char *text, size_t size, const char *format, va_list arguments)
{
    locale_t previous = enter_c_locale();
    int length = vsnprintf(text, size, format, arguments);

    leave_c_locale(previous);
    return length;
}

double ctc__plain_strtod(const char *text, char **end)
{
    locale_t previous = enter_c_locale();
    double value = strtod(text, end);

    leave_c_locale(previous);
    return value;
}

/* Without huge pages, faults would cost as much as the arithmetic on a large array. */
void *ctc__system_allocate(size_t bytes)
{
#ifdef MADV_HUGEPAGE
    void *start;

    if (bytes >= HUGE_PAGE) {
        if (posix_memalign(&start, HUGE_PAGE, bytes) != 0)
            return NULL;
        (void)madvise(start, bytes / HUGE_PAGE * HUGE_PAGE, MADV_HUGEPAGE);
        return start;
    }
#endif
    return malloc(bytes);
}

uint32_t ctc__cores(void)
{
    long cores;

#ifdef CPU_COUNT
    cpu_set_t allowed;
    if (sched_getaffinity(0, sizeof allowed, &allowed) == 0)
        return (uint32_t)CPU_COUNT(&allowed);
#endif
    cores = sysconf(_SC_NPROCESSORS_ONLN);
    return cores < 1 ? 1 : (uint32_t)cores;
}

int ctc__start_thread(pthread_t *thread, const pthread_attr_t *attributes, void *(*run)(void *),
                      void *argument)
{
    sigset_t all, previous;
    int error;

    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &previous);
    error = pthread_create(thread, attributes, run, argument);
    pthread_sigmask(SIG_SETMASK, &previous, NULL);
    return error;
}
#endif

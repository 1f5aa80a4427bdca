/* All that differs between systems. The rest of the library is ISO C, with the threads, clocks,
 * `read` and `close` of POSIX. platform.c serves Unix, and platform_windows.c serves Windows.
 *
 * A function that returns an int gives 0 or an errno. Paths are bytes on Unix and UTF-8 on Windows,
 * where /dev/null, /dev/stdin, /dev/stdout and /dev/stderr mean what they do on Unix. Descriptors
 * are binary, and no child process inherits them. */
#ifndef CTC_BASE_PLATFORM_H
#define CTC_BASE_PLATFORM_H

#include <pthread.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef _WIN32
#define CTC__PRINTF(string, first) __attribute__((format(gnu_printf, string, first)))
#else
#define CTC__PRINTF(string, first) __attribute__((format(printf, string, first)))
#endif

/* The longest path, with its NUL, and the most that one call can read or write on every system. */
enum { CTC__PATH_BYTES = 4096, CTC__TRANSFER_BYTES = 1 << 30 };

/* A stream is a pipe, a socket or a device. */
typedef enum ctc__file_kind {
    CTC__PATH_ABSENT,
    CTC__PATH_REGULAR,
    CTC__PATH_FOLDER,
    CTC__PATH_STREAM
} ctc__file_kind;

typedef struct ctc__file_info {
    ctc__file_kind kind;
    uint64_t size;
    uint64_t modified; /* in the system's own unit */
} ctc__file_info;

/* Links are followed. On failure the kind is CTC__PATH_ABSENT. */
int ctc__path_info(ctc__file_info *info, const char *path);
int ctc__descriptor_info(ctc__file_info *info, int descriptor);

static inline ctc__file_kind ctc__path_kind(const char *path)
{
    ctc__file_info info;

    (void)ctc__path_info(&info, path);
    return info.kind;
}

/* The end of a path, after its folders. */
const char *ctc__base_name(const char *path);

/* While the file is open, it can still be replaced or removed. */
int ctc__open_to_read(int *descriptor, const char *path);
/* Threads may share the descriptor. *got is less than size only at the file's end. */
int ctc__read_at(size_t *got, void *bytes, size_t size, int descriptor, uint64_t offset);

/* Rewrites a path of CTC__PATH_BYTES to where its symbolic links lead. */
int ctc__follow_links(char *path);
/* Opens a stream, or a descriptor's name such as /dev/stdout, to be written at its end. For a path
 * that is absent or a regular file it succeeds, and sets *descriptor to -1. */
int ctc__open_in_place(int *descriptor, const char *path);
/* Fails with EEXIST if the path is taken. `replaced` is NULL, or the file whose place the new one
 * is to take; it must be writable, and on Unix it gives its owner and mode. */
int ctc__create(int *descriptor, const char *path, const char *replaced);
/* A closed pipe or a limit on file size is a failure, and raises no signal. */
int ctc__write_all(int descriptor, const void *bytes, size_t size);
int ctc__sync(int descriptor);
/* Replaces any file at `to`. On failure both files are as they were. */
int ctc__rename(const char *from, const char *to);
int ctc__remove_file(const char *path);

int ctc__make_folder(const char *path);
int ctc__remove_folder(const char *path);
/* Calls `visit` with each name in the folder, in any order, until it returns false. */
int ctc__list_folder(const char *path, bool (*visit)(void *payload, const char *name),
                     void *payload);

/* The words for an errno, which may or may not be kept in `room`. */
const char *ctc__error_text(int error, char *room, size_t size);

/* As vsnprintf and strtod, with a decimal point whatever locale the host has set. */
int ctc__plain_vsnprintf(char *text, size_t size, const char *format, va_list arguments)
    CTC__PRINTF(3, 0);
double ctc__plain_strtod(const char *text, char **end);

/* As malloc, but with huge pages for a large block where the system has them. */
void *ctc__system_allocate(size_t bytes);

/* Those that this process may run on; at least 1. */
uint32_t ctc__cores(void);
/* The thread rounds as its creator does, and takes none of the host's signals. */
int ctc__start_thread(pthread_t *thread, const pthread_attr_t *attributes, void *(*run)(void *),
                      void *argument);

#endif

/* platform.h on Windows, with MinGW-w64. Files are reached through the wide calls, so that a path
 * means the same whatever the host's code page. */
#include "base/platform.h"

#ifdef _WIN32
#include <errno.h>
#include <fcntl.h>
#include <fenv.h>
#include <io.h>
#include <locale.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <wchar.h>
#include <windows.h>

#define SHARE_ALL (FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE)
#define ASIDE L".old"

/* The room that is left takes a prefix for long paths, and a suffix. */
typedef wchar_t wide_path[CTC__PATH_BYTES + 16];

/* A folder's path must leave room for a short name within MAX_PATH. */
enum { LONGEST_PLAIN_PATH = MAX_PATH - 13, NUMBER_BYTES = 512, FORMAT_BYTES = 1024 };

static int last_error(void)
{
    switch (GetLastError()) {
    case ERROR_FILE_NOT_FOUND:
    case ERROR_PATH_NOT_FOUND:
    case ERROR_INVALID_DRIVE:
    case ERROR_INVALID_NAME:
    case ERROR_BAD_NETPATH:
    case ERROR_BAD_NET_NAME:
        return ENOENT;
    case ERROR_ACCESS_DENIED:
    case ERROR_SHARING_VIOLATION:
    case ERROR_LOCK_VIOLATION:
        return EACCES;
    case ERROR_FILE_EXISTS:
    case ERROR_ALREADY_EXISTS:
        return EEXIST;
    case ERROR_DISK_FULL:
    case ERROR_HANDLE_DISK_FULL:
        return ENOSPC;
    case ERROR_BROKEN_PIPE:
    case ERROR_NO_DATA:
        return EPIPE;
    case ERROR_FILENAME_EXCED_RANGE:
    case ERROR_INSUFFICIENT_BUFFER:
        return ENAMETOOLONG;
    case ERROR_WRITE_PROTECT:
        return EROFS;
    case ERROR_TOO_MANY_OPEN_FILES:
        return EMFILE;
    case ERROR_NOT_ENOUGH_MEMORY:
        return ENOMEM;
    default:
        return EIO;
    }
}

static int error_of(BOOL succeeded)
{
    return succeeded ? 0 : last_error();
}

static DWORD one_transfer(size_t size)
{
    return size < CTC__TRANSFER_BYTES ? (DWORD)size : CTC__TRANSFER_BYTES;
}

static HANDLE handle_of(int descriptor)
{
    return (HANDLE)_get_osfhandle(descriptor);
}

/* Whether a full path starts with \\?\ or \\.\, and so is passed on as it is. */
static bool is_literal(const wchar_t *path)
{
    return wcsncmp(path, L"\\\\?\\", 4) == 0 || wcsncmp(path, L"\\\\.\\", 4) == 0;
}

/* Gives the full path. One that is not UTF-8 is taken to be in the host's code page, as the
 * arguments of most programs' main are. */
static int widen(wide_path wide, const char *path)
{
    wide_path given;
    DWORD length;

    if (strcmp(path, "/dev/null") == 0)
        path = "NUL";
    if (!*path)
        return ENOENT;
    if (!MultiByteToWideChar(CP_UTF8, MB_ERR_INVALID_CHARS, path, -1, given, CTC__PATH_BYTES) &&
        !MultiByteToWideChar(CP_ACP, 0, path, -1, given, CTC__PATH_BYTES))
        return last_error();
    length = GetFullPathNameW(given, CTC__PATH_BYTES, wide, NULL);
    if (length == 0 || length >= CTC__PATH_BYTES)
        return length == 0 ? last_error() : ENAMETOOLONG;
    if (length > LONGEST_PLAIN_PATH && !is_literal(wide)) {
        const bool on_network = wide[0] == L'\\';

        wcscpy(given, wide + on_network);
        wcscat(wcscpy(wide, on_network ? L"\\\\?\\UNC" : L"\\\\?\\"), given);
    }
    return 0;
}

static bool narrow(char *text, const wchar_t *wide)
{
    return WideCharToMultiByte(CP_UTF8, 0, wide, -1, text, CTC__PATH_BYTES, NULL, NULL) > 0;
}

/* NULL if the path names none. */
static HANDLE standard_stream(const char *path)
{
    return strcmp(path, "/dev/stdin") == 0    ? GetStdHandle(STD_INPUT_HANDLE)
           : strcmp(path, "/dev/stdout") == 0 ? GetStdHandle(STD_OUTPUT_HANDLE)
           : strcmp(path, "/dev/stderr") == 0 ? GetStdHandle(STD_ERROR_HANDLE)
                                              : NULL;
}

static int open_handle(HANDLE *file, const char *path, DWORD access, DWORD disposition)
{
    const HANDLE self = GetCurrentProcess(), standard = standard_stream(path);
    wide_path wide;
    int error;

    if (standard == INVALID_HANDLE_VALUE)
        return EBADF;
    if (standard)
        return error_of(
            DuplicateHandle(self, standard, self, file, 0, FALSE, DUPLICATE_SAME_ACCESS));
    if ((error = widen(wide, path)))
        return error;
    /* The flag lets a folder be opened, which is wanted only for asking about it. */
    *file = CreateFileW(wide, access, SHARE_ALL, NULL, disposition,
                        access ? FILE_ATTRIBUTE_NORMAL : FILE_FLAG_BACKUP_SEMANTICS, NULL);
    return error_of(*file != INVALID_HANDLE_VALUE);
}

static int open_descriptor(int *descriptor, const char *path, DWORD access, DWORD disposition)
{
    HANDLE file;
    int error = open_handle(&file, path, access, disposition);

    *descriptor = -1;
    if (error)
        return ctc__path_kind(path) == CTC__PATH_FOLDER ? EISDIR : error;
    *descriptor = _open_osfhandle((intptr_t)file, _O_BINARY | _O_NOINHERIT);
    if (*descriptor >= 0)
        return 0;
    CloseHandle(file);
    return EMFILE;
}

static int describe(ctc__file_info *info, HANDLE handle)
{
    BY_HANDLE_FILE_INFORMATION file;

    *info = (ctc__file_info){CTC__PATH_ABSENT};
    if (GetFileType(handle) != FILE_TYPE_DISK) {
        info->kind = CTC__PATH_STREAM;
        return 0;
    }
    if (!GetFileInformationByHandle(handle, &file))
        return last_error();
    info->kind =
        file.dwFileAttributes & FILE_ATTRIBUTE_DIRECTORY ? CTC__PATH_FOLDER : CTC__PATH_REGULAR;
    info->size = (uint64_t)file.nFileSizeHigh << 32 | file.nFileSizeLow;
    info->modified =
        (uint64_t)file.ftLastWriteTime.dwHighDateTime << 32 | file.ftLastWriteTime.dwLowDateTime;
    return 0;
}

/* Told by its name, since opening a pipe to ask about it would use up its one connection. */
static bool names_stream(const char *path)
{
    wide_path wide;

    return standard_stream(path) ||
           (widen(wide, path) == 0 && wcsncmp(wide, L"\\\\.\\", 4) == 0 && !wcschr(wide, L':'));
}

int ctc__path_info(ctc__file_info *info, const char *path)
{
    HANDLE file;
    int error;

    *info = (ctc__file_info){names_stream(path) ? CTC__PATH_STREAM : CTC__PATH_ABSENT};
    if (info->kind == CTC__PATH_STREAM)
        return 0;
    if ((error = open_handle(&file, path, 0, OPEN_EXISTING)))
        return error;
    error = describe(info, file);
    CloseHandle(file);
    return error;
}

int ctc__descriptor_info(ctc__file_info *info, int descriptor)
{
    return describe(info, handle_of(descriptor));
}

const char *ctc__base_name(const char *path)
{
    const char *name = *path && path[1] == ':' ? path + 2 : path;

    for (const char *at = name; *at; at++)
        if (*at == '/' || *at == '\\')
            name = at + 1;
    return name;
}

int ctc__open_to_read(int *descriptor, const char *path)
{
    return open_descriptor(descriptor, path, GENERIC_READ, OPEN_EXISTING);
}

int ctc__read_at(size_t *got, void *bytes, size_t size, int descriptor, uint64_t offset)
{
    DWORD more = 1;

    for (*got = 0; *got < size && more > 0; *got += more, offset += more) {
        OVERLAPPED place = {.Offset = (DWORD)offset, .OffsetHigh = (DWORD)(offset >> 32)};

        if (!ReadFile(handle_of(descriptor), (char *)bytes + *got, one_transfer(size - *got), &more,
                      &place))
            return GetLastError() == ERROR_HANDLE_EOF ? 0 : last_error();
    }
    return 0;
}

static bool has_attribute(const char *path, DWORD attribute)
{
    wide_path wide;
    const DWORD attributes = widen(wide, path) ? INVALID_FILE_ATTRIBUTES : GetFileAttributesW(wide);

    return attributes != INVALID_FILE_ATTRIBUTES && attributes & attribute;
}

/* A link that leads nowhere is left, and so is replaced. */
int ctc__follow_links(char *path)
{
    wide_path target;
    HANDLE file;
    DWORD length;

    if (names_stream(path) || !has_attribute(path, FILE_ATTRIBUTE_REPARSE_POINT) ||
        open_handle(&file, path, 0, OPEN_EXISTING) != 0)
        return 0;
    length = GetFinalPathNameByHandleW(file, target, CTC__PATH_BYTES, 0);
    CloseHandle(file);
    return length == 0 || (length < CTC__PATH_BYTES && narrow(path, target)) ? 0 : ENAMETOOLONG;
}

int ctc__open_in_place(int *descriptor, const char *path)
{
    ctc__file_info info;
    int error = ctc__path_info(&info, path);

    *descriptor = -1;
    if (info.kind == CTC__PATH_FOLDER)
        return EISDIR;
    if (info.kind != CTC__PATH_STREAM)
        return error == ENOENT && *path ? 0 : error;
    error = open_descriptor(descriptor, path, GENERIC_WRITE, OPEN_EXISTING);
    if (!error && GetFileType(handle_of(*descriptor)) == FILE_TYPE_DISK)
        SetFilePointer(handle_of(*descriptor), 0, &(LONG){0}, FILE_END);
    return error;
}

int ctc__create(int *descriptor, const char *path, const char *replaced)
{
    *descriptor = -1;
    if (replaced && has_attribute(replaced, FILE_ATTRIBUTE_READONLY))
        return EACCES;
    return open_descriptor(descriptor, path, GENERIC_WRITE, CREATE_NEW);
}

int ctc__write_all(int descriptor, const void *bytes, size_t size)
{
    DWORD written;

    for (const char *at = bytes; size > 0; at += written, size -= written) {
        if (!WriteFile(handle_of(descriptor), at, one_transfer(size), &written, NULL))
            return last_error();
        if (written == 0)
            return ENOSPC;
    }
    return 0;
}

int ctc__sync(int descriptor)
{
    return error_of(FlushFileBuffers(handle_of(descriptor)));
}

/* A file that is open cannot be replaced, as when HHEd saves over its input. It can be moved aside
 * and deleted, and then lasts until it is closed. */
int ctc__rename(const char *from, const char *to)
{
    wide_path source, target, aside;
    int error;

    if ((error = widen(source, from)) || (error = widen(target, to)))
        return error;
    error = error_of(MoveFileExW(source, target, MOVEFILE_REPLACE_EXISTING));
    if (error != EACCES || ctc__path_kind(to) != CTC__PATH_REGULAR ||
        !MoveFileExW(target, wcscat(wcscpy(aside, source), ASIDE), 0))
        return error;
    error = error_of(MoveFileExW(source, target, 0));
    if (error)
        MoveFileExW(aside, target, 0);
    else
        DeleteFileW(aside);
    return error;
}

int ctc__remove_file(const char *path)
{
    wide_path wide;
    const int error = widen(wide, path);

    return error ? error : error_of(DeleteFileW(wide));
}

int ctc__make_folder(const char *path)
{
    wide_path wide;
    const int error = widen(wide, path);

    return error ? error : error_of(CreateDirectoryW(wide, NULL));
}

int ctc__remove_folder(const char *path)
{
    wide_path wide;
    const int error = widen(wide, path);

    return error ? error : error_of(RemoveDirectoryW(wide));
}

int ctc__list_folder(const char *path, bool (*visit)(void *payload, const char *name),
                     void *payload)
{
    char name[CTC__PATH_BYTES];
    WIN32_FIND_DATAW entry;
    wide_path pattern;
    HANDLE search;
    const int error = widen(pattern, path);

    if (error)
        return error;
    wcscat(pattern, pattern[wcslen(pattern) - 1] == L'\\' ? L"*" : L"\\*");
    search = FindFirstFileW(pattern, &entry);
    if (search == INVALID_HANDLE_VALUE)
        return last_error();
    while (narrow(name, entry.cFileName) && visit(payload, name) && FindNextFileW(search, &entry))
        continue;
    return error_of(FindClose(search));
}

const char *ctc__error_text(int error, char *room, size_t size)
{
    return strerror_s(room, size, error) == 0 ? room : "unknown error";
}

/* The C library that MinGW uses has no locale for one thread. So numbers are converted in the
 * host's, and its decimal mark is exchanged for a point. */
static char decimal_mark(void)
{
    return *localeconv()->decimal_point;
}

/* The length of what the first `count` bytes of a format print. */
static size_t printed_length(const char *format, size_t count, va_list arguments)
{
    char start[FORMAT_BYTES] = "";
    va_list copy;
    int length;

    memcpy(start, format, count);
    va_copy(copy, arguments);
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wformat-nonliteral"
    length = vsnprintf(NULL, 0, start, copy);
#pragma GCC diagnostic pop
    va_end(copy);
    return length < 0 ? 0 : (size_t)length;
}

int ctc__plain_vsnprintf(char *text, size_t size, const char *format, va_list arguments)
{
    const char mark = decimal_mark();
    va_list copy;
    int length;

    va_copy(copy, arguments);
    length = vsnprintf(text, size, format, copy);
    va_end(copy);
    for (const char *at = format; mark != '.' && length > 0 && (at = strchr(at, '%'));) {
        const size_t start = (size_t)(at - format);
        const size_t end = start + 2 + strspn(at + 1, "-+ #0123456789.*hljztL");

        if (end >= FORMAT_BYTES || !format[end - 1])
            break;
        at = format + end;
        if (!strchr("aAeEfFgG", at[-1]))
            continue;
        for (size_t i = printed_length(format, start, arguments),
                    last = printed_length(format, end, arguments);
             i < last && i + 1 < size; i++)
            if (text[i] == mark)
                text[i] = '.';
    }
    return length;
}

double ctc__plain_strtod(const char *text, char **end)
{
    const char mark = decimal_mark();
    char number[NUMBER_BYTES], *stop;
    size_t length = 0;
    double value;

    if (mark == '.')
        return strtod(text, end);
    for (; length + 1 < sizeof number && text[length] && text[length] != mark; length++)
        number[length] = text[length] == '.' ? mark : text[length];
    number[length] = '\0';
    value = strtod(number, &stop);
    *end = (char *)text + (stop - number);
    return value;
}

void *ctc__system_allocate(size_t bytes)
{
    return malloc(bytes);
}

uint32_t ctc__cores(void)
{
    const int cores = pthread_num_processors_np();

    return cores < 1 ? 1 : (uint32_t)cores;
}

typedef struct thread_start {
    fenv_t rounding;
    void *(*run)(void *);
    void *argument;
} thread_start;

/* A new thread has the system's x87 precision, not its creator's, and MinGW's exp and pow use x87.
 */
static void *run_as_creator(void *allocated)
{
    const thread_start start = *(thread_start *)allocated;

    free(allocated);
    fesetenv(&start.rounding);
    return start.run(start.argument);
}

int ctc__start_thread(pthread_t *thread, const pthread_attr_t *attributes, void *(*run)(void *),
                      void *argument)
{
    thread_start *start = malloc(sizeof *start);
    int error;

    if (!start)
        return ENOMEM;
    *start = (thread_start){.run = run, .argument = argument};
    fegetenv(&start->rounding);
    error = pthread_create(thread, attributes, run_as_creator, start);
    if (error)
        free(start);
    return error;
}
#endif

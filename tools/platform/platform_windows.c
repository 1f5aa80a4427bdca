/* platform.h on Windows, with MinGW-w64. */
#include "platform/platform.h"

#ifdef _WIN32
#include <direct.h>
#include <errno.h>
#include <fcntl.h>
#include <io.h>
#include <process.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <windows.h>

/* Windows's shells leave *.ctcs to the program. This has the C library expand it. */
int _dowildcard = -1;

static UINT shells_code_page;
static void (*interrupt_handler)(int number);

static void restore_console(void)
{
    if (shells_code_page)
        SetConsoleOutputCP(shells_code_page);
}

void platform_start(void)
{
    for (int descriptor = 0; descriptor <= 2; descriptor++)
        _setmode(descriptor, _O_BINARY);
    shells_code_page = GetConsoleOutputCP();
    SetConsoleOutputCP(CP_UTF8);
    atexit(restore_console);
}

const char *platform_base_name(const char *path)
{
    const char *name = path + strlen(path);

    while (name > path && !strchr("/\\", name[-1]) && !(name == path + 2 && name[-1] == ':'))
        name--;
    return name;
}

bool platform_names_program(const char *path, const char *name)
{
    const char *base = platform_base_name(path);
    const size_t length = strlen(name);

    return _strnicmp(base, name, length) == 0 &&
           (!base[length] || _stricmp(base + length, ".exe") == 0);
}

/* As the library tells them. */
static bool names_stream(const char *path)
{
    char full[PATH_BYTES] = "";

    GetFullPathNameA(path, sizeof full, full, NULL);
    return strcmp(path, "/dev/null") == 0 || strncmp(path, "/dev/std", 8) == 0 ||
           (strncmp(full, "\\\\.\\", 4) == 0 && !strchr(full, ':'));
}

static bool look_up(BY_HANDLE_FILE_INFORMATION *file, const char *path)
{
    const HANDLE handle =
        CreateFileA(path, 0, FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE, NULL,
                    OPEN_EXISTING, FILE_FLAG_BACKUP_SEMANTICS, NULL);
    const bool found = handle != INVALID_HANDLE_VALUE && GetFileInformationByHandle(handle, file);

    errno = GetLastError() == ERROR_ACCESS_DENIED ? EACCES : ENOENT;
    if (handle != INVALID_HANDLE_VALUE)
        CloseHandle(handle);
    return found;
}

path_kind platform_path_kind(const char *path)
{
    BY_HANDLE_FILE_INFORMATION file;

    if (names_stream(path))
        return PATH_STREAM;
    if (!look_up(&file, path))
        return PATH_ABSENT;
    return file.dwFileAttributes & FILE_ATTRIBUTE_DIRECTORY ? PATH_FOLDER : PATH_REGULAR;
}

/* Some network file systems give every file the index 0. */
bool platform_same_file(const char *first, const char *second)
{
    BY_HANDLE_FILE_INFORMATION a, b;

    if (names_stream(first) || names_stream(second) || !look_up(&a, first) || !look_up(&b, second))
        return false;
    if (a.nFileIndexHigh == 0 && a.nFileIndexLow == 0)
        return _stricmp(first, second) == 0;
    return a.dwVolumeSerialNumber == b.dwVolumeSerialNumber &&
           a.nFileIndexHigh == b.nFileIndexHigh && a.nFileIndexLow == b.nFileIndexLow;
}

bool platform_make_folder(const char *path)
{
    return _mkdir(path) == 0;
}

bool platform_is_terminal(void)
{
    const HANDLE console = GetStdHandle(STD_ERROR_HANDLE);
    DWORD mode;

    return GetConsoleMode(console, &mode) &&
           SetConsoleMode(console, mode | ENABLE_VIRTUAL_TERMINAL_PROCESSING);
}

int platform_terminal_columns(void)
{
    CONSOLE_SCREEN_BUFFER_INFO screen;

    return GetConsoleScreenBufferInfo(GetStdHandle(STD_ERROR_HANDLE), &screen) ? screen.dwSize.X
                                                                               : 0;
}

/* Windows calls this on a thread of its own. */
static BOOL WINAPI on_console_event(DWORD event)
{
    static volatile LONG events;

    if (event != CTRL_C_EVENT && event != CTRL_BREAK_EVENT)
        return FALSE;
    if (InterlockedIncrement(&events) > 1)
        platform_end_interrupted(SIGINT);
    interrupt_handler(SIGINT);
    return TRUE;
}

void platform_catch_interrupts(void (*handler)(int number))
{
    interrupt_handler = handler;
    SetConsoleCtrlHandler(on_console_event, TRUE);
}

void platform_end_interrupted(int number)
{
    (void)number;
    restore_console();
    TerminateProcess(GetCurrentProcess(), STATUS_CONTROL_C_EXIT);
}

/* So that the other program's C library reads it back as one argument, and as it was. */
static char *quoted(const char *argument)
{
    char *text = malloc(2 * strlen(argument) + 3), *to = text;

    if (!text)
        return NULL;
    *to++ = '"';
    for (const char *at = argument; *at; *to++ = *at++) {
        const char after_backslashes = at[strspn(at, "\\")];

        if (after_backslashes == '"' || after_backslashes == '\0')
            *to++ = '\\';
    }
    strcpy(to, "\"");
    return text;
}

/* Windows has no exec, so this waits for the other program and ends with its status. */
void platform_hand_over(char **argv, const char *variable)
{
    const char *program = argv[0];
    intptr_t status;

    _putenv_s(variable, "");
    for (char **argument = argv; *argument; argument++)
        if (!(*argument = quoted(*argument)))
            return;
    errno = 0;
    status = _spawnvp(_P_WAIT, program, (const char *const *)argv);
    if (status != -1 || errno == 0)
        exit((int)status);
}

FILE *platform_open_command(const char *command, bool writing)
{
    return _popen(command, writing ? "wb" : "rb");
}

int platform_close_command(FILE *stream)
{
    const int status = _pclose(stream);

    return status < 0 ? -1 : status;
}
#endif

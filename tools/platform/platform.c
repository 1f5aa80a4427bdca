/* platform.h on Unix. */
#define _DARWIN_C_SOURCE

#include "platform/platform.h"

#ifndef _WIN32
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

void platform_start(void)
{
    (void)signal(SIGXFSZ, SIG_IGN);
}

const char *platform_base_name(const char *path)
{
    const char *slash = strrchr(path, '/');

    return slash ? slash + 1 : path;
}

bool platform_names_program(const char *path, const char *name)
{
    return strcmp(platform_base_name(path), name) == 0;
}

path_kind platform_path_kind(const char *path)
{
    struct stat file;

    if (stat(path, &file) != 0)
        return PATH_ABSENT;
    return S_ISREG(file.st_mode) ? PATH_REGULAR : S_ISDIR(file.st_mode) ? PATH_FOLDER : PATH_STREAM;
}

bool platform_same_file(const char *first, const char *second)
{
    struct stat a, b;

    return stat(first, &a) == 0 && stat(second, &b) == 0 && a.st_dev == b.st_dev &&
           a.st_ino == b.st_ino;
}

bool platform_make_folder(const char *path)
{
    return mkdir(path, 0777) == 0;
}

bool platform_is_terminal(void)
{
    const char *terminal = getenv("TERM");

    return isatty(STDERR_FILENO) && !(terminal && strcmp(terminal, "dumb") == 0);
}

int platform_terminal_columns(void)
{
    struct winsize size;

    return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 ? size.ws_col : 0;
}

void platform_catch_interrupts(void (*handler)(int number))
{
    static const int numbers[] = {SIGINT, SIGTERM, SIGHUP};
    struct sigaction action = {.sa_handler = handler, .sa_flags = SA_RESETHAND}, previous;

    for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++)
        if (sigaction(numbers[i], NULL, &previous) == 0 && previous.sa_handler != SIG_IGN)
            sigaction(numbers[i], &action, NULL);
}

void platform_end_interrupted(int number)
{
    (void)raise(number);
}

void platform_hand_over(char **argv, const char *variable)
{
    unsetenv(variable);
    execvp(argv[0], argv);
}

FILE *platform_open_command(const char *command, bool writing)
{
    FILE *stream = popen(command, writing ? "w" : "r");

    /* Only now, or the command would inherit it. */
    if (stream && writing)
        (void)signal(SIGPIPE, SIG_IGN);
    return stream;
}

int platform_close_command(FILE *stream)
{
    const int status = pclose(stream);

    return status >= 0 && WIFEXITED(status) ? WEXITSTATUS(status) : -1;
}
#endif

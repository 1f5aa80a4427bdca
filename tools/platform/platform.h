/* All that the tool does differently on Unix (platform.c) and on Windows (platform_windows.c).
 *
 * On Windows, ctc.manifest makes the tool's arguments and paths UTF-8. */
#ifndef CTC_TOOLS_PLATFORM_PLATFORM_H
#define CTC_TOOLS_PLATFORM_PLATFORM_H

#include <stdbool.h>
#include <stdio.h>

#ifdef _WIN32
#define PRINTF_LIKE(string, first) __attribute__((format(gnu_printf, string, first)))
#else
#define PRINTF_LIKE(string, first) __attribute__((format(printf, string, first)))
#endif

/* The longest path, with its NUL. */
enum { PATH_BYTES = 4096 };

/* Comes first. Makes the standard streams binary, and a write past a limit on file size fail like
 * any other. */
void platform_start(void);

/* The end of a path, after its folders. */
const char *platform_base_name(const char *path);
/* Whether the path is that of a program with this name. */
bool platform_names_program(const char *path, const char *name);

/* A stream is a pipe, a socket or a device. */
typedef enum path_kind { PATH_ABSENT, PATH_REGULAR, PATH_FOLDER, PATH_STREAM } path_kind;

/* With PATH_ABSENT, errno says why. */
path_kind platform_path_kind(const char *path);
/* Whether both exist, and are one file or folder. */
bool platform_same_file(const char *first, const char *second);
/* With false, errno says why. */
bool platform_make_folder(const char *path);

/* Whether standard error is a terminal on which a line can be redrawn, and its width or 0. */
bool platform_is_terminal(void);
int platform_terminal_columns(void);

/* Passes the first Ctrl-C or request to end to `handler`, unless the caller has had it ignored. A
 * second ends the program at once. */
void platform_catch_interrupts(void (*handler)(int number));
/* Ends the program in the way that tells a shell to stop its script too. A handler may call it. */
void platform_end_interrupted(int number);

/* Runs argv[0] in this program's place, without `variable` in its environment. It returns only if
 * that fails, and errno says why. */
void platform_hand_over(char **argv, const char *variable);

/* As popen, but binary. If the command stops reading, a write fails and raises no signal. */
FILE *platform_open_command(const char *command, bool writing);
/* The command's exit status, or -1 if it did not finish. */
int platform_close_command(FILE *stream);

#endif

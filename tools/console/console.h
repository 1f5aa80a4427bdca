/* The running command and its standard error: messages, notices and the progress bar.
 *
 * A function of the tool that returns an int gives an exit status, and has already printed the
 * cause of any failure. The console is global, and for the main thread only. */
#ifndef CTC_TOOLS_CONSOLE_CONSOLE_H
#define CTC_TOOLS_CONSOLE_CONSOLE_H

#include "platform/platform.h"

#include <ctc/ctc.h>

#include <stdbool.h>

enum { CLI_FAILED = 1, CLI_USAGE = 2 };

/* tools/commands/NAME.c defines `const cli_command cmd_NAME`; the build lists them. */
typedef struct cli_command {
    const char *name;
    const char *summary;
    /* argv[0] is the subcommand. Returns the exit status. env prints warnings and notes, draws a
     * progress bar on a terminal, and cancels on an interrupt. */
    int (*run)(int argc, char **argv, ctc_env *env);
} cli_command;

/* Prints "ctc NAME: message" on standard error, unless --quiet was given. */
void cli_note(const char *format, ...) PRINTF_LIKE(1, 2);
bool cli_quiet(void);
/* Prints "ctc NAME: message" and returns `exit_status`. */
int cli_error(int exit_status, const char *format, ...) PRINTF_LIKE(2, 3);
/* Clears the progress bar, prints env's message if status is a failure, and gives the exit status.
 */
int cli_finish(ctc_status status, ctc_env *env);
/* Clears the progress bar; call it before printing results. */
void cli_clear_progress(void);
/* For a command that writes no file, and so has nothing to clean up: from now on an interrupt ends
 * it at once, whatever it is doing. */
void cli_end_on_interrupt(void);
/* The rest is for main.c and the option parser. */

/* Routes env's notices and progress here, and makes an interrupt cancel the job. */
void console_start(const cli_command *command, ctc_env *env);
void console_configure(bool quiet, bool profile);
/* Reports a failure to write standard output, and ends the program if it was interrupted. */
int console_end(int exit_status);

/* NULL before console_start. */
const cli_command *console_command(void);

#endif

/* Standard error: messages, notices and the progress bar. For main.c and the option parser. */
#ifndef CTC_TOOLS_CONSOLE_CONSOLE_H
#define CTC_TOOLS_CONSOLE_CONSOLE_H

#include "console/cli.h"

/* Routes env's notices and progress here, and makes an interrupt cancel the job. */
void console_start(const cli_command *command, ctc_env *env);
void console_configure(bool quiet, bool profile);
/* Reports a failure to write standard output, and ends the program if it was interrupted. */
int console_end(int exit_status);

/* NULL before console_start. */
const cli_command *console_command(void);

#endif

/* The text of --help. */
#ifndef CTC_TOOLS_CONSOLE_HELP_H
#define CTC_TOOLS_CONSOLE_HELP_H

#include "console/syntax.h"

/* Prints the running command's help. `tables` holds its arrays of options, then the array that all
 * commands share, then NULL. tools/manual and tools/completion read this layout. */
void help_print(const cli_syntax *syntax, const cli_option *const *tables);

#endif

/* Parsing a command's arguments. This header also brings all else that every command needs. */
#ifndef CTC_TOOLS_CONSOLE_CLI_H
#define CTC_TOOLS_CONSOLE_CLI_H

#include "console/console.h"
#include "console/results.h"
#include "console/syntax.h"

/* Handles --help, --threads, --simd, --quiet and --profile itself. Exits after --help or a usage
 * error, so call it before taking anything that needs freeing. Lists live until the program ends.
 */
cli_list cli_parse(int argc, char **argv, const cli_syntax *syntax, ctc_env *env);

/* Reads the digits that start `text` and returns what follows; NULL if none, or too many. */
const char *cli_read_count(uint32_t *count, const char *text);

/* Fails if two inputs are one file, whose data would then count twice. */
int cli_refuse_repeats(cli_list inputs);

#endif

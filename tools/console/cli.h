/* What the subcommands share: options, the environment and the way to fail. */
#ifndef CTC_TOOLS_CONSOLE_CLI_H
#define CTC_TOOLS_CONSOLE_CLI_H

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

typedef struct cli_list {
    const char **items;
    size_t count;
} cli_list;

typedef enum cli_type {
    CLI_FLAG,   /* bool */
    CLI_TEXT,   /* const char * */
    CLI_LIST,   /* cli_list: the option may be repeated */
    CLI_COUNT,  /* uint32_t */
    CLI_NUMBER, /* double, finite */
    CLI_CHOICE  /* int32_t: the value's position in value_name, which is "a|b|c" */
} cli_type;

/* An array of options ends with {0}. A target keeps its value unless the option is given. */
typedef struct cli_option {
    const char *name; /* without the dashes; "output" is also -o */
    cli_type type;
    void *target;
    const char *value_name;
    const char *help;
    bool required;
} cli_option;

typedef struct cli_syntax {
    const char *usage; /* what follows "ctc NAME" */
    const char *description;
    const cli_option *options;
    const cli_option *shared_options; /* a second array, or NULL */
    size_t least_operands, most_operands;
    bool updates_operand; /* the output is of the operands' kind, so it may replace one */
} cli_syntax;

/* Handles --help, --threads, --simd, --quiet and --profile itself. Exits after --help or a usage
 * error, so call it before taking anything that needs freeing. Lists live until the program ends.
 */
cli_list cli_parse(int argc, char **argv, const cli_syntax *syntax, ctc_env *env);

/* Reads the digits that start `text` and returns what follows; NULL if none, or too many. */
const char *cli_read_count(uint32_t *count, const char *text);

/* Prints "ctc NAME: message" on standard error, unless --quiet was given. */
void cli_note(const char *format, ...) __attribute__((format(printf, 1, 2)));
bool cli_quiet(void);
/* Prints "ctc NAME: message" and returns `exit_status`. */
int cli_error(int exit_status, const char *format, ...) __attribute__((format(printf, 2, 3)));
/* Clears the progress bar, prints env's message if status is a failure, and gives the exit status.
 */
int cli_finish(ctc_status status, ctc_env *env);
/* Clears the progress bar; call it before printing results. */
void cli_clear_progress(void);
/* For a command that writes no file, and so has nothing to clean up: from now on an interrupt ends
 * it at once, whatever it is doing. */
void cli_end_on_interrupt(void);
/* Fails at once if `path` cannot be created, so that a long job does not end in vain. */
int cli_check_output(const char *path);

/* Prints a JSON string, quotes included, on standard output. */
void cli_json_string(const char *text);
/* Prints a cell of a tab-separated table, so that a spreadsheet takes it for one piece of text. */
void cli_table_cell(const char *text);

#endif

/* How a command describes its options and operands, for the parser and for --help. */
#ifndef CTC_TOOLS_CONSOLE_SYNTAX_H
#define CTC_TOOLS_CONSOLE_SYNTAX_H

#include <stdbool.h>
#include <stddef.h>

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
// NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): the order is that of the tables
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

#endif

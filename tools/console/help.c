#include "console/help.h"

#include "console/console.h"

#include <stdio.h>
#include <string.h>

enum { PAGE_COLUMNS = 100, HELP_COLUMN = 30 };

/* Prints text from column `indent` on, breaking long lines at spaces, and ends the line. */
static void print_wrapped(const char *text, int indent)
{
    size_t room = (size_t)(PAGE_COLUMNS - indent);

    for (;;) {
        size_t length = strcspn(text, "\n"), fits = room;

        if (length > room) {
            while (fits > 0 && text[fits] != ' ')
                fits--;
            length = fits > 0 ? fits : strcspn(text, " \n");
        }
        printf("%.*s\n", (int)length, text);
        if (!text[length] || !text[length + 1])
            return;
        text += length + 1;
        printf("%*s", indent, "");
    }
}

static void print_option(const cli_option *option)
{
    int used = printf("  %s--%s", strcmp(option->name, "output") == 0 ? "-o, " : "", option->name);

    if (option->type != CLI_FLAG)
        used += printf(" %s", option->value_name ? option->value_name : "VALUE");
    if (used > HELP_COLUMN - 2) {
        putchar('\n');
        used = 0;
    }
    printf("%*s", HELP_COLUMN - used, "");
    print_wrapped(option->help ? option->help : "", HELP_COLUMN);
}

static void print_options(const cli_option *const *tables, size_t count, bool required)
{
    for (size_t i = 0; i < count; i++)
        for (const cli_option *option = tables[i]; option->name; option++)
            if (option->required == required)
                print_option(option);
}

void help_print(const cli_syntax *syntax, const cli_option *const *tables)
{
    const cli_command *command = console_command();
    size_t own = 0;

    printf("usage: ctc %s %s\n\n", command->name, syntax->usage);
    print_wrapped(syntax->description ? syntax->description : command->summary, 0);
    while (tables[own + 1])
        own++;
    if (own > 0)
        puts("\nOptions:");
    print_options(tables, own, true);
    print_options(tables, own, false);
    puts("\nOptions of every command:");
    print_options(tables + own, 1, false);
}

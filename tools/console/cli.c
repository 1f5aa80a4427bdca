#include "console/cli.h"

#include "console/help.h"
#include "console/suggest.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_TABLES = 3 };

typedef struct parser {
    int argc, next;
    char **argv;
    const cli_option *tables[MOST_TABLES + 1];
    const cli_option **given;
    size_t given_count;
} parser;

/* Lists live until the program ends; the chain keeps them reachable for leak checkers. */
typedef struct lasting_block {
    struct lasting_block *older;
    const void *items[];
} lasting_block;

static lasting_block *volatile newest_block;

/* Room for a pointer to every argument. */
static void *lasting_array(const parser *p)
{
    lasting_block *block = calloc(1, sizeof *block + (size_t)p->argc * sizeof *block->items);

    if (!block)
        exit(cli_error(CLI_FAILED, "out of memory"));
    block->older = newest_block;
    newest_block = block;
    return block->items;
}

#define REFUSE(...) exit(cli_error(CLI_USAGE, __VA_ARGS__))

static const cli_option *find_option(const parser *p, const char *argument, const char *name,
                                     size_t length)
{
    suggestion near = {name, length};

    for (const cli_option *const *table = p->tables; *table; table++) {
        for (const cli_option *option = *table; option->name; option++) {
            if (strlen(option->name) == length && strncmp(option->name, name, length) == 0)
                return option;
            suggestion_offer(&near, option->name);
        }
    }
    if (near.best)
        REFUSE("unknown option %s; did you mean --%s?", argument, near.best);
    REFUSE("unknown option %s; `ctc %s --help` lists them", argument, console_command()->name);
}

const char *cli_read_count(uint32_t *count, const char *text)
{
    size_t digits = strspn(text, "0123456789");
    unsigned long long value = strtoull(text, NULL, 10);

    if (digits == 0 || value > UINT32_MAX)
        return NULL;
    *count = (uint32_t)value;
    return text + digits;
}

static void store_count(const cli_option *option, const char *value)
{
    const char *end = cli_read_count(option->target, value);

    if (!end || *end)
        REFUSE("--%s needs a whole number from 0 to %u, not \"%s\"", option->name, UINT32_MAX,
               value);
}

static void store_number(const cli_option *option, const char *value)
{
    char *end;
    double number = strtod(value, &end);

    if (end == value || *end || !isfinite(number))
        REFUSE("--%s needs a number%s, not \"%s\"", option->name,
               *end == ',' ? " with a decimal point" : "", value);
    *(double *)option->target = number;
}

static void store_choice(const cli_option *option, const char *value)
{
    const char *choice = option->value_name;

    for (int32_t position = 0; *choice; position++) {
        size_t length = strcspn(choice, "|");

        if (strlen(value) == length && strncmp(choice, value, length) == 0) {
            *(int32_t *)option->target = position;
            return;
        }
        choice += length + (choice[length] == '|');
    }
    REFUSE("--%s needs one of %s, not \"%s\"", option->name, option->value_name, value);
}

static bool was_given(const parser *p, const cli_option *option)
{
    for (size_t i = 0; i < p->given_count; i++)
        if (p->given[i] == option)
            return true;
    return false;
}

static void store(const parser *p, const cli_option *option, const char *value)
{
    cli_list *list = option->target;

    switch (option->type) {
    case CLI_FLAG:
        *(bool *)option->target = true;
        break;
    case CLI_TEXT:
        *(const char **)option->target = value;
        break;
    case CLI_LIST:
        if (!was_given(p, option))
            *list = (cli_list){lasting_array(p), 0};
        list->items[list->count++] = value;
        break;
    case CLI_COUNT:
        store_count(option, value);
        break;
    case CLI_NUMBER:
        store_number(option, value);
        break;
    case CLI_CHOICE:
        store_choice(option, value);
        break;
    }
}

static void take_option(parser *p, const char *argument)
{
    const char *name = strcmp(argument, "-o") == 0 ? "output" : argument + 1 + (argument[1] == '-');
    size_t length = strcspn(name, "=");
    const cli_option *option = find_option(p, argument, name, length);
    const char *value = name[length] ? name + length + 1 : NULL;

    if (option->type == CLI_FLAG && value)
        REFUSE("--%s takes no value", option->name);
    if (option->type != CLI_FLAG && !value) {
        /* Otherwise a forgotten value would swallow the next option. */
        if (p->next == p->argc || strncmp(p->argv[p->next], "--", 2) == 0)
            REFUSE("--%s needs a value", option->name);
        value = p->argv[p->next++];
    }
    store(p, option, value);
    if (!was_given(p, option))
        p->given[p->given_count++] = option;
}

static void check_complete(const parser *p, const cli_syntax *syntax, const cli_list *operands)
{
    const char *command = console_command()->name;

    if (operands->count > syntax->most_operands)
        REFUSE("unexpected argument \"%s\"\nusage: ctc %s %s",
               operands->items[syntax->most_operands], command, syntax->usage);
    if (operands->count < syntax->least_operands)
        REFUSE("too few arguments\nusage: ctc %s %s", command, syntax->usage);
    for (const cli_option *const *table = p->tables; *table; table++)
        for (const cli_option *option = *table; option->name; option++)
            if (option->required && !was_given(p, option))
                REFUSE("--%s is required\nusage: ctc %s %s", option->name, command, syntax->usage);
}

int cli_refuse_repeats(cli_list inputs)
{
    for (size_t i = 1; i < inputs.count; i++)
        for (size_t j = 0; j < i; j++)
            if (platform_same_file(inputs.items[j], inputs.items[i]))
                return cli_error(CLI_FAILED, "%s and %s are the same file", inputs.items[j],
                                 inputs.items[i]);
    return 0;
}

static void refuse_as_output(const char *input, const char *output)
{
    if (input && platform_same_file(input, output))
        REFUSE("--output would overwrite the input %s", input);
}

static bool names_file(const cli_option *option)
{
    static const char *const kinds[] = {"FILE", "TABLE", "MLF", "MMF"};

    for (size_t i = 0;
         (option->type == CLI_TEXT || option->type == CLI_LIST) && i < sizeof kinds / sizeof *kinds;
         i++)
        if (option->value_name && strstr(option->value_name, kinds[i]))
            return true;
    return false;
}

/* One slip of the shell's completion would otherwise replace a table with its model. */
static void protect_inputs(const parser *p, const cli_syntax *syntax, const cli_list *operands)
{
    const cli_option *output = NULL;
    const char *target;

    for (size_t i = 0; i < p->given_count; i++)
        if (strcmp(p->given[i]->name, "output") == 0)
            output = p->given[i];
    if (!output)
        return;
    target = *(const char **)output->target;
    if (strcmp(target, "-") == 0)
        REFUSE("--output needs a name; for standard output it is /dev/stdout");
    if (platform_path_kind(target) != PATH_REGULAR)
        return;
    for (size_t i = 0; i < operands->count && !syntax->updates_operand; i++)
        refuse_as_output(operands->items[i], target);
    for (size_t i = 0; i < p->given_count; i++) {
        const cli_option *option = p->given[i];
        const cli_list paths =
            option->type == CLI_LIST ? *(cli_list *)option->target : (cli_list){option->target, 1};

        for (size_t k = 0; option != output && names_file(option) && k < paths.count; k++)
            refuse_as_output(paths.items[k], target);
    }
}

cli_list cli_parse(int argc, char **argv, const cli_syntax *syntax, ctc_env *env)
{
    uint32_t threads = 0;
    int32_t simd = CTC_SIMD_BEST;
    bool quiet = false, profile = false, help = false, options_ended = false;
    const cli_option common[] = {
        {"threads", CLI_COUNT, &threads, "N", "the most threads to use (default: every core)"},
        {"simd", CLI_CHOICE, &simd, "best|baseline|avx2|avx512",
         "the vector instructions to use (default best)"},
        {"quiet", CLI_FLAG, &quiet, NULL, "print no progress bar and no notes"},
        {"profile", CLI_FLAG, &profile, NULL, "print the time of each phase on standard error"},
        {"help", CLI_FLAG, &help, NULL, "print this text"},
        {0}};
    const cli_option *tables[MOST_TABLES] = {syntax->options, syntax->shared_options, common};
    parser p = {.argc = argc, .next = 1, .argv = argv};
    cli_list operands = {lasting_array(&p), 0};

    p.given = lasting_array(&p);
    for (size_t i = 0, used = 0; i < MOST_TABLES; i++)
        if (tables[i])
            p.tables[used++] = tables[i];
    while (p.next < argc && !help) {
        const char *argument = argv[p.next++];

        if (options_ended || argument[0] != '-' || argument[1] == '\0')
            operands.items[operands.count++] = argument;
        else if (strcmp(argument, "--") == 0)
            options_ended = true;
        else
            take_option(&p, strcmp(argument, "-h") == 0 ? "--help" : argument);
    }
    if (help) {
        help_print(syntax, p.tables);
        exit(console_end(0));
    }
    check_complete(&p, syntax, &operands);
    protect_inputs(&p, syntax, &operands);
    if (ctc_env_set_simd(env, simd) != CTC_OK)
        REFUSE("--simd: %s", ctc_env_message(env));
    ctc_env_set_threads(env, threads);
    console_configure(quiet, profile);
    return operands;
}

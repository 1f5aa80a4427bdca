/* The entry point of `ctc`: finds the command that the arguments name, and runs it. */
#include "console/console.h"
#include "console/suggest.h"

#include <stdio.h>
#include <string.h>

#define COMMAND(name) extern const cli_command cmd_##name;
#include "commands.inc"
#undef COMMAND

static const cli_command *const commands[] = {
#define COMMAND(name) &cmd_##name,
#include "commands.inc"
#undef COMMAND
    NULL};

static void print_commands(FILE *file)
{
    fputs("usage: ctc COMMAND [ARGUMENT...]\n\n"
          "Ties the states of context-dependent HMMs with decision trees.\n"
          "The usual order is accumulate, cluster, score, export.\n\n"
          "Commands:\n",
          file);
    for (const cli_command *const *command = commands; *command; command++)
        fprintf(file, "  %-12s%s\n", (*command)->name, (*command)->summary);
    fputs(
        "\nTerms:\n"
        "  table       a .ctcs file: statistics for each context, fold, stream and state\n"
        "  model       a .ctcm file: trees, their questions and a Gaussian at each leaf\n"
        "  TREES       a list such as mgc:4,dur: a stream, or one of its states, from 2 as in HTK\n"
        "\nExit status:\n"
        "  0           success\n"
        "  1           the job failed, as when an input is bad; no file is left half written\n"
        "  2           the command line is wrong\n"
        "\n`ctc COMMAND --help` describes a command, and `ctc --version` prints the version.\n",
        file);
}

static int refuse_command(const char *name)
{
    suggestion near = {name, strlen(name)};

    for (const cli_command *const *command = commands; *command; command++)
        suggestion_offer(&near, (*command)->name);
    suggestion_offer(&near, "--help");
    suggestion_offer(&near, "--version");
    if (near.best)
        return cli_error(CLI_USAGE, "unknown command \"%s\"; did you mean %s?", name, near.best);
    return cli_error(CLI_USAGE, "unknown command \"%s\"; `ctc --help` lists them", name);
}

static int run(const char *name, int argc, char **argv)
{
    /* Static, so that it is not a leak when the option parser exits. */
    static ctc_env *env;
    const cli_command *const *command = commands;
    int exit_status;

    while (*command && strcmp((*command)->name, name) != 0)
        command++;
    if (!*command)
        return refuse_command(name);
    if (ctc_env_new(&env, NULL) != CTC_OK)
        return cli_error(CLI_FAILED, "out of memory");
    console_start(*command, env);
    argv[0] = (char *)name;
    exit_status = (*command)->run(argc, argv, env);
    ctc_env_free(env);
    return exit_status;
}

static bool is(const char *a, const char *b)
{
    return strcmp(a, b) == 0;
}

static int dispatch(int argc, char **argv)
{
    const char *program = argc > 0 ? argv[0] : "";

    /* Recipes often find their tools by name, through a link. */
    if (platform_names_program(program, "ctc-hhed") || platform_names_program(program, "HHEd"))
        return run("hhed", argc, argv);
    if (platform_names_program(program, "ctc-build-tree") ||
        platform_names_program(program, "build-tree"))
        return run("build-tree", argc, argv);
    if (argc < 2) {
        print_commands(stderr);
        return CLI_USAGE;
    }
    if (is(argv[1], "help") && argc > 2)
        return run(argv[2], 2, (char *[]){NULL, "--help", NULL});
    if (is(argv[1], "--help") || is(argv[1], "-h") || is(argv[1], "help"))
        print_commands(stdout);
    else if (is(argv[1], "--version"))
        printf("ctc %s\n", ctc_version());
    else
        return run(argv[1], argc - 1, argv + 1);
    return 0;
}

int main(int argc, char **argv)
{
    platform_start();
    return console_end(dispatch(argc, argv));
}

/* `ctc hhed`: stand in for HHEd in an HTS or HTK recipe. */
#include "console/cli.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define FALLBACK "CTC_HHED_FALLBACK"

static const cli_syntax syntax = {
    .usage = "[HHEd's OPTIONS] SCRIPT LIST",
    .description =
        "Stands in for HHEd in an HTS or HTK recipe; ctc-hhed is the same command. It runs scripts "
        "of\n"
        "RO, LS, TR, QS, TB, ST, LT, AU, CO, UT, TI, JM, CL, FV, MU, CT and CM, and hands any "
        "other "
        "job\n"
        "whole to the program that " FALLBACK " names. Nothing is written unless all "
        "succeeds.\n"
        "For better trees, put CTC_CRITERION = auto in a configuration file. They are sized for "
        "leaves\n"
        "that HERest will estimate again, unless CTC_LAST_STEP = T says that no pass follows.\n"
        "\n"
        "  -H FILE   load an MMF                    -m     stop by the MDL criterion\n"
        "  -d DIR    find other models' own files   -x EXT those files' extension\n"
        "  -w FILE   save the models in one MMF     -a X   its factor; default 1\n"
        "  -M DIR    save them in this directory    -p     name trees by pattern, not by phone\n"
        "  -B        save them in binary            -s     one tree a state serves all phones\n"
        "  -C FILE   read a configuration file      -i     ignore stream weights\n"
        "  -T N      report each step, unless 0     -q N   follow reference trees, 0 to 3\n"
        "  -A -D     show arguments, configuration  -r N   1, 2: ask about physical names\n"
        "  -V -Q     show version, commands         -v X   floor for streams with none; default "
        "1e-6",
};

/* Moves ctc's own options, which have two dashes, from argv to `own`, and returns their number. */
static int separate(char **own, int *argc, char **argv)
{
    int count = 0, kept = 1;

    own[count++] = argv[0];
    for (int i = 1; i < *argc; i++) {
        bool has_value = strcmp(argv[i], "--threads") == 0 || strcmp(argv[i], "--simd") == 0;

        if (strncmp(argv[i], "--", 2) != 0 && strcmp(argv[i], "-h") != 0) {
            argv[kept++] = argv[i];
            continue;
        }
        own[count++] = argv[i];
        if (has_value && i + 1 < *argc)
            own[count++] = argv[++i];
    }
    argv[kept] = NULL;
    *argc = kept;
    if (kept == 1)
        own[count++] = "--help";
    return count;
}

static int fall_back(char **argv, ctc_env *env)
{
    const char *named = getenv(FALLBACK);
    static char program[PATH_BYTES];

    if (!named || !*named)
        return cli_error(CLI_FAILED,
                         "%s; set " FALLBACK " to the path of HHEd to hand it such jobs",
                         ctc_env_message(env));
    snprintf(program, sizeof program, "%s", named);
    cli_note("%s; handing the job to %s", ctc_env_message(env), program);
    argv[0] = program;
    /* If that turns out to be this program again, it must not go round for ever. */
    platform_hand_over(argv, FALLBACK);
    return cli_error(CLI_FAILED, FALLBACK ": cannot run %s: %s", program, strerror(errno));
}

static int run(int argc, char **argv, ctc_env *env)
{
    /* Static, so that it is not a leak when the option parser exits. */
    static char **list;
    char *configuration = getenv("HCONFIG");
    size_t count = 0;
    ctc_status status;

    list = calloc((size_t)argc + 2, sizeof *list);
    if (!list)
        return cli_error(CLI_FAILED, "out of memory");
    cli_parse(separate(list, &argc, argv), list, &syntax, env);
    if (configuration && *configuration) {
        list[count++] = "-C";
        list[count++] = configuration;
    }
    for (int i = 1; i < argc; i++)
        list[count++] = argv[i];
    status = ctc_hhed((const char *const *)list, count, env);
    free(list);
    return status == CTC_EUNSUPPORTED ? fall_back(argv, env) : cli_finish(status, env);
}

const cli_command cmd_hhed = {"hhed", "stand in for HHEd in an HTS or HTK recipe", run};

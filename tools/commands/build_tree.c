/* `ctc build-tree`: stand in for build-tree in a Kaldi recipe. */
#include "common/kaldi_names.h"
#include "options/kaldi.h"

#include <ctype.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { OTHER_OPERANDS = 4, MOST_CONFIG_BYTES = 1 << 16 };

/* The arguments as ctc's parser wants them. They live until the program ends, which it may do
 * inside that parser. */
static struct {
    char **items;
    int count;
} words;

static void add_word(const char *word)
{
    const size_t size = strlen(word) + 1;
    char *copy = malloc(size);
    char **items = realloc(words.items, ((size_t)words.count + 1) * sizeof *items);

    if (items)
        words.items = items;
    if (!items || !copy)
        exit(cli_error(CLI_FAILED, "out of memory"));
    items[words.count++] = memcpy(copy, word, size);
}

/* Kaldi reads _ as - in an option's name, a truth value alone as true, and a limit below 0 as none.
 */
static void add_argument(const char *argument)
{
    char *name;

    add_word(argument);
    name = words.items[words.count - 1];
    if (strncmp(name, "--", 2) != 0)
        return;
    for (char *c = name; *c && *c != '='; c++)
        *c = (char)(*c == '_' ? '-' : *c);
    if (strcmp(name, "--binary") == 0 || strcmp(name, "--round-num-leaves") == 0 ||
        strcmp(name, "--print-args") == 0)
        add_word("true");
    else if (strncmp(name, "--max-leaves=-", 14) == 0)
        memcpy(name + 13, "0", 2);
}

/* A configuration file has an option on each line, and comments after #. */
static int add_config(const char *path)
{
    static char line[MOST_CONFIG_BYTES];
    FILE *file = fopen(path, "r");

    if (!file)
        return cli_error(CLI_FAILED, "%s: cannot read: %s", path, strerror(errno));
    for (size_t number = 1; fgets(line, sizeof line, file); number++) {
        char *start = line + strspn(line, " \t"), *end = start + strcspn(start, "#\r\n");

        while (end > start && (end[-1] == ' ' || end[-1] == '\t'))
            end--;
        *end = '\0';
        if (*start && strncmp(start, "--", 2) != 0) {
            (void)fclose(file);
            return cli_error(CLI_USAGE, "%s:%zu: expected --OPTION=VALUE", path, number);
        }
        if (*start)
            add_argument(start);
    }
    (void)fclose(file);
    return 0;
}

/* Configuration files come first, so that the command line overrides them. */
static int gather_words(int argc, char **argv)
{
    int failed = 0;

    add_word(argv[0]);
    for (int i = 1; i < argc && !failed; i++) {
        if (strncmp(argv[i], "--config=", 9) == 0)
            failed = add_config(argv[i] + 9);
        else if (strcmp(argv[i], "--config") == 0 && i + 1 < argc)
            failed = add_config(argv[i + 1]);
    }
    for (int i = 1; i < argc; i++)
        add_argument(argv[i]);
    return failed;
}

static int read_truth(bool *truth, const char *option, const char *value)
{
    static const char *const spellings[] = {"false", "f", "0", "true", "t", "1", ""};
    char lower[sizeof "false" + 1] = "";

    for (size_t i = 0; value[i] && i + 1 < sizeof lower; i++)
        lower[i] = (char)tolower((unsigned char)value[i]);
    for (size_t i = 0; i < sizeof spellings / sizeof *spellings; i++) {
        *truth = i >= 3;
        if (strcmp(lower, spellings[i]) == 0)
            return 0;
    }
    return cli_error(CLI_USAGE, "--%s needs true or false, not \"%s\"", option, value);
}

static int check_operands(cli_list operands, const char *phones)
{
    const char *output = operands.items[operands.count - 1];

    if (cli_refuse_repeats((cli_list){operands.items, operands.count - OTHER_OPERANDS}))
        return CLI_FAILED;
    if (!kaldi_output_is_path(output))
        return 0;
    for (size_t i = 0; i < operands.count && platform_path_kind(output) == PATH_REGULAR; i++) {
        const char *input = i + 1 < operands.count ? operands.items[i] : phones;

        if (input && platform_same_file(output, input))
            return cli_error(CLI_USAGE, "the tree would overwrite the input %s", input);
    }
    return cli_check_output(output);
}

/* On standard error, since the tree may be going to standard output. */
static void print_curve(const ctc_kaldi_tree *tree, uint32_t max_leaves)
{
    ctc_kaldi_tree_info about = {sizeof about};
    ctc_kaldi_curve_info point = {sizeof point};

    if (cli_quiet() || ctc_kaldi_tree_describe(&about, tree, NULL) != CTC_OK ||
        about.curve_points == 0)
        return;
    fprintf(stderr, "%10s %7s %11s %10s %10s\n", "max-leaves", "pdfs", "thresh", "training",
            "held out");
    for (uint32_t i = 0; ctc_kaldi_tree_curve(&point, tree, i, NULL) == CTC_OK; i++)
        fprintf(stderr, "%10u %7u %11.2f %10.4f %10.4f%s%s\n", point.max_leaves, point.pdfs,
                point.threshold, point.training, point.validated,
                i == about.chosen_point ? "  chosen" : "",
                point.max_leaves == max_leaves ? "  your --max-leaves" : "");
    fputs("Log likelihoods are in nats a frame. They judge one Gaussian a pdf, and no word error\n"
          "rate was measured: mixtures and networks may do best at another size.\n",
          stderr);
}

static int write_tree(const ctc_kaldi_tree *tree, const char *name, uint32_t flags, ctc_env *env)
{
    size_t size;
    char *bytes;
    int failed;

    if (cli_finish(ctc_kaldi_tree_save_memory(&size, NULL, 0, tree, flags, env), env))
        return CLI_FAILED;
    bytes = malloc(size);
    if (!bytes)
        return cli_error(CLI_FAILED, "out of memory");
    failed = cli_finish(ctc_kaldi_tree_save_memory(&size, bytes, size, tree, flags, env), env) ||
             kaldi_write(name, bytes, size, env);
    free(bytes);
    return failed;
}

static int build(ctc_kaldi_options options, cli_list operands, const char *phones, uint32_t flags,
                 ctc_env *env)
{
    const size_t inputs = operands.count - 1;
    ctc_kaldi_file *files =
        operands.count > OTHER_OPERANDS ? calloc(inputs + 1, sizeof *files) : NULL;
    ctc_kaldi_tree *tree = NULL;
    int failed = 0;

    if (!files)
        return cli_error(CLI_FAILED, "out of memory");
    for (size_t i = 0; i < inputs && !failed; i++)
        failed = kaldi_open(&files[i], operands.items[i]);
    if (phones && !failed)
        failed = kaldi_open(&files[inputs], phones);
    options.treeacc_count = (uint32_t)(operands.count - OTHER_OPERANDS);
    options.treeaccs = files;
    options.roots = &files[inputs - 3];
    options.questions = &files[inputs - 2];
    options.topology = &files[inputs - 1];
    options.phones = phones ? &files[inputs] : NULL;
    if (!failed)
        failed = cli_finish(ctc_kaldi_tree_build(&tree, &options, env), env);
    if (!failed) {
        print_curve(tree, options.max_leaves);
        failed = write_tree(tree, operands.items[inputs], flags, env);
    }
    ctc_kaldi_tree_free(tree);
    for (size_t i = 0; i <= inputs; i++)
        kaldi_close(&files[i]);
    free(files);
    return failed;
}

static int run(int argc, char **argv, ctc_env *env)
{
    ctc_kaldi_options chosen;
    kaldi_options names = {0};
    const char *binary = "true", *round = "true", *unused;
    const cli_option options[] = {
        {"max-leaves", CLI_COUNT, &chosen.max_leaves, "N",
         "the most leaves before merging (default 0: no limit)"},
        {"thresh", CLI_NUMBER, &chosen.thresh, "NATS",
         "the gain that a split must exceed, unless validating (default 300)"},
        {"cluster-thresh", CLI_NUMBER, &chosen.cluster_thresh, "NATS",
         "the loss that a merge may cost; 0 for no merging (default -1: the least gain)"},
        {"round-num-leaves", CLI_TEXT, &round, "true|false",
         "merge down to a multiple of 8 (default true)"},
        {"context-width", CLI_COUNT, &chosen.context_width, "N",
         "as acc-tree-stats had it (default 3)"},
        {"central-position", CLI_COUNT, &chosen.central_position, "N", "likewise (default 1)"},
        {"binary", CLI_TEXT, &binary, "true|false", "write the tree in binary (default true)"},
        kaldi_phones_option(&names),
        {"config", CLI_TEXT, &unused, "FILE", "more options, one a line"},
        {"verbose", CLI_TEXT, &unused, "N", "accepted for Kaldi's scripts, and ignored"},
        {"print-args", CLI_TEXT, &unused, "true|false", "likewise"},
        {0}};
    const cli_syntax syntax = {
        "[options] TREEACC... ROOTS QUESTIONS TOPO TREE",
        "Stands in for build-tree in a Kaldi recipe; ctc-build-tree is the same command. With one "
        "TREEACC it writes the same tree. With each job's own, it takes them as folds, prints "
        "held-out likelihood against leaves, and builds the best size within --max-leaves.\n"
        "A file may be -, 'COMMAND |' or, for TREE, '| COMMAND'.",
        options,
        NULL,
        OTHER_OPERANDS + 1,
        SIZE_MAX};
    bool is_binary, rounds;
    cli_list operands;
    int failed = gather_words(argc, argv);

    if (failed)
        return failed;
    (void)ctc_kaldi_options_init(&chosen, sizeof chosen);
    operands = cli_parse(words.count, words.items, &syntax, env);
    if (read_truth(&is_binary, "binary", binary) || read_truth(&rounds, "round-num-leaves", round))
        return CLI_USAGE;
    chosen.round_num_leaves = rounds;
    failed = check_operands(operands, names.phones);
    return failed ? failed
                  : build(chosen, operands, names.phones, is_binary ? 0 : CTC_KALDI_TEXT, env);
}

const cli_command cmd_build_tree = {"build-tree", "stand in for build-tree in a Kaldi recipe", run};

/* `ctc explain`: show a label's path through the trees. */
#include "console/cli.h"
#include "options/kaldi.h"
#include "options/label_operands.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { NAMED_LABELS = 5 };

typedef struct printer {
    const char *label;
    bool json, brief;
    bool label_shown;
    size_t steps, paths;
} printer;

/* One of the two is NULL. */
typedef struct trees {
    ctc_tree_file *file;
    ctc_kaldi_tree *kaldi;
    const char *only;
} trees;

/* The labels that no tree is for, such as an HTK recipe's pauses. */
typedef struct treeless {
    size_t count;
    const char *names[NAMED_LABELS]; /* the first few that differ */
    size_t named;
    bool more;
} treeless;

static void print_figures(const ctc_step *step)
{
    if (step->occupancy > 0)
        printf("  (occupancy %.1f", step->occupancy);
    if (step->occupancy > 0 && step->question)
        printf(", gain %.1f", step->gain);
    printf(step->occupancy > 0 ? ")\n" : "\n");
}

static void print_row(const printer *out, const ctc_step *step)
{
    cli_table_cell(step->tree);
    putchar('\t');
    cli_table_cell(step->leaf);
    printf("\t%u\t", step->pdf);
    cli_table_cell(out->label);
    putchar('\n');
}

static void print_text(printer *out, const ctc_step *step)
{
    if (out->brief) {
        if (step->leaf)
            print_row(out, step);
        return;
    }
    if (!out->label_shown)
        printf("%s%s\n", out->paths ? "\n" : "", out->label);
    out->label_shown = true;
    if (step->depth == 0)
        printf("\ntree %s\n", step->tree);
    if (step->leaf)
        printf("  leaf %s", step->leaf);
    else
        printf("%6d %-3s %s", step->node, step->answer ? "yes" : "no", step->question);
    if (step->pattern)
        printf("  by %s", step->pattern);
    print_figures(step);
}

static void print_member(const char *before, const char *key, const char *text)
{
    printf("%s\"%s\": ", before, key);
    cli_json_string(text);
}

static void print_json(const printer *out, const ctc_step *step)
{
    if (step->depth == 0) {
        print_member(out->paths ? ",\n  {" : "[\n  {", "label", out->label);
        print_member(", ", "tree", step->tree);
        printf(", \"state\": %u, \"path\": [", step->state_number);
    }
    if (step->leaf) {
        print_member("], ", "leaf", step->leaf);
        printf(", \"pdf\": %u", step->pdf);
    } else {
        print_member(step->depth ? ",\n    {" : "\n    {", "question", step->question);
        printf(", \"node\": %d, \"answer\": %s", step->node, step->answer ? "true" : "false");
    }
    if (step->pattern)
        print_member(", ", "pattern", step->pattern);
    if (step->occupancy > 0)
        printf(", \"occupancy\": %.10g", step->occupancy);
    if (step->occupancy > 0 && step->question)
        printf(", \"gain\": %.10g", step->gain);
    printf("}");
}

static int32_t print_step(void *payload, const ctc_step *step)
{
    printer *out = payload;

    if (out->json)
        print_json(out, step);
    else
        print_text(out, step);
    out->steps++;
    out->paths += step->leaf != NULL;
    return 0;
}

static int32_t skip_step(void *payload, const ctc_step *step)
{
    (void)payload;
    (void)step;
    return 0;
}

static ctc_status follow(const trees *from, const char *label, ctc_step_fn report, void *payload,
                         ctc_env *env)
{
    return from->kaldi ? ctc_kaldi_tree_explain(from->kaldi, label, report, payload, env)
                       : ctc_tree_file_explain(from->file, label, from->only, report, payload, env);
}

/* A label on the command line was asked for by name, so it must have a tree. This finds out before
 * anything is printed. */
static int require_trees(const trees *from, const char *const *labels, size_t count, ctc_env *env)
{
    ctc_status status = CTC_OK;

    for (size_t i = 0; i < count && status == CTC_OK; i++)
        status = follow(from, labels[i], skip_step, NULL, env);
    return cli_finish(status, env);
}

static void add_treeless(treeless *found, const char *label)
{
    found->count++;
    for (size_t i = 0; i < found->named; i++)
        if (strcmp(found->names[i], label) == 0)
            return;
    if (found->named < NAMED_LABELS)
        found->names[found->named++] = label;
    else
        found->more = true;
}

static void note_treeless(const treeless *found, size_t labels)
{
    char names[NAMED_LABELS * 104] = "";

    for (size_t i = 0, used = 0; i < found->named; i++, used = strlen(names))
        (void)snprintf(names + used, sizeof names - used, "%s%.100s", i ? ", " : "",
                       found->names[i]);
    (void)fflush(stdout);
    cli_note("no tree is for %zu of the %zu labels: %s%s", found->count, labels, names,
             found->more ? ", ..." : "");
}

static int explain_all(const trees *from, const char *const *labels, size_t count, printer *out,
                       ctc_env *env)
{
    treeless skipped = {0};

    for (size_t i = 0; i < count; i++) {
        size_t steps = out->steps;
        ctc_status status;

        out->label = labels[i];
        out->label_shown = false;
        status = follow(from, labels[i], print_step, out, env);
        /* If no label has a tree, the fault is in the files or in --only. */
        if (status == CTC_EINVAL && from->file && out->steps == steps && skipped.count + 1 < count)
            add_treeless(&skipped, labels[i]);
        else if (status != CTC_OK)
            return cli_finish(status, env);
    }
    if (out->json)
        printf(out->paths ? "\n]\n" : "[]\n");
    if (skipped.count > 0)
        note_treeless(&skipped, count);
    return 0;
}

/* Any text reaches some leaf, so these slips would give a plausible wrong path. */
static int check_label(const char *label)
{
    const char *bracket = strrchr(label, '[');
    size_t digits = bracket ? strspn(bracket + 1, "0123456789") : 0;

    if (*label == '\0' || strpbrk(label, " \t\r\n"))
        return cli_error(CLI_USAGE, "give a label alone, with no times or blanks: \"%s\"", label);
    if (digits > 0 && strcmp(bracket + 1 + digits, "]") == 0)
        return cli_error(CLI_USAGE, "give the label without its state number %s; use --only %.*s",
                         bracket, (int)digits, bracket + 1);
    if (strpbrk(label, "./") && platform_path_kind(label) != PATH_ABSENT)
        return cli_error(CLI_USAGE, "%s is a file; to explain its labels use --labels", label);
    return 0;
}

static int load(trees *from, const char *path, const kaldi_options *kaldi, ctc_env *env)
{
    if (!file_is(path, CTC_FILE_KALDI_TREE))
        return kaldi_refuse_options(kaldi, path)
                   ? CLI_USAGE
                   : cli_finish(ctc_tree_file_load(&from->file, path, env), env);
    if (from->only)
        return cli_error(CLI_USAGE, "a Kaldi tree is one tree, so --only does not apply; the "
                                    "label gives the pdf-class");
    return kaldi_load_tree(&from->kaldi, path, kaldi, env);
}

static int run(int argc, char **argv, ctc_env *env)
{
    printer out = {0};
    trees from = {0};
    kaldi_options kaldi = {0};
    const char *label_file = NULL;
    const cli_option options[] = {
        {"labels", CLI_TEXT, &label_file, "FILE", "explain each label of this file instead"},
        {"only", CLI_TEXT, &from.only, "TREES", "trees, streams or states, such as mgc:4,dur or 3"},
        {"brief", CLI_FLAG, &out.brief, NULL, "one line a path: tree, leaf, PDF index and label"},
        {"json", CLI_FLAG, &out.json, NULL, "print the paths as JSON"},
        kaldi_phones_option(&kaldi),
        {0}};
    const cli_syntax syntax = {
        "TREES LABEL...",
        "Shows the questions that a label is asked in each tree, and the leaf that it reaches.\n"
        "TREES is a .ctcm model, an htsvoice or an HHEd tree file. Put a label in single "
        "quotes.\nTREES may also be a Kaldi tree, whose labels look like a-b+c/S:1.",
        options,
        NULL,
        1,
        SIZE_MAX};
    cli_list operands = cli_parse(argc, argv, &syntax, env);
    label_operands listed = {0};
    int status = 0;

    cli_end_on_interrupt();
    if ((operands.count > 1) == (label_file != NULL))
        return cli_error(CLI_USAGE, "give either labels or --labels FILE");
    for (size_t i = 1; i < operands.count && status == 0; i++)
        status = check_label(operands.items[i]);
    if (label_file)
        status = label_operands_add(&listed, label_file, env);
    if (status == 0)
        status = load(&from, operands.items[0], &kaldi, env);
    if (status == 0)
        status = require_trees(&from, operands.items + 1, operands.count - 1, env);
    if (status == 0 && label_file)
        status = explain_all(&from, listed.contexts, listed.count, &out, env);
    else if (status == 0)
        status = explain_all(&from, operands.items + 1, operands.count - 1, &out, env);
    ctc_tree_file_free(from.file);
    ctc_kaldi_tree_free(from.kaldi);
    label_operands_free(&listed);
    return status;
}

const cli_command cmd_explain = {"explain", "show a label's path through the trees", run};

/* `ctc questions`: check a question file against labels. */
#include "console/cli.h"
#include "options/label_operands.h"

#include <inttypes.h>
#include <stdio.h>

enum { SHOWN_OF_A_KIND = 10 };

static const struct {
    const char *key, *heading;
    bool fault; /* whatever labels are added */
} kinds[] = {
    [CTC_FINDING_REDEFINED] = {"redefined", "Names defined again with other patterns", true},
    [CTC_FINDING_REPEATED] = {"repeated", "Questions repeated exactly"},
    [CTC_FINDING_AMBIGUOUS] = {"ambiguous", "Patterns that match in more than one field", true},
    [CTC_FINDING_UNASKED] = {"unasked", "Label fields that no question asks about"},
    [CTC_FINDING_NEVER_TRUE] = {"never_true", "Questions never true"},
    [CTC_FINDING_ALWAYS_TRUE] = {"always_true", "Questions always true"},
    [CTC_FINDING_EQUIVALENT] = {"equivalent", "Questions equivalent on these labels"},
    [CTC_FINDING_NUMERIC] = {"numeric", "Numeric fields, which ctc cluster turns into thresholds"},
    [CTC_FINDING_UNUSABLE] = {"unusable", "Numeric fields that give no questions", true},
    [CTC_FINDING_UNPORTABLE] = {"unportable", "Patterns that RHVoice misreads as they stand"},
};

typedef struct report {
    const char *path;
    ctc_questions *questions;
    label_operands labels;
    ctc_lint *lint;
    bool all, counts;
} report;

static ctc_finding_info finding_at(const report *result, uint32_t index)
{
    ctc_finding_info finding = {.size = sizeof finding};

    ctc_lint_finding(&finding, result->lint, index, NULL);
    return finding;
}

static uint32_t count_kind(const report *result, int32_t kind)
{
    uint32_t count = 0;

    for (uint32_t i = 0; i < ctc_lint_findings(result->lint); i++)
        count += finding_at(result, i).kind == kind;
    return count;
}

static uint64_t total_true(const report *result)
{
    uint64_t total = 0;

    for (uint32_t i = 0; i < ctc_questions_count(result->questions); i++)
        total += ctc_lint_true_answers(result->lint, i);
    return total;
}

static void print_findings(const report *result, uint32_t first, uint32_t count)
{
    uint32_t shown = result->all || count < SHOWN_OF_A_KIND ? count : SHOWN_OF_A_KIND;

    printf("\n%s: %u\n", kinds[finding_at(result, first).kind].heading, count);
    for (uint32_t i = first; i < first + shown; i++) {
        ctc_finding_info finding = finding_at(result, i);

        if (finding.line > 0)
            printf("%s:%u: %s\n", result->path, finding.line, finding.text);
        else
            printf("%s: %s\n", result->path, finding.text);
    }
    if (shown < count)
        printf("... and %u more; --all lists them\n", count - shown);
}

static void print_text(const report *result)
{
    printf("%u questions, %zu labels (%u distinct), %" PRIu64 " true answers\n",
           ctc_questions_count(result->questions), result->labels.count,
           ctc_lint_contexts(result->lint), total_true(result));
    for (uint32_t first = 0, count; first < ctc_lint_findings(result->lint); first += count) {
        count = count_kind(result, finding_at(result, first).kind);
        print_findings(result, first, count);
    }
    if (!result->counts)
        return;
    printf("\n%6s %10s  %s\n", "line", "true", "question");
    for (uint32_t i = 0; i < ctc_questions_count(result->questions); i++)
        printf("%6u %10" PRIu64 "  %s\n", ctc_questions_line(result->questions, i),
               ctc_lint_true_answers(result->lint, i), ctc_questions_name(result->questions, i));
}

static void print_json_name(const report *result, const char *key, uint32_t question)
{
    if (question == CTC_NONE)
        return;
    printf("\"%s\": ", key);
    cli_json_string(ctc_questions_name(result->questions, question));
    printf(", ");
}

static void print_json(const report *result)
{
    printf("{\n  \"questions\": %u,\n  \"labels\": %zu,\n  \"true_answers\": %" PRIu64 ",\n"
           "  \"contexts\": %u,\n  \"numeric_fields\": %u,\n  \"findings\": [",
           ctc_questions_count(result->questions), result->labels.count, total_true(result),
           ctc_lint_contexts(result->lint), ctc_questions_numeric_fields(result->questions));
    for (uint32_t i = 0; i < ctc_lint_findings(result->lint); i++) {
        ctc_finding_info finding = finding_at(result, i);

        printf("%s\n    {\"kind\": \"%s\", ", i ? "," : "", kinds[finding.kind].key);
        if (finding.line > 0)
            printf("\"line\": %u, ", finding.line);
        print_json_name(result, "question", finding.question);
        print_json_name(result, "other", finding.other);
        printf("\"text\": ");
        cli_json_string(finding.text);
        printf("}");
    }
    printf(result->counts ? "\n  ],\n  \"counts\": [" : "\n  ]\n}\n");
    if (!result->counts)
        return;
    for (uint32_t i = 0; i < ctc_questions_count(result->questions); i++) {
        printf("%s\n    {", i ? "," : "");
        print_json_name(result, "question", i);
        printf("\"line\": %u, \"true_answers\": %" PRIu64 "}",
               ctc_questions_line(result->questions, i), ctc_lint_true_answers(result->lint, i));
    }
    printf("\n  ]\n}\n");
}

static int exit_status(const report *result)
{
    uint32_t faults = 0;

    for (uint32_t i = 0; i < ctc_lint_findings(result->lint); i++)
        faults += kinds[finding_at(result, i).kind].fault;
    if (faults > 0)
        return cli_error(CLI_FAILED, "%s: faults found: %u", result->path, faults);
    return 0;
}

static int run(int argc, char **argv, ctc_env *env)
{
    report result = {0};
    bool substring = false, json = false, strict = false;
    const cli_option options[] = {
        {"substring", CLI_FLAG, &substring, NULL,
         "read a pattern with no wildcard as a substring, as Merlin does"},
        {"json", CLI_FLAG, &json, NULL, "print every finding as JSON"},
        {"all", CLI_FLAG, &result.all, NULL, "list every finding, not ten of each kind"},
        {"counts", CLI_FLAG, &result.counts, NULL, "add each question's number of true answers"},
        {"strict", CLI_FLAG, &strict, NULL,
         "fail on a redefined name, an ambiguous pattern or an unusable CQS line"},
        {0}};
    const cli_syntax syntax = {
        "QUESTIONS.hed [LABELS...]",
        "Checks a question file against labels: label files, folders of them, master label files\n"
        "or model lists. Counts the answers, and reports questions that are never or always true,\n"
        "repeated names, equivalent questions, patterns that match in more than one label field,\n"
        "and fields that no question asks about.",
        options,
        NULL,
        1,
        SIZE_MAX};
    cli_list operands = cli_parse(argc, argv, &syntax, env);
    uint32_t flags = substring ? CTC_QUESTIONS_SUBSTRING : 0;
    int status;

    cli_end_on_interrupt();
    result.path = operands.items[0];
    status = cli_finish(ctc_questions_load(&result.questions, result.path, flags, env), env);
    for (size_t i = 1; i < operands.count && status == 0; i++)
        status = label_operands_add(&result.labels, operands.items[i], env);
    if (status == 0)
        status = cli_finish(ctc_lint_new(&result.lint, result.questions, result.labels.contexts,
                                         result.labels.count, env),
                            env);
    if (status == 0)
        (json ? print_json : print_text)(&result);
    if (status == 0 && strict)
        status = exit_status(&result);
    ctc_lint_free(result.lint);
    label_operands_free(&result.labels);
    ctc_questions_free(result.questions);
    return status;
}

const cli_command cmd_questions = {"questions", "check a question file against labels", run};

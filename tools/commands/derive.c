#include "common/trees.h"
#include "options/cluster.h"
#include "options/label_operands.h"

#include <stdio.h>

enum { SHOWN_SYMBOLS = 5 };

static const char *const kinds[] = {[CTC_FIELD_CONSTANT] = "constant",
                                    [CTC_FIELD_NUMERIC] = "numeric",
                                    [CTC_FIELD_SYMBOLIC] = "symbolic"};

typedef struct request {
    cluster_options options; /* only for the written questions */
    const char *output;
    bool json;
    ctc_stats *stats; /* NULL if labels were given */
    label_operands labels;
    ctc_questions *written;
    ctc_derivation *derivation;
} request;

static ctc_field_info field_at(const request *job, uint32_t index)
{
    ctc_field_info field = {sizeof field};

    ctc_derivation_field(&field, job->derivation, index, NULL);
    return field;
}

static uint32_t stream_count(const request *job)
{
    return job->stats ? ctc_schema_streams(ctc_stats_schema(job->stats)) : 0;
}

static const char *stream_name(const request *job, uint32_t stream)
{
    return stream_info(ctc_stats_schema(job->stats), stream).name;
}

/* The first few, and for numbers the last two, which show the range and any word such as x. */
static void print_values(const ctc_field_info *field)
{
    const uint32_t last = field->kind == CTC_FIELD_NUMERIC ? 2 : 0, first = SHOWN_SYMBOLS - last;

    for (uint32_t v = 0; v < field->value_count; v++) {
        if (v < first || v + last >= field->value_count)
            printf(" %s", field->values[v]);
        else if (v == first)
            printf(" ...");
    }
}

static void print_name(const ctc_field_info *field)
{
    printf("%-8s %6s...%-6s", field->name, field->before, field->after);
}

static void print_unasked(const request *job)
{
    uint32_t count = 0;

    for (uint32_t f = 0; f < ctc_derivation_fields(job->derivation); f++) {
        const ctc_field_info field = field_at(job, f);

        if (!field.unasked)
            continue;
        if (count++ == 0)
            printf("\nFields that %s never asks about%s:\n", job->options.questions,
                   field.gains ? ", and the nats a frame that asking would gain" : "");
        print_name(&field);
        for (uint32_t s = 0; field.gains && s < stream_count(job); s++)
            printf("  %s %.4f", stream_name(job, s), field.gains[s]);
        putchar('\n');
    }
    if (count == 0)
        printf("\n%s asks about every field that varies.\n", job->options.questions);
}

static void print_text(const request *job)
{
    printf("%-8s %-15s %-8s %9s %6s\n", "field", "     marks", "kind", "questions", "values");
    for (uint32_t f = 0; f < ctc_derivation_fields(job->derivation); f++) {
        const ctc_field_info field = field_at(job, f);

        print_name(&field);
        printf(" %-8s %9u %6u ", field.left_out ? "left out" : kinds[field.kind], field.questions,
               field.value_count);
        print_values(&field);
        putchar('\n');
    }
    printf("%u fields, %u questions\n", ctc_derivation_fields(job->derivation),
           ctc_questions_count(ctc_derivation_questions(job->derivation)));
    if (job->written)
        print_unasked(job);
}

static void print_json_text(const char *key, const char *text)
{
    if (!text)
        return;
    printf("\"%s\": ", key);
    cli_json_string(text);
    printf(", ");
}

static void print_json_field(const request *job, const ctc_field_info *field)
{
    print_json_text("name", field->name);
    print_json_text("before", field->before);
    print_json_text("after", field->after);
    print_json_text("kind", kinds[field->kind]);
    print_json_text("left_out", field->left_out);
    printf("\"questions\": %u, \"unasked\": %s, \"values\": [", field->questions,
           field->unasked ? "true" : "false");
    for (uint32_t v = 0; v < field->value_count; v++) {
        fputs(v ? ", " : "", stdout);
        cli_json_string(field->values[v]);
    }
    printf("], \"gains\": {");
    for (uint32_t s = 0; field->gains && s < stream_count(job); s++)
        printf("%s\"%s\": %.6f", s ? ", " : "", stream_name(job, s), field->gains[s]);
    putchar('}');
}

static void print_json(const request *job)
{
    printf("{\n  \"questions\": %u,\n  \"fields\": [",
           ctc_questions_count(ctc_derivation_questions(job->derivation)));
    for (uint32_t f = 0; f < ctc_derivation_fields(job->derivation); f++) {
        const ctc_field_info field = field_at(job, f);

        printf("%s\n    {", f ? "," : "");
        print_json_field(job, &field);
        putchar('}');
    }
    printf("\n  ]\n}\n");
}

static ctc_status derive_from_table(request *job, const char *path, ctc_env *env)
{
    ctc_status status = ctc_stats_load(&job->stats, path, NULL, env);

    if (status == CTC_OK)
        status = cluster_options_questions(&job->written, &job->options, job->stats, env);
    return status != CTC_OK ? status : ctc_derive(&job->derivation, job->stats, job->written, env);
}

static ctc_status derive_from_labels(request *job, ctc_env *env)
{
    const label_operands *labels = &job->labels;
    ctc_status status = CTC_OK;

    if (job->options.questions)
        status = ctc_questions_load(&job->written, job->options.questions,
                                    job->options.substring ? CTC_QUESTIONS_SUBSTRING : 0, env);
    if (status == CTC_OK && job->written)
        status = ctc_questions_add_thresholds(job->written, labels->contexts, labels->count, env);
    if (status == CTC_OK)
        status = ctc_derive_from_labels(&job->derivation, labels->contexts, labels->count,
                                        job->written, env);
    if (status == CTC_OK)
        cli_note("labels alone give no sets of phones; for those, give a table");
    return status;
}

static int derive(request *job, cli_list operands, ctc_env *env)
{
    int32_t kind = CTC_FILE_OTHER;
    int failed = 0;

    if (ctc_file_kind(&kind, operands.items[0], NULL) == CTC_OK && kind == CTC_FILE_STATS) {
        if (operands.count > 1)
            return cli_error(CLI_USAGE, "give one table, or only labels; `ctc merge` joins tables");
        return cli_finish(derive_from_table(job, operands.items[0], env), env);
    }
    for (size_t i = 0; i < operands.count && !failed; i++)
        failed = label_operands_add(&job->labels, operands.items[i], env);
    return failed ? failed : cli_finish(derive_from_labels(job, env), env);
}

static int run(int argc, char **argv, ctc_env *env)
{
    request job = {0};
    const cli_option options[] = {
        {"output", CLI_TEXT, &job.output, "FILE", "the question file to write"},
        {"questions", CLI_TEXT, &job.options.questions, "FILE",
         "questions to put first; the fields that they never ask about are reported"},
        {"substring", CLI_FLAG, &job.options.substring, NULL,
         "a pattern with no wildcard matches anywhere, as in Merlin"},
        {"json", CLI_FLAG, &job.json, NULL, "print the fields as JSON"},
        {0}};
    const cli_syntax syntax = {
        "TABLE.ctcs | LABELS... [-o QUESTIONS.hed] [options]",
        "Finds the labels' fields, lists them, and derives questions about them: thresholds for\n"
        "numbers and, from a table's data, sets of phones and other symbols. ctc cluster does the\n"
        "same when it has no --questions. Write the file to edit it, or to give it to HHEd.",
        options,
        NULL,
        1,
        SIZE_MAX};
    const cli_list operands = cli_parse(argc, argv, &syntax, env);
    int failed = job.output ? cli_check_output(job.output) : 0;

    if (!failed)
        failed = derive(&job, operands, env);
    if (!failed && job.output)
        failed = cli_finish(
            ctc_questions_save(ctc_derivation_questions(job.derivation), job.output, env), env);
    if (!failed)
        (job.json ? print_json : print_text)(&job);
    ctc_derivation_free(job.derivation);
    ctc_questions_free(job.written);
    label_operands_free(&job.labels);
    ctc_stats_free(job.stats);
    return failed;
}

const cli_command cmd_derive = {"derive", "derive questions from a table or from labels", run};

/* Finds where in the labels each pattern matches. */
#include "question/lint.h"

#include "question/label_format.h"
#include "question/numeric.h"
#include "question/scanner.h"

#include <string.h>

/* The first two fields in which a pattern was found, each counted from 1; 0 if there is none. */
typedef struct places {
    uint32_t first, second;
} places;

typedef struct field_use {
    bool asked;
    const char *values[2]; /* two that differ, if it varies */
    uint32_t lengths[2];
} field_use;

typedef struct survey {
    ctc_lint *lint;
    const ctc_questions *set;
    const ctc__names *labels;
    ctc__label_format label_format;
    ctc__span *values; /* of each label in a batch */
    bool fits[CTC__SCAN_LABELS];
    field_use *fields;
    places *pattern_places;
    ctc__key_trie trie;
    ctc__scanner scanner;
    ctc_env *env;
} survey;

static ctc__span *values_of(const survey *job, uint32_t in_batch)
{
    return job->values + (size_t)in_batch * job->label_format.fields;
}

/* Notes that the bytes from start to end were matched. */
static void note_match(places *found, const survey *job, const ctc__span *values, size_t start,
                       size_t end)
{
    uint32_t field = 0, past = job->label_format.fields;

    while (field < past) {
        uint32_t middle = (field + past) / 2;

        if (values[middle].end <= start)
            field = middle + 1;
        else
            past = middle;
    }
    if (field == job->label_format.fields || values[field].start >= end)
        return;
    if (found->first == 0)
        found->first = field + 1;
    else if (found->second == 0 && found->first != field + 1)
        found->second = field + 1;
    for (; field < job->label_format.fields && values[field].start < end; field++)
        job->fields[field].asked = true;
}

static bool run_matches(const char *run, size_t length, const char *text)
{
    for (size_t i = 0; i < length; i++)
        if (run[i] != text[i] && run[i] != '?')
            return false;
    return true;
}

/* Notes each place where one star-free run of a pattern fits. */
static void locate_run(places *found, const survey *job, const char *run, size_t length,
                       bool at_start, uint32_t label, const ctc__span *values)
{
    const char *text = job->labels->text[label];
    const char *last = text + job->labels->length[label] - length;
    const char *at = run[length] == '\0' ? last : text;

    for (last = at_start ? text : last; at <= last; at++) {
        if (*run != '?' && !(at = memchr(at, *run, (size_t)(last - at) + 1)))
            return;
        if (run_matches(run, length, at))
            note_match(found, job, values, (size_t)(at - text), (size_t)(at - text) + length);
    }
}

/* The pattern is known to match the label. One with an inner star spans fields on purpose. */
static void locate_pattern(const survey *job, uint32_t index, uint32_t label,
                           const ctc__span *values)
{
    const char *pattern = job->set->patterns.text[index];
    uint32_t runs = 0;

    for (const char *run = pattern; *(run += strspn(run, "*")); runs++) {
        size_t length = strcspn(run, "*");

        locate_run(&job->pattern_places[index], job, run, length, run == pattern, label, values);
        run += length;
    }
    if (runs > 1)
        job->pattern_places[index].second = 0;
}

static void note_values(const survey *job, const char *label, const ctc__span *values)
{
    for (uint32_t i = 0; i < job->label_format.fields; i++) {
        field_use *field = &job->fields[i];
        const char *value = label + values[i].start;
        uint32_t length = values[i].end - values[i].start, seen = field->values[0] != NULL;

        if (field->values[1] ||
            (seen && length == field->lengths[0] && memcmp(value, field->values[0], length) == 0))
            continue;
        field->values[seen] = value;
        field->lengths[seen] = length;
    }
}

static ctc_status survey_batch(survey *job, uint32_t first)
{
    uint32_t count = CTC_MIN(job->labels->count - first, (uint32_t)CTC__SCAN_LABELS);
    const char *const *labels = job->labels->text + first;

    CTC_TRY(ctc__progress(job->env, "finding fields", (double)first / job->labels->count));
    CTC_TRY(ctc__scanner_run(&job->scanner, labels, count, job->env));
    for (uint32_t i = 0; i < count; i++) {
        job->fits[i] = ctc__label_format_split(values_of(job, i), &job->label_format, labels[i]);
        if (job->fits[i])
            note_values(job, labels[i], values_of(job, i));
    }
    for (uint32_t pattern = 0; pattern < job->set->patterns.count; pattern++)
        for (uint32_t word = 0; word < CTC__SCAN_WORDS; word++)
            for (uint64_t left = job->scanner.matched[pattern].words[word]; left;
                 left &= left - 1) {
                uint32_t i = 64 * word + __builtin_ctzll(left);

                if (job->fits[i])
                    locate_pattern(job, pattern, first + i, values_of(job, i));
            }
    return CTC_OK;
}

static void report_ambiguity(const survey *job, uint32_t question, uint32_t line, const char *name,
                             const char *pattern, places found)
{
    ctc__buffer *text =
        ctc__lint_report(job->lint, CTC_FINDING_AMBIGUOUS, question, CTC_NONE, line);

    ctc__buffer_printf(text, "\"%s\": %s matches in ", name, pattern);
    ctc__label_format_name_field(text, &job->label_format, CTC_MIN(found.first, found.second) - 1);
    ctc__buffer_puts(text, " and in ");
    ctc__label_format_name_field(text, &job->label_format, CTC_MAX(found.first, found.second) - 1);
}

static void check_patterns(const survey *job, uint32_t question)
{
    const ctc_questions *set = job->set;
    const uint32_t *uses = ctc__question_uses(set, question);

    for (uint32_t i = 0; i < set->items[question].pattern_count; i++)
        if (job->pattern_places[uses[i]].second != 0) {
            report_ambiguity(job, question, set->items[question].line, set->names.text[question],
                             set->patterns.text[uses[i]], job->pattern_places[uses[i]]);
            return;
        }
}

typedef struct number_range {
    ctc__number lowest, highest;
    places found;
} number_range;

static number_range survey_numbers(const survey *job, const ctc__number_syntax *syntax)
{
    number_range range = {0};

    for (uint32_t i = 0; i < job->labels->count; i++) {
        const char *label = job->labels->text[i];
        bool fits = ctc__label_format_split(job->values, &job->label_format, label);

        for (ctc__number number = {0}; ctc__number_next(&number, syntax, label);) {
            size_t start = (size_t)(number.text - label);

            if (!range.lowest.text || number.value < range.lowest.value)
                range.lowest = number;
            if (!range.highest.text || number.value > range.highest.value)
                range.highest = number;
            if (fits)
                note_match(&range.found, job, job->values, start, start + number.length);
        }
    }
    return range;
}

static void check_numeric_field(const survey *job, const ctc__numeric_field *field)
{
    ctc__number_syntax syntax;
    bool understood = ctc__number_syntax_parse(&syntax, field->pattern);
    number_range range = understood ? survey_numbers(job, &syntax) : (number_range){0};
    bool usable = understood && (range.lowest.text || job->labels->count == 0);
    ctc__buffer *text =
        ctc__lint_report(job->lint, usable ? CTC_FINDING_NUMERIC : CTC_FINDING_UNUSABLE, CTC_NONE,
                         CTC_NONE, field->line);

    ctc__buffer_printf(text, "CQS \"%s\" {%s}", field->name, field->pattern);
    if (!usable)
        ctc__buffer_puts(text, understood ? " matches no label"
                                          : " is not text around a number such as (\\d+)");
    if (range.lowest.text)
        ctc__buffer_printf(text, " runs from %.*s to %.*s", (int)range.lowest.length,
                           range.lowest.text, (int)range.highest.length, range.highest.text);
    if (range.found.second != 0)
        report_ambiguity(job, CTC_NONE, field->line, field->name, field->pattern, range.found);
}

static void check_asked(const survey *job, uint32_t index)
{
    const field_use *field = &job->fields[index];
    ctc__buffer *text;

    if (field->asked || !field->values[1])
        return;
    text = ctc__lint_report(job->lint, CTC_FINDING_UNASKED, CTC_NONE, CTC_NONE, 0);
    ctc__buffer_puts(text, "no pattern matches in ");
    ctc__label_format_name_field(text, &job->label_format, index);
    ctc__buffer_printf(text, ", which has values such as %.*s and %.*s", (int)field->lengths[0],
                       field->values[0], (int)field->lengths[1], field->values[1]);
}

static ctc_status survey_patterns(survey *job)
{
    uint32_t batch = CTC_MIN(job->labels->count, (uint32_t)CTC__SCAN_LABELS);

    CTC_TRY(ctc__label_format_infer(&job->label_format, job->labels, job->env));
    CTC_TRY(ctc__key_trie_build(&job->trie, &job->set->patterns, job->env));
    job->scanner.trie = &job->trie;
    job->values = ctc__alloc(job->env, job->label_format.fields, batch * sizeof *job->values);
    job->fields = ctc__zalloc(job->env, job->label_format.fields, sizeof *job->fields);
    job->pattern_places = ctc__zalloc(job->env, job->set->patterns.count, sizeof(places));
    if (!job->values || !job->fields || !job->pattern_places)
        return CTC_ENOMEM;
    for (uint32_t first = 0; first < job->labels->count; first += CTC__SCAN_LABELS)
        CTC_TRY(survey_batch(job, first));
    for (uint32_t question = 0; question < job->set->names.count; question++)
        check_patterns(job, question);
    return CTC_OK;
}

ctc_status ctc__lint_fields(ctc_lint *lint, const ctc_questions *set, const ctc__names *labels,
                            ctc_env *env)
{
    survey job = {lint, set, labels, .env = env};
    ctc_status status = labels->count > 0 ? survey_patterns(&job) : CTC_OK;

    for (uint32_t i = 0; i < set->field_count && status == CTC_OK; i++)
        check_numeric_field(&job, &set->fields[i]);
    for (uint32_t i = 0; i < job.label_format.fields && status == CTC_OK; i++)
        check_asked(&job, i);
    ctc__label_format_free(&job.label_format);
    ctc__key_trie_free(&job.trie);
    ctc__scanner_free(&job.scanner);
    ctc__free(job.values);
    ctc__free(job.fields);
    ctc__free(job.pattern_places);
    return status;
}

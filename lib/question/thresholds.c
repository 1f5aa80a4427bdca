/* Turns numeric fields into questions. "At most 12" is written as the patterns for 0, 1 ... 12. */
#include "question/numeric.h"
#include "question/set.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    MOST_THRESHOLDS = 64,
    /* '?' also matches delimiters, so it stands only for the later digits of long numbers. */
    LISTED_BELOW = 1000,
    LEAST_NEGATIVE_RANGE = 99
};

typedef struct expansion {
    ctc_questions *set;
    const ctc__numeric_field *field;
    ctc__number_syntax syntax;
    ctc__names spellings; /* of the values that the labels have */
    ctc__number *values;  /* the same, in ascending order */
    bool some_lack_it;
    ctc__names patterns; /* of the question being made */
    ctc__buffer text;
    ctc_env *env;
} expansion;

static int compare_values(const void *first, const void *second)
{
    const ctc__number *a = first, *b = second;

    return a->value != b->value ? (a->value > b->value) - (a->value < b->value)
                                : strcmp(a->text, b->text);
}

static ctc_status gather_values(expansion *job, const char *const *labels, size_t count)
{
    uint32_t index;

    for (size_t i = 0; i < count; i++) {
        ctc__number number = {0};
        bool found = false;

        for (; ctc__number_next(&number, &job->syntax, labels[i]); found = true)
            CTC_TRY(ctc__names_add(&index, &job->spellings, number.text, number.length, job->env));
        job->some_lack_it |= !found;
    }
    CTC_TRY(CTC_RESERVE(job->env, job->values, job->spellings.count));
    for (uint32_t i = 0; i < job->spellings.count; i++)
        job->values[i] = ctc__number_read(job->syntax.form, job->spellings.text[i]);
    qsort(job->values, job->spellings.count, sizeof *job->values, compare_values);
    return CTC_OK;
}

static ctc_status add_pattern(expansion *job, const char *spelling)
{
    const ctc__number_syntax *syntax = &job->syntax;
    uint32_t index;

    job->text.size = 0;
    ctc__buffer_add(&job->text, "*", !syntax->at_start);
    ctc__buffer_add(&job->text, syntax->before, syntax->before_length);
    ctc__buffer_puts(&job->text, spelling);
    ctc__buffer_add(&job->text, syntax->after, syntax->after_length);
    ctc__buffer_add(&job->text, "*", !syntax->at_end);
    CTC_TRY(job->text.status);
    return ctc__names_add(&index, &job->patterns, job->text.data, job->text.size, job->env);
}

/* The size of the run of numbers from `value` that one pattern covers; two digits stay literal. */
static int64_t run_length(int64_t value, int64_t last)
{
    int64_t run = 1;

    while (value >= LISTED_BELOW && value % (10 * run) == 0 && value / (10 * run) >= 10 &&
           value + 10 * run - 1 <= last)
        run *= 10;
    return run;
}

/* Patterns cannot say "however low", so a signed field reaches well below the lowest value seen. */
static int64_t lowest_listed(const expansion *job)
{
    if (job->syntax.form != CTC__NUMBER_SIGNED && job->syntax.form != CTC__NUMBER_PLUS_MINUS)
        return 0;
    return (int64_t)fmax(1 - LISTED_BELOW, fmin(-LEAST_NEGATIVE_RANGE, 2 * job->values[0].value));
}

static ctc_status add_threshold(expansion *job, const ctc__number *limit)
{
    int64_t last = (int64_t)floor(limit->value);
    char spelling[CTC__NUMBER_BYTES];

    ctc__names_free(&job->patterns);
    for (int64_t value = lowest_listed(job); value <= last; value += run_length(value, last)) {
        char *end;

        ctc__number_spell(spelling, job->syntax.form, value);
        end = spelling + strlen(spelling);
        for (int64_t run = run_length(value, last); run > 1; run /= 10)
            *--end = '?';
        CTC_TRY(add_pattern(job, spelling));
    }
    /* Leading zeros, sharps and fractions are known only from the labels. */
    for (uint32_t i = 0; i < job->spellings.count && job->values[i].value <= limit->value; i++) {
        const ctc__number *seen = &job->values[i];

        if (seen->value < LISTED_BELOW || *seen->text == '0' || strchr(seen->text, '.'))
            CTC_TRY(add_pattern(job, seen->text));
    }
    job->text.size = 0;
    ctc__buffer_printf(&job->text, "%s<=%s", job->field->name, limit->text);
    CTC_TRY(job->text.status);
    if (ctc_questions_find(job->set, job->text.data) != CTC_NONE &&
        ctc__question_has_patterns(job->set, ctc_questions_find(job->set, job->text.data),
                                   job->patterns.text, job->patterns.count))
        return CTC_OK;
    return ctc__questions_add_at(job->set, job->text.data, job->patterns.text, job->patterns.count,
                                 job->field->line, job->env);
}

static ctc_status expand(expansion *job, const char *const *labels, size_t count)
{
    const ctc__numeric_field *field = job->field;
    size_t useful, kept;

    if (!ctc__number_syntax_parse(&job->syntax, field->pattern)) {
        ctc__notice(job->env, CTC_NOTICE_WARNING,
                    "CQS \"%s\" on line %u is left out: %s is not text around a number such as "
                    "(\\d+)",
                    field->name, field->line, field->pattern);
        return CTC_OK;
    }
    CTC_TRY(gather_values(job, labels, count));
    if (job->spellings.count == 0) {
        ctc__notice(job->env, CTC_NOTICE_WARNING, "CQS \"%s\" on line %u: no label matches %s",
                    field->name, field->line, field->pattern);
        return CTC_OK;
    }
    /* The highest value divides nothing, unless some labels have no value at all. */
    useful = job->spellings.count - !job->some_lack_it;
    kept = CTC_MIN(useful, (size_t)MOST_THRESHOLDS);
    for (size_t i = 0; i < kept; i++)
        CTC_TRY(add_threshold(job, &job->values[kept > 1 ? i * (useful - 1) / (kept - 1) : 0]));
    return CTC_OK;
}

ctc_status ctc_questions_add_thresholds(ctc_questions *questions, const char *const *labels,
                                        size_t count, ctc_env *env)
{
    uint32_t before = ctc_questions_count(questions);
    ctc_status status = CTC_OK;

    CTC_REQUIRE(env, questions && (labels || count == 0));
    for (size_t i = 0; i < count; i++)
        CTC_REQUIRE(env, labels[i]);
    for (uint32_t i = 0; i < questions->field_count && status == CTC_OK; i++) {
        expansion job = {questions, &questions->fields[i], .text.env = env, .env = env};

        status = expand(&job, labels, count);
        ctc__names_free(&job.spellings);
        ctc__names_free(&job.patterns);
        ctc__free(job.values);
        ctc__free(job.text.data);
    }
    if (status != CTC_OK)
        ctc__questions_truncate(questions, before);
    return status;
}

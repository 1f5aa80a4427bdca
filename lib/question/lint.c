#include "question/lint.h"

#include "question/answers.h"
#include "question/portable.h"

#include <stdlib.h>
#include <string.h>

typedef struct inspection {
    ctc_lint *lint;
    const ctc_questions *set;
    ctc__names labels;
    uint64_t *repeats; /* of each distinct label */
    ctc__answers answers;
    ctc__names splits;        /* rows of answers, flipped so that the first label says no */
    uint32_t *first_to_split; /* for each of them */
    uint64_t *row;
    ctc_env *env;
} inspection;

ctc__buffer *ctc__lint_report(ctc_lint *lint, int32_t kind, uint32_t question, uint32_t other,
                              uint32_t line)
{
    ctc__buffer *texts = &lint->texts;

    ctc__buffer_add(texts, "", 1);
    if (texts->status == CTC_OK)
        texts->status = CTC_RESERVE(texts->env, lint->findings, (size_t)lint->finding_count + 1);
    if (texts->status == CTC_OK)
        lint->findings[lint->finding_count++] =
            (ctc__finding){kind, question, other, line, texts->size};
    return texts;
}

static ctc__buffer *report(const inspection *job, int32_t kind, uint32_t question, uint32_t other)
{
    return ctc__lint_report(job->lint, kind, question, other, job->set->items[question].line);
}

static void check_name(const inspection *job, uint32_t question)
{
    const ctc_questions *set = job->set;
    uint32_t first = set->items[question].original;
    bool differs = ctc__question_redefines(set, question);

    if (first != question)
        ctc__buffer_printf(
            report(job, differs ? CTC_FINDING_REDEFINED : CTC_FINDING_REPEATED, question, first),
            "\"%s\" has %s patterns on line %u; this one is kept as \"%s\"", set->names.text[first],
            differs ? "other" : "the same", set->items[first].line, set->names.text[question]);
}

static void check_portability(const inspection *job, uint32_t question)
{
    ctc__portability worst = CTC__PORTABLE;
    const char *pattern, *example = NULL;

    for (uint32_t i = 0; (pattern = ctc_questions_pattern(job->set, question, i)); i++)
        if (ctc__pattern_portability(pattern) > worst) {
            worst = ctc__pattern_portability(pattern);
            example = pattern;
        }
    if (example)
        ctc__buffer_printf(report(job, CTC_FINDING_UNPORTABLE, question, CTC_NONE),
                           "\"%s\" has %s, and RHVoice %s%s", job->set->names.text[question],
                           example, ctc__portability_cause(worst),
                           worst == CTC__PORTABLE_IF_SPELLED ? "; ctc export spells it out" : "");
}

static ctc_status check_split(inspection *job, uint32_t question)
{
    const ctc__answers *answers = &job->answers;
    const ctc_questions *set = job->set;
    bool flipped = ctc__answer(answers, question, 0);
    uint32_t known = job->splits.count, split, first;

    for (size_t word = 0; word < answers->words; word++)
        job->row[word] = ctc__answer_bits(answers, question)[word] ^ (flipped ? UINT64_MAX : 0);
    job->row[answers->words - 1] &= UINT64_MAX >> (64 * answers->words - answers->contexts);
    CTC_TRY(ctc__names_add(&split, &job->splits, (const char *)job->row,
                           answers->words * sizeof *job->row, job->env));
    if (split == known)
        job->first_to_split[split] = question;
    first = job->first_to_split[split];
    if (first != question &&
        (set->items[question].original == question || ctc__question_redefines(set, question)))
        ctc__buffer_printf(report(job, CTC_FINDING_EQUIVALENT, question, first),
                           "\"%s\" gives the %s \"%s\" on line %u", set->names.text[question],
                           flipped == ctc__answer(answers, first, 0) ? "same answers as"
                                                                     : "opposite answers to",
                           set->names.text[first], set->items[first].line);
    return CTC_OK;
}

static ctc_status check_answers(inspection *job, uint32_t question)
{
    const uint64_t *row = ctc__answer_bits(&job->answers, question);
    uint32_t contexts = 0;

    for (size_t word = 0; word < job->answers.words; word++)
        for (uint64_t left = row[word]; left; left &= left - 1, contexts++)
            job->lint->true_answers[question] += job->repeats[64 * word + __builtin_ctzll(left)];
    if (contexts > 0 && contexts < job->labels.count)
        return check_split(job, question);
    ctc__buffer_printf(report(job, contexts ? CTC_FINDING_ALWAYS_TRUE : CTC_FINDING_NEVER_TRUE,
                              question, CTC_NONE),
                       "\"%s\" is %s true", job->set->names.text[question],
                       contexts ? "always" : "never");
    return CTC_OK;
}

static ctc_status gather_labels(inspection *job, const char *const *labels, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        uint32_t known = job->labels.count, index;

        if (!labels[i])
            return ctc__fail(job->env, CTC_EINVAL, "label %zu is NULL", i);
        if (strlen(labels[i]) > CTC_MAX_LABEL_BYTES)
            return ctc__fail(job->env, CTC_ELIMIT, "label %zu is longer than %d bytes", i,
                             CTC_MAX_LABEL_BYTES);
        CTC_TRY(CTC_RESERVE(job->env, job->repeats, (size_t)known + 1));
        CTC_TRY(ctc__names_add(&index, &job->labels, labels[i], strlen(labels[i]), job->env));
        job->repeats[index] = index == known ? 1 : job->repeats[index] + 1;
    }
    job->lint->context_count = job->labels.count;
    return CTC_OK;
}

static int compare_findings(const void *first, const void *second)
{
    const ctc__finding *a = first, *b = second;

    return a->kind != b->kind ? a->kind - b->kind : (a->text > b->text) - (a->text < b->text);
}

static ctc_status inspect(inspection *job, const char *const *labels, size_t count)
{
    ctc_lint *lint = job->lint;

    lint->question_count = job->set->names.count;
    lint->true_answers = ctc__zalloc(job->env, lint->question_count, sizeof *lint->true_answers);
    if (!lint->true_answers)
        return CTC_ENOMEM;
    CTC_TRY(gather_labels(job, labels, count));
    CTC_TRY(
        ctc__answers_match(&job->answers, job->set, job->labels.text, job->labels.count, job->env));
    CTC_TRY(CTC_RESERVE(job->env, job->row, job->answers.words));
    CTC_TRY(CTC_RESERVE(job->env, job->first_to_split, lint->question_count));
    for (uint32_t question = 0; question < lint->question_count; question++) {
        check_name(job, question);
        check_portability(job, question);
        if (count > 0)
            CTC_TRY(check_answers(job, question));
    }
    CTC_TRY(ctc__lint_fields(lint, job->set, &job->labels, job->env));
    if (lint->finding_count > 0)
        qsort(lint->findings, lint->finding_count, sizeof *lint->findings, compare_findings);
    return lint->texts.status;
}

ctc_status ctc_lint_new(ctc_lint **out, const ctc_questions *questions, const char *const *labels,
                        size_t count, ctc_env *env)
{
    inspection job = {.set = questions, .env = env};
    ctc_status status;

    CTC_REQUIRE(env, out);
    *out = NULL;
    CTC_REQUIRE(env, questions && (labels || count == 0));
    job.lint = ctc__zalloc(env, 1, sizeof *job.lint);
    if (!job.lint)
        return CTC_ENOMEM;
    job.lint->texts.env = env;
    status = inspect(&job, labels, count);
    ctc__names_free(&job.labels);
    ctc__names_free(&job.splits);
    ctc__free(job.repeats);
    ctc__free(job.answers.bits);
    ctc__free(job.first_to_split);
    ctc__free(job.row);
    if (status == CTC_OK)
        *out = job.lint;
    else
        ctc_lint_free(job.lint);
    return status;
}

void ctc_lint_free(ctc_lint *lint)
{
    if (!lint)
        return;
    ctc__free(lint->true_answers);
    ctc__free(lint->findings);
    ctc__free(lint->texts.data);
    ctc__free(lint);
}

uint32_t ctc_lint_contexts(const ctc_lint *lint)
{
    return lint ? lint->context_count : 0;
}

uint64_t ctc_lint_true_answers(const ctc_lint *lint, uint32_t question)
{
    return lint && question < lint->question_count ? lint->true_answers[question] : 0;
}

uint32_t ctc_lint_findings(const ctc_lint *lint)
{
    return lint ? lint->finding_count : 0;
}

ctc_status ctc_lint_finding(ctc_finding_info *info, const ctc_lint *lint, uint32_t index,
                            ctc_env *env)
{
    CTC_REQUIRE(env, lint && index < lint->finding_count);
    const ctc__finding *found = &lint->findings[index];
    ctc_finding_info ours = {.kind = found->kind,
                             .question = found->question,
                             .other = found->other,
                             .line = found->line,
                             .text = lint->texts.data + found->text};

    return ctc__export(info, &ours, sizeof ours, "ctc_finding_info", env);
}

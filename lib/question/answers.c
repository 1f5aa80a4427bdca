#include "question/answers.h"

#include "base/threads.h"
#include "base/utf8.h"
#include "question/scanner.h"
#include "question/set.h"

#include <string.h>

/* Each worker learns an automaton of its own, which only pays over several batches. */
enum { LEAST_BATCHES_A_WORKER = 4 };

#define SNIFFED_LABELS 4096U

typedef struct matching {
    ctc__answers *answers;
    const ctc_questions *set;
    const char *const *labels;
    ctc__scanner *scanners;
} matching;

static ctc__label_bits answer_batch(const matching *job, const ctc__scanner *scanner,
                                    uint32_t question, size_t first, size_t count)
{
    const ctc__question *item = &job->set->items[question];
    const uint32_t *uses = ctc__question_uses(job->set, question);
    ctc__label_bits bits = {0};

    for (uint32_t i = 0; i < item->pattern_count; i++)
        ctc__label_bits_add(&bits, &scanner->matched[uses[i]]);
    if (item->kind == CTC__QUESTION_BITS)
        for (size_t byte = 0; 8 * byte < count; byte++)
            bits.words[byte / 8] |= (uint64_t)item->bits[first / 8 + byte] << byte % 8 * 8;
    if (item->kind == CTC__QUESTION_AND)
        for (size_t word = 0; 64 * word < count; word++)
            bits.words[word] =
                ctc__answer_bits(job->answers, item->operands[0])[first / 64 + word] &
                ctc__answer_bits(job->answers, item->operands[1])[first / 64 + word];
    return bits;
}

static ctc_status match_batch(void *payload, size_t batch, uint32_t worker, ctc_env *env)
{
    const matching *job = payload;
    ctc__answers *answers = job->answers;
    ctc__scanner *scanner = &job->scanners[worker];
    size_t first = batch * CTC__SCAN_LABELS;
    size_t count = CTC_MIN(answers->contexts - first, (size_t)CTC__SCAN_LABELS);

    CTC_TRY(ctc__progress(env, "matching", (double)first / answers->contexts));
    CTC_TRY(ctc__scanner_run(scanner, job->labels + first, count, env));
    for (uint32_t question = 0; question < answers->questions; question++) {
        ctc__label_bits bits = answer_batch(job, scanner, question, first, count);

        memcpy(answers->bits + question * answers->words + first / 64, bits.words,
               (count + 63) / 64 * sizeof *bits.words);
    }
    return CTC_OK;
}

static ctc_status check_bits(const ctc_questions *set, uint32_t contexts, ctc_env *env)
{
    for (uint32_t i = 0; i < set->names.count; i++) {
        const ctc__question *item = &set->items[i];

        if (item->kind == CTC__QUESTION_BITS && !item->bits)
            return ctc__fail(env, CTC_EINVAL,
                             "question \"%s\" needs the caller's bits, which a model does not keep",
                             set->names.text[i]);
        if (item->kind == CTC__QUESTION_BITS && item->contexts != contexts)
            return ctc__fail(env, CTC_EINVAL,
                             "question \"%s\" has answers for %zu contexts, but there are %u",
                             set->names.text[i], item->contexts, contexts);
    }
    return CTC_OK;
}

/* 1 if more of the texts are UTF-8 beyond ASCII than are not UTF-8, -1 if fewer, and else 0. */
static int lean_to_utf8(const char *const *texts, uint32_t count)
{
    int64_t balance = 0;

    for (uint32_t i = 0; i < count; i++) {
        size_t length = 1, longest = 1;

        for (const char *at = texts[i]; *at && (length = ctc__utf8_length(at)) > 0; at += length)
            longest = CTC_MAX(longest, length);
        balance += length == 0 ? -1 : longest > 1;
    }
    return (balance > 0) - (balance < 0);
}

void ctc__compare_encodings(const ctc_questions *set, const char *const *labels, uint32_t count,
                            ctc_env *env)
{
    int patterns = lean_to_utf8(set->patterns.text, set->patterns.count);

    if (patterns != 0 && lean_to_utf8(labels, CTC_MIN(count, SNIFFED_LABELS)) == -patterns)
        ctc__notice(env, CTC_NOTICE_WARNING,
                    "the %s are in UTF-8 and the %s are not, so letters beyond ASCII will not "
                    "match; save both as UTF-8",
                    patterns > 0 ? "questions" : "labels", patterns > 0 ? "labels" : "questions");
}

static ctc_status match_all(matching *job, const ctc__key_trie *trie, ctc_env *env)
{
    size_t batches = (job->answers->words + CTC__SCAN_WORDS - 1) / CTC__SCAN_WORDS;
    uint32_t workers = CTC_MIN(ctc__threads(env), batches / LEAST_BATCHES_A_WORKER + 1);
    ctc_status status;

    job->scanners = ctc__zalloc(env, workers, sizeof *job->scanners);
    if (!job->scanners)
        return CTC_ENOMEM;
    for (uint32_t i = 0; i < workers; i++)
        job->scanners[i].trie = trie;
    status = ctc__parallel(env, batches, workers, match_batch, job);
    for (uint32_t i = 0; i < workers; i++)
        ctc__scanner_free(&job->scanners[i]);
    ctc__free(job->scanners);
    return status;
}

ctc_status ctc__answers_match(ctc__answers *answers, const ctc_questions *questions,
                              const char *const *labels, uint32_t count, ctc_env *env)
{
    matching job = {answers, questions, labels};
    ctc__key_trie trie;
    ctc_status status;

    *answers = (ctc__answers){questions->names.count, count, ((size_t)count + 63) / 64};
    CTC_TRY(check_bits(questions, count, env));
    ctc__compare_encodings(questions, labels, count, env);
    answers->bits = ctc__alloc(env, answers->questions, answers->words * sizeof *answers->bits);
    if (!answers->bits)
        return CTC_ENOMEM;
    status = ctc__key_trie_build(&trie, &questions->patterns, env);
    if (status == CTC_OK)
        status = match_all(&job, &trie, env);
    ctc__key_trie_free(&trie);
    if (status != CTC_OK) {
        ctc__free(answers->bits);
        answers->bits = NULL;
    }
    return status;
}

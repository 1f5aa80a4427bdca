#include "align/alignment.h"

#include "corpus/corpus.h"

#include <string.h>

static ctc_status fill(ctc_alignment *alignment, const ctc_corpus *corpus, ctc_env *env)
{
    alignment->states = corpus->schema->states;
    alignment->frame_period = corpus->schema->frame_period;
    alignment->utterances =
        ctc__pool_zalloc(&alignment->pool, env, corpus->count, sizeof *alignment->utterances);
    if (!alignment->utterances)
        return CTC_ENOMEM;
    for (uint32_t u = 0, index; u < corpus->count; u++) {
        const char *name = ctc_corpus_name(corpus, u);

        CTC_TRY(ctc__names_add(&index, &alignment->names, name, strlen(name), env));
    }
    return CTC_OK;
}

ctc_status ctc__alignment_new(ctc_alignment **out, const ctc_corpus *corpus, ctc_env *env)
{
    ctc_status status;

    *out = ctc__zalloc(env, 1, sizeof **out);
    status = *out ? fill(*out, corpus, env) : CTC_ENOMEM;
    if (status != CTC_OK) {
        ctc_alignment_free(*out);
        *out = NULL;
    }
    return status;
}

void ctc_alignment_free(ctc_alignment *alignment)
{
    if (!alignment)
        return;
    for (uint32_t u = 0; u < alignment->names.count; u++)
        ctc__free(alignment->utterances[u].problem);
    ctc__names_free(&alignment->names);
    ctc__names_free(&alignment->contexts);
    ctc__pool_free(&alignment->pool);
    ctc__free(alignment);
}

ctc_status ctc__alignment_set_phones(ctc_alignment *alignment, uint32_t utterance,
                                     const ctc__names *contexts, const uint32_t *numbers,
                                     uint32_t phones, ctc_env *env)
{
    ctc__aligned *own = &alignment->utterances[utterance];
    ctc__pool *pool = &alignment->pool;

    own->phones = phones;
    own->contexts = ctc__pool_alloc(pool, env, phones, sizeof *own->contexts);
    own->durations = ctc__pool_alloc(pool, env, phones, alignment->states * sizeof(uint32_t));
    own->phone_fits = ctc__pool_alloc(pool, env, phones, sizeof *own->phone_fits);
    if (pool->failed)
        return CTC_ENOMEM;
    for (uint32_t p = 0, index; p < phones; p++) {
        CTC_TRY(ctc__names_add(&index, &alignment->contexts, contexts->text[numbers[p]],
                               contexts->length[numbers[p]], env));
        own->contexts[p] = alignment->contexts.text[index];
    }
    return CTC_OK;
}

ctc_status ctc__aligned_excuse(ctc__aligned *utterance, ctc_status status, ctc_env *env)
{
    if (status == CTC_OK || status == CTC_ENOMEM || status == CTC_ECANCELLED)
        return status;
    ctc__free(utterance->problem);
    utterance->problem = ctc__strdup(env, ctc_env_message(env));
    return utterance->problem ? CTC_OK : CTC_ENOMEM;
}

ctc_status ctc__alignment_check(const ctc_alignment *alignment, ctc_env *env)
{
    const uint32_t total = alignment->names.count;
    uint32_t failed = 0, first = 0;

    for (uint32_t u = total; u-- > 0;) {
        if (alignment->utterances[u].problem && alignment->utterances[u].frames == 0) {
            failed++;
            first = u;
        }
    }
    if (failed <= total / 2)
        return CTC_OK;
    return ctc__fail(env, CTC_EFORMAT, "%u of the %u utterances cannot be aligned, such as %s: %s",
                     failed, total, alignment->names.text[first],
                     alignment->utterances[first].problem);
}

void ctc__alignment_warn(const ctc_alignment *alignment, ctc_env *env)
{
    for (uint32_t u = 0; u < alignment->names.count; u++)
        if (alignment->utterances[u].problem)
            ctc__notice(env, CTC_NOTICE_WARNING, "utterance %s is left out: %s",
                        alignment->names.text[u], alignment->utterances[u].problem);
}

double ctc__alignment_likelihood(const ctc_alignment *alignment)
{
    double total = 0, frames = 0;

    for (uint32_t u = 0; u < alignment->names.count; u++) {
        if (alignment->utterances[u].problem)
            continue;
        total += alignment->utterances[u].log_likelihood;
        frames += alignment->utterances[u].frames;
    }
    return total / CTC_MAX(frames, 1);
}

uint32_t ctc_alignment_count(const ctc_alignment *alignment)
{
    return alignment ? alignment->names.count : 0;
}

ctc_status ctc_alignment_utterance(ctc_aligned_info *info, const ctc_alignment *alignment,
                                   uint32_t utterance, ctc_env *env)
{
    const ctc__aligned *own;
    ctc_aligned_info ours;

    CTC_REQUIRE(env, alignment);
    if (utterance >= alignment->names.count)
        return ctc__fail(env, CTC_EINVAL, "there is no utterance %u among %u", utterance,
                         alignment->names.count);
    own = &alignment->utterances[utterance];
    ours = (ctc_aligned_info){.phones = own->frames > 0 ? own->phones : 0,
                              .frames = own->frames,
                              .states = alignment->states,
                              .name = alignment->names.text[utterance],
                              .problem = own->problem,
                              .contexts = own->contexts,
                              .durations = own->durations,
                              .phone_fits = own->phone_fits,
                              .fit = own->fit,
                              .log_likelihood = own->log_likelihood};
    return ctc__export(info, &ours, sizeof ours, "ctc_aligned_info", env);
}

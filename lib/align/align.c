/* One pass with a caller's model. */
#include "align/aligner.h"

#include <math.h>

typedef struct one_pass {
    ctc__aligner aligner;
    ctc__answers answers;
    ctc__hsmm hsmm;
} one_pass;

static ctc_status run(one_pass *job, bool accumulate, const ctc_model *model,
                      const ctc_corpus *corpus, ctc_env *env)
{
    const ctc__pass pass = {&job->hsmm, accumulate, -INFINITY, "aligning"};
    const ctc__names *contexts;
    double start = ctc__seconds();

    CTC_TRY(ctc__aligner_new(&job->aligner, corpus, env));
    start = ctc__timed(env, "labels", start);
    contexts = &job->aligner.fill.stats->contexts;
    CTC_TRY(
        ctc__answers_match(&job->answers, model->questions, contexts->text, contexts->count, env));
    CTC_TRY(ctc__hsmm_new(&job->hsmm, model, &job->answers, corpus, 1, env));
    start = ctc__timed(env, "match", start);
    CTC_TRY(ctc__aligner_pass(&job->aligner, &pass, env));
    ctc__timed(env, "align", start);
    ctc__alignment_warn(job->aligner.alignment, env);
    return CTC_OK;
}

/* Either result may be unwanted. */
static ctc_status align(ctc_stats **stats, ctc_alignment **alignment, const ctc_model *model,
                        const ctc_corpus *corpus, ctc_env *env)
{
    one_pass job = {0};
    ctc_status status = run(&job, stats != NULL, model, corpus, env);

    if (status == CTC_OK)
        ctc__aligner_give(stats, alignment, &job.aligner);
    ctc__hsmm_free(&job.hsmm);
    ctc__free(job.answers.bits);
    ctc__aligner_free(&job.aligner);
    return status;
}

ctc_status ctc_align(ctc_alignment **out, const ctc_model *model, const ctc_corpus *corpus,
                     ctc_env *env)
{
    CTC_REQUIRE(env, out);
    *out = NULL;
    CTC_REQUIRE(env, model && corpus);
    return align(NULL, out, model, corpus, env);
}

ctc_status ctc_align_accumulate(ctc_stats **out, ctc_alignment **alignment, const ctc_model *model,
                                const ctc_corpus *corpus, ctc_env *env)
{
    if (alignment)
        *alignment = NULL;
    CTC_REQUIRE(env, out);
    *out = NULL;
    CTC_REQUIRE(env, model && corpus);
    return align(out, alignment, model, corpus, env);
}

#include "factorize/derived.h"

#include "factorize/options.h"
#include "factorize/questions.h"

static ctc_status arrange(void *joint, const ctc_questions *normal, const void *payload,
                          ctc_env *env)
{
    const ctc__derived_normal *derived = payload;

    CTC_TRY(ctc__joint_questions_make(joint, derived->deriver.stats, normal,
                                      derived->deriver.avoided, derived->conjoin, env));
    CTC_TRY(ctc__joint_questions_prepare(joint, CTC__ASK_NORMAL, env));
    return ctc__joint_questions_prepare(joint, CTC__ASK_ALL, env);
}

static void release(void *joint)
{
    ctc__joint_questions_free(joint);
}

ctc_status ctc__derived_normal_start(ctc__derived_normal *derived, const ctc_stats *stats,
                                     const ctc_questions *written, const ctc_questions *weak,
                                     bool conjoin, ctc_env *env)
{
    *derived =
        (ctc__derived_normal){{stats, written, weak},
                              conjoin,
                              {&derived->deriver, arrange, release, sizeof(ctc__joint_questions),
                               derived, PTHREAD_MUTEX_INITIALIZER}};
    return ctc__derive(&derived->deriver, &stats->contexts, env);
}

void ctc__derived_normal_free(ctc__derived_normal *derived)
{
    if (derived->outer.deriver)
        ctc__outer_cache_free(&derived->outer);
    ctc__deriver_free(&derived->deriver);
}

static ctc_status view_without(const ctc__groups **out, ctc__outer_cache *cache, ctc__asking asking,
                               const bool *held_out, ctc_env *env)
{
    const void *joint;

    CTC_TRY(ctc__outer_cache_get(&joint, cache, held_out, env));
    *out = ((const ctc__joint_questions *)joint)->views[asking].groups;
    return CTC_OK;
}

static ctc_status normal_without(const ctc__groups **out, void *cache, const bool *held_out,
                                 ctc_env *env)
{
    return view_without(out, cache, CTC__ASK_NORMAL, held_out, env);
}

static ctc_status all_without(const ctc__groups **out, void *cache, const bool *held_out,
                              ctc_env *env)
{
    return view_without(out, cache, CTC__ASK_ALL, held_out, env);
}

ctc__outer_questions ctc__derived_normal_outer(ctc__derived_normal *derived, int32_t form)
{
    /* Two passes follow a reference tree that asks the whole table's questions by their numbers. */
    if (!ctc__deriver_has_sets(&derived->deriver) || form == CTC_FORM_TWO_PASS)
        return (ctc__outer_questions){0};
    return (ctc__outer_questions){ctc__form_is_factorized(form) ? normal_without : all_without,
                                  &derived->outer};
}

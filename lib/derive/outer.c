#include "derive/outer.h"

#include <string.h>

typedef struct ctc__outer_entry {
    bool held_out[CTC_MAX_FOLDS];
    void *arranged;
    struct ctc__outer_entry *next;
} entry;

static void free_entry(entry *item, const ctc__outer_cache *cache)
{
    if (item->arranged)
        cache->release(item->arranged);
    ctc__free(item->arranged);
    ctc__free(item);
}

static ctc_status add_entry(ctc__outer_cache *cache, const bool *held_out, ctc_env *env)
{
    const double start = ctc__seconds();
    entry *item = ctc__zalloc(env, 1, sizeof *item);
    ctc_questions *questions = NULL;
    ctc_status status = CTC_ENOMEM;

    if (!item)
        return status;
    if ((item->arranged = ctc__zalloc(env, 1, cache->size)))
        status = ctc__derive_without(&questions, cache->deriver, held_out, env);
    if (status == CTC_OK)
        status = cache->arrange(item->arranged, questions, cache->payload, env);
    ctc_questions_free(questions);
    if (status != CTC_OK) {
        free_entry(item, cache);
        return status;
    }
    memcpy(item->held_out, held_out, sizeof item->held_out);
    item->next = cache->entries;
    cache->entries = item;
    ctc__timed(env, "derive", start);
    return CTC_OK;
}

ctc_status ctc__outer_cache_get(const void **arranged, ctc__outer_cache *cache,
                                const bool held_out[CTC_MAX_FOLDS], ctc_env *env)
{
    ctc_status status = CTC_OK;
    const entry *item;

    pthread_mutex_lock(&cache->lock);
    for (item = cache->entries; item; item = item->next)
        if (memcmp(item->held_out, held_out, sizeof item->held_out) == 0)
            break;
    if (!item && (status = add_entry(cache, held_out, env)) == CTC_OK)
        item = cache->entries;
    pthread_mutex_unlock(&cache->lock);
    *arranged = item ? item->arranged : NULL;
    return status;
}

void ctc__outer_cache_free(ctc__outer_cache *cache)
{
    for (entry *item = cache->entries, *next; item; item = next) {
        next = item->next;
        free_entry(item, cache);
    }
    pthread_mutex_destroy(&cache->lock);
}

typedef struct grouped {
    ctc__answers answers;
    ctc__groups *groups;
} grouped;

static ctc_status group(void *arranged, const ctc_questions *questions, const void *payload,
                        ctc_env *env)
{
    const ctc__names *labels = &((const ctc__deriver *)payload)->stats->contexts;
    grouped *g = arranged;

    CTC_TRY(ctc__answers_match(&g->answers, questions, labels->text, labels->count, env));
    return ctc__groups_new(&g->groups, &g->answers, env);
}

static void release_groups(void *arranged)
{
    grouped *g = arranged;

    ctc__groups_free(g->groups);
    ctc__free(g->answers.bits);
}

static ctc_status groups_without(const ctc__groups **out, void *cache, const bool *held_out,
                                 ctc_env *env)
{
    const void *arranged;

    CTC_TRY(ctc__outer_cache_get(&arranged, cache, held_out, env));
    *out = ((const grouped *)arranged)->groups;
    return CTC_OK;
}

ctc__outer_cache ctc__outer_cache_of_groups(const ctc__deriver *deriver)
{
    return (ctc__outer_cache){deriver,         group,   release_groups,
                              sizeof(grouped), deriver, PTHREAD_MUTEX_INITIALIZER};
}

ctc__outer_questions ctc__outer_cache_questions(ctc__outer_cache *cache)
{
    return (ctc__outer_questions){ctc__deriver_has_sets(cache->deriver) ? groups_without : NULL,
                                  cache};
}

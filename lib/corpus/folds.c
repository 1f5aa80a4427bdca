/* Each utterance's fold. It follows from the whole list, so that no sharding changes it. */
#include "corpus/corpus.h"

#include "format/corpus/utterance_list.h"
#include "stats/table.h"

#include <stdlib.h>

typedef struct group {
    uint32_t number, members, first_member;
} group;

static int largest_first(const void *left, const void *right)
{
    const group *a = left, *b = right;

    if (a->members != b->members)
        return a->members > b->members ? -1 : 1;
    return (a->first_member > b->first_member) - (a->first_member < b->first_member);
}

/* Gives each group, largest first, to the fold that has the fewest utterances so far. */
static void deal(uint32_t *group_folds, group *groups, uint32_t count, uint32_t folds)
{
    uint32_t loads[CTC_MAX_FOLDS] = {0};

    qsort(groups, count, sizeof *groups, largest_first);
    for (uint32_t g = 0; g < count; g++) {
        uint32_t lightest = 0;

        for (uint32_t fold = 1; fold < folds; fold++)
            if (loads[fold] < loads[lightest])
                lightest = fold;
        loads[lightest] += groups[g].members;
        group_folds[groups[g].number] = lightest;
    }
}

/* Replaces each utterance's group by its fold. */
static ctc_status fold_groups(ctc_corpus *corpus, uint32_t count, ctc_env *env)
{
    ctc__pool pool = {0};
    group *groups = ctc__pool_zalloc(&pool, env, count, sizeof *groups);
    uint32_t *group_folds = ctc__pool_alloc(&pool, env, count, sizeof *group_folds);
    ctc_status status = pool.failed ? CTC_ENOMEM : CTC_OK;

    if (status == CTC_OK) {
        for (uint32_t u = corpus->names.count; u-- > 0;)
            groups[corpus->folds[u]] =
                (group){corpus->folds[u], groups[corpus->folds[u]].members + 1, u};
        deal(group_folds, groups, count, corpus->options.folds);
        for (uint32_t u = 0; u < corpus->names.count; u++)
            corpus->folds[u] = group_folds[corpus->folds[u]];
    }
    ctc__pool_free(&pool);
    return status;
}

ctc_status ctc__corpus_assign_folds(ctc_corpus *corpus, const char *groups, ctc_env *env)
{
    ctc_corpus_options *options = &corpus->options;
    uint32_t count;

    CTC_TRY(ctc__check_folds(options->folds, env));
    corpus->folds = ctc__alloc(env, corpus->names.count, sizeof *corpus->folds);
    if (!corpus->folds)
        return CTC_ENOMEM;
    for (uint32_t u = 0; u < corpus->names.count; u++)
        corpus->folds[u] = options->fold_by == CTC_FOLD_BY_CONTEXT ? CTC_NONE : u % options->folds;
    if (!groups)
        return CTC_OK;
    CTC_TRY(ctc__utterance_groups_read(corpus->folds, &count, &corpus->names, groups, env));
    if (count < options->folds) {
        ctc__notice(env, count == 1 ? CTC_NOTICE_WARNING : CTC_NOTICE_INFO,
                    "%s: the number of folds falls to that of the groups, %u", groups, count);
        options->folds = count;
    }
    return fold_groups(corpus, count, env);
}

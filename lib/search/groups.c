#include "search/groups.h"

#include <stdlib.h>

/* A question is tried against at most this many groups before it starts its own. */
enum { MOST_GROUPS_TRIED = 128, SAMPLED_WORDS = 32, TALLIES = 4 };

typedef struct draft {
    uint8_t *cell; /* of each context */
    uint32_t cell_count;
    uint32_t size[CTC__GROUP_CELLS];
    uint32_t example[CTC__GROUP_CELLS]; /* a context in each cell, once the group is complete */
} draft;

/* The contexts on a question's rarer side. */
typedef struct side {
    uint32_t *contexts;
    uint32_t count;
} side;

static void list_rarer_side(side *rarer, const ctc__answers *answers, uint32_t question)
{
    const uint64_t *row = ctc__answer_bits(answers, question);
    uint32_t *next = rarer->contexts;
    size_t trues = 0, sampled = 0;
    uint64_t flip;

    /* Either side will do, so a sample may pick it. */
    for (size_t w = 0; w < answers->words; w += answers->words / SAMPLED_WORDS + 1) {
        trues += (size_t)__builtin_popcountll(row[w]);
        sampled += CTC_MIN(answers->contexts - 64 * w, 64U);
    }
    flip = 2 * trues > sampled ? UINT64_MAX : 0;
    for (size_t first = 0; first < answers->contexts; first += 64) {
        uint64_t bits = row[first / 64] ^ flip;

        if (answers->contexts - first < 64)
            bits &= ((uint64_t)1 << (answers->contexts - first)) - 1;
        for (; bits; bits &= bits - 1)
            *next++ = (uint32_t)first + (uint32_t)__builtin_ctzll(bits);
    }
    rarer->count = (uint32_t)(next - rarer->contexts);
}

/* Neighbouring contexts often share a cell, and one counter would make each wait for the last. */
static void tally(uint32_t *inside, const draft *group, const side *rarer)
{
    uint32_t counts[TALLIES][CTC__GROUP_CELLS] = {{0}};

    for (uint32_t i = 0; i < rarer->count; i++)
        counts[i % TALLIES][group->cell[rarer->contexts[i]]]++;
    for (uint32_t c = 0; c < group->cell_count; c++)
        for (int t = 0; t < TALLIES; t++)
            inside[c] += counts[t][c];
}

static void relabel(uint8_t *cell, const uint8_t *moved, side rarer)
{
    for (uint32_t i = 0; i < rarer.count; i++)
        cell[rarer.contexts[i]] = moved[cell[rarer.contexts[i]]];
}

/* A question about the group's own field cuts one cell, or leaves much of the data uncut; one about
 * another field cuts through nearly everything. If it fits, the cut cells are divided. */
static bool try_to_join(draft *group, const side *rarer, uint32_t contexts)
{
    uint32_t inside[CTC__GROUP_CELLS] = {0}, cuts = 0;
    uint8_t moved[CTC__GROUP_CELLS] = {0};
    size_t uncut = 0;

    tally(inside, group, rarer);
    for (uint32_t c = 0; c < group->cell_count; c++) {
        bool cut = inside[c] > 0 && inside[c] < group->size[c];

        moved[c] = (uint8_t)(cut ? group->cell_count + cuts++ : c);
        uncut += cut ? 0 : group->size[c];
    }
    if (group->cell_count + cuts > CTC__GROUP_CELLS || (cuts > 1 && 4 * uncut < contexts))
        return false;
    for (uint32_t c = 0; c < group->cell_count; c++) {
        if (moved[c] != c) {
            group->size[moved[c]] = inside[c];
            group->size[c] -= inside[c];
        }
    }
    group->cell_count += cuts;
    if (cuts > 0)
        relabel(group->cell, moved, *rarer);
    return true;
}

typedef struct grouping {
    ctc__groups *groups;
    draft *drafts;
    uint32_t latest;
    ctc__pool pool;
} grouping;

static ctc_status place(grouping *g, const side *rarer, ctc_env *env)
{
    const uint32_t count = g->groups->count, contexts = g->groups->answers->contexts;
    draft *fresh;

    for (uint32_t back = 0; back < CTC_MIN(count, (uint32_t)MOST_GROUPS_TRIED); back++) {
        uint32_t tried = (g->latest + count - back) % count;

        if (try_to_join(&g->drafts[tried], rarer, contexts)) {
            g->latest = tried;
            return CTC_OK;
        }
    }
    CTC_TRY(CTC_RESERVE(env, g->drafts, (size_t)count + 1));
    fresh = &g->drafts[count];
    *fresh = (draft){ctc__pool_zalloc(&g->pool, env, contexts, 1), 1, {contexts}};
    if (!fresh->cell)
        return CTC_ENOMEM;
    try_to_join(fresh, rarer, contexts);
    g->latest = g->groups->count++;
    return CTC_OK;
}

static int by_group(const void *left, const void *right)
{
    const ctc__member *a = left, *b = right;

    if (a->group != b->group)
        return a->group < b->group ? -1 : 1;
    return a->question < b->question ? -1 : 1;
}

static ctc_status complete(ctc__groups *groups, draft *drafts, ctc_env *env)
{
    const ctc__answers *answers = groups->answers;

    groups->first_cell = ctc__zalloc(env, (size_t)groups->count + 1, sizeof *groups->first_cell);
    groups->cells = ctc__alloc(env, answers->contexts, groups->count);
    if (!groups->first_cell || !groups->cells)
        return CTC_ENOMEM;
    if (!drafts)
        return CTC_OK;
    for (uint32_t g = 0; g < groups->count; g++)
        groups->first_cell[g + 1] = groups->first_cell[g] + drafts[g].cell_count;
    for (uint32_t context = 0, count = groups->count; context < answers->contexts; context++) {
        uint8_t *cells = groups->cells + (size_t)context * count;

        for (uint32_t g = 0; g < count; g++) {
            const uint8_t cell = drafts[g].cell[context];

            cells[g] = cell;
            drafts[g].example[cell] = context;
        }
    }
    for (ctc__member *m = groups->members; m < groups->members + groups->member_count; m++)
        for (uint32_t c = 0; c < drafts[m->group].cell_count; c++)
            m->cells |= (uint64_t)ctc__answer(answers, m->question, drafts[m->group].example[c])
                        << c;
    qsort(groups->members, groups->member_count, sizeof *groups->members, by_group);
    return CTC_OK;
}

static ctc_status find_groups(grouping *g, ctc_env *env)
{
    ctc__groups *groups = g->groups;
    const ctc__answers *answers = groups->answers;
    side rarer = {ctc__pool_alloc(&g->pool, env, answers->contexts, sizeof *rarer.contexts)};

    groups->members = ctc__alloc(env, answers->questions, sizeof *groups->members);
    if (!rarer.contexts || !groups->members)
        return CTC_ENOMEM;
    for (uint32_t question = 0; question < answers->questions; question++) {
        CTC_TRY(ctc__progress(env, "grouping questions", (double)question / answers->questions));
        list_rarer_side(&rarer, answers, question);
        if (rarer.count == 0 || rarer.count == answers->contexts)
            continue;
        CTC_TRY(place(g, &rarer, env));
        groups->members[groups->member_count++] = (ctc__member){0, question, g->latest};
    }
    return complete(groups, g->drafts, env);
}

ctc_status ctc__groups_new(ctc__groups **out, const ctc__answers *answers, ctc_env *env)
{
    grouping g = {ctc__zalloc(env, 1, sizeof *g.groups)};
    ctc_status status;

    *out = NULL;
    if (!g.groups)
        return CTC_ENOMEM;
    g.groups->answers = answers;
    status = find_groups(&g, env);
    ctc__free(g.drafts);
    ctc__pool_free(&g.pool);
    if (status == CTC_OK)
        *out = g.groups;
    else
        ctc__groups_free(g.groups);
    return status;
}

void ctc__groups_free(ctc__groups *groups)
{
    if (!groups)
        return;
    ctc__free(groups->members);
    ctc__free(groups->first_cell);
    ctc__free(groups->cells);
    ctc__free(groups);
}

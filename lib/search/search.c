#include "search/search.h"

#include "base/threads.h"

#include <math.h>
#include <string.h>

/* A batch of children should stay in a near cache, unless calls to the criterion are costly. */
enum { BATCH_BYTES = 24 << 10, CUSTOM_BATCH_BYTES = 2 << 20, LEAST_BATCH = 8, MOST_BATCH = 1024 };

/* A division met before in this group or small node. */
typedef struct seen {
    uint64_t mask;
    uint32_t member, stamp;
} seen;

struct ctc__searcher {
    const ctc__job *job;
    const ctc__search *search;
    ctc_criterion_node node; /* with this worker's scratch */
    /* The greatest gain that this worker has met, and the ML score of not splitting. */
    double best, unsplit;

    /* The batch that waits to be scored. `direct_capacity` is for ctc__score_questions. */
    double *children, *gains;
    uint32_t *members, pending, capacity, direct_capacity;
    const double *previous; /* the last child summed from the current addends */
    uint64_t previous_mask;

    seen *seen; /* a hash table, which a new stamp empties */
    uint32_t stamp;
    ctc__addends addends;

    /* A small node's rows by bit, and masks of them by fold, by cell and by member. */
    uint32_t focused_rows[CTC__SMALL_NODE];
    uint64_t focused_folds[CTC_MAX_FOLDS];
    uint64_t *cell_rows, *member_rows;
};

static uint32_t batch_capacity(const ctc__job *job, const ctc_layout *layout)
{
    const ctc_criterion *criterion = job->plan->criterion;
    size_t bytes = criterion->method == CTC__CUSTOM && !criterion->in_library ? CUSTOM_BATCH_BYTES
                                                                              : BATCH_BYTES;
    size_t count =
        bytes / (ctc__stats_doubles(layout) * sizeof(double)) / LEAST_BATCH * LEAST_BATCH;

    return CTC_MIN(CTC_MAX(count, (size_t)LEAST_BATCH), (size_t)MOST_BATCH);
}

static int table_bits(size_t entries)
{
    return 66 - __builtin_clzll(entries | 1);
}

ctc__searcher *ctc__searcher_new(ctc__pool *pool, const ctc__job *job, ctc_env *env)
{
    const ctc__groups *groups = job->groups;
    ctc__searcher *s = ctc__pool_zalloc(pool, env, 1, sizeof *s);

    if (!s)
        return NULL;
    s->job = job;
    s->capacity = batch_capacity(job, &job->search_layout);
    s->direct_capacity = batch_capacity(job, &job->layout);
    s->children = ctc__pool_zalloc(pool, env,
                                   CTC_MAX(s->capacity * ctc__stats_doubles(&job->search_layout),
                                           s->direct_capacity * ctc__stats_doubles(&job->layout)),
                                   sizeof(double));
    s->gains = ctc__pool_alloc(pool, env, s->capacity, sizeof *s->gains);
    s->members = ctc__pool_alloc(pool, env, s->capacity, sizeof *s->members);
    s->seen =
        ctc__pool_zalloc(pool, env, (size_t)1 << table_bits(groups->member_count), sizeof(seen));
    s->cell_rows = ctc__pool_alloc(pool, env, groups->first_cell[groups->count] + groups->count,
                                   sizeof *s->cell_rows);
    s->member_rows = ctc__pool_alloc(pool, env, groups->member_count, sizeof *s->member_rows);
    s->node.scratch = ctc__pool_alloc(pool, env, job->needs.scratch_bytes, 1);
    return pool->failed ? NULL : s;
}

void *ctc__searcher_scratch(ctc__searcher *searcher)
{
    return searcher->node.scratch;
}

uint64_t ctc__searcher_focus(ctc__searcher *s, const ctc__search *search)
{
    const ctc__groups *groups = s->job->groups;
    const ctc__data *data = s->job->data;
    const uint32_t cells = groups->first_cell[groups->count];
    uint64_t *used_cells = s->cell_rows + cells, all = 0;

    memset(s->cell_rows, 0, ((size_t)cells + groups->count) * sizeof *s->cell_rows);
    memset(s->focused_folds, 0, s->job->search_layout.folds * sizeof *s->focused_folds);
    for (uint32_t i = 0; i < search->row_count; i++) {
        const uint32_t row = search->rows[i];
        const uint8_t *cell = ctc__context_cells(groups, data->source->context[row]);
        const uint64_t bit = (uint64_t)1 << i;

        s->focused_rows[i] = row;
        s->focused_folds[ctc__data_fold(data, &s->job->search_layout, row)] |= bit;
        all |= bit;
        for (uint32_t g = 0; g < groups->count; g++) {
            s->cell_rows[groups->first_cell[g] + cell[g]] |= bit;
            used_cells[g] |= (uint64_t)1 << cell[g];
        }
    }
    for (uint32_t i = 0; i < search->live_count; i++) {
        const ctc__member *member = &groups->members[search->live[i].member];
        const uint64_t *rows = s->cell_rows + groups->first_cell[member->group];
        uint64_t mask = 0;

        for (uint64_t left = member->cells & used_cells[member->group]; left; left &= left - 1)
            mask |= rows[__builtin_ctzll(left)];
        s->member_rows[search->live[i].member] = mask;
    }
    return all;
}

uint64_t ctc__searcher_mask(const ctc__searcher *s, const uint32_t *rows, uint32_t count)
{
    uint64_t mask = 0;

    for (uint32_t i = 0, found = 0; found < count; i++) {
        bool same = s->focused_rows[i] == rows[found];

        mask |= (uint64_t)same << i;
        found += same;
    }
    return mask;
}

static void begin(ctc__searcher *s, const ctc__search *search)
{
    void *scratch = s->node.scratch;

    s->search = search;
    s->node = *search->node;
    s->node.scratch = scratch;
    s->node.parent_state = NULL;
    s->pending = 0;
    /* HHEd's order of questions below a node depends on the losers' gains too. */
    s->best = ctc__follows_hhed(s->job->plan->criterion) ? -INFINITY : search->threshold;
}

static ctc_status ask_criterion(ctc__searcher *s, double *gains, uint32_t count, ctc_env *env)
{
    const double tie = s->search->tie;
    ctc_criterion_batch batch = {sizeof batch, count, s->children, gains, s->best - 2 * tie, tie};

    CTC_TRY(ctc__job_score(s->job, &s->node, &batch, env));
    for (uint32_t i = 0; i < count; i++)
        s->best = gains[i] > s->best ? gains[i] : s->best;
    return CTC_OK;
}

static ctc_status flush(ctc__searcher *s, ctc_env *env)
{
    const uint32_t count = s->pending;

    s->pending = 0;
    if (count == 0)
        return CTC_OK;
    if (s->job->needs.shortlist == 0) {
        CTC_TRY(ask_criterion(s, s->gains, count, env));
    } else {
        ctc__ml_scores(&s->job->search_layout, s->gains, s->node.pooled, s->children, count);
        for (uint32_t i = 0; i < count; i++)
            s->gains[i] -= s->unsplit;
    }
    for (uint32_t i = 0; i < count; i++)
        s->search->scores[s->members[i]].gain = s->gains[i];
    /* Blocks are slow enough to score that a node can outlast a user's patience. */
    return s->job->layout.block > 1 ? ctc__still_wanted(env) : CTC_OK;
}

/* The occupancy of the lesser child, with rounding error in its favour. */
static double lesser_side(const ctc__searcher *s, const ctc_layout *layout, const double *child)
{
    double own = 0;

    for (size_t k = 0; k < layout->folds; k++)
        own += child[k * layout->stride];
    return CTC_MIN(own, s->node.pooled[0] - own) + layout->least_count;
}

static ctc_status propose(ctc__searcher *s, uint32_t member, uint64_t mask, ctc_env *env)
{
    const ctc_layout *layout = &s->job->search_layout;
    double *child = s->children + s->pending * ctc__stats_doubles(layout), lesser;

    mask = ctc__sum_child(layout, child, &s->addends, mask, s->previous, s->previous_mask);
    lesser = lesser_side(s, layout, child);
    if (lesser < s->job->plan->min_occupancy)
        s->search->scores[member].twin = CTC_NONE;
    if (lesser < s->job->plan->min_occupancy || lesser < s->job->plan->split_occupancy)
        return CTC_OK;
    s->previous = child;
    s->previous_mask = mask;
    s->members[s->pending++] = member;
    return s->pending == s->capacity ? flush(s, env) : CTC_OK;
}

/* Proposes each distinct division of the current addends once. */
static ctc_status try_members(ctc__searcher *s, const ctc__live *live, uint32_t count, ctc_env *env)
{
    const ctc__groups *groups = s->job->groups;
    const uint64_t all = s->addends.all, lowest = all & -all;
    const int bits = table_bits(count);
    ctc__question_score *scores = s->search->scores;

    s->previous_mask = 0;
    if (++s->stamp == 0) {
        memset(s->seen, 0, sizeof(seen) << table_bits(groups->member_count));
        s->stamp = 1;
    }
    for (uint32_t i = 0; i < count; i++) {
        const uint32_t member = live[i].member;
        uint64_t mask =
            s->search->histogram ? groups->members[member].cells : s->member_rows[member];
        size_t at;

        mask = (mask & lowest ? ~mask : mask) & all;
        if (mask == 0) {
            scores[member].twin = CTC_NONE;
            continue;
        }
        at = (mask * 0x9e3779b97f4a7c15U) >> (64 - bits);
        while (s->seen[at].stamp == s->stamp && s->seen[at].mask != mask)
            at = (at + 1) & (((size_t)1 << bits) - 1);
        if (s->seen[at].stamp == s->stamp) {
            ctc__question_score *first = &scores[s->seen[at].member];

            scores[member].twin = first->twin;
            if (ctc__is_preferred(groups, live[i], first->preferred))
                first->preferred = live[i];
            continue;
        }
        s->seen[at] = (seen){mask, member, s->stamp};
        scores[member] = (ctc__question_score){-INFINITY, member, live[i]};
        CTC_TRY(propose(s, member, mask, env));
    }
    return CTC_OK;
}

static ctc_status search_small(ctc__searcher *s, ctc_env *env)
{
    const uint64_t mask = s->search->mask;

    s->addends.all = mask;
    s->addends.fold_step = 0;
    for (uint64_t left = mask; left; left &= left - 1) {
        int i = __builtin_ctzll(left);

        s->addends.row[i] = ctc__data_row(s->job->data, s->focused_rows[i]);
    }
    for (size_t k = 0; k < s->job->search_layout.folds; k++)
        s->addends.present[k] = s->focused_folds[k] & mask;
    return try_members(s, s->search->live, s->search->live_count, env);
}

/* The live list is in order of groups. */
static uint32_t first_live(const ctc__searcher *s, size_t group)
{
    uint32_t low = 0, high = s->search->live_count;

    while (low < high) {
        uint32_t middle = (low + high) / 2;

        if (s->job->groups->members[s->search->live[middle].member].group < group)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static ctc_status search_group(void *searchers, size_t group, uint32_t worker, ctc_env *env)
{
    ctc__searcher *s = ((ctc__searcher **)searchers)[worker];
    const uint32_t first = first_live(s, group), end = first_live(s, group + 1);

    if (first == end)
        return CTC_OK;
    ctc__histogram_addends(&s->addends, s->job, s->search->histogram, group);
    return try_members(s, s->search->live + first, end - first, env);
}

ctc_status ctc__search_node(ctc__searcher *const *searchers, uint32_t count,
                            const ctc__search *search, ctc_env *env)
{
    const ctc__job *job = searchers[0]->job;
    const double *pooled = search->node->pooled;

    for (uint32_t i = 0; i < count; i++) {
        begin(searchers[i], search);
        if (job->needs.shortlist > 0)
            ctc__ml_scores(&job->search_layout, &searchers[i]->unsplit, pooled, pooled, 1);
    }
    if (!search->histogram)
        CTC_TRY(search_small(searchers[0], env));
    else if (count > 1)
        CTC_TRY(ctc__parallel(env, job->groups->count, count, search_group, (void *)searchers));
    else
        for (size_t group = 0; group < job->groups->count; group++)
            CTC_TRY(search_group((void *)searchers, group, 0, env));
    for (uint32_t i = 0; i < count; i++)
        CTC_TRY(flush(searchers[i], env));
    return CTC_OK;
}

/* Sums the side of each question that has fewer rows, reading each row once. */
static void sum_questions(ctc__searcher *s, const uint32_t *questions, uint32_t count)
{
    const ctc__search *search = s->search;
    const ctc__data *data = s->job->data;
    const ctc__answers *answers = s->job->groups->answers;
    const ctc_layout *layout = &s->job->layout;
    const uint32_t *context = data->source->context;
    const size_t step = ctc__stats_doubles(layout);
    bool summed[MOST_BATCH];

    memset(s->children, 0, count * step * sizeof(double));
    for (uint32_t q = 0; q < count; q++) {
        size_t trues = 0;

        for (uint32_t i = 0; i < search->row_count; i++)
            trues += ctc__answer(answers, questions[q], context[search->rows[i]]);
        summed[q] = 2 * trues <= search->row_count;
    }
    for (uint32_t i = 0; i < search->row_count; i++) {
        const uint32_t row = search->rows[i];
        double *sum = s->children + (size_t)ctc__data_fold(data, layout, row) * layout->stride;

        for (uint32_t q = 0; q < count; q++, sum += step)
            if (ctc__answer(answers, questions[q], context[row]) == summed[q])
                ctc__combine(layout, sum, sum, 1, ctc__data_row(data, row), 1);
    }
}

ctc_status ctc__score_questions(double *gains, ctc__searcher *s, const ctc__search *search,
                                const uint32_t *questions, uint32_t count, ctc_env *env)
{
    begin(s, search);
    for (uint32_t first = 0; first < count; first += s->direct_capacity) {
        uint32_t taken = CTC_MIN(count - first, s->direct_capacity);

        sum_questions(s, questions + first, taken);
        CTC_TRY(ask_criterion(s, gains + first, taken, env));
    }
    return CTC_OK;
}

#include "search/node.h"

#include "base/threads.h"
#include "criterion/gaussian.h"
#include "search/shortcuts.h"

#include <math.h>
#include <string.h>

enum { LINE_BYTES = 64, LEAST_SLAB = 4096, MOST_SLAB = 8 << 20, LEAST_SHARED_COLUMNS = 64 };

static size_t in_lines(size_t bytes)
{
    return (bytes + LINE_BYTES - 1) / LINE_BYTES * LINE_BYTES;
}

ctc_status ctc__worker_start(ctc__growth *growth, uint32_t index, ctc_env *env)
{
    const ctc__job *job = growth->job;
    ctc__worker *worker = &growth->workers[index];
    ctc__pool *pool = &worker->pool;

    pool->recycler = worker->nodes.recycler = job->plan->recycler;
    growth->searchers[index] = ctc__searcher_new(pool, job, env);
    worker->scores =
        ctc__pool_alloc(pool, env, job->groups->member_count, sizeof(ctc__question_score));
    worker->state = ctc__pool_zalloc(pool, env, job->needs.state_bytes, 1);
    worker->scratch = ctc__pool_alloc(
        pool, env, CTC_MAX(ctc__histogram_scratch(job), ctc__choose_scratch(job)), 1);
    return ctc__candidates_new(&worker->inherited, pool, job, env);
}

/* The worker whose memory serves the whole range. */
static ctc__worker *leader(const ctc__worker_range *range)
{
    return &range->growth->workers[range->first];
}

static ctc__linked_node *new_node(ctc__worker *worker, const ctc_layout *layout, ctc_env *env)
{
    const size_t header = in_lines(sizeof(ctc__linked_node));
    const size_t bytes = header + 2 * sizeof(double) * layout->stride;
    ctc__linked_node *node;

    if (worker->spare_bytes < bytes) {
        size_t slab = bytes + CTC_MIN(LEAST_SLAB + worker->node_count * bytes, (size_t)MOST_SLAB);

        worker->spare = ctc__pool_alloc(&worker->nodes, env, slab, 1);
        if (!worker->spare)
            return NULL;
        worker->spare_bytes = slab;
    }
    node = (ctc__linked_node *)worker->spare;
    *node =
        (ctc__linked_node){.split = {CTC_NONE, 0}, .pooled = (double *)(worker->spare + header)};
    node->estimate = node->pooled + layout->stride;
    worker->spare += bytes;
    worker->spare_bytes -= bytes;
    worker->node_count++;
    return node;
}

static ctc__task *new_task(const ctc__worker_range *range, const ctc__candidates *candidates,
                           ctc_env *env)
{
    const ctc__job *job = range->growth->job;
    const size_t stats = in_lines(sizeof(ctc__task));
    const size_t state = stats + ctc__stats_doubles(&job->layout) * sizeof(double);
    const size_t live = state + in_lines(job->needs.state_bytes);
    const size_t scan = live + candidates->live_count * sizeof(ctc__live);
    ctc__linked_node *node = new_node(leader(range), &job->layout, env);
    char *block =
        node ? ctc__alloc(env, scan + candidates->scan_count * sizeof(ctc__scanned), 1) : NULL;
    ctc__task *task = (ctc__task *)block;

    if (!task)
        return NULL;
    *task = (ctc__task){.node = node,
                        .candidates = *candidates,
                        .stats = (double *)(block + stats),
                        .parent_state = block + state};
    task->candidates.live = memcpy(block + live, candidates->live, scan - live);
    task->candidates.scan =
        memcpy(block + scan, candidates->scan, candidates->scan_count * sizeof(ctc__scanned));
    return task;
}

static ctc_status take_histogram(const ctc__worker_range *range, ctc__task *task, ctc_env *env)
{
    ctc__growth *growth = range->growth;

    pthread_mutex_lock(&growth->lock);
    task->histogram = growth->spare_histograms;
    if (task->histogram)
        growth->spare_histograms = task->histogram->next;
    pthread_mutex_unlock(&growth->lock);
    if (!task->histogram)
        task->histogram = ctc__histogram_new(&leader(range)->pool, growth->job, env);
    return task->histogram ? CTC_OK : CTC_ENOMEM;
}

void ctc__task_free(ctc__growth *growth, ctc__task *task)
{
    if (task && task->histogram) {
        pthread_mutex_lock(&growth->lock);
        task->histogram->next = growth->spare_histograms;
        growth->spare_histograms = task->histogram;
        pthread_mutex_unlock(&growth->lock);
    }
    ctc__free(task);
}

typedef struct shared_update {
    const ctc__worker_range *range;
    ctc__leaving_rows leaving;
} shared_update;

static ctc_status update_share(void *payload, size_t share, uint32_t worker, ctc_env *env)
{
    const shared_update *update = payload;
    const ctc__worker_range *range = update->range;
    const size_t groups = range->growth->job->groups->count;

    (void)env;
    ctc__histogram_update(range->growth->job, &update->leaving, groups * share / range->count,
                          groups * (share + 1) / range->count,
                          range->growth->workers[range->first + worker].scratch);
    return CTC_OK;
}

static ctc_status update_histograms(const ctc__worker_range *range, ctc__leaving_rows leaving,
                                    ctc_env *env)
{
    shared_update update = {range, leaving};

    if (!leaving.own && !leaving.parent)
        return CTC_OK;
    if (range->count == 1)
        return update_share(&update, 0, 0, env);
    return ctc__parallel(env, range->count, range->count, update_share, &update);
}

/* Whether the node or any below it will be searched with a histogram. */
static bool needs_histogram(const ctc__job *job, const ctc__task *task)
{
    const ctc__plan *plan = job->plan;

    return task->row_count > CTC__SMALL_NODE && task->free_levels > 0 &&
           task->node->pooled[0] + job->layout.least_count >= 2 * plan->min_occupancy;
}

/* Sums a task's rows, and gives it a histogram if it needs one, at the parent's expense. */
static ctc_status fill_task(const ctc__worker_range *range, ctc__task *task, ctc__histogram *parent,
                            ctc_env *env)
{
    const ctc__job *job = range->growth->job;
    const double *stats = job->search_layout.folds > 1 ? task->stats : task->node->pooled;

    if (needs_histogram(job, task))
        CTC_TRY(take_histogram(range, task, env));
    return update_histograms(
        range, (ctc__leaving_rows){task->rows, task->row_count, stats, task->histogram, parent},
        env);
}

typedef struct shared_sum {
    const ctc__job *job;
    const ctc__task *task;
    size_t shares;
} shared_sum;

/* Each share has columns of its own, so the order of every sum is fixed. */
static ctc_status sum_share(void *payload, size_t share, uint32_t worker, ctc_env *env)
{
    const shared_sum *sum = payload;
    const ctc_layout *layout = &sum->job->layout;
    const ctc__data *data = sum->job->data;

    (void)worker;
    (void)env;
    ctc__sum_by_fold(layout, sum->task->stats, data->rows, ctc__data_folds(data, layout),
                     sum->task->rows, sum->task->row_count,
                     ctc__padded(layout->stride * share / sum->shares),
                     ctc__padded(layout->stride * (share + 1) / sum->shares));
    return CTC_OK;
}

static ctc_status sum_task(const ctc__worker_range *range, ctc__task *task, ctc_env *env)
{
    const ctc__job *job = range->growth->job;
    shared_sum sum = {job, task, CTC_MIN(range->count, job->layout.stride / LEAST_SHARED_COLUMNS)};

    if (sum.shares > 1)
        CTC_TRY(ctc__parallel(env, sum.shares, range->count, sum_share, &sum));
    else
        ctc__sum_rows(job->data, &job->layout, task->stats, task->rows, task->row_count);
    ctc__pool_folds(&job->layout, task->node->pooled, task->stats);
    return CTC_OK;
}

ctc_status ctc__root_task(ctc__task **out, const ctc__worker_range *range, uint32_t *rows,
                          uint32_t count, ctc_env *env)
{
    const ctc__job *job = range->growth->job;
    const ctc__reference *reference = &job->plan->reference;
    ctc__task *task = new_task(range, &leader(range)->inherited, env);

    *out = task;
    if (!task)
        return CTC_ENOMEM;
    task->parent_estimate = job->data->unit_gaussian;
    task->parent_state = NULL;
    task->rows = rows;
    task->row_count = count;
    task->reference_node = reference->tree ? 0 : CTC_NONE;
    task->free_levels = reference->tree ? reference->free_levels : CTC_NONE;
    CTC_TRY(sum_task(range, task, env));
    return fill_task(range, task, NULL, env);
}

static ctc_status drop_rows(const ctc__worker_range *range, ctc__task *task, const double *distance,
                            uint32_t *dropped, ctc_env *env)
{
    ctc__worker *worker = leader(range);
    uint32_t kept = 0, count = 0;

    for (uint32_t i = 0; i < task->row_count; i++)
        count += distance[i] > 0;
    if (count == 0 || count == task->row_count)
        return CTC_OK;
    CTC_TRY(CTC_RESERVE(env, worker->dropped, worker->dropped_count + count));
    for (uint32_t i = 0; i < task->row_count; i++) {
        if (distance[i] > 0) {
            dropped[i - kept] = task->rows[i];
            worker->dropped[worker->dropped_count++] =
                (ctc__dropped_row){task->node, task->rows[i], distance[i]};
        } else {
            task->rows[kept++] = task->rows[i];
        }
    }
    task->row_count = kept;
    if (task->mask)
        task->mask = ctc__searcher_mask(range->growth->searchers[range->first], task->rows, kept);
    range->growth->rows_done += count;
    CTC_TRY(sum_task(range, task, env));
    return update_histograms(range,
                             (ctc__leaving_rows){dropped, count, NULL, NULL, task->histogram}, env);
}

static ctc_status filter_rows(const ctc__worker_range *range, ctc__task *task, ctc_env *env)
{
    const ctc__filter *filter = &range->growth->job->plan->filter;
    double *distance = ctc__zalloc(env, task->row_count, sizeof(double) + sizeof(uint32_t));
    ctc_status status = CTC_ENOMEM;

    if (distance)
        status =
            filter->apply(filter->payload, task->rows, task->row_count, task->depth, distance, env);
    if (status == CTC_OK)
        status = drop_rows(range, task, distance, (uint32_t *)(distance + task->row_count), env);
    ctc__free(distance);
    return status;
}

static bool says_yes(const ctc__job *job, uint32_t question, uint32_t row)
{
    return ctc__answer(job->groups->answers, question, job->data->source->context[row]);
}

static ctc_status follow_reference(const ctc__worker_range *range, ctc__task *task,
                                   ctc__search search, ctc_env *env)
{
    const ctc__job *job = range->growth->job;
    const ctc__plan *plan = job->plan;
    const uint32_t question = plan->reference.tree->nodes[task->reference_node].question;
    const bool always = plan->reference.follow == CTC__FOLLOW_ALWAYS;
    double occupancy[2] = {0}, gain;
    uint32_t rows[2] = {0};

    for (uint32_t i = 0; question != CTC_NONE && i < task->row_count; i++) {
        bool yes = says_yes(job, question, task->rows[i]);

        rows[yes]++;
        occupancy[yes] += ctc__data_row(job->data, task->rows[i])[0];
    }
    if (rows[0] == 0 || rows[1] == 0 ||
        (!always && fmin(occupancy[0], occupancy[1]) + job->layout.least_count <
                        fmax(plan->min_occupancy, plan->split_occupancy)))
        return CTC_OK;
    if (plan->reference.follow != CTC__FOLLOW_ABOVE_THRESHOLD)
        search.threshold = always ? -INFINITY : search.tie;
    CTC_TRY(ctc__score_questions(&gain, range->growth->searchers[range->first], &search, &question,
                                 1, env));
    if (always || gain > search.threshold) {
        task->node->split = (ctc__split){question, isfinite(gain) ? gain : 0};
        task->node->from_reference = true;
    }
    return CTC_OK;
}

static ctc_status find_split(const ctc__worker_range *range, ctc__task *task,
                             const ctc_criterion_node *view, ctc_env *env)
{
    const ctc__growth *growth = range->growth;
    const ctc__job *job = growth->job;
    ctc__worker *worker = leader(range);
    ctc__searcher **searchers = growth->searchers + range->first;
    const double tie = ctc__job_tie(job, view->pooled[0]);
    ctc__search search = {view,
                          task->rows,
                          task->row_count,
                          task->histogram,
                          task->mask,
                          task->candidates.live,
                          task->candidates.live_count,
                          growth->threshold == 0 ? tie : growth->threshold,
                          tie,
                          worker->scores};

    if (task->reference_node != CTC_NONE)
        CTC_TRY(follow_reference(range, task, search, env));
    if (task->node->from_reference || task->free_levels == 0 || task->row_count < 2 ||
        view->pooled[0] + job->layout.least_count < 2 * job->plan->min_occupancy)
        return CTC_OK;
    if (!task->histogram && !task->mask)
        search.mask = task->mask = ctc__searcher_focus(searchers[0], &search);
    CTC_TRY(ctc__search_node(searchers, range->count, &search, env));
    return ctc__choose(&task->node->split, &worker->inherited, job, searchers[0], &search,
                       &task->candidates, worker->scratch, env);
}

/* Moves the rows that say yes to the front. Both sides keep their order, and so their locality. */
static ctc_status partition(uint32_t *yes_count, const ctc__job *job, ctc__task *task, ctc_env *env)
{
    uint32_t few[CTC__SMALL_NODE], yes = 0, no = 0;
    uint32_t *others =
        task->row_count > CTC__SMALL_NODE ? ctc__alloc(env, task->row_count, sizeof *others) : few;

    if (!others)
        return CTC_ENOMEM;
    for (uint32_t i = 0; i < task->row_count; i++) {
        const uint32_t row = task->rows[i];
        const bool answer = says_yes(job, task->node->split.question, row);

        task->rows[yes] = others[no] = row;
        yes += answer;
        no += !answer;
    }
    memcpy(task->rows + yes, others, no * sizeof *others);
    if (others != few)
        ctc__free(others);
    *yes_count = yes;
    return CTC_OK;
}

static ctc__task *new_child(const ctc__worker_range *range, const ctc__task *parent,
                            uint32_t yes_count, bool yes, ctc_env *env)
{
    const ctc__job *job = range->growth->job;
    const ctc__worker *worker = leader(range);
    const bool from_reference = parent->node->from_reference;
    ctc__task *child =
        new_task(range, from_reference ? &parent->candidates : &worker->inherited, env);

    if (!child)
        return NULL;
    *(yes ? &parent->node->yes : &parent->node->no) = child->node;
    child->parent_estimate = parent->node->estimate;
    memcpy(child->parent_state, worker->state, job->needs.state_bytes);
    child->rows = parent->rows + (yes ? 0 : yes_count);
    child->row_count = yes ? yes_count : parent->row_count - yes_count;
    child->depth = parent->depth + 1;
    child->parent_gain = parent->node->split.gain;
    child->reference_node =
        from_reference ? job->plan->reference.tree->nodes[parent->reference_node].yes + !yes
                       : CTC_NONE;
    child->free_levels = parent->free_levels - (!from_reference && parent->free_levels != CTC_NONE);
    if (parent->mask)
        child->mask = ctc__searcher_mask(range->growth->searchers[range->first], child->rows,
                                         child->row_count);
    return child;
}

/* Only the smaller child is summed. The larger is what remains of the parent. */
static ctc_status divide(ctc__task *children[2], const ctc__worker_range *range, ctc__task *task,
                         ctc_env *env)
{
    const ctc__job *job = range->growth->job;
    ctc__task *larger, *smaller;
    uint32_t yes_count;

    CTC_TRY(partition(&yes_count, job, task, env));
    larger = children[0] = new_child(range, task, yes_count, 2 * yes_count > task->row_count, env);
    if (!larger)
        return CTC_ENOMEM;
    smaller = children[1] =
        new_child(range, task, yes_count, 2 * yes_count <= task->row_count, env);
    if (!smaller)
        return CTC_ENOMEM;
    CTC_TRY(sum_task(range, smaller, env));
    if (larger->row_count <= CTC__SMALL_NODE) {
        CTC_TRY(sum_task(range, larger, env));
    } else {
        ctc__combine(&job->layout, larger->stats, task->stats, -1, smaller->stats,
                     job->layout.folds);
        ctc__pool_folds(&job->layout, larger->node->pooled, larger->stats);
    }
    if (needs_histogram(job, larger)) {
        larger->histogram = task->histogram;
        task->histogram = NULL;
    }
    return fill_task(range, smaller, larger->histogram, env);
}

static ctc_status work(ctc__task *children[2], const ctc__worker_range *range, ctc__task *task,
                       ctc_env *env)
{
    ctc__growth *growth = range->growth;
    ctc__linked_node *node = task->node;
    ctc_criterion_node view = {
        sizeof view,           task->depth,
        task->stats,           node->pooled,
        task->parent_estimate, task->parent_state,
        leader(range)->state,  ctc__searcher_scratch(growth->searchers[range->first])};

    if (growth->job->plan->filter.apply)
        CTC_TRY(filter_rows(range, task, env));
    if (task->reference_node == CTC_NONE &&
        ctc__is_slight(growth->job, task->row_count, node->pooled[0], task->parent_gain)) {
        /* Outer validation will replace the estimate, so the criterion need not be asked. */
        ctc__smooth(&growth->job->layout, node->estimate, node->pooled, task->parent_estimate, 0);
    } else {
        CTC_TRY(ctc__job_enter(growth->job, &view, node->estimate, env));
        node->tau = view.tau;
        CTC_TRY(find_split(range, task, &view, env));
    }
    if (node->split.question != CTC_NONE)
        return divide(children, range, task, env);
    growth->rows_done += task->row_count;
    return CTC_OK;
}

ctc_status ctc__work_on(ctc__task *children[2], const ctc__worker_range *range, ctc__task *task,
                        ctc_env *env)
{
    ctc_status status;

    children[0] = children[1] = NULL;
    status = work(children, range, task, env);
    ctc__task_free(range->growth, task);
    for (int i = 0; status != CTC_OK && i < 2; i++) {
        ctc__task_free(range->growth, children[i]);
        children[i] = NULL;
    }
    return status;
}

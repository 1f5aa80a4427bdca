/* Shares the nodes out among threads. A node's result depends on nothing but its ancestors, so the
 * order of the work cannot change the tree. */
#include "search/grow.h"

#include "base/threads.h"

#include <stdlib.h>

enum {
    LEAST_SHARED_ROWS =
        2048, /* below this, starting threads for one node costs more than it saves */
    ROWS_A_WORKER = 64,
    TASKS_A_WORKER = 3 /* enough to go round */
};

typedef struct scheduler {
    ctc__growth growth;
    const ctc__grow_options *options;
    uint32_t rows;
    /* Under the growth's lock: */
    pthread_cond_t changed;
    ctc__task *waiting;
    uint32_t busy;
    bool failed;
} scheduler;

static void push(ctc__task **stack, ctc__task *task)
{
    task->next = *stack;
    *stack = task;
}

/* Each task that waits holds a histogram. Few pile up if the smallest is always taken first. */
static void offer(scheduler *s, ctc__task *task)
{
    ctc__task **place = &s->waiting;

    while (*place && (*place)->row_count < task->row_count)
        place = &(*place)->next;
    push(place, task);
}

static ctc__task *pop(ctc__task **stack)
{
    ctc__task *task = *stack;

    if (task)
        *stack = task->next;
    return task;
}

static ctc_status report(const scheduler *s, ctc_env *env)
{
    const double from = s->options->progress_from, to = s->options->progress_to;

    return ctc__progress(env, s->growth.job->data->source->name,
                         from + (to - from) * (double)s->growth.rows_done / CTC_MAX(s->rows, 1U));
}

/* Near the root there are too few nodes to go round, so all workers join in on each. */
static ctc_status grow_together(scheduler *s, ctc_env *env)
{
    const ctc__worker_range range = {&s->growth, 0, s->growth.worker_count};
    const uint32_t share = CTC_MAX(s->rows / (2 * range.count), (uint32_t)LEAST_SHARED_ROWS);

    for (uint32_t tasks = 1; range.count > 1 && tasks < TASKS_A_WORKER * range.count; tasks++) {
        ctc__task **large = &s->waiting, *children[2];

        while (*large && (*large)->row_count <= share)
            large = &(*large)->next;
        if (!*large)
            break;
        CTC_TRY(report(s, env));
        CTC_TRY(ctc__work_on(children, &range, pop(large), env));
        for (int i = 0; i < 2 && children[i]; i++)
            offer(s, children[i]);
    }
    return CTC_OK;
}

/* Goes on with the smaller child, so that few histograms are held, and offers the larger. */
static ctc_status grow_branch(scheduler *s, const ctc__worker_range *range, ctc__task *own,
                              ctc_env *env)
{
    ctc_status status = CTC_OK;

    own->next = NULL;
    while (own && status == CTC_OK) {
        ctc__task *children[2] = {NULL, NULL};

        if (!own->mask)
            status = report(s, env);
        if (status == CTC_OK)
            status = ctc__work_on(children, range, pop(&own), env);
        if (!children[0])
            continue;
        if (children[0]->mask) {
            push(&own, children[0]);
        } else {
            pthread_mutex_lock(&s->growth.lock);
            offer(s, children[0]);
            pthread_cond_signal(&s->changed);
            pthread_mutex_unlock(&s->growth.lock);
        }
        push(&own, children[1]);
    }
    while (own)
        ctc__task_free(&s->growth, pop(&own));
    return status;
}

static ctc_status grow_apart(void *payload, size_t index, uint32_t worker, ctc_env *env)
{
    scheduler *s = payload;
    const ctc__worker_range range = {&s->growth, worker, 1};
    ctc_status status = CTC_OK;

    (void)index;
    pthread_mutex_lock(&s->growth.lock);
    while (!s->failed && (s->waiting || s->busy > 0)) {
        ctc__task *task;

        if (!s->waiting)
            ctc__wait_briefly(&s->changed, &s->growth.lock);
        task = pop(&s->waiting);
        s->busy += task != NULL;
        pthread_mutex_unlock(&s->growth.lock);
        status = task ? grow_branch(s, &range, task, env) : report(s, env);
        pthread_mutex_lock(&s->growth.lock);
        s->busy -= task != NULL;
        s->failed |= status != CTC_OK;
    }
    pthread_cond_broadcast(&s->changed);
    pthread_mutex_unlock(&s->growth.lock);
    return status;
}

/* In order of fold if the histograms are, since they are filled a fold at a time. */
static uint32_t list_rows(uint32_t *rows, const ctc__job *job, const ctc__grow_options *options)
{
    const ctc__source *source = job->data->source;
    uint32_t count = 0;

    for (uint32_t fold = 0; fold < job->search_layout.folds; fold++)
        for (uint32_t row = 0; row < source->rows; row++)
            if (ctc__data_fold(job->data, &job->search_layout, row) == fold &&
                !ctc__is_held_out(options, source, row))
                rows[count++] = row;
    return count;
}

static int by_node_and_row(const void *left, const void *right)
{
    const ctc__dropped_row *a = left, *b = right;

    if (a->node != b->node)
        return a->node->index < b->node->index ? -1 : 1;
    return a->row < b->row ? -1 : 1;
}

static ctc_status gather(ctc__unpruned_tree *tree, const ctc__growth *growth,
                         ctc__linked_node *root, ctc_env *env)
{
    size_t dropped = 0;

    for (uint32_t i = 0; i < growth->worker_count; i++) {
        tree->node_count += growth->workers[i].node_count;
        dropped += growth->workers[i].dropped_count;
    }
    CTC_TRY(ctc__number_nodes(tree, root, env));
    tree->dropped = ctc__pool_alloc(&tree->pool, env, dropped, sizeof *tree->dropped);
    if (!tree->dropped)
        return CTC_ENOMEM;
    for (uint32_t i = 0; i < growth->worker_count; i++)
        for (size_t j = 0; j < growth->workers[i].dropped_count; j++)
            tree->dropped[tree->dropped_count++] = growth->workers[i].dropped[j];
    qsort(tree->dropped, dropped, sizeof *tree->dropped, by_node_and_row);
    return CTC_OK;
}

static ctc_status run(ctc__unpruned_tree *tree, scheduler *s, ctc_env *env)
{
    ctc__growth *growth = &s->growth;
    const ctc__job *job = growth->job;
    uint32_t *rows = ctc__pool_alloc(&tree->pool, env, job->data->source->rows, sizeof *rows);
    ctc__worker_range range = {growth, 0, 1};
    ctc__linked_node *root;

    if (!rows)
        return CTC_ENOMEM;
    for (uint32_t i = 0; i < growth->worker_count; i++)
        CTC_TRY(ctc__worker_start(growth, i, env));
    s->rows = list_rows(rows, job, s->options);
    if (s->rows > LEAST_SHARED_ROWS)
        range.count = growth->worker_count;
    CTC_TRY(ctc__root_task(&s->waiting, &range, rows, s->rows, env));
    root = s->waiting->node;
    CTC_TRY(grow_together(s, env));
    CTC_TRY(ctc__parallel(env, growth->worker_count, growth->worker_count, grow_apart, s));
    return gather(tree, growth, root, env);
}

static void clean_up(ctc__unpruned_tree *tree, scheduler *s)
{
    ctc__growth *growth = &s->growth;

    while (s->waiting)
        ctc__task_free(growth, pop(&s->waiting));
    for (uint32_t i = 0; i < growth->worker_count; i++) {
        ctc__pool_free(&growth->workers[i].pool);
        ctc__pool_adopt(&tree->pool, &growth->workers[i].nodes);
        ctc__free(growth->workers[i].dropped);
    }
    pthread_cond_destroy(&s->changed);
    pthread_mutex_destroy(&growth->lock);
}

ctc_status ctc__grow(ctc__unpruned_tree *tree, const ctc__job *job,
                     const ctc__grow_options *options, ctc_env *env)
{
    const bool threaded = job->plan->criterion->vtable.flags & CTC_CRITERION_THREADS;
    const uint32_t workers =
        threaded ? CTC_MIN(ctc__threads(env), job->data->source->rows / ROWS_A_WORKER + 1) : 1;
    scheduler s = {{job, options->threshold, workers, .lock = PTHREAD_MUTEX_INITIALIZER},
                   options,
                   .changed = PTHREAD_COND_INITIALIZER};
    ctc_status status;

    *tree =
        (ctc__unpruned_tree){.threshold = options->threshold, .pool.recycler = job->plan->recycler};
    s.growth.workers = ctc__pool_zalloc(&tree->pool, env, workers, sizeof(ctc__worker));
    s.growth.searchers = ctc__pool_zalloc(&tree->pool, env, workers, sizeof(ctc__searcher *));
    if (tree->pool.failed)
        return CTC_ENOMEM;
    status = run(tree, &s, env);
    clean_up(tree, &s);
    return status;
}

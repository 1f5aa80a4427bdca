#include "base/threads.h"

#include "base/memory.h"
#include "base/platform.h"

#include <string.h>
#include <time.h>

/* Some C libraries give a thread too little stack for LAPACK or a caller's criterion. */
enum { STACK_BYTES = 4 << 20 };
enum { WAIT_NANOSECONDS = 50000000 };

typedef struct shared_loop {
    ctc__team team;
    ctc__task_fn task;
    void *payload;
    size_t count;
    atomic_size_t next;
    pthread_mutex_t lock;
    pthread_cond_t changed;
    uint32_t finished; /* members other than the caller; under the lock */
} shared_loop;

typedef struct member {
    ctc_env env;
    shared_loop *loop;
    pthread_t thread;
    uint32_t number;
    ctc_status status;
    size_t index;
} member;

uint32_t ctc__threads(const ctc_env *env)
{
    const uint32_t threads = env && env->threads > 0 ? env->threads : ctc__cores();

    return CTC_MIN(threads, (uint32_t)CTC_MAX_THREADS);
}

static void *work(void *argument)
{
    member *self = argument;
    shared_loop *loop = self->loop;

    for (bool first = self->number == 0; first || !atomic_load(&loop->team.failed); first = false) {
        self->index = first ? 0 : atomic_fetch_add(&loop->next, 1);
        if (self->index >= loop->count)
            break;
        self->status = loop->task(loop->payload, self->index, self->number, &self->env);
        if (self->status != CTC_OK)
            atomic_store(&loop->team.failed, true);
    }
    return NULL;
}

static void *work_and_tell(void *argument)
{
    shared_loop *loop = ((member *)argument)->loop;

    work(argument);
    pthread_mutex_lock(&loop->lock);
    loop->finished++;
    pthread_cond_signal(&loop->changed);
    pthread_mutex_unlock(&loop->lock);
    return NULL;
}

bool ctc__wait_briefly(pthread_cond_t *changed, pthread_mutex_t *lock)
{
    struct timespec until;

    clock_gettime(CLOCK_REALTIME, &until);
    until.tv_nsec += WAIT_NANOSECONDS;
    until.tv_sec += until.tv_nsec / 1000000000;
    until.tv_nsec %= 1000000000;
    return pthread_cond_timedwait(changed, lock, &until) == 0;
}

/* Only the calling thread may ask whether to cancel, so it goes on asking while the others work. */
static void keep_reporting(member *caller, uint32_t others)
{
    shared_loop *loop = caller->loop;

    pthread_mutex_lock(&loop->lock);
    while (loop->finished < others && !atomic_load(&loop->team.failed)) {
        if (ctc__wait_briefly(&loop->changed, &loop->lock))
            continue;
        pthread_mutex_unlock(&loop->lock);
        caller->status = ctc__still_wanted(&caller->env);
        if (caller->status != CTC_OK)
            atomic_store(&loop->team.failed, true);
        pthread_mutex_lock(&loop->lock);
    }
    pthread_mutex_unlock(&loop->lock);
}

/* Returns how many members, the caller included, are at work. */
static uint32_t start_members(member *members, uint32_t count)
{
    pthread_attr_t attributes;
    uint32_t started = 1;

    if (count == 1 || pthread_attr_init(&attributes) != 0)
        return 1;
    (void)pthread_attr_setstacksize(&attributes, STACK_BYTES);
    while (started < count && ctc__start_thread(&members[started].thread, &attributes,
                                                work_and_tell, &members[started]) == 0)
        started++;
    pthread_attr_destroy(&attributes);
    return started;
}

/* A cancellation may be only the echo of another member's failure. */
static bool explains_better(const member *a, const member *b)
{
    if ((a->status == CTC_ECANCELLED) != (b->status == CTC_ECANCELLED))
        return b->status == CTC_ECANCELLED;
    return a->index < b->index;
}

static ctc_status report(ctc_env *env, const member *members, uint32_t count)
{
    const member *cause = NULL;

    for (uint32_t i = 0; i < count; i++)
        if (members[i].status != CTC_OK && (!cause || explains_better(&members[i], cause)))
            cause = &members[i];
    return cause ? ctc__fail(env, cause->status, "%s", cause->env.message) : CTC_OK;
}

ctc_status ctc__parallel(ctc_env *env, size_t count, uint32_t workers, ctc__task_fn task,
                         void *payload)
{
    shared_loop loop = {{env ? env->team : NULL},
                        task,
                        payload,
                        count,
                        .next = 1, /* index 0 is the caller's */
                        .lock = PTHREAD_MUTEX_INITIALIZER,
                        .changed = PTHREAD_COND_INITIALIZER};
    uint32_t threads = ctc__threads(env), started;
    member alone, *members = &alone;
    ctc_status status;

    if (count == 0)
        return CTC_OK;
    workers = workers == 0 ? threads : CTC_MIN(workers, threads);
    workers = (uint32_t)CTC_MIN(workers, count);
    if (workers > 1 && !(members = ctc__alloc(env, workers, sizeof *members)))
        return CTC_ENOMEM;
    memset(members, 0, workers * sizeof *members);
    for (uint32_t i = 0; i < workers; i++) {
        if (env)
            members[i].env = *env;
        members[i].env.threads = threads / workers + (i < threads % workers);
        members[i].env.team = &loop.team;
        members[i].loop = &loop;
        members[i].env.reported = false;
        members[i].number = i;
        if (i > 0) {
            members[i].env.progress = NULL;
            members[i].env.notice = NULL;
        }
    }
    started = start_members(members, workers);
    work(&members[0]);
    /* A loop that never reports may be one that must not fail. */
    if (members[0].env.progress && members[0].env.reported)
        keep_reporting(&members[0], started - 1);
    for (uint32_t i = 1; i < started; i++)
        pthread_join(members[i].thread, NULL);
    pthread_cond_destroy(&loop.changed);
    pthread_mutex_destroy(&loop.lock);
    if (env && members[0].env.reported) {
        memcpy(env->task, members[0].env.task, sizeof env->task);
        env->done = members[0].env.done;
        env->reported = true;
    }
    status = report(env, members, started);
    if (members != &alone)
        ctc__free(members);
    return status;
}

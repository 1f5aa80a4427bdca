/* Parallel loops. Threads are joined before a loop returns; none is kept. */
#ifndef CTC_BASE_THREADS_H
#define CTC_BASE_THREADS_H

#include "base/env.h"

#include <pthread.h>

/* The most workers that a loop under this env may have. */
uint32_t ctc__threads(const ctc_env *env);

/* `worker` is below the loop's number of workers, for indexing scratch space; worker 0 is the
 * calling thread. `env` is the worker's own, and shares out the threads left for inner loops. */
typedef ctc_status (*ctc__task_fn)(void *payload, size_t index, uint32_t worker, ctc_env *env);

/* Runs task for each index below count, handing indices out in order, on at most `workers` threads
 * (0: ctc__threads). The calling thread, which alone sends notices, runs index 0. Stops early on
 * failure and reports that of the lowest index. If threads cannot be started, fewer do the work. */
ctc_status ctc__parallel(ctc_env *env, size_t count, uint32_t workers, ctc__task_fn task,
                         void *payload);

/* As pthread_cond_wait, but gives up, with false, when it is time to report progress again. */
bool ctc__wait_briefly(pthread_cond_t *changed, pthread_mutex_t *lock);

#endif

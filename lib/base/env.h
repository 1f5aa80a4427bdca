/* The env that every call carries: failing, reporting, and importing callers' structs.
 *
 * A function that fails sets the env's message and returns a status, which its callers pass up
 * with CTC_TRY. Every function accepts a NULL env. An env belongs to one thread at a time, so
 * ctc__parallel gives each worker a copy. */
#ifndef CTC_BASE_ENV_H
#define CTC_BASE_ENV_H

#include "base/number.h"

#include <ctc/env.h>

#include <stdatomic.h>
#include <stdbool.h>

#define CTC_TRY(call)                                                                              \
    do {                                                                                           \
        ctc_status ctc__tried = (call);                                                            \
        if (ctc__tried != CTC_OK)                                                                  \
            return ctc__tried;                                                                     \
    } while (0)

#define CTC_MIN(a, b) ((a) < (b) ? (a) : (b))
#define CTC_MAX(a, b) ((a) > (b) ? (a) : (b))

enum { CTC__MESSAGE_BYTES = 2048, CTC__TASK_BYTES = 128 };

/* The workers of one parallel loop, which all stop when one fails. */
typedef struct ctc__team {
    const struct ctc__team *outer; /* of the enclosing loop, or NULL */
    atomic_bool failed;
} ctc__team;

struct ctc_env {
    ctc_allocator allocator;
    uint32_t threads; /* 0 for one a core */
    int32_t simd;     /* CTC_SIMD_* */
    ctc_progress_fn progress;
    void *progress_payload;
    ctc_notice_fn notice;
    void *notice_payload;
    char task[CTC__TASK_BYTES]; /* a copy, since the last report may outlive its text */
    double done;                /* at the last report, from 0 to 1 */
    bool reported;              /* in a worker's copy: since its loop began */
    const ctc__team *team; /* set in a worker's copy, so that it learns of the others' failures */
    char message[CTC__MESSAGE_BYTES];
};

void ctc__set_message(ctc_env *env, const char *format, ...) CTC__PRINTF(2, 3);
/* Puts "PLACE: " before the current message. */
void ctc__add_place(ctc_env *env, const char *format, ...) CTC__PRINTF(2, 3);

/* Macros, so that compilers and analysers see the status that comes back. */
#define ctc__fail(env, status, ...) (ctc__set_message(env, __VA_ARGS__), (ctc_status)(status))
#define ctc__fail_at(env, status, ...) (ctc__add_place(env, __VA_ARGS__), (ctc_status)(status))

/* Guards a public function against NULL arguments. */
#define CTC_REQUIRE(env, condition)                                                                \
    do {                                                                                           \
        if (!(condition))                                                                          \
            return ctc__fail(env, CTC_EINVAL, "%s: needs %s", __func__, #condition);               \
    } while (0)

/* Only the calling thread's notices are delivered; another worker's are dropped. */
void ctc__notice(ctc_env *env, int32_t kind, const char *format, ...) CTC__PRINTF(3, 4);

/* A copy that gives no notices, for a step that the caller did not ask for. Its message is its own.
 */
ctc_env ctc__quiet(const ctc_env *env);

/* Reports progress. Fails once the caller cancels or another worker of the team has failed. */
ctc_status ctc__progress(ctc_env *env, const char *task, double done);

/* Repeats the last report, from a place that cannot tell how far the job is. */
ctc_status ctc__still_wanted(ctc_env *env);

/* On a monotonic clock. */
double ctc__seconds(void);
/* Reports the time since `start` as a timing notice and returns the time now. */
double ctc__timed(ctc_env *env, const char *phase, double start);

/* Overlays a caller's size-tagged struct, which may be NULL, on `ours`, which holds the defaults.
 * `first_size` is the size of the first released layout. */
ctc_status ctc__import(void *ours, size_t our_size, size_t first_size, const void *theirs,
                       const char *what, ctc_env *env);
/* The body of a public ctc_*_options_init. */
ctc_status ctc__initialize(void *theirs, size_t their_size, const void *defaults, size_t our_size,
                           size_t first_size);
/* Fills as much of a caller's size-tagged struct as both sides know, and zeroes the rest. */
ctc_status ctc__export(void *theirs, const void *ours, size_t our_size, const char *what,
                       ctc_env *env);

#endif

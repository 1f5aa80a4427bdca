#include "base/env.h"

#include <string.h>
#include <time.h>

enum { LARGEST_STRUCT = 4096 };

void ctc__set_message(ctc_env *env, const char *format, ...)
{
    va_list arguments;

    if (!env)
        return;
    va_start(arguments, format);
    ctc__vformat(env->message, sizeof env->message, format, arguments);
    va_end(arguments);
}

void ctc__add_place(ctc_env *env, const char *format, ...)
{
    char place[CTC__MESSAGE_BYTES / 2], cause[CTC__MESSAGE_BYTES];
    va_list arguments;

    if (!env)
        return;
    va_start(arguments, format);
    ctc__vformat(place, sizeof place, format, arguments);
    va_end(arguments);
    memcpy(cause, env->message, sizeof cause);
    ctc__set_message(env, "%s: %s", place, cause);
}

void ctc__notice(ctc_env *env, int32_t kind, const char *format, ...)
{
    char text[CTC__MESSAGE_BYTES];
    va_list arguments;

    if (!env || !env->notice)
        return;
    va_start(arguments, format);
    ctc__vformat(text, sizeof text, format, arguments);
    va_end(arguments);
    env->notice(env->notice_payload, kind, text);
}

static bool team_failed(const ctc__team *team)
{
    while (team && !atomic_load(&team->failed))
        team = team->outer;
    return team != NULL;
}

ctc_status ctc__progress(ctc_env *env, const char *task, double done)
{
    if (!env)
        return CTC_OK;
    if (env->progress && task != env->task) {
        size_t length = strnlen(task, sizeof env->task - 1);

        memcpy(env->task, task, length);
        env->task[length] = '\0';
    }
    env->reported = true;
    env->done = done;
    if (team_failed(env->team) ||
        (env->progress && env->progress(env->progress_payload, task, CTC_MIN(done, 1.0)) != 0))
        return ctc__fail(env, CTC_ECANCELLED, "cancelled");
    return CTC_OK;
}

ctc_status ctc__still_wanted(ctc_env *env)
{
    return env ? ctc__progress(env, env->task, env->done) : CTC_OK;
}

double ctc__seconds(void)
{
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

double ctc__timed(ctc_env *env, const char *phase, double start)
{
    double now = ctc__seconds();

    ctc__notice(env, CTC_NOTICE_TIMING, "%s %.4f", phase, now - start);
    return now;
}

static ctc_status read_size(uint32_t *size, const void *theirs, size_t least, const char *what,
                            ctc_env *env)
{
    memcpy(size, theirs, sizeof *size);
    if (*size < least || *size > LARGEST_STRUCT)
        return ctc__fail(env, CTC_EINVAL, "%s: size is %u; set it to sizeof(%s)", what, *size,
                         what);
    return CTC_OK;
}

ctc_status ctc__import(void *ours, size_t our_size, size_t first_size, const void *theirs,
                       const char *what, ctc_env *env)
{
    const unsigned char *bytes = theirs;
    uint32_t size;

    if (theirs) {
        CTC_TRY(read_size(&size, theirs, first_size, what, env));
        /* Ignoring a newer field would give a plausible result made by the wrong rule. */
        for (size_t i = our_size; i < size; i++)
            if (bytes[i] != 0)
                return ctc__fail(env, CTC_EUNSUPPORTED, "%s: needs a newer libctc", what);
        memcpy(ours, theirs, CTC_MIN(size, our_size));
    }
    size = (uint32_t)our_size;
    memcpy(ours, &size, sizeof size);
    return CTC_OK;
}

ctc_status ctc__initialize(void *theirs, size_t their_size, const void *defaults, size_t our_size,
                           size_t first_size)
{
    const uint32_t size = (uint32_t)their_size;

    if (!theirs || their_size < first_size || their_size > LARGEST_STRUCT)
        return CTC_EINVAL;
    memcpy(theirs, &size, sizeof size);
    return ctc__export(theirs, defaults, our_size, "options", NULL);
}

ctc_status ctc__export(void *theirs, const void *ours, size_t our_size, const char *what,
                       ctc_env *env)
{
    uint32_t size;

    if (!theirs)
        return ctc__fail(env, CTC_EINVAL, "%s: the pointer is NULL", what);
    CTC_TRY(read_size(&size, theirs, 2 * sizeof size, what, env));
    memset(theirs, 0, size);
    memcpy(theirs, ours, CTC_MIN(size, our_size));
    memcpy(theirs, &size, sizeof size);
    return CTC_OK;
}

ctc_env ctc__quiet(const ctc_env *env)
{
    ctc_env quiet = env ? *env : (ctc_env){0};

    quiet.notice = NULL;
    return quiet;
}

/* The calls of ctc/env.h. They lie above memory.c, which reports its failures through env.c. */
#include "base/memory.h"

const char *ctc_version(void)
{
    return CTC_VERSION;
}

const char *ctc_status_text(ctc_status status)
{
    static const char texts[][20] = {"success",        "invalid argument", "out of memory",
                                     "file error",     "malformed file",   "not supported",
                                     "limit exceeded", "cancelled",        "callback failed"};

    return status >= CTC_OK && status <= CTC_ECALLBACK ? texts[status] : "unknown failure";
}

ctc_status ctc_env_new(ctc_env **out, const ctc_allocator *allocator)
{
    ctc_env env = {0};

    CTC_REQUIRE(NULL, out);
    *out = NULL;
    CTC_TRY(ctc__import(&env.allocator, sizeof env.allocator, sizeof env.allocator, allocator,
                        "ctc_allocator", NULL));
    CTC_REQUIRE(NULL, !allocator || (env.allocator.allocate && env.allocator.release));
    *out = ctc__clone(&env, &env, 1, sizeof env);
    return *out ? CTC_OK : CTC_ENOMEM;
}

void ctc_env_free(ctc_env *env)
{
    ctc__free(env);
}

const char *ctc_env_message(const ctc_env *env)
{
    return env ? env->message : "";
}

void ctc_env_set_threads(ctc_env *env, uint32_t threads)
{
    if (env)
        env->threads = CTC_MIN(threads, (uint32_t)CTC_MAX_THREADS);
}

static int32_t best_simd(void)
{
#if defined(__x86_64__)
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma") ||
        !__builtin_cpu_supports("bmi2"))
        return CTC_SIMD_BASELINE;
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
        __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512bw"))
        return CTC_SIMD_AVX512;
    return CTC_SIMD_AVX2;
#else
    return CTC_SIMD_BASELINE;
#endif
}

ctc_status ctc_env_set_simd(ctc_env *env, int32_t level)
{
    CTC_REQUIRE(env, env);
    if (level < CTC_SIMD_BEST || level > best_simd())
        return ctc__fail(env, CTC_EUNSUPPORTED, "this processor lacks vector level %d", level);
    env->simd = level;
    return CTC_OK;
}

int32_t ctc_env_simd(const ctc_env *env)
{
    return env && env->simd != CTC_SIMD_BEST ? env->simd : best_simd();
}

void ctc_env_set_progress(ctc_env *env, ctc_progress_fn progress, void *payload)
{
    if (!env)
        return;
    env->progress = progress;
    env->progress_payload = payload;
}

void ctc_env_set_notice(ctc_env *env, ctc_notice_fn notice, void *payload)
{
    if (!env)
        return;
    env->notice = notice;
    env->notice_payload = payload;
}

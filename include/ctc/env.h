/* Statuses, and the environment through which a call allocates, reports and runs.
 *
 * Conventions of the whole API:
 *  - A call that can fail returns a ctc_status and takes a ctc_env last. Results come first.
 *  - On failure a result handle is NULL and the other arguments are as they were.
 *  - Arguments are borrowed for the call. A returned `const` pointer lives until its owner is
 *    changed or freed. Every ctc_*_free ignores NULL.
 *  - Any number of threads may share handles that they pass as `const`.
 *  - Indices count from 0. Only names and messages number states as HTK does, from 2.
 *  - On Windows, paths are UTF-8.
 *  - A struct that starts with `size` grows at its end; set size to your sizeof. Options that have
 *    an _init function start from it, and the others from zero. Leave `reserved` fields zero. */
#ifndef CTC_ENV_H
#define CTC_ENV_H

#include <stddef.h>
#include <stdint.h>

#if defined(__GNUC__) && !defined(_WIN32)
#define CTC_API __attribute__((visibility("default")))
#else
#define CTC_API
#endif

#ifdef __cplusplus
extern "C" {
#endif

#define CTC_VERSION "1.1.0"

/* The version of the library in use, which may be newer than CTC_VERSION. */
CTC_API const char *ctc_version(void);

/* Treat any unknown nonzero value as failure. */
typedef int32_t ctc_status;
enum {
    CTC_OK = 0,
    CTC_EINVAL = 1,       /* an argument or the data cannot be used */
    CTC_ENOMEM = 2,       /* an allocation failed */
    CTC_EIO = 3,          /* a file could not be read or written */
    CTC_EFORMAT = 4,      /* a file is malformed or damaged */
    CTC_EUNSUPPORTED = 5, /* valid, but beyond this version */
    CTC_ELIMIT = 6,       /* past one of the limits below */
    CTC_ECANCELLED = 7,   /* the progress callback asked to stop */
    CTC_ECALLBACK = 8     /* a caller's criterion or other callback failed */
};

CTC_API const char *ctc_status_text(ctc_status status);

/* An index that refers to nothing. */
#define CTC_NONE UINT32_MAX

enum {
    CTC_MAX_LABEL_BYTES = 65535,
    CTC_MAX_CONTEXTS = 100000000,
    CTC_MAX_QUESTIONS = 1000000,
    CTC_MAX_PATTERNS = 20000000,
    CTC_MAX_DIMENSION = 16384, /* of a stream, windows included */
    CTC_MAX_STREAMS = 32,
    CTC_MAX_STATES = 256,
    CTC_MAX_WINDOWS = 8,
    CTC_MAX_WINDOW_LENGTH = 63,
    CTC_MAX_FOLDS = 256,
    CTC_MAX_THREADS = 1024
};

/* Holds the last error message and the settings below. Use one for each calling thread.
 * NULL is accepted wherever a ctc_env is: the defaults apply and the message is lost. */
typedef struct ctc_env ctc_env;

/* Both functions may be called from several threads at once. They and the payload must outlive
 * every handle made through the environment. `allocate` returns NULL on failure. */
typedef struct ctc_allocator {
    uint32_t size;
    uint32_t reserved; /* zero */
    void *(*allocate)(void *payload, size_t bytes);
    void (*release)(void *payload, void *block);
    void *payload;
} ctc_allocator;

/* A NULL allocator means malloc and free. */
CTC_API ctc_status ctc_env_new(ctc_env **out, const ctc_allocator *allocator);
CTC_API void ctc_env_free(ctc_env *env);

/* The place and cause of the last failure; never NULL. */
CTC_API const char *ctc_env_message(const ctc_env *env);

/* The most threads one call may use; 0, the default, is every available core. Threads end before
 * the call returns, and their number never changes a result. */
CTC_API void ctc_env_set_threads(ctc_env *env, uint32_t threads);

enum { CTC_SIMD_BEST = 0, CTC_SIMD_BASELINE = 1, CTC_SIMD_AVX2 = 2, CTC_SIMD_AVX512 = 3 };

/* Forces a vector level. CTC_EUNSUPPORTED if this processor or build lacks it. */
CTC_API ctc_status ctc_env_set_simd(ctc_env *env, int32_t level);
/* The level in use; never CTC_SIMD_BEST. */
CTC_API int32_t ctc_env_simd(const ctc_env *env);

/* Called on the calling thread, often, with `done` in [0, 1]. A nonzero result cancels the call. */
typedef int32_t (*ctc_progress_fn)(void *payload, const char *task, double done);
CTC_API void ctc_env_set_progress(ctc_env *env, ctc_progress_fn progress, void *payload);

enum { CTC_NOTICE_WARNING = 1, CTC_NOTICE_INFO = 2, CTC_NOTICE_TIMING = 3 };

/* Receives one line at a time, on the calling thread. Ignore kinds that you do not know.
 * A timing line is "PHASE SECONDS". */
typedef void (*ctc_notice_fn)(void *payload, int32_t kind, const char *text);
CTC_API void ctc_env_set_notice(ctc_env *env, ctc_notice_fn notice, void *payload);

#ifdef __cplusplus
}
#endif
#endif

#include "format/htk/store.h"

#include "base/io_error.h"
#include "base/memory.h"
#include "base/platform.h"
#include "base/text.h"

#include <string.h>
#include <unistd.h>

enum { LONG_READ = 128 << 10, SHORT_READ = 8 << 10, NEAR = 32 << 10 };

static ctc_status open_or_read(ctc__store *store, const char *path, ctc_env *env)
{
    ctc__file_info info;
    size_t size;
    int error;

    if (ctc__path_kind(path) != CTC__PATH_REGULAR) {
        CTC_TRY(ctc__read_file(&store->bytes, &size, path, env));
        store->size = size;
        return CTC_OK;
    }
    if ((error = ctc__open_to_read(&store->file, path)) ||
        (error = ctc__descriptor_info(&info, store->file)))
        return ctc__fail_io(env, path, "read", error);
    store->size = info.size;
    store->modified = info.modified;
    return CTC_OK;
}

ctc_status ctc__store_open(ctc__store *store, const char *path, ctc_env *env)
{
    ctc_status status;

    *store = (ctc__store){.file = -1, .path = ctc__strdup(env, path)};
    status = store->path ? open_or_read(store, path, env) : CTC_ENOMEM;
    if (status != CTC_OK)
        ctc__store_close(store);
    return status;
}

void ctc__store_forget(ctc__store *store)
{
    if (store->file >= 0)
        (void)close(store->file);
    ctc__free(store->bytes);
    *store = (ctc__store){.file = -1, .path = store->path};
}

void ctc__store_close(ctc__store *store)
{
    ctc__store_forget(store);
    ctc__free(store->path);
    store->path = NULL;
}

ctc_status ctc__store_changed(const ctc__store *store, ctc_env *env)
{
    return ctc__fail(env, CTC_EIO, "%s: the file changed while it was in use",
                     store->path ? store->path : "a model set");
}

ctc_status ctc__store_read(void *bytes, const ctc__store *store, uint64_t offset, size_t size,
                           ctc_env *env)
{
    size_t got;
    int error;

    if (store->bytes) {
        memcpy(bytes, store->bytes + offset, size);
        return CTC_OK;
    }
    if ((error = ctc__read_at(&got, bytes, size, store->file, offset)))
        return ctc__fail_io(env, store->path, "read", error);
    return got < size ? ctc__store_changed(store, env) : CTC_OK;
}

ctc_status ctc__store_check(const ctc__store *store, ctc_env *env)
{
    ctc__file_info info;
    int error;

    if (store->file < 0)
        return CTC_OK;
    if ((error = ctc__descriptor_info(&info, store->file)))
        return ctc__fail_io(env, store->path, "read", error);
    if (info.size != store->size || info.modified != store->modified)
        return ctc__store_changed(store, env);
    return CTC_OK;
}

ctc_status ctc__window_move(ctc__window_cache *window, const ctc__store *store, uint64_t offset,
                            size_t size, ctc_env *env)
{
    bool onward = offset >= window->offset && offset < window->offset + window->size + NEAR;
    uint64_t ahead = CTC_MIN(store->size - offset, (uint64_t)(onward ? LONG_READ : SHORT_READ));

    size = CTC_MAX(size, (size_t)ahead);
    window->size = 0;
    CTC_TRY(CTC_RESERVE(env, window->bytes, size));
    CTC_TRY(ctc__store_read(window->bytes, store, offset, size, env));
    window->offset = offset;
    window->size = size;
    return CTC_OK;
}

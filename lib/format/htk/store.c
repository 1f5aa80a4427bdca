#include "format/htk/store.h"

#include "base/io_error.h"
#include "base/memory.h"
#include "base/text.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { LONG_READ = 128 << 10, SHORT_READ = 8 << 10, NEAR = 32 << 10 };

static ctc_status open_or_read(ctc__store *store, const char *path, ctc_env *env)
{
    struct stat info;
    size_t size;

    if (stat(path, &info) != 0 || !S_ISREG(info.st_mode)) {
        CTC_TRY(ctc__read_file(&store->bytes, &size, path, env));
        store->size = size;
        return CTC_OK;
    }
    store->file = open(path, O_RDONLY | O_CLOEXEC);
    if (store->file < 0 || fstat(store->file, &info) != 0)
        return ctc__fail_io(env, path, "read", errno);
    store->size = (uint64_t)info.st_size;
    store->modified = info.st_mtim;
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
    if (store->bytes) {
        memcpy(bytes, store->bytes + offset, size);
        return CTC_OK;
    }
    for (size_t done = 0; done < size;) {
        ssize_t got = pread(store->file, (char *)bytes + done, size - done, (off_t)(offset + done));

        if (got == 0)
            return ctc__store_changed(store, env);
        if (got < 0 && errno != EINTR)
            return ctc__fail_io(env, store->path, "read", errno);
        done += got < 0 ? 0 : (size_t)got;
    }
    return CTC_OK;
}

ctc_status ctc__store_check(const ctc__store *store, ctc_env *env)
{
    struct stat info;

    if (store->file < 0)
        return CTC_OK;
    if (fstat(store->file, &info) != 0)
        return ctc__fail_io(env, store->path, "read", errno);
    if ((uint64_t)info.st_size != store->size || info.st_mtim.tv_sec != store->modified.tv_sec ||
        info.st_mtim.tv_nsec != store->modified.tv_nsec)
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

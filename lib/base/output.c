#include "base/output.h"

#include "base/buffer.h"
#include "base/io_error.h"
#include "base/memory.h"
#include "base/names.h"
#include "base/number.h"
#include "base/platform.h"

#include <ctc/file.h>

#include <errno.h>
#include <string.h>
#include <unistd.h>

enum { BUFFER_BYTES = 1 << 17, MOST_ATTEMPTS = 100 };

struct ctc__output {
    ctc__buffer pending;
    int descriptor;
    int error; /* the errno of the first failure */
    bool replacing;
    char path[CTC__PATH_BYTES];      /* as the caller gave it */
    char target[CTC__PATH_BYTES];    /* with links followed */
    char temporary[CTC__PATH_BYTES]; /* empty when writing directly */
};

static int create_temporary(ctc__output *output)
{
    const int folder_length = (int)(ctc__base_name(output->target) - output->target);
    int error = EEXIST;

    output->replacing = ctc__path_kind(output->target) == CTC__PATH_REGULAR;
    for (int attempt = 0; attempt < MOST_ATTEMPTS && error == EEXIST; attempt++) {
        double unique[] = {ctc__seconds(), getpid(), (double)(uintptr_t)output, attempt};

        if (ctc__format(output->temporary, CTC__PATH_BYTES, "%.*s.ctc-%012llx.tmp", folder_length,
                        output->target,
                        (unsigned long long)(ctc__hash(unique, sizeof unique) >> 16)) >=
            CTC__PATH_BYTES)
            error = ENAMETOOLONG;
        else
            error = ctc__create(&output->descriptor, output->temporary,
                                output->replacing ? output->target : NULL);
    }
    if (error)
        output->temporary[0] = '\0';
    return error;
}

static int open_target(ctc__output *output)
{
    int error = ctc__follow_links(output->target);

    if (!error)
        error = ctc__open_in_place(&output->descriptor, output->target);
    return error || output->descriptor >= 0 ? error : create_temporary(output);
}

ctc_status ctc__output_open(ctc__output **out, const char *path, ctc_env *env)
{
    size_t length = strlen(path);
    ctc__output *output;
    ctc_status status;

    *out = NULL;
    if (length >= CTC__PATH_BYTES)
        return ctc__fail(env, CTC_EIO, "%.80s...: cannot write: the name is too long", path);
    output = ctc__zalloc(env, 1, sizeof *output);
    if (!output)
        return CTC_ENOMEM;
    output->pending.env = env;
    output->descriptor = -1;
    memcpy(output->path, path, length + 1);
    memcpy(output->target, path, length + 1);
    /* Taken at once, so that appends seldom allocate. */
    output->pending.status = CTC_RESERVE(env, output->pending.data, 2 * BUFFER_BYTES);
    if (output->pending.status == CTC_OK)
        output->error = open_target(output);
    status =
        output->error ? ctc__fail_io(env, path, "write", output->error) : output->pending.status;
    if (status != CTC_OK) {
        (void)ctc__output_close(output, status);
        return status;
    }
    *out = output;
    return CTC_OK;
}

static void emit(ctc__output *output, const void *bytes, size_t size)
{
    if (size > 0 && !output->error && output->pending.status == CTC_OK)
        output->error = ctc__write_all(output->descriptor, bytes, size);
}

static void drain(ctc__output *output, size_t least)
{
    if (output->pending.size < least)
        return;
    emit(output, output->pending.data, output->pending.size);
    output->pending.size = 0;
}

void ctc__output_add(ctc__output *output, const void *bytes, size_t size)
{
    if (size >= BUFFER_BYTES) {
        drain(output, 0);
        emit(output, bytes, size);
        return;
    }
    ctc__buffer_add(&output->pending, bytes, size);
    drain(output, BUFFER_BYTES);
}

void ctc__output_puts(ctc__output *output, const char *text)
{
    ctc__output_add(output, text, strlen(text));
}

void ctc__output_printf(ctc__output *output, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    ctc__buffer_vprintf(&output->pending, format, arguments);
    va_end(arguments);
    drain(output, BUFFER_BYTES);
}

ctc_status ctc__output_flush(ctc__output *output)
{
    drain(output, 0);
    if (output->error)
        return ctc__fail_io(output->pending.env, output->path, "write", output->error);
    return output->pending.status;
}

static ctc_status commit(ctc__output *output)
{
    int error;

    CTC_TRY(ctc__output_flush(output));
    error = output->replacing ? ctc__sync(output->descriptor) : 0;
    /* A network file system may report a full disk only at close. */
    if (close(output->descriptor) != 0 && errno != EINTR && !error)
        error = errno;
    output->descriptor = -1;
    if (!error && output->temporary[0])
        error = ctc__rename(output->temporary, output->target);
    return error ? ctc__fail_io(output->pending.env, output->path, "write", error) : CTC_OK;
}

ctc_status ctc__output_close(ctc__output *output, ctc_status status)
{
    if (!output)
        return status;
    if (status == CTC_OK)
        status = commit(output);
    if (output->descriptor >= 0)
        (void)close(output->descriptor);
    if (status != CTC_OK && output->temporary[0])
        (void)ctc__remove_file(output->temporary);
    ctc__free(output->pending.data);
    ctc__free(output);
    return status;
}

ctc_status ctc__write_file(const char *path, const void *bytes, size_t size, ctc_env *env)
{
    ctc__output *output;

    CTC_TRY(ctc__output_open(&output, path, env));
    ctc__output_add(output, bytes, size);
    return ctc__output_close(output, CTC_OK);
}

ctc_status ctc_file_write(const char *path, const void *bytes, size_t size, ctc_env *env)
{
    CTC_REQUIRE(env, path && (bytes || size == 0));
    return ctc__write_file(path, bytes, size, env);
}

void ctc__make_folders(char *path)
{
    for (char *slash = path; *slash && (slash = strchr(slash + 1, '/'));) {
        *slash = '\0';
        (void)ctc__make_folder(path);
        *slash = '/';
    }
}

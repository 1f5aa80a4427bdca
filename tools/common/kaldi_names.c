#include "common/kaldi_names.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static bool is_standard(const char *name)
{
    return *name == '\0' || strcmp(name, "-") == 0;
}

static int read_stream(ctc_kaldi_file *file, FILE *stream)
{
    for (size_t capacity = 1 << 16;; capacity *= 2) {
        char *bytes = realloc((void *)file->bytes, capacity);

        if (!bytes)
            return cli_error(CLI_FAILED, "%s: out of memory", file->name);
        file->bytes = bytes;
        file->length += fread(bytes + file->length, 1, capacity - file->length, stream);
        if (ferror(stream))
            return cli_error(CLI_FAILED, "%s: cannot read: %s", file->name, strerror(errno));
        if (file->length < capacity)
            return 0;
    }
}

static FILE *start_command(const char *command, bool writing)
{
    FILE *stream = platform_open_command(command, writing);

    if (!stream)
        (void)cli_error(CLI_FAILED, "cannot run \"%s\": %s", command, strerror(errno));
    return stream;
}

static int end_command(FILE *stream, const char *name)
{
    const int status = platform_close_command(stream);

    if (status > 0)
        return cli_error(CLI_FAILED, "\"%s\" failed with status %d", name, status);
    return status == 0 ? 0 : cli_error(CLI_FAILED, "\"%s\" did not finish", name);
}

int kaldi_open(ctc_kaldi_file *file, const char *name)
{
    const size_t length = strlen(name);
    char *command;
    FILE *stream;
    int failed;

    *file = (ctc_kaldi_file){is_standard(name) ? "standard input" : name};
    if (is_standard(name))
        return read_stream(file, stdin);
    if (name[length - 1] != '|')
        return 0;
    command = calloc(length, 1);
    if (!command)
        return cli_error(CLI_FAILED, "out of memory");
    stream = start_command(memcpy(command, name, length - 1), false);
    free(command);
    if (!stream)
        return CLI_FAILED;
    failed = read_stream(file, stream);
    return end_command(stream, name) || failed;
}

void kaldi_close(ctc_kaldi_file *file)
{
    free((void *)file->bytes);
    file->bytes = NULL;
}

bool kaldi_output_is_path(const char *name)
{
    return !is_standard(name) && *name != '|';
}

int kaldi_write(const char *name, const void *bytes, size_t size, ctc_env *env)
{
    FILE *stream;
    bool written;

    if (kaldi_output_is_path(name))
        return cli_finish(ctc_file_write(name, bytes, size, env), env);
    if (is_standard(name)) {
        /* The console reports a failure as the program ends. */
        (void)fwrite(bytes, 1, size, stdout);
        return 0;
    }
    stream = start_command(name + 1, true);
    if (!stream)
        return CLI_FAILED;
    written = fwrite(bytes, 1, size, stream) == size && fflush(stream) == 0;
    if (end_command(stream, name) != 0)
        return CLI_FAILED;
    return written ? 0 : cli_error(CLI_FAILED, "\"%s\" did not take the whole tree", name);
}

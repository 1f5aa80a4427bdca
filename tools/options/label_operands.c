#include "options/label_operands.h"

#include <dirent.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static bool make_room(label_operands *labels, size_t more)
{
    ctc_labels **files = realloc(labels->files, (labels->file_count + 1) * sizeof(ctc_labels *));
    const char **contexts;

    if (!files)
        return false;
    labels->files = files;
    if (labels->count + more <= labels->capacity)
        return true;
    contexts = realloc(labels->contexts, 2 * (labels->count + more) * sizeof *contexts);
    if (!contexts)
        return false;
    labels->contexts = contexts;
    labels->capacity = 2 * (labels->count + more);
    return true;
}

static int add_file(label_operands *labels, const char *path, ctc_env *env)
{
    ctc_labels *file;
    ctc_status status = ctc_labels_load(&file, path, env);

    if (status != CTC_OK)
        return cli_finish(status, env);
    if (!make_room(labels, ctc_labels_count(file))) {
        ctc_labels_free(file);
        return cli_error(CLI_FAILED, "out of memory");
    }
    labels->files[labels->file_count++] = file;
    for (uint32_t i = 0; i < ctc_labels_count(file); i++)
        labels->contexts[labels->count++] = ctc_labels_contexts(file)[i];
    return 0;
}

static int is_label_file(const struct dirent *entry)
{
    const char *extension = strrchr(entry->d_name, '.');

    return entry->d_name[0] != '.' && extension && strcmp(extension, ".lab") == 0;
}

static int add_member(label_operands *labels, const char *folder, const char *name, ctc_env *env)
{
    char *path;
    int status;

    if (asprintf(&path, "%s/%s", folder, name) < 0)
        return cli_error(CLI_FAILED, "out of memory");
    status = add_file(labels, path, env);
    free(path);
    return status;
}

int label_operands_add(label_operands *labels, const char *path, ctc_env *env)
{
    struct dirent **entries;
    int count = scandir(path, &entries, is_label_file, alphasort), status = 0;

    if (count < 0)
        return add_file(labels, path, env);
    if (count == 0)
        status = cli_error(CLI_FAILED, "%s: the folder has no .lab files", path);
    for (int i = 0; i < count; i++) {
        if (status == 0)
            status = add_member(labels, path, entries[i]->d_name, env);
        free(entries[i]);
    }
    free(entries);
    return status;
}

void label_operands_free(label_operands *labels)
{
    for (size_t i = 0; i < labels->file_count; i++)
        ctc_labels_free(labels->files[i]);
    free(labels->files);
    free(labels->contexts);
}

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

static bool is_label_file(const char *name)
{
    const char *extension = strrchr(name, '.');

    return name[0] != '.' && extension && strcmp(extension, ".lab") == 0;
}

/* The caller frees the paths and their array, even after a failure. */
static bool list_members(char ***paths, size_t *count, DIR *listing, const char *folder)
{
    for (const struct dirent *entry; (entry = readdir(listing));) {
        const size_t size = strlen(folder) + strlen(entry->d_name) + 2;
        char **grown;

        if (!is_label_file(entry->d_name))
            continue;
        grown = realloc(*paths, (*count + 1) * sizeof *grown);
        if (!grown)
            return false;
        *paths = grown;
        if (!(grown[*count] = malloc(size)))
            return false;
        snprintf(grown[(*count)++], size, "%s/%s", folder, entry->d_name);
    }
    return true;
}

static int compare_paths(const void *a, const void *b)
{
    return strcmp(*(char *const *)a, *(char *const *)b);
}

int label_operands_add(label_operands *labels, const char *path, ctc_env *env)
{
    DIR *listing = opendir(path);
    char **members = NULL;
    size_t count = 0;
    int status = 0;

    if (!listing)
        return add_file(labels, path, env);
    if (!list_members(&members, &count, listing, path))
        status = cli_error(CLI_FAILED, "out of memory");
    else if (count == 0)
        status = cli_error(CLI_FAILED, "%s: the folder has no .lab files", path);
    else
        qsort(members, count, sizeof *members, compare_paths);
    closedir(listing);
    for (size_t i = 0; i < count; i++) {
        if (status == 0)
            status = add_file(labels, members[i], env);
        free(members[i]);
    }
    free(members);
    return status;
}

void label_operands_free(label_operands *labels)
{
    for (size_t i = 0; i < labels->file_count; i++)
        ctc_labels_free(labels->files[i]);
    free(labels->files);
    free(labels->contexts);
}

#include "dropin/hhed/outputs.h"

static const char *without_dot(const char *path)
{
    while (path[0] == '.' && path[1] == '/')
        path += 1 + strspn(path + 1, "/");
    return path;
}

static ctc__held_file *find(const ctc__outputs *outputs, const char *path)
{
    for (size_t i = 0; i < outputs->count; i++)
        if (strcmp(without_dot(outputs->files[i].path), without_dot(path)) == 0)
            return &outputs->files[i];
    return NULL;
}

ctc_status ctc__outputs_add(ctc__held_file **file, ctc__outputs *outputs, const char *directory,
                            const char *name)
{
    ctc__buffer path = {.env = outputs->env};

    CTC_TRY(CTC_RESERVE(outputs->env, outputs->files, outputs->count + 1));
    ctc__buffer_printf(&path, "%s%s%s", directory ? directory : "", directory ? "/" : "", name);
    *file = path.status == CTC_OK ? find(outputs, path.data) : NULL;
    if (*file && (*file)->set)
        path.status =
            ctc__fail(path.env, CTC_EINVAL, "%s: two MMFs would be saved there", path.data);
    if (path.status != CTC_OK) {
        ctc__free(path.data);
        return path.status;
    }
    if (*file) {
        ctc__free((*file)->path);
        ctc__free((*file)->content.data);
    } else {
        *file = &outputs->files[outputs->count++];
    }
    **file = (ctc__held_file){path.data, {.env = outputs->env}};
    return CTC_OK;
}

ctc_status ctc__outputs_read(ctc__text *text, const ctc__outputs *outputs, const char *path)
{
    const ctc__held_file *held = find(outputs, path);

    if (held)
        return ctc__text_from_memory(text, path, held->content.data, held->content.size,
                                     outputs->env);
    return ctc__text_open(text, path, outputs->env);
}

static ctc_status write_file(ctc__held_file *file, ctc_env *env)
{
    CTC_TRY(file->content.status);
    CTC_TRY(ctc__output_open(&file->output, file->path, env));
    if (file->set)
        CTC_TRY(ctc__mmf_write(file->output, file->set, file->file, file->form, env));
    else if (file->content.size > 0)
        ctc__output_add(file->output, file->content.data, file->content.size);
    return ctc__output_flush(file->output);
}

ctc_status ctc__outputs_close(ctc__outputs *outputs, ctc_status status)
{
    for (size_t i = 0; i < outputs->count && status == CTC_OK; i++)
        status = write_file(&outputs->files[i], outputs->env);
    for (size_t i = 0; i < outputs->count; i++) {
        status = ctc__output_close(outputs->files[i].output, status);
        ctc__free(outputs->files[i].path);
        ctc__free(outputs->files[i].content.data);
    }
    ctc__free(outputs->files);
    *outputs = (ctc__outputs){outputs->env};
    return status;
}

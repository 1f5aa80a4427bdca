/* From files to a model set: which files are read, and what is kept of each. */
#include "format/htk/mmf_read.h"

#include "base/platform.h"

/* A file that starts with anything but a macro may be in another encoding, or no MMF at all. */
static ctc_status decode_if_needed(ctc__store *store, ctc_env *env)
{
    unsigned char start[2] = {'~', 'o'};
    ctc__text text;
    char *bytes;

    CTC_TRY(ctc__store_read(start, store, 0, (size_t)CTC_MIN(store->size, sizeof start), env));
    if (start[0] != 0 && start[1] != 0 && start[0] < 0xfe && start[0] != 0x1f)
        return CTC_OK;
    bytes = ctc__zalloc(env, (size_t)store->size + 1, 1);
    if (!bytes)
        return CTC_ENOMEM;
    if (ctc__store_read(bytes, store, 0, (size_t)store->size, env) != CTC_OK) {
        ctc__free(bytes);
        return CTC_EIO;
    }
    CTC_TRY(ctc__text_adopt(&text, store->path, bytes, (size_t)store->size, env));
    ctc__store_forget(store);
    store->bytes = text.data;
    store->size = text.size;
    return CTC_OK;
}

/* Leaves the store's byte order as it was found to be, and says if pieces may lie in it. */
static ctc_status read_store(ctc__store *store, bool *binary, ctc__loader *load)
{
    ctc__scan *scan = &load->parser.scan;
    ctc_status status;

    *scan = (ctc__scan){*store, load->env};
    scan->store.swap = !CTC__BIG_ENDIAN;
    load->type = 0;
    status = ctc__scan_seek(scan, 0);
    while (status == CTC_OK && scan->code != CTC__END_OF_FILE)
        status = ctc__read_definition(load);
    if (status != CTC_OK && status != CTC_ECANCELLED && status != CTC_EIO) {
        if (load->type)
            ctc__add_place(load->env, "~%c \"%.300s\"", load->type, load->name.data);
        ctc__scan_place(scan);
    }
    store->swap = scan->store.swap;
    *binary = scan->seen_binary;
    load->set->stock_htk_binary |= scan->stock_htk;
    load->set->hts_binary |= scan->seen_binary && !scan->stock_htk;
    ctc__scan_free(scan);
    return status == CTC_OK ? ctc__store_check(store, load->env) : status;
}

/* A binary MMF stays open, and its pdfs stay in it. */
static ctc_status read_mmf(ctc__loader *load, const char *path)
{
    ctc__hmm_set *set = load->set;
    ctc__store store;
    uint32_t number;
    bool binary;

    CTC_TRY(ctc__store_open(&store, path, load->env));
    CTC_TRY(ctc__set_add_store(&number, set, &store, load->env));
    CTC_TRY(decode_if_needed(&set->stores[number], load->env));
    load->parser.store = number;
    /* A copy, since the stores move as pieces are added. */
    store = set->stores[number];
    CTC_TRY(read_store(&store, &binary, load));
    set->stores[number].swap = store.swap;
    if (!binary)
        ctc__store_forget(&set->stores[number]);
    return CTC_OK;
}

/* Any other file is copied and closed, since there may be more of them than can be open at once. */
static ctc_status read_small_file(ctc__loader *load, const char *path)
{
    ctc__store store;
    ctc_status status;
    bool binary;

    CTC_TRY(ctc__store_open(&store, path, load->env));
    load->parser.store = CTC_NONE;
    status = decode_if_needed(&store, load->env);
    if (status == CTC_OK)
        status = read_store(&store, &binary, load);
    ctc__store_close(&store);
    return status;
}

static ctc_status find_own_file(ctc__buffer *path, const ctc__model_files *files, const char *name)
{
    path->size = 0;
    ctc__buffer_printf(path, "%s%s%s%s%s", files->directory ? files->directory : "",
                       files->directory ? "/" : "", name, files->extension ? "." : "",
                       files->extension ? files->extension : "");
    return path->status;
}

static ctc_status read_own_files(ctc__loader *load, const ctc__model_files *files,
                                 ctc__buffer *path)
{
    for (uint32_t model = 0; model < load->set->list.model_count; model++) {
        if (load->models[model].states > 0)
            continue;
        load->own_model = load->set->list.model_name[model];
        CTC_TRY(find_own_file(path, files, load->own_model));
        if (ctc__path_kind(path->data) != CTC__PATH_REGULAR)
            continue;
        CTC_TRY(read_small_file(load, path->data));
        if (load->models[model].states == 0)
            return ctc__fail(load->env, CTC_EFORMAT, "%s: it holds no model", path->data);
    }
    return CTC_OK;
}

/* `files` may be NULL. `path` is scratch. */
static ctc_status check_defined(const ctc__loader *load, const ctc__model_files *files,
                                ctc__buffer *path)
{
    const ctc__model_list *list = &load->set->list;
    uint32_t missing = 0, example = 0;

    for (uint32_t i = list->model_count; i-- > 0;)
        if (load->models[i].states == 0) {
            missing++;
            example = i;
        }
    if (missing == 0)
        return CTC_OK;
    if (files)
        CTC_TRY(find_own_file(path, files, list->model_name[example]));
    return ctc__fail(load->env, CTC_EFORMAT,
                     "%u of the list's %u models %s not defined, such as %.300s%s%s", missing,
                     list->model_count, missing == 1 ? "is" : "are", list->model_name[example],
                     files ? ", and there is no file " : "", files ? path->data : "");
}

static void warn(const ctc__loader *load, const char *place)
{
    if (load->bad_rows > CTC__WARNED_ROWS)
        ctc__notice(load->env, CTC_NOTICE_WARNING, "%s: %u transition rows in all do not sum to 1",
                    place, load->bad_rows);
    if (load->unlisted > 0)
        ctc__notice(load->env, CTC_NOTICE_WARNING,
                    "%s: models left out because the list lacks them: %u", place, load->unlisted);
}

static ctc__loader start_loader(ctc__hmm_set *set, ctc_env *env)
{
    return (ctc__loader){{.set = set, .key.env = env},
                         set,
                         .env = env,
                         .first_macro = set->macro_count,
                         .name.env = env};
}

static ctc_status finish_loader(ctc__loader *load, ctc_status status)
{
    ctc__free(load->parser.tokens);
    ctc__free(load->parser.key.data);
    ctc__free(load->name.data);
    return status;
}

static ctc_status load_models(ctc__hmm **models, ctc__hmm_set *set, const char *const *paths,
                              size_t count, const ctc__model_files *files, ctc_env *env)
{
    const char *place = count > 0 ? paths[count - 1] : files->directory ? files->directory : ".";
    ctc__loader load = start_loader(set, env);
    ctc__buffer path = {.env = env};
    ctc_status status = CTC_OK;

    load.models = *models = ctc__zalloc(env, set->list.model_count, sizeof **models);
    if (!load.models)
        return CTC_ENOMEM;
    for (size_t i = 0; i < count && status == CTC_OK; i++) {
        load.file = (uint32_t)i;
        status = read_mmf(&load, paths[i]);
    }
    if (status == CTC_OK && files)
        status = read_own_files(&load, files, &path);
    if (status == CTC_OK && (status = check_defined(&load, files, &path)) != CTC_OK)
        ctc__add_place(env, "%s", place);
    if (status == CTC_OK)
        warn(&load, place);
    ctc__free(path.data);
    return finish_loader(&load, status);
}

ctc_status ctc__mmf_load(ctc__hmm_set *set, const char *const *paths, size_t count, ctc_env *env)
{
    CTC_REQUIRE(env, count > 0);
    return load_models(&set->models, set, paths, count, NULL, env);
}

ctc_status ctc__mmf_load_with_files(ctc__hmm_set *set, const char *const *paths, size_t count,
                                    const ctc__model_files *files, ctc_env *env)
{
    return load_models(&set->models, set, paths, count, files, env);
}

ctc_status ctc__mmf_load_floors(ctc__hmm_set *set, const char *path, ctc_env *env)
{
    ctc__loader load = start_loader(set, env);

    return finish_loader(&load, read_small_file(&load, path));
}

ctc_status ctc__mmf_load_other(ctc__hmm **models, ctc__hmm_set *set, const char *path, ctc_env *env)
{
    uint32_t keys = set->macro_keys.count;
    uint32_t *bound = ctc__clone(env, set->bound, keys, sizeof *bound);
    ctc_status status = bound ? load_models(models, set, &path, 1, NULL, env) : CTC_ENOMEM;

    if (bound && keys > 0)
        memcpy(set->bound, bound, keys * sizeof *bound);
    ctc__free(bound);
    return status;
}

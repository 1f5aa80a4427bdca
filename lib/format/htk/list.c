#include "format/htk/list.h"

#include "format/text/htk_string.h"

#include <string.h>

enum { HASH_BUCKETS = 250007, WARNED_LINES = 5 };

static uint32_t hashed(char byte)
{
    return (uint32_t)(int32_t)(signed char)byte;
}

/* Each byte multiplies the hash by 31. Four at a time need not wait for one another. */
uint64_t ctc__hash_order_key(const char *name, uint32_t number)
{
    const char *end = name + strlen(name);
    uint32_t hash = 0;

    for (; end - name >= 4; name += 4)
        hash =
            31 * 31 * 31 * 31 * hash + (31 * 31 * 31 * hashed(name[0]) + 31 * 31 * hashed(name[1]) +
                                        31 * hashed(name[2]) + hashed(name[3]));
    for (; name < end; name++)
        hash = 31 * hash + hashed(*name);
    return (uint64_t)(hash % HASH_BUCKETS) << 32 | (uint32_t)~number;
}

/* A counting sort by one byte, which keeps the order of equals. */
static void sort_by_byte(uint64_t *sorted, const uint64_t *keys, size_t count, int shift)
{
    size_t next[UINT8_MAX + 2] = {0};

    for (size_t i = 0; i < count; i++)
        next[(uint8_t)(keys[i] >> shift) + 1]++;
    for (size_t byte = 1; byte <= UINT8_MAX; byte++)
        next[byte] += next[byte - 1];
    for (size_t i = 0; i < count; i++)
        sorted[next[(uint8_t)(keys[i] >> shift)]++] = keys[i];
}

void ctc__hash_order_sort(uint64_t *keys, size_t count)
{
    for (int shift = 0; shift < 64; shift += 16) {
        sort_by_byte(keys + count, keys, count, shift);
        sort_by_byte(keys, keys + count, count, shift + 8);
    }
    for (size_t i = 0; i < count; i++)
        keys[i] = (uint32_t)~keys[i];
}

/* Numbers the models, given for each logical name the number of its physical name. */
static ctc_status link_models(ctc__model_list *list, const uint32_t *physical, ctc_env *env)
{
    uint32_t names = list->names.count, count = 0, *name_of_model;
    uint64_t *keys;

    CTC_TRY(CTC_RESERVE(env, list->target, list->logical_count));
    CTC_TRY(CTC_RESERVE(env, list->model_of_name, names));
    CTC_TRY(CTC_RESERVE(env, list->model_name, list->logical_count));
    keys = ctc__alloc(env, list->logical_count, 2 * sizeof *keys);
    if (!keys)
        return CTC_ENOMEM;
    memset(list->model_of_name, 0xff, names * sizeof *list->model_of_name);
    for (uint32_t i = 0; i < list->logical_count; i++)
        if (list->model_of_name[physical[i]] == CTC_NONE) {
            list->model_of_name[physical[i]] = 0;
            keys[count++] = ctc__hash_order_key(list->names.text[physical[i]], i);
        }
    ctc__hash_order_sort(keys, count);
    name_of_model = list->target; /* until the targets are known */
    for (uint32_t model = 0; model < count; model++)
        name_of_model[model] = physical[keys[model]];
    ctc__free(keys);
    CTC_TRY(ctc__names_line_up(&list->names, name_of_model, count, env));
    for (uint32_t model = 0; model < count; model++) {
        list->model_of_name[name_of_model[model]] = model;
        list->model_name[model] = list->names.text[name_of_model[model]];
    }
    for (uint32_t i = 0; i < list->logical_count; i++)
        list->target[i] = list->model_of_name[physical[i]];
    list->model_count = count;
    return CTC_OK;
}

/* Adds the line's logical name. *physical is NULL unless it is an alias. */
static ctc_status read_line(char **physical, ctc__model_list *list, char *line, ctc_env *env)
{
    char *logical, *extra;
    uint32_t number;

    CTC_TRY(ctc__htk_string_take(&logical, &line, env));
    CTC_TRY(ctc__htk_string_take(physical, &line, env));
    CTC_TRY(ctc__htk_string_take(&extra, &line, env));
    if (extra)
        return ctc__fail(env, CTC_EFORMAT,
                         "a line of a model list has one name, or a logical and "
                         "a physical one, but this has more");
    if (strlen(logical) > CTC_MAX_LABEL_BYTES || list->logical_count >= CTC_MAX_CONTEXTS)
        return ctc__fail(env, CTC_ELIMIT, "the limits are %d models and %d bytes a name",
                         CTC_MAX_CONTEXTS, CTC_MAX_LABEL_BYTES);
    CTC_TRY(ctc__names_add(&number, &list->names, logical, strlen(logical), env));
    if (number < list->logical_count)
        return ctc__fail(env, CTC_EFORMAT, "%.300s is listed twice", logical);
    list->logical_count++;
    return CTC_OK;
}

/* As in "a-t+"o, where the quotes are SAMPA's stress marks. */
static bool has_text_after_quote(const char *line)
{
    const char *at = line + 1;

    if (*line != '"' && *line != '\'')
        return false;
    while (*at && *at != *line)
        at += 1 + (*at == '\\' && at[1]);
    return *at && at[1] && !ctc__is_space(at[1]);
}

static ctc_status read_lines(ctc__model_list *list, char ***aliases, ctc__text *text, ctc_env *env)
{
    uint32_t doubtful = 0;

    for (char *line; (line = ctc__text_line(text));) {
        ctc_status status;

        if (*line == '\0')
            continue;
        if (has_text_after_quote(line) && doubtful++ < WARNED_LINES)
            ctc__notice(env, CTC_NOTICE_WARNING,
                        "%s:%zu: text follows the closing quote in %.300s, so as in HHEd the line "
                        "is read as two names, an alias and its model; if it is one name, put a "
                        "backslash before its first quote",
                        text->name, text->line, line);
        CTC_TRY(CTC_RESERVE(env, *aliases, (size_t)list->logical_count + 1));
        status = read_line(*aliases + list->logical_count, list, line, env);
        if (status != CTC_OK)
            return ctc__fail_at(env, status, "%s:%zu", text->name, text->line);
    }
    if (doubtful > WARNED_LINES)
        ctc__notice(env, CTC_NOTICE_WARNING, "%s: %u lines in all have text after a closing quote",
                    text->name, doubtful);
    return *aliases ? CTC_OK : ctc__fail(env, CTC_EFORMAT, "%s: it lists no models", text->name);
}

ctc_status ctc__model_list_read(ctc__model_list *list, ctc__text *text, ctc_env *env)
{
    char **aliases = NULL;
    uint32_t *physical = NULL;
    ctc_status status = read_lines(list, &aliases, text, env);

    if (status == CTC_OK)
        status = CTC_RESERVE(env, physical, list->logical_count);
    for (uint32_t i = 0; status == CTC_OK && i < list->logical_count; i++) {
        physical[i] = i;
        if (aliases[i])
            status =
                ctc__names_add(&physical[i], &list->names, aliases[i], strlen(aliases[i]), env);
    }
    if (status == CTC_OK)
        status = link_models(list, physical, env);
    ctc__free(aliases);
    ctc__free(physical);
    return status;
}

ctc_status ctc__model_list_load(ctc__model_list *list, const char *path, ctc_env *env)
{
    ctc__text text;
    ctc_status status;

    CTC_TRY(ctc__text_open(&text, path, env));
    status = ctc__model_list_read(list, &text, env);
    ctc__text_close(&text);
    return status;
}

ctc_status ctc__model_list_make(ctc__model_list *list, const char *const *names, uint32_t count,
                                ctc_env *env)
{
    uint32_t *physical = ctc__alloc(env, count, sizeof *physical);
    ctc_status status = physical ? CTC_OK : CTC_ENOMEM;

    for (uint32_t i = 0; i < count && status == CTC_OK; i++)
        status = ctc__names_add(&physical[i], &list->names, names[i], strlen(names[i]), env);
    list->logical_count = list->names.count;
    if (status == CTC_OK)
        status = link_models(list, physical, env);
    ctc__free(physical);
    return status;
}

void ctc__model_list_merge(ctc__model_list *list, uint32_t *into)
{
    uint32_t kept = 0;

    for (uint32_t name = 0; name < list->names.count; name++) {
        uint32_t model = list->model_of_name[name];

        if (model != CTC_NONE && into[model] != model)
            list->model_of_name[name] = CTC_NONE;
    }
    for (uint32_t model = 0; model < list->model_count; model++) {
        if (into[model] == model)
            list->model_name[kept] = list->model_name[model];
        into[model] = into[model] == model ? kept++ : into[into[model]];
    }
    list->model_count = kept;
    for (uint32_t name = 0; name < list->names.count; name++)
        if (list->model_of_name[name] != CTC_NONE)
            list->model_of_name[name] = into[list->model_of_name[name]];
    for (uint32_t name = 0; name < list->logical_count; name++)
        list->target[name] = into[list->target[name]];
}

void ctc__model_list_free(ctc__model_list *list)
{
    ctc__names_free(&list->names);
    ctc__free(list->target);
    ctc__free(list->model_of_name);
    ctc__free(list->model_name);
    *list = (ctc__model_list){0};
}

uint32_t ctc__model_list_find(const ctc__model_list *list, const char *name)
{
    uint32_t number = ctc__names_find(&list->names, name, strlen(name));

    if (number == CTC_NONE)
        return CTC_NONE;
    if (list->model_of_name[number] != CTC_NONE || number >= list->logical_count)
        return list->model_of_name[number];
    return list->target[number];
}

void ctc__model_list_put_name(ctc__buffer *out, const ctc__model_list *list, uint32_t name)
{
    const char *logical = list->names.text[name], *physical = list->model_name[list->target[name]];

    ctc__htk_string_add(out, logical, false);
    if (physical != logical) {
        ctc__buffer_puts(out, " ");
        ctc__htk_string_add(out, physical, false);
    }
    ctc__buffer_puts(out, "\n");
}

void ctc__model_list_put(ctc__buffer *out, const ctc__model_list *list)
{
    uint64_t *order = ctc__alloc(out->env, list->logical_count, 2 * sizeof *order);

    if (!order) {
        out->status = CTC_ENOMEM;
        return;
    }
    for (uint32_t i = 0; i < list->logical_count; i++)
        order[i] = ctc__hash_order_key(list->names.text[i], i);
    ctc__hash_order_sort(order, list->logical_count);
    for (uint32_t i = 0; i < list->logical_count; i++)
        ctc__model_list_put_name(out, list, (uint32_t)order[i]);
    ctc__free(order);
}

#include "format/corpus/mlf.h"

#include "base/buffer.h"
#include "base/platform.h"
#include "format/text/written_name.h"
#include "question/pattern.h"

#include <string.h>

#define HEADER "#!MLF!#"
#define BLANKS " \t\n\v\f"

bool ctc__is_mlf(const ctc__text *text)
{
    return strncmp(text->data + strspn(text->data, BLANKS), HEADER, strlen(HEADER)) == 0;
}

static const char *base_name(const char *path)
{
    const char *slash = strrchr(path, '/');

    return slash ? slash + 1 : path;
}

/* *word is "" at the line's end. */
static ctc_status take_word(char **word, char **line, ctc_env *env)
{
    unsigned seen = 0;

    *line += strspn(*line, BLANKS);
    return ctc__written_name_take(word, &seen, line, env);
}

static ctc_status parse_heading(ctc__mlf_entry *entry, char *line, ctc_env *env)
{
    char *arrow, *folder, *dot;

    CTC_TRY(take_word(&entry->pattern, &line, env));
    CTC_TRY(take_word(&arrow, &line, env));
    CTC_TRY(take_word(&folder, &line, env));
    if (*arrow && (!*folder || *line || (strcmp(arrow, "->") != 0 && strcmp(arrow, "=>") != 0)))
        return ctc__fail(env, CTC_EFORMAT,
                         "expected a pattern such as \"*/NAME.lab\", alone or with -> \"FOLDER\"");
    entry->folder = *arrow ? folder : NULL;
    entry->deep = arrow[0] == '=';
    /* HTK on Windows writes paths with backslashes. */
    for (char *at = entry->pattern; (at = strchr(at, '\\'));)
        *at = '/';
    /* Aligners write .rec where HTK looks for .lab, so any extension will do. */
    dot = strrchr(entry->pattern, '.');
    if (dot && dot >= base_name(entry->pattern))
        *dot = '\0';
    return CTC_OK;
}

static bool is_heading(const char *line, const char *end)
{
    const size_t length = strlen(".lab\"");

    while (end > line && ctc__is_space(end[-1]))
        end--;
    return *line == '"' && (size_t)(end - line) > length &&
           (memcmp(end - length, ".lab\"", length) == 0 ||
            memcmp(end - length, ".rec\"", length) == 0);
}

/* Moves past the line that holds only a dot, changing nothing on the way. */
static ctc_status skip_labels(ctc__mlf_entry *entry, ctc__text *text, ctc_env *env)
{
    entry->start = text->offset;
    while (text->offset < text->size) {
        const char *line = text->data + text->offset, *first = line + strspn(line, " \t");
        size_t length = strcspn(line, "\n");

        entry->end = text->offset;
        text->offset = CTC_MIN(text->offset + length + 1, text->size);
        text->line++;
        if (*first == '.' && first + 1 + strspn(first + 1, " \t") == line + length)
            return CTC_OK;
        if (is_heading(first, line + length))
            return ctc__text_fail(text, env, "the entry before this one does not end with a dot");
    }
    text->line = entry->line;
    return ctc__text_fail(text, env, "this entry does not end with a dot; is the file cut short?");
}

/* Goes backwards, so that each key's chain is in the order of the file. */
static ctc_status chain_by_key(ctc__mlf *mlf, ctc_env *env)
{
    mlf->firsts = ctc__alloc(env, mlf->count, sizeof *mlf->firsts);
    if (!mlf->firsts)
        return CTC_ENOMEM;
    memset(mlf->firsts, 0xff, mlf->count * sizeof *mlf->firsts);
    for (uint32_t e = mlf->count; e-- > 0;) {
        const char *key = base_name(mlf->entries[e].pattern);
        uint32_t index;

        if (strpbrk(key, "*?"))
            key = "*";
        CTC_TRY(ctc__names_add(&index, &mlf->keys, key, strlen(key), env));
        mlf->entries[e].next = mlf->firsts[index];
        mlf->firsts[index] = e;
    }
    return CTC_OK;
}

ctc_status ctc__mlf_index(ctc__mlf *mlf, ctc__text *text, ctc_env *env)
{
    for (char *line; (line = ctc__text_line(text));) {
        ctc__mlf_entry entry = {.line = text->line};

        if (!*line || strcmp(line, HEADER) == 0)
            continue;
        if (parse_heading(&entry, line, env) != CTC_OK)
            return ctc__fail_at(env, CTC_EFORMAT, "%s:%zu", text->name, text->line);
        if (!entry.folder)
            CTC_TRY(skip_labels(&entry, text, env));
        if (mlf->count == INT32_MAX)
            return ctc__fail(env, CTC_ELIMIT, "%s: more than %d entries", text->name, INT32_MAX);
        CTC_TRY(CTC_RESERVE(env, mlf->entries, (size_t)mlf->count + 1));
        mlf->entries[mlf->count++] = entry;
    }
    return chain_by_key(mlf, env);
}

void ctc__mlf_free(ctc__mlf *mlf)
{
    ctc__free(mlf->entries);
    ctc__free(mlf->firsts);
    ctc__names_free(&mlf->keys);
}

/* HTK matches a feature file's whole path, of which an utterance's name is only the end. So as many
 * of the pattern's last components as the name has must match it. */
static bool matches(const char *pattern, const char *utterance)
{
    const char *tail = pattern + strlen(pattern), *name = utterance + strlen(utterance);

    for (;; tail--, name--) {
        while (tail > pattern && tail[-1] != '/')
            tail--;
        while (name > utterance && name[-1] != '/')
            name--;
        if (tail == pattern || name == utterance)
            return ctc__pattern_match(tail, name);
    }
}

static ctc_status find_in_folder(char **path, const ctc__mlf_entry *entry, const char *utterance,
                                 ctc_env *env)
{
    ctc__buffer candidate = {.env = env};

    for (size_t at = strlen(utterance); at-- > 0;) {
        if (at > 0 && utterance[at - 1] != '/')
            continue;
        candidate.size = 0;
        ctc__buffer_printf(&candidate, "%s/%s.lab", entry->folder, utterance + at);
        if (candidate.status == CTC_OK && ctc__path_kind(candidate.data) != CTC__PATH_ABSENT) {
            *path = candidate.data;
            return CTC_OK;
        }
        if (!entry->deep)
            break;
    }
    ctc__free(candidate.data);
    return candidate.status;
}

static uint32_t first_with_key(const ctc__mlf *mlf, const char *key)
{
    uint32_t index = ctc__names_find(&mlf->keys, key, strlen(key));

    return index == CTC_NONE ? CTC_NONE : mlf->firsts[index];
}

ctc_status ctc__mlf_find(const ctc__mlf_entry **entry, char **path, const ctc__mlf *mlf,
                         const char *utterance, ctc_env *env)
{
    uint32_t named = first_with_key(mlf, base_name(utterance)), wild = first_with_key(mlf, "*");
    const char *searched = NULL;

    *path = NULL;
    while (named != CTC_NONE || wild != CTC_NONE) {
        uint32_t *earlier = named < wild ? &named : &wild;

        *entry = &mlf->entries[*earlier];
        *earlier = (*entry)->next;
        if (!matches((*entry)->pattern, utterance))
            continue;
        if (!(*entry)->folder)
            return CTC_OK;
        CTC_TRY(find_in_folder(path, *entry, utterance, env));
        if (*path)
            return CTC_OK;
        searched = (*entry)->folder;
    }
    return ctc__fail(env, CTC_EFORMAT, "no labels for utterance %s%s%s", utterance,
                     searched ? " in the folder " : "", searched ? searched : "");
}

/* The file that gives each utterance's group, as people type it or spreadsheets save it. */
#include "format/corpus/utterance_list.h"

#include "base/buffer.h"
#include "base/text.h"

#include <string.h>

#define SEPARATORS "\t,;|"

enum { LISTED_GROUPS = 20 };

/* The end of a field: the first of the separators outside its quotes. */
static char *field_end(char *field, const char *separators)
{
    char *at = field + strspn(field, " "), *closing;

    while (*at == '"' && (closing = strchr(at + 1, '"')))
        field = at = closing + 1;
    return field + strcspn(field, separators);
}

/* Returns the first field, and moves past it and the blanks that follow. */
static char *cut(char **cursor, const char *separators)
{
    char *field = *cursor, *end = field_end(field, separators);

    *cursor = *end ? end + 1 + strspn(end + 1, " \t") : end;
    *end = '\0';
    return field;
}

/* An index, the utterance and the group are the most that a line is read for. */
enum { COLUMNS = 3 };

typedef struct row {
    char *fields[COLUMNS];
    uint32_t utterances[COLUMNS]; /* that each field names, or CTC_NONE */
    size_t line;
} row;

typedef struct group_file {
    ctc__text text;
    row *rows;
    size_t count;
    bool unnamed_first; /* the first line's first field is empty, as it is above an index */
    ctc__buffer name;
    ctc__names groups;
} group_file;

/* The spreadsheet's separator that comes first is the line's. With none, blanks part two fields. */
static ctc_status add_row(group_file *file, char *line, const ctc__names *utterances, ctc_env *env)
{
    char separator[2] = "";
    row *added;

    CTC_TRY(CTC_RESERVE(env, file->rows, file->count + 1));
    if (file->count == 0)
        file->unnamed_first = strspn(line, SEPARATORS) > 0 || strncmp(line, "\"\"", 2) == 0;
    else if (strspn(line, SEPARATORS) > 0 && line[strspn(line, SEPARATORS)])
        file->unnamed_first = false; /* the whole table is set in from the edge */
    line += strspn(line, SEPARATORS);
    *separator = *field_end(line, SEPARATORS);
    added = &file->rows[file->count++];
    added->line = file->text.line;
    for (int i = 0; i < COLUMNS; i++) {
        const char *name;

        added->fields[i] = ctc__field_unwrap(cut(&line, *separator || i > 0 ? separator : " "));
        file->name.size = 0;
        ctc__buffer_puts(&file->name, added->fields[i]);
        CTC_TRY(file->name.status);
        name = ctc__utterance_name(file->name.data);
        added->utterances[i] = ctc__names_find(utterances, name, strlen(name));
    }
    return CTC_OK;
}

/* How many different utterances a column names. `marks` has room for them all. */
static uint32_t count_named(uint32_t *marks, const group_file *file, int column,
                            const ctc__names *utterances)
{
    uint32_t count = 0;

    memset(marks, 0, utterances->count * sizeof *marks);
    for (size_t i = 0; i < file->count; i++)
        if (file->rows[i].utterances[column] != CTC_NONE)
            count += marks[file->rows[i].utterances[column]]++ == 0;
    return count;
}

/* Whether the first of three columns only numbers the rows, as pandas and R write it. Numbered
 * speakers differ in that they repeat. `column` has the utterances. */
static ctc_status starts_with_index(bool *index, const group_file *file, int column, ctc_env *env)
{
    ctc__names numbers = {0};
    ctc_status status = CTC_OK;

    *index = true;
    for (size_t i = 0; i < file->count && *index && status == CTC_OK; i++) {
        const char *first = file->rows[i].fields[0];
        uint32_t known = numbers.count, at = 0;

        if (file->rows[i].utterances[column] == CTC_NONE)
            continue;
        status = ctc__names_add(&at, &numbers, first, strlen(first), env);
        *index = *file->rows[i].fields[2] &&
                 (file->unnamed_first || (at == known && !first[strspn(first, "0123456789")]));
    }
    ctc__names_free(&numbers);
    return status;
}

/* After any index, the utterances are in whichever of two columns names more of them, and the
 * groups in the other. */
static ctc_status choose_columns(int *utterance, int *group, uint32_t *marks,
                                 const group_file *file, const ctc__names *utterances, ctc_env *env)
{
    uint32_t named[COLUMNS];
    bool index = false;
    int later;

    for (int i = 0; i < COLUMNS; i++)
        named[i] = count_named(marks, file, i, utterances);
    later = named[2] > named[1] ? 2 : 1;
    if (named[later] >= named[0])
        CTC_TRY(starts_with_index(&index, file, later, env));
    *utterance = index ? later : named[1] > named[0];
    *group = (index ? 3 : 1) - *utterance;
    return CTC_OK;
}

static ctc_status assign_groups(uint32_t *groups, group_file *file, const ctc__names *utterances,
                                ctc_env *env)
{
    int column, group_column;

    CTC_TRY(choose_columns(&column, &group_column, groups, file, utterances, env));
    memset(groups, 0xff, utterances->count * sizeof *groups);
    for (size_t i = 0; i < file->count; i++) {
        uint32_t u = file->rows[i].utterances[column], group;
        const char *name = file->rows[i].fields[group_column];

        if (u == CTC_NONE)
            continue;
        file->text.line = file->rows[i].line;
        if (!*name)
            return ctc__text_fail(&file->text, env, "no group follows utterance %s",
                                  utterances->text[u]);
        CTC_TRY(ctc__names_add(&group, &file->groups, name, strlen(name), env));
        if (groups[u] != CTC_NONE && groups[u] != group)
            return ctc__text_fail(&file->text, env, "utterance %s is in both %s and %s",
                                  utterances->text[u], file->groups.text[groups[u]], name);
        groups[u] = group;
    }
    for (uint32_t u = 0; u < utterances->count; u++)
        if (groups[u] == CTC_NONE)
            return ctc__fail(env, CTC_EFORMAT,
                             "%s: utterance %s has no group; each line should be UTTERANCE GROUP",
                             file->text.name, utterances->text[u]);
    return CTC_OK;
}

/* A misspelt speaker would be a group of its own, and so fall in two folds. */
static ctc_status report_groups(const group_file *file, ctc_env *env)
{
    ctc__buffer list = {.env = env};

    for (uint32_t g = 0; g < CTC_MIN(file->groups.count, (uint32_t)LISTED_GROUPS); g++)
        ctc__buffer_printf(&list, "%s\"%s\"", g ? ", " : "", file->groups.text[g]);
    if (list.status == CTC_OK)
        ctc__notice(env, CTC_NOTICE_INFO, "%s: groups (%u): %s%s", file->text.name,
                    file->groups.count, list.data,
                    file->groups.count > LISTED_GROUPS ? ", ..." : "");
    ctc__free(list.data);
    return list.status;
}

static ctc_status parse_groups(uint32_t *groups, group_file *file, const ctc__names *utterances,
                               ctc_env *env)
{
    for (char *line; (line = ctc__text_line(&file->text));)
        if (*line)
            CTC_TRY(add_row(file, line, utterances, env));
    CTC_TRY(assign_groups(groups, file, utterances, env));
    if (file->groups.count == utterances->count && utterances->count > 2)
        ctc__notice(env, CTC_NOTICE_WARNING,
                    "%s: each utterance has a group of its own; is the column beside the "
                    "utterances the right one?",
                    file->text.name);
    return report_groups(file, env);
}

ctc_status ctc__utterance_groups_read(uint32_t *groups, uint32_t *count,
                                      const ctc__names *utterances, const char *path, ctc_env *env)
{
    group_file file = {.name.env = env};
    ctc_status status;

    CTC_TRY(ctc__text_open(&file.text, path, env));
    status = parse_groups(groups, &file, utterances, env);
    *count = file.groups.count;
    ctc__names_free(&file.groups);
    ctc__free(file.rows);
    ctc__free(file.name.data);
    ctc__text_close(&file.text);
    return status;
}

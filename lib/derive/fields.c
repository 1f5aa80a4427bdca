#include "derive/fields.h"

#include "derive/values.h"

#include <stdlib.h>
#include <string.h>

/* One format's columns on their way into fields. */
typedef struct joiner {
    ctc__fields *fields;
    const ctc__names *labels;
    const ctc__label_formats *formats;
    uint32_t format;
    ctc__column *columns;
    uint32_t known;     /* fields from earlier formats */
    uint32_t next;      /* the first of them that this format has not passed */
    ctc__buffer text;   /* scratch */
    ctc__pool *scratch; /* lasts for this format */
    ctc_env *env;
} joiner;

static const ctc__label_format *format_of(const joiner *j)
{
    return &j->formats->items[j->format];
}

/* Marks with nothing ever between them act as one. */
static bool is_empty(const joiner *j, uint32_t column)
{
    const ctc__names *texts = &j->columns[column].texts;

    return texts->count == 1 && texts->length[0] == 0;
}

/* Marks `first` to `past`, end to end, or NULL if memory runs out. */
static const char *join_marks(joiner *j, uint32_t first, uint32_t past)
{
    const char *const *marks = format_of(j)->delimiters;
    size_t size = 1;
    char *text;

    for (uint32_t i = first; i < past; i++)
        size += strlen(marks[i]);
    text = ctc__pool_zalloc(&j->fields->pool, j->env, size, 1);
    for (size_t i = first, used = 0; text && i < past; used += strlen(marks[i++]))
        memcpy(text + used, marks[i], strlen(marks[i]));
    return text;
}

static ctc_status find_place(ctc__place *place, joiner *j, uint32_t column)
{
    const uint32_t last = format_of(j)->fields - 1;
    uint32_t from = column, to = column;

    while (from > 0 && is_empty(j, from - 1))
        from--;
    while (to < last && is_empty(j, to + 1))
        to++;
    *place = (ctc__place){join_marks(j, from - (from > 0), column),
                          join_marks(j, column, to + (to < last)), from == 0, to == last};
    return place->before && place->after ? CTC_OK : CTC_ENOMEM;
}

/* 2 if both sides agree, 1 if one does and the other is an end of either label, and else 0. */
static int likeness(const ctc__place *a, const ctc__place *b)
{
    const bool before = a->at_start == b->at_start && strcmp(a->before, b->before) == 0;
    const bool after = a->at_end == b->at_end && strcmp(a->after, b->after) == 0;

    if (before && after)
        return 2;
    return (before && *a->before && a->at_end != b->at_end) ||
           (after && *a->after && a->at_start != b->at_start);
}

/* The field of an earlier format that stands in much the same place, or NULL. */
static ctc__field *find_field(joiner *j, const ctc__place *place)
{
    for (int wanted = 2; wanted > 0; wanted--)
        for (uint32_t f = j->next; f < j->known; f++)
            for (uint32_t p = 0; p < j->fields->items[f].place_count; p++)
                if (likeness(&j->fields->items[f].places[p], place) == wanted) {
                    j->next = f + 1;
                    return &j->fields->items[f];
                }
    return NULL;
}

/* After the nearest key before the column, and its number among that key's fields. */
static ctc_status name_field(ctc__field *field, joiner *j, uint32_t column)
{
    const ctc__label_format *format = format_of(j);
    ctc__names *names = &j->fields->names;
    uint32_t first = column, number = 1, index;
    size_t length;

    while (first > 0 && !ctc__mark_is_key(format->delimiters[first - 1]))
        number += !is_empty(j, --first);
    j->text.size = 0;
    if (first == 0) {
        ctc__buffer_printf(&j->text, format->fields == 1 ? "label" : "p%u", number);
    } else {
        const char *key = format->delimiters[first - 1];

        ctc__buffer_add(&j->text, key + 1, strlen(key) - 2);
        if (number > 1 || (column + 1 < format->fields && !is_empty(j, column + 1) &&
                           !ctc__mark_is_key(format->delimiters[column])))
            ctc__buffer_printf(&j->text, "%u", number);
    }
    length = j->text.size;
    for (uint32_t repeat = 2;
         j->text.status == CTC_OK && ctc__names_find(names, j->text.data, j->text.size) != CTC_NONE;
         repeat++) {
        j->text.size = length;
        ctc__buffer_printf(&j->text, ".%u", repeat);
    }
    CTC_TRY(j->text.status);
    CTC_TRY(ctc__names_add(&index, names, j->text.data, j->text.size, j->env));
    field->name = names->text[index];
    return CTC_OK;
}

static ctc_status new_field(ctc__field **out, joiner *j, uint32_t column)
{
    ctc__fields *fields = j->fields;
    uint32_t *value_of = ctc__pool_alloc(&fields->pool, j->env, j->labels->count, sizeof *value_of);

    if (!value_of)
        return CTC_ENOMEM;
    for (uint32_t i = 0; i < j->labels->count; i++)
        value_of[i] = CTC_NONE;
    CTC_TRY(CTC_RESERVE(j->env, fields->items, (size_t)fields->count + 1));
    *out = &fields->items[fields->count++];
    **out = (ctc__field){.value_of = value_of};
    return name_field(*out, j, column);
}

static ctc_status join_column(joiner *j, uint32_t index)
{
    const ctc__column *column = &j->columns[index];
    uint32_t *renumbered = ctc__pool_alloc(j->scratch, j->env, column->texts.count, sizeof(int));
    uint32_t same = 0;
    ctc__field *field;
    ctc__place place;

    if (!renumbered)
        return CTC_ENOMEM;
    CTC_TRY(find_place(&place, j, index));
    if (!(field = find_field(j, &place)))
        CTC_TRY(new_field(&field, j, index));
    while (same < field->place_count && likeness(&field->places[same], &place) != 2)
        same++;
    if (same == field->place_count)
        field->places[field->place_count++] = place;
    for (uint32_t i = 0; i < column->texts.count; i++)
        CTC_TRY(ctc__names_add(&renumbered[i], &field->texts, column->texts.text[i],
                               column->texts.length[i], j->env));
    for (uint32_t i = 0, row = 0; i < j->labels->count; i++)
        if (j->formats->of_label[i] == j->format)
            field->value_of[i] = renumbered[column->text_of[row++]];
    return CTC_OK;
}

static ctc_status join_format(ctc__fields *fields, const ctc__label_formats *formats,
                              uint32_t format, const ctc__names *labels, ctc_env *env)
{
    const uint32_t count = formats->items[format].fields;
    ctc__pool scratch = {0};
    joiner j = {fields,
                labels,
                formats,
                format,
                .known = fields->count,
                .text.env = env,
                .scratch = &scratch,
                .env = env};
    ctc_status status = CTC_ENOMEM;

    if ((j.columns = ctc__pool_zalloc(&scratch, env, count, sizeof *j.columns)))
        status = ctc__columns_read(j.columns, &scratch, formats, format, labels, env);
    for (uint32_t i = 0; i < count && status == CTC_OK; i++)
        if (!is_empty(&j, i))
            status = join_column(&j, i);
    for (uint32_t i = 0; j.columns && i < count; i++)
        ctc__names_free(&j.columns[i].texts);
    ctc__free(j.text.data);
    ctc__pool_free(&scratch);
    return status;
}

static int compare_values(const void *first, const void *second)
{
    const ctc__value *a = first, *b = second;

    if (a->is_number != b->is_number)
        return b->is_number - a->is_number;
    if (a->steps != b->steps)
        return a->steps < b->steps ? -1 : 1;
    if (a->labels != b->labels)
        return a->labels > b->labels ? -1 : 1;
    return strcmp(a->text, b->text);
}

static ctc_status sort_values(ctc__field *field, ctc__pool *pool, uint32_t labels, ctc_env *env)
{
    const uint32_t count = field->texts.count;
    ctc__value *values = ctc__pool_zalloc(pool, env, count, sizeof *values);
    uint32_t *rank = ctc__pool_alloc(pool, env, count, sizeof *rank);

    if (pool->failed)
        return CTC_ENOMEM;
    field->numeric = ctc__spelling_find(&field->spelling, &field->texts);
    for (uint32_t v = 0; v < count; v++) {
        values[v].text = field->texts.text[v];
        values[v].is_number =
            field->numeric &&
            ctc__spelling_read(&values[v].steps, &field->spelling, values[v].text);
    }
    for (uint32_t i = 0; i < labels; i++) {
        if (field->value_of[i] == CTC_NONE)
            field->lacked = true;
        else
            values[field->value_of[i]].labels++;
    }
    qsort(values, count, sizeof *values, compare_values);
    for (uint32_t v = 0; v < count; v++)
        rank[ctc__names_find(&field->texts, values[v].text, strlen(values[v].text))] = v;
    for (uint32_t i = 0; i < labels; i++)
        if (field->value_of[i] != CTC_NONE)
            field->value_of[i] = rank[field->value_of[i]];
    field->values = values;
    field->value_count = count;
    return CTC_OK;
}

ctc_status ctc__fields_find(ctc__fields *fields, const ctc__names *labels, ctc_env *env)
{
    ctc__label_formats formats = {0};
    ctc_status status = ctc__label_formats_find(&formats, labels, env);

    if (status == CTC_OK && formats.items[0].fields == 1)
        status =
            ctc__fail(env, CTC_EINVAL, "labels such as %.200s have no punctuation to part them",
                      labels->text[0]);
    for (uint32_t i = 0; i < formats.count && status == CTC_OK; i++)
        status = join_format(fields, &formats, i, labels, env);
    for (uint32_t i = 0; i < fields->count && status == CTC_OK; i++)
        status = sort_values(&fields->items[i], &fields->pool, labels->count, env);
    ctc__label_formats_free(&formats);
    return status;
}

void ctc__fields_free(ctc__fields *fields)
{
    for (uint32_t i = 0; i < fields->count; i++)
        ctc__names_free(&fields->items[i].texts);
    ctc__free(fields->items);
    ctc__names_free(&fields->names);
    ctc__pool_free(&fields->pool);
}

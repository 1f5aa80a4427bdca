#include "derive/patterns.h"

#include "question/pattern.h"
#include "question/portable.h"

#include <string.h>

typedef struct checker {
    ctc__fields *fields;
    const ctc__names *labels;
    ctc__field *field;       /* the one being checked */
    ctc__names taken;        /* what its patterns would find where they should not */
    const ctc__field *rival; /* the last field in which they would */
    bool numbers_taken;      /* any number may turn up there */
    ctc__buffer text;
    ctc_env *env;
} checker;

static bool is_whole_label(const ctc__place *place)
{
    return !*place->before && !*place->after;
}

void ctc__place_pattern(ctc__buffer *pattern, const ctc__place *place, const char *value)
{
    /* RHVoice reads a pattern with no star as if one ended it, so both engines are given that. */
    const bool open_end = !place->at_end || place->at_start;

    pattern->size = 0;
    ctc__buffer_add(pattern, "*", !place->at_start);
    ctc__buffer_puts(pattern, place->before);
    ctc__buffer_puts(pattern, value);
    ctc__buffer_puts(pattern, place->after);
    ctc__buffer_add(pattern, "*", open_end);
}

/* A field that holds only "xx" in these labels may hold numbers in others. */
static bool may_hold_numbers(const ctc__field *field)
{
    return field->numeric || field->value_count == 1;
}

static ctc_status note_taken(checker *c, const ctc__field *other, const char *text, size_t length,
                             bool is_whole_value)
{
    uint32_t index;

    if (other == c->field && is_whole_value)
        return CTC_OK;
    CTC_TRY(ctc__names_add(&index, &c->taken, text, length, c->env));
    if (may_hold_numbers(other) && (is_whole_value || ctc__is_plain_number(c->taken.text[index])))
        c->numbers_taken = true;
    else if (ctc__names_find(&c->field->texts, text, length) == CTC_NONE)
        return CTC_OK;
    c->rival = other;
    return CTC_OK;
}

/* Notes each text that stands between the marks of `place` within another value and its marks. */
static ctc_status search_value(checker *c, const ctc__place *place, const ctc__field *other,
                               const ctc__place *there, const char *value)
{
    const size_t before = strlen(place->before), after = strlen(place->after);
    const size_t value_start = strlen(there->before), value_end = value_start + strlen(value);
    const char *text;

    c->text.size = 0;
    ctc__buffer_puts(&c->text, there->before);
    ctc__buffer_puts(&c->text, value);
    ctc__buffer_puts(&c->text, there->after);
    CTC_TRY(c->text.status);
    text = c->text.data;
    for (size_t start = before; start <= (place->at_start ? before : c->text.size); start++) {
        if (strncmp(text + start - before, place->before, before) != 0)
            continue;
        for (size_t end = start; end + after <= c->text.size; end++)
            if ((!place->at_end || end + after == c->text.size) &&
                strncmp(text + end, place->after, after) == 0)
                CTC_TRY(note_taken(c, other, text + start, end - start,
                                   start == value_start && end == value_end));
    }
    return CTC_OK;
}

static ctc_status search_field(checker *c, const ctc__place *place, const ctc__field *other)
{
    for (const ctc__place *there = other->places; there < other->places + other->place_count;
         there++) {
        if ((place->at_start && !there->at_start) || (place->at_end && !there->at_end))
            continue;
        for (uint32_t v = 0; v < other->value_count; v++) {
            const char *value = other->values[v].text;

            /* Most pairs of places share no mark. */
            if (!*place->before || strchr(there->before, *place->before) ||
                strchr(value, *place->before))
                CTC_TRY(search_value(c, place, other, there, value));
        }
    }
    return CTC_OK;
}

/* A value with marks in it could match across several fields, which only whole labels show. */
static bool could_span(const ctc__place *place, const ctc__value *value)
{
    return is_whole_label(place) || !*value->text ||
           (!value->is_number && strpbrk(value->text, "!\"#$%&'()+,-./:;<=>@[\\]^_`{|}~"));
}

static bool matches_others(const checker *c, const char *pattern, uint32_t value)
{
    for (uint32_t i = 0; i < c->labels->count; i++)
        if (c->field->value_of[i] != value && ctc__pattern_match(pattern, c->labels->text[i]))
            return true;
    return false;
}

static ctc_status check_value(checker *c, uint32_t index)
{
    const ctc__field *field = c->field;
    ctc__value *value = &field->values[index];

    value->unsafe = strpbrk(value->text, "*?") ||
                    (c->numbers_taken && ctc__is_plain_number(value->text)) ||
                    ctc__names_find(&c->taken, value->text, strlen(value->text)) != CTC_NONE;
    for (uint32_t p = 0; p < field->place_count && !value->unsafe; p++) {
        ctc__place_pattern(&c->text, &field->places[p], value->text);
        CTC_TRY(c->text.status);
        value->unsafe =
            ctc__pattern_portability(c->text.data) != CTC__PORTABLE ||
            (could_span(&field->places[p], value) && matches_others(c, c->text.data, index));
    }
    return ctc__still_wanted(c->env);
}

static ctc_status leave_out(checker *c)
{
    char *reason;

    c->text.size = 0;
    if (!c->rival || c->rival == c->field)
        ctc__buffer_puts(&c->text, "no pattern can tell its values from other text");
    else
        ctc__buffer_printf(&c->text, "its patterns would also match in %s", c->rival->name);
    CTC_TRY(c->text.status);
    if (!(reason = ctc__pool_alloc(&c->fields->pool, c->env, c->text.size + 1, 1)))
        return CTC_ENOMEM;
    c->field->left_out = memcpy(reason, c->text.data, c->text.size + 1);
    return CTC_OK;
}

static ctc_status check_field(checker *c)
{
    const ctc__field *field = c->field;
    const uint32_t count = field->numeric ? field->value_count
                                          : CTC_MIN(field->value_count, (uint32_t)CTC__MAX_SYMBOLS);
    uint32_t unsafe = 0;
    bool unsafe_number = false;

    for (uint32_t p = 0; p < field->place_count; p++)
        for (uint32_t f = 0; f < c->fields->count && !is_whole_label(&field->places[p]); f++)
            CTC_TRY(search_field(c, &field->places[p], &c->fields->items[f]));
    for (uint32_t v = 0; v < count; v++) {
        CTC_TRY(check_value(c, v));
        unsafe += field->values[v].unsafe;
        unsafe_number |= field->values[v].unsafe && field->values[v].is_number;
    }
    /* Where most symbols are unsafe, the rest are safe only until a new label shows otherwise. */
    return unsafe_number || (field->numeric ? unsafe == count : 2 * unsafe > count) ? leave_out(c)
                                                                                    : CTC_OK;
}

ctc_status ctc__fields_check_patterns(ctc__fields *fields, const ctc__names *labels, ctc_env *env)
{
    ctc_status status = CTC_OK;

    for (uint32_t f = 0; f < fields->count && status == CTC_OK; f++) {
        checker c = {fields, labels, &fields->items[f], .text.env = env, .env = env};

        if (ctc__field_varies(c.field))
            status = check_field(&c);
        ctc__names_free(&c.taken);
        ctc__free(c.text.data);
    }
    return status;
}

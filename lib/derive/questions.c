#include "derive/questions.h"

#include "derive/patterns.h"
#include "question/set.h"

#include <string.h>

enum {
    MOST_THRESHOLDS = 63,  /* with them a field's numbers fill one group of the search */
    LEAST_THRESHOLDS = 8,  /* however long their lists */
    MOST_LISTED = 1 << 14, /* in all of a field's thresholds, since an engine tries each in turn */
    LEAST_NEGATIVE_RANGE = 99,
    NAME_BYTES = 48 /* after which a set's name only counts its other values */
};

/* One question at a time, as it is put together. */
typedef struct writer {
    ctc_questions *questions;
    const ctc__field *field;
    ctc__buffer name, text;
    ctc__names patterns;
    ctc_env *env;
} writer;

static ctc_status add_patterns(writer *w, const char *value)
{
    for (uint32_t p = 0, index; p < w->field->place_count; p++) {
        ctc__place_pattern(&w->text, &w->field->places[p], value);
        CTC_TRY(w->text.status);
        CTC_TRY(ctc__names_add(&index, &w->patterns, w->text.data, w->text.size, w->env));
    }
    return CTC_OK;
}

static void start_name(writer *w, const char *relation)
{
    w->name.size = 0;
    ctc__buffer_puts(&w->name, w->field->name);
    ctc__buffer_puts(&w->name, relation);
}

/* Appends the question, unless the set has it already under this name. */
static ctc_status add_question(writer *w)
{
    const size_t length = w->name.size;

    CTC_TRY(w->name.status);
    /* Tree files hold names bare, where HHEd would misread these. */
    for (char *c = w->name.data; (c = strpbrk(c, " \t\r\n\v\f\"'\\"));)
        *c = '_';
    for (uint32_t repeat = 2, same;
         (same = ctc_questions_find(w->questions, w->name.data)) != CTC_NONE; repeat++) {
        if (ctc__question_has_patterns(w->questions, same, w->patterns.text, w->patterns.count))
            return CTC_OK;
        w->name.size = length;
        ctc__buffer_printf(&w->name, ".%u", repeat);
        CTC_TRY(w->name.status);
    }
    return ctc__questions_add_at(w->questions, w->name.data, w->patterns.text, w->patterns.count, 0,
                                 w->env);
}

static ctc_status add_equality(writer *w, uint32_t value)
{
    ctc__names_truncate(&w->patterns, 0);
    start_name(w, "==");
    ctc__buffer_puts(&w->name, w->field->values[value].text);
    CTC_TRY(add_patterns(w, w->field->values[value].text));
    return add_question(w);
}

/* Patterns cannot say "however low", so a signed field's lists start well below its lowest. */
static int64_t lowest_listed(const ctc__field *field)
{
    const int64_t lowest = field->values[0].steps;

    if (field->spelling.form == CTC__NUMBER_NOTE ||
        (lowest >= 0 && field->spelling.form != CTC__NUMBER_PLUS_MINUS))
        return 0;
    return CTC_MAX(CTC_MIN(2 * lowest, -LEAST_NEGATIVE_RANGE), -CTC__MAX_THRESHOLD);
}

/* Of the first `count` values, which are the numbers that may be thresholds. Where they are too
 * many, those are kept that cut the labels into equal shares. */
static ctc_status add_thresholds(writer *w, uint32_t count)
{
    const ctc__value *values = w->field->values;
    int64_t next = lowest_listed(w->field);
    const int64_t range = CTC_MAX(values[count - 1].steps - next + 1, 1);
    const uint64_t most =
        CTC_MIN(CTC_MAX(2 * (int64_t)MOST_LISTED / range, LEAST_THRESHOLDS), MOST_THRESHOLDS);
    uint64_t labels = 0, below = 0;

    for (uint32_t v = 0; v < count; v++)
        labels += values[v].labels;
    ctc__names_truncate(&w->patterns, 0);
    for (uint32_t v = 0; v < count; below += values[v++].labels) {
        char text[CTC__NUMBER_BYTES];

        for (; next <= values[v].steps; next++) {
            ctc__spelling_write(text, &w->field->spelling, next);
            CTC_TRY(add_patterns(w, text));
        }
        /* Another spelling, such as C#4 for Db4, is known only from the labels. */
        CTC_TRY(add_patterns(w, values[v].text));
        if ((v + 1 < count && values[v + 1].steps == values[v].steps) ||
            (count > most && (below + values[v].labels) * most / labels == below * most / labels))
            continue;
        start_name(w, "<=");
        ctc__buffer_puts(&w->name, values[v].text);
        CTC_TRY(add_question(w));
    }
    return CTC_OK;
}

static ctc_status ask_about_values(writer *w)
{
    const ctc__field *field = w->field;
    const ctc__value *values = field->values;
    uint32_t numbers = 0, lower = 0;

    while (numbers < field->value_count && values[numbers].is_number)
        numbers++;
    while (lower < numbers && values[lower].steps < values[numbers - 1].steps &&
           values[lower].steps <= CTC__MAX_THRESHOLD)
        lower++;
    if (lower > 0)
        CTC_TRY(add_thresholds(w, lower));
    /* The first threshold asks for the smallest number. One of many numbers is too rare to ask. */
    for (uint32_t v = 1; v < lower && lower <= MOST_THRESHOLDS; v++)
        CTC_TRY(add_equality(w, v));
    for (uint32_t v = numbers; v < field->value_count; v++)
        if (ctc__value_is_askable(field, v))
            CTC_TRY(add_equality(w, v));
    return CTC_OK;
}

static ctc_status ask_about_set(writer *w, const char *bytes)
{
    uint32_t unnamed = 0;
    ctc__value_set set;

    memcpy(&set, bytes, sizeof set);
    ctc__names_truncate(&w->patterns, 0);
    start_name(w, "==");
    for (uint32_t v = 0; v < CTC__MAX_SYMBOLS; v++) {
        if (!ctc__set_has(&set, v))
            continue;
        if (w->name.size < NAME_BYTES) {
            ctc__buffer_add(&w->name, "|", w->patterns.count > 0);
            ctc__buffer_puts(&w->name, w->field->values[v].text);
        } else {
            unnamed++;
        }
        CTC_TRY(add_patterns(w, w->field->values[v].text));
    }
    if (unnamed > 0)
        ctc__buffer_printf(&w->name, "|%u_more", unnamed);
    return add_question(w);
}

static ctc_status finish(writer *w, ctc_status status)
{
    ctc__names_free(&w->patterns);
    ctc__free(w->name.data);
    ctc__free(w->text.data);
    return status;
}

ctc_status ctc__ask_about_values(ctc_questions *questions, const ctc__field *field, ctc_env *env)
{
    writer w = {questions, field, {env}, {env}, .env = env};

    return finish(&w, ctc__field_varies(field) && !field->left_out ? ask_about_values(&w) : CTC_OK);
}

ctc_status ctc__ask_about_sets(ctc_questions *questions, const ctc__field *field,
                               const ctc__names *sets, ctc_env *env)
{
    writer w = {questions, field, {env}, {env}, .env = env};
    ctc_status status = CTC_OK;

    for (uint32_t i = 0; i < sets->count && status == CTC_OK; i++)
        status = ask_about_set(&w, sets->text[i]);
    return finish(&w, status);
}

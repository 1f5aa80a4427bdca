#include "derive/derive.h"

#include "derive/patterns.h"
#include "derive/questions.h"
#include "derive/sets.h"
#include "derive/unasked.h"

enum { LISTED_VALUES = 8 };

/* `counts` and `held_out` may be NULL. Free *out on failure too. */
static ctc_status make_questions(ctc_questions **out, uint32_t *counts, const ctc__deriver *d,
                                 const bool *held_out, ctc_env *env)
{
    const ctc__fields *fields = &d->fields;
    ctc__names *sets = ctc__zalloc(env, fields->count, sizeof *sets);
    ctc_status status;

    if (!sets)
        return CTC_ENOMEM;
    status = d->written ? ctc_questions_copy(out, d->written, env) : ctc_questions_new(out, env);
    if (status == CTC_OK && d->centre != CTC_NONE)
        status = ctc__find_sets(sets, fields, d->centre, d->stats, held_out, env);
    for (uint32_t f = 0; f < fields->count; f++) {
        const uint32_t before = ctc_questions_count(*out);

        if (status == CTC_OK && !d->is_avoided[f])
            status = ctc__ask_about_values(*out, &fields->items[f], env);
        if (status == CTC_OK && !d->is_avoided[f])
            status = ctc__ask_about_sets(*out, &fields->items[f], &sets[f], env);
        if (counts)
            counts[f] = ctc_questions_count(*out) - before;
        ctc__names_free(&sets[f]);
    }
    ctc__free(sets);
    return status;
}

static ctc_status note_omissions(const ctc__field *field, ctc_env *env)
{
    const ctc__place *place = field->places;
    ctc__buffer values = {env};
    uint32_t unsafe = 0;
    bool beyond = false;

    if (field->left_out) {
        ctc__notice(env, CTC_NOTICE_INFO, "field %s (%s...%s) is left out: %s", field->name,
                    place->before, place->after, field->left_out);
        return CTC_OK;
    }
    for (const ctc__value *v = field->values; v < field->values + field->value_count; v++) {
        if (v->unsafe && unsafe++ < LISTED_VALUES)
            ctc__buffer_printf(&values, " %s", v->text);
        beyond |= v->steps > CTC__MAX_THRESHOLD;
    }
    if (unsafe > 0 && values.status == CTC_OK)
        ctc__notice(env, CTC_NOTICE_INFO, "field %s (%s...%s) has no safe pattern for:%s%s",
                    field->name, place->before, place->after, values.data,
                    unsafe > LISTED_VALUES ? " and others" : "");
    if (beyond)
        ctc__notice(env, CTC_NOTICE_INFO,
                    "field %s (%s...%s): numbers of more than four digits are not told apart",
                    field->name, place->before, place->after);
    if (!field->numeric && field->value_count > CTC__MAX_SYMBOLS)
        ctc__notice(env, CTC_NOTICE_INFO,
                    "field %s (%s...%s): only the %d commonest of its %u values are asked about",
                    field->name, place->before, place->after, CTC__MAX_SYMBOLS, field->value_count);
    ctc__free(values.data);
    return values.status;
}

/* Trees that cannot ask about the centre, or about most fields, would be bad in silence. */
static ctc_status check_enough(const ctc__deriver *d, ctc_env *env)
{
    const ctc__field *example = NULL;
    uint32_t varying = 0, left_out = 0;

    for (const ctc__field *f = d->fields.items; f < d->fields.items + d->fields.count; f++) {
        varying += ctc__field_varies(f);
        left_out += f->left_out != NULL;
        example = example || !f->left_out ? example : f;
    }
    if (d->centre != CTC_NONE && d->fields.items[d->centre].left_out)
        example = &d->fields.items[d->centre];
    else if (!example || 2 * left_out <= varying)
        return CTC_OK;
    return ctc__fail(env, CTC_EINVAL, "field %s (%s...%s) cannot be asked about, since %s",
                     example->name, example->places->before, example->places->after,
                     example->left_out);
}

static ctc_status find_fields(ctc__deriver *d, const ctc__names *labels, ctc_env *env)
{
    CTC_TRY(ctc__fields_find(&d->fields, labels, env));
    CTC_TRY(ctc__fields_check_patterns(&d->fields, labels, env));
    if (d->stats && d->stats->entry_count > 0)
        CTC_TRY(ctc__find_centre(&d->centre, &d->fields, d->stats, env));
    return d->written ? CTC_OK : check_enough(d, env);
}

ctc_status ctc__derive(ctc__deriver *d, const ctc__names *labels, ctc_env *env)
{
    const double start = ctc__seconds();
    ctc_status status;

    d->centre = CTC_NONE;
    if (labels->count == 0)
        return ctc__fail(env, CTC_EINVAL, "there are no labels to derive questions from");
    CTC_TRY(ctc__progress(env, "deriving questions", 0));
    if ((status = find_fields(d, labels, env)) == CTC_EINVAL)
        return ctc__fail_at(env, status,
                            "the labels' fields cannot be told apart, so give a question file");
    CTC_TRY(status);
    for (uint32_t f = 0; f < d->fields.count; f++)
        CTC_TRY(note_omissions(&d->fields.items[f], env));
    if (!(d->counts = ctc__alloc(env, d->fields.count, sizeof *d->counts)) ||
        !(d->is_avoided = ctc__zalloc(env, d->fields.count, sizeof *d->is_avoided)))
        return CTC_ENOMEM;
    if (d->avoided)
        CTC_TRY(ctc__find_asked(d->is_avoided, &d->fields, labels, d->avoided, env));
    CTC_TRY(make_questions(&d->questions, d->counts, d, NULL, env));
    ctc__timed(env, "derive", start);
    return CTC_OK;
}

ctc_status ctc__derive_without(ctc_questions **out, const ctc__deriver *d, const bool *held_out,
                               ctc_env *env)
{
    return make_questions(out, NULL, d, held_out, env);
}

void ctc__deriver_free(ctc__deriver *d)
{
    ctc__fields_free(&d->fields);
    ctc_questions_free(d->questions);
    ctc__free(d->is_avoided);
    ctc__free(d->counts);
}

/* The listing of phones and states that have too little data to be modelled. */
#include "dropin/hhed/editor.h"

#include "question/pattern.h"

enum { LISTED_PHONES = 100, LITTLE_DATA = 5 };

typedef struct counts {
    ctc__names phones;
    uint32_t *states;  /* the most that a model of each phone has */
    double *occupancy; /* `stride` for each phone */
    uint32_t stride;
    uint32_t empty_models, example;
    ctc__buffer line;
} counts;

static ctc_status count_model(counts *all, const ctc__hmm_set *set, uint32_t model, ctc_env *env)
{
    size_t length;
    const char *name = ctc__centre_phone(&length, set->list.model_name[model]);
    uint32_t known = all->phones.count, phone;
    double total = 0;

    CTC_TRY(ctc__names_add(&phone, &all->phones, name, length, env));
    if (phone == known) {
        CTC_TRY(CTC_RESERVE(env, all->states, (size_t)phone + 1));
        CTC_TRY(CTC_RESERVE(env, all->occupancy, ((size_t)phone + 1) * all->stride));
        all->states[phone] = 0;
        memset(all->occupancy + (size_t)phone * all->stride, 0,
               all->stride * sizeof *all->occupancy);
    }
    all->states[phone] = CTC_MAX(all->states[phone], set->models[model].states);
    for (uint32_t state = 0; state < set->models[model].states; state++) {
        all->occupancy[(size_t)phone * all->stride + state] +=
            ctc__set_use(set, model, state)->occupancy;
        total += ctc__set_use(set, model, state)->occupancy;
    }
    if (total == 0 && all->empty_models++ == 0)
        all->example = model;
    return CTC_OK;
}

/* Returns whether any of the phone's states is short of data. */
static bool describe_phone(counts *all, uint32_t phone, double least)
{
    all->line.size = 0;
    for (uint32_t state = 0; state < all->states[phone]; state++) {
        double occupancy = all->occupancy[(size_t)phone * all->stride + state];

        if (occupancy < least)
            ctc__buffer_printf(&all->line, "%sstate %u has %.3g", all->line.size > 0 ? ", " : "",
                               state + 2, occupancy);
    }
    return all->line.size > 0 && all->line.status == CTC_OK;
}

static ctc_status report(counts *all, const ctc__editor *editor)
{
    const ctc__hmm_set *set = &editor->set;
    double least =
        CTC_MAX(CTC_MAX(editor->options.min_leaf_occupancy, editor->split_occupancy), LITTLE_DATA);
    uint32_t poor = 0;

    for (uint32_t model = 0; model < set->list.model_count; model++)
        all->stride = CTC_MAX(all->stride, set->models[model].states);
    for (uint32_t model = 0; model < set->list.model_count; model++)
        CTC_TRY(count_model(all, set, model, editor->env));
    for (uint32_t phone = 0; phone < all->phones.count; phone++)
        if (describe_phone(all, phone, least) && poor++ < LISTED_PHONES)
            ctc__notice(editor->env, CTC_NOTICE_WARNING,
                        "the phone %.100s has an occupancy below %g in all its "
                        "contexts together: %s",
                        all->phones.text[phone], least, all->line.data);
    if (poor > LISTED_PHONES)
        ctc__notice(editor->env, CTC_NOTICE_WARNING, "and so have %u more phones",
                    poor - LISTED_PHONES);
    if (all->empty_models > 0)
        ctc__notice(editor->env, CTC_NOTICE_WARNING,
                    "models with no data in the statistics: %u of %u, such as %.300s",
                    all->empty_models, set->list.model_count, set->list.model_name[all->example]);
    return all->line.status;
}

ctc_status ctc__report_low_data(ctc__editor *editor)
{
    counts all = {.line.env = editor->env};
    ctc_status status = report(&all, editor);

    ctc__names_free(&all.phones);
    ctc__free(all.states);
    ctc__free(all.occupancy);
    ctc__free(all.line.data);
    return status;
}

#include "format/htk/occupancy.h"

#include "format/htk/decimal.h"
#include "format/text/htk_string.h"

#include <float.h>

enum { NAME_COLUMNS = 14 };

static ctc_status take_number(double *value, char **cursor, const char *what, ctc_env *env)
{
    char *start = *cursor;
    const char *end;

    while (ctc__is_space(*start))
        start++;
    if (*start == '\0')
        return ctc__fail(env, CTC_EFORMAT, "the line ends where %s should be", what);
    end = ctc__decimal_read(value, start);
    if (!end || (*end && !ctc__is_space(*end)) || !(*value >= 0 && *value <= FLT_MAX))
        return ctc__fail(env, CTC_EFORMAT, "expected %s, but found \"%.*s\"", what,
                         (int)CTC_MIN(strcspn(start, " \t"), 40U), start);
    *cursor = start + (end - start);
    return CTC_OK;
}

static ctc_status read_line(ctc__hmm_set *set, bool *seen, char *line, ctc_env *env)
{
    uint32_t model;
    double value;
    char *name;

    CTC_TRY(take_number(&value, &line, "the running number that starts a line of statistics", env));
    CTC_TRY(ctc__htk_string_take(&name, &line, env));
    model = name ? ctc__model_list_find(&set->list, name) : CTC_NONE;
    if (model == CTC_NONE)
        return ctc__fail(env, CTC_EFORMAT, "the model list has no \"%.300s\"", name ? name : "");
    if (seen[model] && strcmp(name, set->list.model_name[model]) == 0)
        return ctc__fail(env, CTC_EFORMAT, "%.300s has a second line", name);
    seen[model] |= strcmp(name, set->list.model_name[model]) == 0;
    CTC_TRY(take_number(&value, &line, "the number of examples", env));
    set->models[model].examples = (uint32_t)CTC_MIN(set->models[model].examples + value, INT32_MAX);
    for (uint32_t state = 0; state < set->models[model].states; state++) {
        CTC_TRY(take_number(&value, &line, "a state's occupancy", env));
        ctc__set_use(set, model, state)->occupancy += (float)value;
    }
    if (*line != '\0')
        return ctc__fail(env, CTC_EFORMAT,
                         "there are more occupancies than the %u of %.300s; are "
                         "these the statistics of another model set?",
                         set->models[model].states, name);
    return CTC_OK;
}

/* What the models that share one ~s say of it. */
typedef struct sharers {
    double examples;
    float occupancy;
    uint32_t count;
    bool own_figures;
} sharers;

static sharers *sharers_of(sharers *all, const ctc__hmm_set *set, const ctc__state_use *use)
{
    uint32_t macro = ctc__set_state(set, use->state)->macro;

    return macro == CTC_NONE || use->occupancy == 0 ? NULL : &all[macro];
}

/* HERest repeats a tied state's total for each model that has it. Those models share it out by
 * their examples, so that no frame is counted twice. Figures that differ, or that are the counts of
 * examples as for durations, are already each model's own. */
static ctc_status share_tied_states(ctc__hmm_set *set, ctc_env *env)
{
    sharers *all = ctc__zalloc(env, set->macro_count, sizeof *all);

    if (!all)
        return CTC_ENOMEM;
    for (int pass = 0; pass < 2; pass++)
        for (uint32_t model = 0; model < set->list.model_count; model++)
            for (uint32_t state = 0; state < set->models[model].states; state++) {
                ctc__state_use *use = ctc__set_use(set, model, state);
                sharers *group = sharers_of(all, set, use);
                double examples = set->models[model].examples;

                if (group && pass == 0) {
                    group->own_figures |=
                        use->occupancy == examples ||
                        (group->count++ > 0 && use->occupancy != group->occupancy);
                    group->occupancy = use->occupancy;
                    group->examples += examples;
                } else if (group && !group->own_figures) {
                    use->occupancy *= (float)(group->examples > 0 ? examples / group->examples
                                                                  : 1.0 / group->count);
                }
            }
    ctc__free(all);
    return CTC_OK;
}

static ctc_status read_lines(ctc__hmm_set *set, bool *seen, ctc__text *text, ctc_env *env)
{
    bool any = false;

    for (uint32_t i = 0; i < set->use_count; i++)
        set->uses[i].occupancy = 0;
    for (uint32_t i = 0; i < set->list.model_count; i++)
        set->models[i].examples = 0;
    for (char *line; (line = ctc__text_line(text));) {
        if (*line != '\0' && read_line(set, seen, line, env) != CTC_OK)
            return ctc__fail_at(env, CTC_EFORMAT, "%s:%zu", text->name, text->line);
        any |= *line != '\0';
    }
    if (!any)
        return ctc__fail(env, CTC_EFORMAT, "%s: it holds no statistics", text->name);
    return share_tied_states(set, env);
}

ctc_status ctc__occupancy_load(ctc__hmm_set *set, const char *path, ctc_env *env)
{
    ctc__text text;
    ctc_status status;
    bool *seen;

    CTC_TRY(ctc__text_open(&text, path, env));
    seen = ctc__zalloc(env, set->list.model_count, sizeof *seen);
    status = seen ? read_lines(set, seen, &text, env) : CTC_ENOMEM;
    ctc__free(seen);
    ctc__text_close(&text);
    return status;
}

void ctc__occupancy_put(ctc__buffer *out, const ctc__hmm_set *set)
{
    for (uint32_t model = 0; model < set->list.model_count; model++) {
        const char *name = set->list.model_name[model];
        size_t quoted = strlen(name) + 2;

        ctc__buffer_printf(out, "%4u %*s", model + 1,
                           quoted < NAME_COLUMNS ? NAME_COLUMNS - (int)quoted : 0, "");
        ctc__htk_string_add(out, name, true);
        ctc__buffer_printf(out, " %4u ", set->models[model].examples);
        for (uint32_t state = 0; state < set->models[model].states; state++)
            ctc__buffer_printf(out, " %10f", ctc__set_use(set, model, state)->occupancy);
        ctc__buffer_puts(out, "\n");
    }
}

#include "dropin/hhed/models/model_folds.h"

#include "stats/table.h"

#include <string.h>

enum { USUAL_FOLDS = 10 };

/* Numbers each model's value of the field. There are no values if some label lacks it. */
static ctc_status read_values(uint32_t *numbers, ctc__names *values, const ctc__model_list *list,
                              const char *field, ctc_env *env)
{
    for (uint32_t model = 0; model < list->model_count; model++) {
        const char *value = strstr(list->model_name[model], field);

        if (!value) {
            ctc__names_truncate(values, 0);
            break;
        }
        value += strlen(field);
        CTC_TRY(ctc__names_add(&numbers[model], values, value, strcspn(value, "/"), env));
    }
    return CTC_OK;
}

ctc_status ctc__model_folds_draw(ctc__model_folds *folds, const ctc__model_list *list,
                                 uint32_t count, const char *field, ctc_env *env)
{
    const char *start = field ? field : "/J:";
    ctc__names values = {0};
    uint32_t groups;
    ctc_status status;

    folds->count = count > 0 ? count : USUAL_FOLDS;
    CTC_TRY(ctc__check_folds(folds->count, env));
    CTC_TRY(CTC_RESERVE(env, folds->of_model, list->model_count));
    status = read_values(folds->of_model, &values, list, start, env);
    groups = values.count;
    ctc__names_free(&values);
    CTC_TRY(status);
    if (field && groups < 2)
        return ctc__fail(env, CTC_EINVAL, "the fold field \"%.40s\" %s", field,
                         groups ? "has one value in all the labels"
                                : "is missing from some labels");
    if (field || groups >= folds->count) {
        /* Models are in hash order, so dealing the values out in turn is both even and random. */
        folds->count = CTC_MIN(folds->count, groups);
        for (uint32_t model = 0; model < list->model_count; model++)
            folds->of_model[model] %= folds->count;
        ctc__notice(env, CTC_NOTICE_INFO,
                    "%u folds are drawn from the %u values of the label field %s", folds->count,
                    groups, start);
        return CTC_OK;
    }
    for (uint32_t model = 0; model < list->model_count; model++) {
        const char *name = list->model_name[model];

        folds->of_model[model] = ctc__context_fold(name, strlen(name), folds->count);
    }
    ctc__notice(env, CTC_NOTICE_INFO,
                "%u folds are drawn by context, since there are no dumps and no /J: "
                "field that tells utterances apart; either would give somewhat better trees",
                folds->count);
    return CTC_OK;
}

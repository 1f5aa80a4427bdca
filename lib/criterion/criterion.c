#include "criterion/criterion.h"

#include "base/memory.h"

#include <math.h>
#include <string.h>

static const char method_names[][16] = {"", "auto", "ml", "mdl", "smap", "cvml", "cvsmap", "clrhp"};

typedef struct parameter {
    char name[16];
    unsigned methods;
    size_t offset;
} parameter;

static const parameter parameters[] = {
    {"threshold", 1U << CTC__ML | 1U << CTC__SMAP, offsetof(ctc_criterion, threshold)},
    {"factor", 1U << CTC__MDL, offsetof(ctc_criterion, factor)},
    {"tau", 1U << CTC__SMAP, offsetof(ctc_criterion, tau)},
    {"occupancy-tau", 1U << CTC__CVSMAP, offsetof(ctc_criterion, occupancy_tau)}};

enum { PARAMETERS = sizeof parameters / sizeof *parameters };

static ctc_status new_criterion(ctc_criterion **out, const char *name, ctc_env *env)
{
    size_t length = strlen(name);

    if (length == 0 || length >= CTC__CRITERION_NAME_BYTES || strpbrk(name, "\r\n"))
        return ctc__fail(env, CTC_EINVAL, "a criterion's name must be one line of 1 to %d bytes",
                         CTC__CRITERION_NAME_BYTES - 1);
    *out = ctc__zalloc(env, 1, sizeof **out);
    if (!*out)
        return CTC_ENOMEM;
    memcpy((*out)->name, name, length + 1);
    return CTC_OK;
}

/* With no default, so that the compiler names a method that has no case. */
static ctc_criterion_vtable vtable_of(ctc__method method)
{
    switch (method) {
    case CTC__AUTO:
    case CTC__SMAP:
    case CTC__CVML:
    case CTC__CVSMAP:
    case CTC__CLRHP:
        return ctc__smoothed_vtable(method);
    case CTC__CUSTOM:
    case CTC__ML:
    case CTC__MDL:
        break;
    }
    return ctc__ml_vtable();
}

ctc_status ctc_criterion_new(ctc_criterion **out, const char *name, ctc_env *env)
{
    ctc__method method = CTC__AUTO;
    ctc_criterion *criterion;

    CTC_REQUIRE(env, out);
    *out = NULL;
    CTC_REQUIRE(env, name);
    while (strcmp(name, method_names[method]) != 0)
        if (++method == sizeof method_names / sizeof *method_names)
            return ctc__fail(env, CTC_EINVAL,
                             "there is no criterion \"%s\"; choose auto, ml, mdl, smap, cvml, "
                             "cvsmap or clrhp",
                             name);
    CTC_TRY(new_criterion(&criterion, name, env));
    criterion->method = method;
    criterion->payload = criterion;
    criterion->factor = criterion->tau = 1;
    criterion->vtable = vtable_of(method);
    *out = criterion;
    return CTC_OK;
}

ctc_status ctc_criterion_new_custom(ctc_criterion **out, const char *name,
                                    const ctc_criterion_vtable *vtable, void *payload, ctc_env *env)
{
    ctc_criterion_vtable own = {0};

    CTC_REQUIRE(env, out);
    *out = NULL;
    CTC_REQUIRE(env, name && vtable);
    CTC_TRY(ctc__import(&own, sizeof own, sizeof own, vtable, "ctc_criterion_vtable", env));
    if (!own.score)
        return ctc__fail(env, CTC_EINVAL, "criterion %s has no score function", name);
    if (own.flags & ~(uint32_t)(CTC_CRITERION_FOLDS | CTC_CRITERION_THREADS))
        return ctc__fail(env, CTC_EUNSUPPORTED, "criterion %s: its flags need a newer libctc",
                         name);
    CTC_TRY(new_criterion(out, name, env));
    (*out)->vtable = own;
    (*out)->payload = payload;
    return CTC_OK;
}

void ctc_criterion_free(ctc_criterion *criterion)
{
    ctc__free(criterion);
}

const char *ctc_criterion_name(const ctc_criterion *criterion)
{
    return criterion ? criterion->name : NULL;
}

ctc_status ctc_criterion_set(ctc_criterion *criterion, const char *name, double value, ctc_env *env)
{
    CTC_REQUIRE(env, criterion && name);
    for (const parameter *p = parameters; p < parameters + PARAMETERS; p++) {
        if (!(p->methods >> criterion->method & 1) || strcmp(p->name, name) != 0)
            continue;
        if (!isfinite(value) || value < 0)
            return ctc__fail(env, CTC_EINVAL, "criterion %s: %s must be 0 or more, not %g",
                             criterion->name, name, value);
        memcpy((char *)criterion + p->offset, &value, sizeof value);
        return CTC_OK;
    }
    return ctc__fail(env, CTC_EINVAL, "criterion %s has no parameter \"%s\"", criterion->name,
                     name);
}

void ctc__criterion_describe(ctc__buffer *text, const ctc_criterion *criterion)
{
    ctc__buffer_printf(text, "criterion=%s\n", criterion->name);
    for (const parameter *p = parameters; p < parameters + PARAMETERS; p++) {
        double value;

        memcpy(&value, (const char *)criterion + p->offset, sizeof value);
        if (p->methods >> criterion->method & 1)
            ctc__buffer_printf(text, "%s=%.15g\n", p->name, value);
    }
}

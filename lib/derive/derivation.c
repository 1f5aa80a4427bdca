/* The public handle: derived questions, with a report on each field. */
#include "derive/derive.h"
#include "derive/unasked.h"

#include <ctc/derive.h>

#include <string.h>

struct ctc_derivation {
    ctc__deriver deriver; /* only its fields and results are read once the call has returned */
    ctc_field_info *infos;
    ctc__pool pool;
};

static ctc_status describe_fields(ctc_derivation *self, ctc_env *env)
{
    const ctc__fields *fields = &self->deriver.fields;

    if (!(self->infos = ctc__pool_alloc(&self->pool, env, fields->count, sizeof *self->infos)))
        return CTC_ENOMEM;
    for (uint32_t f = 0; f < fields->count; f++) {
        const ctc__field *field = &fields->items[f];
        const char **values = ctc__pool_alloc(&self->pool, env, field->value_count, sizeof *values);
        const int32_t kind = field->numeric ? CTC_FIELD_NUMERIC : CTC_FIELD_SYMBOLIC;

        if (!values)
            return CTC_ENOMEM;
        for (uint32_t v = 0; v < field->value_count; v++)
            values[v] = field->values[v].text;
        self->infos[f] =
            (ctc_field_info){.kind = ctc__field_varies(field) ? kind : CTC_FIELD_CONSTANT,
                             .name = field->name,
                             .before = field->places->before,
                             .after = field->places->after,
                             .left_out = field->left_out,
                             .values = values,
                             .value_count = field->value_count,
                             .questions = self->deriver.counts[f]};
    }
    return CTC_OK;
}

static ctc_status report_unasked(ctc_derivation *self, const ctc__names *labels, ctc_env *env)
{
    const ctc__deriver *d = &self->deriver;
    const size_t streams = d->stats && d->stats->entry_count ? d->stats->schema->stream_count : 0;
    bool *asked = ctc__pool_alloc(&self->pool, env, d->fields.count, sizeof *asked), any = false;
    double *gains = ctc__pool_alloc(&self->pool, env, d->fields.count, streams * sizeof *gains);

    if (self->pool.failed)
        return CTC_ENOMEM;
    CTC_TRY(ctc__find_asked(asked, &d->fields, labels, d->written, env));
    for (uint32_t f = 0; f < d->fields.count; f++) {
        if (asked[f] || self->infos[f].kind == CTC_FIELD_CONSTANT)
            continue;
        self->infos[f].unasked = any = true;
        self->infos[f].gains = streams > 0 ? gains + f * streams : NULL;
    }
    if (!any || streams == 0)
        return CTC_OK;
    return ctc__estimate_gains(gains, asked, &d->fields, d->stats, d->written, env);
}

static ctc_status derive(ctc_derivation **out, const ctc__names *labels, const ctc_stats *stats,
                         const ctc_questions *written, ctc_env *env)
{
    ctc_derivation *self = ctc__zalloc(env, 1, sizeof *self);
    ctc_status status;

    if (!self)
        return CTC_ENOMEM;
    self->deriver = (ctc__deriver){stats, written};
    status = ctc__derive(&self->deriver, labels, env);
    if (status == CTC_OK)
        status = describe_fields(self, env);
    if (status == CTC_OK && written)
        status = report_unasked(self, labels, env);
    if (status == CTC_OK)
        *out = self;
    else
        ctc_derivation_free(self);
    return status;
}

ctc_status ctc_derive(ctc_derivation **out, const ctc_stats *stats, const ctc_questions *written,
                      ctc_env *env)
{
    CTC_REQUIRE(env, out);
    *out = NULL;
    CTC_REQUIRE(env, stats);
    return derive(out, &stats->contexts, stats, written, env);
}

static ctc_status gather_labels(ctc__names *distinct, const char *const *labels, size_t count,
                                ctc_env *env)
{
    for (size_t i = 0; i < count; i++) {
        uint32_t index;

        if (!labels[i] || strlen(labels[i]) > CTC_MAX_LABEL_BYTES)
            return ctc__fail(env, labels[i] ? CTC_ELIMIT : CTC_EINVAL,
                             "label %zu is NULL or longer than %d bytes", i, CTC_MAX_LABEL_BYTES);
        CTC_TRY(ctc__names_add(&index, distinct, labels[i], strlen(labels[i]), env));
    }
    return CTC_OK;
}

ctc_status ctc_derive_from_labels(ctc_derivation **out, const char *const *labels, size_t count,
                                  const ctc_questions *written, ctc_env *env)
{
    ctc__names distinct = {0};
    ctc_status status;

    CTC_REQUIRE(env, out);
    *out = NULL;
    CTC_REQUIRE(env, labels || count == 0);
    status = gather_labels(&distinct, labels, count, env);
    if (status == CTC_OK)
        status = derive(out, &distinct, NULL, written, env);
    ctc__names_free(&distinct);
    return status;
}

void ctc_derivation_free(ctc_derivation *derivation)
{
    if (!derivation)
        return;
    ctc__deriver_free(&derivation->deriver);
    ctc__pool_free(&derivation->pool);
    ctc__free(derivation);
}

const ctc_questions *ctc_derivation_questions(const ctc_derivation *derivation)
{
    return derivation ? derivation->deriver.questions : NULL;
}

uint32_t ctc_derivation_fields(const ctc_derivation *derivation)
{
    return derivation ? derivation->deriver.fields.count : 0;
}

ctc_status ctc_derivation_field(ctc_field_info *info, const ctc_derivation *derivation,
                                uint32_t field, ctc_env *env)
{
    CTC_REQUIRE(env, field < ctc_derivation_fields(derivation));
    return ctc__export(info, &derivation->infos[field], sizeof *info, "ctc_field_info", env);
}

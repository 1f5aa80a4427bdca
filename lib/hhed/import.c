/* A statistics table from an untied model set. */
#include "hhed/rows.h"

#include "base/number.h"
#include "format/htk/mmf.h"
#include "format/htk/occupancy.h"
#include "stats/table.h"

#include <ctc/mmf.h>

enum { HTS_WINDOWS = 3 };

typedef struct model_set {
    const char *path;
    ctc__hmm_set set;
    ctc__dumps dumps;
} model_set;

typedef struct importer {
    ctc_mmf_input input;
    ctc_env *env;
    model_set features, durations;
    ctc__folds folds;
    ctc_schema *schema;
    uint32_t streams[CTC_MAX_STREAMS]; /* the set's streams behind each of the schema's, as bits */
    ctc_stats *stats;
    uint32_t *context; /* of each model */
    ctc__selection members;
    ctc__rows rows;
} importer;

static ctc_status load_set(model_set *own, const char *path, const char *dumps, importer *job)
{
    const ctc__hmm_set *set = &own->set;

    own->path = path;
    CTC_TRY(ctc__model_list_load(&own->set.list, job->input.list, job->env));
    CTC_TRY(ctc__mmf_load(&own->set, &path, 1, job->env));
    for (uint32_t model = 1; model < set->list.model_count; model++)
        if (set->models[model].states != set->models[0].states)
            return ctc__fail(job->env, CTC_EINVAL,
                             "%s: a table needs models of one length, but %.300s and %.300s differ",
                             path, set->list.model_name[0], set->list.model_name[model]);
    return dumps ? ctc__dumps_open(&own->dumps, &own->set, dumps, job->env) : CTC_OK;
}

static ctc_status load_durations(importer *job)
{
    const ctc__hmm_set *features = &job->features.set, *set = &job->durations.set;
    uint32_t width = 0;

    CTC_TRY(load_set(&job->durations, job->input.durations, job->input.duration_dumps, job));
    for (uint32_t stream = 0; stream < set->options.streams; stream++)
        width += set->options.widths[stream];
    if (set->models->states != 1 || width != features->models->states)
        return ctc__fail(job->env, CTC_EINVAL, "%s: these are not duration models for %u states",
                         job->input.durations, features->models->states);
    if (job->durations.dumps.count != job->features.dumps.count)
        return ctc__fail(job->env, CTC_EINVAL,
                         "there are %u dumps for the models, but %u for their durations",
                         job->features.dumps.count, job->durations.dumps.count);
    for (uint32_t model = 0; model < set->list.model_count; model++)
        ctc__set_slot(set, model, 0)->occupancy = (float)features->models[model].examples;
    return CTC_OK;
}

/* How many streams, from `first` on, are one feature type. */
static uint32_t type_length(const ctc__hmm_options *options, uint32_t first)
{
    for (uint32_t i = first; i < first + HTS_WINDOWS; i++)
        if (i == options->streams || !(options->msd >> i & 1) ||
            options->widths[i] != options->widths[first])
            return 1;
    return HTS_WINDOWS;
}

static ctc_status add_type(importer *job, const char *name, uint32_t first, uint32_t length)
{
    const ctc__hmm_options *options = &job->features.set.options;
    uint32_t stream = job->schema->stream_count, width = options->widths[first] * length;
    bool msd = options->msd >> first & 1, windows = msd ? length > 1 : width % HTS_WINDOWS == 0;

    CTC_TRY(ctc_schema_add_stream(job->schema, name, msd ? CTC_STREAM_MSD : CTC_STREAM_PLAIN,
                                  windows ? width / HTS_WINDOWS : width, job->env));
    job->streams[stream] = ((1U << length) - 1) << first;
    return windows ? ctc_schema_add_hts_windows(job->schema, stream, job->env) : CTC_OK;
}

static ctc_status make_schema(importer *job)
{
    const ctc__hmm_set *set = &job->features.set;
    const char *names = job->input.streams ? job->input.streams : "mgc,lf0,bap";
    uint32_t states = set->models->states;

    CTC_TRY(ctc_schema_new(&job->schema, states,
                           job->input.frame_period != 0 ? job->input.frame_period : 0.005,
                           job->env));
    for (uint32_t first = 0; first < set->options.streams;
         first += type_length(&set->options, first)) {
        size_t length = strcspn(names, ",");
        char name[CTC__STREAM_NAME_BYTES + 1];

        if (length > 0)
            ctc__format(name, sizeof name, "%.*s", (int)CTC_MIN(length, sizeof name), names);
        else
            ctc__format(name, sizeof name, "stream%u", first + 1);
        names += length + (names[length] == ',');
        CTC_TRY(add_type(job, name, first, type_length(&set->options, first)));
    }
    if (*names && job->input.streams)
        return ctc__fail(job->env, CTC_EINVAL,
                         "%s has only %u feature types, so the name \"%.40s\" is left over",
                         job->input.models, job->schema->stream_count, names);
    if (!job->input.durations)
        return CTC_OK;
    CTC_TRY(ctc_schema_add_stream(job->schema, "dur", CTC_STREAM_DURATION, states, job->env));
    job->streams[job->schema->stream_count - 1] = ctc__set_all_streams(&job->durations.set);
    return CTC_OK;
}

static ctc_status start_table(importer *job)
{
    const ctc__model_list *list = &job->features.set.list;

    job->folds.count = job->features.dumps.count;
    if (job->folds.count == 0)
        CTC_TRY(
            ctc__folds_draw(&job->folds, list, job->input.folds, job->input.fold_field, job->env));
    CTC_TRY(ctc_stats_new(&job->stats, job->schema, job->folds.count, job->env));
    CTC_TRY(CTC_RESERVE(job->env, job->context, list->model_count));
    CTC_TRY(CTC_RESERVE(job->env, job->members.items, list->model_count));
    job->members.count = list->model_count;
    for (uint32_t name = 0; name < list->names.count; name++)
        if (list->model_of_name[name] != CTC_NONE)
            CTC_TRY(ctc_stats_add_context(&job->context[list->model_of_name[name]], job->stats,
                                          list->names.text[name], job->env));
    return CTC_OK;
}

static ctc_status gather(importer *job, uint32_t stream, uint32_t state)
{
    const ctc__stream *type = &job->schema->streams[stream];
    const model_set *own = type->kind == CTC_STREAM_DURATION ? &job->durations : &job->features;
    ctc_status status;

    for (uint32_t model = 0; model < job->members.count; model++)
        job->members.items[model] = (ctc__item){model, state, job->streams[stream]};
    ctc__rows_free(&job->rows);
    status = ctc__rows_gather(&job->rows, &own->set, &job->members,
                              own->dumps.count > 0 ? &own->dumps : NULL, &job->folds, job->env);
    if (status == CTC_OK && job->rows.shape.spaces != type->shape.spaces)
        status = ctc__fail(job->env, CTC_EFORMAT, "an MSD stream of %s has no unvoiced space",
                           type->name);
    return status == CTC_OK ? CTC_OK : ctc__fail_at(job->env, status, "%s", own->path);
}

static ctc_status fill_slot(importer *job, uint32_t stream, uint32_t state)
{
    const ctc__rows *rows = &job->rows;
    uint32_t slot = job->schema->streams[stream].first_slot + state, entry;

    CTC_TRY(ctc__progress(job->env, "importing", (double)slot / job->schema->slot_count));
    CTC_TRY(gather(job, stream, state));
    for (uint32_t row = 0; row < rows->count; row++) {
        if (ctc__row_occupancy(rows, row) <= 0)
            continue;
        CTC_TRY(ctc__stats_entry(&entry, job->stats, job->context[rows->model[row]],
                                 rows->fold[row], job->env));
        ctc__rows_record(
            rows, row, ctc__stats_record(job->stats, slot, ctc__record_size(&rows->shape), entry));
    }
    return CTC_OK;
}

static ctc_status import(importer *job)
{
    CTC_TRY(load_set(&job->features, job->input.models, job->input.dumps, job));
    if (!job->input.dumps)
        CTC_TRY(ctc__occupancy_load(&job->features.set, job->input.occupancy, job->env));
    if (job->input.durations)
        CTC_TRY(load_durations(job));
    CTC_TRY(make_schema(job));
    CTC_TRY(start_table(job));
    for (uint32_t stream = 0; stream < job->schema->stream_count; stream++)
        for (uint32_t state = 0; state < job->schema->streams[stream].slot_count; state++)
            CTC_TRY(fill_slot(job, stream, state));
    return CTC_OK;
}

ctc_status ctc_stats_load_mmf(ctc_stats **out, const ctc_mmf_input *input, ctc_env *env)
{
    importer job = {.env = env};
    ctc_status status;

    CTC_REQUIRE(env, out);
    *out = NULL;
    CTC_REQUIRE(env, input);
    CTC_TRY(
        ctc__import(&job.input, sizeof job.input, sizeof job.input, input, "ctc_mmf_input", env));
    if (!job.input.list || !job.input.models || (!job.input.occupancy && !job.input.dumps))
        return ctc__fail(env, CTC_EINVAL,
                         "a model set needs its list, its MMF, and its stats file or dumps");
    status = import(&job);
    if (status == CTC_OK)
        *out = job.stats;
    else
        ctc_stats_free(job.stats);
    ctc__dumps_free(&job.features.dumps);
    ctc__dumps_free(&job.durations.dumps);
    ctc__set_free(&job.features.set);
    ctc__set_free(&job.durations.set);
    ctc__rows_free(&job.rows);
    ctc_schema_free(job.schema);
    ctc__free(job.folds.of_model);
    ctc__free(job.context);
    ctc__free(job.members.items);
    return status;
}

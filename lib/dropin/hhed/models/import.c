/* A statistics table from an untied model set. */
#include "dropin/hhed/models/item_stats.h"

#include "base/number.h"
#include "format/htk/mmf.h"
#include "format/htk/occupancy.h"
#include "stats/table.h"

#include <ctc/mmf.h>

enum { HTS_WINDOWS = 3, LISTED_MODELS = 10 };

typedef struct model_set {
    const char *path;
    ctc__hmm_set set;
    ctc__dumps dumps;
} model_set;

typedef struct importer {
    ctc_mmf_input input;
    ctc_env *env;
    model_set features, durations;
    uint32_t states; /* of the models that the table takes */
    ctc__model_folds folds;
    ctc_schema *schema;
    uint32_t streams[CTC_MAX_STREAMS]; /* the set's streams behind each of the schema's, as bits */
    ctc_stats *stats;
    uint32_t *context; /* of each model */
    ctc__selection members;
    ctc__item_stats gathered;
} importer;

static ctc_status load_set(model_set *own, const char *path, const char *dumps, importer *job)
{
    own->path = path;
    CTC_TRY(ctc__model_list_load(&own->set.list, job->input.list, job->env));
    CTC_TRY(ctc__mmf_load(&own->set, &path, 1, job->env));
    return dumps ? ctc__dumps_open(&own->dumps, &own->set, dumps, job->env) : CTC_OK;
}

static bool is_taken(const importer *job, uint32_t model)
{
    return job->features.set.models[model].states == job->states;
}

/* All of a table's contexts have one length, so the odd models, such as HTK's sp, are left out. */
static ctc_status choose_members(importer *job)
{
    const ctc__hmm_set *set = &job->features.set;
    uint32_t left_out = 0;

    job->states = ctc__set_usual_states(set);
    CTC_TRY(CTC_RESERVE(job->env, job->members.items, set->list.model_count));
    for (uint32_t model = 0; model < set->list.model_count; model++)
        if (is_taken(job, model))
            job->members.items[job->members.count++].model = model;
        else if (left_out++ < LISTED_MODELS)
            ctc__notice(job->env, CTC_NOTICE_WARNING,
                        "%s: %.300s is left out, since a table's models have one length: it has %u "
                        "emitting state%s, and most have %u",
                        job->features.path, set->list.model_name[model], set->models[model].states,
                        set->models[model].states == 1 ? "" : "s", job->states);
    if (left_out > LISTED_MODELS)
        ctc__notice(job->env, CTC_NOTICE_WARNING, "%s: %u of the %u models are left out so",
                    job->features.path, left_out, set->list.model_count);
    return CTC_OK;
}

/* A shared state's Gaussian has the frames of the models that are left out too, so the models that
 * stay take over their shares of its occupancy. */
static ctc_status take_over_shares(importer *job)
{
    const ctc__hmm_set *set = &job->features.set;
    struct {
        double all, taken;
    } *sums = ctc__zalloc(job->env, set->macro_count, sizeof *sums);

    if (!sums)
        return CTC_ENOMEM;
    for (int pass = 0; pass < 2; pass++)
        for (uint32_t model = 0; model < set->list.model_count; model++)
            for (uint32_t state = 0; state < set->models[model].states; state++) {
                const uint32_t macro = ctc__model_state(set, model, state)->macro;
                float *occupancy = &ctc__set_use(set, model, state)->occupancy;

                if (macro != CTC_NONE && pass == 0) {
                    sums[macro].all += *occupancy;
                    sums[macro].taken += is_taken(job, model) ? *occupancy : 0;
                } else if (macro != CTC_NONE && sums[macro].taken > 0) {
                    *occupancy = (float)(*occupancy / sums[macro].taken * sums[macro].all);
                }
            }
    ctc__free(sums);
    return CTC_OK;
}

static ctc_status load_durations(importer *job)
{
    const ctc__hmm_set *features = &job->features.set, *set = &job->durations.set;
    uint32_t width = 0;

    CTC_TRY(load_set(&job->durations, job->input.durations, job->input.duration_dumps, job));
    for (uint32_t stream = 0; stream < set->options.streams; stream++)
        width += set->options.widths[stream];
    if (ctc__set_usual_states(set) != 1 || width != job->states)
        return ctc__fail(job->env, CTC_EINVAL, "%s: these are not duration models for %u states",
                         job->input.durations, job->states);
    if (job->durations.dumps.count != job->features.dumps.count)
        return ctc__fail(job->env, CTC_EINVAL,
                         "there are %u dumps for the models, but %u for their durations",
                         job->features.dumps.count, job->durations.dumps.count);
    for (uint32_t model = 0; model < set->list.model_count; model++)
        ctc__set_use(set, model, 0)->occupancy = (float)features->models[model].examples;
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
    const uint32_t states = job->states;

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
        CTC_TRY(ctc__model_folds_draw(&job->folds, list, job->input.folds, job->input.fold_field,
                                      job->env));
    CTC_TRY(ctc_stats_new(&job->stats, job->schema, job->folds.count, job->env));
    CTC_TRY(CTC_RESERVE(job->env, job->context, list->model_count));
    for (uint32_t name = 0; name < list->names.count; name++)
        if (list->model_of_name[name] != CTC_NONE && is_taken(job, list->model_of_name[name]))
            CTC_TRY(ctc_stats_add_context(&job->context[list->model_of_name[name]], job->stats,
                                          list->names.text[name], job->env));
    return CTC_OK;
}

static ctc_status gather(importer *job, uint32_t stream, uint32_t state)
{
    const ctc__stream *type = &job->schema->streams[stream];
    const model_set *own = type->kind == CTC_STREAM_DURATION ? &job->durations : &job->features;
    ctc_status status;

    for (ctc__item *item = job->members.items; item < job->members.items + job->members.count;
         item++)
        *item = (ctc__item){item->model, state, job->streams[stream]};
    ctc__item_stats_free(&job->gathered);
    status =
        ctc__item_stats_gather(&job->gathered, &own->set, &job->members,
                               own->dumps.count > 0 ? &own->dumps : NULL, &job->folds, job->env);
    if (status == CTC_OK && job->gathered.shape.spaces != type->shape.spaces)
        status = ctc__fail(job->env, CTC_EFORMAT, "an MSD stream of %s has no unvoiced space",
                           type->name);
    return status == CTC_OK ? CTC_OK : ctc__fail_at(job->env, status, "%s", own->path);
}

static ctc_status fill_records(importer *job, uint32_t stream, uint32_t state)
{
    const ctc__item_stats *gathered = &job->gathered;
    uint32_t tree_id = job->schema->streams[stream].first_tree + state, entry;

    CTC_TRY(ctc__progress(job->env, "importing", (double)tree_id / job->schema->tree_count));
    CTC_TRY(gather(job, stream, state));
    for (uint32_t row = 0; row < gathered->count; row++) {
        if (ctc__item_row_occupancy(gathered, row) <= 0)
            continue;
        CTC_TRY(ctc__stats_entry(&entry, job->stats, job->context[gathered->model[row]],
                                 gathered->fold[row], job->env));
        ctc__item_stats_record(
            gathered, row,
            ctc__stats_record(job->stats, tree_id, ctc__record_size(&gathered->shape), entry));
    }
    return CTC_OK;
}

static ctc_status import(importer *job)
{
    CTC_TRY(load_set(&job->features, job->input.models, job->input.dumps, job));
    if (!job->input.dumps)
        CTC_TRY(ctc__occupancy_load(&job->features.set, job->input.occupancy, job->env));
    CTC_TRY(choose_members(job));
    CTC_TRY(take_over_shares(job));
    if (job->input.durations)
        CTC_TRY(load_durations(job));
    CTC_TRY(make_schema(job));
    CTC_TRY(start_table(job));
    for (uint32_t stream = 0; stream < job->schema->stream_count; stream++)
        for (uint32_t state = 0; state < job->schema->streams[stream].tree_count; state++)
            CTC_TRY(fill_records(job, stream, state));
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
    ctc__item_stats_free(&job.gathered);
    ctc_schema_free(job.schema);
    ctc__free(job.folds.of_model);
    ctc__free(job.context);
    ctc__free(job.members.items);
    return status;
}

/* HTS's model sets from a table, untied or tied by a model's trees. */
#include "dropin/hhed/editor.h"

#include "base/platform.h"
#include "format/htk/occupancy.h"
#include "format/text/htk_string.h"
#include "model/model.h"

#include <ctc/mmf.h>

#include <float.h>
#include <math.h>

#define FLOOR_FRACTION 0.01
/* Untied variances are left unfloored, since clustering pools them; but HTK refuses a zero. */
#define LEAST_OF_FLOOR 1e-7
/* HTS's prototype has this; it aligns by the duration models and not by it. */
#define SELF_LOOP 0.6F

/* Builds one of the two sets: that of the features, or that of the durations. */
typedef struct exporter {
    const ctc_stats *stats;
    const ctc_model *model; /* NULL for untied models */
    bool durations;
    ctc_env *env;
    ctc__hmm_set set;
    ctc__named_trees trees;
    ctc__buffer name;
    ctc__pool pool;
    uint32_t *context; /* of each model */
    uint32_t *nodes;   /* that each model reaches in the tree in hand */
    /* The feature type in hand. */
    const ctc__stream *type;

    uint32_t first_stream;
    double *floor, *record, *total, *pdf;
    float *values;
} exporter;

static bool belongs(const exporter *job, const ctc__stream *type)
{
    return (type->kind == CTC_STREAM_DURATION) == job->durations;
}

/* Each state's duration is a stream of its own. */
static uint32_t stream_count(const ctc__stream *type)
{
    return type->kind == CTC_STREAM_DURATION ? type->shape.width : type->shape.part_count;
}

static ctc__part stream_part(const ctc__stream *type, uint32_t i)
{
    return type->kind == CTC_STREAM_DURATION ? (ctc__part){i, 1, CTC_NONE} : type->shape.parts[i];
}

static ctc_status set_options(exporter *job)
{
    const ctc_schema *schema = job->stats->schema;
    ctc__hmm_options *options = &job->set.options;
    uint32_t width = 0;

    for (const ctc__stream *type = schema->streams; type < schema->streams + schema->stream_count;
         type++)
        for (uint32_t i = 0; belongs(job, type) && i < stream_count(type); i++) {
            width += stream_part(type, i).width;
            if (options->streams == CTC_MAX_STREAMS || width > INT16_MAX)
                return ctc__fail(job->env, CTC_ELIMIT,
                                 "an MMF holds at most %d streams and %d dimensions",
                                 CTC_MAX_STREAMS, INT16_MAX);
            options->msd |= (uint32_t)(stream_part(type, i).space != CTC_NONE) << options->streams;
            options->widths[options->streams++] = stream_part(type, i).width;
        }
    return CTC_OK;
}

static ctc_status add_transitions(uint32_t *piece, exporter *job, uint32_t states)
{
    const size_t size = states + 2;
    float *matrix = ctc__pool_zalloc(&job->pool, job->env, size * size, sizeof *matrix);

    if (!matrix)
        return CTC_ENOMEM;
    for (size_t row = 0; row + 1 < size; row++) {
        matrix[row * size + row] = row == 0 || job->durations ? 0 : SELF_LOOP;
        matrix[row * size + row + 1] = 1 - matrix[row * size + row];
    }
    CTC_TRY(ctc__vector_add(piece, &job->set, CTC__TRANSP, (uint32_t)size, matrix, job->env));
    return ctc__set_name(&job->set, 't', "T_all", *piece, job->env);
}

static ctc_status add_models(exporter *job)
{
    const ctc__names *contexts = &job->stats->contexts;
    uint32_t states = job->durations ? 1 : job->stats->schema->states, transitions;
    ctc__hmm_set *set = &job->set;

    CTC_TRY(ctc__model_list_make(&set->list, contexts->text, contexts->count, job->env));
    CTC_TRY(CTC_RESERVE(job->env, set->models, contexts->count));
    CTC_TRY(add_transitions(&transitions, job, states));
    job->context = ctc__pool_alloc(&job->pool, job->env, contexts->count, sizeof *job->context);
    job->nodes = ctc__pool_alloc(&job->pool, job->env, contexts->count, sizeof *job->nodes);
    if (job->pool.failed)
        return CTC_ENOMEM;
    for (uint32_t model = 0; model < contexts->count; model++) {
        job->context[set->list.target[model]] = model;
        set->models[model] = (ctc__hmm){.transitions = transitions, .duration = CTC_NONE};
        CTC_TRY(ctc__set_add_uses(&set->models[model], set, states, job->env));
        for (uint32_t i = 0; i < states; i++)
            CTC_TRY(ctc__set_add_state(&ctc__set_use(set, model, i)->state, set, job->env));
    }
    return CTC_OK;
}

/* Gives a state the pdf's streams; `shape` is the pdf's. */
static ctc_status fill_state(exporter *job, uint32_t state, const ctc__shape *shape,
                             const double *pdf)
{
    for (uint32_t s = 0; s < stream_count(job->type); s++) {
        const ctc__part part = stream_part(job->type, s);
        double weight = part.space == CTC_NONE ? 1 : pdf[ctc__pdf_voicing(shape) + part.space];
        ctc__gaussian gaussian = {job->values, job->values + part.width, (float)weight,
                                  (float)(1 - weight), 1 + (part.space != CTC_NONE)};

        for (size_t k = 0, i = part.first; k < part.width; k++, i++) {
            double variance =
                fmax(pdf[shape->width + ctc__moment(shape, i, i)], LEAST_OF_FLOOR * job->floor[i]);

            gaussian.mean[k] = (float)pdf[i];
            gaussian.variance[k] = (float)fmin(fmax(variance, FLT_MIN), FLT_MAX);
        }
        CTC_TRY(ctc__gaussian_add(&ctc__set_state(&job->set, state)->pdfs[job->first_stream + s],
                                  &job->set, &gaussian, part.width, job->env));
    }
    return CTC_OK;
}

static void pool_folds(exporter *job, uint32_t tree_id, uint32_t model)
{
    const ctc_stats *stats = job->stats;
    size_t size = ctc__record_size(&job->type->shape);

    memset(job->record, 0, size * sizeof *job->record);
    for (uint32_t entry = stats->newest_entry[job->context[model]]; entry != CTC_NONE;
         entry = stats->older_entry[entry])
        ctc__record_add(&job->type->shape, job->record,
                        ctc__stats_record(stats, tree_id, size, entry));
}

/* A part with no data takes the Gaussian of the whole stream. */
static void estimate(exporter *job)
{
    const ctc__shape *shape = &job->type->shape;

    for (const ctc__part *part = shape->parts; part < shape->parts + shape->part_count; part++) {
        size_t column = ctc__part_column(part);
        const double *record = job->record[column] > 0 ? job->record : job->total;

        for (size_t i = part->first; i < part->first + part->width; i++) {
            size_t moment = ctc__moment(shape, i, i);

            job->pdf[i] = record[ctc__record_mean(shape) + i];
            job->pdf[shape->width + moment] =
                record[column] > 0 ? record[ctc__record_scatter(shape) + moment] / record[column]
                                   : 1;
        }
        if (part->space != CTC_NONE)
            job->pdf[ctc__pdf_voicing(shape) + part->space] =
                job->record[0] > 0 ? fmin(job->record[column] / job->record[0], 1) : 0.5;
    }
}

static ctc_status keep_leaf(exporter *job, uint32_t state, const ctc__named_tree *named,
                            uint32_t leaf)
{
    for (uint32_t left = named->streams ? named->streams : 1; left;) {
        uint32_t stream = ctc__next_stream(&left);
        char type = ctc__leaf_macro_name(&job->name, named, leaf, stream);
        ctc__macro *macro;

        CTC_TRY(job->name.status);
        CTC_TRY(ctc__set_name(&job->set, type, job->name.data,
                              type == 's' ? state : ctc__set_state(&job->set, state)->pdfs[stream],
                              job->env));
        /* A leaf that no context of the table reaches is still needed for unseen ones. */
        macro = &job->set.macros[job->set.macro_count - 1];
        *macro = (ctc__macro){macro->key, macro->object, 0, (uint16_t)stream, true};
    }
    return CTC_OK;
}

static ctc_status tie_state(exporter *job, uint32_t stream, uint32_t state,
                            const ctc__named_tree *named)
{
    const ctc_tree *tree = ctc_model_tree(job->model, stream, state);
    ctc__hmm_set *set = &job->set;
    uint32_t *leaves = ctc__pool_alloc(&job->pool, job->env, tree->leaf_count, sizeof *leaves);

    if (!leaves)
        return CTC_ENOMEM;
    for (uint32_t node = 0; node < tree->node_count; node++) {
        uint32_t leaf = tree->nodes[node].leaf;

        if (leaf == CTC_NONE)
            continue;
        CTC_TRY(ctc__set_add_state(&leaves[leaf], set, job->env));
        CTC_TRY(fill_state(job, leaves[leaf], &tree->shape, ctc__tree_pdf(tree, node)));
        CTC_TRY(keep_leaf(job, leaves[leaf], named, leaf));
    }
    CTC_TRY(ctc_model_find_all(job->nodes, job->model, stream, state, set->list.model_name,
                               set->list.model_count, job->env));
    for (uint32_t model = 0; model < set->list.model_count; model++) {
        uint32_t leaf = leaves[tree->nodes[job->nodes[model]].leaf];

        if (named->streams == 0)
            ctc__set_use(set, model, state)->state = leaf;
        else
            memcpy(ctc__model_state(set, model, state)->pdfs + job->first_stream,
                   ctc__set_state(set, leaf)->pdfs + job->first_stream,
                   stream_count(job->type) * sizeof(uint32_t));
    }
    return CTC_OK;
}

static ctc_status tie_type(exporter *job, uint32_t stream)
{
    uint32_t count = stream_count(job->type), first_tree = job->trees.count;
    uint32_t streams =
        count == job->set.options.streams ? 0 : ((1U << count) - 1) << job->first_stream;
    const ctc_tree *tree;

    for (uint32_t state = 0; state < job->type->tree_count; state++)
        CTC_TRY(ctc__model_tree(&tree, job->model, stream, state, job->env));
    CTC_TRY(ctc__named_trees_add_stream(&job->trees, job->model, stream, streams, job->env));
    for (uint32_t state = 0; state < job->type->tree_count; state++)
        CTC_TRY(tie_state(job, stream, state, &job->trees.items[first_tree + state]));
    return CTC_OK;
}

static ctc_status start_type(exporter *job, uint32_t stream)
{
    const ctc__shape *shape = &job->type->shape;

    job->floor = ctc__pool_alloc(&job->pool, job->env, shape->width, sizeof *job->floor);
    job->record =
        ctc__pool_alloc(&job->pool, job->env, ctc__record_size(shape), sizeof *job->record);
    job->total = ctc__pool_alloc(&job->pool, job->env, ctc__record_size(shape), sizeof *job->total);
    job->pdf = ctc__pool_alloc(&job->pool, job->env, ctc__pdf_size(shape), sizeof *job->pdf);
    job->values =
        ctc__pool_alloc(&job->pool, job->env, 2 * (size_t)shape->width, sizeof *job->values);
    if (job->pool.failed)
        return CTC_ENOMEM;
    CTC_TRY(ctc__variance_floor(job->floor, job->stats, stream, FLOOR_FRACTION, job->env));
    for (uint32_t i = 0; i < shape->width; i++)
        job->values[i] = (float)fmax(job->floor[i], FLT_MIN);
    for (uint32_t s = 0; s < stream_count(job->type); s++)
        CTC_TRY(ctc__set_add_floor(&job->set, job->first_stream + s,
                                   job->values + stream_part(job->type, s).first, job->env));
    return ctc__stats_stream_total(job->total, job->stats, stream, job->env);
}

static ctc_status add_type(exporter *job, uint32_t stream)
{
    ctc__hmm_set *set = &job->set;

    CTC_TRY(start_type(job, stream));
    for (uint32_t state = 0; state < job->type->tree_count; state++) {
        CTC_TRY(ctc__progress(job->env, "exporting", (double)state / job->type->tree_count));
        for (uint32_t model = 0; model < set->list.model_count; model++) {
            ctc__state_use *use = ctc__set_use(set, model, state);

            pool_folds(job, job->type->first_tree + state, model);
            use->occupancy = job->first_stream == 0 ? (float)job->record[0] : use->occupancy;
            set->models[model].examples =
                job->durations ? (uint32_t)fmin(ceilf(use->occupancy), INT32_MAX) : 1;
            if (job->model)
                continue;
            estimate(job);
            CTC_TRY(fill_state(job, use->state, &job->type->shape, job->pdf));
        }
    }
    return job->model ? tie_type(job, stream) : CTC_OK;
}

static ctc_status build_set(exporter *job)
{
    const ctc_schema *schema = job->stats->schema;

    CTC_TRY(set_options(job));
    if (job->set.options.streams == 0)
        return CTC_OK;
    CTC_TRY(add_models(job));
    for (uint32_t stream = 0; stream < schema->stream_count; stream++) {
        job->type = &schema->streams[stream];
        if (!belongs(job, job->type))
            continue;
        CTC_TRY(add_type(job, stream));
        job->first_stream += stream_count(job->type);
    }
    return CTC_OK;
}

static ctc_status hold_set(ctc__outputs *outputs, const exporter *job, const char *directory,
                           uint32_t flags)
{
    ctc__held_file *file;

    if (job->set.options.streams == 0)
        return CTC_OK;
    CTC_TRY(ctc__outputs_add(&file, outputs, directory, "full.list"));
    for (uint32_t i = 0; i < job->set.list.logical_count; i++) {
        ctc__htk_string_add(&file->content, job->set.list.names.text[i], false);
        ctc__buffer_puts(&file->content, "\n");
    }
    CTC_TRY(file->content.status);
    CTC_TRY(
        ctc__outputs_add(&file, outputs, directory, job->durations ? "dur.stats" : "cmp.stats"));
    ctc__occupancy_put(&file->content, &job->set);
    CTC_TRY(ctc__outputs_add(&file, outputs, directory, job->durations ? "dur.mmf" : "cmp.mmf"));
    file->set = &job->set;
    file->file = CTC_NONE;
    file->form = ctc__mmf_form_of(flags & CTC_MMF_BINARY, flags & CTC_MMF_NATURAL_ORDER);
    if (!job->model)
        return CTC_OK;
    CTC_TRY(ctc__outputs_add(&file, outputs, directory, job->durations ? "dur.inf" : "cmp.inf"));
    ctc__named_trees_put(&file->content, &job->trees, job->model->questions, CTC__TREES_HHED);
    return file->content.status;
}

static ctc_status export_sets(ctc__outputs *outputs, exporter *jobs, const char *directory,
                              uint32_t flags)
{
    if (flags & ~(uint32_t)(CTC_MMF_BINARY | CTC_MMF_NATURAL_ORDER))
        return ctc__fail(jobs->env, CTC_EUNSUPPORTED, "the flags 0x%x need a newer libctc", flags);
    if (jobs->stats->entry_count == 0)
        return ctc__fail(jobs->env, CTC_EINVAL, "the table is empty");
    CTC_TRY(ctc__stats_whole(jobs->stats, jobs->env));
    CTC_TRY(build_set(&jobs[0]));
    CTC_TRY(build_set(&jobs[1]));
    for (uint32_t model = 0;
         model < CTC_MIN(jobs[0].set.list.model_count, jobs[1].set.list.model_count); model++)
        jobs[0].set.models[model].examples = jobs[1].set.models[model].examples;
    CTC_TRY(hold_set(outputs, &jobs[0], directory, flags));
    return hold_set(outputs, &jobs[1], directory, flags);
}

static ctc_status save(const ctc_stats *stats, const ctc_model *model, const char *directory,
                       uint32_t flags, ctc_env *env)
{
    exporter jobs[2] = {{stats, model, false, env, .name.env = env},
                        {stats, model, true, env, .name.env = env}};
    ctc__outputs outputs = {env};
    /* If this fails for a reason that matters, opening the first file reports it. */
    bool made = ctc__make_folder(directory) == 0;
    ctc_status status = export_sets(&outputs, jobs, directory, flags);

    status = ctc__outputs_close(&outputs, status);
    if (status != CTC_OK && made)
        (void)ctc__remove_folder(directory);
    for (exporter *job = jobs; job < jobs + 2; job++) {
        ctc__set_free(&job->set);
        ctc__named_trees_free(&job->trees);
        ctc__free(job->name.data);
        ctc__pool_free(&job->pool);
    }
    return status;
}

ctc_status ctc_stats_save_mmf(const ctc_stats *stats, const char *directory, uint32_t flags,
                              ctc_env *env)
{
    CTC_REQUIRE(env, stats && directory && *directory);
    return save(stats, NULL, directory, flags, env);
}

static void warn_of_smoothing(const ctc_model *model, ctc_env *env)
{
    uint32_t smoothed = 0;

    for (uint32_t tree_id = 0; tree_id < model->schema->tree_count; tree_id++) {
        const ctc_tree *tree = model->trees[tree_id];

        for (uint32_t node = 1; tree && node < tree->node_count; node++)
            smoothed += tree->nodes[node].question == CTC_NONE && tree->nodes[node].tau > 0;
    }
    if (smoothed > 0)
        ctc__notice(env, CTC_NOTICE_WARNING,
                    "%u leaves are smoothed, and HERest would ruin the trees by estimating them "
                    "again; if a pass is to follow, cluster with the option \"reestimated\"",
                    smoothed);
}

ctc_status ctc_model_save_mmf(const ctc_model *model, const ctc_stats *stats, const char *directory,
                              uint32_t flags, ctc_env *env)
{
    CTC_REQUIRE(env, model && stats && directory && *directory);
    CTC_TRY(ctc__schema_same(model->schema, stats->schema, env));
    CTC_TRY(save(stats, model, directory, flags, env));
    warn_of_smoothing(model, env);
    return CTC_OK;
}

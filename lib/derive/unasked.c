#include "derive/unasked.h"

#include "derive/residuals.h"
#include "question/set.h"
#include "tree/build.h"

#include <math.h>
#include <string.h>

enum { CROSS_FOLDS = 5, LEAST_OCCUPANCY = 10, PRIORS = 7 };
#define VARIANCE_FLOOR 0.01

static uint32_t tried_values(const ctc__field *field)
{
    return CTC_MIN(field->value_count, (uint32_t)CTC__MAX_SYMBOLS);
}

/* Pairs of labels that differ in one field alone. */
typedef struct probes {
    const char *labels[2 * CTC__MAX_SYMBOLS];
    uint32_t count;
    ctc__pool pool;
} probes;

/* Where the field's value starts in the label. Marks that several fields share can mislead it. */
static const char *find_value(const ctc__field *field, const char *label, const char *value)
{
    const size_t length = strlen(value);

    for (const char *at = label; (at = strstr(at, value)); at++) {
        for (const ctc__place *p = field->places; p < field->places + field->place_count; p++) {
            const size_t start = (size_t)(at - label), before = strlen(p->before);

            if ((p->at_start ? start == before : start >= before) &&
                strncmp(at - before, p->before, before) == 0 &&
                strncmp(at + length, p->after, strlen(p->after) + p->at_end) == 0)
                return at;
        }
        if (!*at)
            break;
    }
    return NULL;
}

/* For each value, a label that has it, and the same with a longer value that nothing asks for. */
static ctc_status make_probes(probes *p, const ctc__field *field, const ctc__names *labels,
                              ctc_env *env)
{
    bool done[CTC__MAX_SYMBOLS] = {0};

    for (uint32_t i = 0; i < labels->count; i++) {
        const uint32_t value = field->value_of[i];
        const char *label = labels->text[i], *at;
        size_t start, length;
        char *changed;

        if (value >= CTC__MAX_SYMBOLS || done[value] ||
            !(at = find_value(field, label, field->values[value].text)))
            continue;
        if (!(changed = ctc__pool_alloc(&p->pool, env, (size_t)labels->length[i] + 2, 1)))
            return CTC_ENOMEM;
        start = (size_t)(at - label);
        length = strlen(field->values[value].text);
        memcpy(changed, label, start);
        memset(changed + start, '\1', length + 1);
        memcpy(changed + start + length + 1, at + length, strlen(at + length) + 1);
        p->labels[p->count++] = label;
        p->labels[p->count++] = changed;
        done[value] = true;
    }
    return CTC_OK;
}

static ctc_status copy_pattern_questions(ctc_questions **out, const ctc_questions *set,
                                         ctc_env *env)
{
    const char **patterns = NULL;
    ctc_status status = ctc_questions_new(out, env);

    for (uint32_t q = 0; q < set->names.count && status == CTC_OK; q++) {
        const uint32_t count = set->items[q].pattern_count;

        if (count == 0 || (status = CTC_RESERVE(env, patterns, count)) != CTC_OK)
            continue;
        for (uint32_t i = 0; i < count; i++)
            patterns[i] = ctc_questions_pattern(set, q, i);
        status = ctc__questions_add_at(*out, set->names.text[q], patterns, count, 0, env);
    }
    ctc__free(patterns);
    return status;
}

ctc_status ctc__find_asked(bool *asked, const ctc__fields *fields, const ctc__names *labels,
                           const ctc_questions *written, ctc_env *env)
{
    const uint64_t first_of_pairs = 0x5555555555555555;
    ctc_questions *questions;
    ctc_status status = copy_pattern_questions(&questions, written, env);

    for (uint32_t f = 0; f < fields->count && status == CTC_OK; f++) {
        ctc__answers answers = {0};
        probes p = {0};

        asked[f] = false;
        status = make_probes(&p, &fields->items[f], labels, env);
        if (status == CTC_OK)
            status = ctc__answers_match(&answers, questions, p.labels, p.count, env);
        for (size_t i = 0; status == CTC_OK && i < answers.questions * answers.words; i++)
            asked[f] |= ((answers.bits[i] ^ answers.bits[i] >> 1) & first_of_pairs) != 0;
        ctc__free(answers.bits);
        ctc__pool_free(&p.pool);
    }
    ctc_questions_free(questions);
    return status;
}

typedef struct estimator {
    double *gains;
    const bool *asked;
    const ctc__fields *fields;
    const ctc_stats *stats;
    ctc__answers answers;
    ctc__groups *groups;
    ctc_criterion *mdl;
    ctc_env *env;
} estimator;

/* `rows` is CROSS_FOLDS rows of one value. Each fold gets the others' mean residual as its shift.
 */
static double shift_gain(const ctc__residuals *r, const double *rows, double prior)
{
    double gain = 0;

    for (uint32_t part = 0; part < r->parts; part++) {
        for (size_t i = r->parts + r->part_start[part]; i < r->parts + r->part_start[part + 1];
             i++) {
            double frames = 0, sum = 0;

            for (size_t k = 0; k < CROSS_FOLDS; k++) {
                frames += rows[k * r->row_size + part];
                sum += rows[k * r->row_size + i];
            }
            for (size_t k = 0; k < CROSS_FOLDS; k++) {
                const double *row = rows + k * r->row_size;
                const double shift = (sum - row[i]) / (frames - row[part] + prior);

                gain += shift * (row[i] - 0.5 * row[part] * shift);
            }
        }
    }
    return gain;
}

/* In nats, with the best of the priors 1, 10, 100 and so on, in frames. */
static ctc_status field_gain(double *gain, const ctc__field *field, const ctc__residuals *r,
                             ctc_env *env)
{
    const ctc_stats *stats = r->stats;
    const size_t values = tried_values(field), size = r->row_size;
    double *rows = ctc__zalloc(env, values * CROSS_FOLDS + 1, size * sizeof *rows), *row;

    if (!rows)
        return CTC_ENOMEM;
    row = rows + values * CROSS_FOLDS * size;
    for (uint32_t entry = 0; entry < stats->entry_count; entry++) {
        const uint32_t context = stats->entry_context[entry];
        const size_t fold = (stats->folds > 1 ? stats->entry_fold[entry] : context) % CROSS_FOLDS;
        size_t value = field->value_of[context];

        if (field->numeric && value != CTC_NONE)
            value = value * values / field->value_count;
        if (value < values && ctc__residuals_row(row, r, entry))
            ctc__row_add(rows + (value * CROSS_FOLDS + fold) * size, row, size);
    }
    *gain = 0;
    for (int power = 0; power < PRIORS; power++) {
        double total = 0;

        for (size_t value = 0; value < values; value++)
            total += shift_gain(r, rows + value * CROSS_FOLDS * size, pow(10, power));
        *gain = fmax(*gain, total);
    }
    ctc__free(rows);
    return ctc__still_wanted(env);
}

/* Sets the residuals' classes to the leaves of an MDL tree, unless the tree would have no data. */
static ctc_status find_leaves(ctc__residuals *r, double *frames, const estimator *e,
                              uint32_t stream, ctc__pool *pool)
{
    const ctc_stats *stats = e->stats;
    const ctc__plan plan = {e->mdl, CTC_STOP_OWN, LEAST_OCCUPANCY,
                            .progress_from = (double)r->tree_id / stats->schema->tree_count,
                            .progress_to = (r->tree_id + 1.0) / stats->schema->tree_count};
    double *floor =
        ctc__pool_alloc(pool, e->env, stats->schema->streams[stream].shape.width, sizeof *floor);
    uint32_t *leaf_of = ctc__pool_zalloc(pool, e->env, stats->contexts.count, sizeof *leaf_of);
    ctc__source source;
    ctc_tree *tree;

    if (pool->failed)
        return CTC_ENOMEM;
    CTC_TRY(ctc__variance_floor(floor, stats, stream, VARIANCE_FLOOR, e->env));
    CTC_TRY(ctc__source_from_table(&source, pool, stats, r->tree_id, floor, e->env));
    if (source.rows == 0)
        return CTC_OK;
    CTC_TRY(ctc__build_tree(&tree, &source, e->groups, &plan, e->env));
    for (uint32_t context = 0; context < stats->contexts.count; context++)
        leaf_of[context] = tree->nodes[ctc__tree_descend(tree, &e->answers, context)].leaf;
    r->class_of = leaf_of;
    r->classes = tree->leaf_count;
    *frames += tree->nodes[0].occupancy;
    ctc__tree_free(tree);
    return CTC_OK;
}

static ctc_status add_tree_gains(double *frames, const estimator *e, uint32_t stream,
                                 uint32_t tree_id, ctc__pool *pool)
{
    ctc__residuals r = {e->stats, tree_id};

    CTC_TRY(find_leaves(&r, frames, e, stream, pool));
    CTC_TRY(ctc__residuals_start(&r, pool, e->env));
    for (size_t f = 0; f < e->fields->count; f++) {
        double gain;

        if (e->asked[f] || !ctc__field_varies(&e->fields->items[f]))
            continue;
        CTC_TRY(field_gain(&gain, &e->fields->items[f], &r, e->env));
        e->gains[f * e->stats->schema->stream_count + stream] += gain;
    }
    return CTC_OK;
}

static ctc_status estimate(estimator *e, const ctc_questions *written)
{
    const ctc_schema *schema = e->stats->schema;
    const ctc__names *labels = &e->stats->contexts;

    CTC_TRY(ctc__answers_match(&e->answers, written, labels->text, labels->count, e->env));
    CTC_TRY(ctc__groups_new(&e->groups, &e->answers, e->env));
    CTC_TRY(ctc_criterion_new(&e->mdl, "mdl", e->env));
    for (uint32_t s = 0; s < schema->stream_count; s++) {
        const ctc__stream *stream = &schema->streams[s];
        double frames = 0;

        for (uint32_t tree_id = stream->first_tree;
             tree_id < stream->first_tree + stream->tree_count; tree_id++) {
            ctc__pool pool = {0};
            const ctc_status status = e->stats->trees[tree_id].absent
                                          ? CTC_OK
                                          : add_tree_gains(&frames, e, s, tree_id, &pool);

            ctc__pool_free(&pool);
            CTC_TRY(status);
        }
        for (size_t f = 0; f < e->fields->count && frames > 0; f++)
            e->gains[f * schema->stream_count + s] /= frames;
    }
    return CTC_OK;
}

ctc_status ctc__estimate_gains(double *gains, const bool *asked, const ctc__fields *fields,
                               const ctc_stats *stats, const ctc_questions *written, ctc_env *env)
{
    estimator e = {gains, asked, fields, stats, .env = env};
    ctc_status status;

    memset(gains, 0, sizeof *gains * fields->count * stats->schema->stream_count);
    status = estimate(&e, written);
    ctc_criterion_free(e.mdl);
    ctc__groups_free(e.groups);
    ctc__free(e.answers.bits);
    return status;
}

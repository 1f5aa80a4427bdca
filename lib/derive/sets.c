#include "derive/sets.h"

#include "base/threads.h"
#include "derive/patterns.h"

#include <math.h>
#include <string.h>

/* A field's own effect is weak, and most clusters of it are chance. One is kept only if parting it
 * from its sibling gains this many nats for each element and each frame of the average context,
 * since a context's frames are far from independent. Chance alone gains about a half. */
#define LEAST_OWN_GAIN 3.0

/* A field with the centre's symbols is distant, as the phone before last is, if it explains less
 * than this share of what the strongest field beside the centre does. Among its hundreds of sets a
 * node would always find one that gains by chance, so it gets only a few broad ones for each tree.
 */
#define DISTANT_SHARE 0.25
enum { BROAD_SETS = 3 };

/* What one tree's data says about one field. */
typedef struct finding {
    double gain; /* from a Gaussian for each value, less the MDL penalty */
    ctc__value_set *sets;
    uint32_t set_count;
} finding;

typedef struct survey {
    const ctc__fields *fields;
    const ctc_stats *stats;
    const bool *held_out;
    uint32_t centre;
    finding *findings; /* trees x fields */
} survey;

static uint32_t symbol_count(const ctc__field *field)
{
    return field->numeric ? 0 : CTC_MIN(field->value_count, (uint32_t)CTC__MAX_SYMBOLS);
}

/* Sums the residuals by value, into rows[f], for each field f that has rows. */
static ctc_status sum_by_value(double *const *rows, const ctc__fields *fields,
                               const ctc__residuals *r, ctc__pool *pool, ctc_env *env)
{
    double *row = ctc__pool_alloc(pool, env, r->row_size, sizeof *row);

    if (!row)
        return CTC_ENOMEM;
    for (uint32_t entry = 0; entry < r->stats->entry_count; entry++) {
        if (!ctc__residuals_row(row, r, entry))
            continue;
        for (uint32_t f = 0; f < fields->count; f++) {
            const size_t value =
                rows[f] ? fields->items[f].value_of[r->stats->entry_context[entry]] : CTC_NONE;

            if (value < CTC__MAX_SYMBOLS)
                ctc__row_add(rows[f] + value * r->row_size, row, r->row_size);
        }
    }
    return ctc__still_wanted(env);
}

typedef enum selection { ALL_FIELDS, THE_CENTRE, THE_OTHERS } selection;

/* Sets (*rows)[f] to the sums of each value of field f, or to NULL if it is not selected. */
static ctc_status gather(double ***rows, ctc__residuals *r, const survey *s, uint32_t tree_id,
                         selection wanted, ctc__pool *pool, ctc_env *env)
{
    const ctc__fields *fields = s->fields;

    *r = (ctc__residuals){s->stats, tree_id, .held_out = s->held_out};
    if (wanted == THE_OTHERS) {
        r->class_of = fields->items[s->centre].value_of;
        r->classes = symbol_count(&fields->items[s->centre]);
    }
    CTC_TRY(ctc__residuals_start(r, pool, env));
    if (!(*rows = ctc__pool_zalloc(pool, env, fields->count, sizeof **rows)))
        return CTC_ENOMEM;
    for (uint32_t f = 0; f < fields->count; f++) {
        const uint32_t count = symbol_count(&fields->items[f]);

        if (count > 1 && (wanted == ALL_FIELDS || (f == s->centre) == (wanted == THE_CENTRE)))
            (*rows)[f] = ctc__pool_zalloc(pool, env, count, r->row_size * sizeof(double));
    }
    return sum_by_value(*rows, fields, r, pool, env);
}

static ctc_status weigh_fields(survey *s, uint32_t tree_id, double *const *rows,
                               const ctc__residuals *r, ctc__pool *pool, ctc_env *env)
{
    double *zeros = ctc__pool_zalloc(pool, env, 2, r->row_size * sizeof *zeros), *total;

    if (!zeros)
        return CTC_ENOMEM;
    total = zeros + r->row_size;
    for (uint32_t f = 0; f < s->fields->count; f++) {
        const uint32_t count = symbol_count(&s->fields->items[f]);
        double *gain = &s->findings[(size_t)tree_id * s->fields->count + f].gain;

        if (!rows[f])
            continue;
        memset(total, 0, r->row_size * sizeof *total);
        for (size_t value = 0; value < count; value++) {
            *gain += ctc__rows_likelihood(r, rows[f] + value * r->row_size, zeros);
            ctc__row_add(total, rows[f] + value * r->row_size, r->row_size);
        }
        *gain -= ctc__rows_likelihood(r, total, zeros) +
                 (count - 1.0) * r->width * log1p(total[r->parts - 1]);
    }
    return CTC_OK;
}

static ctc_status weigh_all(survey *s, uint32_t tree_id, ctc__pool *pool, ctc_env *env)
{
    ctc__residuals r;
    double **rows;

    CTC_TRY(gather(&rows, &r, s, tree_id, ALL_FIELDS, pool, env));
    return weigh_fields(s, tree_id, rows, &r, pool, env);
}

static ctc_status merge_fields(survey *s, uint32_t tree_id, ctc__pool *pool, ctc_env *env)
{
    for (selection wanted = THE_CENTRE; wanted <= THE_OTHERS; wanted++) {
        ctc__residuals r;
        double **rows;

        CTC_TRY(gather(&rows, &r, s, tree_id, wanted, pool, env));
        CTC_TRY(weigh_fields(s, tree_id, rows, &r, pool, env));
        for (uint32_t f = 0; f < s->fields->count; f++) {
            const uint32_t count = symbol_count(&s->fields->items[f]);
            finding *found = &s->findings[(size_t)tree_id * s->fields->count + f];

            if (!rows[f])
                continue;
            if (!(found->sets = ctc__alloc(env, count, sizeof *found->sets)))
                return CTC_ENOMEM;
            CTC_TRY(ctc__merge_values(found->sets, &found->set_count, rows[f], count, &r,
                                      wanted == THE_CENTRE ? -INFINITY : LEAST_OWN_GAIN, env));
        }
    }
    return CTC_OK;
}

static ctc_status survey_tree(void *payload, size_t tree_id, uint32_t worker, ctc_env *env)
{
    survey *s = payload;
    ctc__pool pool = {0};
    ctc_status status = CTC_OK;

    (void)worker;
    if (!s->stats->trees[tree_id].absent)
        status = (s->centre == CTC_NONE ? weigh_all : merge_fields)(s, tree_id, &pool, env);
    ctc__pool_free(&pool);
    return status;
}

static size_t finding_count(const survey *s)
{
    return (size_t)s->stats->schema->tree_count * s->fields->count;
}

/* Weighs the fields if there is no centre yet, and else merges their values. */
static ctc_status run_survey(survey *s, ctc_env *env)
{
    if (!(s->findings = ctc__zalloc(env, finding_count(s), sizeof *s->findings)))
        return CTC_ENOMEM;
    return ctc__parallel(env, s->stats->schema->tree_count, 0, survey_tree, s);
}

static void free_survey(survey *s)
{
    for (size_t i = 0; s->findings && i < finding_count(s); i++)
        ctc__free(s->findings[i].sets);
    ctc__free(s->findings);
}

static double field_gain(const survey *s, uint32_t f)
{
    double gain = 0;

    for (size_t i = f; i < finding_count(s); i += s->fields->count)
        gain += s->findings[i].gain;
    return gain;
}

ctc_status ctc__find_centre(uint32_t *centre, const ctc__fields *fields, const ctc_stats *stats,
                            ctc_env *env)
{
    survey s = {fields, stats, .centre = CTC_NONE};
    const ctc_status status = run_survey(&s, env);
    double best = -INFINITY;

    *centre = CTC_NONE;
    for (uint32_t f = 0; f < fields->count && status == CTC_OK; f++) {
        const double gain = field_gain(&s, f);

        if (symbol_count(&fields->items[f]) > 1 && gain > best) {
            best = gain;
            *centre = f;
        }
    }
    free_survey(&s);
    return status;
}

/* Adds the set's askable values, or the other askable values if fewer labels have those. */
static ctc_status add_set(ctc__names *sets, const ctc__field *field, const ctc__value_set *set,
                          ctc_env *env)
{
    ctc__value_set sides[2] = {0};
    uint32_t values[2] = {0}, labels[2] = {0}, side, index;

    for (uint32_t v = 0; v < symbol_count(field); v++) {
        if (!ctc__value_is_askable(field, v))
            continue;
        side = ctc__set_has(set, v);
        ctc__set_put(&sides[side], v);
        values[side]++;
        labels[side] += field->values[v].labels;
    }
    side = labels[0] != labels[1] ? labels[1] < labels[0] : !ctc__set_has(set, 0);
    if (values[side] < 2)
        return CTC_OK;
    return ctc__names_add(&index, sets, (const char *)&sides[side], sizeof sides[side], env);
}

/* Finds each of a field's symbols among the centre's, and tells whether most are there. */
static bool shares_symbols(uint32_t *in_centre, const ctc__field *field, const ctc__field *centre)
{
    uint32_t shared = 0;

    for (uint32_t v = 0; v < symbol_count(field); v++) {
        in_centre[v] = CTC_NONE;
        for (uint32_t c = 0; c < symbol_count(centre) && in_centre[v] == CTC_NONE; c++)
            if (strcmp(field->values[v].text, centre->values[c].text) == 0)
                in_centre[v] = c;
        shared += in_centre[v] != CTC_NONE;
    }
    return 2 * shared > symbol_count(field);
}

static bool is_distant(const survey *s, uint32_t f)
{
    double nearest = 0;

    for (uint32_t other = 0; other < s->fields->count; other++)
        if (other != s->centre)
            nearest = fmax(nearest, field_gain(s, other));
    return f != s->centre && nearest > 0 && field_gain(s, f) < DISTANT_SHARE * nearest;
}

static ctc_status collect_sets(ctc__names *sets, const survey *s, uint32_t f, ctc_env *env)
{
    const ctc__field *field = &s->fields->items[f];
    uint32_t in_centre[CTC__MAX_SYMBOLS] = {0};
    const bool shares = shares_symbols(in_centre, field, &s->fields->items[s->centre]);
    const bool distant = shares && is_distant(s, f);

    for (size_t first = 0; first < finding_count(s); first += s->fields->count) {
        const finding *own = &s->findings[first + f], *centre = &s->findings[first + s->centre];
        /* The last merges make the broadest clusters. */
        const uint32_t first_shared =
            distant && centre->set_count > BROAD_SETS ? centre->set_count - BROAD_SETS : 0;

        for (uint32_t i = first_shared; shares && i < centre->set_count; i++) {
            ctc__value_set set = {0};

            for (uint32_t v = 0; v < symbol_count(field); v++)
                if (in_centre[v] != CTC_NONE && ctc__set_has(&centre->sets[i], in_centre[v]))
                    ctc__set_put(&set, v);
            CTC_TRY(add_set(sets, field, &set, env));
        }
        for (uint32_t i = 0; !distant && i < own->set_count; i++)
            CTC_TRY(add_set(sets, field, &own->sets[i], env));
    }
    return CTC_OK;
}

ctc_status ctc__find_sets(ctc__names *sets, const ctc__fields *fields, uint32_t centre,
                          const ctc_stats *stats, const bool *held_out, ctc_env *env)
{
    survey s = {fields, stats, held_out, centre};
    ctc_status status = run_survey(&s, env);

    for (uint32_t f = 0; f < fields->count && status == CTC_OK; f++)
        status = collect_sets(&sets[f], &s, f, env);
    free_survey(&s);
    return status;
}

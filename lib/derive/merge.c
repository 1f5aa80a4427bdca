#include "derive/merge.h"

typedef struct cluster {
    ctc__value_set values;
    double *row; /* NULL once it has been merged into another */
    double likelihood;
    double *gain; /* its item of the merger's gains; NULL for a single value */
} cluster;

typedef struct merger {
    const ctc__residuals *residuals;
    cluster *clusters;
    uint32_t count;
    double *losses;                 /* count x count, of which [a][b] is used for b < a */
    double gains[CTC__MAX_SYMBOLS]; /* of parting each merged cluster from its sibling */
} merger;

static void weigh_pair(const merger *m, size_t a, size_t b)
{
    const cluster *first = &m->clusters[a], *second = &m->clusters[b];

    m->losses[CTC_MAX(a, b) * m->count + CTC_MIN(a, b)] =
        first->likelihood + second->likelihood -
        ctc__rows_likelihood(m->residuals, first->row, second->row);
}

/* Returns the merged cluster. */
static const cluster *merge_closest(merger *m, uint32_t step)
{
    cluster *kept = NULL, *gone = NULL;
    double least = 0;

    for (size_t a = 0; a < m->count; a++)
        for (size_t b = 0; m->clusters[a].row && b < a; b++)
            if (m->clusters[b].row && (!kept || m->losses[a * m->count + b] < least)) {
                least = m->losses[a * m->count + b];
                kept = &m->clusters[b];
                gone = &m->clusters[a];
            }
    if (!kept)
        return m->clusters;
    if (kept->gain)
        *kept->gain = least;
    if (gone->gain)
        *gone->gain = least;
    kept->gain = &m->gains[step];
    kept->likelihood += gone->likelihood - least;
    ctc__row_add(kept->row, gone->row, m->residuals->row_size);
    for (size_t i = 0; i < CTC__MAX_SYMBOLS / 64; i++)
        kept->values.words[i] |= gone->values.words[i];
    gone->row = NULL;
    for (size_t other = 0; other < m->count; other++)
        if (m->clusters[other].row && &m->clusters[other] != kept)
            weigh_pair(m, (size_t)(kept - m->clusters), other);
    return kept;
}

ctc_status ctc__merge_values(ctc__value_set *sets, uint32_t *made, double *rows, uint32_t count,
                             const ctc__residuals *residuals, double least_gain, ctc_env *env)
{
    ctc__pool pool = {0};
    merger m = {residuals, ctc__pool_zalloc(&pool, env, count, sizeof *m.clusters)};
    const double *zeros = ctc__pool_zalloc(&pool, env, residuals->row_size, sizeof *zeros);
    double frames = 0;

    *made = 0;
    if (!(m.losses = ctc__pool_alloc(&pool, env, count, count * sizeof *m.losses))) {
        ctc__pool_free(&pool);
        return CTC_ENOMEM;
    }
    for (uint32_t value = 0; value < count; value++) {
        double *row = rows + (size_t)value * residuals->row_size;

        /* The last part is present in every frame. */
        if (row[residuals->parts - 1] <= 0)
            continue;
        frames += row[residuals->parts - 1];
        ctc__set_put(&m.clusters[m.count].values, value);
        m.clusters[m.count].row = row;
        m.clusters[m.count++].likelihood = ctc__rows_likelihood(residuals, row, zeros);
    }
    for (size_t a = 0; a < m.count; a++)
        for (size_t b = 0; b < a; b++)
            weigh_pair(&m, a, b);
    for (uint32_t step = 0; step + 1 < m.count; step++)
        sets[step] = merge_closest(&m, step)->values;
    for (uint32_t step = 0; step + 2 < m.count; step++)
        if (m.gains[step] >= least_gain * residuals->width * frames / residuals->entries)
            sets[(*made)++] = sets[step];
    ctc__pool_free(&pool);
    return ctc__still_wanted(env);
}

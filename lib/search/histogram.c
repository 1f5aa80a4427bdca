#include "search/histogram.h"

#include <string.h>

enum { BLOCK_ROWS = 512, ROWS_AHEAD = 8 };
/* With less, listing a block's rows by cell costs more than it saves, unless it saves clearing. */
enum { LEAST_GATHERED_ROWS = 32, LEAST_GATHERED_STRIDE = 64 };

typedef struct workspace {
    const double *rows[BLOCK_ROWS];
    uint32_t ends[BLOCK_ROWS];
    uint32_t lists[]; /* the skipped cell of each group, the block's cells, and gather_rows' own */
} workspace;

/* The part of an update that concerns one fold. Its cells stay in a cache from first to last. */
typedef struct update {
    const ctc__job *job;
    const ctc_layout *layout;
    const uint32_t *rows;
    uint32_t count;
    const double *stats;
    ctc__histogram own, parent; /* the fold's cells; their arrays may be NULL */
    uint32_t first_group, end_group;
    workspace *space;
} update;

static size_t cell_count(const ctc__job *job)
{
    return job->groups->first_cell[job->groups->count];
}

ctc__histogram *ctc__histogram_new(ctc__pool *pool, const ctc__job *job, ctc_env *env)
{
    const size_t cells = job->search_layout.folds * cell_count(job);
    const size_t header = ctc__padded(CTC__ROW_ALIGNMENT + cells / 2 + 1);
    double *block = ctc__pool_alloc(pool, env, header + cells * job->layout.stride, sizeof *block);
    ctc__histogram *histogram = (ctc__histogram *)block;

    if (histogram)
        *histogram =
            (ctc__histogram){NULL, (uint32_t *)(block + CTC__ROW_ALIGNMENT), block + header};
    return histogram;
}

size_t ctc__histogram_scratch(const ctc__job *job)
{
    return sizeof(workspace) +
           ((2 * (size_t)BLOCK_ROWS + 2) * job->groups->count + 3 * cell_count(job)) *
               sizeof(uint32_t);
}

static uint32_t *skipped(const update *u)
{
    return u->space->lists;
}

static uint32_t *targets(const update *u)
{
    return skipped(u) + u->job->groups->count;
}

static bool gathers(const update *u)
{
    return u->layout->stride >= LEAST_GATHERED_STRIDE &&
           (u->own.sums || u->count >= LEAST_GATHERED_ROWS);
}

/* One gathered block writes every cell that has rows, so none needs clearing. */
static bool writes_afresh(const update *u)
{
    return gathers(u) && u->own.sums && u->count <= BLOCK_ROWS;
}

static void count_rows(const update *u, uint32_t *counts, uint32_t step)
{
    const ctc__data *data = u->job->data;
    const uint32_t *first_cell = u->job->groups->first_cell, end_group = u->end_group;

    for (uint32_t i = 0; i < u->count; i++) {
        const uint8_t *cells =
            ctc__context_cells(u->job->groups, data->source->context[u->rows[i]]);

        if (i + ROWS_AHEAD < u->count) {
            const uint8_t *ahead =
                ctc__context_cells(u->job->groups, data->source->context[u->rows[i + ROWS_AHEAD]]);

            __builtin_prefetch(ahead + u->first_group);
            __builtin_prefetch(ahead + end_group - 1);
        }
        for (uint32_t g = u->first_group; g < end_group; g++)
            counts[first_cell[g] + cells[g]] += step;
    }
}

/* Clears the cells that will have rows. The fullest is skipped if deriving it is less work. */
static uint32_t clear_group(const update *u, uint32_t group)
{
    const uint32_t *first_cell = u->job->groups->first_cell + group, *rows = u->own.rows;
    const size_t stride = u->layout->stride;
    uint32_t fullest = first_cell[0], used = 0;

    for (uint32_t cell = first_cell[0]; cell < first_cell[1]; cell++) {
        if (rows[cell] == 0)
            continue;
        used++;
        fullest = rows[cell] > rows[fullest] ? cell : fullest;
        if (!writes_afresh(u))
            memset(u->own.sums + cell * stride, 0, stride * sizeof(double));
    }
    return rows[fullest] > 2 * used ? fullest : CTC_NONE;
}

/* Sorts a block's additions by cell. Each cell keeps its rows in order. */
static void gather_rows(const update *u, double *sums, const ctc__scatter_block *block)
{
    const uint32_t *first_cell = u->job->groups->first_cell;
    const uint32_t first = first_cell[u->first_group], end = first_cell[u->end_group];
    const size_t all = cell_count(u->job);
    uint32_t *next = targets(u) + (BLOCK_ROWS + (size_t)1) * u->job->groups->count;
    uint32_t *cells = next + all, *ends = cells + all, *picks = ends + all, used = 0;

    memset(next + first, 0, (end - first) * sizeof *next);
    for (uint32_t at = 0, count = block->ends[block->count - 1]; at < count; at++)
        next[block->cells[at]]++;
    for (uint32_t cell = first, total = 0; cell < end; cell++) {
        const uint32_t count = next[cell];

        next[cell] = total;
        cells[used] = cell;
        ends[used] = total += count;
        used += count > 0;
    }
    for (uint32_t row = 0, at = 0; row < block->count; row++)
        for (const uint32_t stop = block->ends[row]; at < stop; at++)
            picks[next[block->cells[at]]++] = row;
    ctc__gather(u->layout, sums,
                &(ctc__gather_block){block->rows, cells, ends, picks, block->count, used,
                                     block->sign, writes_afresh(u)});
}

static void scatter_rows(const update *u, double *sums, double sign)
{
    const ctc__data *data = u->job->data;
    const uint32_t *first_cell = u->job->groups->first_cell, end_group = u->end_group;
    const uint32_t *skip = skipped(u);
    uint32_t *target = targets(u);

    for (uint32_t first = 0; first < u->count; first += BLOCK_ROWS) {
        ctc__scatter_block block = {u->space->rows, u->space->ends, target,
                                    CTC_MIN(u->count - first, (uint32_t)BLOCK_ROWS), sign};

        for (uint32_t i = 0, used = 0; i < block.count; i++) {
            const uint32_t row = u->rows[first + i];
            const uint8_t *cells = ctc__context_cells(u->job->groups, data->source->context[row]);

            for (uint32_t g = u->first_group; g < end_group; g++) {
                uint32_t cell = first_cell[g] + cells[g];

                target[used] = cell;
                used += cell != skip[g];
            }
            u->space->rows[i] = ctc__data_row(data, row);
            u->space->ends[i] = used;
        }
        if (gathers(u))
            gather_rows(u, sums, &block);
        else
            ctc__scatter(u->layout, sums, &block);
    }
}

/* Derives the skipped cell, and takes the group's cells out of the parent's. */
static void settle_group(const update *u, uint32_t group)
{
    const ctc__histogram *own = &u->own, *parent = &u->parent;
    const uint32_t *first_cell = u->job->groups->first_cell + group, skip = skipped(u)[group];
    const size_t first = first_cell[0], end = first_cell[1], stride = u->layout->stride;

    if (skip != CTC_NONE) {
        double *derived = own->sums + skip * stride;

        memcpy(derived, u->stats, stride * sizeof *derived);
        for (size_t cell = first; cell < end; cell++)
            if (own->rows[cell] > 0 && cell != skip)
                ctc__combine(u->layout, derived, derived, -1, own->sums + cell * stride, 1);
    }
    for (size_t cell = first; parent->sums && cell < end; cell++) {
        double *sums = parent->sums + cell * stride;

        parent->rows[cell] -= own->rows[cell];
        if (own->rows[cell] > 0 && parent->rows[cell] > 0)
            ctc__combine(u->layout, sums, sums, -1, own->sums + cell * stride, 1);
    }
}

static void update_fold(const update *u)
{
    const uint32_t *first_cell = u->job->groups->first_cell;

    if (!u->own.sums) {
        memset(skipped(u), 0xff, u->job->groups->count * sizeof(uint32_t));
        count_rows(u, u->parent.rows, (uint32_t)-1);
        scatter_rows(u, u->parent.sums, -1);
        return;
    }
    memset(u->own.rows + first_cell[u->first_group], 0,
           (first_cell[u->end_group] - first_cell[u->first_group]) * sizeof(uint32_t));
    count_rows(u, u->own.rows, 1);
    for (uint32_t g = u->first_group; g < u->end_group; g++)
        skipped(u)[g] = clear_group(u, g);
    scatter_rows(u, u->own.sums, 1);
    for (uint32_t g = u->first_group; g < u->end_group; g++)
        settle_group(u, g);
}

static ctc__histogram cells_of_fold(const ctc__job *job, const ctc__histogram *all, size_t fold)
{
    const size_t first = fold * cell_count(job);

    if (!all)
        return (ctc__histogram){0};
    return (ctc__histogram){NULL, all->rows + first, all->sums + first * job->layout.stride};
}

void ctc__histogram_update(const ctc__job *job, const ctc__leaving_rows *leaving,
                           uint32_t first_group, uint32_t end_group, void *scratch)
{
    const ctc_layout *layout = &job->search_layout;
    update u = {job,
                layout,
                leaving->rows,
                .first_group = first_group,
                .end_group = end_group,
                .space = scratch};

    for (uint32_t k = 0, left = leaving->count; k < layout->folds; k++) {
        u.count = k + 1 < layout->folds ? 0 : left;
        while (u.count < left && ctc__data_fold(job->data, layout, u.rows[u.count]) == k)
            u.count++;
        u.stats = leaving->own ? leaving->stats + (size_t)k * layout->stride : NULL;
        u.own = cells_of_fold(job, leaving->own, k);
        u.parent = cells_of_fold(job, leaving->parent, k);
        update_fold(&u);
        u.rows += u.count;
        left -= u.count;
    }
}

void ctc__histogram_addends(ctc__addends *addends, const ctc__job *job,
                            const ctc__histogram *histogram, uint32_t group)
{
    const uint32_t first = job->groups->first_cell[group];
    const uint32_t count = job->groups->first_cell[group + 1] - first;
    const size_t stride = job->layout.stride, cells = cell_count(job);

    addends->fold_step = cells * stride;
    addends->all = 0;
    for (uint32_t c = 0; c < count; c++)
        addends->row[c] = histogram->sums + (first + c) * stride;
    for (size_t k = 0; k < job->search_layout.folds; k++) {
        const uint32_t *rows = histogram->rows + k * cells + first;
        uint64_t present = 0;

        for (uint32_t c = 0; c < count; c++)
            present |= (uint64_t)(rows[c] > 0) << c;
        addends->present[k] = present;
        addends->all |= present;
    }
}

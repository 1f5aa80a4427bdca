#include "validate/steps.h"

#include "base/threads.h"

#include <math.h>
#include <string.h>

enum { STEPS_A_TASK = 256 };

uint32_t ctc__unpruned_descend(const ctc__unpruned_tree *tree, uint32_t node_count,
                               const ctc__job *job, uint32_t row)
{
    const uint32_t context = job->data->source->context[row];
    uint32_t at = 0;

    while (tree->nodes[at].yes < node_count)
        at = tree->nodes[at].yes +
             !ctc__answer(job->groups->answers, tree->nodes[at].question, context);
    return at;
}

/* Likewise for every row. Each step waits on memory, so several rows go down side by side. */
static void descend_rows(uint32_t *leaves, const ctc__unpruned_tree *tree, uint32_t node_count,
                         const ctc__job *job)
{
    enum { TOGETHER = 256 };
    const ctc__source *source = job->data->source;
    uint32_t moving[TOGETHER];

    for (uint32_t first = 0; first < source->rows; first += TOGETHER) {
        uint32_t count = CTC_MIN(source->rows - first, (uint32_t)TOGETHER);

        for (uint32_t i = 0; i < count; i++)
            leaves[moving[i] = first + i] = 0;
        for (uint32_t kept = 0; count > 0 && tree->nodes[0].yes < node_count;
             count = kept, kept = 0) {
            for (uint32_t i = 0; i < count; i++) {
                const uint32_t row = moving[i];
                const ctc__node *node = &tree->nodes[leaves[row]];

                leaves[row] = node->yes + !ctc__answer(job->groups->answers, node->question,
                                                       source->context[row]);
                moving[kept] = row;
                kept += tree->nodes[leaves[row]].yes < node_count;
            }
        }
    }
}

typedef struct making {
    ctc__tree_steps *steps;
    const ctc__job *job;
    uint32_t node_count;
    uint32_t *leaf_of_row;
    uint32_t *step_of_node; /* at first, whether held-out data reaches it */
} making;

/* Returns whether any row is held out. */
static bool measure_nodes(const making *m)
{
    const ctc__data *data = m->job->data;
    const ctc__node *nodes = m->steps->tree->nodes;
    const double frames_a_row = data->layout.occupancy / data->source->rows;
    ctc__amount *amounts = m->steps->amounts;

    descend_rows(m->leaf_of_row, m->steps->tree, m->node_count, m->job);
    for (uint32_t row = 0; row < data->source->rows; row++) {
        const uint32_t leaf = m->leaf_of_row[row];
        const double frames = ctc__data_row(data, row)[0];

        if (ctc__is_held_out(m->steps->options, data->source, row)) {
            m->step_of_node[leaf] = true;
        } else {
            amounts[leaf].frames += frames;
            amounts[leaf].rows += frames * frames;
        }
    }
    for (uint32_t n = m->node_count; n-- > 0;) {
        const ctc__amount sums = amounts[n];

        if (n > 0) {
            amounts[nodes[n].parent].frames += sums.frames;
            amounts[nodes[n].parent].rows += sums.rows;
            m->step_of_node[nodes[n].parent] |= m->step_of_node[n];
        }
        if (sums.rows > 0)
            amounts[n] =
                (ctc__amount){sums.frames * sums.frames / sums.rows, sums.frames / frames_a_row};
    }
    return m->step_of_node[0];
}

static void list_steps(const making *m, bool all)
{
    ctc__tree_steps *steps = m->steps;
    double depths = 0;

    for (uint32_t n = 0; n < m->node_count; n++) {
        const ctc__node *node = &steps->tree->nodes[n];
        ctc__step step = {0, 0, n, node->yes};

        if (!all && !m->step_of_node[n])
            continue;
        if (n > 0) {
            step.parent = m->step_of_node[node->parent];
            step.depth = CTC_MIN(steps->items[step.parent].depth + 1, CTC__SHRINK_DEPTHS - 1U);
        }
        depths += step.depth;
        m->step_of_node[n] = steps->step_count;
        steps->items[steps->step_count++] = step;
    }
    steps->typical_depth = fmax(depths / steps->step_count / 2, 1);
}

static void sum_held_out(const making *m)
{
    const ctc__data *data = m->job->data;
    const ctc__tree_steps *steps = m->steps;
    const size_t stride = data->layout.stride;

    for (uint32_t row = 0; row < data->source->rows; row++) {
        if (ctc__is_scored(steps->options, data->source, row)) {
            double *sum = steps->held_out + m->step_of_node[m->leaf_of_row[row]] * stride;

            ctc__combine(&data->layout, sum, sum, 1, ctc__data_row(data, row), 1);
        }
    }
    for (size_t s = steps->step_count; s-- > 1;) {
        double *sum = steps->held_out + steps->items[s].parent * stride;

        ctc__combine(&data->layout, sum, sum, 1, steps->held_out + s * stride, 1);
    }
}

/* What a node's steps share among the elements of a part. */
typedef struct family {
    const double *own, *parent, *held_out;
    double own_inverse, parent_inverse, held_count, held_inverse;
    double inverse_rows, inverse_frames, evidence;
} family;

static double inverse_of(const ctc_layout *layout, double count)
{
    return count > layout->least_count ? 1 / count : 0;
}

static family family_of(const ctc__tree_steps *steps, const ctc_layout *layout, size_t step,
                        uint32_t column)
{
    const uint32_t node = steps->items[step].node, other = node % 2 ? node + 1 : node - 1;
    ctc__linked_node *const *linked = steps->tree->linked;
    family f = {linked[node]->pooled, linked[step ? steps->tree->nodes[node].parent : 0]->pooled};
    const double *sibling;

    f.held_out = steps->held_out ? steps->held_out + step * layout->stride : f.own;
    f.held_count = f.held_out[column];
    f.held_inverse = inverse_of(layout, f.held_count);
    f.parent_inverse = inverse_of(layout, f.parent[column]);
    f.own_inverse = inverse_of(layout, f.own[column]);
    if (step == 0)
        return f;
    sibling = linked[other]->pooled;
    if (f.own_inverse == 0 || inverse_of(layout, sibling[column]) == 0) {
        /* The split says nothing about this part. */
        f.own = f.parent;
        f.own_inverse = f.parent_inverse;
        return f;
    }
    for (int side = 0; side < 2; side++) {
        const double *row = side ? sibling : f.own;
        const ctc__amount *amount = &steps->amounts[side ? other : node];

        f.inverse_rows += row[0] / row[column] / amount->rows;
        f.inverse_frames += row[0] / row[column] / amount->frames;
    }
    /* The gap between the siblings is the step times (parent / sibling). */
    f.evidence = pow(1 + f.own[column] / sibling[column], 2) / f.inverse_rows;
    return f;
}

static void fill_step(const ctc__tree_steps *steps, const ctc_layout *layout, size_t step,
                      double *ratios)
{
    for (const ctc_part *part = layout->parts; part < layout->parts + layout->part_count; part++) {
        const family f = family_of(steps, layout, step, part->count);

        for (size_t i = part->first; i < part->first + part->width; i++) {
            ctc__step_tile *tile = &steps->tiles[i / CTC__TILE * steps->step_count + step];
            const size_t sum = layout->sums + i, square = layout->diagonal[i], lane = i % CTC__TILE;
            const double mean = f.own[sum] * f.own_inverse,
                         above = f.parent[sum] * f.parent_inverse;
            const double variance =
                CTC_MAX(f.own[square] * f.own_inverse - mean * mean, layout->floor[i]);
            const double wider =
                CTC_MAX(f.parent[square] * f.parent_inverse - above * above, layout->floor[i]);
            const double held = f.held_out[sum] * f.held_inverse;

            ratios[i] = step ? variance / wider : f.own_inverse > 0 ? variance : 1;
            tile->mean_step[lane] = (float)(step ? mean - above : mean);
            tile->evidence[lane] = (float)((mean - above) * (mean - above) / wider * f.evidence);
            tile->inverse_rows[lane] = (float)f.inverse_rows;
            tile->inverse_frames[lane] = (float)f.inverse_frames;
            tile->count[lane] = (float)(f.held_count * part->weight);
            tile->mean[lane] = (float)held;
            tile->variance[lane] = (float)(f.held_out[square] * f.held_inverse - held * held);
        }
    }
    for (size_t i = layout->width; i < ctc__padded(layout->width); i++)
        ratios[i] = 1;
    ctc__logs(layout, ratios, ctc__padded(layout->width));
    for (size_t i = 0; i < layout->width; i++)
        steps->tiles[i / CTC__TILE * steps->step_count + step].log_variance_step[i % CTC__TILE] =
            (float)ratios[i];
}

static ctc_status fill_steps(void *payload, size_t task, uint32_t worker, ctc_env *env)
{
    const making *m = payload;
    const ctc_layout *layout = &m->job->data->layout;
    const ctc__tree_steps *steps = m->steps;
    double *ratios = ctc__alloc(env, ctc__padded(layout->width), sizeof *ratios);

    (void)worker;
    if (!ratios)
        return CTC_ENOMEM;
    for (size_t s = task * STEPS_A_TASK; s < CTC_MIN((task + 1) * STEPS_A_TASK, steps->step_count);
         s++) {
        memset(&steps->tiles[(size_t)(steps->tile_count - 1) * steps->step_count + s], 0,
               sizeof *steps->tiles);
        fill_step(steps, layout, s, ratios);
    }
    ctc__free(ratios);
    return CTC_OK;
}

ctc_status ctc__tree_steps_make(ctc__tree_steps *steps, ctc__unpruned_tree *tree,
                                uint32_t node_count, const ctc__job *job,
                                const ctc__grow_options *options, ctc_env *env)
{
    const ctc_layout *layout = &job->data->layout;
    ctc__pool *pool = &tree->pool;
    making m = {steps, job, node_count};
    bool held_out;

    *steps = (ctc__tree_steps){tree, options, 0, ctc__padded(layout->width) / CTC__TILE};
    m.leaf_of_row = ctc__pool_alloc(pool, env, job->data->source->rows, sizeof(uint32_t));
    m.step_of_node = ctc__pool_zalloc(pool, env, node_count, sizeof(uint32_t));
    steps->amounts = ctc__pool_zalloc(pool, env, node_count, sizeof *steps->amounts);
    steps->items = ctc__pool_alloc(pool, env, node_count, sizeof *steps->items);
    if (pool->failed)
        return CTC_ENOMEM;
    held_out = measure_nodes(&m);
    list_steps(&m, !held_out);
    if (held_out)
        steps->held_out =
            ctc__pool_zalloc(pool, env, steps->step_count, layout->stride * sizeof(double));
    steps->tiles = ctc__pool_alloc(pool, env, (size_t)steps->tile_count * steps->step_count,
                                   sizeof *steps->tiles);
    if (pool->failed)
        return CTC_ENOMEM;
    if (held_out)
        sum_held_out(&m);
    return ctc__parallel(env, (steps->step_count + STEPS_A_TASK - 1) / STEPS_A_TASK, 0, fill_steps,
                         &m);
}

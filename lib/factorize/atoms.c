/* Setting up a training: which weak leaves share a transform, and the data of each atom. */
#include "factorize/training.h"

#include "factorize/records.h"

#include <string.h>

enum { BY_WEAK, BY_NORMAL, BY_MATRIX, KEYS };

/* Scratch for putting the rows in the order of their atoms. */
typedef struct sorting {
    uint32_t *keys[KEYS]; /* by row */
    uint32_t *order, *spare, *starts;
    double *frames; /* by weak node */
    double *record, *narrowed;
} sorting;

static void locate_rows(const ctc__factor_training *self, sorting *sort, const ctc__source *source,
                        const ctc__answers *answers)
{
    for (uint32_t row = 0; row < source->rows; row++) {
        uint32_t weak = ctc__tree_descend(self->weak, answers, source->context[row]);

        sort->order[row] = row;
        sort->keys[BY_WEAK][row] = weak;
        sort->keys[BY_NORMAL][row] = ctc__tree_descend(self->normal, answers, source->context[row]);
        sort->frames[weak] += source->record(source->payload, row, sort->record)[self->column[0]];
    }
    for (uint32_t node = self->weak->node_count; node-- > 1;)
        sort->frames[self->weak->nodes[node].parent] += sort->frames[node];
}

/* A split makes a new class only if both sides have the frames for one; otherwise both keep their
 * parent's. So each leaf is in one class, and every class has enough data unless the root lacks it.
 */
static uint32_t make_classes(uint32_t *class_of, const ctc_tree *weak, const double *frames,
                             double least)
{
    uint32_t count = 1;

    class_of[0] = 0;
    for (uint32_t yes = 1; yes < weak->node_count; yes += 2) {
        uint32_t smaller = yes + (frames[yes + 1] < frames[yes]);

        class_of[yes] = class_of[yes + 1] = class_of[weak->nodes[yes].parent];
        if (frames[smaller] >= least && frames[smaller] > 0)
            class_of[smaller] = count++;
    }
    return count;
}

static void share_transforms(ctc__factor_training *self, const double *frames)
{
    double for_bias = self->options->coefficient_occupancy;
    double for_matrix = for_bias * (self->block + 1);

    self->fixed_matrices = self->options->form == CTC_FORM_CAT || frames[0] < for_matrix;
    self->bias_count = make_classes(self->bias_of, self->weak, frames, for_bias);
    self->matrix_count =
        self->fixed_matrices ? 1 : make_classes(self->matrix_of, self->weak, frames, for_matrix);
}

static void sort_stably(sorting *sort, uint32_t rows, const uint32_t *key, uint32_t range)
{
    uint32_t *sorted = sort->spare;

    memset(sort->starts, 0, ((size_t)range + 1) * sizeof *sort->starts);
    for (uint32_t row = 0; row < rows; row++)
        sort->starts[key[row] + 1]++;
    for (uint32_t value = 0; value < range; value++)
        sort->starts[value + 1] += sort->starts[value];
    for (uint32_t i = 0; i < rows; i++)
        sorted[sort->starts[key[sort->order[i]]]++] = sort->order[i];
    sort->spare = sort->order;
    sort->order = sorted;
}

static void list_atoms(ctc__factor_training *self, sorting *sort, uint32_t rows)
{
    ctc__atom last = {CTC_NONE, CTC_NONE};

    for (uint32_t row = 0; row < rows; row++)
        sort->keys[BY_MATRIX][row] = self->matrix_of[sort->keys[BY_WEAK][row]];
    sort_stably(sort, rows, sort->keys[BY_WEAK], self->weak->node_count);
    sort_stably(sort, rows, sort->keys[BY_NORMAL], self->normal->node_count);
    sort_stably(sort, rows, sort->keys[BY_MATRIX], self->matrix_count);
    for (uint32_t i = 0; i < rows; i++) {
        uint32_t row = sort->order[i];
        uint32_t normal = sort->keys[BY_NORMAL][row], weak = sort->keys[BY_WEAK][row];

        if (normal != last.normal || weak != last.weak)
            self->atoms[self->atom_count++] = last = (ctc__atom){normal, weak, self->bias_of[weak]};
        self->row_atom[row] = self->atom_count - 1;
    }
}

static void list_runs(ctc__factor_training *self)
{
    ctc__atom_run *run = NULL;

    for (uint32_t node = 0; node < self->normal->node_count; node++)
        self->first_run[node] = CTC_NONE;
    for (uint32_t c = 0; c < self->atom_count; c++) {
        uint32_t normal = self->atoms[c].normal, matrix = self->matrix_of[self->atoms[c].weak];

        if (!run || run->normal != normal || run->matrix != matrix) {
            run = &self->runs[self->run_count];
            *run = (ctc__atom_run){normal, matrix, c, c, self->first_run[normal]};
            self->first_run[normal] = self->run_count++;
            self->matrix_runs[matrix + 1]++;
        }
        run->end++;
    }
    for (uint32_t matrix = 0; matrix < self->matrix_count; matrix++)
        self->matrix_runs[matrix + 1] += self->matrix_runs[matrix];
}

static void pool_records(ctc__factor_training *self, const sorting *sort, const ctc__source *source)
{
    const ctc__shape *shape = &self->shape, *diagonal = &self->normal->shape;

    for (uint32_t row = 0; row < source->rows; row++) {
        const double *record = source->record(source->payload, row, sort->record);

        ctc__record_add(shape, ctc__atom_record(self, self->row_atom[row]),
                        ctc__record_narrow(sort->narrowed, shape, record, source->shape));
    }
    for (uint32_t r = 0; r < self->run_count; r++)
        for (uint32_t c = self->runs[r].first; c < self->runs[r].end; c++) {
            const double *record = ctc__atom_record(self, c);

            for (size_t i = 0; i < shape->moments; i++)
                self->run_scatters[(size_t)r * shape->moments + i] +=
                    record[ctc__record_scatter(shape) + i];
            ctc__record_add(diagonal, self->total,
                            ctc__record_narrow(sort->narrowed, diagonal, record, shape));
        }
}

static void set_starting_values(ctc__factor_training *self)
{
    for (size_t row = 0; row < (size_t)self->matrix_count * self->width; row++)
        self->matrices[row * self->block + row % self->block] = 1;
    for (uint32_t c = 0; c < self->atom_count; c++)
        for (size_t i = 0; i < self->width; i++)
            if (ctc__atom_frames(self, c, i) > 0)
                self->typical_variance[i] += ctc__atom_frames(self, c, i) /
                                             self->total[self->column[i]] *
                                             ctc__normal_variance(self, self->atoms[c].normal)[i];
}

static ctc_status fill(ctc__factor_training *self, sorting *sort, const ctc__source *source,
                       const ctc__answers *answers, ctc_env *env)
{
    ctc__pool *pool = &self->pool;
    size_t vector = self->width * sizeof(double);

    for (uint32_t p = 0; p < self->shape.part_count; p++)
        for (uint32_t i = 0; i < self->shape.parts[p].width; i++)
            self->column[self->shape.parts[p].first + i] = ctc__part_column(&self->shape.parts[p]);
    locate_rows(self, sort, source, answers);
    share_transforms(self, sort->frames);
    list_atoms(self, sort, source->rows);
    list_runs(self);
    self->records = ctc__pool_zalloc(pool, env, self->atom_count,
                                     ctc__record_size(&self->shape) * sizeof(double));
    self->run_scatters =
        ctc__pool_zalloc(pool, env, self->run_count, self->shape.moments * sizeof(double));
    self->residuals = ctc__pool_zalloc(pool, env, self->atom_count, vector);
    self->matrices = ctc__pool_zalloc(pool, env, self->matrix_count, self->block * vector);
    self->biases = ctc__pool_zalloc(pool, env, self->bias_count, vector);
    if (pool->failed)
        return CTC_ENOMEM;
    pool_records(self, sort, source);
    set_starting_values(self);
    return CTC_OK;
}

static void allocate(ctc__factor_training *self, size_t rows, ctc_env *env)
{
    size_t normal = self->normal->node_count, weak = self->weak->node_count, width = self->width;
    ctc__pool *pool = &self->pool;

    self->column = ctc__pool_zalloc(pool, env, width, sizeof *self->column);
    self->atoms = ctc__pool_alloc(pool, env, rows, sizeof *self->atoms);
    self->runs = ctc__pool_alloc(pool, env, rows, sizeof *self->runs);
    self->row_atom = ctc__pool_alloc(pool, env, rows, sizeof(uint32_t));
    self->first_run = ctc__pool_alloc(pool, env, normal, sizeof(uint32_t));
    self->matrix_runs = ctc__pool_zalloc(pool, env, weak + 1, sizeof(uint32_t));
    self->matrix_of = ctc__pool_zalloc(pool, env, weak, sizeof(uint32_t));
    self->bias_of = ctc__pool_zalloc(pool, env, weak, sizeof(uint32_t));
    self->total = ctc__pool_zalloc(pool, env, ctc__record_size(&self->shape), sizeof(double));
    self->typical_variance = ctc__pool_zalloc(pool, env, width, sizeof(double));
    self->counts = ctc__pool_alloc(pool, env, normal, width * sizeof(double));
    self->squares = ctc__pool_alloc(pool, env, normal, width * sizeof(double));
    self->square_scratch = ctc__pool_alloc(
        pool, env, CTC_MAX((size_t)self->block * self->block, width), sizeof(double));
    self->pivots = ctc__pool_alloc(pool, env, self->block, sizeof *self->pivots);
}

ctc_status ctc__factor_training_start(ctc__factor_training *self, const ctc__source *source,
                                      const ctc__answers *answers, ctc_env *env)
{
    size_t range = CTC_MAX(self->normal->node_count, self->weak->node_count);
    size_t record_size = ctc__record_size(source->shape);
    ctc__pool scratch = {0};
    ctc_status status;
    sorting sort;

    self->floor = source->floor;
    self->width = source->shape->width;
    self->shape = ctc__shape_with_block(source->shape, ctc__is_constrained(self) ? self->block : 1);
    self->normal_weight = self->weak_weight = 1;
    allocate(self, source->rows, env);
    for (int key = 0; key < KEYS; key++)
        sort.keys[key] = ctc__pool_alloc(&scratch, env, source->rows, sizeof(uint32_t));
    sort.order = ctc__pool_alloc(&scratch, env, source->rows, sizeof(uint32_t));
    sort.spare = ctc__pool_alloc(&scratch, env, source->rows, sizeof(uint32_t));
    sort.starts = ctc__pool_alloc(&scratch, env, range + 1, sizeof(uint32_t));
    sort.frames = ctc__pool_zalloc(&scratch, env, self->weak->node_count, sizeof(double));
    sort.record = ctc__pool_alloc(&scratch, env, record_size, sizeof(double));
    sort.narrowed = ctc__pool_alloc(&scratch, env, record_size, sizeof(double));
    status =
        self->pool.failed || scratch.failed ? CTC_ENOMEM : fill(self, &sort, source, answers, env);
    ctc__pool_free(&scratch);
    return status;
}

void ctc__factor_training_take_transforms(ctc__factor_training *self, ctc__factor_training *trained)
{
    size_t vector = self->width * sizeof(double);

    memcpy(self->matrices, trained->matrices, vector * self->block * self->matrix_count);
    memcpy(self->biases, trained->biases, vector * self->bias_count);
    self->normal_weight = trained->normal_weight;
    self->weak_weight = trained->weak_weight;
    self->updates = trained->updates;
    self->history = trained->history;
    trained->history = NULL;
}

void ctc__factor_training_free(ctc__factor_training *self)
{
    ctc__pool_free(&self->pool);
    ctc__free(self->history);
    *self = (ctc__factor_training){0};
}

#include "factorize/records.h"

#include "base/lapack.h"
#include "factorize/vector.h"

#include <math.h>
#include <string.h>

typedef struct derived {
    ctc__shape shape;
    double *records;
} derived;

ctc__shape ctc__shape_with_block(const ctc__shape *shape, uint32_t block)
{
    ctc__shape result = *shape;

    result.block = block;
    result.moments = shape->width * (block + 1) / 2;
    return result;
}

const double *ctc__record_narrow(double *scratch, const ctc__shape *narrow, const double *record,
                                 const ctc__shape *shape)
{
    size_t head = ctc__record_scatter(shape);
    double *to = scratch + head;

    if (narrow->block == shape->block)
        return record;
    memcpy(scratch, record, head * sizeof *record);
    for (size_t first = 0; first < shape->width; first += narrow->block)
        for (size_t length = 1; length <= narrow->block; to += length++)
            memcpy(to, record + head + ctc__moment(shape, first + length - 1, first),
                   length * sizeof *to);
    return scratch;
}

/* Differences of variance and of voicing between normal leaves are taken out too: they belong to
 * the normal tree, and a weak tree that saw them would spend its leaves on them. */
static void remove_normal(double *record, const ctc__factor_training *self, const ctc__atom *atom)
{
    double *mean = record + ctc__record_mean(&self->shape), *scatter = mean + self->width;

    record[0] = record[self->column[0]];
    for (size_t i = 0; i < self->width; i++) {
        double ratio = self->typical_variance[i] / ctc__normal_variance(self, atom->normal)[i];

        record[0] = fmax(record[0], record[self->column[i]]);
        if (record[self->column[i]] > 0) {
            mean[i] = (mean[i] - ctc__normal_mean(self, atom->normal)[i]) * sqrt(ratio);
            scatter[i] *= ratio;
        }
    }
}

/* MLLR and CAT shift an atom's frames by the transformed mean less the normal one. */
static void remove_shift(double *record, const ctc__factor_training *self, size_t atom)
{
    const double *normal = ctc__normal_mean(self, self->atoms[atom].normal);
    const double *data = ctc__atom_mean(self, atom),
                 *residual = self->residuals + atom * self->width;
    double *mean = record + ctc__record_mean(&self->shape);

    for (size_t i = 0; i < self->width; i++)
        if (record[self->column[i]] > 0)
            mean[i] += normal[i] - (data[i] - residual[i]);
}

/* `original` is the row in the training's blocks. */
static void remove_transform(double *record, const double *original,
                             const ctc__factor_training *self, const ctc__atom *atom)
{
    size_t block = self->block, head = ctc__record_mean(&self->shape);
    const double *matrix = ctc__matrix(self, self->matrix_of[atom->weak]);
    const double *scatter = original + head + self->width;
    double *mean = record + head;

    ctc__block_multiply(mean, matrix, original + head, self->width, block);
    for (size_t i = 0; i < self->width; i++) {
        const double *own = scatter + i / block * ctc__packed_size(block);

        mean[i] += record[self->column[i]] > 0 ? ctc__bias(self, atom->bias)[i] : 0;
        mean[self->width + i] = fmax(ctc__quadratic_form(own, matrix + i * block, block), 0);
    }
}

static void derive_row(derived *to, const ctc__source *table, uint32_t row, ctc__view_of_data view,
                       const ctc__factor_training *self, double *scratch)
{
    size_t size = ctc__record_size(&to->shape);
    const double *original = table->record(table->payload, row, scratch);
    double *record = to->records + row * size, *narrowed = scratch + ctc__record_size(table->shape);

    memcpy(record, ctc__record_narrow(narrowed, &to->shape, original, table->shape),
           size * sizeof *record);
    if (view == CTC__DATA_LESS_NORMAL)
        remove_normal(record, self, &self->atoms[self->row_atom[row]]);
    else if (view == CTC__DATA_LESS_WEAK && !ctc__is_constrained(self))
        remove_shift(record, self, self->row_atom[row]);
    else if (view == CTC__DATA_LESS_WEAK)
        remove_transform(record, ctc__record_narrow(narrowed, &self->shape, original, table->shape),
                         self, &self->atoms[self->row_atom[row]]);
}

static const double *derived_record(const void *payload, uint32_t row, double *scratch)
{
    const derived *self = payload;

    (void)scratch;
    return self->records + row * ctc__record_size(&self->shape);
}

ctc_status ctc__derive_source(ctc__source *source, ctc__pool *pool, const ctc__source *table,
                              ctc__view_of_data view, const ctc__factor_training *training,
                              ctc_env *env)
{
    ctc__shape shape = ctc__shape_with_block(table->shape, 1);
    derived *self;
    double *records, *scratch;

    *source = *table;
    if (view == CTC__DATA_AS_IT_IS && table->shape->block == 1)
        return CTC_OK;
    self = ctc__pool_alloc(pool, env, 1, sizeof *self);
    records = ctc__pool_alloc(pool, env, table->rows, ctc__record_size(&shape) * sizeof *records);
    scratch = ctc__pool_alloc(pool, env, 2, ctc__record_size(table->shape) * sizeof *scratch);
    if (pool->failed)
        return CTC_ENOMEM;
    *self = (derived){shape, records};
    for (uint32_t row = 0; row < table->rows; row++)
        derive_row(self, table, row, view, training, scratch);
    source->shape = &self->shape;
    source->record = derived_record;
    source->payload = self;
    return CTC_OK;
}

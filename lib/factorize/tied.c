#include "factorize/tied.h"

#include "base/lapack.h"
#include "factorize/records.h"
#include "factorize/vector.h"
#include "model/likelihood.h"

#include <math.h>
#include <string.h>

typedef struct tying {
    ctc_tree *tree;
    const ctc__graft *graft;
    const ctc__factor_pair *pair;
    const ctc__source *table;
    bool constrained;
    double *records; /* by node */
    double *scratch; /* two of the table's records, or what a likelihood needs */
} tying;

static double *record_of(const tying *self, size_t node)
{
    return self->records + node * ctc__record_size(&self->tree->shape);
}

static void transform_covariance(double *covariance, const tying *self, const double *matrix,
                                 const double *variance)
{
    size_t block = self->tree->shape.block;

    for (size_t i = 0; i < self->tree->shape.width; i++) {
        size_t first = i - i % block;

        for (size_t k = 0; k < block; k++)
            self->scratch[k] = matrix[i * block + k] * variance[first + k];
        for (size_t j = first; j <= i; j++)
            *covariance++ = ctc__dot(self->scratch, matrix + j * block, block);
        covariance[-1] = fmax(covariance[-1], self->table->floor[i]);
    }
}

static void transform_leaf(const tying *self, uint32_t node)
{
    const ctc__graft_node *place = &self->graft->nodes[node];
    const ctc__shape *shape = &self->tree->shape;
    const double *normal = ctc__tree_pdf(self->pair->normal, place->normal);
    const double *matrix = ctc__factor_matrix(self->pair, place->weak);
    double *pdf = ctc__tree_pdf(self->tree, node);
    size_t width = shape->width;

    ctc__block_multiply(pdf, matrix, normal, width, self->pair->info.block);
    ctc__add_scaled(pdf, 1, ctc__factor_bias(self->pair, place->weak), width);
    if (self->constrained)
        transform_covariance(pdf + width, self, matrix, normal + width);
    else
        memcpy(pdf + width, normal + width, width * sizeof *pdf);
    memcpy(pdf + ctc__pdf_voicing(shape), normal + 2 * width, shape->spaces * sizeof *pdf);
}

/* The yes child's share of what a record's column counts; half if neither child has any. */
static double yes_share(const tying *self, uint32_t node, size_t column)
{
    double all = record_of(self, node)[column];

    return all > 0 ? record_of(self, self->tree->nodes[node].yes)[column] / all : 0.5;
}

static void mix_children(const tying *self, uint32_t node)
{
    const ctc__shape *shape = &self->tree->shape;
    const double *yes = ctc__tree_pdf(self->tree, self->tree->nodes[node].yes);
    const double *no = yes + ctc__pdf_size(shape);
    double *pdf = ctc__tree_pdf(self->tree, node);
    size_t at = shape->width;

    for (const ctc__part *part = shape->parts; part < shape->parts + shape->part_count; part++) {
        double share = yes_share(self, node, ctc__part_column(part));

        for (size_t i = part->first; i < part->first + part->width; i++) {
            pdf[i] = no[i] + share * (yes[i] - no[i]);
            for (size_t j = i - i % shape->block; j <= i; j++, at++)
                pdf[at] = share * yes[at] + (1 - share) * no[at] +
                          share * (1 - share) * (yes[i] - no[i]) * (yes[j] - no[j]);
        }
    }
    for (; at < ctc__pdf_size(shape); at++)
        pdf[at] = fmin(fmax(no[at] + yes_share(self, node, 0) * (yes[at] - no[at]), 0), 1);
}

static void pool_rows(const tying *self, const ctc__answers *answers)
{
    const ctc__source *table = self->table;
    const ctc__shape *shape = &self->tree->shape;
    double *narrowed = self->scratch + ctc__record_size(table->shape);

    for (uint32_t row = 0; row < table->rows; row++) {
        const double *record = table->record(table->payload, row, self->scratch);

        ctc__record_add(
            shape, record_of(self, ctc__tree_descend(self->tree, answers, table->context[row])),
            ctc__record_narrow(narrowed, shape, record, table->shape));
    }
}

static ctc_status fill_nodes(const tying *self, ctc_env *env)
{
    const ctc__shape *shape = &self->tree->shape;

    for (uint32_t index = self->tree->node_count; index-- > 0;) {
        ctc__node *node = &self->tree->nodes[index];
        const double *record = record_of(self, index);

        if (node->question == CTC_NONE)
            transform_leaf(self, index);
        else
            mix_children(self, index);
        node->occupancy = record[0];
        CTC_TRY(ctc__block_log_likelihood(&node->log_likelihood, shape, record, shape,
                                          ctc__tree_pdf(self->tree, index), CTC__VOICING_ONCE,
                                          self->scratch, env));
        if (node->question != CTC_NONE)
            node->gain = self->tree->nodes[node->yes].log_likelihood +
                         self->tree->nodes[node->yes + 1].log_likelihood - node->log_likelihood;
        if (index > 0)
            ctc__record_add(shape, record_of(self, node->parent), record);
    }
    return CTC_OK;
}

static void copy_structure(const tying *self)
{
    const ctc_tree *normal = self->pair->normal;

    for (uint32_t index = 0; index < self->tree->node_count; index++) {
        const ctc__graft_node *from = &self->graft->nodes[index];
        ctc__node *node = &self->tree->nodes[index];

        node->question = from->question;
        node->yes = from->yes;
        node->parent = from->parent;
        node->tau = index < normal->node_count ? normal->nodes[index].tau : 0;
    }
    ctc__tree_number_leaves(self->tree);
    self->tree->threshold = normal->threshold;
}

ctc_status ctc__tie_states(ctc_tree **out, const ctc__graft *graft, const ctc__factor_pair *pair,
                           bool constrained, const ctc__source *table, const ctc__answers *answers,
                           ctc_env *env)
{
    ctc__shape shape = ctc__shape_with_block(table->shape, constrained ? pair->info.block : 1);
    tying self = {NULL, graft, pair, table, constrained};
    ctc__pool pool = {0};
    ctc_status status;

    self.records =
        ctc__pool_zalloc(&pool, env, graft->node_count, ctc__record_size(&shape) * sizeof(double));
    self.scratch = ctc__pool_alloc(
        &pool, env, 2 * ctc__record_size(table->shape) + ctc__likelihood_scratch(&shape),
        sizeof(double));
    status = pool.failed ? CTC_ENOMEM : ctc__tree_new(&self.tree, &shape, graft->node_count, env);
    if (status == CTC_OK) {
        copy_structure(&self);
        pool_rows(&self, answers);
        status = fill_nodes(&self, env);
    }
    ctc__pool_free(&pool);
    if (status != CTC_OK)
        ctc__tree_free(self.tree);
    *out = status == CTC_OK ? self.tree : NULL;
    return status;
}

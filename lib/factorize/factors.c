#include "factorize/factors.h"

#include "base/lapack.h"
#include "factorize/vector.h"

#include <string.h>

ctc_status ctc__factors_new(ctc_factors **out, const ctc_schema *schema, ctc_env *env)
{
    ctc_factors *factors = *out = ctc__zalloc(env, 1, sizeof *factors);

    if (!factors)
        return CTC_ENOMEM;
    CTC_TRY(ctc_schema_copy(&factors->schema, schema, env));
    factors->pairs = ctc__zalloc(env, schema->tree_count, sizeof *factors->pairs);
    return factors->pairs ? CTC_OK : CTC_ENOMEM;
}

void ctc_factors_free(ctc_factors *factors)
{
    if (!factors)
        return;
    for (uint32_t tree_id = 0; factors->pairs && tree_id < factors->schema->tree_count; tree_id++) {
        ctc__tree_free(factors->pairs[tree_id].normal);
        ctc__tree_free(factors->pairs[tree_id].weak);
        ctc__pool_free(&factors->pairs[tree_id].pool);
    }
    ctc__free(factors->pairs);
    ctc_schema_free(factors->schema);
    ctc__free(factors);
}

/* Solving with the transpose gives the inverse by rows. */
static bool invert_block(double *inverse, const double *matrix, const ctc__factor_training *self)
{
    size_t n = self->block;

    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < n; j++) {
            self->square_scratch[i * n + j] = matrix[j * n + i];
            inverse[i * n + j] = i == j;
        }
    return ctc__solve(self->square_scratch, n, inverse, n, NULL, self->pivots);
}

/* CMLLR was trained as a transform of the data, which is the inverse of that of the Gaussian. */
static ctc_status invert_transforms(ctc__factor_pair *pair, const ctc__factor_training *self,
                                    ctc_env *env)
{
    size_t width = self->width, square = (size_t)self->block * self->block;

    for (size_t at = 0; at < self->matrix_count * width * self->block; at += square)
        if (!invert_block(pair->matrices + at, self->matrices + at, self))
            return ctc__fail(env, CTC_EINVAL, "a CMLLR transform is singular");
    for (uint32_t node = 0; node < self->weak->node_count; node++) {
        double *bias = pair->biases + self->bias_of[node] * width;

        if (self->weak->nodes[node].question != CTC_NONE)
            continue;
        ctc__block_multiply(bias, ctc__factor_matrix(pair, node),
                            ctc__bias(self, self->bias_of[node]), width, self->block);
        for (size_t i = 0; i < width; i++)
            bias[i] = -bias[i];
    }
    return CTC_OK;
}

static void unfold_weights(ctc__factor_pair *pair, const ctc__factor_training *self)
{
    pair->info.normal_weight *= self->options->normal_weight;
    pair->info.weak_weight *= self->options->weak_weight;
    for (size_t i = 0; i < self->width; i++) {
        pair->matrices[i] = pair->info.normal_weight;
        for (uint32_t node = 0; node < pair->normal->node_count; node++)
            ctc__tree_pdf(pair->normal, node)[i] /= pair->info.normal_weight;
    }
}

static uint64_t count_parameters(const ctc_factors_info *info, const ctc__factor_training *self)
{
    bool weights = self->options->form == CTC_FORM_CAT && self->options->estimate_weights;

    return (uint64_t)self->normal->leaf_count * ctc__pdf_size(&self->normal->shape) +
           ((uint64_t)info->matrices * self->block + info->biases) * self->width +
           (weights ? 2 : 0);
}

static void *keep(ctc__factor_pair *pair, const void *items, size_t count, size_t size,
                  ctc_env *env)
{
    void *copy = ctc__pool_alloc(&pair->pool, env, count, size);

    return copy ? memcpy(copy, items, count * size) : NULL;
}

ctc_status ctc__factor_pair_fill(ctc__factor_pair *pair, const ctc__factor_training *self,
                                 ctc_env *env)
{
    size_t vector = self->width * sizeof(double);

    pair->info =
        (ctc_factors_info){.block = self->block,
                           .normal = pair->normal,
                           .weak = pair->weak,
                           .seen_pairs = self->atom_count,
                           .matrices = self->fixed_matrices ? 0 : self->matrix_count,
                           .biases = self->bias_count,
                           .updates = self->updates,
                           .normal_weight = self->normal_weight,
                           .weak_weight = self->weak_weight,
                           .log_likelihoods = keep(pair, self->history, (size_t)self->updates + 1,
                                                   sizeof(double), env)};
    pair->info.parameters = count_parameters(&pair->info, self);
    pair->matrix_of = keep(pair, self->matrix_of, self->weak->node_count, sizeof(uint32_t), env);
    pair->bias_of = keep(pair, self->bias_of, self->weak->node_count, sizeof(uint32_t), env);
    pair->matrices = keep(pair, self->matrices, self->matrix_count, self->block * vector, env);
    pair->biases = keep(pair, self->biases, self->bias_count, vector, env);
    if (pair->pool.failed)
        return CTC_ENOMEM;
    if (self->options->form == CTC_FORM_CAT)
        unfold_weights(pair, self);
    return ctc__is_constrained(self) ? invert_transforms(pair, self, env) : CTC_OK;
}

ctc_status ctc_factors_describe(ctc_factors_info *info, const ctc_factors *factors, uint32_t stream,
                                uint32_t state, ctc_env *env)
{
    uint32_t tree_id;

    CTC_REQUIRE(env, factors);
    CTC_TRY(ctc__schema_tree_id(&tree_id, factors->schema, stream, state, env));
    return ctc__export(info, &factors->pairs[tree_id].info, sizeof *info, "ctc_factors_info", env);
}

ctc_status ctc_factors_transform(const double **matrix, const double **bias,
                                 const ctc_factors *factors, uint32_t stream, uint32_t state,
                                 uint32_t node, ctc_env *env)
{
    const ctc__factor_pair *pair;
    char name[CTC__TREE_NAME_BYTES];
    uint32_t tree_id;

    CTC_REQUIRE(env, matrix && bias && factors);
    CTC_TRY(ctc__schema_tree_id(&tree_id, factors->schema, stream, state, env));
    pair = &factors->pairs[tree_id];
    ctc__tree_name(name, factors->schema, tree_id);
    if (!pair->weak)
        return ctc__fail(env, CTC_EINVAL, "%s was not factorized", name);
    if (node >= pair->weak->node_count || pair->weak->nodes[node].question != CTC_NONE)
        return ctc__fail(env, CTC_EINVAL, "%s: node %u is not a leaf of the weak tree", name, node);
    *matrix = ctc__factor_matrix(pair, node);
    *bias = ctc__factor_bias(pair, node);
    return CTC_OK;
}

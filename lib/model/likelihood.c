#include "model/likelihood.h"

#include "base/density.h"
#include "base/lapack.h"

#include <math.h>
#include <string.h>

static double voicing_term(const ctc__shape *shape, const ctc__part *part, const double *record,
                           const double *pdf, ctc__voicing voicing)
{
    if (part->space == CTC_NONE || (voicing == CTC__VOICING_ONCE && part->space > 0))
        return 0;
    return ctc__voicing_likelihood(record[0], record[ctc__part_column(part)],
                                   pdf[ctc__pdf_voicing(shape) + part->space]);
}

/* This and block_cost give -2 times the log likelihood, less the constant. */
static double diagonal_cost(const ctc__shape *record_shape, const double *record, double count,
                            const ctc__shape *pdf_shape, const double *pdf, const ctc__part *part)
{
    const double *mean = record + ctc__record_mean(record_shape);
    const double *scatter = record + ctc__record_scatter(record_shape);
    double cost = 0;

    for (size_t i = part->first; i < part->first + part->width; i++) {
        double variance = pdf[pdf_shape->width + ctc__moment(pdf_shape, i, i)];
        double offset = mean[i] - pdf[i];

        cost += count * log(variance) +
                (scatter[ctc__moment(record_shape, i, i)] + count * offset * offset) / variance;
    }
    return cost;
}

/* NaN if the block that starts at element `first` is not positive definite. */
static double block_cost(const ctc__shape *record_shape, const double *record, double count,
                         const ctc__shape *pdf_shape, const double *pdf, size_t first,
                         double *precision)
{
    const double *mean = record + ctc__record_mean(record_shape);
    const double *scatter = record + ctc__record_scatter(record_shape);
    size_t block = pdf_shape->block;
    double cost;

    memcpy(precision, pdf + pdf_shape->width + ctc__moment(pdf_shape, first, first),
           ctc__packed_size(block) * sizeof *precision);
    if (!ctc__cholesky(precision, block))
        return NAN;
    cost = count * ctc__cholesky_log_det(precision, block);
    ctc__cholesky_invert(precision, block);
    for (size_t i = first; i < first + block; i++) {
        const double *row = scatter + ctc__moment(record_shape, i, first);

        for (size_t j = first; j <= i; j++)
            cost += (i == j ? 1 : 2) * *precision++ *
                    (row[j - first] + count * (mean[i] - pdf[i]) * (mean[j] - pdf[j]));
    }
    return cost;
}

/* Without scratch, covariances off the diagonal are ignored. */
static double log_likelihood(const ctc__shape *record_shape, const double *record,
                             const ctc__shape *pdf_shape, const double *pdf, ctc__voicing voicing,
                             double *scratch)
{
    double total = 0;

    for (uint32_t p = 0; p < pdf_shape->part_count; p++) {
        const ctc__part *part = &pdf_shape->parts[p];
        double count = record[ctc__part_column(part)], cost = count * part->width * CTC__LOG_2PI;

        if (count > 0 && scratch)
            for (size_t i = part->first; i < part->first + part->width; i += pdf_shape->block)
                cost += block_cost(record_shape, record, count, pdf_shape, pdf, i, scratch);
        else if (count > 0)
            cost += diagonal_cost(record_shape, record, count, pdf_shape, pdf, part);
        total += (voicing == CTC__VOICING_EACH ? part->weight : 1) *
                 (voicing_term(pdf_shape, part, record, pdf, voicing) - cost / 2);
    }
    return total;
}

double ctc__log_likelihood(const ctc__shape *shape, const double *record, const double *pdf,
                           ctc__voicing voicing)
{
    return log_likelihood(shape, record, shape, pdf, voicing, NULL);
}

ctc_status ctc__block_log_likelihood(double *result, const ctc__shape *record_shape,
                                     const double *record, const ctc__shape *pdf_shape,
                                     const double *pdf, ctc__voicing voicing, double *scratch,
                                     ctc_env *env)
{
    *result = log_likelihood(record_shape, record, pdf_shape, pdf, voicing,
                             pdf_shape->block > 1 ? scratch : NULL);
    if (!isfinite(*result))
        return ctc__fail(env, CTC_EINVAL, "a covariance is singular or not positive definite");
    return CTC_OK;
}

#include "plain.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { ALL_FOLDS = PLAIN_FOLDS, ONLY = 1, WITHOUT = 0 };

typedef struct frames {
    const plain_frame **items;
    size_t count;
} frames;

/* A node's estimate without each fold, and last with all of them. */
typedef struct fit {
    plain_gaussian without[PLAIN_FOLDS + 1];
    double score, tau;
} fit;

typedef struct growth {
    const plain_problem *p;
    uint32_t width;
    double floor[PLAIN_WIDTH], threshold, occupancy;
} growth;

static bool is(const growth *g, const char *criterion)
{
    return strcmp(g->p->criterion, criterion) == 0;
}

static bool is_voiced(const growth *g, const plain_frame *f, uint32_t part)
{
    return f->x[part * g->p->part_width] != (float)CTC_UNVOICED;
}

static bool same_block(const growth *g, uint32_t i, uint32_t j)
{
    return i / g->p->block == j / g->p->block;
}

static bool is_taken(const plain_frame *f, uint32_t fold, int which)
{
    return fold == ALL_FOLDS || (f->fold == fold) == which;
}

static double occupancy(frames data, uint32_t fold, int which)
{
    double total = 0;

    for (size_t t = 0; t < data.count; t++)
        total += is_taken(data.items[t], fold, which) ? data.items[t]->weight : 0;
    return total;
}

/* Zen and Gales's equations 4 and 10 to 12, with second moments taken about the new mean. */
static void estimate(const growth *g, plain_gaussian *out, frames data, uint32_t fold,
                     const plain_gaussian *prior, double tau)
{
    const double all = occupancy(data, fold, WITHOUT);

    out->count = all + tau;
    for (uint32_t i = 0; i < g->width; i++) {
        const uint32_t part = i / g->p->part_width;
        double count = 0, sum = 0, weight;

        for (size_t t = 0; t < data.count; t++) {
            const plain_frame *f = data.items[t];

            if (is_taken(f, fold, WITHOUT) && is_voiced(g, f, part)) {
                count += f->weight;
                sum += f->weight * f->x[i];
            }
        }
        weight = count > 0 ? tau : 1;
        out->voicing[part] =
            all > 0 ? (count + tau * prior->voicing[part]) / (all + tau) : prior->voicing[part];
        out->mean[i] = (sum + weight * prior->mean[i]) / (count + weight);
        for (uint32_t j = i - i % g->p->block; j <= i; j++) {
            double moment =
                weight * (prior->covariance[i][j] +
                          (prior->mean[i] - out->mean[i]) * (prior->mean[j] - out->mean[j]));

            for (size_t t = 0; t < data.count; t++) {
                const plain_frame *f = data.items[t];

                if (is_taken(f, fold, WITHOUT) && is_voiced(g, f, part))
                    moment += f->weight * (f->x[i] - out->mean[i]) * (f->x[j] - out->mean[j]);
            }
            out->covariance[i][j] = out->covariance[j][i] = moment / (count + weight);
        }
    }
}

/* A covariance in units of the floor, as eigenvalues and vectors. */
typedef struct spectrum {
    double values[PLAIN_WIDTH], vectors[PLAIN_WIDTH][PLAIN_WIDTH];
} spectrum;

static void turn(double *a, double *b, double angle)
{
    double first = cos(angle) * *a - sin(angle) * *b;

    *b = sin(angle) * *a + cos(angle) * *b;
    *a = first;
}

/* Jacobi's rotations; then every eigenvalue is raised to 1. */
static void floored_spectrum(const growth *g, spectrum *s, const plain_gaussian *gaussian)
{
    double m[PLAIN_WIDTH][PLAIN_WIDTH];

    for (uint32_t i = 0; i < g->width; i++) {
        for (uint32_t j = 0; j < g->width; j++) {
            m[i][j] = same_block(g, i, j)
                          ? gaussian->covariance[i][j] / sqrt(g->floor[i] * g->floor[j])
                          : 0;
            s->vectors[i][j] = i == j;
        }
    }
    for (int sweep = 0; g->p->block > 1 && sweep < 8; sweep++) {
        for (uint32_t i = 0; i < g->width; i++) {
            for (uint32_t j = i + 1; j < g->width && same_block(g, i, j); j++) {
                double angle = m[i][j] == 0 ? 0 : 0.5 * atan(2 * m[i][j] / (m[j][j] - m[i][i]));

                for (uint32_t k = 0; k < g->width; k++)
                    turn(&m[k][i], &m[k][j], angle);
                for (uint32_t k = 0; k < g->width; k++) {
                    turn(&m[i][k], &m[j][k], angle);
                    turn(&s->vectors[i][k], &s->vectors[j][k], angle);
                }
            }
        }
    }
    for (uint32_t i = 0; i < g->width; i++)
        s->values[i] = fmax(m[i][i], 1);
}

typedef enum scoring { TRUE_DENSITY, AS_HHED, FIRST_VOICING } scoring;

static double log_likelihood(const growth *g, frames data, uint32_t fold,
                             const plain_gaussian *gaussian, scoring how)
{
    double total = 0, log_variance[PLAIN_WIDTH];
    spectrum s;

    floored_spectrum(g, &s, gaussian);
    for (uint32_t i = 0; i < g->width; i++)
        log_variance[i] = log(2 * M_PI * s.values[i] * g->floor[i]);
    for (size_t t = 0; t < data.count; t++) {
        const plain_frame *f = data.items[t];

        for (uint32_t i = 0; i < g->width && is_taken(f, fold, ONLY); i++) {
            const uint32_t part = i / g->p->part_width;
            const bool voiced = is_voiced(g, f, part);
            double along = 0,
                   weight = voiced ? gaussian->voicing[part] : 1 - gaussian->voicing[part];

            if (g->p->msd && i % g->p->part_width == 0 && (how != FIRST_VOICING || part == 0))
                total +=
                    f->weight * log(how == AS_HHED ? weight : fmin(fmax(weight, 1e-5), 1 - 1e-5));
            if (!voiced)
                continue;
            for (uint32_t j = i - i % g->p->block; j < g->width && same_block(g, i, j); j++)
                along += s.vectors[i][j] * (f->x[j] - gaussian->mean[j]) / sqrt(g->floor[j]);
            total -= 0.5 * f->weight *
                     (log_variance[i] + (how == AS_HHED ? 1 : along * along / s.values[i]));
        }
    }
    return total;
}

static double tau_at(const growth *g, double tau, frames data, uint32_t fold, const fit *parent)
{
    if (!is(g, "clrhp") && !g->p->occupancy_tau)
        return tau;
    if (parent->without[fold].count == 0)
        return 1;
    return occupancy(data, fold, WITHOUT) / parent->without[fold].count;
}

static double fit_with(const growth *g, fit *out, frames data, const fit *parent, double tau)
{
    double score = 0;

    out->tau = tau_at(g, tau, data, ALL_FOLDS, parent);
    estimate(g, &out->without[ALL_FOLDS], data, ALL_FOLDS, &parent->without[ALL_FOLDS], out->tau);
    if (is(g, "ml") || is(g, "mdl") || is(g, "smap"))
        return log_likelihood(g, data, ALL_FOLDS, &out->without[ALL_FOLDS],
                              is(g, "smap") ? TRUE_DENSITY : AS_HHED);
    for (uint32_t k = 0; k < g->p->folds; k++) {
        estimate(g, &out->without[k], data, k, &parent->without[k],
                 tau_at(g, tau, data, k, parent));
        score += log_likelihood(g, data, k, &out->without[k], TRUE_DENSITY);
    }
    return score;
}

static fit *fit_node(const growth *g, frames data, const fit *parent)
{
    fit *out = malloc(sizeof *out);
    double tau = is(g, "smap") ? g->p->tau : 0, best = -INFINITY;

    for (int power = -5; is(g, "cvsmap") && !g->p->occupancy_tau && power <= 5; power++) {
        double score = fit_with(g, out, data, parent, pow(10, power));

        if (score >= best - 1e-12 * occupancy(data, ALL_FOLDS, ONLY) * g->width)
            tau = pow(10, power);
        best = fmax(best, score);
    }
    out->score = fit_with(g, out, data, parent, tau);
    return out;
}

static frames side_of(const growth *g, frames data, uint32_t question, bool answer)
{
    frames side = {calloc(data.count + 1, sizeof(plain_frame *)), 0};

    for (size_t t = 0; t < data.count; t++)
        if (g->p->answers[question * g->p->contexts + data.items[t]->context] == answer)
            side.items[side.count++] = data.items[t];
    return side;
}

static bool may_be_child(const growth *g, frames side)
{
    uint32_t folds = 0;

    for (uint32_t k = 0; k < g->p->folds; k++)
        folds += occupancy(side, k, ONLY) > 0;
    return folds >= (is(g, "cvml") ? 2 : 1) &&
           occupancy(side, ALL_FOLDS, ONLY) >= g->p->min_occupancy;
}

static double cross_ratio(const growth *g, frames side, const fit *own, const fit *sibling)
{
    double total = 0;

    for (uint32_t k = 0; k < g->p->folds; k++)
        if (occupancy(side, k, ONLY) > 0)
            total += (log_likelihood(g, side, k, &own->without[k], TRUE_DENSITY) -
                      log_likelihood(g, side, k, &sibling->without[k], TRUE_DENSITY)) /
                     occupancy(side, k, ONLY);
    return total;
}

static double gain_of(const growth *g, frames data, const fit *node, uint32_t question)
{
    frames yes = side_of(g, data, question, true), no = side_of(g, data, question, false);
    double gain = -INFINITY;

    if (may_be_child(g, yes) && may_be_child(g, no)) {
        fit *a = fit_node(g, yes, node), *b = fit_node(g, no, node);

        gain = a->score + b->score - node->score;
        if (is(g, "clrhp"))
            gain += cross_ratio(g, yes, a, b) + cross_ratio(g, no, b, a);
        free(a);
        free(b);
    }
    free(yes.items);
    free(no.items);
    return gain;
}

static void floor_gaussian(const growth *g, plain_gaussian *gaussian)
{
    spectrum s;

    floored_spectrum(g, &s, gaussian);
    memset(gaussian->covariance, 0, sizeof gaussian->covariance);
    for (uint32_t e = 0; e < g->width; e++)
        for (uint32_t i = 0; i < g->width; i++)
            for (uint32_t j = 0; j < g->width; j++)
                gaussian->covariance[i][j] += s.values[e] * s.vectors[e][i] * s.vectors[e][j] *
                                              sqrt(g->floor[i] * g->floor[j]);
}

/* The earliest question whose gain equals the best, as the manual defines equal. */
static void choose(const growth *g, plain_node *node, frames data, const fit *own)
{
    const double tie = (1e-11 * node->occupancy + 1e-13 * g->occupancy) * g->width;
    double *gains = calloc(g->p->questions, sizeof *gains), best = -INFINITY;

    for (uint32_t q = 0; q < g->p->questions; q++) {
        gains[q] = gain_of(g, data, own, q);
        best = fmax(best, gains[q]);
    }
    for (uint32_t q = g->p->questions;
         best > (g->threshold == 0 ? tie : g->threshold) && q-- > 0;) {
        if (gains[q] >= best - tie) {
            node->question = q;
            node->gain = gains[q];
        }
    }
    free(gains);
}

/* Frees data. */
static plain_node *grow(const growth *g, frames data, const fit *parent)
{
    plain_node *node = calloc(1, sizeof *node);
    fit *own = fit_node(g, data, parent);

    node->question = CTC_NONE;
    node->tau = own->tau;
    node->occupancy = occupancy(data, ALL_FOLDS, ONLY);
    node->floored = own->without[ALL_FOLDS];
    node->log_likelihood = log_likelihood(g, data, ALL_FOLDS, &node->floored, FIRST_VOICING);
    floor_gaussian(g, &node->floored);
    choose(g, node, data, own);
    if (node->question != CTC_NONE) {
        node->yes = grow(g, side_of(g, data, node->question, true), own);
        node->no = grow(g, side_of(g, data, node->question, false), own);
    }
    free(own);
    free(data.items);
    return node;
}

plain_node *plain_grow(const plain_problem *p)
{
    growth g = {p, p->parts * p->part_width, {0}, 1e-6};
    frames data = {calloc(p->frame_count, sizeof(plain_frame *)), p->frame_count};
    fit *unit = calloc(1, sizeof *unit);
    plain_gaussian all;
    plain_node *root;

    for (size_t t = 0; t < data.count; t++)
        data.items[t] = &p->frames[t];
    for (uint32_t k = 0; k <= ALL_FOLDS; k++) {
        for (uint32_t i = 0; i < g.width; i++) {
            unit->without[k].covariance[i][i] = 1;
            unit->without[k].voicing[i / p->part_width] = 0.5;
        }
    }
    estimate(&g, &all, data, ALL_FOLDS, unit->without, 0);
    for (uint32_t i = 0; i < g.width; i++)
        g.floor[i] = p->floor_fraction * all.covariance[i][i];
    if (is(&g, "ml") || is(&g, "smap"))
        g.threshold = p->threshold;
    if (is(&g, "mdl"))
        g.threshold = p->factor * 0.5 * (g.width * (p->block + 3) / 2.0 + (p->msd ? p->parts : 0)) *
                      log(all.count);
    g.occupancy = all.count;
    root = grow(&g, data, unit);
    free(unit);
    return root;
}

void plain_free(plain_node *node)
{
    if (!node)
        return;
    plain_free(node->yes);
    plain_free(node->no);
    free(node);
}

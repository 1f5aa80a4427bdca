#include "cluster/voice_size.h"

#include "format/voice/voice.h"

#include <math.h>

#define MEGABYTE 1e6

enum {
    SPLIT_BYTES = 80,    /* the least that a line of a tree takes */
    HEADER_BYTES = 1024, /* for what export adds to the header: comments and settings */
};

/* One tree's curve, and how far along it the budget has gone. */
typedef struct offer {
    ctc_tree *tree;
    double leaf_bytes;
    uint32_t *leaves; /* at each corner of the curve's concave hull, from 1 */
    double *nats;     /* of the training data's size, at those corners */
    uint32_t corners, reached;
    uint32_t kept; /* leaves */
} offer;

static double leaf_bytes(const ctc__shape *shape)
{
    return sizeof(float) * (2.0 * shape->width + (shape->spaces > 0)) + SPLIT_BYTES;
}

uint32_t ctc__affordable_leaves(const ctc__stream *stream, double megabytes)
{
    return (uint32_t)fmin(megabytes * MEGABYTE / leaf_bytes(&stream->shape) + 1, INT32_MAX);
}

static double slope(const offer *own, uint32_t corner, uint32_t leaves, double nats)
{
    return (nats - own->nats[corner]) / (leaves - own->leaves[corner]);
}

/* A dip in the curve is bridged, since the leaves beyond it can be had only by paying for it. */
static void add_point(offer *own, uint32_t leaves, double nats)
{
    while (own->corners >= 2 && slope(own, own->corners - 2, leaves, nats) >=
                                    slope(own, own->corners - 2, own->leaves[own->corners - 1],
                                          own->nats[own->corners - 1]))
        own->corners--;
    own->leaves[own->corners] = leaves;
    own->nats[own->corners++] = nats;
}

static ctc_status make_offer(offer *own, ctc_tree *tree, ctc__pool *pool, ctc_env *env)
{
    const ctc__curve_point *curve = tree->curve;
    double gained = 0;

    *own = (offer){tree, leaf_bytes(&tree->shape),
                   ctc__pool_alloc(pool, env, tree->leaf_count, sizeof *own->leaves),
                   ctc__pool_alloc(pool, env, tree->leaf_count, sizeof *own->nats)};
    if (pool->failed)
        return CTC_ENOMEM;
    add_point(own, 1, 0);
    for (uint32_t leaves = 2; tree->curve_count == 0 && leaves <= tree->leaf_count; leaves++)
        add_point(own, leaves, gained += ctc__tree_split_gain(tree, leaves - 2));
    for (uint32_t i = 1; i < tree->curve_count && curve[i - 1].leaves < tree->leaf_count; i++)
        add_point(own, CTC_MIN(curve[i].leaves, tree->leaf_count),
                  (curve[i].validated - curve[0].validated) * tree->nodes[0].occupancy);
    return CTC_OK;
}

/* In nats a byte. */
static double next_worth(const offer *own)
{
    const uint32_t next = own->reached + 1;

    if (next >= own->corners)
        return -INFINITY;
    return slope(own, own->reached, own->leaves[next], own->nats[next]) / own->leaf_bytes;
}

/* Returns the bytes spent. A smaller budget never gives any tree more leaves. */
static double spend(offer *offers, uint32_t count, double bytes, double least_worth)
{
    double spent = 0;

    for (offer *own = offers; own < offers + count; own++) {
        own->reached = 0;
        own->kept = 1;
        spent += own->leaf_bytes;
    }
    for (;;) {
        offer *best = offers;
        double affordable;
        uint32_t wanted;

        for (offer *own = offers; own < offers + count; own++)
            if (next_worth(own) > next_worth(best))
                best = own;
        if (next_worth(best) <= least_worth)
            return spent;
        wanted = best->leaves[++best->reached] - best->kept;
        affordable = fmin(floor(fmax(bytes - spent, 0) / best->leaf_bytes), wanted);
        best->kept += (uint32_t)affordable;
        spent += affordable * best->leaf_bytes;
        if (affordable < wanted)
            return spent;
    }
}

/* The questions' text is known only by writing it. A model that makes no voice keeps its estimate.
 */
static ctc_status measure(double *bytes, const ctc_model *model, ctc_env *env)
{
    ctc_env quiet = ctc__quiet(env);
    ctc_voice *voice;
    ctc_status status = ctc_voice_new(&voice, model, 48000, 0.55, &quiet);
    size_t size;

    if (status == CTC_OK)
        status = ctc__voice_size(&size, voice, &quiet);
    if (status == CTC_OK) {
        *bytes = (double)size + HEADER_BYTES;
        /* Global variance may be added: a leaf and a small tree for each stream. */
        for (uint32_t s = 0; s < voice->stream_count; s++)
            *bytes += 2.0 * sizeof(float) * voice->streams[s].dimension + 4 * SPLIT_BYTES;
    }
    ctc_voice_free(voice);
    if (status == CTC_ENOMEM || status == CTC_ECANCELLED)
        return ctc__fail(env, status, "%s", quiet.message);
    return CTC_OK;
}

static double count_frames(const ctc_model *model)
{
    double most = 0;

    for (uint32_t s = 0; s < model->schema->stream_count; s++) {
        const ctc__stream *stream = &model->schema->streams[s];
        double frames = 0;

        for (uint32_t tree_id = stream->first_tree;
             tree_id < stream->first_tree + stream->tree_count; tree_id++)
            frames += model->trees[tree_id] ? model->trees[tree_id]->nodes[0].occupancy : 0;
        most = fmax(most, frames);
    }
    return most;
}

static ctc_status fit(ctc_model *model, double budget, double least_gain, ctc__pool *pool,
                      ctc_env *env)
{
    offer *offers = ctc__pool_alloc(pool, env, model->schema->tree_count, sizeof *offers);
    const double least_worth = least_gain * count_frames(model) / MEGABYTE;
    double allowed = budget, bytes;
    uint32_t count = 0;

    if (!offers)
        return CTC_ENOMEM;
    for (uint32_t tree_id = 0; tree_id < model->schema->tree_count; tree_id++)
        if (model->trees[tree_id])
            CTC_TRY(make_offer(&offers[count++], model->trees[tree_id], pool, env));
    for (bool stumps = count == 0; !stumps;) {
        const double spent = bytes = spend(offers, count, allowed, least_worth);

        stumps = true;
        for (const offer *own = offers; own < offers + count; own++) {
            ctc__tree_cut(own->tree, own->kept);
            stumps = stumps && own->kept == 1;
        }
        CTC_TRY(measure(&bytes, model, env));
        if (bytes <= budget)
            return CTC_OK;
        /* The questions that a cut spares are not known, so a large excess is met in steps. */
        allowed = spent * budget / bytes;
    }
    ctc__notice(env, CTC_NOTICE_WARNING,
                "the voice is over its budget of %g MB, since each tree needs a leaf",
                budget / MEGABYTE);
    return CTC_OK;
}

ctc_status ctc__fit_voice(ctc_model *model, double megabytes, double least_gain, ctc_env *env)
{
    ctc__pool pool = {0};
    ctc_status status = fit(model, megabytes * MEGABYTE, least_gain, &pool, env);

    ctc__pool_free(&pool);
    return status;
}

/* High in a tree a node is a mixture, and MCD takes every small, sound class in it for outliers.
 * So a row is dropped only if it also stands out among its peers: the rows that share its leaf in
 * a pilot tree, grown by MDL on all the data. */
#include "outlier/filter.h"

#include "base/threads.h"
#include "outlier/detector.h"

enum { SMALLEST_CLASS = 3 };

typedef struct outlier_filter {
    ctc__detector detector;
    uint32_t level;
    double *among_peers; /* each row's distance if it passes the cutoff; NULL if unconfirmed */
} outlier_filter;

/* The rows in an order that keeps those of each pilot node together. */
typedef struct peers {
    outlier_filter *filter;
    const ctc_tree *pilot;
    uint32_t *rows, *first, *count; /* first and count are by node */
    uint32_t *peer_node;            /* by row: the node whose rows it is tested against */
    uint32_t *points;               /* by node: its rows that have a mean */
} peers;

static ctc_outlier_options default_options(void)
{
    return (ctc_outlier_options){.size = sizeof(ctc_outlier_options),
                                 .level = 3,
                                 .cutoff = 1e-6,
                                 .support = 0.75,
                                 .dimensions = 16};
}

ctc_status ctc_outlier_options_init(ctc_outlier_options *options, size_t size)
{
    ctc_outlier_options defaults = default_options();

    return ctc__initialize(options, size, &defaults, sizeof defaults, sizeof defaults);
}

ctc_status ctc__outlier_import(ctc_outlier_options *ours, const ctc_outlier_options *theirs,
                               ctc_env *env)
{
    *ours = default_options();
    CTC_TRY(ctc__import(ours, sizeof *ours, sizeof *ours, theirs, "ctc_outlier_options", env));
    if (ours->level == 0)
        return ctc__fail(env, CTC_EINVAL, "the outlier level is 0; the root is level 1");
    if (!(ours->cutoff > 0 && ours->cutoff < 0.5))
        return ctc__fail(env, CTC_EINVAL,
                         "the outlier cutoff is %g; it is a tail probability, above 0 and below "
                         "0.5, such as 1e-6",
                         ours->cutoff);
    if (!(ours->support >= 0.5 && ours->support <= 1))
        return ctc__fail(env, CTC_EINVAL, "the outlier support is %g; it must be from 0.5 to 1",
                         ours->support);
    if (ours->dimensions == 0 || ours->dimensions > CTC__MOST_COMPONENTS)
        return ctc__fail(env, CTC_EINVAL,
                         "the outlier dimensions are %u; they must be from 1 to %d",
                         ours->dimensions, CTC__MOST_COMPONENTS);
    return CTC_OK;
}

/* Durations are so skewed that a Gaussian's cutoff takes sound long ones for outliers. */
ctc_status ctc__outlier_covers(bool *covered, const ctc_outlier_options *options,
                               const ctc_schema *schema, uint32_t tree_id, ctc_env *env)
{
    bool chosen[CTC_MAX_STREAMS * CTC_MAX_STATES];

    CTC_TRY(ctc__schema_select(chosen, schema, options->trees, env));
    *covered = options->trees ? chosen[tree_id]
                              : ctc__tree_stream(schema, tree_id)->kind != CTC_STREAM_DURATION;
    return CTC_OK;
}

/* Children come after their parent, so one pass up counts and one pass down places. */
static void lay_out_nodes(peers *self)
{
    const ctc__node *nodes = self->pilot->nodes;

    for (uint32_t node = self->pilot->node_count; node-- > 1;) {
        self->count[nodes[node].parent] += self->count[node];
        self->points[nodes[node].parent] += self->points[node];
    }
    for (uint32_t node = 1; node < self->pilot->node_count; node++) {
        uint32_t parent = nodes[node].parent, yes = nodes[parent].yes;

        self->first[node] = self->first[parent] + (node == yes ? 0 : self->count[yes]);
    }
}

/* A tree readily gives a few wild rows a leaf of their own, so a tiny leaf defers to its parent. */
static void gather(peers *self, uint32_t *placed, const ctc__source *source,
                   const ctc__answers *answers)
{
    for (uint32_t row = 0; row < source->rows; row++) {
        uint32_t leaf = ctc__tree_descend(self->pilot, answers, source->context[row]);

        self->peer_node[row] = leaf;
        self->count[leaf]++;
        self->points[leaf] += self->filter->detector.points.frames[row] > 0;
    }
    lay_out_nodes(self);
    for (uint32_t row = 0; row < source->rows; row++) {
        uint32_t node = self->peer_node[row];

        self->rows[self->first[node] + placed[node]++] = row;
        while (node > 0 && self->points[node] < CTC__FEWEST_POINTS)
            node = self->pilot->nodes[node].parent;
        self->peer_node[row] = node;
    }
}

static ctc_status test_peers(void *payload, size_t node, uint32_t worker, ctc_env *env)
{
    const peers *self = payload;
    const uint32_t *rows = self->rows + self->first[node];
    uint32_t count = self->count[node];
    double *distances = ctc__alloc(env, count, sizeof *distances);
    ctc_status status = CTC_OK;
    bool any = false;

    (void)worker;
    if (!distances)
        return CTC_ENOMEM;
    for (uint32_t i = 0; i < count; i++) {
        distances[i] = self->peer_node[rows[i]] == node;
        any |= distances[i] > 0;
    }
    if (any)
        status = ctc__detect_outliers(distances, &self->filter->detector, rows, count, env);
    for (uint32_t i = 0; i < count; i++)
        if (self->peer_node[rows[i]] == node)
            self->filter->among_peers[rows[i]] = distances[i];
    ctc__free(distances);
    return status;
}

/* But a tiny leaf in which several rows, and most of them, stand out is a rare class, such as a
 * phone that the corpus hardly has: errors would not agree in their contexts. */
static void spare_rare_classes(const peers *self)
{
    double *distance = self->filter->among_peers;

    for (uint32_t node = 0; node < self->pilot->node_count; node++) {
        const uint32_t *rows = self->rows + self->first[node];
        uint32_t far = 0;

        if (self->pilot->nodes[node].question != CTC_NONE ||
            self->points[node] >= CTC__FEWEST_POINTS)
            continue;
        for (uint32_t i = 0; i < self->count[node]; i++)
            far += distance[rows[i]] > 0;
        if (far >= SMALLEST_CLASS && 2 * far > self->points[node])
            for (uint32_t i = 0; i < self->count[node]; i++)
                distance[rows[i]] = 0;
    }
}

static ctc_status test_among_peers(outlier_filter *filter, const ctc_tree *pilot,
                                   const ctc__source *source, const ctc__answers *answers,
                                   ctc_env *env)
{
    ctc__pool pool = {0};
    peers self = {.filter = filter, .pilot = pilot};
    uint32_t *placed = ctc__pool_zalloc(&pool, env, pilot->node_count, sizeof *placed);
    ctc_status status = CTC_ENOMEM;

    self.rows = ctc__pool_alloc(&pool, env, source->rows, sizeof(uint32_t));
    self.peer_node = ctc__pool_alloc(&pool, env, source->rows, sizeof(uint32_t));
    self.first = ctc__pool_zalloc(&pool, env, pilot->node_count, sizeof(uint32_t));
    self.count = ctc__pool_zalloc(&pool, env, pilot->node_count, sizeof(uint32_t));
    self.points = ctc__pool_zalloc(&pool, env, pilot->node_count, sizeof(uint32_t));
    if (!pool.failed) {
        gather(&self, placed, source, answers);
        status = ctc__parallel(env, pilot->node_count, 0, test_peers, &self);
    }
    if (status == CTC_OK)
        spare_rare_classes(&self);
    ctc__pool_free(&pool);
    return status;
}

static ctc_status consult_pilot(outlier_filter *filter, const ctc__source *source,
                                const ctc__groups *groups, ctc_env *env)
{
    ctc__plan plan = {.stop = CTC_STOP_OWN, .min_occupancy = CTC__FEWEST_POINTS};
    ctc_criterion *mdl;
    ctc_tree *pilot = NULL;
    ctc_status status;

    CTC_TRY(ctc_criterion_new(&mdl, "mdl", env));
    plan.criterion = mdl;
    status = ctc__build_tree(&pilot, source, groups, &plan, env);
    if (status == CTC_OK)
        status = test_among_peers(filter, pilot, source, groups->answers, env);
    ctc__tree_free(pilot);
    ctc_criterion_free(mdl);
    return status;
}

static ctc_status find_outliers(const void *payload, const uint32_t *rows, uint32_t count,
                                uint32_t depth, double *distance, ctc_env *env)
{
    const outlier_filter *self = payload;
    bool any = false;

    if (depth + 1 < self->level)
        return CTC_OK;
    for (uint32_t i = 0; i < count; i++) {
        distance[i] = self->among_peers ? self->among_peers[rows[i]] : 1;
        any |= distance[i] > 0;
    }
    if (!any)
        return CTC_OK;
    CTC_TRY(ctc__detect_outliers(distance, &self->detector, rows, count, env));
    /* The distance among peers does not depend on how high the row happened to be caught. */
    for (uint32_t i = 0; i < count && self->among_peers; i++)
        if (distance[i] > 0)
            distance[i] = self->among_peers[rows[i]];
    return CTC_OK;
}

ctc_status ctc__outlier_filter(ctc__filter *filter, ctc__pool *pool,
                               const ctc_outlier_options *options, const ctc__source *source,
                               const ctc__groups *groups, ctc_env *env)
{
    outlier_filter *self = ctc__pool_zalloc(pool, env, 1, sizeof *self);

    if (!self)
        return CTC_ENOMEM;
    self->level = options->level;
    CTC_TRY(ctc__detector_init(&self->detector, pool, options, source, env));
    if (!options->unconfirmed) {
        self->among_peers = ctc__pool_zalloc(pool, env, source->rows, sizeof(double));
        if (!self->among_peers)
            return CTC_ENOMEM;
        CTC_TRY(consult_pilot(self, source, groups, env));
    }
    *filter = (ctc__filter){find_outliers, self};
    return CTC_OK;
}

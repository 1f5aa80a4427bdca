/* TB: one tree from the selected states. */
#include "dropin/hhed/tb/leaves.h"

#include "question/pattern.h"
#include "tree/forecast.h"

#include <float.h>
#include <math.h>

static ctc_status check_items(ctc__editor *editor)
{
    const ctc__selection *members = &editor->selection;
    ctc__item_kind kind = editor->script.items.kind;

    if (kind != CTC__ITEM_STATE && kind != CTC__ITEM_STREAM)
        return ctc__fail(editor->env, CTC_EINVAL, "only states and their streams can be clustered");
    if (!editor->has_stats && editor->dumps.count == 0)
        return ctc__fail(editor->env, CTC_EINVAL,
                         "no statistics are loaded; put LS or RO before it");
    for (uint32_t i = 1; i < members->count; i++)
        if (members->items[i].state != members->items[0].state ||
            members->items[i].streams != members->items[0].streams)
            return ctc__fail(editor->env, CTC_EINVAL,
                             "a tree is for one state, and the same streams of every model");
    return CTC_OK;
}

static ctc_status read_floor(ctc__clustering *job, uint32_t p, float *values)
{
    ctc__editor *editor = job->editor;
    const ctc__hhed_options *options = &editor->options;
    const ctc__part *part = &job->stats.shape.parts[p];
    uint32_t stream = job->stats.stream[p], piece;

    CTC_TRY(ctc__set_floor(&piece, &editor->set, stream, editor->env));
    if (piece != CTC_NONE)
        CTC_TRY(ctc__vector_read(values, &editor->reader, piece, part->width));
    else if (options->apply_floor && !(editor->floors_reported >> stream & 1))
        ctc__notice(editor->env, CTC_NOTICE_WARNING,
                    "stream %u has no variance floor, ~v \"varFloor%u\", so "
                    "variances may fall to %g; load HCompV's vFloors with -H, or set -v",
                    stream + 1, stream + 1, options->least_variance);
    editor->floors_reported |= 1U << stream;
    for (uint32_t i = 0; i < part->width; i++) {
        double floor = piece == CTC_NONE ? (float)options->least_variance : values[i];

        if (!(floor >= 0 && isfinite(floor)))
            return ctc__fail(editor->env, CTC_EFORMAT, "the variance floor of stream %u is %g",
                             stream + 1, floor);
        job->floor[part->first + i] = options->apply_floor ? floor : 0;
        job->last_resort[part->first + i] = fmax(floor, FLT_MIN);
    }
    return CTC_OK;
}

static ctc_status read_floors_and_weights(ctc__clustering *job)
{
    ctc__editor *editor = job->editor;
    ctc__shape *shape = &job->stats.shape;
    float weights[CTC_MAX_STREAMS],
        *values = ctc__pool_alloc(&job->pool, editor->env, shape->width, sizeof *values);

    job->floor = ctc__pool_alloc(&job->pool, editor->env, shape->width, sizeof *job->floor);
    job->last_resort =
        ctc__pool_alloc(&job->pool, editor->env, shape->width, sizeof *job->last_resort);
    if (job->pool.failed)
        return CTC_ENOMEM;
    CTC_TRY(ctc__state_weights(weights, &editor->reader,
                               ctc__item_state(&editor->set, editor->selection.items)));
    for (uint32_t p = 0; p < shape->part_count; p++) {
        shape->parts[p].weight =
            editor->options.ignore_stream_weights ? 1 : weights[job->stats.stream[p]];
        if (!(shape->parts[p].weight >= 0 && isfinite(shape->parts[p].weight)))
            return ctc__fail(editor->env, CTC_EFORMAT, "stream %u has the weight %g",
                             job->stats.stream[p] + 1, shape->parts[p].weight);
        CTC_TRY(read_floor(job, p, values));
    }
    return CTC_OK;
}

static ctc_status gather(ctc__clustering *job)
{
    ctc__editor *editor = job->editor;
    const ctc__dumps *dumps = editor->dumps.count > 0 ? &editor->dumps : NULL;
    bool by_label = ctc__editor_needs_folds(editor) && !dumps;
    double start = ctc__seconds();

    if (by_label && editor->folds.count == 0)
        CTC_TRY(ctc__model_folds_draw(&editor->folds, &editor->set.list, editor->options.folds,
                                      editor->options.fold_field, editor->env));
    CTC_TRY(ctc__item_stats_gather(&job->stats, &editor->set, &editor->selection, dumps,
                                   by_label ? &editor->folds : NULL, editor->env));
    ctc__timed(editor->env, "gather", start);
    if (job->stats.tied)
        ctc__notice(editor->env, CTC_NOTICE_WARNING,
                    "%s:%zu: the states are already tied, so the tree can only "
                    "regroup them; untie and re-estimate them first",
                    editor->script.text.name, editor->script.line);
    return read_floors_and_weights(job);
}

/* Sets editor->key to what the tree's header starts with. */
static ctc_status make_header(ctc__editor *editor)
{
    const char *const *names = editor->set.list.model_name;
    const ctc__selection *members = &editor->selection;
    size_t length, other_length;
    const char *phone = ctc__centre_phone(&length, names[members->items->model]);

    editor->key.size = 0;
    if (editor->options.use_pattern) {
        ctc__buffer_puts(&editor->key, editor->script.items.header.data);
        return editor->key.status;
    }
    ctc__buffer_add(&editor->key, phone, length);
    for (uint32_t i = 1; i < members->count && !editor->options.single_tree; i++) {
        const char *other = ctc__centre_phone(&other_length, names[members->items[i].model]);

        if (other_length != length || memcmp(other, phone, length) != 0) {
            ctc__notice(editor->env, CTC_NOTICE_WARNING,
                        "%s:%zu: the tree is named after the phone %.*s, and AU "
                        "will not use it for others such as %.*s; give -p or -s",
                        editor->script.text.name, editor->script.line, (int)length, phone,
                        (int)other_length, other);
            break;
        }
    }
    return editor->key.status;
}

/* Sets *first to the first tree whose header starts as editor->key does, or to the trees' count. */
static ctc_status find_header(uint32_t *first, ctc__editor *editor)
{
    uint32_t header;

    for (; editor->trees_listed < editor->trees.count; editor->trees_listed++) {
        const char *pattern = editor->trees.items[editor->trees_listed].pattern;
        const uint32_t known = editor->headers.count;

        CTC_TRY(CTC_RESERVE(editor->env, editor->first_trees, (size_t)known + 1));
        CTC_TRY(ctc__names_add(&header, &editor->headers, pattern, strlen(pattern), editor->env));
        if (header == known)
            editor->first_trees[header] = editor->trees_listed;
    }
    header = ctc__names_find(&editor->headers, editor->key.data, editor->key.size);
    *first = header == CTC_NONE ? editor->trees.count : editor->first_trees[header];
    return CTC_OK;
}

/* A tree for just these streams is best; CT writes trees that do not say which theirs are. */
static ctc_status find_reference(uint32_t *found, ctc__editor *editor, uint32_t streams)
{
    uint32_t state = editor->selection.items->state + 2, first;

    *found = CTC_NONE;
    CTC_TRY(find_header(&first, editor));
    for (uint32_t i = first; i < editor->trees.count; i++) {
        const ctc__named_tree *tree = &editor->trees.items[i];

        if (tree->state != state || strcmp(tree->pattern, editor->key.data) != 0)
            continue;
        if (tree->streams == streams || (tree->streams == 0 && *found == CTC_NONE))
            *found = i;
        if (tree->streams == streams)
            break;
    }
    if (*found == CTC_NONE)
        return ctc__fail(editor->env, CTC_EINVAL,
                         "-q needs a reference tree %.200s[%u] for these streams, but LT "
                         "has loaded none",
                         editor->key.data, state);
    return CTC_OK;
}

/* One model, no data, or for cross validation data in one fold, leave nothing to search. */
static bool can_split(const ctc__clustering *job)
{
    uint32_t first_fold = CTC_NONE;

    for (uint32_t row = 0; job->editor->selection.count > 1 && row < job->stats.count; row++) {
        if (ctc__item_row_occupancy(&job->stats, row) <= 0)
            continue;
        if (!ctc__editor_needs_folds(job->editor) ||
            (first_fold != CTC_NONE && job->stats.fold[row] != first_fold))
            return true;
        first_fold = job->stats.fold[row];
    }
    return false;
}

/* The script's other trees are taken to be like this one. */
static void announce_memory(const ctc__clustering *job, const ctc__source *source,
                            const ctc__plan *plan)
{
    const ctc__editor *editor = job->editor;
    const ctc__item_stats *stats = &job->stats;
    ctc__forecast forecast = ctc__forecast_start(editor->groups, 1, editor->env);
    double occupancy = 0;

    forecast.held += ctc__set_bytes(&editor->set) +
                     (double)stats->count * (double)stats->stride * sizeof *stats->values;
    for (uint32_t row = 0; row < stats->count; row++)
        occupancy += ctc__item_row_occupancy(stats, row);
    for (uint32_t tree = 0; tree < editor->trees_in_script; tree++)
        ctc__forecast_tree(&forecast, source, occupancy, plan);
    ctc__forecast_announce(&forecast, editor->env);
}

static ctc_status grow(ctc__clustering *job, const ctc__named_tree *reference)
{
    ctc__editor *editor = job->editor;
    const ctc__hhed_options *options = &editor->options;
    const ctc__item_stats *stats = &job->stats;
    const ctc_tree followed = {.nodes = reference ? reference->nodes : NULL,
                               .node_count = reference ? reference->node_count : 0};
    ctc__source source = {editor->script.name.data,
                          &stats->shape,
                          job->floor,
                          stats->count,
                          stats->folds,
                          stats->model,
                          stats->fold,
                          ctc__item_stats_hhed_record,
                          stats};
    ctc__plan plan = {.criterion = editor->criterion,
                      .min_occupancy = options->min_leaf_occupancy,
                      .split_occupancy = editor->split_occupancy,
                      .max_leaves = options->max_leaves,
                      .reestimated = !options->last_step,
                      .recycler = &editor->recycler,
                      .progress_from = (double)editor->trees_built / editor->trees_in_script,
                      .progress_to = (editor->trees_built + 1.0) / editor->trees_in_script};

    if (!can_split(job)) {
        if (editor->selection.count > 1)
            ctc__notice(editor->env, CTC_NOTICE_WARNING,
                        "%s:%zu: the tree has one leaf, since its states have no data%s",
                        editor->script.text.name, editor->script.line,
                        ctc__editor_needs_folds(editor) ? " in more than one fold" : "");
        CTC_TRY(ctc__tree_new(&job->tree, &stats->shape, 1, editor->env));
        ctc__tree_number_leaves(job->tree);
        return CTC_OK;
    }
    if (reference)
        plan.reference = (ctc__reference){&followed,
                                          options->reference % 2 ? CTC__FOLLOW_ABOVE_ZERO
                                                                 : CTC__FOLLOW_ABOVE_THRESHOLD,
                                          options->reference < 2 ? CTC_NONE : 0};
    if (editor->criterion->method == CTC__ML || editor->criterion->method == CTC__SMAP)
        CTC_TRY(ctc_criterion_set(editor->criterion, "threshold", (float)editor->script.number,
                                  editor->env));
    job->own_estimates = !ctc__follows_hhed(editor->criterion);
    if (job->own_estimates)
        source.record = ctc__item_stats_record;
    if (editor->trees_built == 0)
        announce_memory(job, &source, &plan);
    return ctc__build_tree(&job->tree, &source, editor->groups, &plan, editor->env);
}

/* The new tree takes the place of its reference. */
static ctc_status keep_tree(ctc__named_tree **kept, ctc__clustering *job, uint32_t streams,
                            uint32_t reference)
{
    ctc__editor *editor = job->editor;
    ctc__named_trees *trees = &editor->trees;

    CTC_TRY(ctc__named_trees_add(trees, editor->key.data, editor->selection.items->state + 2,
                                 streams, job->tree, editor->script.name.data, editor->env));
    *kept = &trees->items[trees->count - 1];
    if (reference != CTC_NONE) {
        ctc__named_tree_free(&trees->items[reference]);
        *kept = &trees->items[reference];
        **kept = trees->items[--trees->count];
    }
    return CTC_OK;
}

/* When HHEd goes on from a reference tree, the leaves that it has by then change their order. */
static ctc_status reverse_followed_leaves(ctc__clustering *job, const ctc__named_tree *reference)
{
    ctc__node *nodes = job->tree->nodes;
    uint32_t *twin =
        ctc__pool_zalloc(&job->pool, job->editor->env, job->tree->node_count, sizeof *twin);
    uint32_t end = 1, leaves = 0;

    if (!twin)
        return CTC_ENOMEM;
    for (; end < job->tree->node_count; end += 2) {
        const ctc__node *followed = &reference->nodes[twin[nodes[end].parent]];

        if (followed->question != nodes[nodes[end].parent].question)
            break;
        twin[end] = followed->yes;
        twin[end + 1] = followed->yes + 1;
    }
    while (end-- > 0)
        if (nodes[end].question == CTC_NONE)
            nodes[end].leaf = leaves++;
    return CTC_OK;
}

/* A job that uses nothing of HTS's is taken to come from a recipe for stock HTK. */
static bool follows_stock_htk(const ctc__editor *editor)
{
    const ctc__hhed_options *options = &editor->options;

    if (editor->criterion->method != CTC__ML || options->reference != CTC_NONE)
        return false;
    if (options->dialect != CTC__DIALECT_UNSTATED)
        return options->dialect == CTC__DIALECT_HTK;
    return editor->set.options.streams == 1 && !editor->set.options.msd &&
           !ctc__hhed_options_need_hts(options);
}

static ctc_status settle_leaves(ctc__clustering *job, uint32_t reference)
{
    const ctc__editor *editor = job->editor;

    if (editor->options.reference < 2)
        CTC_TRY(reverse_followed_leaves(job, &editor->trees.items[reference]));
    if (follows_stock_htk(editor))
        CTC_TRY(ctc__stock_htk_arrange(job));
    CTC_TRY(ctc__leaves_fill(job));
    if (editor->criterion->method == CTC__ML && editor->options.merge_leaves)
        CTC_TRY(ctc__leaves_merge(job, (float)editor->script.number));
    if (follows_stock_htk(editor))
        ctc__stock_htk_number(job);
    return CTC_OK;
}

static ctc_status cluster(ctc__clustering *job)
{
    ctc__editor *editor = job->editor;
    uint32_t streams = editor->selection.items->streams, reference = CTC_NONE;
    ctc__named_tree *named;
    double start;

    streams = streams == ctc__set_all_streams(&editor->set) ? 0 : streams;
    CTC_TRY(make_header(editor));
    if (editor->options.reference != CTC_NONE)
        CTC_TRY(find_reference(&reference, editor, streams));
    CTC_TRY(gather(job));
    CTC_TRY(grow(job, reference == CTC_NONE ? NULL : &editor->trees.items[reference]));
    start = ctc__seconds();
    CTC_TRY(settle_leaves(job, reference));
    CTC_TRY(keep_tree(&named, job, streams, reference));
    CTC_TRY(ctc__leaves_tie(job, named));
    ctc__timed(editor->env, "tie", start);
    ctc__trace(editor, "TB %s: %u states -> %u leaves by %s, threshold %g",
               editor->script.name.data, editor->selection.count, job->tree->leaf_count,
               ctc_criterion_name(editor->criterion), job->tree->threshold);
    return CTC_OK;
}

/* HHEd's own criteria give ML leaves, which another pass does no harm. */
static void announce_assumption(const ctc__editor *editor)
{
    const ctc_criterion *criterion = editor->criterion;

    if (ctc__follows_hhed(criterion))
        return;
    if (editor->options.last_step)
        ctc__notice(editor->env, CTC_NOTICE_INFO,
                    "this is taken to be the last step (CTC_LAST_STEP = T): the leaves are final, "
                    "and HERest would ruin the trees by estimating them again");
    else if (criterion->method == CTC__AUTO)
        ctc__notice(editor->env, CTC_NOTICE_INFO,
                    "the trees are sized for leaves that HERest will estimate again; if no pass "
                    "follows, CTC_LAST_STEP = T gives larger and better ones");
    else
        ctc__notice(editor->env, CTC_NOTICE_WARNING,
                    "%s stops by its own rule, so HERest may ruin the trees by estimating their "
                    "leaves again; use auto, or set CTC_LAST_STEP = T if no pass follows",
                    criterion->name);
}

ctc_status ctc__cluster_states(ctc__editor *editor)
{
    ctc__clustering job = {editor};
    ctc_status status;

    CTC_TRY(check_items(editor));
    if (editor->trees_built == 0)
        announce_assumption(editor);
    if (editor->has_stats && !editor->data_reported)
        CTC_TRY(ctc__report_low_data(editor));
    editor->data_reported = true;
    CTC_TRY(ctc__editor_answer(editor));
    status = cluster(&job);
    editor->trees_built++;
    ctc__tree_free(job.tree);
    ctc__item_stats_free(&job.stats);
    ctc__pool_free(&job.pool);
    return status;
}

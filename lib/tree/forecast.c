#include "tree/forecast.h"

#include "base/threads.h"
#include "criterion/criterion.h"
#include "search/shortcuts.h"
#include "validate/validate.h"

#include <math.h>

enum { SAMPLE_ENTRIES = 1024 };

ctc__forecast ctc__forecast_start(const ctc__groups *groups, uint32_t trees_at_once,
                                  const ctc_env *env)
{
    const ctc__answers *answers = groups->answers;

    return (ctc__forecast){groups, ctc__threads(env), trees_at_once,
                           .held = answers->contexts * (answers->questions / 8.0 + groups->count)};
}

/* Grown to the end, a tree has leaves of about twice the least size. MDL stops far sooner. */
static double likely_nodes(const ctc__source *source, double occupancy, const ctc__plan *plan,
                           bool validates)
{
    const double most = fmin(2.0 * source->rows, occupancy / fmax(plan->min_occupancy, 1e-9));

    /* Slight nodes are leaves of about a third of the most rows that they may have. */
    if (ctc__takes_shortcuts(plan))
        return fmin(most, 6 * fmax((double)source->rows / CTC__SLIGHT_ROWS, 1 / CTC__SLIGHT_SHARE));
    return plan->criterion->method == CTC__MDL && !validates ? most / 8 : most;
}

/* There is a histogram for each halving of the rows, and a few for each thread. Of the criteria
 * with folds, only auto's search ignores them. */
static double histogram_rows(const ctc__forecast *f, const ctc__source *source,
                             const ctc_criterion *criterion)
{
    const bool by_fold =
        criterion->vtable.flags & CTC_CRITERION_FOLDS && criterion->method != CTC__AUTO;
    const double halvings = log2(1 + (double)source->rows / CTC__SMALL_NODE);

    return (halvings + 2.0 * f->threads / f->trees_at_once) *
           f->groups->first_cell[f->groups->count] * (by_fold ? source->folds : 1);
}

void ctc__forecast_tree(ctc__forecast *f, const ctc__source *source, double occupancy,
                        const ctc__plan *plan)
{
    const bool validates = ctc__stop_rule(plan->stop, plan->criterion) == CTC_STOP_VALIDATE;
    const double row = (double)ctc__padded(ctc__record_size(source->shape)) * sizeof(double);
    const double nodes = likely_nodes(source, occupancy, plan, validates);
    double rows = source->rows + histogram_rows(f, source, plan->criterion) + 2 * nodes;

    /* A node has two rows. Validation adds its steps, which are as large, and more trees. */
    if (validates)
        rows += 2 * nodes * (1 + ctc__outer_count(source, source->folds, plan));
    f->working = fmax(f->working, rows * row);
    f->held += row * (plan->max_leaves > 0 ? fmin(nodes, 2.0 * plan->max_leaves) : nodes);
}

void ctc__forecast_table_tree(ctc__forecast *f, const ctc_stats *stats, uint32_t tree_id,
                              const ctc__plan *plan)
{
    const ctc__source source = {.shape = &ctc__tree_stream(stats->schema, tree_id)->shape,
                                .rows = stats->entry_count,
                                .folds = stats->folds};
    const size_t step = stats->entry_count / SAMPLE_ENTRIES + 1;
    double occupancy = 0;

    if (stats->trees[tree_id].absent)
        return;
    for (size_t entry = 0; entry < stats->entry_count; entry += step)
        occupancy += ctc__stats_record(stats, tree_id, ctc__record_size(source.shape), entry)[0];
    ctc__forecast_tree(f, &source, occupancy * (double)step, plan);
}

void ctc__forecast_announce(const ctc__forecast *f, ctc_env *env)
{
    const double bytes = f->held + f->trees_at_once * f->working;

    if (bytes >= CTC__NOTABLE_BYTES)
        ctc__notice(env, CTC_NOTICE_INFO, "this job needs about %.0f MiB of memory in all",
                    10 * ceil(bytes / (10 << 20)));
}

/* Where stock HTK's HHEd differs from HTS's. Of questions that divide a node's models alike it
 * takes the first defined, which decides where unseen models go; and it numbers leaves from left to
 * right. */
#include "dropin/hhed/tb/leaves.h"

typedef struct range {
    uint32_t first, end;
} range;

/* Moves the models that answer yes to the front, and returns where the rest start. */
static uint32_t divide(uint32_t *models, range own, const ctc__answers *answers, uint32_t question)
{
    uint32_t middle = own.first;

    for (uint32_t i = own.first; i < own.end; i++)
        if (ctc__answer(answers, question, models[i])) {
            uint32_t model = models[i];

            models[i] = models[middle];
            models[middle++] = model;
        }
    return middle;
}

static bool divides_alike(const uint32_t *models, range own, uint32_t middle,
                          const ctc__answers *answers, uint32_t question)
{
    bool front = ctc__answer(answers, question, models[own.first]);

    if (front == ctc__answer(answers, question, models[middle]))
        return false;
    for (uint32_t i = own.first; i < own.end; i++)
        if (ctc__answer(answers, question, models[i]) != (i < middle ? front : !front))
            return false;
    return true;
}

static void exchange_children(ctc_tree *tree, uint32_t yes)
{
    ctc__node *pair = &tree->nodes[yes], first = pair[0];

    pair[0] = pair[1];
    pair[1] = first;
    for (uint32_t i = 0; i < 2; i++)
        if (pair[i].question != CTC_NONE)
            tree->nodes[pair[i].yes].parent = tree->nodes[pair[i].yes + 1].parent = yes + i;
}

static void prefer_first_questions(ctc__clustering *job, uint32_t *models, range *ranges)
{
    const ctc__answers *answers = &job->editor->answers;

    for (uint32_t yes = 1; yes < job->tree->node_count; yes += 2) {
        uint32_t parent = job->tree->nodes[yes].parent,
                 *question = &job->tree->nodes[parent].question;
        range own = ranges[parent];
        uint32_t middle = divide(models, own, answers, *question), first = 0;
        bool opposite;

        while (first < *question && !divides_alike(models, own, middle, answers, first))
            first++;
        *question = first;
        opposite = !ctc__answer(answers, first, models[own.first]);
        if (opposite)
            exchange_children(job->tree, yes);
        ranges[yes + opposite] = (range){own.first, middle};
        ranges[yes + !opposite] = (range){middle, own.end};
    }
}

/* Yes before no, so that merging, which starts from the last leaf, goes in HTK's order. */
static void number_from_the_right(ctc_tree *tree, uint32_t *pending)
{
    uint32_t leaves = 0;

    pending[0] = 0;
    for (uint32_t count = 1; count > 0;) {
        ctc__node *node = &tree->nodes[pending[--count]];

        if (node->question == CTC_NONE) {
            node->leaf = leaves++;
        } else {
            pending[count++] = node->yes + 1;
            pending[count++] = node->yes;
        }
    }
}

ctc_status ctc__stock_htk_arrange(ctc__clustering *job)
{
    const ctc__selection *members = &job->editor->selection;
    ctc_env *env = job->editor->env;
    uint32_t *models = ctc__pool_alloc(&job->pool, env, members->count, sizeof *models);
    uint32_t *pending = ctc__pool_alloc(&job->pool, env, job->tree->node_count, sizeof *pending);
    range *ranges = ctc__pool_alloc(&job->pool, env, job->tree->node_count, sizeof *ranges);

    if (job->pool.failed)
        return CTC_ENOMEM;
    for (uint32_t i = 0; i < members->count; i++)
        models[i] = members->items[i].model;
    ranges[0] = (range){0, members->count};
    job->editor->set.former_names = true;
    prefer_first_questions(job, models, ranges);
    number_from_the_right(job->tree, pending);
    return CTC_OK;
}

void ctc__stock_htk_number(ctc__clustering *job)
{
    ctc_tree *tree = job->tree;
    const size_t stride = job->stats.stride;

    for (ctc__node *node = tree->nodes; node < tree->nodes + tree->node_count; node++)
        if (node->question == CTC_NONE)
            node->leaf = tree->leaf_count - 1 - node->leaf;
    for (size_t left = 0, right = tree->leaf_count - 1; left < right; left++, right--)
        for (size_t i = 0; i < stride; i++) {
            double sum = job->sums[left * stride + i];

            job->sums[left * stride + i] = job->sums[right * stride + i];
            job->sums[right * stride + i] = sum;
        }
}

/* Step two of ctc_refine: backing off and splitting leaves.
 *
 * A round changes every candidate at once, so that one pass over the corpus tests them all. It
 * then keeps each change under which that node's own frames fared better. */
#include "refine/cross.h"

#include "refine/reshape.h"

typedef struct rounds {
    ctc__refiner *refiner;
    ctc__state_error *by_state; /* under the refiner's trees, for each state of each phone */
    ctc__state_error *tried;    /* the same under the trees last tried */
    ctc_tree *trial[CTC_MAX_STATES], *next[CTC_MAX_STATES];
    /* For each node of one tree at a time. */
    ctc__action *actions;
    ctc__state_error *change;
} rounds;

static bool is_leaf(const ctc_tree *tree, uint32_t node)
{
    return tree->nodes[node].question == CTC_NONE;
}

static ctc_status make_room(rounds *r, const ctc_tree *tree, ctc_env *env)
{
    CTC_TRY(CTC_RESERVE(env, r->actions, tree->node_count));
    return CTC_RESERVE(env, r->change, tree->node_count);
}

/* Marks each split whose children are both leaves. */
static void undo_last_splits(rounds *r, const ctc_tree *tree)
{
    for (uint32_t i = 0; i < tree->node_count; i++) {
        uint32_t yes = tree->nodes[i].yes;
        bool last = !is_leaf(tree, i) && is_leaf(tree, yes) && is_leaf(tree, yes + 1);

        r->actions[i] = last ? CTC__UNDONE : CTC__KEPT;
    }
}

/* What the trial did to the frames of each node that has leaves for children. */
static void sum_changes(rounds *r, const ctc_tree *finer, uint32_t state)
{
    const ctc__training_set *training = r->refiner->training;

    for (uint32_t i = 0; i < finer->node_count; i++)
        r->change[i] = (ctc__state_error){0, 0};
    for (uint32_t u = 0; u < training->count && finer->node_count > 1; u++) {
        const ctc__held_utterance *spoken = &training->utterances[u];

        for (uint32_t phone = 0; phone < spoken->phones; phone++) {
            size_t at = (spoken->first_phone + phone) * training->states + state;
            uint32_t leaf = ctc__tree_descend(finer, r->refiner->answers, spoken->contexts[phone]);
            ctc__state_error *change = &r->change[finer->nodes[leaf].parent];

            change->distance += r->tried[at].distance - r->by_state[at].distance;
            change->voicing += r->tried[at].voicing - r->by_state[at].voicing;
        }
    }
}

static ctc_status propose_merges(rounds *r, uint32_t state, ctc_env *env)
{
    const ctc_tree *tree = r->refiner->trees[state];

    CTC_TRY(make_room(r, tree, env));
    undo_last_splits(r, tree);
    return ctc__tree_reshape(&r->trial[state], tree, r->actions, env);
}

/* A tie goes to the smaller tree, here and in splitting. */
static ctc_status decide_merges(uint32_t *changes, rounds *r, uint32_t state, ctc_env *env)
{
    const ctc_tree *tree = r->refiner->trees[state];

    CTC_TRY(make_room(r, tree, env));
    undo_last_splits(r, tree);
    sum_changes(r, tree, state);
    for (uint32_t i = 0; i < tree->node_count; i++) {
        if (r->change[i].distance > 0 || r->change[i].voicing > 0)
            r->actions[i] = CTC__KEPT;
        *changes += r->actions[i] == CTC__UNDONE;
    }
    return ctc__tree_reshape(&r->next[state], tree, r->actions, env);
}

static ctc_status propose_splits(rounds *r, uint32_t state, ctc_env *env)
{
    ctc__tree_free(r->trial[state]);
    return ctc__refiner_extend(&r->trial[state], r->refiner, state, CTC_NONE, env);
}

static ctc_status decide_splits(uint32_t *changes, rounds *r, uint32_t state, ctc_env *env)
{
    const ctc_tree *extended = r->trial[state];
    uint32_t old_nodes = r->refiner->trees[state]->node_count;

    CTC_TRY(make_room(r, extended, env));
    sum_changes(r, extended, state);
    for (uint32_t i = 0; i < extended->node_count; i++) {
        bool added = !is_leaf(extended, i) && extended->nodes[i].yes >= old_nodes;
        bool helps = r->change[i].distance < 0 && r->change[i].voicing <= 0;

        r->actions[i] = added && !helps ? CTC__UNDONE : CTC__KEPT;
        *changes += added && helps;
    }
    r->refiner->untried[state] = old_nodes;
    return ctc__tree_reshape(&r->next[state], extended, r->actions, env);
}

static ctc_status try_trees(double *error, rounds *r, ctc_tree *const *trees, ctc_env *env)
{
    return ctc__cross_error(error, r->tried, r->refiner, trees, env);
}

/* The refiner's trees are the ones last tried. */
static void accept(rounds *r, int32_t kind, double error)
{
    ctc__state_error *spare = r->by_state;

    r->by_state = r->tried;
    r->tried = spare;
    r->refiner->now.error = error;
    r->refiner->now.leaves = ctc__refiner_leaves(r->refiner, r->refiner->trees);
    ctc__refiner_report(r->refiner, kind);
}

static ctc_status run_round(bool *settled, rounds *r, int32_t kind, ctc_env *env)
{
    ctc__refiner *refiner = r->refiner;
    uint32_t states = refiner->training->states, changes = 0;
    bool merging = kind == CTC_REFINE_MERGED;
    double error;

    for (uint32_t state = 0; state < states; state++)
        CTC_TRY((merging ? propose_merges : propose_splits)(r, state, env));
    /* A question picked on all folds nearly always seems to help each of them. */
    CTC_TRY(
        try_trees(&error, r, merging || refiner->options->shared_questions ? r->trial : NULL, env));
    for (uint32_t state = 0; state < states; state++)
        CTC_TRY((merging ? decide_merges : decide_splits)(&changes, r, state, env));
    *settled = true;
    if (changes == 0)
        return CTC_OK;
    /* Neighbouring states pull on each other, so changes that helped in the trial may not now. */
    CTC_TRY(try_trees(&error, r, r->next, env));
    if (error > refiner->now.error)
        return CTC_OK;
    *settled = changes < refiner->options->min_change * refiner->now.leaves;
    for (uint32_t state = 0; state < states; state++) {
        ctc__tree_free(refiner->trees[state]);
        refiner->trees[state] = r->next[state];
        r->next[state] = NULL;
    }
    refiner->now.changes = changes;
    accept(r, kind, error);
    return CTC_OK;
}

static ctc_status run_rounds(rounds *r, ctc_env *env)
{
    ctc__refiner *refiner = r->refiner;
    ctc_refine_event *now = &refiner->now;
    double error;

    /* A tree from another corpus may have branches that could be neither estimated nor tested. */
    for (uint32_t state = 0; state < refiner->training->states; state++)
        CTC_TRY(ctc__tree_drop_empty(&refiner->trees[state], refiner->trees[state],
                                     &refiner->training->sources[state], refiner->answers, env));
    CTC_TRY(try_trees(&error, r, refiner->trees, env));
    accept(r, CTC_REFINE_START, error);
    for (int32_t kind = CTC_REFINE_MERGED; kind <= CTC_REFINE_SPLIT; kind++) {
        bool settled = false;

        for (now->round = 0; !settled && now->round < r->refiner->options->max_rounds;) {
            now->round++;
            CTC_TRY(run_round(&settled, r, kind, env));
        }
    }
    now->round = now->changes = 0;
    return CTC_OK;
}

ctc_status ctc__refine_leaves(ctc__refiner *refiner, ctc_env *env)
{
    const ctc__training_set *training = refiner->training;
    ctc__pool pool = {0};
    rounds r = {refiner};
    ctc_status status;

    r.by_state =
        ctc__pool_alloc(&pool, env, training->phones, training->states * sizeof(ctc__state_error));
    r.tried =
        ctc__pool_alloc(&pool, env, training->phones, training->states * sizeof(ctc__state_error));
    status = pool.failed ? CTC_ENOMEM : run_rounds(&r, env);
    for (uint32_t state = 0; state < training->states; state++) {
        ctc__tree_free(r.trial[state]);
        ctc__tree_free(r.next[state]);
    }
    ctc__free(r.actions);
    ctc__free(r.change);
    ctc__pool_free(&pool);
    return status;
}

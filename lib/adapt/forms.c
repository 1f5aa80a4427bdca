#include "adapt/forms.h"

#include "adapt/options.h"
#include "adapt/records.h"
#include "adapt/tied.h"

typedef struct building {
    const ctc__form_job *job;
    ctc__factor_pair *pair;
    ctc__adaptation adaptation;
    ctc__graft graft;
    uint32_t wanted_leaves;
    uint32_t trees_grown, trees_to_grow;
} building;

ctc_status ctc__form_prepare(ctc__joint_questions *joint, int32_t form, ctc_env *env)
{
    if (form != CTC_FORM_SINGLE)
        CTC_TRY(ctc__joint_questions_prepare(joint, CTC__ASK_WEAK, env));
    return ctc__joint_questions_prepare(
        joint, ctc__form_is_factorized(form) ? CTC__ASK_NORMAL : CTC__ASK_ALL, env);
}

static double progress(const building *self)
{
    const ctc__plan *plan = &self->job->plan;

    return plan->progress_from +
           (plan->progress_to - plan->progress_from) * self->trees_grown / self->trees_to_grow;
}

/* The tree asks questions by their numbers in the view. */
static ctc_status search(ctc_tree **out, building *self, ctc__asking asking, ctc__view_of_data data,
                         const ctc_tree *guide, ctc_env *env)
{
    const ctc__form_job *job = self->job;
    ctc__plan plan = job->plan;
    ctc__pool pool = {0};
    ctc__source source;
    ctc_status status =
        ctc__derive_source(&source, &pool, &job->table, data, &self->adaptation, env);

    /* A leaf too poor for a bias of its own would only enlarge the graft. */
    if (data == CTC__DATA_LESS_NORMAL)
        plan.min_occupancy = CTC_MAX(plan.min_occupancy, job->options->coefficient_occupancy);
    if (guide)
        plan.guide = (ctc__guide){guide, CTC__GUIDE_ALWAYS, CTC_NONE};
    plan.progress_from = progress(self);
    self->trees_grown++;
    plan.progress_to = progress(self);
    if (status == CTC_OK)
        status = ctc__build_tree(out, &source, job->joint->views[asking].groups, &plan, env);
    ctc__pool_free(&pool);
    return status;
}

static ctc_status build_baseline(ctc_tree **out, building *self, ctc_env *env)
{
    ctc_tree *first_pass = NULL;
    ctc_status status = CTC_OK;

    self->trees_to_grow = self->job->form == CTC_FORM_TWO_PASS ? 2 : 1;
    if (self->job->form == CTC_FORM_TWO_PASS)
        status = search(&first_pass, self, CTC__ASK_WEAK, CTC__DATA_AS_IT_IS, NULL, env);
    if (status == CTC_OK)
        status = search(out, self, CTC__ASK_ALL, CTC__DATA_AS_IT_IS, first_pass, env);
    if (status == CTC_OK)
        ctc__view_renumber(*out, &self->job->joint->views[CTC__ASK_ALL]);
    ctc__tree_free(first_pass);
    return status;
}

/* Replaces the normal or the weak tree. */
static ctc_status grow(building *self, ctc__asking asking, ctc__view_of_data data, ctc_env *env)
{
    ctc_tree **place = asking == CTC__ASK_WEAK ? &self->pair->weak : &self->pair->normal, *tree;

    CTC_TRY(search(&tree, self, asking, data, NULL, env));
    ctc__view_renumber(tree, &self->job->joint->views[asking]);
    ctc__tree_free(*place);
    *place = tree;
    if (asking == CTC__ASK_WEAK)
        self->wanted_leaves = tree->leaf_count;
    return CTC_OK;
}

/* The weak tree is first cut to what can be grafted, so that what is trained is what is saved. */
static ctc_status adapt(building *self, ctc_env *env)
{
    const ctc__form_job *job = self->job;
    ctc__factor_pair *pair = self->pair;
    double start = ctc__seconds();

    ctc__free(self->graft.nodes);
    self->graft.nodes = NULL;
    CTC_TRY(ctc__graft_trees(&self->graft, pair->normal, pair->weak, job->joint,
                             job->most_tied_states, env));
    ctc__tree_cut(pair->weak, self->graft.weak_leaves);
    start = ctc__timed(env, "graft", start);
    ctc__adaptation_free(&self->adaptation);
    self->adaptation = (ctc__adaptation){
        .options = job->options, .normal = pair->normal, .weak = pair->weak, .block = job->block};
    CTC_TRY(ctc__adaptation_start(&self->adaptation, &job->table, &job->joint->answers, env));
    CTC_TRY(ctc__adaptation_train(&self->adaptation, job->table.name, progress(self), env));
    ctc__timed(env, "adapt", start);
    return CTC_OK;
}

static ctc_status build_factorized(ctc_tree **out, building *self, ctc_env *env)
{
    const ctc__form_job *job = self->job;

    self->trees_to_grow = 2 * (1 + job->options->reclusterings);
    CTC_TRY(grow(self, CTC__ASK_NORMAL, CTC__DATA_AS_IT_IS, env));
    CTC_TRY(grow(self, CTC__ASK_WEAK, CTC__DATA_AS_IT_IS, env));
    CTC_TRY(adapt(self, env));
    for (uint32_t round = 0; round < job->options->reclusterings; round++) {
        CTC_TRY(grow(self, CTC__ASK_WEAK, CTC__DATA_LESS_NORMAL, env));
        CTC_TRY(adapt(self, env));
        CTC_TRY(grow(self, CTC__ASK_NORMAL, CTC__DATA_LESS_WEAK, env));
        CTC_TRY(adapt(self, env));
    }
    CTC_TRY(ctc__factor_pair_fill(self->pair, &self->adaptation, env));
    ctc__adaptation_free(&self->adaptation);
    return ctc__tie_states(out, &self->graft, self->pair, job->form == CTC_FORM_CMLLR, &job->table,
                           &job->joint->answers, env);
}

ctc_status ctc__form_build(ctc_tree **out, ctc__factor_pair *pair, uint32_t *wanted_leaves,
                           const ctc__form_job *job, ctc_env *env)
{
    building self = {job, pair};
    ctc_status status = ctc__form_is_factorized(job->form) ? build_factorized(out, &self, env)
                                                           : build_baseline(out, &self, env);

    *wanted_leaves = self.wanted_leaves;
    ctc__adaptation_free(&self.adaptation);
    ctc__free(self.graft.nodes);
    return status;
}

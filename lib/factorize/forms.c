/* Outer validation picks a tree so deep that it is sound only with the smoothing tuned for it, and
 * the updates, which raise the training likelihood, would undo that smoothing. So under validation
 * the trees that the updates work on are grown by MDL, and only the last one is validated. */
#include "factorize/forms.h"

#include "factorize/options.h"
#include "factorize/records.h"
#include "factorize/tied.h"

typedef struct building {
    const ctc__form_job *job;
    ctc__plan plan; /* for the next tree */
    ctc__factor_pair *pair;
    ctc__factor_training training;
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
                         const ctc_tree *reference, ctc_env *env)
{
    const ctc__form_job *job = self->job;
    ctc__plan plan = self->plan;
    ctc__pool pool = {0};
    ctc__source source;
    ctc_status status = ctc__derive_source(&source, &pool, &job->table, data, &self->training, env);

    /* A leaf too poor for a bias of its own would only enlarge the graft. */
    if (data == CTC__DATA_LESS_NORMAL)
        plan.min_occupancy = CTC_MAX(plan.min_occupancy, job->options->coefficient_occupancy);
    if (reference)
        plan.reference = (ctc__reference){reference, CTC__FOLLOW_ALWAYS, CTC_NONE};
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
    self->plan = self->job->plan;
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

static ctc_status graft(building *self, ctc_env *env)
{
    ctc__free(self->graft.nodes);
    return ctc__graft_trees(&self->graft, self->pair->normal, self->pair->weak, self->job->joint,
                            self->job->most_tied_states, env);
}

static ctc_status start_training(building *self, ctc_env *env)
{
    const ctc__form_job *job = self->job;

    self->training = (ctc__factor_training){.options = job->options,
                                            .normal = self->pair->normal,
                                            .weak = self->pair->weak,
                                            .block = job->block};
    return ctc__factor_training_start(&self->training, &job->table, &job->joint->answers, env);
}

/* The weak tree is first cut to what can be grafted, so that what is trained is what is saved. */
static ctc_status train(building *self, ctc_env *env)
{
    double start = ctc__seconds();

    CTC_TRY(graft(self, env));
    ctc__tree_cut(self->pair->weak, self->graft.weak_leaves);
    start = ctc__timed(env, "graft", start);
    ctc__factor_training_free(&self->training);
    CTC_TRY(start_training(self, env));
    CTC_TRY(ctc__factor_training_run(&self->training, self->job->table.name, progress(self), env));
    ctc__timed(env, "adapt", start);
    return CTC_OK;
}

/* Here it is the normal tree that is cut, since the weak leaves already have their transforms. */
static ctc_status make_room(building *self, ctc_env *env)
{
    const ctc__factor_pair *pair = self->pair;
    uint32_t most = self->job->most_tied_states;

    for (;;) {
        CTC_TRY(graft(self, env));
        if (pair->normal->leaf_count == 1 || (self->graft.weak_leaves == pair->weak->leaf_count &&
                                              self->graft.node_count / 2 < most))
            break;
        ctc__tree_cut(pair->normal, CTC_MIN(pair->normal->leaf_count * 0.9, most));
    }
    return CTC_OK;
}

/* The validated tree's own Gaussians are the last update of the normal leaves. */
static ctc_status finish_by_validation(building *self, ctc_env *env)
{
    ctc__factor_training trained, *fresh = &self->training;
    ctc_status status;

    self->plan = self->job->plan;
    CTC_TRY(grow(self, CTC__ASK_NORMAL, CTC__DATA_LESS_WEAK, env));
    CTC_TRY(make_room(self, env));
    trained = self->training;
    status = start_training(self, env);
    if (status == CTC_OK)
        ctc__factor_training_take_transforms(fresh, &trained);
    ctc__factor_training_free(&trained);
    return status;
}

static ctc_status build_factorized(ctc_tree **out, building *self, ctc_env *env)
{
    const ctc__form_job *job = self->job;
    uint32_t rounds = job->options->reclusterings;
    bool validates = job->plan.stop == CTC_STOP_VALIDATE;

    self->trees_to_grow = 2 * (1 + rounds) + (validates && rounds == 0);
    CTC_TRY(grow(self, CTC__ASK_NORMAL, CTC__DATA_AS_IT_IS, env));
    CTC_TRY(grow(self, CTC__ASK_WEAK, CTC__DATA_AS_IT_IS, env));
    CTC_TRY(train(self, env));
    for (uint32_t round = 0; round < rounds; round++) {
        CTC_TRY(grow(self, CTC__ASK_WEAK, CTC__DATA_LESS_NORMAL, env));
        CTC_TRY(train(self, env));
        if (validates && round + 1 == rounds)
            break;
        CTC_TRY(grow(self, CTC__ASK_NORMAL, CTC__DATA_LESS_WEAK, env));
        CTC_TRY(train(self, env));
    }
    if (validates)
        CTC_TRY(finish_by_validation(self, env));
    CTC_TRY(ctc__factor_pair_fill(self->pair, &self->training, env));
    ctc__factor_training_free(&self->training);
    return ctc__tie_states(out, &self->graft, self->pair, job->form == CTC_FORM_CMLLR, &job->table,
                           &job->joint->answers, env);
}

ctc_status ctc__form_build(ctc_tree **out, ctc__factor_pair *pair, uint32_t *wanted_leaves,
                           const ctc__form_job *job, ctc_env *env)
{
    building self = {job, job->plan, pair};
    ctc_criterion *mdl = NULL;
    ctc_status status;

    if (job->plan.stop == CTC_STOP_VALIDATE) {
        CTC_TRY(ctc_criterion_new(&mdl, "mdl", env));
        self.plan = (ctc__plan){.criterion = mdl,
                                .stop = CTC_STOP_OWN,
                                .min_occupancy = job->plan.min_occupancy,
                                .max_leaves = job->plan.max_leaves};
    }
    status = ctc__form_is_factorized(job->form) ? build_factorized(out, &self, env)
                                                : build_baseline(out, &self, env);
    ctc_criterion_free(mdl);
    *wanted_leaves = self.wanted_leaves;
    ctc__factor_training_free(&self.training);
    ctc__free(self.graft.nodes);
    return status;
}

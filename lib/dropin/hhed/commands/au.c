/* AU: a new model list, whose unseen models are put together from the trees' leaves. */
#include "dropin/hhed/editor.h"

#include "base/number.h"
#include "format/tree/tree_index.h"
#include "question/pattern.h"

enum { BATCH = 1 << 15, CAUSE_BYTES = 200, FEW_TREES = 32 };

/* The models of one phone that cannot be made. */
typedef struct failure {
    uint32_t count;
    const char *example;
    char cause[CAUSE_BYTES];
} failure;

typedef struct phone {
    uint32_t prototype; /* gives new models their transitions and stream weights; or CTC_NONE */
    failure failed;
} phone;

typedef struct synthesis {
    ctc__editor *editor;
    ctc__hmm_set *set;
    ctc_env *env;
    ctc__model_list list, former_list; /* the second, if some models are left out */
    ctc__hmm *models;
    ctc__names phone_names;
    phone *phones;
    uint32_t any_prototype; /* for a phone that has none, under -p or -s */
    ctc__tree_index index;
    uint32_t *candidates; /* the trees that may be for the model in hand */
    uint32_t **leaves;    /* for each tree, leaf and stream of the set: its object */
    uint32_t *covered;    /* for each state of the model in hand, the streams that it has so far */
    ctc__answers answers;
    uint32_t added, failed;
    bool faulty_trees; /* some failure is the trees' own, and not just a model that they lack */
    char cause[CAUSE_BYTES]; /* empty unless the model in hand cannot be made */
    ctc__pool pool;
} synthesis;

static ctc_status find_phone(phone **found, synthesis *job, const char *label)
{
    size_t length;
    const char *name = ctc__centre_phone(&length, label);
    uint32_t known = job->phone_names.count, number;

    CTC_TRY(CTC_RESERVE(job->env, job->phones, (size_t)known + 1));
    CTC_TRY(ctc__names_add(&number, &job->phone_names, name, length, job->env));
    *found = &job->phones[number];
    if (number == known)
        **found = (phone){CTC_NONE};
    return CTC_OK;
}

/* HHEd falls back on the last model, but one of an odd length, such as sp, would not do. */
static ctc_status find_prototypes(synthesis *job)
{
    const uint32_t usual_states = ctc__set_usual_states(job->set);

    for (uint32_t model = 0; model < job->set->list.model_count; model++) {
        phone *own;

        CTC_TRY(find_phone(&own, job, job->set->list.model_name[model]));
        own->prototype = CTC_MIN(own->prototype, model);
        if (job->set->models[model].states == usual_states)
            job->any_prototype = model;
    }
    return CTC_OK;
}

static ctc_status find_leaves(synthesis *job)
{
    const ctc__named_trees *trees = &job->editor->trees;
    const size_t streams = job->set->options.streams;

    for (uint32_t t = 0; t < trees->count; t++) {
        const ctc__named_tree *tree = &trees->items[t];

        job->leaves[t] = ctc__pool_alloc(&job->pool, job->env, tree->leaves.count,
                                         streams * sizeof **job->leaves);
        if (!job->leaves[t])
            return CTC_ENOMEM;
        for (uint32_t leaf = 0; leaf < tree->leaves.count; leaf++)
            for (uint32_t left = tree->streams ? tree->streams : 1; left;) {
                uint32_t stream = ctc__next_stream(&left);

                CTC_TRY(ctc__find_leaf(&job->leaves[t][leaf * streams + stream], job->editor, tree,
                                       leaf, stream));
            }
    }
    return CTC_OK;
}

static ctc_status start_state(uint32_t *number, synthesis *job, uint32_t like)
{
    ctc__hmm_state *state;

    CTC_TRY(ctc__set_add_state(number, job->set, job->env));
    state = ctc__set_state(job->set, *number);
    state->weights = ctc__set_state(job->set, like)->weights;
    state->duration = ctc__set_state(job->set, like)->duration;
    CTC_TRY(ctc__set_share_piece(&state->weights, job->set, job->env));
    return ctc__set_share_piece(&state->duration, job->set, job->env);
}

static ctc_status apply_tree(ctc__hmm *model, synthesis *job, uint32_t t, uint32_t prototype,
                             uint32_t context)
{
    const ctc__named_tree *tree = &job->editor->trees.items[t];
    const ctc_tree shape = {.nodes = tree->nodes};
    uint32_t leaf = tree->nodes[ctc__tree_descend(&shape, &job->answers, context)].leaf,
             index = tree->state - 2;
    const uint32_t *objects = &job->leaves[t][(size_t)leaf * job->set->options.streams];
    uint32_t *state = &job->set->uses[model->first_use + index].state;

    if (job->covered[index] & ctc__tree_streams(tree, job->set)) {
        ctc__format(job->cause, CAUSE_BYTES, "two trees are for the same stream of state %u",
                    tree->state);
        return CTC_OK;
    }
    job->covered[index] |= ctc__tree_streams(tree, job->set);
    if (tree->streams && *state == CTC_NONE)
        CTC_TRY(start_state(state, job, ctc__set_use(job->set, prototype, index)->state));
    for (uint32_t left = tree->streams ? tree->streams : 1; left;) {
        uint32_t stream = ctc__next_stream(&left);

        if (objects[stream] == CTC_NONE)
            ctc__format(job->cause, CAUSE_BYTES, "the models have no macro for the leaf %.100s",
                        tree->leaves.text[leaf]);
        *(tree->streams ? &ctc__set_state(job->set, *state)->pdfs[stream] : state) =
            objects[stream];
    }
    return CTC_OK;
}

/* Leaves `candidates` NULL for all the trees: those of one phone may serve any under -s, and a few
 * are quicker to try than to look up. */
static ctc_status find_candidates(size_t *count, synthesis *job, const char *name)
{
    ctc__free(job->candidates);
    job->candidates = NULL;
    *count = job->editor->trees.count;
    if (job->editor->options.single_tree || *count <= FEW_TREES)
        return CTC_OK;
    return ctc__tree_index_find(&job->candidates, count, &job->index, name, job->env);
}

static ctc_status make_model(ctc__hmm *model, synthesis *job, const char *name, uint32_t prototype,
                             uint32_t context)
{
    const ctc__named_trees *trees = &job->editor->trees;
    uint32_t all = ctc__set_all_streams(job->set);
    size_t count;

    CTC_TRY(find_candidates(&count, job, name));
    CTC_TRY(ctc__set_start_model(model, job->set, prototype, job->env));
    memset(job->covered, 0, model->states * sizeof *job->covered);
    for (size_t i = 0; i < count && !job->cause[0]; i++) {
        const uint32_t t = job->candidates ? job->candidates[i] : (uint32_t)i;
        const ctc__named_tree *tree = &trees->items[t];
        bool for_all = job->editor->options.single_tree && tree->pattern[0] != '{';

        if (tree->state - 2 < model->states && (for_all || ctc__named_tree_applies(tree, name)))
            CTC_TRY(apply_tree(model, job, t, prototype, context));
    }
    job->faulty_trees |= job->cause[0] != '\0';
    for (uint32_t i = 0; i < model->states && !job->cause[0]; i++)
        if (job->covered[i] != all)
            ctc__format(job->cause, CAUSE_BYTES, "no tree is for state %u, stream %d", i + 2,
                        __builtin_ctz(~job->covered[i]) + 1);
    return CTC_OK;
}

static ctc_status add_model(synthesis *job, uint32_t model, uint32_t context)
{
    const ctc__hhed_options *options = &job->editor->options;
    const char *name = job->list.model_name[model];
    uint32_t prototype;
    phone *own;

    CTC_TRY(find_phone(&own, job, name));
    prototype = own->prototype;
    if (prototype == CTC_NONE && (options->use_pattern || options->single_tree))
        prototype = job->any_prototype;
    job->cause[0] = '\0';
    if (prototype == CTC_NONE)
        ctc__format(job->cause, CAUSE_BYTES,
                    "no model has this phone, so there are no transitions to copy");
    else
        CTC_TRY(make_model(&job->models[model], job, name, prototype, context));
    job->added++;
    if (job->cause[0])
        job->models[model].states = 0;
    job->failed += job->cause[0] != '\0';
    if (job->cause[0] && own->failed.count++ == 0) {
        own->failed.example = name;
        memcpy(own->failed.cause, job->cause, CAUSE_BYTES);
    }
    return CTC_OK;
}

/* In batches, since the answers for a list of millions would be large. */
static ctc_status add_models(synthesis *job, const uint32_t *unseen, uint32_t count,
                             const char **names)
{
    for (uint32_t done = 0; done < count; done += BATCH) {
        uint32_t batch = CTC_MIN(count - done, (uint32_t)BATCH);

        CTC_TRY(ctc__progress(job->env, "adding unseen models", (double)done / count));
        for (uint32_t i = 0; i < batch; i++)
            names[i] = job->list.model_name[unseen[done + i]];
        ctc__free(job->answers.bits);
        job->answers.bits = NULL;
        CTC_TRY(ctc__answers_match(&job->answers, job->editor->questions, names, batch, job->env));
        for (uint32_t i = 0; i < batch; i++)
            CTC_TRY(add_model(job, unseen[done + i], i));
    }
    return CTC_OK;
}

static ctc_status report_failures(synthesis *job)
{
    const bool can_skip = !job->faulty_trees && job->failed < job->list.model_count;
    ctc__buffer *phones = &job->editor->name;

    phones->size = 0;
    for (uint32_t i = 0; i < job->phone_names.count; i++) {
        const failure *failed = &job->phones[i].failed;

        if (failed->count == 0)
            continue;
        ctc__notice(job->env, CTC_NOTICE_WARNING,
                    "the phone %.100s: %s; unseen models: %u, such as %.300s",
                    job->phone_names.text[i], failed->cause, failed->count, failed->example);
        ctc__buffer_printf(phones, "%s%.100s (%u)", phones->size > 0 ? ", " : "",
                           job->phone_names.text[i], failed->count);
    }
    CTC_TRY(phones->status);
    if (!can_skip || !job->editor->options.skip_unseen)
        return ctc__fail(job->env, CTC_EINVAL,
                         "%u of the %u unseen models cannot be made%s; by phone: %s", job->failed,
                         job->added, can_skip ? " (CTC_SKIP_UNSEEN = T leaves them out)" : "",
                         phones->data);
    ctc__notice(job->env, CTC_NOTICE_WARNING,
                "%u of the %u unseen models are left out, so later steps need a list without them, "
                "such as CO writes",
                job->failed, job->added);
    return CTC_OK;
}

static ctc_status synthesise(synthesis *job)
{
    uint32_t count = job->list.model_count, unseen_count = 0;
    uint32_t *unseen = ctc__pool_alloc(&job->pool, job->env, count, sizeof *unseen);
    bool *taken = ctc__pool_zalloc(&job->pool, job->env, job->set->list.model_count, sizeof *taken);
    const char **names =
        ctc__pool_alloc(&job->pool, job->env, CTC_MIN(count, (uint32_t)BATCH), sizeof *names);

    job->covered = ctc__pool_alloc(&job->pool, job->env, CTC_MAX_STATES, sizeof *job->covered);
    job->leaves =
        ctc__pool_alloc(&job->pool, job->env, job->editor->trees.count, sizeof *job->leaves);
    job->models = job->pool.failed ? NULL : ctc__alloc(job->env, count, sizeof *job->models);
    if (!job->models)
        return CTC_ENOMEM;
    CTC_TRY(find_prototypes(job));
    CTC_TRY(find_leaves(job));
    CTC_TRY(ctc__tree_index_build(&job->index, &job->editor->trees, job->env));
    for (uint32_t model = 0; model < count; model++) {
        uint32_t old = ctc__model_list_find(&job->set->list, job->list.model_name[model]);

        if (old == CTC_NONE)
            unseen[unseen_count++] = model;
        else if (taken[old])
            CTC_TRY(ctc__set_copy_model(&job->models[model], job->set, old, job->env));
        else
            job->models[model] = job->set->models[old];
        if (old != CTC_NONE)
            taken[old] = true;
    }
    CTC_TRY(add_models(job, unseen, unseen_count, names));
    return job->failed > 0 ? report_failures(job) : CTC_OK;
}

/* Makes the list again without the names of the models that could not be made. */
static ctc_status leave_out_failures(synthesis *job)
{
    ctc__buffer *lines = &job->editor->key;
    const ctc__model_list whole = job->list;
    ctc__hmm *const made = job->models;
    ctc__model_list *list = &job->list;
    ctc__text text;
    ctc_status status;

    lines->size = 0;
    for (uint32_t name = 0; name < whole.logical_count; name++)
        if (made[whole.target[name]].states > 0)
            ctc__model_list_put_name(lines, &whole, name);
    CTC_TRY(lines->status);
    CTC_TRY(ctc__text_from_memory(&text, job->editor->script.name.data, lines->data, lines->size,
                                  job->env));
    job->former_list = whole;
    *list = (ctc__model_list){0};
    status = ctc__model_list_read(list, &text, job->env);
    ctc__text_close(&text);
    CTC_TRY(status);
    job->models = ctc__alloc(job->env, list->model_count, sizeof *job->models);
    for (uint32_t model = 0; job->models && model < list->model_count; model++)
        job->models[model] = made[ctc__model_list_find(&whole, list->model_name[model])];
    ctc__free(made);
    return job->models ? CTC_OK : CTC_ENOMEM;
}

ctc_status ctc__add_unseen(ctc__editor *editor)
{
    synthesis job = {editor, &editor->set, editor->env};
    ctc_status status = ctc__editor_read_list(&job.list, editor);

    if (status == CTC_OK)
        status = synthesise(&job);
    if (status == CTC_OK && job.failed > 0)
        status = leave_out_failures(&job);
    if (status == CTC_OK) {
        ctc__editor_exchange_models(editor, &job.list, &job.models);
        ctc__trace(editor, "AU: %u models, %u of them unseen", editor->set.list.model_count,
                   job.added - job.failed);
    }
    ctc__model_list_free(&job.list);
    ctc__model_list_free(&job.former_list);
    ctc__names_free(&job.phone_names);
    ctc__tree_index_free(&job.index);
    ctc__free(job.candidates);
    ctc__free(job.models);
    ctc__free(job.phones);
    ctc__free(job.answers.bits);
    ctc__pool_free(&job.pool);
    return status;
}

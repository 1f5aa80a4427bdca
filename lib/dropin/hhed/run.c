/* The interpreter: from HHEd's arguments to its files. */
#include "dropin/hhed/editor.h"

#include "base/platform.h"
#include "base/threads.h"
#include "format/htk/occupancy.h"

#include <ctc/hhed.h>

void ctc__editor_models_changed(ctc__editor *editor)
{
    ctc__editor_forget_answers(editor);
    ctc__selector_free(&editor->selector);
    ctc__free(editor->folds.of_model);
    editor->folds = (ctc__model_folds){0};
    while (editor->joined_count > 0) {
        ctc__free(editor->joined[--editor->joined_count].path);
        ctc__free(editor->joined[editor->joined_count].models);
    }
}

ctc_status ctc__editor_read_list(ctc__model_list *list, ctc__editor *editor)
{
    ctc__text text;
    ctc_status status;

    CTC_TRY(ctc__outputs_read(&text, &editor->outputs, editor->script.name.data));
    status = ctc__model_list_read(list, &text, editor->env);
    ctc__text_close(&text);
    return status;
}

void ctc__editor_exchange_models(ctc__editor *editor, ctc__model_list *list, ctc__hmm **models)
{
    const ctc__model_list former_list = editor->set.list;
    ctc__hmm *former_models = editor->set.models;

    editor->set.list = *list;
    editor->set.models = *models;
    *list = former_list;
    *models = former_models;
    ctc__editor_models_changed(editor);
}

static void free_editor(ctc__editor *editor)
{
    ctc__editor_models_changed(editor);
    ctc__free(editor->joined);
    ctc__free(editor->name.data);
    ctc__free(editor->key.data);
    ctc__free(editor->selection.items);
    ctc__dumps_free(&editor->dumps);
    ctc_criterion_free(editor->criterion);
    ctc__named_trees_free(&editor->trees);
    ctc__names_free(&editor->headers);
    ctc__free(editor->first_trees);
    ctc_questions_free(editor->questions);
    ctc__piece_reader_free(&editor->reader);
    ctc__set_free(&editor->set);
    ctc__script_free(&editor->script);
    ctc__pool_free(&editor->options.pool);
}

static ctc_status load_stats(ctc__editor *editor)
{
    double start = ctc__seconds();

    CTC_TRY(ctc__occupancy_load(&editor->set, editor->script.name.data, editor->env));
    editor->has_stats = true;
    editor->data_reported = false;
    ctc__timed(editor->env, "read-stats", start);
    return CTC_OK;
}

static ctc_status on_items(ctc__editor *editor, ctc_status (*command)(ctc__editor *))
{
    const ctc__script *script = &editor->script;

    CTC_TRY(ctc__select(&editor->selection, &editor->selector, &script->items, &editor->set,
                        editor->env));
    if (editor->selection.count > 0)
        return command(editor);
    ctc__notice(editor->env, CTC_NOTICE_WARNING, "%s:%zu: %s selects nothing", script->text.name,
                script->line, ctc__verb_name(script->verb));
    return CTC_OK;
}

static ctc_status execute(ctc__editor *editor)
{
    const ctc__script *script = &editor->script;

    if (script->verb != CTC__MU)
        editor->gconsts = (ctc__gconsts){0};
    switch (script->verb) {
    case CTC__RO:
        editor->split_occupancy = script->number;
        return script->name.size > 0 && !editor->has_stats ? load_stats(editor) : CTC_OK;
    case CTC__LS:
        return load_stats(editor);
    case CTC__TR:
        editor->options.trace = script->number > 0;
        return CTC_OK;
    case CTC__QS:
        return ctc__define_question(editor);
    case CTC__TB:
        return on_items(editor, ctc__cluster_states);
    case CTC__TI:
        return on_items(editor, ctc__tie);
    case CTC__UT:
        return on_items(editor, ctc__untie);
    case CTC__JM:
        return on_items(editor, ctc__join);
    case CTC__MU:
        return on_items(editor, ctc__mix_up);
    case CTC__CL:
        return ctc__clone_models(editor);
    case CTC__FV:
        return ctc__floor_variances(editor);
    case CTC__ST:
        return ctc__save_trees(editor);
    case CTC__LT:
        return ctc__load_trees(editor);
    case CTC__AU:
        return ctc__add_unseen(editor);
    case CTC__CO:
        return ctc__compact(editor);
    case CTC__CT:
        return ctc__convert_trees(editor);
    default:
        return ctc__convert_models(editor);
    }
}

/* Finds every fault of syntax, and every command that only HHEd has, before any work is done. */
static ctc_status check_script(ctc__editor *editor)
{
    ctc__script *script = &editor->script;

    CTC_TRY(ctc__text_open(&script->text, editor->options.script, editor->env));
    ctc__script_rewind(script);
    do {
        CTC_TRY(ctc__script_next(script, editor->env));
        editor->trees_in_script += script->verb == CTC__TB;
    } while (script->verb != CTC__END_OF_SCRIPT);
    return CTC_OK;
}

static ctc_status run_script(ctc__editor *editor)
{
    ctc__script *script = &editor->script;

    ctc__script_rewind(script);
    for (;;) {
        ctc_status status;

        CTC_TRY(ctc__script_next(script, editor->env));
        if (script->verb == CTC__END_OF_SCRIPT)
            return CTC_OK;
        status = execute(editor);
        if (status == CTC_ECANCELLED)
            return status;
        if (status != CTC_OK)
            return ctc__fail_at(editor->env, status, "%s:%zu: %s", script->text.name, script->line,
                                ctc__verb_name(script->verb));
    }
}

static ctc_status choose_criterion(ctc__editor *editor)
{
    const ctc__hhed_options *options = &editor->options;
    const char *name = options->criterion ? options->criterion : options->apply_mdl ? "mdl" : "ml";
    ctc_status status;

    /* HTK's own values are in capitals, so people write these so too. */
    for (; *name; name++) {
        char letter = (char)(*name >= 'A' && *name <= 'Z' ? *name | 0x20 : *name);

        ctc__buffer_add(&editor->name, &letter, 1);
    }
    CTC_TRY(editor->name.status);
    status = ctc_criterion_new(&editor->criterion, editor->name.data, editor->env);
    if (status != CTC_OK)
        return ctc__fail_at(editor->env, status, "CTC_CRITERION");
    if (editor->criterion->method == CTC__MDL)
        return ctc_criterion_set(editor->criterion, "factor", options->mdl_factor, editor->env);
    return CTC_OK;
}

/* The two programs lay out mixtures and binary files differently, and neither reads the other's.
 * Where the files do not tell, the features do: HTS's are always of the kind USER. */
static bool are_for_stock_htk(const ctc__hmm_set *set, const ctc__hhed_options *options)
{
    const char *kind = set->options.parameter_kind;

    if (set->options.msd || options->dialect != CTC__DIALECT_UNSTATED)
        return !set->options.msd && options->dialect == CTC__DIALECT_HTK;
    if (set->stock_htk_binary || (set->stock_htk_mixtures && set->options.streams > 1))
        return true;
    return !set->hts_binary && !ctc__hhed_options_need_hts(options) && !options->apply_mdl &&
           kind[0] && strncmp(kind, "USER", 4) != 0;
}

/* Task 0 reads the models, while task 1 answers the questions. */
static ctc_status read_or_answer(void *payload, size_t task, uint32_t worker, ctc_env *env)
{
    ctc__editor *editor = payload;
    const ctc__hhed_options *options = &editor->options;

    (void)worker;
    if (task == 1) {
        env->notice = NULL;
        return ctc__editor_answer_ahead(editor, env);
    }
    return ctc__mmf_load_with_files(&editor->set, options->models, options->model_count,
                                    &options->files, env);
}

static ctc_status load_models(ctc__editor *editor)
{
    const ctc__hhed_options *options = &editor->options;
    const bool ahead = editor->trees_in_script > 0 && ctc__threads(editor->env) > 1;
    double start = ctc__seconds();

    CTC_TRY(ctc__model_list_load(&editor->set.list, options->list, editor->env));
    start = ctc__timed(editor->env, "read-list", start);
    CTC_TRY(ctc__parallel(editor->env, ahead ? 2 : 1, 0, read_or_answer, editor));
    editor->stock_htk_models = editor->selector.stock_htk =
        are_for_stock_htk(&editor->set, options);
    editor->set.stock_htk_mixtures |= editor->stock_htk_models;
    start = ctc__timed(editor->env, "read-models", start);
    ctc__trace(editor, "loaded %u models for %u names", editor->set.list.model_count,
               editor->set.list.logical_count);
    if (!options->dumps || editor->trees_in_script == 0 || !ctc__editor_needs_folds(editor))
        return CTC_OK;
    CTC_TRY(ctc__dumps_open(&editor->dumps, &editor->set, options->dumps, editor->env));
    if (editor->dumps.count < 2)
        return ctc__fail(editor->env, CTC_EINVAL,
                         "CTC_DUMPS: each dump is a fold, so one is too few");
    ctc__notice(editor->env, CTC_NOTICE_INFO, "the folds are %u dumps", editor->dumps.count);
    ctc__timed(editor->env, "read-dumps", start);
    return CTC_OK;
}

static ctc_status hold_mmf(ctc__editor *editor, const char *path, uint32_t file)
{
    const ctc__hhed_options *options = &editor->options;
    const char *name = options->directory ? ctc__base_name(path) : path;
    ctc__held_file *held;

    CTC_TRY(ctc__outputs_add(&held, &editor->outputs, options->directory, name));
    held->set = &editor->set;
    held->file = file;
    held->form = ctc__mmf_form_of(options->binary, options->natural_write_order);
    held->form.stock_htk = editor->stock_htk_models;
    /* Only <NULLD> tells stock HTK's binary form from HTS's, and both programs read text. */
    if (editor->stock_htk_models && editor->set.options.duration_kind > CTC__NULLD)
        held->form.binary = false;
    return CTC_OK;
}

static ctc_status hold_models(ctc__editor *editor)
{
    const ctc__hhed_options *options = &editor->options;

    if (editor->converted && !options->output && !options->directory)
        return CTC_OK;
    if (options->output)
        return hold_mmf(editor, options->output, CTC_NONE);
    if (options->model_count == 0)
        return hold_mmf(editor, "newMacros", CTC_NONE);
    for (uint32_t i = 0; i < options->model_count; i++)
        CTC_TRY(hold_mmf(editor, options->models[i], i));
    return CTC_OK;
}

static ctc_status announce(ctc__editor *editor, const char *const *arguments, size_t count)
{
    ctc__buffer line = {.env = editor->env};

    for (size_t i = 0; editor->options.show_arguments && i < count; i++)
        ctc__buffer_printf(&line, "%s%s", i > 0 ? " " : "", arguments[i]);
    if (line.data && line.status == CTC_OK)
        ctc__notice(editor->env, CTC_NOTICE_INFO, "%s", line.data);
    if (editor->options.show_version)
        ctc__notice(editor->env, CTC_NOTICE_INFO, "libctc %s", ctc_version());
    if (editor->options.show_commands)
        ctc__notice(editor->env, CTC_NOTICE_INFO,
                    "commands: AU CL CM CO CT FV JM LS LT MU QS RO ST TB TI TR UT");
    ctc__free(line.data);
    return line.status;
}

static ctc_status edit(ctc__editor *editor, const char *const *arguments, size_t count)
{
    CTC_TRY(ctc__hhed_options_parse(&editor->options, arguments, count, editor->env));
    CTC_TRY(announce(editor, arguments, count));
    if (!editor->options.script)
        return CTC_OK;
    if (editor->env->threads == 0)
        editor->env->threads = editor->options.threads;
    CTC_TRY(check_script(editor));
    CTC_TRY(choose_criterion(editor));
    CTC_TRY(ctc_questions_new(&editor->questions, editor->env));
    CTC_TRY(load_models(editor));
    CTC_TRY(run_script(editor));
    ctc__editor_models_changed(editor);
    return hold_models(editor);
}

ctc_status ctc_hhed(const char *const *arguments, size_t count, ctc_env *env)
{
    /* A copy, since the configuration may set the number of threads. */
    ctc_env own = env ? *env : (ctc_env){0};
    ctc__editor editor = {
        &own,          .reader = {&editor.set, &own}, .outputs = {&own}, .name = {&own},
        .key = {&own}, .recycler = CTC__RECYCLER_INIT};
    ctc_status status;
    double start;

    CTC_REQUIRE(env, arguments || count == 0);
    for (size_t i = 0; i < count; i++)
        CTC_REQUIRE(env, arguments[i]);
    status = edit(&editor, arguments, count);
    ctc__recycler_free(&editor.recycler);
    start = ctc__seconds();
    status = ctc__outputs_close(&editor.outputs, status);
    ctc__timed(&own, "write", start);
    free_editor(&editor);
    return status == CTC_OK ? CTC_OK : ctc__fail(env, status, "%s", own.message);
}

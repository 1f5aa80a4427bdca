#include "align/timed_corpus.h"

#include "align/alignment.h"
#include "format/corpus/label_file.h"

ctc_status ctc__corpus_has_times(bool *timed, const ctc_corpus *corpus, ctc_env *env)
{
    const bool phones_will_do =
        corpus->schema->states == 1 || corpus->options.phones == CTC_PHONES_DIVIDE;
    const ctc__label *last;
    ctc_labels *labels;

    CTC_TRY(ctc__corpus_labels(&labels, corpus, corpus->first, env));
    last = &labels->items[labels->count - 1];
    *timed = last->end > 0 && (last->state != CTC_NONE || phones_will_do);
    ctc_labels_free(labels);
    return CTC_OK;
}

ctc_status ctc__timed_corpus_align(ctc__timed_corpus *timed, const ctc_corpus *corpus,
                                   const ctc_model *model, ctc_env *env)
{
    ctc_corpus *view = &timed->view;

    *timed = (ctc__timed_corpus){*corpus};
    view->folds = ctc__pool_alloc(&timed->pool, env, corpus->count, sizeof *view->folds);
    view->durations = ctc__pool_alloc(&timed->pool, env, corpus->count, sizeof *view->durations);
    if (timed->pool.failed)
        return CTC_ENOMEM;
    CTC_TRY(ctc_align(&timed->alignment, model, corpus, env));
    for (uint32_t u = 0, kept; u < corpus->count; u++) {
        const ctc__names *names = &timed->alignment->names;
        const ctc__aligned *own = &timed->alignment->utterances[u];

        if (own->problem)
            continue;
        CTC_TRY(ctc__names_add(&kept, &timed->names, names->text[u], names->length[u], env));
        view->folds[kept] = ctc__corpus_fold(corpus, u);
        view->durations[kept] = (ctc__given_durations){own->phones, own->durations};
    }
    view->names = timed->names;
    view->first = 0;
    view->count = timed->names.count;
    return CTC_OK;
}

void ctc__timed_corpus_free(ctc__timed_corpus *timed)
{
    ctc_alignment_free(timed->alignment);
    ctc__names_free(&timed->names);
    ctc__pool_free(&timed->pool);
}

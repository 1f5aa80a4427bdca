#include "train/trainer.h"

#include "base/number.h"
#include "base/platform.h"

#include <ctc/model_file.h>

#include <inttypes.h>
#include <math.h>
#include <string.h>

static void mix(uint64_t *hash, const void *bytes, size_t size)
{
    const uint64_t both[2] = {*hash, ctc__hash(bytes, size)};

    *hash = ctc__hash(both, sizeof both);
}

static void mix_text(uint64_t *hash, const char *text)
{
    mix(hash, text, strlen(text));
}

/* The floors follow from every frame, so they stand for the features. */
static void mix_corpus(uint64_t *hash, const ctc__trainer *trainer)
{
    const ctc_alignment *alignment = trainer->aligner.alignment;

    mix(hash, trainer->corpus.weights, sizeof trainer->corpus.weights);
    mix(hash, trainer->corpus.folds + trainer->corpus.first,
        trainer->corpus.count * sizeof *trainer->corpus.folds);
    for (uint32_t s = 0; s < trainer->schema.stream_count; s++) {
        mix_text(hash, trainer->schema.streams[s].name);
        mix(hash, trainer->floors[s], trainer->schema.streams[s].shape.width * sizeof(double));
    }
    for (uint32_t u = 0; u < alignment->names.count; u++) {
        mix_text(hash, alignment->names.text[u]);
        for (uint32_t p = 0; p < alignment->utterances[u].phones; p++)
            mix_text(hash, alignment->utterances[u].contexts[p]);
    }
}

uint64_t ctc__train_fingerprint(const ctc__trainer *trainer, const ctc_model *start)
{
    const ctc__answers *answers = &trainer->answers;
    uint64_t hash = 0;

    mix_text(&hash, CTC_VERSION);
    mix_corpus(&hash, trainer);
    mix(&hash, &answers->contexts, sizeof answers->contexts); /* 0 if questions are derived */
    if (answers->bits)
        mix(&hash, answers->bits, answers->questions * answers->words * sizeof *answers->bits);
    for (uint32_t tree_id = 0; start && tree_id < start->schema->tree_count; tree_id++)
        if (start->trees[tree_id])
            mix(&hash, start->trees[tree_id]->pdfs,
                start->trees[tree_id]->node_count * ctc__pdf_size(&start->trees[tree_id]->shape) *
                    sizeof(double));
    return hash;
}

enum { HEADING_BYTES = 64 };

static void write_heading(char heading[HEADING_BYTES], uint64_t fingerprint)
{
    ctc__format(heading, HEADING_BYTES, "checkpoint=%016" PRIx64 "\nprogress=", fingerprint);
}

ctc_status ctc__checkpoint_save(const ctc__round *round, uint64_t fingerprint, const char *path,
                                ctc_env *env)
{
    char heading[HEADING_BYTES], settings[3 * HEADING_BYTES];
    ctc_model model = *round->model;

    write_heading(heading, fingerprint);
    ctc__format(settings, sizeof settings, "%s%u %u %.17g %.17g\n", heading, round->number,
                round->passes, round->likelihood, round->least_fit);
    model.settings = settings;
    return ctc_model_save(&model, path, env);
}

ctc_status ctc__checkpoint_load(ctc__round *round, uint64_t fingerprint, const char *path,
                                ctc_env *env)
{
    char heading[HEADING_BYTES];
    ctc_model *model;
    const char *text;

    if (ctc__path_kind(path) == CTC__PATH_ABSENT)
        return CTC_OK;
    CTC_TRY(ctc_model_load(&model, path, env));
    write_heading(heading, fingerprint);
    text = model->settings;
    if (strncmp(text, heading, strlen(heading)) != 0) {
        const bool is_checkpoint = strncmp(text, heading, strcspn(heading, "=") + 1) == 0;

        ctc_model_free(model);
        if (!is_checkpoint)
            return ctc__fail(env, CTC_EINVAL, "%s: a model, not a checkpoint of training", path);
        ctc__notice(env, CTC_NOTICE_INFO,
                    "%s is of other data or questions, so training starts anew", path);
        return CTC_OK;
    }
    round->model = model;
    round->number = (uint32_t)fmin(fmax(ctc__strtod(text + strlen(heading), &text), 0), INT32_MAX);
    round->passes = (uint32_t)fmin(fmax(ctc__strtod(text, &text), 0), INT32_MAX);
    round->likelihood = ctc__strtod(text, &text);
    round->least_fit = ctc__strtod(text, NULL);
    ctc__notice(env, CTC_NOTICE_INFO, "going on from %s, after pass %u", path, round->passes);
    return CTC_OK;
}

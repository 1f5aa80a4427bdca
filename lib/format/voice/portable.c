/* A voice as it is written: with plain patterns that hts_engine and RHVoice read alike. */
#include "format/voice/voice.h"

#include "question/flatten.h"
#include "question/portable.h"

/* The durations, then each stream's states and global variance, then NULL. */
static ctc__voice_block *block_at(ctc_voice *voice, uint32_t index)
{
    if (index == 0)
        return &voice->duration;
    if (index > 2 * voice->stream_count)
        return NULL;
    return index % 2 ? &voice->streams[index / 2].states : &voice->streams[index / 2 - 1].gv;
}

void ctc__voice_portable_free(ctc_voice *portable)
{
    ctc__voice_block *block;

    for (uint32_t i = 0; portable && (block = block_at(portable, i)); i++) {
        for (uint32_t tree = 0; tree < block->trees.count; tree++)
            ctc__free(block->trees.items[tree].nodes);
        ctc__free(block->trees.items);
    }
    if (portable)
        ctc_questions_free(portable->questions);
    ctc__free(portable);
}

/* Gives the block nodes of its own. After a failure, or if `status` is one, it has only those that
 * were made. */
static ctc_status own_nodes(ctc__voice_block *block, const ctc_questions *set, ctc_status status,
                            ctc_env *env)
{
    const ctc__named_trees borrowed = block->trees;

    block->trees = (ctc__named_trees){0};
    CTC_TRY(status);
    CTC_TRY(CTC_RESERVE(env, block->trees.items, borrowed.count));
    for (uint32_t i = 0; i < borrowed.count; i++) {
        ctc__named_tree *tree = &block->trees.items[block->trees.count++];

        *tree = borrowed.items[i];
        tree->nodes = ctc__clone(env, tree->nodes, tree->node_count, sizeof *tree->nodes);
        CTC_TRY(tree->nodes ? ctc__tree_unjoin(tree, set, env) : CTC_ENOMEM);
    }
    return CTC_OK;
}

static void warn_if_misread(const char *name, const char *const *patterns, size_t count,
                            ctc__portability least, ctc_env *env)
{
    for (size_t i = 0; i < count; i++) {
        const ctc__portability portability = ctc__pattern_portability(patterns[i]);

        if (portability < least)
            continue;
        ctc__notice(env, CTC_NOTICE_WARNING,
                    "RHVoice will misread \"%s\", though hts_engine will not: it has %s, and "
                    "RHVoice %s",
                    name, patterns[i], ctc__portability_cause(portability));
        return;
    }
}

static ctc_status add_question(ctc_questions *portable, const ctc_questions *set, uint32_t question,
                               ctc_env *env)
{
    const char *name = set->names.text[question];
    ctc__names patterns = {0};
    ctc_status status = CTC_OK;

    if (set->items[question].kind != CTC__QUESTION_PATTERNS)
        status = ctc__question_flatten(&patterns, set, question, env);
    for (uint32_t i = 0; status == CTC_OK && i < set->items[question].pattern_count; i++)
        status = ctc__pattern_spell_out(&patterns, ctc_questions_pattern(set, question, i), env);
    if (status == CTC_OK)
        status = ctc__questions_add_at(portable, name, patterns.text, patterns.count, 0, env);
    if (status == CTC_OK)
        warn_if_misread(name, patterns.text, patterns.count,
                        set->items[question].kind == CTC__QUESTION_PATTERNS
                            ? CTC__HAS_MANY_MARKS
                            : CTC__PORTABLE_IF_SPELLED,
                        env);
    ctc__names_free(&patterns);
    return status;
}

/* Marks the questions that are asked in `numbers`, or else changes them to those numbers. */
static void visit_nodes(ctc_voice *voice, uint32_t *numbers, bool mark)
{
    const ctc__voice_block *block;

    for (uint32_t i = 0; (block = block_at(voice, i)); i++)
        for (uint32_t tree = 0; tree < block->trees.count; tree++)
            for (uint32_t node = 0; node < block->trees.items[tree].node_count; node++) {
                uint32_t *question = &block->trees.items[tree].nodes[node].question;

                if (*question != CTC_NONE && mark)
                    numbers[*question] = 1;
                else if (*question != CTC_NONE)
                    *question = numbers[*question];
            }
}

static ctc_status own_questions(ctc_voice *portable, const ctc_questions *set, ctc_env *env)
{
    uint32_t *numbers = ctc__zalloc(env, set->names.count, sizeof *numbers);
    ctc_status status = numbers ? ctc_questions_new(&portable->questions, env) : CTC_ENOMEM;

    if (status == CTC_OK)
        visit_nodes(portable, numbers, true);
    for (uint32_t question = 0; status == CTC_OK && question < set->names.count; question++)
        if (numbers[question]) {
            numbers[question] = portable->questions->names.count;
            status = add_question(portable->questions, set, question, env);
        }
    if (status == CTC_OK)
        visit_nodes(portable, numbers, false);
    ctc__free(numbers);
    return status;
}

ctc_status ctc__voice_portable(ctc_voice **out, const ctc_voice *voice, ctc_env *env)
{
    ctc_voice *portable = *out = ctc__clone(env, voice, 1, sizeof *voice);
    ctc_status status = CTC_OK;
    ctc__voice_block *block;

    if (!portable)
        return CTC_ENOMEM;
    portable->questions = NULL;
    for (uint32_t i = 0; (block = block_at(portable, i)); i++)
        status = own_nodes(block, voice->questions, status, env);
    CTC_TRY(status);
    if (ctc_voice_has_gv(voice, 0) || ctc_voice_has_gv(voice, 1))
        warn_if_misread("GV_OFF_CONTEXT", voice->gv_off.patterns, voice->gv_off.count,
                        CTC__PORTABLE_IF_SPELLED, env);
    return own_questions(portable, voice->questions, env);
}

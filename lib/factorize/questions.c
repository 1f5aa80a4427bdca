#include "factorize/questions.h"

#include "base/number.h"
#include "question/set.h"

#include <string.h>

/* Gives each weak question a number in the set, which may already hold it. */
static ctc_status add_weak(uint32_t *number, ctc_questions *set, const ctc_questions *weak,
                           ctc_env *env)
{
    for (uint32_t i = 0; i < ctc_questions_count(weak); i++) {
        const ctc__question *item = &weak->items[i];
        const char *name = ctc_questions_name(weak, i);

        number[i] = ctc_questions_count(set);
        if (item->kind == CTC__QUESTION_PATTERNS)
            CTC_TRY(ctc__question_find_or_copy(&number[i], set, weak, i, env));
        else if (item->kind == CTC__QUESTION_AND)
            CTC_TRY(ctc_questions_add_and(set, name, number[item->operands[0]],
                                          number[item->operands[1]], env));
        else if (item->bits)
            CTC_TRY(ctc_questions_add_bits(set, name, item->bits, item->contexts, env));
        else
            CTC_TRY(ctc__questions_add_unanswered(set, name, env));
    }
    return CTC_OK;
}

static ctc_status add_conjunctions(ctc__joint_questions *joint, const uint32_t *weak,
                                   uint32_t weak_count, ctc_env *env)
{
    ctc__buffer name = {.env = env};
    ctc_status status = CTC_OK;

    if ((uint64_t)weak_count * joint->normal_count > CTC_MAX_QUESTIONS - joint->first_conjunction)
        return ctc__fail(
            env, CTC_ELIMIT,
            "joining %u weak questions to %u normal ones makes more than %d; list only "
            "the weak features, or use the weak questions as given",
            weak_count, joint->normal_count, CTC_MAX_QUESTIONS);
    for (uint32_t w = 0; w < weak_count; w++)
        for (uint32_t n = 0; n < joint->normal_count && status == CTC_OK; n++) {
            name.size = 0;
            ctc__buffer_printf(&name, "%s&%s", ctc_questions_name(joint->set, weak[w]),
                               ctc_questions_name(joint->set, n));
            status = name.status != CTC_OK
                         ? name.status
                         : ctc_questions_add_and(joint->set, name.data, weak[w], n, env);
        }
    ctc__free(name.data);
    return status;
}

static uint64_t context_mask(const ctc__answers *answers, size_t word)
{
    uint32_t left = answers->contexts - (uint32_t)word * 64;

    return left >= 64 ? UINT64_MAX : ((uint64_t)1 << left) - 1;
}

/* Whether two questions divide the contexts alike; CTC_NONE stands for one that divides nothing. */
static bool divide_alike(const ctc__answers *answers, uint32_t a, uint32_t b)
{
    bool same = true, opposite = true;

    for (size_t word = 0; word < answers->words && (same || opposite); word++) {
        uint64_t difference = ctc__answer_bits(answers, a)[word] ^
                              (b == CTC_NONE ? 0 : ctc__answer_bits(answers, b)[word]);

        same &= difference == 0;
        opposite &= difference == context_mask(answers, word);
    }
    return same || opposite;
}

/* Marks the normal questions that would let the normal tree see a weak feature. */
static ctc_status find_overlap(bool *is_weak, const ctc__joint_questions *joint,
                               const uint32_t *weak, uint32_t weak_count, ctc_env *env)
{
    uint32_t useful = 0, overlap = 0, example = 0;
    char more[32] = "";

    for (uint32_t w = 0; w < weak_count; w++) {
        if (divide_alike(&joint->answers, weak[w], CTC_NONE))
            continue;
        useful++;
        for (uint32_t n = 0; n < joint->normal_count; n++)
            if (!is_weak[n] && divide_alike(&joint->answers, weak[w], n)) {
                is_weak[n] = true;
                example = overlap++ == 0 ? n : example;
            }
    }
    if (useful == 0)
        return ctc__fail(env, CTC_EINVAL,
                         "no weak question divides the table's contexts, such as \"%s\": do the "
                         "labels carry the weak feature?",
                         ctc_questions_name(joint->set, weak[0]));
    if (useful < weak_count)
        ctc__notice(env, CTC_NOTICE_WARNING,
                    "%u of the %u weak questions have the same answer for every context",
                    weak_count - useful, weak_count);
    if (overlap > 1)
        ctc__format(more, sizeof more, " or %u more", overlap - 1);
    if (overlap > 0)
        ctc__notice(env, CTC_NOTICE_INFO,
                    "the normal tree will not ask \"%s\"%s, which a weak question duplicates",
                    ctc_questions_name(joint->set, example), more);
    return CTC_OK;
}

static bool conjunction_is_useful(const ctc__joint_questions *joint, const bool *is_weak,
                                  uint32_t question)
{
    const uint32_t *operands = joint->set->items[question].operands;

    return !is_weak[operands[1]] && !divide_alike(&joint->answers, operands[0], CTC_NONE) &&
           !divide_alike(&joint->answers, question, CTC_NONE) &&
           !divide_alike(&joint->answers, question, operands[0]);
}

static ctc_status make_views(ctc__joint_questions *joint, const uint32_t *weak, uint32_t weak_count,
                             ctc_env *env)
{
    const ctc__answers *all = &joint->answers;
    bool *is_weak = ctc__pool_zalloc(&joint->pool, env, joint->normal_count, sizeof *is_weak);
    uint32_t *number =
        ctc__pool_alloc(&joint->pool, env, (size_t)all->questions + weak_count, sizeof *number);
    uint32_t count = weak_count, first_normal;
    uint64_t *bits;

    if (joint->pool.failed)
        return CTC_ENOMEM;
    CTC_TRY(find_overlap(is_weak, joint, weak, weak_count, env));
    memcpy(number, weak, weak_count * sizeof *number);
    for (uint32_t q = joint->first_conjunction; q < all->questions; q++)
        if (conjunction_is_useful(joint, is_weak, q))
            number[count++] = q;
    first_normal = count;
    for (uint32_t q = 0; q < joint->normal_count; q++)
        if (!is_weak[q])
            number[count++] = q;
    bits = ctc__pool_alloc(&joint->pool, env, count, all->words * sizeof *bits);
    if (!bits)
        return CTC_ENOMEM;
    for (uint32_t i = 0; i < count; i++)
        memcpy(bits + i * all->words, ctc__answer_bits(all, number[i]), all->words * sizeof *bits);
    for (int asking = 0; asking < CTC__ASKINGS; asking++) {
        uint32_t first = asking == CTC__ASK_NORMAL ? first_normal : 0;
        uint32_t end = asking == CTC__ASK_WEAK ? first_normal : count;

        joint->views[asking] = (ctc__question_view){
            {end - first, all->contexts, all->words, bits + first * all->words},
            NULL,
            number + first};
    }
    return CTC_OK;
}

ctc_status ctc__joint_questions_make(ctc__joint_questions *joint, const ctc_stats *stats,
                                     const ctc_questions *normal, const ctc_questions *weak,
                                     bool conjoin, ctc_env *env)
{
    uint32_t weak_count = ctc_questions_count(weak);
    uint32_t *number = ctc__pool_alloc(&joint->pool, env, weak_count, sizeof *number);

    if (!number)
        return CTC_ENOMEM;
    if (weak_count == 0)
        return ctc__fail(env, CTC_EINVAL, "there are no weak questions");
    joint->normal_count = ctc_questions_count(normal);
    CTC_TRY(ctc_questions_copy(&joint->set, normal, env));
    CTC_TRY(add_weak(number, joint->set, weak, env));
    joint->first_conjunction = ctc_questions_count(joint->set);
    if (conjoin)
        CTC_TRY(add_conjunctions(joint, number, weak_count, env));
    CTC_TRY(ctc__answers_match(&joint->answers, joint->set, stats->contexts.text,
                               stats->contexts.count, env));
    return make_views(joint, number, weak_count, env);
}

ctc_status ctc__joint_questions_prepare(ctc__joint_questions *joint, ctc__asking asking,
                                        ctc_env *env)
{
    ctc__question_view *view = &joint->views[asking];

    return view->groups ? CTC_OK : ctc__groups_new(&view->groups, &view->answers, env);
}

void ctc__joint_questions_free(ctc__joint_questions *joint)
{
    for (int asking = 0; asking < CTC__ASKINGS; asking++)
        ctc__groups_free(joint->views[asking].groups);
    ctc__free(joint->answers.bits);
    ctc_questions_free(joint->set);
    ctc__pool_free(&joint->pool);
}

void ctc__view_renumber(ctc_tree *tree, const ctc__question_view *view)
{
    for (uint32_t node = 0; node < tree->node_count; node++)
        if (tree->nodes[node].question != CTC_NONE)
            tree->nodes[node].question = view->number[tree->nodes[node].question];
}

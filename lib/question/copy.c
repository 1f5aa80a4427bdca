/* Copying and comparing question sets. */
#include "question/set.h"

#include <string.h>

static ctc_status copy_patterns(ctc_questions *copy, const ctc_questions *set, ctc_env *env)
{
    uint32_t index;

    for (uint32_t i = 0; i < set->patterns.count; i++)
        CTC_TRY(ctc__names_add(&index, &copy->patterns, set->patterns.text[i],
                               set->patterns.length[i], env));
    copy->uses = ctc__clone(env, set->uses, set->use_count, sizeof *set->uses);
    copy->use_count = set->use_count;
    return copy->uses ? CTC_OK : CTC_ENOMEM;
}

static ctc_status fill(ctc_questions *copy, const ctc_questions *set, bool with_bits, ctc_env *env)
{
    uint32_t index;

    CTC_TRY(copy_patterns(copy, set, env));
    CTC_TRY(CTC_RESERVE(env, copy->items, set->names.count));
    for (uint32_t i = 0; i < set->names.count; i++) {
        const ctc__question *item = &set->items[i];

        copy->items[i] = *item;
        copy->items[i].bits = NULL;
        CTC_TRY(
            ctc__names_add(&index, &copy->names, set->names.text[i], set->names.length[i], env));
        if (with_bits && item->bits) {
            copy->items[i].bits = ctc__clone(env, item->bits, (item->contexts + 7) / 8, 1);
            if (!copy->items[i].bits)
                return CTC_ENOMEM;
        }
    }
    for (uint32_t i = 0; i < set->field_count; i++)
        CTC_TRY(ctc__questions_add_field(copy, set->fields[i].name, set->fields[i].pattern,
                                         set->fields[i].line, env));
    return CTC_OK;
}

static ctc_status copy_set(ctc_questions **out, const ctc_questions *set, bool with_bits,
                           ctc_env *env)
{
    ctc_status status;

    CTC_TRY(ctc_questions_new(out, env));
    status = fill(*out, set, with_bits, env);
    if (status != CTC_OK) {
        ctc_questions_free(*out);
        *out = NULL;
    }
    return status;
}

ctc_status ctc_questions_copy(ctc_questions **out, const ctc_questions *questions, ctc_env *env)
{
    CTC_REQUIRE(env, out);
    *out = NULL;
    CTC_REQUIRE(env, questions);
    return copy_set(out, questions, true, env);
}

ctc_status ctc__questions_copy_without_bits(ctc_questions **out, const ctc_questions *set,
                                            ctc_env *env)
{
    return copy_set(out, set, false, env);
}

static bool same_definition(const ctc_questions *a, uint32_t in_a, const ctc_questions *b,
                            uint32_t in_b)
{
    const ctc__question *first = &a->items[in_a], *second = &b->items[in_b];

    if (first->kind != second->kind || first->pattern_count != second->pattern_count ||
        first->operands[0] != second->operands[0] || first->operands[1] != second->operands[1])
        return false;
    for (uint32_t i = 0; i < first->pattern_count; i++)
        if (strcmp(ctc_questions_pattern(a, in_a, i), ctc_questions_pattern(b, in_b, i)) != 0)
            return false;
    return true;
}

ctc_status ctc__questions_same(const ctc_questions *a, const ctc_questions *b, ctc_env *env)
{
    if (a->names.count != b->names.count)
        return ctc__fail(env, CTC_EINVAL, "one set has %u questions and the other %u",
                         a->names.count, b->names.count);
    for (uint32_t i = 0; i < a->names.count; i++) {
        if (strcmp(a->names.text[i], b->names.text[i]) != 0)
            return ctc__fail(env, CTC_EINVAL,
                             "question %u is \"%s\" in one set and \"%s\" in the other", i,
                             a->names.text[i], b->names.text[i]);
        if (!same_definition(a, i, b, i))
            return ctc__fail(env, CTC_EINVAL, "the two sets define \"%s\" differently",
                             a->names.text[i]);
    }
    return CTC_OK;
}

bool ctc__question_redefines(const ctc_questions *set, uint32_t question)
{
    const ctc__question *item = &set->items[question];

    return item->original != question && (item->kind == CTC__QUESTION_BITS ||
                                          !same_definition(set, question, set, item->original));
}

bool ctc__question_has_patterns(const ctc_questions *set, uint32_t question,
                                const char *const *patterns, size_t count)
{
    const ctc__question *item = &set->items[question];
    bool forward = item->kind == CTC__QUESTION_PATTERNS && item->pattern_count == count;
    bool backward = forward;

    for (size_t i = 0; i < count && (forward || backward); i++) {
        const char *own = ctc_questions_pattern(set, question, i);

        forward = forward && strcmp(own, patterns[i]) == 0;
        backward = backward && strcmp(own, patterns[count - 1 - i]) == 0;
    }
    return forward || backward;
}

ctc_status ctc__question_find_or_copy(uint32_t *number, ctc_questions *set,
                                      const ctc_questions *from, uint32_t question, ctc_env *env)
{
    const char *name = from->names.text[question];
    uint32_t count = from->items[question].pattern_count;
    const char **patterns = ctc__alloc(env, count, sizeof *patterns);
    ctc_status status = CTC_OK;

    if (!patterns)
        return CTC_ENOMEM;
    for (uint32_t i = 0; i < count; i++)
        patterns[i] = ctc_questions_pattern(from, question, i);
    *number = ctc_questions_find(set, name);
    if (*number == CTC_NONE || !ctc__question_has_patterns(set, *number, patterns, count)) {
        *number = set->names.count;
        status = ctc_questions_add(set, name, patterns, count, env);
    }
    ctc__free(patterns);
    return status;
}

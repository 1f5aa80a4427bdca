#include "question/set.h"

#include "base/buffer.h"
#include "question/pattern.h"

#include <string.h>

ctc_status ctc_questions_new(ctc_questions **out, ctc_env *env)
{
    CTC_REQUIRE(env, out);
    *out = ctc__zalloc(env, 1, sizeof **out);
    return *out ? CTC_OK : CTC_ENOMEM;
}

void ctc__questions_truncate(ctc_questions *set, uint32_t count)
{
    for (uint32_t i = set->names.count; i-- > count;) {
        ctc__free(set->items[i].bits);
        set->use_count = set->items[i].first_use;
    }
    ctc__names_truncate(&set->names, count);
}

void ctc_questions_free(ctc_questions *questions)
{
    if (!questions)
        return;
    ctc__questions_truncate(questions, 0);
    for (uint32_t i = 0; i < questions->field_count; i++) {
        ctc__free(questions->fields[i].name);
        ctc__free(questions->fields[i].pattern);
    }
    ctc__names_free(&questions->names);
    ctc__names_free(&questions->patterns);
    ctc__free(questions->items);
    ctc__free(questions->uses);
    ctc__free(questions->fields);
    ctc__free(questions);
}

static ctc_status add_numbered_name(ctc_questions *set, uint32_t original, ctc_env *env)
{
    ctc__buffer name = {.env = env};
    uint32_t number = set->items[original].repeats, index;
    ctc_status status;

    do {
        name.size = 0;
        ctc__buffer_printf(&name, "%s#%u", set->names.text[original], ++number);
    } while (name.status == CTC_OK && ctc_questions_find(set, name.data) != CTC_NONE);
    status = name.status;
    if (status == CTC_OK)
        status = ctc__names_add(&index, &set->names, name.data, name.size, env);
    if (status == CTC_OK)
        set->items[original].repeats = number;
    ctc__free(name.data);
    return status;
}

/* The item's patterns, if any, already lie past the end of set->uses. */
static ctc_status append(ctc_questions *set, const char *name, ctc__question item, ctc_env *env)
{
    uint32_t index = set->names.count;

    if (*name == '\0')
        return ctc__fail(env, CTC_EINVAL, "a question's name is empty");
    if (index == CTC_MAX_QUESTIONS)
        return ctc__fail(env, CTC_ELIMIT, "more than %d questions", CTC_MAX_QUESTIONS);
    CTC_TRY(CTC_RESERVE(env, set->items, (size_t)index + 1));
    CTC_TRY(CTC_RESERVE(env, set->uses, 1));
    CTC_TRY(ctc__names_add(&item.original, &set->names, name, strlen(name), env));
    if (item.original != index)
        CTC_TRY(add_numbered_name(set, item.original, env));
    item.first_use = set->use_count;
    item.repeats = 1;
    set->use_count += item.pattern_count;
    set->items[index] = item;
    return CTC_OK;
}

static ctc_status warn_if_redefined(const ctc_questions *set, ctc_env *env)
{
    uint32_t newest = set->names.count - 1;

    if (ctc__question_redefines(set, newest))
        ctc__notice(env, CTC_NOTICE_WARNING, "question \"%s\" is defined again; kept as \"%s\"",
                    set->names.text[set->items[newest].original], set->names.text[newest]);
    return CTC_OK;
}

ctc_status ctc__questions_add_at(ctc_questions *set, const char *name, const char *const *patterns,
                                 size_t count, uint32_t line, ctc_env *env)
{
    if (count > CTC_MAX_PATTERNS - set->use_count)
        return ctc__fail(env, CTC_ELIMIT, "more than %d patterns", CTC_MAX_PATTERNS);
    CTC_TRY(CTC_RESERVE(env, set->uses, set->use_count + count));
    for (size_t i = 0; i < count; i++) {
        size_t length;

        if (!patterns[i])
            return ctc__fail(env, CTC_EINVAL, "pattern %zu of \"%s\" is NULL", i, name);
        length = strlen(patterns[i]);
        if (length > CTC_MAX_LABEL_BYTES)
            return ctc__fail(env, CTC_ELIMIT, "a pattern of \"%s\" is longer than %d bytes", name,
                             CTC_MAX_LABEL_BYTES);
        CTC_TRY(ctc__names_add(&set->uses[set->use_count + i], &set->patterns, patterns[i], length,
                               env));
    }
    return append(set, name, (ctc__question){.line = line, .pattern_count = count}, env);
}

ctc_status ctc_questions_add(ctc_questions *questions, const char *name,
                             const char *const *patterns, size_t count, ctc_env *env)
{
    CTC_REQUIRE(env, questions && name && (patterns || count == 0));
    CTC_TRY(ctc__questions_add_at(questions, name, patterns, count, 0, env));
    return warn_if_redefined(questions, env);
}

ctc_status ctc__questions_add_unanswered(ctc_questions *set, const char *name, ctc_env *env)
{
    return append(set, name, (ctc__question){.kind = CTC__QUESTION_BITS}, env);
}

ctc_status ctc_questions_add_bits(ctc_questions *questions, const char *name, const uint8_t *bits,
                                  size_t contexts, ctc_env *env)
{
    ctc__question item = {.kind = CTC__QUESTION_BITS, .contexts = contexts};
    ctc_status status;

    CTC_REQUIRE(env, questions && name && bits);
    if (contexts > CTC_MAX_CONTEXTS)
        return ctc__fail(env, CTC_ELIMIT, "more than %d contexts", CTC_MAX_CONTEXTS);
    item.bits = ctc__clone(env, bits, (contexts + 7) / 8, 1);
    if (!item.bits)
        return CTC_ENOMEM;
    if (contexts % 8 != 0)
        item.bits[contexts / 8] &= (1U << contexts % 8) - 1;
    status = append(questions, name, item, env);
    if (status == CTC_OK)
        return warn_if_redefined(questions, env);
    ctc__free(item.bits);
    return status;
}

ctc_status ctc_questions_add_and(ctc_questions *questions, const char *name, uint32_t first,
                                 uint32_t second, ctc_env *env)
{
    CTC_REQUIRE(env, questions && name);
    if (CTC_MAX(first, second) >= questions->names.count)
        return ctc__fail(env, CTC_EINVAL, "\"%s\" refers to question %u, but the set has %u", name,
                         CTC_MAX(first, second), questions->names.count);
    CTC_TRY(append(questions, name,
                   (ctc__question){.kind = CTC__QUESTION_AND, .operands = {first, second}}, env));
    return warn_if_redefined(questions, env);
}

ctc_status ctc__questions_add_field(ctc_questions *set, const char *name, const char *pattern,
                                    uint32_t line, ctc_env *env)
{
    ctc__numeric_field field = {.line = line};

    if (set->field_count == CTC_MAX_QUESTIONS)
        return ctc__fail(env, CTC_ELIMIT, "more than %d numeric fields", CTC_MAX_QUESTIONS);
    CTC_TRY(CTC_RESERVE(env, set->fields, (size_t)set->field_count + 1));
    field.name = ctc__strdup(env, name);
    field.pattern = field.name ? ctc__strdup(env, pattern) : NULL;
    if (!field.pattern) {
        ctc__free(field.name);
        return CTC_ENOMEM;
    }
    set->fields[set->field_count++] = field;
    return CTC_OK;
}

uint32_t ctc_questions_count(const ctc_questions *questions)
{
    return questions ? questions->names.count : 0;
}

uint32_t ctc_questions_numeric_fields(const ctc_questions *questions)
{
    return questions ? questions->field_count : 0;
}

const char *ctc_questions_name(const ctc_questions *questions, uint32_t question)
{
    return question < ctc_questions_count(questions) ? questions->names.text[question] : NULL;
}

uint32_t ctc_questions_find(const ctc_questions *questions, const char *name)
{
    return questions && name ? ctc__names_find(&questions->names, name, strlen(name)) : CTC_NONE;
}

uint32_t ctc_questions_line(const ctc_questions *questions, uint32_t question)
{
    return question < ctc_questions_count(questions) ? questions->items[question].line : 0;
}

const char *ctc_questions_pattern(const ctc_questions *questions, uint32_t question,
                                  uint32_t pattern)
{
    if (question >= ctc_questions_count(questions) ||
        pattern >= questions->items[question].pattern_count)
        return NULL;
    return questions->patterns.text[ctc__question_uses(questions, question)[pattern]];
}

const char *ctc__question_match(const ctc_questions *set, uint32_t question, const char *label)
{
    const char *pattern;

    for (uint32_t i = 0; (pattern = ctc_questions_pattern(set, question, i)); i++)
        if (ctc__pattern_match(pattern, label))
            break;
    return pattern;
}

/* Operands come earlier, so one pass downward visits each question of a nest once. */
static ctc_status list_factors(uint32_t **factors, uint32_t *count, bool *wanted,
                               const ctc_questions *set, uint32_t question, ctc_env *env)
{
    wanted[question] = true;
    for (uint32_t i = question + 1; i-- > 0;) {
        const ctc__question *item = &set->items[i];

        if (!wanted[i])
            continue;
        if (item->kind == CTC__QUESTION_BITS)
            return ctc__fail(env, CTC_EINVAL,
                             "question \"%s\" is answered by the caller's bits, not by a label",
                             set->names.text[i]);
        if (item->kind == CTC__QUESTION_AND) {
            wanted[item->operands[0]] = wanted[item->operands[1]] = true;
        } else {
            CTC_TRY(CTC_RESERVE(env, *factors, (size_t)*count + 1));
            (*factors)[(*count)++] = i;
        }
    }
    return CTC_OK;
}

ctc_status ctc__question_factors(uint32_t **factors, uint32_t *count, const ctc_questions *set,
                                 uint32_t question, ctc_env *env)
{
    bool *wanted = ctc__zalloc(env, (size_t)question + 1, sizeof *wanted);
    ctc_status status;

    *factors = NULL;
    *count = 0;
    status = wanted ? list_factors(factors, count, wanted, set, question, env) : CTC_ENOMEM;
    ctc__free(wanted);
    if (status != CTC_OK) {
        ctc__free(*factors);
        *factors = NULL;
    }
    return status;
}

ctc_status ctc_questions_ask(int32_t *answer, const ctc_questions *questions, uint32_t question,
                             const char *label, ctc_env *env)
{
    uint32_t *factors, count;

    CTC_REQUIRE(env, answer && questions && label);
    if (question >= questions->names.count)
        return ctc__fail(env, CTC_EINVAL, "no question %u in a set of %u", question,
                         questions->names.count);
    if (questions->items[question].kind == CTC__QUESTION_PATTERNS) {
        *answer = ctc__question_match(questions, question, label) != NULL;
        return CTC_OK;
    }
    CTC_TRY(ctc__question_factors(&factors, &count, questions, question, env));
    *answer = 1;
    for (uint32_t i = 0; i < count && *answer; i++)
        *answer = ctc__question_match(questions, factors[i], label) != NULL;
    ctc__free(factors);
    return CTC_OK;
}

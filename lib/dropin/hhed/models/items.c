#include "dropin/hhed/models/items.h"

#include "format/text/htk_string.h"

typedef struct parser {
    ctc__item_list *list;
    const char *at, *end;
    ctc_env *env;
} parser;

void ctc__item_list_free(ctc__item_list *list)
{
    ctc__free(list->sets);
    ctc__free(list->patterns.data);
    ctc__free(list->header.data);
    ctc__free(list->word.data);
}

static void skip_space(parser *p)
{
    while (ctc__is_space(*p->at))
        p->at++;
}

/* Takes the lower-case word or mark if it comes next, in either case. */
static bool accept(parser *p, const char *word)
{
    size_t i = 0;

    skip_space(p);
    while (word[i] && (p->at[i] == word[i] ||
                       (word[i] >= 'a' && word[i] <= 'z' && p->at[i] == word[i] - 0x20)))
        i++;
    p->at += word[i] ? 0 : i;
    return !word[i];
}

static ctc_status unexpected(parser *p, const char *expected)
{
    if (*p->at == '\0')
        return ctc__fail(p->env, CTC_EFORMAT, "the item list ends where %s should be", expected);
    return ctc__fail(p->env, CTC_EFORMAT, "expected %s in the item list, but found \"%.*s\"",
                     expected, (int)CTC_MIN(strcspn(p->at, "\n"), 30U), p->at);
}

static ctc_status expect(parser *p, const char *mark)
{
    return accept(p, mark) ? CTC_OK : unexpected(p, mark);
}

static ctc_status parse_patterns(parser *p, ctc__item_set *set)
{
    ctc__item_list *list = p->list;
    bool several = accept(p, "(");

    ctc__buffer_puts(&list->header, several ? "(" : "");
    set->first_pattern = list->patterns.size;
    for (bool more = true; more;) {
        const char *start;

        skip_space(p);
        start = p->at;
        CTC_TRY(ctc__htk_string_read(&list->word, &p->at, p->end, ".,)}"));
        ctc__buffer_add(&list->patterns, list->word.data, list->word.size + 1);
        ctc__buffer_add(&list->header, start, (size_t)(p->at - start));
        more = several && accept(p, ",");
        ctc__buffer_puts(&list->header, more ? "," : several ? ")" : "");
    }
    set->end_pattern = list->patterns.size;
    return several ? expect(p, ")") : CTC_OK;
}

static ctc_status parse_number(uint32_t *number, parser *p)
{
    skip_space(p);
    if (!ctc__is_digit(*p->at))
        return unexpected(p, "a number");
    for (*number = 0; ctc__is_digit(*p->at); p->at++)
        *number = CTC_MIN(10 * *number + (uint32_t)(*p->at - '0'), (uint32_t)INT16_MAX);
    return CTC_OK;
}

/* Bit 0 stands for the number `first`. Numbers that nothing can have select nothing. */
static ctc_status parse_index(uint64_t bits[CTC__INDEX_WORDS], parser *p, uint32_t first)
{
    CTC_TRY(expect(p, "["));
    do {
        uint32_t from = 0, to;

        CTC_TRY(parse_number(&from, p));
        to = from;
        if (accept(p, "-"))
            CTC_TRY(parse_number(&to, p));
        for (uint32_t n = CTC_MAX(from, first); n <= to && n - first < CTC_MAX_STATES; n++)
            bits[(n - first) / 64] |= (uint64_t)1 << (n - first) % 64;
    } while (accept(p, ","));
    return expect(p, "]");
}

/* A pdf's mixture as a whole is its stream. */
static ctc_status parse_mixture(parser *p, const char *expected)
{
    if (accept(p, "dur"))
        return ctc__fail(p->env, CTC_EUNSUPPORTED, "items of the kind .dur are not supported");
    if (!accept(p, "mix"))
        return unexpected(p, expected);
    if (accept(p, "[") || accept(p, "."))
        return ctc__fail(p->env, CTC_EUNSUPPORTED,
                         "items that are parts of a mixture, such as .mix[1], are not supported");
    return CTC_OK;
}

static ctc_status parse_part(ctc__item_kind *kind, parser *p, ctc__item_set *set)
{
    uint64_t streams[CTC__INDEX_WORDS] = {0};

    set->streams = UINT32_MAX;
    if (!accept(p, "."))
        return *p->at == '}' || *p->at == ','
                   ? ctc__fail(p->env, CTC_EUNSUPPORTED,
                               "items that are whole models are not supported")
                   : unexpected(p, ".state or .transP");
    *kind = accept(p, "transp") ? CTC__ITEM_TRANSITIONS : CTC__ITEM_STATE;
    if (*kind == CTC__ITEM_TRANSITIONS) {
        set->states[0] = 1;
        return CTC_OK;
    }
    if (!accept(p, "state"))
        return unexpected(p, "state or transP (quote a pattern that holds a dot)");
    CTC_TRY(parse_index(set->states, p, 2));
    if (!accept(p, "."))
        return CTC_OK;
    *kind = accept(p, "weights") ? CTC__ITEM_WEIGHTS : CTC__ITEM_STREAM;
    if (*kind == CTC__ITEM_WEIGHTS)
        return CTC_OK;
    set->bare_mix = !accept(p, "stream");
    if (set->bare_mix)
        return parse_mixture(p, "stream, mix or weights");
    CTC_TRY(parse_index(streams, p, 1));
    set->streams = (uint32_t)streams[0];
    return accept(p, ".") ? parse_mixture(p, "mix") : CTC_OK;
}

static ctc_status parse_sets(parser *p)
{
    ctc__item_list *list = p->list;

    CTC_TRY(expect(p, "{"));
    do {
        ctc__item_kind kind = list->kind;
        ctc__item_set *set;

        CTC_TRY(CTC_RESERVE(p->env, list->sets, list->set_count + 1));
        set = memset(&list->sets[list->set_count++], 0, sizeof *set);
        ctc__buffer_puts(&list->header, list->set_count == 1 ? "{" : ",");
        CTC_TRY(parse_patterns(p, set));
        CTC_TRY(parse_part(&kind, p, set));
        if (list->set_count > 1 && kind != list->kind)
            return ctc__fail(p->env, CTC_EFORMAT, "the item list mixes different kinds of item");
        list->kind = kind;
    } while (accept(p, ","));
    ctc__buffer_puts(&list->header, "}");
    CTC_TRY(list->patterns.status);
    CTC_TRY(list->header.status);
    return expect(p, "}");
}

ctc_status ctc__item_list_parse(ctc__item_list *list, const char **cursor, const char *end,
                                ctc_env *env)
{
    parser p = {list, *cursor, end, env};

    list->patterns.env = list->header.env = list->word.env = env;
    list->set_count = list->patterns.size = list->header.size = 0;
    CTC_TRY(parse_sets(&p));
    *cursor = p.at;
    return CTC_OK;
}

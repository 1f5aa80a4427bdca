#include "dropin/hhed/script.h"

#include "base/number.h"
#include "format/htk/decimal.h"
#include "format/htk/gaussian.h"
#include "format/text/htk_string.h"

#include <math.h>

enum { NUMBER = 1, NAME = 2, OPTIONAL_NAME = 4, ITEMS = 8, QUESTION = 16 };

/* In the order of ctc__verb. */
static const struct {
    char name[3];
    unsigned char arguments;
} VERBS[] = {{"AU", NAME},         {"CL", NAME},
             {"CM", NAME},         {"CO", NAME},
             {"CT", NAME},         {"FV", NAME},
             {"JM", NAME | ITEMS}, {"LS", NAME},
             {"LT", NAME},         {"MU", NUMBER | ITEMS},
             {"QS", QUESTION},     {"RO", NUMBER | OPTIONAL_NAME},
             {"ST", NAME},         {"TB", NUMBER | NAME | ITEMS},
             {"TI", NAME | ITEMS}, {"TR", NUMBER},
             {"UT", ITEMS}};

const char *ctc__verb_name(ctc__verb verb)
{
    return VERBS[verb].name;
}

void ctc__script_rewind(ctc__script *script)
{
    script->at = script->counted = script->text.data;
    script->line = 1;
}

void ctc__script_free(ctc__script *script)
{
    ctc__text_close(&script->text);
    ctc__free(script->name.data);
    ctc__item_list_free(&script->items);
    ctc__qs_free(&script->question);
}

static bool starts_comment(const char *at)
{
    return *at == '#' || (at[0] == '/' && at[1] == '/');
}

static void find_command(ctc__script *script)
{
    while (ctc__is_space(*script->at) || starts_comment(script->at))
        script->at += ctc__is_space(*script->at) ? 1 : strcspn(script->at, "\n");
    for (; script->counted < script->at; script->counted++)
        script->line += *script->counted == '\n';
}

static int word_length(const char *at)
{
    return (int)CTC_MIN(strcspn(at, " \t\n"), 30U);
}

static ctc_status read_verb(ctc__script *script, ctc_env *env)
{
    const char *at = script->at;

    if (word_length(at) != 2 || at[0] < 'A' || at[0] > 'Z' || at[1] < 'A' || at[1] > 'Z')
        return ctc__fail(env, CTC_EFORMAT,
                         "expected a command of two capital letters, but found \"%.*s\"",
                         word_length(at), at);
    script->at += 2;
    for (script->verb = 0; script->verb < CTC__END_OF_SCRIPT; script->verb++)
        if (strncmp(VERBS[script->verb].name, at, 2) == 0)
            return CTC_OK;
    return ctc__fail(env, CTC_EUNSUPPORTED, "the command %.2s is not supported", at);
}

static ctc_status read_mixture_count(ctc__script *script, ctc_env *env)
{
    const char *digits = script->at + (*script->at == '+'), *end = digits;

    script->relative = digits > script->at;
    for (script->number = 0; ctc__is_digit(*end); end++)
        script->number = 10 * script->number + (*end - '0');
    if (script->number < 1 || script->number > CTC__MOST_MIXTURES ||
        (*end != '{' && !ctc__is_space(*end)))
        return ctc__fail(env, CTC_EFORMAT, "MU needs N or +N, from 1 to %d, not \"%.*s\"",
                         CTC__MOST_MIXTURES, word_length(script->at), script->at);
    script->at = end;
    return CTC_OK;
}

static ctc_status read_number(ctc__script *script, ctc_env *env)
{
    const char *end;

    script->at += strspn(script->at, " \t\n");
    if (script->verb == CTC__MU)
        return read_mixture_count(script, env);
    end = ctc__decimal_read(&script->number, script->at);
    if (script->verb == CTC__TR && end && (*end | 0x20) == 'x')
        script->number = ctc__strtod(script->at, &end);
    if (!end || (*end && !ctc__is_space(*end)) || !isfinite(script->number) || script->number < 0)
        return ctc__fail(env, CTC_EFORMAT, "%s needs a number that is 0 or more, not \"%.*s\"",
                         VERBS[script->verb].name, word_length(script->at), script->at);
    script->at = end;
    return CTC_OK;
}

static bool line_goes_on(const char *at)
{
    at += strspn(at, " \t");
    return *at != '\0' && *at != '\n' &&
           !(starts_comment(at) && (*at == '#' || word_length(at) == 2));
}

static ctc_status read_command(ctc__script *script, ctc_env *env)
{
    const char *end = script->text.data + script->text.size;
    unsigned arguments;

    CTC_TRY(read_verb(script, env));
    arguments = VERBS[script->verb].arguments;
    script->name.env = env;
    script->name.size = 0;
    if (arguments & QUESTION)
        return ctc__qs_parse(&script->question, &script->at, end, 0, env);
    if (arguments & NUMBER)
        CTC_TRY(read_number(script, env));
    if (arguments & NAME || (arguments & OPTIONAL_NAME && line_goes_on(script->at)))
        CTC_TRY(
            ctc__htk_string_read(&script->name, &script->at, end, arguments & ITEMS ? "{" : NULL));
    return arguments & ITEMS ? ctc__item_list_parse(&script->items, &script->at, end, env) : CTC_OK;
}

ctc_status ctc__script_next(ctc__script *script, ctc_env *env)
{
    ctc_status status;

    find_command(script);
    script->verb = CTC__END_OF_SCRIPT;
    status = *script->at ? read_command(script, env) : CTC_OK;
    return status == CTC_OK ? CTC_OK
                            : ctc__fail_at(env, status, "%s:%zu", script->text.name, script->line);
}

/* ctc_questions_load: the QS and CQS lines of a question file or an HHEd script. */
#include "format/question/qs_command.h"

#include "format/text/written_name.h"
#include "question/set.h"

#include <string.h>

enum { SHOWN_REDEFINITIONS = 3, SHOWN_BYTES = 40 };

typedef struct reader {
    ctc_questions *set;
    ctc__text *text;
    const char *at, *end;
    const char *counted; /* text->line is the line of this byte */
    uint32_t flags;
    ctc__qs qs;
    unsigned backslashes; /* the kinds that have been reported */
    ctc__buffer widened;
    ctc_env *env;
} reader;

static bool has_wildcard(const char *pattern)
{
    return strpbrk(pattern, "*?") != NULL;
}

/* Rewrites each pattern p that has no wildcard as *p*, or as p* where Merlin ties it to the
 * label's start: no delimiter comes before the leftmost phone. */
static ctc_status widen_patterns(reader *in)
{
    bool leftmost = strstr(in->qs.name.data, "LL-") != NULL;
    const char *pattern;

    in->widened.size = 0;
    for (size_t i = 0; i < in->qs.count; i++) {
        bool widen = !has_wildcard(in->qs.patterns[i]);

        ctc__buffer_add(&in->widened, "*", widen && !leftmost);
        ctc__buffer_puts(&in->widened, in->qs.patterns[i]);
        ctc__buffer_add(&in->widened, "*", widen);
        ctc__buffer_add(&in->widened, "", 1);
    }
    CTC_TRY(in->widened.status);
    pattern = in->widened.data;
    for (size_t i = 0; i < in->qs.count; i++, pattern += strlen(pattern) + 1)
        in->qs.patterns[i] = pattern;
    return CTC_OK;
}

static void report_backslashes(reader *in)
{
    unsigned fresh = in->qs.backslashes & ~in->backslashes;

    if (fresh & CTC__BACKSLASH_KEPT)
        ctc__notice(in->env, CTC_NOTICE_INFO,
                    "%s:%zu: a backslash in a pattern is read as part of a phone, as in X-SAMPA; "
                    "HHEd and ctc hhed need it doubled",
                    in->text->name, in->text->line);
    if (fresh & CTC__BACKSLASH_DOUBTFUL)
        ctc__notice(in->env, CTC_NOTICE_WARNING, "%s:%zu: %s", in->text->name, in->text->line,
                    CTC__DOUBTFUL_BACKSLASH);
    in->backslashes |= fresh;
}

static ctc_status read_question(reader *in)
{
    CTC_TRY(ctc__qs_parse(&in->qs, &in->at, in->end, CTC__QS_AS_WRITTEN, in->env));
    report_backslashes(in);
    if (in->flags & CTC_QUESTIONS_SUBSTRING)
        CTC_TRY(widen_patterns(in));
    return ctc__questions_add_at(in->set, in->qs.name.data, in->qs.patterns, in->qs.count,
                                 in->text->line, in->env);
}

static ctc_status read_numeric_field(reader *in)
{
    CTC_TRY(ctc__qs_parse(&in->qs, &in->at, in->end, CTC__QS_RAW_STRINGS | CTC__QS_NO_BRACKETS,
                          in->env));
    if (in->qs.count != 1)
        return ctc__fail(in->env, CTC_EFORMAT, "CQS \"%s\" needs one pattern, not %zu",
                         in->qs.name.data, in->qs.count);
    return ctc__questions_add_field(in->set, in->qs.name.data, in->qs.patterns[0], in->text->line,
                                    in->env);
}

static bool is_keyword(const char *at, const char *keyword)
{
    size_t length = strlen(keyword);

    return strncmp(at, keyword, length) == 0 && (ctc__is_space(at[length]) || at[length] == '"');
}

static bool take_keyword(reader *in, const char *keyword)
{
    if (!is_keyword(in->at, keyword))
        return false;
    in->at += strlen(keyword);
    return true;
}

static bool starts_question(const char *at)
{
    return is_keyword(at, "QS") || is_keyword(at, "CQS");
}

static bool starts_comment(const char *at)
{
    return *at == '#' || strncmp(at, "//", 2) == 0;
}

static bool is_two_capitals(const char *at)
{
    return at[0] >= 'A' && at[0] <= 'Z' && at[1] >= 'A' && at[1] <= 'Z' &&
           (at[2] == '\0' || ctc__is_space(at[2]));
}

/* Those of HTK and HTS, apart from QS. Any other pair of capitals is likely a mistyped QS. */
static bool is_command(const char *at)
{
    static const char commands[] =
        "AT AU AX CL CM CO CT DM DP DR DV FA FC FV HK IT IX JM JO LS LT "
        "MD MM MT MU NC PR PS PX RC RM RN RO RT SH SK SM SS ST SU SW TB TC TI TR UF UT XF";

    return is_two_capitals(at) && strstr(commands, (char[]){at[0], at[1], '\0'});
}

static const char *skip_blanks(const char *at)
{
    return at + strspn(at, " \t\v\f");
}

/* Past a quoted string that starts here and ends on this line, or else past one byte. */
static const char *skip_quoted(const char *at)
{
    const char *end = at + 1;

    if (*at != '"' && *at != '\'')
        return end;
    for (; *end && *end != '\n' && *end != *at; end++)
        end += *end == '\\' && end[1] && end[1] != '\n';
    return *end == *at ? end + 1 : at + 1;
}

static const char *skip_word(const char *at)
{
    at = skip_quoted(at);
    return at + strcspn(at, " \t\v\f\n{");
}

/* An item list may go on over lines, but not into the next command. */
static const char *skip_item_list(const char *at)
{
    while (*at && *at != '}') {
        if (*at == '\n' && (is_command(at + 1) || starts_question(skip_blanks(at + 1))))
            return at;
        at = strchr("{(, \t\n", at[-1]) ? skip_quoted(at) : at + 1;
    }
    return at + (*at == '}');
}

/* Whether a word among a command's arguments is rather a comment or the next command. One that an
 * item list follows is a macro's name, whatever it looks like. */
static bool ends_command(const char *word)
{
    const char *next = skip_blanks(skip_word(word));

    if (*next == '{')
        return starts_question(word) && word[strcspn(word, " \t\"")] == '"';
    if (starts_comment(word))
        return true;
    if (*next == '\0' || *next == '\n')
        return false;
    return starts_question(word) || (is_two_capitals(word) && *skip_blanks(skip_word(next)) == '{');
}

/* HHEd reads words and not lines, so another command may follow on the same line. */
static void skip_command(reader *in)
{
    const char *at = skip_blanks(in->at + 2);

    while (*at && *at != '\n' && (*at == '{' || !ends_command(at)))
        at = skip_blanks(*at == '{' ? skip_item_list(at + 1) : skip_word(at));
    in->at = at;
}

static ctc_status read_item(reader *in)
{
    if (take_keyword(in, "QS"))
        return read_question(in);
    if (take_keyword(in, "CQS"))
        return read_numeric_field(in);
    if (starts_comment(in->at))
        in->at += strcspn(in->at, "\n");
    else if (is_command(in->at))
        skip_command(in);
    else
        return ctc__fail(in->env, CTC_EFORMAT,
                         "expected QS \"name\" {pattern,...}, a comment or an HHEd command: %.*s",
                         (int)CTC_MIN(strcspn(in->at, "\n"), (size_t)SHOWN_BYTES), in->at);
    return CTC_OK;
}

static ctc_status read_items(reader *in)
{
    for (in->text->line = 1;;) {
        ctc_status status;

        while (ctc__is_space(*in->at))
            in->at++;
        if (in->at == in->end)
            return CTC_OK;
        ctc__text_count_lines(in->text, &in->counted, in->at);
        status = read_item(in);
        if (status != CTC_OK)
            return ctc__fail_at(in->env, status == CTC_EINVAL ? CTC_EFORMAT : status, "%s:%zu",
                                in->text->name, in->text->line);
    }
}

static void warn_of_redefinitions(const ctc_questions *set, const char *file, ctc_env *env)
{
    uint32_t count = 0;

    for (uint32_t i = 0; i < set->names.count; i++) {
        uint32_t original = set->items[i].original;

        if (ctc__question_redefines(set, i) && ++count <= SHOWN_REDEFINITIONS)
            ctc__notice(env, CTC_NOTICE_WARNING,
                        "%s:%u: \"%s\" has other patterns on line %u; both are kept, this one as "
                        "\"%s\"",
                        file, set->items[i].line, set->names.text[original],
                        set->items[original].line, set->names.text[i]);
    }
    if (count > SHOWN_REDEFINITIONS)
        ctc__notice(env, CTC_NOTICE_WARNING,
                    "%s: %u more questions redefine a name; ctc questions lists them", file,
                    count - SHOWN_REDEFINITIONS);
}

static bool is_delimiter(char c)
{
    return c != '\0' && strchr("-+^=/:_|&!$;~", c);
}

/* A whole model name, such as sil, neither starts nor ends with a delimiter. */
static bool is_fragment(const char *pattern)
{
    return *pattern && !has_wildcard(pattern) &&
           (is_delimiter(pattern[0]) || is_delimiter(pattern[strlen(pattern) - 1]));
}

static void warn_of_fragments(const ctc_questions *set, const char *file, ctc_env *env)
{
    const char *pattern, *example = NULL;
    uint32_t count = 0, line = 0;

    for (uint32_t question = 0; question < set->names.count; question++)
        for (uint32_t i = 0; (pattern = ctc_questions_pattern(set, question, i)); i++)
            if (is_fragment(pattern) && count++ == 0) {
                example = pattern;
                line = set->items[question].line;
            }
    if (count > 0)
        ctc__notice(env, CTC_NOTICE_WARNING,
                    "%s:%u: patterns such as %s have no wildcard and match only a whole label (%u "
                    "in all); for a Merlin-style file use --substring (CTC_QUESTIONS_SUBSTRING)",
                    file, line, example, count);
}

/* Flags are ctc_questions_load's. */
static ctc_status read_questions(ctc_questions *set, ctc__text *text, uint32_t flags, ctc_env *env)
{
    reader in = {set,        text,  text->data,         text->data + text->size,
                 text->data, flags, .widened.env = env, .env = env};
    ctc_status status = read_items(&in);

    ctc__qs_free(&in.qs);
    ctc__free(in.widened.data);
    CTC_TRY(status);
    if (set->names.count == 0 && set->field_count == 0)
        return ctc__fail(env, CTC_EFORMAT, "%s: no QS line, so no questions", text->name);
    warn_of_redefinitions(set, text->name, env);
    warn_of_fragments(set, text->name, env);
    return CTC_OK;
}

ctc_status ctc_questions_load(ctc_questions **out, const char *path, uint32_t flags, ctc_env *env)
{
    ctc__text text;
    ctc_status status;

    CTC_REQUIRE(env, out);
    *out = NULL;
    CTC_REQUIRE(env, path);
    if (flags & ~(uint32_t)CTC_QUESTIONS_SUBSTRING)
        return ctc__fail(env, CTC_EUNSUPPORTED, "question flags %#x need a newer libctc", flags);
    CTC_TRY(ctc__text_open(&text, path, env));
    status = ctc_questions_new(out, env);
    if (status == CTC_OK)
        status = read_questions(*out, &text, flags, env);
    ctc__text_close(&text);
    if (status != CTC_OK) {
        ctc_questions_free(*out);
        *out = NULL;
    }
    return status;
}

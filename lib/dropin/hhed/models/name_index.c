#include "dropin/hhed/models/name_index.h"

/* Building the index costs about as much as matching every name this many times. */
enum { PLAIN_SEARCHES = 64 };

void ctc__name_index_free(ctc__name_index *index)
{
    ctc__names_free(&index->words);
    ctc__free(index->uses);
    ctc__free(index->mentions);
    *index = (ctc__name_index){0};
}

static bool is_in_word(char c)
{
    return (unsigned char)c >= 0x80 || ctc__is_digit(c) || ((c | 0x20) >= 'a' && (c | 0x20) <= 'z');
}

/* Moves *at to the next word and returns its length, which is 0 at the end. */
static size_t find_word(const char **at)
{
    size_t length = 0;

    while (**at && !is_in_word(**at))
        ++*at;
    while (is_in_word((*at)[length]))
        length++;
    return length;
}

static ctc_status build(ctc__name_index *index, const ctc__model_list *list, ctc_env *env)
{
    uint32_t count = 0, word;

    for (uint32_t name = 0; name < list->logical_count; name++) {
        const char *at = list->names.text[name];

        for (size_t length; (length = find_word(&at)) > 0; at += length) {
            const uint32_t known = index->words.count;

            if (count == INT32_MAX)
                return ctc__fail(env, CTC_ELIMIT, "the model list is too large");
            CTC_TRY(CTC_RESERVE(env, index->uses, (size_t)known + 1));
            CTC_TRY(CTC_RESERVE(env, index->mentions, (size_t)count + 1));
            CTC_TRY(ctc__names_add(&word, &index->words, at, length, env));
            if (word == known)
                index->uses[word] = (struct ctc__word_uses){0, CTC_NONE};
            else if (index->mentions[index->uses[word].newest].name == name)
                continue;
            index->mentions[count] = (ctc__mention){name, index->uses[word].newest};
            index->uses[word].newest = count++;
            index->uses[word].count++;
        }
    }
    return CTC_OK;
}

static bool is_wildcard(char c)
{
    return c == '*' || c == '?';
}

/* A word of the pattern that touches no wildcard is a whole word of every name that matches. */
ctc_status ctc__name_index_find(bool *narrowed, uint32_t *newest, ctc__name_index *index,
                                const ctc__model_list *list, const char *pattern, ctc_env *env)
{
    uint32_t fewest = UINT32_MAX;
    const char *at = pattern;

    *narrowed = false;
    for (size_t length; (length = find_word(&at)) > 0; at += length) {
        uint32_t word;

        if ((at > pattern && is_wildcard(at[-1])) || is_wildcard(at[length]))
            continue;
        if (index->searches < PLAIN_SEARCHES)
            return ++index->searches < PLAIN_SEARCHES ? CTC_OK : build(index, list, env);
        word = ctc__names_find(&index->words, at, length);
        *narrowed = true;
        if (word == CTC_NONE) {
            *newest = CTC_NONE;
            break;
        }
        if (index->uses[word].count < fewest) {
            fewest = index->uses[word].count;
            *newest = index->uses[word].newest;
        }
    }
    return CTC_OK;
}

#include "dropin/build_tree/roots.h"

#include <string.h>

enum { LISTED_PHONES = 12 };

/* Where a phone has been met. */
enum { IN_ROOTS = 1, IN_TOPOLOGY = 2, IN_QUESTIONS = 4, CENTRAL = 8, NEIGHBOUR = 16 };
enum { SET_HAS_DATA = 32, PAST_ITS_CLASSES = 64, UNNAMED = 128 };

ctc_status ctc__roots_load(ctc__roots *roots, const ctc_kaldi_options *options, ctc_env *env)
{
    const ctc__kaldi_lang *lang = &roots->lang;
    char text[CTC__PHONE_NAME_BYTES];

    roots->options = options;
    CTC_TRY(ctc__kaldi_lang_load(&roots->lang, options, env));
    roots->first = ctc__zalloc(env, (size_t)lang->set_count + 1, sizeof *roots->first);
    if (!roots->first)
        return CTC_ENOMEM;
    for (uint32_t s = 0; s < lang->set_count; s++) {
        const ctc__phone_set *set = &lang->sets[s];
        uint32_t count = 1;

        for (uint32_t i = 0; i < set->count && !set->shared; i++) {
            const int32_t phone = lang->set_phones.items[set->first + i];

            if (lang->phones[phone].classes == 0)
                return ctc__fail(
                    env, CTC_EINVAL, "%s has phone %s, but %s lacks it; " CTC__OTHER_PHONE_SET,
                    options->roots->name, ctc__kaldi_phone_text(text, &lang->names, phone),
                    options->topology->name);
            count = CTC_MAX(count, lang->phones[phone].classes);
        }
        roots->first[s + 1] = roots->count += count;
    }
    return CTC_OK;
}

void ctc__roots_free(ctc__roots *roots)
{
    ctc__kaldi_lang_free(&roots->lang);
    ctc__free(roots->first);
}

static ctc_status check_entry(uint8_t *met, const ctc__roots *roots, const ctc__treeacc *acc,
                              uint32_t entry, ctc_env *env)
{
    const ctc_kaldi_options *options = roots->options;
    const int32_t phone = ctc__treeacc_value(acc, entry, (int32_t)options->central_position);
    const int32_t pdf_class = ctc__treeacc_value(acc, entry, CTC__PDF_CLASS);
    const int32_t *pair = acc->events.items + acc->entries[entry].event;
    char text[CTC__PHONE_NAME_BYTES];
    uint32_t set;

    if (phone <= 0)
        return ctc__fail(env, CTC_EINVAL,
                         "entry %u has no phone at position %u; give the --central-position that "
                         "acc-tree-stats had",
                         entry + 1, options->central_position);
    if (pdf_class < 0)
        return ctc__fail(env, CTC_EINVAL, "entry %u has no pdf-class", entry + 1);
    set = roots->lang.phones[phone].set;
    if (set == CTC_NONE)
        return ctc__fail(
            env, CTC_EINVAL, "phone %s has statistics, but is on no line of %s; %s",
            ctc__kaldi_phone_text(text, &roots->lang.names, phone), options->roots->name,
            roots->lang.phones[phone].classes > 0 ? "add it there" : CTC__OTHER_PHONE_SET);
    if (ctc__root_of(roots, acc, entry) >= roots->first[set + 1])
        return ctc__fail(env, CTC_EINVAL,
                         "phone %s has statistics for pdf-class %d, which %s does not give it; "
                         "convert the alignments to this topology",
                         ctc__kaldi_phone_text(text, &roots->lang.names, phone), pdf_class,
                         options->topology->name);
    for (uint32_t i = 0; i < acc->entries[entry].keys; i++, pair += 2)
        if (pair[0] != CTC__PDF_CLASS)
            met[pair[1]] |= NEIGHBOUR;
    met[phone] |= CENTRAL;
    if ((uint32_t)pdf_class >= roots->lang.phones[phone].classes)
        met[phone] |= PAST_ITS_CLASSES;
    return CTC_OK;
}

static ctc_status check_treeacc(uint8_t *met, const ctc__roots *roots, const ctc__treeacc *acc,
                                ctc_env *env)
{
    const uint32_t width = roots->options->context_width;

    if (acc->context_width > width)
        return ctc__fail(env, CTC_EINVAL,
                         "its contexts are %u phones wide, but --context-width is %u; give the "
                         "options that acc-tree-stats had",
                         acc->context_width, width);
    if (acc->context_width < width)
        ctc__notice(env, CTC_NOTICE_WARNING,
                    "%s: its contexts are only %u phones wide, but --context-width is %u",
                    acc->name, acc->context_width, width);
    for (uint32_t entry = 0; entry < acc->count; entry++)
        CTC_TRY(check_entry(met, roots, acc, entry, env));
    return CTC_OK;
}

/* Warns of the phones that were met in all of the places `in`, and in none of `out`. */
static void warn(const uint8_t *met, const ctc__roots *roots, int in, int out, const char *what,
                 const char *advice, ctc_env *env)
{
    char list[LISTED_PHONES * (CTC__PHONE_NAME_BYTES + 2)] = "", text[CTC__PHONE_NAME_BYTES];
    uint32_t count = 0;

    for (int32_t phone = 1; phone <= CTC__KALDI_MAX_PHONE; phone++)
        if ((met[phone] & (in | out)) == in && count++ < LISTED_PHONES)
            ctc__format(list + strlen(list), sizeof list - strlen(list), "%s%s",
                        count > 1 ? ", " : "",
                        ctc__kaldi_phone_text(text, &roots->lang.names, phone));
    if (count > 0)
        ctc__notice(env, CTC_NOTICE_WARNING, "%u phone%s %s: %s%s; %s", count, count > 1 ? "s" : "",
                    what, list, count > LISTED_PHONES ? ", ..." : "", advice);
}

static void mark_lang(uint8_t *met, const ctc__kaldi_lang *lang)
{
    for (const ctc__phone_set *set = lang->sets; set < lang->sets + lang->set_count; set++) {
        const int32_t *phones = lang->set_phones.items + set->first;
        int marks = IN_ROOTS;

        for (uint32_t i = 0; i < set->count; i++)
            marks |= met[phones[i]] & CENTRAL ? SET_HAS_DATA : 0;
        for (uint32_t i = 0; i < set->count; i++)
            met[phones[i]] |= marks;
    }
    for (int32_t phone = 1; phone <= CTC__KALDI_MAX_PHONE; phone++)
        met[phone] |= (lang->phones[phone].classes > 0 ? IN_TOPOLOGY : 0) |
                      (ctc__kaldi_phones_lack(&lang->names, phone) ? UNNAMED : 0);
    for (uint32_t q = 0; q < lang->question_count; q++)
        for (uint32_t i = 0; lang->questions[q].key >= 0 && i < lang->questions[q].count; i++)
            met[lang->values.items[lang->questions[q].first + i]] |= IN_QUESTIONS;
}

static void warn_of_phones(uint8_t *met, const ctc__roots *roots, ctc_env *env)
{
    mark_lang(met, &roots->lang);
    warn(met, roots, IN_TOPOLOGY, IN_ROOTS, "in the topology but not in the roots",
         "gmm-init-model will refuse the tree until the roots have every phone", env);
    warn(met, roots, IN_ROOTS, IN_TOPOLOGY, "in the roots but not in the topology",
         CTC__OTHER_PHONE_SET, env);
    warn(met, roots, IN_ROOTS | UNNAMED, 0, "in the roots but not in phones.txt",
         CTC__OTHER_PHONE_SET, env);
    warn(met, roots, IN_QUESTIONS, IN_TOPOLOGY | IN_ROOTS,
         "in the questions but not in the topology", CTC__OTHER_PHONE_SET, env);
    warn(met, roots, NEIGHBOUR, IN_TOPOLOGY | IN_ROOTS, "in the statistics but not in the topology",
         CTC__OTHER_PHONE_SET, env);
    warn(met, roots, PAST_ITS_CLASSES | IN_TOPOLOGY, 0,
         "with more pdf-classes in the statistics than in the topology", CTC__OTHER_PHONE_SET, env);
    warn(met, roots, IN_ROOTS | SET_HAS_DATA, CENTRAL, "with no statistics",
         "this is harmless, since each takes the pdfs of others on its line of the roots", env);
    warn(
        met, roots, IN_ROOTS, SET_HAS_DATA, "with no statistics in the whole root",
        "gmm-init-model will give each such root the global Gaussian. No training word was "
        "aligned to them, so check the lexicon, or put them on a similar phone's line of the roots",
        env);
}

ctc_status ctc__roots_check(const ctc__roots *roots, const ctc__treeacc *accs, uint32_t count,
                            ctc_env *env)
{
    uint8_t *met = ctc__zalloc(env, CTC__KALDI_MAX_PHONE + 1, 1);
    ctc_status status = CTC_OK;

    if (!met)
        return CTC_ENOMEM;
    for (uint32_t i = 0; i < count && status == CTC_OK; i++) {
        status = check_treeacc(met, roots, &accs[i], env);
        if (status != CTC_OK)
            ctc__add_place(env, "%s", accs[i].name);
    }
    if (status == CTC_OK)
        warn_of_phones(met, roots, env);
    ctc__free(met);
    return status;
}

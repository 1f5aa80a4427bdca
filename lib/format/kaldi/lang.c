#include "format/kaldi/lang.h"

#include <stdlib.h>

static bool either(ctc__kaldi_input *in, const char *yes, const char *no)
{
    if (ctc__kaldi_accept(in, yes))
        return true;
    if (!ctc__kaldi_accept(in, no))
        ctc__kaldi_refuse(in, "expected %s or %s, as in roots.int", yes, no);
    return false;
}

static ctc_status read_phone_set(ctc__kaldi_input *in, ctc__kaldi_lang *lang)
{
    ctc__phone_set set = {.first = lang->set_phones.count};
    char text[CTC__PHONE_NAME_BYTES];

    set.shared = either(in, "shared", "not-shared");
    set.split = either(in, "split", "not-split");
    for (; ctc__kaldi_line_goes_on(in); set.count++) {
        const int32_t phone = ctc__kaldi_integer(in, "a phone's number", 1, CTC__KALDI_MAX_PHONE);

        if (lang->phones[phone].set != CTC_NONE)
            ctc__kaldi_refuse(in, "phone %s is already in set %u; a phone has only one root",
                              ctc__kaldi_phone_text(text, &lang->names, phone),
                              lang->phones[phone].set + 1);
        CTC_TRY(in->status);
        lang->phones[phone].set = lang->set_count;
        CTC_TRY(ctc__integers_add(&lang->set_phones, phone, in->env));
    }
    if (set.count == 0)
        ctc__kaldi_refuse(in, "the line has no phones");
    CTC_TRY(in->status);
    ctc__integers_sort(lang->set_phones.items + set.first, set.count);
    CTC_TRY(CTC_RESERVE(in->env, lang->sets, (size_t)lang->set_count + 1));
    lang->sets[lang->set_count++] = set;
    return CTC_OK;
}

static void read_roots(ctc__kaldi_input *in, ctc__kaldi_lang *lang)
{
    while (ctc__kaldi_goes_on(in))
        (void)ctc__kaldi_check(in, read_phone_set(in, lang));
    if (lang->set_count == 0)
        ctc__kaldi_refuse(in, "there are no roots");
}

static void read_key(ctc__kaldi_input *in, ctc__kaldi_lang *lang, int32_t key)
{
    uint32_t count;

    ctc__kaldi_expect(in, "<QuestionsForKey>");
    count = ctc__kaldi_count(in, "the number of questions", 4);
    if (count > CTC_MAX_QUESTIONS - lang->question_count)
        ctc__kaldi_refuse(in, "there are over %d questions", CTC_MAX_QUESTIONS);
    for (uint32_t i = 0; i < count && in->status == CTC_OK; i++) {
        ctc__kaldi_question question = {key, 0, lang->values.count};

        question.count = ctc__kaldi_set(in, &lang->values);
        if (question.count > 0 && in->status == CTC_OK &&
            ctc__kaldi_check(
                in, CTC_RESERVE(in->env, lang->questions, (size_t)lang->question_count + 1)))
            lang->questions[lang->question_count++] = question;
    }
    ctc__kaldi_expect(in, "<RefineClustersOptions>");
    if (ctc__kaldi_integer(in, "a number of iterations", 0, INT32_MAX) > 0) {
        ctc__kaldi_refuse(in, "the questions are to be refined at each node, which only Kaldi "
                              "does; run compile-questions without --num-iters-refine");
        in->status = CTC_EUNSUPPORTED;
    }
    (void)ctc__kaldi_integer(in, "top-n", INT32_MIN, INT32_MAX);
    ctc__kaldi_expect(in, "</RefineClustersOptions>");
    ctc__kaldi_expect(in, "</QuestionsForKey>");
}

static int by_key(const void *left, const void *right)
{
    const ctc__kaldi_question *a = left, *b = right;

    if (a->key != b->key)
        return a->key < b->key ? -1 : 1;
    return a->first < b->first ? -1 : 1;
}

static void read_questions(ctc__kaldi_input *in, ctc__kaldi_lang *lang)
{
    bool seen[CTC__KALDI_MAX_WIDTH + 1] = {0};

    ctc__kaldi_begin(in, "<Questions>", "the output of compile-questions");
    while (in->status == CTC_OK && !ctc__kaldi_accept(in, "</Questions>")) {
        int32_t key;

        ctc__kaldi_expect(in, "<Key>");
        key = ctc__kaldi_integer(in, "a key", CTC__PDF_CLASS, CTC__KALDI_MAX_WIDTH - 1);
        if (seen[key + 1])
            ctc__kaldi_refuse(in, "key %d has questions twice", key);
        seen[key + 1] = true;
        read_key(in, lang, key);
    }
    if (lang->questions)
        qsort(lang->questions, lang->question_count, sizeof *lang->questions, by_key);
}

/* One more than the greater of the next pdf-class and those so far. */
static int32_t read_class(ctc__kaldi_input *in, int32_t classes)
{
    const int32_t pdf_class = ctc__kaldi_integer(in, "a pdf-class", -1, CTC__KALDI_MAX_CLASS);

    return CTC_MAX(classes, pdf_class + 1);
}

static void skip_transition(ctc__kaldi_input *in)
{
    (void)ctc__kaldi_integer(in, "a state", 0, INT32_MAX);
    (void)ctc__kaldi_real(in, "a probability");
}

static void give_classes(ctc__kaldi_input *in, ctc__kaldi_lang *lang, int32_t phone,
                         int32_t classes)
{
    char text[CTC__PHONE_NAME_BYTES];

    if (lang->phones[phone].classes > 0 || classes == 0)
        ctc__kaldi_refuse(in, "phone %s has %s", ctc__kaldi_phone_text(text, &lang->names, phone),
                          classes == 0 ? "no pdf-class" : "two entries");
    lang->phones[phone].classes = (uint32_t)classes;
}

static void read_text_entry(ctc__kaldi_input *in, ctc__kaldi_lang *lang, ctc__integers *phones)
{
    int32_t classes = 0;

    phones->count = 0;
    ctc__kaldi_expect(in, "<TopologyEntry>");
    ctc__kaldi_expect(in, "<ForPhones>");
    while (in->status == CTC_OK && !ctc__kaldi_accept(in, "</ForPhones>")) {
        const int32_t phone = ctc__kaldi_integer(in, "a phone", 1, CTC__KALDI_MAX_PHONE);

        if (in->status == CTC_OK)
            in->status = ctc__integers_add(phones, phone, in->env);
    }
    for (int32_t state = 0; ctc__kaldi_accept(in, "<State>"); state++) {
        (void)ctc__kaldi_integer(in, "a state", state, state);
        while (ctc__kaldi_accept(in, "<PdfClass>") || ctc__kaldi_accept(in, "<ForwardPdfClass>") ||
               ctc__kaldi_accept(in, "<SelfLoopPdfClass>"))
            classes = read_class(in, classes);
        while (ctc__kaldi_accept(in, "<Transition>"))
            skip_transition(in);
        ctc__kaldi_expect(in, "</State>");
    }
    ctc__kaldi_expect(in, "</TopologyEntry>");
    for (size_t i = 0; i < phones->count; i++)
        give_classes(in, lang, phones->items[i], classes);
}

/* The phones, each number's entry, and the entries. -1 before their count means that each state
 * has a second pdf-class, for its loop. */
static void read_binary_entries(ctc__kaldi_input *in, ctc__kaldi_lang *lang, ctc__integers *lists)
{
    size_t first_entry, first_classes;
    int32_t entries;
    bool loops;

    ctc__kaldi_vector(in, lists, 1);
    first_entry = lists->count;
    ctc__kaldi_vector(in, lists, -1);
    first_classes = lists->count;
    entries = ctc__kaldi_integer(in, "a number of entries", -1, CTC__KALDI_MAX_PHONE);
    loops = entries < 0;
    if (loops)
        entries = ctc__kaldi_integer(in, "a number of entries", 0, CTC__KALDI_MAX_PHONE);
    for (int32_t entry = 0; entry < entries && in->status == CTC_OK; entry++) {
        int32_t classes = 0;

        for (uint32_t states = ctc__kaldi_count(in, "the number of states", 10); states > 0;
             states--) {
            classes = read_class(in, loops ? read_class(in, classes) : classes);
            for (uint32_t n = ctc__kaldi_count(in, "the number of transitions", 10); n > 0; n--)
                skip_transition(in);
        }
        if (in->status == CTC_OK)
            in->status = ctc__integers_add(lists, classes, in->env);
    }
    for (size_t i = 0; i < first_entry && in->status == CTC_OK; i++) {
        const int32_t phone = lists->items[i];
        const int32_t entry =
            first_entry + phone < first_classes ? lists->items[first_entry + phone] : -1;

        give_classes(in, lang, phone,
                     entry >= 0 && entry < entries ? lists->items[first_classes + entry] : 0);
    }
    ctc__kaldi_expect(in, "</Topology>");
}

static void read_topology(ctc__kaldi_input *in, ctc__kaldi_lang *lang)
{
    ctc__integers scratch = {0};

    ctc__kaldi_begin(in, "<Topology>", "a topology");
    if (in->binary)
        read_binary_entries(in, lang, &scratch);
    while (!in->binary && in->status == CTC_OK && !ctc__kaldi_accept(in, "</Topology>"))
        read_text_entry(in, lang, &scratch);
    ctc__free(scratch.items);
}

static ctc_status read_with(void (*reader)(ctc__kaldi_input *, ctc__kaldi_lang *),
                            ctc__kaldi_lang *lang, const ctc_kaldi_file *file, ctc_env *env)
{
    ctc__kaldi_input in;

    CTC_TRY(ctc__kaldi_open(&in, file, env));
    reader(&in, lang);
    return ctc__kaldi_close(&in);
}

ctc_status ctc__kaldi_lang_load(ctc__kaldi_lang *lang, const ctc_kaldi_options *options,
                                ctc_env *env)
{
    lang->phones = ctc__alloc(env, CTC__KALDI_MAX_PHONE + 1, sizeof *lang->phones);
    if (!lang->phones)
        return CTC_ENOMEM;
    for (size_t phone = 0; phone <= CTC__KALDI_MAX_PHONE; phone++)
        lang->phones[phone] = (ctc__kaldi_phone){CTC_NONE, 0};
    CTC_TRY(ctc__kaldi_phones_load(&lang->names, options->phones, env));
    CTC_TRY(read_with(read_roots, lang, options->roots, env));
    CTC_TRY(read_with(read_questions, lang, options->questions, env));
    return read_with(read_topology, lang, options->topology, env);
}

void ctc__kaldi_lang_free(ctc__kaldi_lang *lang)
{
    ctc__free(lang->sets);
    ctc__free(lang->questions);
    ctc__free(lang->set_phones.items);
    ctc__free(lang->values.items);
    ctc__free(lang->phones);
    ctc__kaldi_phones_free(&lang->names);
}

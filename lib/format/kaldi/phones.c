#include "format/kaldi/phones.h"

#include <string.h>

enum { LONGEST_NAME = CTC__PHONE_NAME_BYTES - 16 };

static ctc_status read_line(ctc__kaldi_input *in, ctc__kaldi_phones *phones)
{
    const size_t length = ctc__kaldi_word(in);
    const char *name = in->item;
    int32_t number;
    uint32_t index;

    if (length > LONGEST_NAME || memchr(name, 0, length) || !ctc__kaldi_line_goes_on(in))
        ctc__kaldi_refuse(in, "expected a line of phones.txt: a short name and a number");
    number = ctc__kaldi_integer(in, "a phone's number", 0, CTC__KALDI_MAX_PHONE);
    if (ctc__kaldi_line_goes_on(in))
        ctc__kaldi_refuse(in, "more follows the phone's number");
    if (ctc__kaldi_phone_name(phones, number) ||
        ctc__names_find(&phones->names, name, length) != CTC_NONE)
        ctc__kaldi_refuse(in, "this name or number is on an earlier line too");
    CTC_TRY(in->status);
    CTC_TRY(ctc__names_add(&index, &phones->names, name, length, in->env));
    CTC_TRY(ctc__integers_add(&phones->number, number, in->env));
    while (phones->name.count <= (size_t)number)
        CTC_TRY(ctc__integers_add(&phones->name, -1, in->env));
    phones->name.items[number] = (int32_t)index;
    return CTC_OK;
}

ctc_status ctc__kaldi_phones_load(ctc__kaldi_phones *phones, const ctc_kaldi_file *file,
                                  ctc_env *env)
{
    ctc__kaldi_input in;

    if (!file)
        return CTC_OK;
    CTC_TRY(ctc__kaldi_open(&in, file, env));
    if (in.binary)
        ctc__kaldi_refuse(&in, "expected phones.txt, which is text");
    while (ctc__kaldi_goes_on(&in))
        (void)ctc__kaldi_check(&in, read_line(&in, phones));
    if (phones->names.count == 0)
        ctc__kaldi_refuse(&in, "expected phones.txt, but the file is empty");
    return ctc__kaldi_close(&in);
}

void ctc__kaldi_phones_free(ctc__kaldi_phones *phones)
{
    ctc__names_free(&phones->names);
    ctc__free(phones->number.items);
    ctc__free(phones->name.items);
}

const char *ctc__kaldi_phone_name(const ctc__kaldi_phones *phones, int32_t phone)
{
    if ((size_t)phone >= phones->name.count || phones->name.items[phone] < 0)
        return NULL;
    return phones->names.text[phones->name.items[phone]];
}

const char *ctc__kaldi_phone_text(char text[CTC__PHONE_NAME_BYTES], const ctc__kaldi_phones *phones,
                                  int32_t phone)
{
    const char *name = ctc__kaldi_phone_name(phones, phone);

    if (name)
        ctc__format(text, CTC__PHONE_NAME_BYTES, "%s (%d)", name, phone);
    else
        ctc__format(text, CTC__PHONE_NAME_BYTES, "%d", phone);
    return text;
}

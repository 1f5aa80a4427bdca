/* The names of phones, from Kaldi's phones.txt. Start from {0}, which names none. */
#ifndef CTC_FORMAT_KALDI_PHONES_H
#define CTC_FORMAT_KALDI_PHONES_H

#include "base/names.h"
#include "format/kaldi/input.h"

enum { CTC__PHONE_NAME_BYTES = 128 };

/* How a message ends when two files disagree about the phones. */
#define CTC__OTHER_PHONE_SET "are the files from different lang folders?"

typedef struct ctc__kaldi_phones {
    ctc__names names;
    ctc__integers number; /* of each name */
    ctc__integers name;   /* of each number; -1 for none */
} ctc__kaldi_phones;

/* A NULL file names none. Release the phones also after a failure. */
ctc_status ctc__kaldi_phones_load(ctc__kaldi_phones *phones, const ctc_kaldi_file *file,
                                  ctc_env *env);
void ctc__kaldi_phones_free(ctc__kaldi_phones *phones);

/* NULL if it has none. */
const char *ctc__kaldi_phone_name(const ctc__kaldi_phones *phones, int32_t phone);

/* Whether there are names, but none for this phone. 0 is the end of an utterance, and needs none.
 */
static inline bool ctc__kaldi_phones_lack(const ctc__kaldi_phones *phones, int32_t phone)
{
    return phones->names.count > 0 && phone > 0 && !ctc__kaldi_phone_name(phones, phone);
}

/* Writes "AA_B (11)", or "11", for a message, and returns `text`. */
const char *ctc__kaldi_phone_text(char text[CTC__PHONE_NAME_BYTES], const ctc__kaldi_phones *phones,
                                  int32_t phone);

#endif

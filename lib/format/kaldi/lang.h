/* What a Kaldi recipe says about its phones: the roots, the compiled questions and the topology.
 *
 * Each reader checks its own file alone. Start from {0}, and release also after a failure. */
#ifndef CTC_FORMAT_KALDI_LANG_H
#define CTC_FORMAT_KALDI_LANG_H

#include "format/kaldi/phones.h"

/* A line of the roots file. */
typedef struct ctc__phone_set {
    bool shared, split; /* its pdf-classes start in one root; its roots may be split */
    size_t first;       /* its sorted phones, in `set_phones` */
    uint32_t count;
} ctc__phone_set;

/* True where the key's value is in a set. */
typedef struct ctc__kaldi_question {
    int32_t key;
    uint32_t count;
    size_t first; /* its sorted values, in `values` */
} ctc__kaldi_question;

typedef struct ctc__kaldi_phone {
    uint32_t set;     /* CTC_NONE if the roots lack it */
    uint32_t classes; /* its number of pdf-classes; 0 if the topology lacks it */
} ctc__kaldi_phone;

typedef struct ctc__kaldi_lang {
    uint32_t set_count, question_count;
    ctc__phone_set *sets;
    ctc__kaldi_question *questions; /* by key, then as in the file */
    ctc__integers set_phones, values;
    ctc__kaldi_phone *phones; /* by number, up to CTC__KALDI_MAX_PHONE */
    ctc__kaldi_phones names;
} ctc__kaldi_lang;

/* Reads the options' roots, questions, topology and phones. */
ctc_status ctc__kaldi_lang_load(ctc__kaldi_lang *lang, const ctc_kaldi_options *options,
                                ctc_env *env);
void ctc__kaldi_lang_free(ctc__kaldi_lang *lang);

#endif

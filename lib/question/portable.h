/* Patterns that RHVoice reads as hts_engine does.
 *
 * RHVoice's matcher knows a star only at a pattern's ends, and takes '?' and any other star for
 * themselves. Between two stars it finds only text that starts with ASCII punctuation. A pattern
 * with no star matches any label that starts with it. */
#ifndef CTC_QUESTION_PORTABLE_H
#define CTC_QUESTION_PORTABLE_H

#include "base/names.h"

/* From best to worst. */
typedef enum ctc__portability {
    CTC__PORTABLE,
    CTC__PORTABLE_IF_SPELLED, /* it has a '?' that ctc__pattern_spell_out makes good */
    CTC__HAS_MANY_MARKS,
    CTC__HAS_INNER_STAR,
    CTC__LACKS_PUNCTUATION,
    CTC__LACKS_STAR
} ctc__portability;

ctc__portability ctc__pattern_portability(const char *pattern);

/* What RHVoice does that breaks such a pattern, to follow "RHVoice", as in "knows no '?'". */
const char *ctc__portability_cause(ctc__portability portability);

/* Adds the pattern and, if it is CTC__PORTABLE_IF_SPELLED, one for each value of its '?'. A single
 * '?' takes each printable ASCII character that tree files and patterns do not use themselves.
 * Several, which must follow a digit, take digits. Since the pattern itself stays, hts_engine's
 * answers never change. */
ctc_status ctc__pattern_spell_out(ctc__names *patterns, const char *pattern, ctc_env *env);

#endif

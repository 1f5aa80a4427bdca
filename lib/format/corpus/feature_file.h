/* Feature files: bare 32-bit floats as SPTK writes them, and HTK parameter files.
 *
 * doc/statistics.md says how the form and the byte order are detected. */
#ifndef CTC_FORMAT_CORPUS_FEATURE_FILE_H
#define CTC_FORMAT_CORPUS_FEATURE_FILE_H

#include "stats/schema.h"

#include <ctc/corpus.h>

typedef struct ctc__features {
    float *values; /* frames x columns; release with ctc__free */
    size_t frames;
    uint32_t columns; /* the stream's dimension or its width */
    double period;    /* in seconds; 0 if the file does not say */
} ctc__features;

/* Gives the stream's columns from a block that ctc__read_file gave. Unless it is to `keep` the
 * block for another stream, it takes it over, also on failure. Failures give the cause; the caller
 * adds the place. */
ctc_status ctc__features_decode(ctc__features *features, char *bytes, size_t size, bool keep,
                                const ctc__stream *stream, const ctc_feature_options *options,
                                ctc_env *env);

#endif

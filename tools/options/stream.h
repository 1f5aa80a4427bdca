/* The value of --stream: NAME=DIR:DIM[:msd][:ext=EXT][:columns=FIRST-LAST[/ALL]][:weight=W]. */
#ifndef CTC_TOOLS_OPTIONS_STREAM_H
#define CTC_TOOLS_OPTIONS_STREAM_H

#include "console/cli.h"

typedef struct stream_option {
    char *name; /* owns the other strings; release with free */
    const char *folder;
    uint32_t dimension;
    bool msd;
    double weight; /* in alignment */
    ctc_feature_options features;
} stream_option;

/* Prints any error and returns the exit status. Release the name on failure too. */
int stream_option_parse(stream_option *stream, const char *text);

#endif

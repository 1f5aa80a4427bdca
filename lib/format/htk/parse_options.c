/* An MMF's global options, which ~o and any model may give. */
#include "format/htk/parse.h"

typedef struct reading {
    ctc__hmm_options options;
    uint32_t vector_size, msd_count;
} reading;

static ctc_status read_per_stream(uint32_t *count, uint32_t *values, ctc__scan *scan)
{
    CTC_TRY(ctc__scan_integer(count, scan, 2));
    if (*count < 1 || *count > CTC_MAX_STREAMS)
        return ctc__fail(scan->env, CTC_EFORMAT, "there must be 1 to %d streams, not %u",
                         CTC_MAX_STREAMS, *count);
    for (uint32_t i = 0; i < *count; i++)
        CTC_TRY(ctc__scan_integer(&values[i], scan, 2));
    return CTC_OK;
}

static ctc_status read_msd(reading *read, ctc__scan *scan)
{
    uint32_t flags[CTC_MAX_STREAMS];

    CTC_TRY(read_per_stream(&read->msd_count, flags, scan));
    for (uint32_t i = 0; i < read->msd_count; i++)
        read->options.msd |= (uint32_t)(flags[i] != 0) << i;
    return CTC_OK;
}

static ctc_status read_identifier(ctc__parser *parser)
{
    CTC_TRY(ctc__scan_name(&parser->scan));
    if (!parser->set->identifier)
        parser->set->identifier = ctc__strdup(parser->scan.env, parser->scan.name.data);
    return parser->set->identifier ? CTC_OK : CTC_ENOMEM;
}

static ctc_status read_option(bool *found, reading *read, ctc__parser *parser)
{
    ctc__scan *scan = &parser->scan;
    int code = scan->code;

    /* In stock HTK's binary form this code is <NULLD>, which the parameter kind follows. */
    if (code == CTC__MSDINFO && scan->binary && *scan->at == '<') {
        scan->stock_htk = true;
        code = CTC__NULLD;
    }
    if (code == CTC__STREAMINFO)
        return read_per_stream(&read->options.streams, read->options.widths, scan);
    if (code == CTC__MSDINFO)
        return read_msd(read, scan);
    if (code == CTC__VECSIZE)
        return ctc__scan_integer(&read->vector_size, scan, 2);
    if (code == CTC__HMMSETID)
        return read_identifier(parser);
    if (code == CTC__PARAMETER_KIND)
        memcpy(read->options.parameter_kind, scan->word, sizeof scan->word);
    else if (code >= CTC__NULLD && code <= CTC__GEND)
        read->options.duration_kind = code;
    else if (code == CTC__DIAGC || code == CTC__FULLC || code == CTC__INVDIAGC || code == CTC__LLTC)
        read->options.covariance_kind = code;
    else
        *found = false;
    return CTC_OK;
}

static ctc_status check_sizes(const reading *read, ctc_env *env)
{
    uint32_t total = 0;

    for (uint32_t i = 0; i < read->options.streams; i++) {
        if (read->options.widths[i] < 1 || read->options.widths[i] > CTC_MAX_DIMENSION)
            return ctc__fail(env, CTC_EFORMAT, "stream %u has width %u, which is not from 1 to %d",
                             i + 1, read->options.widths[i], CTC_MAX_DIMENSION);
        total += read->options.widths[i];
    }
    if (total > INT16_MAX || (read->vector_size > 0 && read->vector_size != total))
        return ctc__fail(env, CTC_EFORMAT, "the streams' widths add up to %u, but <VECSIZE> is %u",
                         total, read->vector_size);
    if (read->msd_count > 0 && read->msd_count != read->options.streams)
        return ctc__fail(env, CTC_EFORMAT, "<MSDINFO> has %u streams and <STREAMINFO> %u",
                         read->msd_count, read->options.streams);
    return CTC_OK;
}

static ctc_status adopt(ctc__hmm_options *ours, reading *read, ctc_env *env)
{
    ctc__hmm_options *theirs = &read->options;

    if (theirs->streams == 0 && read->vector_size > 0 && ours->streams > 0) {
        theirs->streams = ours->streams;
        memcpy(theirs->widths, ours->widths, sizeof ours->widths);
    } else if (theirs->streams == 0 && read->vector_size > 0) {
        theirs->streams = 1;
        theirs->widths[0] = read->vector_size;
    }
    CTC_TRY(check_sizes(read, env));
    if (ours->streams == 0) {
        ours->streams = theirs->streams;
        ours->msd = theirs->msd;
        memcpy(ours->widths, theirs->widths, sizeof ours->widths);
    } else if (theirs->streams > 0 &&
               (memcmp(ours->widths, theirs->widths, sizeof ours->widths) != 0 ||
                (read->msd_count > 0 && ours->msd != theirs->msd))) {
        return ctc__fail(env, CTC_EFORMAT,
                         "its streams are not those of the models already loaded");
    }
    if (!ours->parameter_kind[0])
        memcpy(ours->parameter_kind, theirs->parameter_kind, sizeof ours->parameter_kind);
    if (!ours->duration_kind)
        ours->duration_kind = theirs->duration_kind;
    if (!ours->covariance_kind)
        ours->covariance_kind = theirs->covariance_kind;
    return CTC_OK;
}

ctc_status ctc__parse_options(ctc__parser *parser)
{
    reading read = {0};

    for (;;) {
        bool found = true;

        CTC_TRY(read_option(&found, &read, parser));
        if (!found)
            return adopt(&parser->set->options, &read, parser->scan.env);
        CTC_TRY(ctc__scan_next(&parser->scan));
    }
}

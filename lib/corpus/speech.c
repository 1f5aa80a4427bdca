/* Reading an utterance's features, and checking them against its labels. */
#include "corpus/transcript.h"

#include "base/buffer.h"
#include "format/corpus/feature_file.h"
#include "format/corpus/label_file.h"
#include "stats/frames.h"

#include <math.h>
#include <string.h>

/* The nearest other unit of time, the microsecond, is ten times HTK's. */
enum { GROSS_RATIO = 8 };

#define ANY_LENGTH SIZE_MAX

static ctc_status check_length(size_t frames, size_t labelled, size_t slack, ctc_env *env)
{
    if (labelled > frames + slack)
        return ctc__fail(env, CTC_EFORMAT,
                         "the labels outrun the features: they end at frame %zu of %zu; %s",
                         labelled, frames,
                         labelled - frames <= CTC__USUAL_SURPLUS
                             ? "the file is cut short, or the two need some slack"
                             : "the file is cut short, or the dimension or frame period is wrong");
    /* Half the true dimension still gives whole frames, but twice as many. */
    if (frames > labelled + CTC_MAX(slack, CTC_MAX(labelled / 4, (size_t)CTC__USUAL_SURPLUS)))
        return ctc__fail(env, CTC_EFORMAT,
                         "the labels end at frame %zu of %zu; the dimension, the frame period or "
                         "the labels' unit of time is wrong, or the two need more slack",
                         labelled, frames);
    return CTC_OK;
}

static ctc_status check_features(const ctc__features *features, const ctc_corpus *corpus,
                                 const ctc__stream *stream, size_t labelled, ctc_env *env)
{
    double period = corpus->schema->frame_period;

    if (features->period > 0 && fabs(features->period - period) > 0.01 * period)
        return ctc__fail(env, CTC_EFORMAT, "the file's frame period is %g ms, not %g ms",
                         1e3 * features->period, 1e3 * period);
    if (labelled != ANY_LENGTH)
        CTC_TRY(check_length(features->frames, labelled, corpus->options.slack, env));
    if (ctc__frames_check(stream, features->values, features->frames, features->columns, env))
        return CTC_EFORMAT;
    return CTC_OK;
}

/* HTS keeps every stream in one file, which is read once for them all. */
typedef struct feature_file {
    ctc__buffer path;
    char *bytes; /* left by the stream before; else NULL */
    size_t size;
} feature_file;

static bool next_stream_shares_file(const ctc_corpus *corpus, uint32_t index)
{
    const ctc__feature_source *own = &corpus->sources[index], *next = own + 1;

    return index + 1 < corpus->schema->stream_count && next->folder &&
           strcmp(own->folder, next->folder) == 0 && strcmp(own->extension, next->extension) == 0;
}

static ctc_status read_signal(ctc__signal *signal, feature_file *file, const ctc_corpus *corpus,
                              uint32_t index, size_t labelled, ctc_env *env)
{
    const ctc__stream *stream = &corpus->schema->streams[index];
    const bool keep = next_stream_shares_file(corpus, index);
    ctc__features features;
    ctc_status status;

    if (!file->bytes)
        CTC_TRY(ctc__read_file(&file->bytes, &file->size, file->path.data, env));
    status = ctc__features_decode(&features, file->bytes, file->size, keep, stream,
                                  &corpus->sources[index].options, env);
    if (!keep)
        file->bytes = NULL;
    *signal = (ctc__signal){features.values, features.frames,
                            features.columns != stream->dimension || stream->window_count == 0};
    if (status == CTC_OK)
        status = check_features(&features, corpus, stream, labelled, env);
    return status == CTC_OK ? CTC_OK : ctc__fail_at(env, status, "%s", file->path.data);
}

/* The unit of time that would make `latest` the end of these frames, or NULL if no usual one does.
 */
static const char *fitting_unit(double latest, size_t frames, double period)
{
    static const struct {
        char name[24];
        double a_second; /* 0 for frames */
    } units[] = {{"milliseconds", 1e3},           {"frames", 0},
                 {"hundredths of a second", 100}, {"microseconds", 1e6},
                 {"samples at 16 kHz", 16000},    {"samples at 22.05 kHz", 22050},
                 {"samples at 44.1 kHz", 44100},  {"samples at 48 kHz", 48000}};
    const char *best = NULL;
    double least = 0.2 * (double)frames;

    for (size_t i = 0; i < sizeof units / sizeof *units; i++) {
        double end = units[i].a_second > 0 ? latest / units[i].a_second / period : latest;

        if (fabs(end - (double)frames) < least) {
            least = fabs(end - (double)frames);
            best = units[i].name;
        }
    }
    return best;
}

/* Where labels and features differ too much in length for a wrong dimension or frame period to
 * explain, and another unit of time would, this replaces the message by one about the labels. */
static void blame_unit(const char *features, size_t frames, size_t labelled,
                       const ctc_corpus *corpus, uint32_t utterance, ctc_env *env)
{
    double period = corpus->schema->frame_period;
    ctc_labels *labels;
    const char *unit;

    if (frames == 0 || (labelled < GROSS_RATIO * frames && frames < GROSS_RATIO * labelled) ||
        ctc__corpus_labels(&labels, corpus, corpus->first + utterance, env) != CTC_OK)
        return;
    unit = fitting_unit(labels->latest, frames, period);
    if (unit)
        ctc__set_message(env,
                         "%s:%u: the times seem to be %s: they end at %.10g, and %s lasts %g s. "
                         "Write them in seconds or in HTK's units of 100 ns",
                         labels->path, labels->items[labels->count - 1].line, unit, labels->latest,
                         features, (double)frames * period);
    ctc_labels_free(labels);
}

static void cut_off(ctc__transcript *transcript, size_t states, uint32_t frames)
{
    for (size_t i = 0; i < transcript->phones * states; i++) {
        transcript->starts[i] = CTC_MIN(transcript->starts[i], frames);
        transcript->durations[i] =
            CTC_MIN(transcript->durations[i], frames - transcript->starts[i]);
    }
    transcript->end = frames;
}

static ctc_status name_file(ctc__buffer *path, const ctc_corpus *corpus, uint32_t stream,
                            uint32_t utterance)
{
    const ctc__feature_source *source = &corpus->sources[stream];

    path->size = 0;
    ctc__buffer_printf(path, "%s/%s.%s", source->folder, ctc_corpus_name(corpus, utterance),
                       source->extension);
    return path->status;
}

ctc_status ctc__speech_read(ctc__speech *speech, ctc__transcript *transcript,
                            const ctc_corpus *corpus, uint32_t utterance, ctc_env *env)
{
    feature_file file = {{.env = env}};
    ctc_status status = CTC_OK;
    size_t shortest = transcript->end;

    *speech = (ctc__speech){corpus->schema};
    for (uint32_t s = 0; s < corpus->schema->stream_count && status == CTC_OK; s++) {
        if (!corpus->sources[s].folder)
            continue;
        status = name_file(&file.path, corpus, s, utterance);
        if (status == CTC_OK)
            status = read_signal(&speech->signals[s], &file, corpus, s, transcript->end, env);
        if (status == CTC_EFORMAT)
            blame_unit(file.path.data, speech->signals[s].frames, transcript->end, corpus,
                       utterance, env);
        shortest = CTC_MIN(shortest, speech->signals[s].frames);
        if (speech->signals[s].frames >
            (size_t)transcript->end + CTC_MAX(corpus->options.slack, (uint32_t)CTC__USUAL_SURPLUS))
            transcript->surplus = speech->signals[s].frames - transcript->end;
    }
    ctc__free(file.path.data);
    ctc__free(file.bytes);
    if (status == CTC_OK && shortest < transcript->end)
        cut_off(transcript, corpus->schema->states, (uint32_t)shortest);
    return status;
}

static ctc_status common_length(uint32_t *frames, const ctc__speech *speech, uint32_t slack,
                                ctc_env *env)
{
    const ctc__signal *signals = speech->signals, *shortest = NULL, *longest = NULL;

    for (const ctc__signal *own = signals; own < signals + speech->schema->stream_count; own++) {
        if (own->values && (!shortest || own->frames < shortest->frames))
            shortest = own;
        if (own->values && (!longest || own->frames > longest->frames))
            longest = own;
    }
    if (!shortest)
        return ctc__fail(env, CTC_EINVAL, "no stream has features");
    if (longest->frames - shortest->frames > CTC_MAX(slack, (uint32_t)CTC__USUAL_SURPLUS))
        return ctc__fail(env, CTC_EFORMAT,
                         "%s has %zu frames but %s has %zu; a file is cut short, or a dimension is "
                         "wrong",
                         speech->schema->streams[longest - signals].name, longest->frames,
                         speech->schema->streams[shortest - signals].name, shortest->frames);
    if (shortest->frames >= INT32_MAX)
        return ctc__fail(env, CTC_ELIMIT, "more than %d frames", INT32_MAX - 1);
    *frames = (uint32_t)shortest->frames;
    return CTC_OK;
}

ctc_status ctc__speech_read_all(ctc__speech *speech, uint32_t *frames, const ctc_corpus *corpus,
                                uint32_t utterance, ctc_env *env)
{
    feature_file file = {{.env = env}};
    ctc_status status = CTC_OK;

    *speech = (ctc__speech){corpus->schema};
    for (uint32_t s = 0; s < corpus->schema->stream_count && status == CTC_OK; s++)
        if (corpus->sources[s].folder &&
            (status = name_file(&file.path, corpus, s, utterance)) == CTC_OK)
            status = read_signal(&speech->signals[s], &file, corpus, s, ANY_LENGTH, env);
    ctc__free(file.path.data);
    ctc__free(file.bytes);
    return status == CTC_OK ? common_length(frames, speech, corpus->options.slack, env) : status;
}

void ctc__speech_free(ctc__speech *speech)
{
    for (uint32_t s = 0; s < CTC_MAX_STREAMS; s++)
        ctc__free((void *)speech->signals[s].values);
    ctc__free(speech->scratch);
}

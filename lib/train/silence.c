#include "train/silence.h"

enum {
    EDGE_FRAMES = 4, /* that show what silence is like */
    NOISE_RATIO = 4 /* a noise is part of the silence if so many times as much silence follows it */
};

/* Of the squared distance at which speech usually lies from the edge. */
#define SILENT_SHARE 0.25

/* The static features, counted from one end. */
typedef struct edge {
    const float *first;
    ptrdiff_t step;
    uint32_t dimension;
} edge;

static double distance(const edge *from, uint32_t t)
{
    double sum = 0;

    for (uint32_t i = 0; i < from->dimension; i++) {
        double gap = from->first[t * from->step + i];

        for (int k = 0; k < EDGE_FRAMES; k++)
            gap -= from->first[k * from->step + i] / (double)EDGE_FRAMES;
        sum += gap * gap;
    }
    return sum;
}

static double mean_distance_above(const edge *from, uint32_t frames, double least)
{
    double sum = 0, count = 0;

    for (uint32_t t = 0; t < frames; t++) {
        const double own = distance(from, t);

        sum += own >= least ? own : 0;
        count += own >= least;
    }
    return sum / CTC_MAX(count, 1);
}

static uint32_t count_silent(const edge *from, uint32_t frames)
{
    /* The frames beyond the mean distance are speech, however little of it there is. */
    const double limit =
        SILENT_SHARE * mean_distance_above(from, frames, mean_distance_above(from, frames, 0));
    int64_t balance = 0, best = 0;
    uint32_t count = 0;

    for (uint32_t t = 0; t < frames; t++) {
        balance += distance(from, t) > limit ? -NOISE_RATIO : 1;
        if (balance > best) {
            best = balance;
            count = t + 1;
        }
    }
    return count;
}

uint32_t ctc__edge_silence(const ctc__speech *speech, uint32_t frames, bool from_the_end)
{
    for (uint32_t s = 0; s < speech->schema->stream_count && frames >= EDGE_FRAMES; s++) {
        const ctc__stream *stream = &speech->schema->streams[s];
        const ctc__signal *signal = &speech->signals[s];
        const ptrdiff_t columns = signal->windowed ? stream->shape.width : stream->dimension;

        if (stream->kind == CTC_STREAM_PLAIN && signal->values)
            return count_silent(
                &(edge){signal->values + (from_the_end ? (frames - 1) * columns : 0),
                        from_the_end ? -columns : columns, stream->dimension},
                frames);
    }
    return 0;
}

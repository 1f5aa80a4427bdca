/* A budget in megabytes for a model's htsvoice, spent where it gains most over all the trees.
 *
 * Each tree offers a curve of log likelihood against leaves: outer validation's, or else the sum of
 * its splits' gains. Leaves go to whichever tree gains most for each byte. A megabyte is 10^6
 * bytes. */
#ifndef CTC_CLUSTER_VOICE_SIZE_H
#define CTC_CLUSTER_VOICE_SIZE_H

#include "model/model.h"

/* The most leaves that the budget could buy for one tree of this stream. */
uint32_t ctc__affordable_leaves(const ctc__stream *stream, double megabytes);

/* Cuts the trees to the budget, and sooner where a megabyte would gain less than `least_gain` nats
 * a frame. Each tree keeps a leaf in any case. */
ctc_status ctc__fit_voice(ctc_model *model, double megabytes, double least_gain, ctc_env *env);

#endif

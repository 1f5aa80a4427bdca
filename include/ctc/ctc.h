/* libctc: decision-tree context clustering of HMM states. env.h has the API's conventions. */
#ifndef CTC_CTC_H
#define CTC_CTC_H

#include <ctc/align.h>
#include <ctc/cluster.h>
#include <ctc/corpus.h>
#include <ctc/criterion.h>
#include <ctc/derive.h>
#include <ctc/env.h>
#include <ctc/factorize.h>
#include <ctc/file.h>
#include <ctc/generate.h>
#include <ctc/hhed.h>
#include <ctc/kaldi.h>
#include <ctc/kernel.h>
#include <ctc/labels.h>
#include <ctc/lint.h>
#include <ctc/measure.h>
#include <ctc/mmf.h>
#include <ctc/model.h>
#include <ctc/model_file.h>
#include <ctc/outlier.h>
#include <ctc/questions.h>
#include <ctc/refine.h>
#include <ctc/schema.h>
#include <ctc/score.h>
#include <ctc/stats.h>
#include <ctc/stats_file.h>
#include <ctc/train.h>
#include <ctc/tree.h>
#include <ctc/tree_file.h>
#include <ctc/voice.h>

#endif

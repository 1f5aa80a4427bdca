"""Training: from features and labels, with or without times, to a model."""
from __future__ import annotations

import contextlib
import ctypes
import os

from . import _abi
from ._call import Job
from ._convert import Names, Path, c_path, sized
from ._library import lib
from .alignment import Alignment, as_model
from .clustering import KEEP, ClusterOptions, options_with
from .corpus import Corpus
from .criterion import Criterion
from .env import Progress
from .model import Model
from .outliers import Outliers
from .questions import Questions, as_questions
from .stats import Stats
from .voice import Voice


def train(corpus: Corpus, questions: Questions | Path | None = None,
          options: ClusterOptions | None = None, *,
          start: Model | Voice | None = None, checkpoint: Path | None = None,
          save_table: Path | None = None, save_labels: Path | None = None,
          report: Path | None = None, substring: bool = False, threads: int | None = None,
          progress: Progress = None,
          criterion: str | Criterion = KEEP, mdl_factor: float | None = KEEP,
          threshold: float | None = KEEP, tau: float | None = KEEP, occupancy_tau: bool = KEEP,
          stop: str | None = KEEP, only: Names = KEEP, max_leaves: int | None = KEEP,
          max_stream_leaves: int | None = KEEP, max_megabytes: float | None = KEEP,
          min_frames: float | None = KEEP, min_phones: float | None = KEEP,
          variance_floor: float | None = KEEP, outer_folds: int | None = KEEP, one_se: bool = KEEP,
          reestimated: bool = KEEP, extend: bool = KEEP, outliers: Outliers | bool | str = KEEP,
          outlier_level: int | None = KEEP, outlier_cutoff: float | None = KEEP,
          outlier_support: float | None = KEEP, outlier_dimensions: int | None = KEEP,
          outlier_unconfirmed: bool = KEEP, outlier_seed: int | None = KEEP,
          outlier_trees: Names = KEEP, min_occupancy: float | None = KEEP,
          min_duration_occupancy: float | None = KEEP, one_standard_error: bool = KEEP) -> Model:
    """Aligns and clusters by turns, as `ctc train` does. Each pass is logged, and each utterance
    that is left out draws a warning.

    options, and the keywords from `criterion` on, which change it: for the last clustering.
    start: makes the first alignment; by default the labels' times do, or else it starts flat.
    checkpoint: a file from which an interrupted call goes on. It is removed at the end.
    save_table, save_labels, report: where to write the last table, the last alignment, and the
        ranking of utterances and phones by fit.
    """
    options = options_with(options, locals())
    job, model = Job(threads, progress), Model._empty()
    stats, alignment = Stats._empty(), Alignment._empty()
    first = None if start is None else as_model(start)
    settings = sized(_abi.ctc_train_options, checkpoint=c_path(checkpoint),
                     cluster=ctypes.pointer(options._struct(job)),
                     start=None if first is None else first._pointer)
    job.run(lib.ctc_train, model, None if save_table is None else stats, alignment, corpus,
            None if questions is None else as_questions(questions, substring), settings)
    if save_table is not None:
        stats.save(save_table)
    if save_labels is not None:
        alignment.save(save_labels)
    if report is not None:
        alignment.save_report(report)
    if checkpoint is not None:
        with contextlib.suppress(FileNotFoundError):
            os.remove(checkpoint)
    return model

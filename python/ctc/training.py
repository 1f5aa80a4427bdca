"""Training: from features and labels, with or without times, to a model."""
from __future__ import annotations

import contextlib
import ctypes
import os
from typing import Any

from . import _abi
from ._call import Job
from ._convert import Path, c_path, sized
from ._library import lib
from .alignment import Alignment, as_model
from .clustering import ClusterOptions, options_with
from .corpus import Corpus
from .env import Progress
from .model import Model
from .questions import Questions, as_questions
from .stats import Stats
from .voice import Voice


def train(corpus: Corpus, questions: Questions | Path | None = None,
          options: ClusterOptions | None = None, *,
          start: Model | Voice | None = None, checkpoint: Path | None = None,
          save_table: Path | None = None, save_labels: Path | None = None,
          report: Path | None = None, substring: bool = False, threads: int | None = None,
          progress: Progress = None, **changes: Any) -> Model:
    """Aligns and clusters by turns, as `ctc train` does. Each pass is logged, and each utterance
    that is left out draws a warning.

    options, and any keywords of `cluster`: for the last clustering.
    start: makes the first alignment; by default the labels' times do, or else it starts flat.
    checkpoint: a file from which an interrupted call goes on. It is removed at the end.
    save_table, save_labels, report: where to write the last table, the last alignment, and the
        ranking of utterances and phones by fit.
    """
    job, model = Job(threads, progress), Model._empty()
    stats, alignment = Stats._empty(), Alignment._empty()
    first = None if start is None else as_model(start)
    settings = sized(_abi.ctc_train_options, checkpoint=c_path(checkpoint),
                     cluster=ctypes.pointer(options_with(options, changes)._struct(job)),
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

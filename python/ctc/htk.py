"""HTS's model sets (MMFs), and HHEd's clustering commands."""
from __future__ import annotations

import os
from typing import Iterable

from . import _abi
from ._call import run
from ._convert import Names, Path, c_path, c_strings, joined, sized
from ._library import lib
from .clustering import KEEP, ClusterOptions, cluster, options_with
from .criterion import Criterion
from .env import Progress
from .model import Model
from .outliers import Outliers
from .questions import Questions
from .stats import Stats
from .voice import Voice


def _dumps(paths: Path | Iterable[Path] | None) -> bytes | None:
    if paths is None or isinstance(paths, (str, os.PathLike)):
        return c_path(paths)
    return b",".join(map(os.fsencode, paths))


def load_mmf(model_list: Path, models: Path, occupancy: Path | None = None, *,
             dumps: Path | Iterable[Path] | None = None, durations: Path | None = None,
             duration_dumps: Path | Iterable[Path] | None = None, streams: Names = None,
             folds: int | None = None, fold_field: str | None = None,
             frame_period: float | None = None) -> Stats:
    """A table from an untied model set as HERest leaves it.

    occupancy: its stats file, which is not needed with dumps.
    dumps: those that `models` was re-estimated from, or a pattern; each is a fold.
    durations: the MMF of the duration models.
    streams: names for the feature types; by default mgc, lf0 and bap.
    folds, fold_field: with no dumps, folds are drawn from the label field that this text starts.
    """
    return Stats._made_by(lib.ctc_stats_load_mmf, sized(
        _abi.ctc_mmf_input, list=c_path(model_list), models=c_path(models),
        occupancy=c_path(occupancy), dumps=_dumps(dumps), durations=c_path(durations),
        duration_dumps=_dumps(duration_dumps), streams=joined(streams), folds=folds,
        fold_field=fold_field, frame_period=frame_period))


def save_mmf(folder: Path, stats: Stats, model: Model | None = None, *, binary: bool = False,
             natural_order: bool = False) -> None:
    """Writes a model for each of the table's contexts: untied, or tied by `model`."""
    flags = ((_abi.CTC_MMF_BINARY if binary else 0)
             | (_abi.CTC_MMF_NATURAL_ORDER if natural_order else 0))
    if model is None:
        run(lib.ctc_stats_save_mmf, stats, c_path(folder), flags)
    else:
        run(lib.ctc_model_save_mmf, model, stats, c_path(folder), flags)


def recluster(voice: Voice | Path, stats: Stats, questions: Questions | Path | None = None,
              *, options: ClusterOptions | None = None, substring: bool = False,
              threads: int | None = None, progress: Progress = None,
              criterion: str | Criterion = KEEP, mdl_factor: float | None = KEEP,
              threshold: float | None = KEEP, tau: float | None = KEEP, occupancy_tau: bool = KEEP,
              stop: str | None = KEEP, only: Names = KEEP, max_leaves: int | None = KEEP,
              max_stream_leaves: int | None = KEEP, max_megabytes: float | None = KEEP,
              min_frames: float | None = KEEP, min_phones: float | None = KEEP,
              variance_floor: float | None = KEEP, outer_folds: int | None = KEEP,
              one_se: bool = KEEP, reestimated: bool = KEEP, extend: bool = KEEP,
              outliers: Outliers | bool | str = KEEP, outlier_level: int | None = KEEP,
              outlier_cutoff: float | None = KEEP, outlier_support: float | None = KEEP,
              outlier_dimensions: int | None = KEEP, outlier_unconfirmed: bool = KEEP,
              outlier_seed: int | None = KEEP, outlier_trees: Names = KEEP,
              min_occupancy: float | None = KEEP, min_duration_occupancy: float | None = KEEP,
              one_standard_error: bool = KEEP) -> Voice:
    """The last step of a recipe: its voice with new trees, whose leaves nothing re-estimates.

    stats: its last untied models, from `load_mmf`. The options are those of `cluster`.
    """
    options = options_with(options, locals())
    like = voice if isinstance(voice, Voice) else Voice.load(voice)
    model = cluster(stats, questions, options, substring=substring, threads=threads,
                    progress=progress)
    return Voice._made_by(lib.ctc_voice_new_like, model, like)


def hhed(*arguments: Path | float, threads: int | None = None, progress: Progress = None) -> None:
    """Does what `HHEd ARGUMENTS...` does, and logs its trace. UnsupportedError means that the job
    needs HHEd itself."""
    words = c_strings(str(word) if isinstance(word, (int, float)) else os.fsencode(word)
                      for word in arguments)
    run(lib.ctc_hhed, words, len(words), threads=threads, progress=progress)

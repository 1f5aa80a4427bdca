"""Clustering on Dask. Workers accumulate shards of a corpus and hand on each tree's part of their
tables, so no task needs the whole. Every task can be redone, so a lost worker loses nothing."""
from __future__ import annotations

import dataclasses
import functools
import math
import uuid
from typing import Any, Callable

import dask

from . import clustering
from ._call import notify
from ._convert import Names, Path
from .alignment import align_accumulate, as_model
from .clustering import KEEP, ClusterOptions, options_with
from .corpus import Corpus
from .criterion import Criterion
from .env import settings
from .errors import InvalidError
from .model import Model
from .outliers import Outliers
from .questions import Questions, as_questions
from .schema import Schema
from .stats import Stats
from .voice import Voice

__all__ = ["cluster", "plan"]

_UTTERANCES_A_SHARD = 100
_MOST_SHARDS = 256


def cluster(corpus: Corpus, questions: Questions | Path, options: ClusterOptions | None = None, *,
            client: Any = None, shards: int | None = None, threads: int = 1,
            substring: bool = False, model: Model | Voice | None = None,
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
            one_standard_error: bool = KEEP) -> Model:
    """What ctc.cluster(corpus.accumulate(), ...) gives, up to rounding in the sums.

    client: a distributed.Client; by default Dask's current scheduler. Its workers must see the
        corpus at the same paths.
    shards: by default one for each hundred utterances, and at most 256.
    threads: for each task.
    model: a Model or Voice that aligns each shard by forward-backward, which makes this one round
        of training. The labels then need no times.
    """
    work = plan(corpus, questions, options_with(options, locals()), shards=shards, threads=threads,
                substring=substring, model=model)
    built, warnings = work.compute() if client is None else client.compute(work).result()
    for text in warnings:
        notify("warning", text)
    return built


def plan(corpus: Corpus, questions: Questions | Path, options: ClusterOptions | None = None, *,
         shards: int | None = None, threads: int = 1, substring: bool = False,
         model: Model | Voice | None = None,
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
         min_duration_occupancy: float | None = KEEP, one_standard_error: bool = KEEP) -> Any:
    """The work of `cluster` as a dask.delayed, which gives the model and a list of warnings."""
    options = options_with(options, locals())
    options._check()
    if shards is None:
        shards = min(math.ceil(len(corpus) / _UTTERANCES_A_SHARD), _MOST_SHARDS)
    if not 1 <= shards <= len(corpus):
        raise ValueError(f"shards must be from 1 to {len(corpus)}, not {shards}")
    units = _units(corpus.schema, options)
    shared = dask.delayed(as_questions(questions, substring), traverse=False)
    # As bytes in each task: with an input of their own, a lost shard could leave Dask waiting.
    aligner = None if model is None else bytes(as_model(model).to_bytes())
    tables = [_task(_accumulate, corpus, aligner, shard, shards, units, threads)()
              for shard in range(shards)]
    trees = []
    for unit in units:
        parts = [_follow("_part", _task(_part, unit), table) for table in tables]
        build = _task(_build, dataclasses.replace(options, only=unit), threads)
        trees.append(_follow("_build", build, shared, *parts))
    return _task(_gather)(*trees)


def _task(function: Callable[..., Any], *fixed: Any) -> Any:
    """Dask would take dataclasses and lists apart if they were the task's own arguments."""
    task = functools.partial(function, *fixed)
    return dask.delayed(functools.update_wrapper(task, function, ["__name__"], []), pure=False)


def _follow(name: str, task: Any, *inputs: Any) -> Any:
    """Puts a task in a group of its own. Dask takes a large group with few inputs for roots: it
    runs them far from their inputs, and in 2022.12 waits for ever if one of those is lost."""
    return task(*inputs, dask_key_name=(f"{name}-{uuid.uuid4().hex}", 0))


def _chosen_trees(schema: Schema, only: Names) -> list[str]:
    """Has the library read the list, by loading that part of an empty table."""
    def present(name: str) -> bool:
        try:
            Stats.from_bytes(part, name)
        except InvalidError:
            return False
        return True

    part = Stats.from_bytes(Stats(schema).to_bytes(), only).to_bytes()
    return list(filter(present, schema.tree_names))


def _units(schema: Schema, options: ClusterOptions) -> list[str]:
    """The trees of each task: one, unless trees share a budget."""
    names = _chosen_trees(schema, options.only)
    if options.max_megabytes:
        return [",".join(names)]
    if not options.max_stream_leaves:
        return names
    return list(filter(None, (",".join(name for name in stream.tree_names if name in names)
                              for stream in schema)))


def _keeping_warnings(warnings: list[str], threads: int) -> Any:
    def notice(kind: str, text: str) -> None:
        if kind == "warning":
            warnings.append(text)

    return settings(threads=threads, notices=notice)


def _accumulate(corpus: Corpus, aligner: bytes | None, shard: int, shards: int, units: list[str],
                threads: int) -> dict[str, tuple[bytearray, list[str]]]:
    warnings: list[str] = []
    with _keeping_warnings(warnings, threads):
        part = corpus.shard(shard, shards)
        table = (part.accumulate() if aligner is None
                 else align_accumulate(Model.from_bytes(aligner), part)[0]).to_bytes()
        return {unit: (Stats.from_bytes(table, unit).to_bytes(), warnings) for unit in units}


def _part(unit: str, table: dict[str, tuple[bytearray, list[str]]]) -> tuple[bytearray, list[str]]:
    return table[unit]


def _build(options: ClusterOptions, threads: int, questions: Questions,
           *parts: tuple[bytearray, list[str]]) -> tuple[Model, list[str]]:
    """Adds the parts in the list's order, so that scheduling cannot change the result."""
    warnings = [text for _, texts in parts for text in texts]
    with _keeping_warnings(warnings, threads):
        stats = Stats.from_bytes(parts[0][0])
        for part, _ in parts[1:]:
            stats += Stats.from_bytes(part)
        return clustering.cluster(stats, questions, options), warnings


def _gather(*parts: tuple[Model, list[str]]) -> tuple[Model, list[str]]:
    warnings = dict.fromkeys(text for _, texts in parts for text in texts)
    return Model.merge(*(model for model, _ in parts)), list(warnings)

"""Generating trajectories, and measuring how far they lie from natural speech."""
from __future__ import annotations

import dataclasses
from typing import Iterable

import numpy as np
from numpy.typing import ArrayLike

from . import _abi
from ._call import run
from ._convert import Floats, Indices, Names, array, c_strings, defaults, joined, sized
from ._library import lib
from .corpus import Corpus
from .env import Progress
from .errors import InvalidError, LimitError
from .model import Model
from .schema import Schema
from .voice import Voice


def mlpg(means: ArrayLike, variances: ArrayLike, schema: Schema, stream: str | int = 0, *,
         voiced: ArrayLike | None = None) -> Floats:
    """The likeliest statics (frames x dimension) under Gaussians of full vectors (frames x width).
    One row of variances serves for all frames. An unvoiced frame comes out as UNVOICED."""
    info = schema[stream]
    means = array(means, np.float64, (None, info.width), "means")
    if np.shape(variances) in ((), (info.width,)):
        variances = np.broadcast_to(array(variances, np.float64, (None,), "variances"), means.shape)
    variances = array(variances, np.float64, means.shape, "variances")
    if voiced is not None:
        voiced = array(voiced, np.bool_, (len(means),), "voiced").view(np.uint8)
    trajectory = np.empty((len(means), info.dimension), np.float32)
    run(lib.ctc_mlpg, trajectory, schema, info.index, means, variances, voiced, len(means))
    return trajectory


def generate_durations(model: Model | Voice, labels: Iterable[str],
                       ends: ArrayLike | None = None) -> Indices:
    """The frames in each state of each phone: phones x states. Given the frame at which each phone
    `ends`, its frames are shared out as `hts_engine -vp` does."""
    model, texts = model._model if isinstance(model, Voice) else model, c_strings(labels)
    durations = np.empty((len(texts), model.schema.states), np.uint32)
    if ends is None:
        run(lib.ctc_generate_durations, durations, model, texts, len(texts))
    else:
        run(lib.ctc_fit_durations, durations, model, texts,
            array(ends, np.uint32, (len(texts),), "ends"), len(texts))
    return durations.astype(np.intp)


def generate(model: Model | Voice, stream: str | int, labels: Iterable[str],
             durations: ArrayLike | None = None, *, gv: bool = False) -> Floats:
    """One utterance's statics, from a label a phone, at these durations or the model's own. `gv`
    uses a Voice's global variance for the stream, as hts_engine does."""
    voice, model = (model, model._model) if isinstance(model, Voice) else (None, model)
    info = model.schema[stream]
    if gv and not (voice and voice.has_gv(stream)):
        raise InvalidError(f"{info.name} has no global variance; Voice.estimate_gv gives it one")
    labels = labels if isinstance(labels, str) else list(labels)
    texts = c_strings(labels)
    durations = array(generate_durations(model, labels) if durations is None else durations,
                      np.uint32, (len(texts), model.schema.states), "durations")
    frames = int(durations.sum(dtype=np.uint64))
    if frames > _abi.CTC_MAX_GENERATED_FRAMES:
        raise LimitError(f"{frames} frames are more than {_abi.CTC_MAX_GENERATED_FRAMES}")
    trajectory = np.empty((frames, info.dimension), np.float32)
    function, source = (lib.ctc_voice_generate, voice) if gv else (lib.ctc_generate, model)
    run(function, trajectory, frames, source, info.index, texts, durations, len(texts))
    return trajectory


@dataclasses.dataclass(frozen=True, repr=False)
class Measures:
    """A figure is None if it does not apply to the stream, or had nothing to be measured on."""

    utterances: int
    count: float  # frames outside pauses, or phones for durations
    rmse: float | None
    nmse: float | None
    mcd: float | None  # mel-cepstral distortion in dB
    lsd: float | None  # log spectral distance in dB
    voicing_error: float | None
    f0_rmse_hz: float | None
    f0_rmse_cents: float | None
    phone_duration_rmse: float | None  # in seconds
    state_duration_rmse: float | None

    def __repr__(self) -> str:
        figures = (f"{name}={value:g}" for name, value in vars(self).items() if value is not None)
        return f"Measures({', '.join(figures)})"


def measure(model: Model, stream: str | int, corpus: Corpus, *,
            pauses: Names = _abi.CTC_DEFAULT_PAUSES, alpha: float | None = None,
            threads: int | None = None, progress: Progress = None) -> Measures:
    """Generates each utterance at its own alignment and compares it with the natural one.
    `pauses` are patterns of phones to leave out, and `alpha` is the all-pass constant."""
    options = defaults(lib.ctc_measure_options_init, pauses=joined(pauses) or "", alpha=alpha)
    info = sized(_abi.ctc_measure_info)
    run(lib.ctc_model_measure, info, model, model.schema[stream].index, corpus, options,
        threads=threads, progress=progress)
    figures = (getattr(info, field.name) for field in dataclasses.fields(Measures)[2:])
    return Measures(info.utterances, info.count, *(None if x < 0 else x for x in figures))

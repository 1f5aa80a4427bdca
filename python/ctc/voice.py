"""Voices: what hts_engine needs to speak, and its .htsvoice file."""
from __future__ import annotations

import functools
import pathlib
import tempfile
from typing import Any, Iterable

import numpy as np

from ._call import Handle, get, run
from ._convert import Path, c_path
from ._library import lib
from .corpus import Corpus
from .env import settings
from .model import Model

# The options of `ctc export` whose header keys have other names.
_KEYS = {"sample_rate": "sampling_frequency", "log_gain": "ln_gain", "streams": "stream_type",
         "gv_off": "gv_off_context", "label_format": "fullcontext_format"}


class Voice(Handle):
    """A model's durations and streams. sample_rate is in Hz, and alpha is the spectrum's all-pass
    constant."""

    _free = lib.ctc_voice_free

    def __init__(self, model: Model, sample_rate: int, alpha: float):
        run(lib.ctc_voice_new, self, model, sample_rate, float(alpha))

    @classmethod
    def load(cls, path: Path) -> Voice:
        return cls._made_by(lib.ctc_voice_load, c_path(path))

    def save(self, path: Path) -> None:
        """Refuses a voice that hts_engine would reject or misread, and warns of each question
        that RHVoice would."""
        run(lib.ctc_voice_save, self, c_path(path))

    def to_model(self) -> Model:
        """Its trees and Gaussians. A voice has no occupancies or gains, so these are 0."""
        return Model._made_by(lib.ctc_voice_to_model, self)

    @functools.cached_property
    def _model(self) -> Model:
        return self.to_model()

    def has_gv(self, stream: str | int) -> bool:
        """Whether the stream has global variance."""
        return bool(get(lib.ctc_voice_has_gv, self, self._model.schema[stream].index))

    def set(self, **header: str | float | Iterable[str]) -> None:
        """Changes the file's header: sampling_frequency, alpha, gamma, ln_gain, stream_type,
        use_gv, gv_off_context, comment, fullcontext_format or fullcontext_version. `ctc export`'s
        names work too: sample_rate, log_gain, streams, gv_off and label_format."""
        for key, value in header.items():
            if isinstance(value, (bool, np.bool_)):
                value = int(value)
            elif isinstance(value, Iterable) and not isinstance(value, str):
                value = ",".join(value)
            vars(self).pop("_model", None)
            run(lib.ctc_voice_set, self, _KEYS.get(key, key).upper(), str(value), changes=self)

    def estimate_gv(self, corpus: Corpus) -> None:
        """Gives global variance to each stream for which the corpus has features."""
        run(lib.ctc_voice_estimate_gv, self, corpus, changes=self)

    def __reduce__(self) -> tuple[Any, ...]:
        with tempfile.TemporaryDirectory() as folder, settings(notices=lambda kind, text: None):
            path = pathlib.Path(folder, "pickled.htsvoice")
            self.save(path)
            return _from_bytes, (path.read_bytes(),)

    def __repr__(self) -> str:
        return f"<ctc.Voice: {', '.join(stream.name for stream in self.to_model().schema)}>"


def _from_bytes(data: bytes) -> Voice:
    with tempfile.NamedTemporaryFile(suffix=".htsvoice") as file:
        file.write(data)
        file.flush()
        return Voice.load(file.name)

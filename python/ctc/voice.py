"""Voices: what hts_engine needs to speak, and its .htsvoice file."""
from __future__ import annotations

import pathlib
import tempfile
from typing import Any, Iterable

from ._call import Handle, run
from ._convert import Path, c_path
from ._library import lib
from .corpus import Corpus
from .model import Model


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
        """Refuses a voice that hts_engine would reject or misread."""
        run(lib.ctc_voice_save, self, c_path(path))

    def to_model(self) -> Model:
        """Its trees and Gaussians. A voice has no occupancies or gains, so these are 0."""
        return Model._made_by(lib.ctc_voice_to_model, self)

    def set(self, **header: str | float | Iterable[str]) -> None:
        """Changes the file's header: sampling_frequency, alpha, gamma, ln_gain, stream_type,
        use_gv, gv_off_context, comment, fullcontext_format or fullcontext_version."""
        for key, value in header.items():
            if isinstance(value, bool):
                value = int(value)
            elif isinstance(value, Iterable) and not isinstance(value, str):
                value = ",".join(value)
            run(lib.ctc_voice_set, self, key.upper(), str(value), changes=self)

    def estimate_gv(self, corpus: Corpus) -> None:
        """Gives global variance to each stream for which the corpus has features."""
        run(lib.ctc_voice_estimate_gv, self, corpus, changes=self)

    def __reduce__(self) -> tuple[Any, ...]:
        with tempfile.TemporaryDirectory() as folder:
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

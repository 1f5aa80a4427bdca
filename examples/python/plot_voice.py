"""From features and labels with no times to a voice, with plots of what it learnt.

    python3 plot_voice.py OUTPUT [CORPUS]

CORPUS is laid out as examples/data is. OUTPUT gets voice.htsvoice, report.html and voice.png.
"""
import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure  # type: ignore[import]
from numpy.typing import NDArray

import ctc

SAMPLE_RATE, ALPHA, FRAME_PERIOD = 16000, 0.42, 0.005
STREAMS = [ctc.Stream("mgc", 40), ctc.Stream("lf0", 1, "msd")]


def spectrogram(mgc: NDArray[np.float32]) -> NDArray[np.float64]:
    """Frequencies x frames, in dB. A mel-cepstrum is a cosine series on a warped frequency axis."""
    linear = np.linspace(0, np.pi, 257)
    warped = linear + 2 * np.arctan2(ALPHA * np.sin(linear), 1 - ALPHA * np.cos(linear))
    return 20 / np.log(10) * np.cos(np.outer(warped, np.arange(mgc.shape[1]))) @ mgc.T


def hertz(lf0: NDArray[np.float32]) -> NDArray[np.float32]:
    return np.exp(np.where(lf0[:, 0] > ctc.UNVOICED / 2, lf0[:, 0], np.nan))


def plot(model: ctc.Model, sentence: ctc.Utterance, path: Path) -> None:
    """Draws a recording beside what the model generates at the same durations."""
    natural = {name: np.asarray(frames) for name, frames in sentence.statics.items()}
    generated = {name: ctc.generate(model, name, sentence.contexts, sentence.durations)
                 for name in natural}
    times = np.arange(sentence.frames) * FRAME_PERIOD
    loudest = spectrogram(natural["mgc"]).max()
    figure = Figure(figsize=(9, 9), layout="constrained")
    *spectra, pitch, sizes = figure.subplots(4)
    for axes, name, features in zip(spectra, ("Recorded", "Generated"), (natural, generated)):
        axes.imshow(spectrogram(features["mgc"]), origin="lower", aspect="auto", cmap="magma",
                    extent=(0, times[-1], 0, SAMPLE_RATE / 2000), vmin=loudest - 80, vmax=loudest)
        axes.set(title=f"{name}: {sentence.name}, which training never saw", ylabel="kHz")
        pitch.plot(times, hertz(features["lf0"]), label=name)
    pitch.set(xlabel="Seconds", ylabel="F0, Hz", xlim=(0, times[-1]))
    pitch.legend()

    curve = sorted(model["mgc:4"].curve, key=lambda point: point.leaves)
    leaves = [point.leaves for point in curve]
    sizes.semilogx(leaves, [point.training for point in curve], label="Training")
    sizes.semilogx(leaves, [point.validated for point in curve], label="Held out")
    sizes.axvline(model["mgc:4"].leaf_count, color="grey", linestyle=":", label="Chosen")
    sizes.set(xlabel="Leaves of the middle state's spectral tree", ylabel="Nats a frame")
    sizes.legend()
    figure.savefig(path)


def main(output: Path, data: Path = Path(__file__).resolve().parent.parent / "data") -> None:
    output.mkdir(parents=True, exist_ok=True)
    corpus = ctc.Corpus(data / "train.list", data / "plain", STREAMS, features=data)
    model = ctc.train(corpus)
    voice = ctc.Voice(model, SAMPLE_RATE, ALPHA)
    voice.estimate_gv(corpus)
    voice.save(output / "voice.htsvoice")

    # Held-out speech needs times before it can be scored, or drawn beside generated speech.
    unaligned = ctc.Corpus(data / "test.list", data / "plain", STREAMS, features=data)
    ctc.align(model, unaligned).save(output / "aligned")
    held_out = ctc.Corpus(data / "test.list", output / "aligned", STREAMS, features=data)
    print(f"Held-out mel-cepstral distortion: {ctc.measure(model, 'mgc', held_out).mcd:.2f} dB")
    model.save_report(output / "report.html", held_out.accumulate(), title="voice")
    plot(model, held_out[0], output / "voice.png")


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    main(*map(Path, sys.argv[1:]))

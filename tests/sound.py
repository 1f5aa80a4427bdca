"""Telling speech from silence, noise and a steady buzz."""
import wave

import numpy as np

RATE = 16000
WINDOW = 640


def assert_speech(path):
    with wave.open(str(path)) as file:
        assert (file.getframerate(), file.getsampwidth()) == (RATE, 2)
        samples = np.frombuffer(file.readframes(file.getnframes()), "<i2").astype(float)
    assert 2 < len(samples) / RATE < 12
    assert np.mean(np.abs(samples) >= 32767) < 0.01, "it clips"

    frames = samples[:len(samples) // WINDOW * WINDOW].reshape(-1, WINDOW)
    level = frames.std(axis=1)
    loud, quiet = np.percentile(level, [90, 10])
    assert loud > 300 and loud > 10 * quiet, "there are no vowels, or no pauses"

    # Loud frames are vowels, which repeat at a man's pitch: between 60 and 250 Hz.
    vowels = frames[level > loud / 2]
    correlation = np.fft.irfft(np.abs(np.fft.rfft(vowels, 2 * WINDOW)) ** 2)
    periodicity = correlation[:, RATE // 250:RATE // 60].max(axis=1) / correlation[:, 0]
    assert np.median(periodicity) > 0.4, "the vowels have no pitch"

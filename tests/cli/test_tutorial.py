"""doc/tutorial.md, run as it stands."""
import numpy as np
from documents import blocks, run_shell
from sound import assert_speech


def test_the_tutorial_ends_in_speech(build):
    printed = run_shell(blocks("tutorial.md", "sh"), build)
    assert "pass 1, flat start" in printed and "Worth a listen" in printed
    assert "mel-cepstral distortion" in printed and "warning" not in printed
    assert_speech("my-voice/sentence.wav")
    spectra, pitch = (np.fromfile(f"my-voice/{kind}/mine.{kind}", "<f4") for kind in ("mgc", "lf0"))
    assert abs(len(spectra) / 40 - len(pitch)) <= 1 and 0.3 < np.mean(pitch > 0) < 0.9

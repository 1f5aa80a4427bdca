"""doc/tutorial.md, run as it stands."""
from documents import blocks, run_shell
from sound import assert_speech


def test_the_tutorial_ends_in_speech(build):
    printed = run_shell(blocks("tutorial.md", "sh"), build)
    for shown in blocks("tutorial.md", "text"):
        assert shown in printed
    assert "mel-cepstral distortion" in printed and "warning" not in printed
    assert_speech("my-voice/sentence.wav")

"""`ctc score` against the corpus's own scorer, which shares no code with it."""
import json
import subprocess
from pathlib import Path

import pytest


def test_scores_agree_with_the_reference(ctc, shared, corpus):
    def options(names):
        return ["--labels", corpus / "lab", "--list", corpus / names,
                "--stream", f"mgc={corpus / 'mgc'}:40",
                "--stream", f"lf0={corpus / 'lf0'}:1:msd"]

    for name in ("train", "test"):
        ctc("accumulate", *options(f"{name}.list"), "-o", f"{name}.ctcs")
    ctc("cluster", "train.ctcs", "--questions", corpus / "questions.hed", "--criterion", "mdl",
        "-o", "voice.ctcm")
    Path("train.ctcs").unlink()
    ctc("export", "voice.ctcm", "--format", "htsvoice", "--sample-rate", 16000, "--alpha", 0.42,
        "-o", "voice.htsvoice")
    expected = json.loads(subprocess.check_output(
        [shared / "corpus" / "score-voice", "voice.htsvoice", corpus, corpus / "test.list"]))
    for arguments in (["voice.ctcm", "test.ctcs"], ["voice.htsvoice", *options("test.list")]):
        score = json.loads(ctc("score", *arguments, "--json").stdout)
        for stream, figures in expected.items():
            assert score[stream]["leaves"] == figures["leaves"]
            assert score[stream]["loglik"] == pytest.approx(figures["loglik"], abs=1e-6)
    assert score["mgc"]["mcd_db"] == pytest.approx(expected["mgc"]["mcd_db"], abs=1e-4)

"""On the sample speech, another system gives glibc's trees, and each opens the other's files."""
import json
import re
from pathlib import Path

import pytest


def trees(tool, model):
    folder = Path(f"{model}.trees")
    tool("export", model, "--format", "trees", "-o", folder)
    found = {path.name: path.read_text() for path in folder.iterdir()}
    assert any("QS " in text for text in found.values())
    return found


def numbers(tool, model):
    """Every number of the model, in order."""
    found = []
    json.loads(tool("export", model, "--format", "json", "-o", "/dev/stdout").stdout,
               parse_float=lambda text: found.append(float(text)))
    return found


@pytest.mark.parametrize("table_options, options", [
    ("", ""),
    ("", "--criterion mdl --simd baseline"),
    ("", "--criterion cvsmap --only mgc:3,lf0:3"),
    ("", "--criterion mdl --outliers mcd --only mgc:4"),
    ("--covariance block", "--criterion ml --max-leaves 4 --min-frames 200 --only mgc:4"),
], ids=["auto", "mdl", "cvsmap", "outliers", "blocks"])
def test_clustering(ctc, ported, sample, sample_corpus, table_options, options):
    for tool, name in (ctc, "here"), (ported, "there"):
        tool("accumulate", *sample_corpus("train.list"), *table_options.split(), "-o",
             f"{name}.ctcs")
    for tool, table, name in (ctc, "there", "here"), (ported, "here", "there"):
        tool("cluster", f"{table}.ctcs", "--questions", sample / "questions.hed", *options.split(),
             "-o", f"{name}.ctcm")
    assert trees(ctc, "there.ctcm") == trees(ported, "here.ctcm")
    assert numbers(ctc, "there.ctcm") == pytest.approx(numbers(ported, "here.ctcm"), 1e-6, 1e-8)


def test_training_with_no_times_and_no_questions(ctc, ported, sample, sample_corpus, sample_mdl):
    """Alignment works in single precision, and its passes magnify a difference in rounding. The
    baseline level has no fused operations, and so rounds alike however it was optimised."""
    def scores(tool, model):
        text = tool("score", model, sample_mdl / "test.ctcs").stdout
        return [float(number) for number in re.findall(rb"-?\d+\.\d+", text)]

    for tool, name in (ctc, "here"), (ported, "there"):
        tool("train", "--labels", sample / "plain", *sample_corpus("train.list")[2:], "--simd",
             "baseline", "-o", f"{name}.ctcm")
    assert trees(ctc, "there.ctcm") == trees(ported, "here.ctcm")
    theirs = scores(ctc, "there.ctcm")
    assert theirs and theirs == pytest.approx(scores(ported, "here.ctcm"), abs=0.01)


def test_one_model_gives_the_same_voice_and_text(ctc, ported, sample, sample_mdl):
    model = sample_mdl / "voice.ctcm"
    for command in (["export", model, "--sample-rate", 16000, "--alpha", 0.42, "-o", "/dev/stdout"],
                    ["score", model, sample_mdl / "test.ctcs"],
                    ["explain", model, "--labels", sample / "lab", "--only", "dur"]):
        assert ported(*command).stdout == ctc(*command).stdout != b""


def test_threads_change_no_byte(ported, sample, sample_mdl):
    for threads in 1, 5:
        ported("cluster", sample_mdl / "train.ctcs", "--questions", sample / "questions.hed",
               "--only", "mgc:3,lf0:3", "--threads", threads, "-o", threads)
    assert Path("1").read_bytes() == Path("5").read_bytes()

"""ctc factorize on the sample speech, with syllable stress as the weak context."""
import json
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

FORMS = ["mllr", "cmllr", "cat", "two-pass", "single"]


@pytest.fixture(scope="module")
def folder(ctc, sample, tmp_path_factory):
    path = tmp_path_factory.mktemp("factorize")
    (path / "weak.hed").write_text('QS "Stressed" {*/B:1-*}\n')
    ctc("accumulate", "--labels", sample / "lab", "--list", sample / "train.list", "--stream",
        f"mgc={sample}/mgc:40", "--stream", f"lf0={sample}/lf0:1:msd", "--covariance", "mgc=4",
        "-o", path / "train.ctcs")
    return path


@pytest.fixture
def factorize(ctc, sample, folder):
    return lambda *options, weak=folder / "weak.hed", **keywords: ctc(
        "factorize", folder / "train.ctcs", "--questions", sample / "questions.hed", "--weak", weak,
        "--criterion", "mdl", "-o", "model.ctcm", *options, **keywords)


def scores(ctc, model, folder):
    return json.loads(ctc("score", model, folder / "train.ctcs", "--json").stdout)


@pytest.mark.parametrize("form", FORMS)
def test_the_model_scores_explains_and_exports(ctc, factorize, sample, folder, form):
    report = factorize("--form", form, "--trace").stdout
    ctc("export", "model.ctcm", "--sample-rate", 16000, "--alpha", 0.42, "-o", "voice.htsvoice")
    saved, exported = scores(ctc, "model.ctcm", folder), scores(ctc, "voice.htsvoice", folder)
    assert float(re.search(r"^lf0:2 +\d+ +\d+ +\d+ +(\S+)", report, re.M)[1]) == pytest.approx(
        saved["lf0"]["by_state"][0], abs=1e-3)
    assert exported["lf0"]["loglik"] == pytest.approx(saved["lf0"]["loglik"], abs=1e-4)
    lost = saved["mgc"]["loglik"] - exported["mgc"]["loglik"]
    assert lost > 0.1 if form == "cmllr" else abs(lost) < 1e-4
    traces = [np.array(re.findall(r"update \d+: (\S+)", text), float)
              for text in re.split(r"update 0", report)[1:]]
    assert len(traces) == (10 if form in FORMS[:3] else 0)
    assert all(np.diff(trace).min() > -1e-5 for trace in traces)
    labels = [line.split()[2][:-3] for line in next((sample / "lab").iterdir()).open()][::5]
    assert "leaf lf0_s2_" in ctc("explain", "model.ctcm", labels[3]).stdout
    if shutil.which("hts_engine"):
        Path("in.lab").write_text("\n".join(labels))
        subprocess.run(["hts_engine", "-m", "voice.htsvoice", "-or", "out.raw", "in.lab"],
                       check=True)
        assert np.fromfile("out.raw", "<i2").std() > 100


@pytest.mark.parametrize("form", FORMS[:3])
def test_threads_change_nothing(factorize, form):
    models = set()
    for threads in (1, 3):
        factorize("--form", form, "--only", "mgc:3,mgc:4,lf0", "--threads", threads)
        models.add(Path("model.ctcm").read_bytes())
    assert len(models) == 1


def test_parts_merge_into_the_whole(ctc, factorize):
    for part in ("lf0", "dur"):
        factorize("--only", part)
        Path("model.ctcm").rename(f"{part}.ctcm")
    ctc("merge", "lf0.ctcm", "dur.ctcm", "-o", "merged.ctcm")
    factorize("--only", "lf0,dur")
    assert Path("merged.ctcm").read_bytes() == Path("model.ctcm").read_bytes()


def test_the_factorized_trees_can_be_chosen(factorize):
    result = factorize("--only", "lf0,dur", "--factorized", "lf0:3,dur", "--form", "cat",
                       "--estimate-weights")
    rows = result.stdout.partition("factors")[2].splitlines()[1:]
    assert [row.split()[0] for row in rows] == ["lf0:3", "dur"] and "weights" in rows[0]
    assert 'will not ask "C-Syl_Stress==1"' in result.stderr


@pytest.mark.parametrize("options, message", [
    ("--form cmllr --transform block", "blocks of 40 needs covariances"),
    ("--form mllr --estimate-weights", "only CAT has weights"),
    ("--iterations 0", "iterations"),
    ("--factorized pitch", "pitch"),
    ("--form mlr", "mlr")])
def test_refusals_leave_no_output(factorize, options, message):
    factorize(*options.split(), fails=message)
    assert not list(Path().iterdir())


def test_a_mark_that_no_label_has_is_refused(factorize):
    Path("absent.hed").write_text('QS "Emphasis" {*/K:1*}\n')
    factorize(weak="absent.hed", fails="do the labels carry the weak feature?")

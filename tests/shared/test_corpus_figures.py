"""The criteria on the whole corpus, against HHEd's and the reference program's figures."""
import json
import subprocess
from pathlib import Path

import pytest

FACTORS = ["mdl:0.5", "mdl:0.7", "mdl", "mdl:1.5", "mdl:2", "mdl:3"]


@pytest.fixture(scope="module")
def table(ctc, corpus, tmp_path_factory):
    folder = tmp_path_factory.mktemp("tables")

    def make(part, utterances=None):
        path = folder / f"{part}{utterances}.ctcs"
        if not path.exists():
            names = (corpus / f"{part}.list").read_text().split()[:utterances]
            (folder / "list").write_text("\n".join(names))
            ctc("accumulate", "--labels", corpus / "lab", "--list", folder / "list", "-o", path,
                "--stream", f"mgc={corpus / 'mgc'}:40", "--stream", f"lf0={corpus / 'lf0'}:1:msd")
        return path
    yield make
    for path in folder.iterdir():
        path.unlink()


@pytest.fixture
def scored_voice(ctc, shared, corpus, table):
    def build(*options):
        ctc("cluster", table("train"), "--questions", corpus / "questions.hed", "-o", "m.ctcm",
            *options)
        ctc("export", "m.ctcm", "--format", "htsvoice", "--sample-rate", 16000, "--alpha", 0.42,
            "-o", "m.htsvoice")
        Path("m.ctcm").unlink()
        return json.loads(subprocess.check_output(
            [shared / "corpus" / "score-voice", "m.htsvoice", corpus, corpus / "test.list"]))
    return build


@pytest.fixture
def compare(ctc, corpus, table):
    def run(criteria, *options, utterances=None):
        rows = json.loads(ctc("compare", table("train", utterances), "--test", table("test"),
                              "--questions", corpus / "questions.hed", "--json",
                              "--criteria", ",".join(criteria), *options).stdout)
        return {(row["criterion"], row["stream"]): row for row in rows}
    return run


def test_mdl_gives_hheds_leaves(scored_voice):
    voice = scored_voice("--criterion", "mdl")
    assert voice["mgc"]["leaves"] == [255, 253, 234, 151, 216]
    assert voice["dur"]["leaves"] == [492]
    assert voice["lf0"]["leaves"] == pytest.approx([1051, 1163, 1343, 830, 1260], rel=0.01)
    assert voice["mgc"]["loglik"] == pytest.approx(136.663, abs=5e-4)


def test_trees_for_reestimated_leaves_beat_mdl_on_every_stream(compare):
    sized, mdl = compare(["auto"], "--reestimated"), compare(["mdl"])
    for stream in "mgc", "lf0", "dur":
        assert sized["auto", stream]["held_out"] > mdl["mdl", stream]["held_out"]


def test_published_criteria_match_the_reference(compare):
    rows = compare(["cvml", "cvsmap", "clrhp"], "--only", "mgc:4")
    assert rows["cvml", "mgc"]["leaves"] == 863
    assert rows["cvml", "mgc"]["training"] == pytest.approx(147.944, abs=5e-4)
    assert rows["cvsmap", "mgc"]["leaves"] == pytest.approx(11336, rel=0.02)
    assert rows["clrhp", "mgc"]["leaves"] == 8936
    assert rows["clrhp", "mgc"]["held_out"] == pytest.approx(103.71, abs=5e-3)


def test_auto_reaches_its_figures(scored_voice):
    voice = scored_voice()
    assert voice["mgc"]["loglik"] >= 137.40
    assert voice["mgc"]["mcd_db"] < 4.828


def test_auto_beats_mdl_at_its_size(scored_voice):
    voice = scored_voice("--max-stream-leaves", 1109)
    assert sum(voice["mgc"]["leaves"]) == 1109
    assert voice["mgc"]["loglik"] > 136.663


@pytest.mark.parametrize("utterances", [30, 120, None])
def test_auto_beats_every_factor(compare, utterances):
    rows = compare(["auto", *FACTORS], utterances=utterances)
    for stream in "mgc", "lf0", "dur":
        assert rows["auto", stream]["held_out"] > max(
            rows[factor, stream]["held_out"] for factor in FACTORS)

"""ctc.train, ctc.align and a loop of single passes."""
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from documents import ROOT

import ctc
import ctc.distributed

STREAMS = [ctc.Stream("mgc", 40), ctc.Stream("lf0", 1, "msd")]


@pytest.fixture(scope="module")
def plain(sample):
    return ctc.Corpus(sample / "train.list", sample / "plain", STREAMS, sample)


def tool_options(sample, weight=1):
    return ["--labels", sample / "plain", "--list", sample / "train.list", "--stream",
            f"mgc={sample}/mgc:40:weight={weight}", "--stream", f"lf0={sample}/lf0:1:msd"]


def test_train_writes_what_the_tool_writes(tool, sample, plain, questions):
    model = ctc.train(plain, questions, max_megabytes=0.1, checkpoint="kept", save_table="a.ctcs",
                      save_labels="a", report="a.tsv")
    tool("train", *tool_options(sample), "--questions", sample / "questions.hed", "-o", "b.ctcm",
         "--max-megabytes", 0.1, "--save-table", "b.ctcs", "--save-labels", "b",
         "--report", "b.tsv")
    assert model == ctc.Model.load("b.ctcm") and not Path("kept").exists()
    for ending in ".ctcs", ".tsv", f"/{plain.names[0]}.lab":
        assert Path(f"a{ending}").read_bytes() == Path(f"b{ending}").read_bytes()


def test_an_interrupted_call_leaves_its_checkpoint(plain, questions, model):
    def interrupt(task, done):
        if "new trees" in task:
            raise KeyboardInterrupt

    options = dict(criterion="mdl", start=ctc.Voice(model, 16000, 0.42))
    with pytest.raises(KeyboardInterrupt):
        ctc.train(plain, questions, checkpoint="kept", progress=interrupt, **options)
    notes = []
    with ctc.settings(notices=lambda kind, text: notes.append(text)):
        resumed = ctc.train(plain, questions, checkpoint="kept", **options)
    assert "going on from kept, after pass 1" in notes
    assert resumed == ctc.train(plain, questions, **options)


def test_align_gives_the_tools_labels_with_a_weight_that_pickles(tool, sample, model):
    corpus = pickle.loads(pickle.dumps(ctc.Corpus(
        sample / "train.list", sample / "plain", STREAMS,
        {"mgc": ctc.Features(sample / "mgc", weight=0.05), "lf0": sample / "lf0"})))
    alignment = ctc.align(model, corpus)
    model.save("model.ctcm")
    tool("align", "model.ctcm", *tool_options(sample, 0.05), "--level", "phone", "-o", "lab")
    assert [own.name for own in alignment] == corpus.names
    last = alignment[-1]
    labels = ctc.read_labels(f"lab/{last.name}.lab")
    assert [label.context for label in labels] == last.contexts and last.problem is None
    assert [label.end for label in labels] == pytest.approx(last.durations.sum(1).cumsum() / 200)
    assert last.fit == pytest.approx(np.average(last.phone_fits, weights=last.durations.sum(1)))
    assert 0 < alignment.log_likelihood < 20


def test_an_utterance_that_cannot_be_aligned_is_a_warning(sample, plain, model):
    Path("list").write_text(f"{plain.names[0]}\nmissing\n")
    with pytest.warns(ctc.DataWarning, match="missing is left out"):
        good, bad = ctc.align(model, ctc.Corpus("list", sample / "plain", STREAMS, sample))
    assert "missing.lab" in bad.problem and bad.durations.shape == (0, 5) and good.frames > 0


def test_expectation_maximisation_never_loses_likelihood(plain, model):
    likelihoods = []
    for _ in range(4):
        stats, alignment = ctc.align_accumulate(model, plain)
        model = model.reestimate(stats)
        likelihoods.append(alignment.log_likelihood)
    assert all(np.diff(likelihoods) > 0)


def test_reestimating_from_a_models_own_table_changes_no_leaf(model, train):
    again = model.reestimate(train)
    for name in "mgc:4", "dur":
        leaves = model[name].find(train.contexts)
        new, old = again[name], model[name]
        np.testing.assert_allclose(new.means[leaves], old.means[leaves], 1e-7, 1e-9)
        np.testing.assert_allclose(new.variances[leaves], old.variances[leaves], 1e-6)


def test_a_pass_on_dask_gives_the_same_trees(plain, questions, model):
    spread = ctc.distributed.cluster(plain, questions, model=model, shards=3, max_megabytes=0.08)
    alone = ctc.cluster(ctc.align_accumulate(model, plain)[0], questions, max_megabytes=0.08)
    for name, tree in alone.items():
        assert [node.question for node in spread[name]] == [node.question for node in tree]
        np.testing.assert_allclose(spread[name].means, tree.means, 1e-8, 1e-11)


def test_the_papers_experiment_draws_its_figure(sample):
    printed = subprocess.run([sys.executable, ROOT / "examples/python/zen_gales.py", sample,
                              "figure.png", "--rounds", "1"], check=True, text=True,
                             stdout=subprocess.PIPE).stdout
    rows = [line[14:].split() for line in printed.splitlines()[1:]]
    assert len(rows) == 21 and Path("figure.png").read_bytes().startswith(b"\x89PNG")
    assert all(float(best) >= float(own) - 1e-3 for _, own, _, best, _ in rows)

"""Clustering, models, trees and their files."""
import gc
import json
import pickle
import weakref
from pathlib import Path

import numpy as np
import pytest

import ctc


@pytest.mark.parametrize("options, flags", [
    (dict(outer_folds=1), "--outer-folds 1"),
    (dict(criterion="mdl", mdl_factor=0.7, min_occupancy=20, min_duration_occupancy=3,
          variance_floor=0.1),
     "--criterion mdl --mdl-factor 0.7 --min-frames 20 --min-phones 3 --variance-floor 0.1"),
    (dict(criterion="smap", tau=5, threshold=40, max_stream_leaves=30, only="lf0"),
     "--criterion smap --tau 5 --threshold 40 --max-stream-leaves 30 --only lf0"),
    (dict(criterion="cvsmap", occupancy_tau=True, stop="validate", outer_folds=2, max_leaves=9,
          one_standard_error=True, only=["dur", "mgc:4"]),
     "--criterion cvsmap --occupancy-tau --stop validate --outer-folds 2 --max-leaves 9 --one-se "
     "--only dur,mgc:4"),
    (dict(criterion="mdl", outliers=True, only="mgc:3"),
     "--criterion mdl --outliers mcd --only mgc:3")])
def test_the_model_is_the_tools(train, tool, sample, sample_mdl, options, flags):
    tool("cluster", sample_mdl / "train.ctcs", "--questions", sample / "questions.hed",
         *flags.split(), "-o", "tool.ctcm")
    ctc.cluster(train, sample / "questions.hed", **options).save("python.ctcm")
    assert Path("python.ctcm").read_bytes() == Path("tool.ctcm").read_bytes()


def test_bad_options_are_named(toy_problem):
    for options, error, text in [(dict(criterion="best"), ctc.InvalidError, "no criterion"),
                                 (dict(criterion="mdl", tau=1), ctc.InvalidError, "tau"),
                                 (dict(criterion=ctc.Criterion), TypeError, "instance"),
                                 (dict(max_leaves=-1), ValueError, "max_leaves"),
                                 (dict(min_occupancy="9"), TypeError, "min_occupancy"),
                                 (dict(stop="never"), ValueError, "stop must be"),
                                 (dict(leaves=3), TypeError, "leaves")]:
        with pytest.raises(error, match=text):
            ctc.cluster(*toy_problem, **options)
    with pytest.raises(TypeError, match="ctc_stats"):
        ctc.cluster(toy_problem[1], toy_problem[1])


def test_nodes_and_scores_agree_with_numpy(toy):
    labels, frames, groups, patterns = toy
    stats = ctc.Stats.from_frames(labels, frames, groups,
                                  stream=ctc.Stream("x", 2, windows=None, covariance="full"))
    model = ctc.cluster(stats, ctc.Questions(patterns), criterion="mdl", variance_floor=1e-6)
    tree, total = model.tree(), 0
    assert [node.question for node in tree] == ["first", "second", "second"] + [None] * 4
    assert [leaf.leaf for leaf in tree.leaves] == [0, 1, 2, 3] and tree[0].parent is None
    for leaf in tree.leaves:
        own = frames[tree.find(labels) == leaf.index].astype(float)
        covariance = np.cov(own.T, ddof=0)
        assert leaf.occupancy == len(own) and leaf.mean == pytest.approx(own.mean(0))
        assert leaf.covariance_matrix() == pytest.approx(covariance)
        assert tree.variances[leaf.index] == pytest.approx(own.var(0))
        total -= len(own) * (np.linalg.slogdet(2 * np.pi * covariance)[1] + 2) / 2
    assert float(model.score(stats)) == pytest.approx(total / len(frames))


def test_scores_add_up(model, held_out):
    scores = model.scores(held_out)
    assert list(scores) == ["mgc", "lf0", "dur"] and scores["mgc"].trees == 5
    parts = [model.score(held_out, f"mgc:{state}").log_likelihood for state in range(2, 7)]
    assert sum(parts) == pytest.approx(scores["mgc"].log_likelihood)
    likelihoods, occupancies = model.score_nodes(held_out, "mgc:4")
    leaves = [leaf.index for leaf in model["mgc:4"].leaves]
    assert likelihoods[leaves].sum() == pytest.approx(parts[2])
    assert occupancies[leaves].sum() == occupancies[0]
    with pytest.raises(ValueError, match="name a tree"):
        model.score(held_out)


def test_every_way_to_a_leaf_agrees(model, held_out):
    tree, labels = model.tree("lf0", 2), held_out.contexts[:20]
    model.save("m.ctcm")
    file = pickle.loads(pickle.dumps(ctc.TreeFile("m.ctcm")))
    for label, node in zip(labels, tree.find(labels)):
        assert tree.find(label) == tree.walk(lambda q: model.questions.ask(q, label)) == node
        path, = file.explain(label, only="lf0:4")
        assert path[0].question == tree[0].question and path[-1].pdf == tree[node].leaf + 1
    assert len(file.explain(labels[0])) == len(model) == 11


def test_cut_and_merge_leave_the_model_alone(model, train, questions):
    before = model.to_bytes()
    cut = model.cut(2, only="mgc")
    assert (cut["mgc:4"].leaf_count, len(cut["dur"])) == (2, len(model["dur"]))
    assert model.to_bytes() == before and cut != model
    first, second = (ctc.cluster(train, questions, criterion="mdl", only=only)
                     for only in ("dur", "mgc,lf0"))
    assert first.merge(second) == model and list(first) == ["dur"] and "mgc:4" not in first


def test_a_view_keeps_its_model_alive_and_no_longer(model):
    copy = pickle.loads(pickle.dumps(model))
    alive, mean = weakref.ref(copy), copy["mgc:4"][1].mean
    del copy
    gc.collect()
    assert alive() is not None and np.array_equal(mean, model["mgc:4"].means[1])
    with pytest.raises(ValueError, match="read-only"):
        mean[0] = 0
    del mean
    assert alive() is None


def test_descriptions(toy_problem):
    model = ctc.cluster(*toy_problem, max_leaves=4)
    tree = pickle.loads(pickle.dumps(model.tree()))
    assert repr(model) == "<ctc.Model: 1 trees; leaves: x 4>"
    assert repr(tree) == "<ctc.Tree x:2: 4 leaves, depth 2>"
    assert repr(toy_problem[0]) == "<ctc.Stats: 8 contexts in 10 folds; x>"
    assert model.settings["criterion"] == "auto"
    assert tree.curve[0].leaves == 1 and tree.curve[-1].validated > tree.curve[0].validated


def test_files(model, held_out):
    model.save_trees(Path("trees"))
    model.save_dot("m.dot")
    model.save_json("m.json")
    assert {path.name for path in Path("trees").iterdir()} == {"dur.inf", "lf0.inf", "mgc.inf"}
    assert "digraph" in Path("m.dot").read_text() and json.loads(Path("m.json").read_text())
    ctc.write_file("m", model.to_bytes())
    held_out.save("s")
    assert [ctc.file_kind(name) for name in ("m", "s", "m.dot")] == ["model", "stats", "other"]
    assert ctc.load("m") == model and ctc.load("s").contexts == held_out.contexts
    with pytest.raises(ctc.FormatError, match="m.dot"):
        ctc.load("m.dot")
    with pytest.raises(OSError, match="absent.ctcm: .*No such file"):
        ctc.Model.load("absent.ctcm")
    with pytest.raises(ctc.FormatError):
        ctc.Model.from_bytes(model.to_bytes()[:-1])

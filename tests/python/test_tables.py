"""Schemas, tables, corpora and labels."""
import gc
import os
import pickle
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

import ctc


def small_table(covariance="diag", folds=2):
    stream = ctc.Stream("x", 2, windows=None, covariance=covariance)
    return ctc.Stats(ctc.Schema([stream], states=1, durations=False), folds)


def test_schema():
    Path("delta.win").write_text("3 -0.5 0 0.5\n")
    schema = ctc.Schema([ctc.Stream("mgc", 4, windows=[[1], Path("delta.win")], covariance="block"),
                         ctc.Stream("lf0", 1, "msd")], states=2, frame_period=0.01)
    assert schema["mgc"] == ctc.StreamInfo(0, "mgc", "plain", 4, ((1,), (-0.5, 0, 0.5)), 8, 4, 20,
                                           0, 2)
    assert (schema[1].spaces, schema[-1].kind, schema.frame_period) == (3, "duration", 0.01)
    assert schema.tree_names == ["mgc:2", "mgc:3", "lf0:2", "lf0:3", "dur"]
    assert "lf0" in schema and "bap" not in schema
    assert pickle.loads(pickle.dumps(schema)) == schema != small_table().schema
    assert repr(schema) == "<ctc.Schema: 2 states of mgc[8], lf0[3], dur[2]>"
    with pytest.raises(KeyError, match="no stream 'bap'"):
        schema["bap"]
    with pytest.raises(ValueError, match="kind must be one of 'plain'"):
        ctc.Schema([ctc.Stream("x", 1, "voiced")])


def test_the_table_is_the_tools(train, sample_mdl):
    assert train.to_bytes() == (sample_mdl / "train.ctcs").read_bytes()


def test_utterances_in_memory_give_the_same_table(open_sample, held_out):
    corpus = open_sample("test.list")
    stats = ctc.Stats(corpus.schema, corpus.folds)
    for u in corpus:
        vectors = {name: np.asfortranarray(x, float) for name, x in u.vectors.items()}
        stats.add_utterance(ctc.Utterance(u.contexts, u.durations.tolist(), {}, vectors, u.fold))
    assert stats.to_bytes() == held_out.to_bytes()


def test_windows_apply_to_statics():
    stats = ctc.Stats(ctc.Schema([ctc.Stream("x", 1)], states=3))
    stats.add_utterance(ctc.Utterance(["a"], [[1, 1, 2]], {"x": [1, 4, 9, 16]}))
    assert stats.entry(0, "x", 1).mean.tolist() == [4, 4, 2]
    assert stats.entry(0, "dur").mean.tolist() == [1, 1, 2]


def test_frames_and_sums_agree_with_numpy():
    random = np.random.default_rng(0)
    x, g = random.normal(size=(50, 2)).astype(np.float32).astype(float), random.random(50)
    stats = small_table("full")
    stats.add_frames("frames", x, posteriors=g)
    stats.add_sums(stats.add_context("sums"), g.sum(), g @ x, (g * x.T @ x)[np.tril_indices(2)],
                   fold=1)
    assert [(e.context, e.fold) for e in stats.entries()] == [("frames", 0), ("sums", 1)]
    for entry in stats.entries():
        assert entry.mean == pytest.approx(np.average(x, 0, g))
        assert entry.scatter / entry.occupancy == pytest.approx(
            np.cov(x.T, aweights=g, ddof=0)[np.tril_indices(2)])
    assert stats.index("sums") == 1 and "sums" in stats and list(stats) == ["frames", "sums"]


def test_suitable_frames_are_not_copied():
    frames, stats = np.ones((500_000, 2), np.float32), small_table()
    tracemalloc.start()
    stats.add_frames("a", frames)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < frames.nbytes / 10


@pytest.mark.parametrize("change, error, text", [
    (dict(frames=np.zeros((3, 5))), ValueError, r"frames must have shape \(any, 2\), not \(3, 5\)"),
    (dict(posteriors=[1]), ValueError, "posteriors must have shape"),
    (dict(frames=[[0, np.nan]]), ctc.InvalidError, "NaN"),
    (dict(fold=2), ctc.InvalidError, "fold"),
    (dict(fold=2**32), ValueError, "must be from 0 to"),
    (dict(state=-1), ValueError, "must be from 0 to"),
    (dict(fold=0.5), TypeError, "integer"),
    (dict(context="a\0b"), ValueError, "NUL")])
def test_bad_frames_are_refused(change, error, text):
    stats = small_table()
    with pytest.raises(error, match=text):
        stats.add_frames(**{"context": "a", "frames": np.zeros((3, 2)), **change})
    assert stats.entry_count == 0


@pytest.mark.parametrize("durations, text", [([4], r"x must have shape \(4, 2\)"),
                                             ([2.5], "whole numbers"), ([-3], "whole numbers")])
def test_bad_utterances_are_refused(durations, text):
    with pytest.raises(ValueError, match=text):
        small_table().add_utterance(ctc.Utterance(["a"], durations, {"x": np.zeros((3, 2))}))


def test_any_bytes_survive_as_names():
    stats, names = small_table(), ["ёж", os.fsdecode(b"\xff\xfe")]
    for name in names:
        stats.add_frames(name, [[1, 2]])
    assert pickle.loads(pickle.dumps(stats)).contexts == names


def occupancy(stats, stream="dur"):
    return sum(entry.occupancy for entry in stats.entries(stream))


def test_split_add_refold_and_partial_load(held_out):
    rest, one = held_out.split(0)
    assert occupancy(rest + one) == occupancy(held_out) > occupancy(rest) > 0
    assert held_out.refold(4).folds == 4
    held_out.save(Path("t.ctcs"))
    part = ctc.Stats.load("t.ctcs", only=["dur", "lf0:3"])
    assert occupancy(part) == occupancy(held_out)
    with pytest.raises(ctc.InvalidError, match="mgc:2"):
        part.entry(0, "mgc")
    with pytest.raises(ctc.InvalidError, match="itself"):
        rest += rest


def test_groups_become_folds(toy):
    stats = ctc.Stats.from_frames(["a", "b", "a", "a"], [1, 2, 3, 5], ["u", "v", "v", "v"])
    assert [(e.context, e.fold, e.occupancy, *e.mean) for e in stats.entries()] == [
        ("a", 0, 1, 1), ("a", 1, 2, 4), ("b", 1, 1, 2)]
    for mistake in ({"folds": 0}, {"groups": [1]}, {"weights": [1]}):
        with pytest.raises(ValueError):
            ctc.Stats.from_frames(**{"labels": ["a", "b"], "frames": [1, 2], "groups": [1, 2],
                                     **mistake})
    by_context = ctc.Stats.from_frames(*toy[:2], folds=3)
    assert (by_context.folds, by_context.entry_count) == (3, 8)


def test_an_utterance_outlives_its_corpus(open_sample, sample):
    corpus = open_sample()
    name, mgc = corpus.names[-1], corpus[-1].statics["mgc"]
    del corpus
    gc.collect()
    assert np.array_equal(mgc.ravel(), np.fromfile(sample / f"mgc/{name}.mgc", "<f4", mgc.size))
    assert not mgc.flags.writeable and not mgc.flags.owndata


def test_shards_keep_their_folds(open_sample):
    corpus = open_sample()
    shards = [corpus.shard(i, 3).shard(j, 2) for i in range(3) for j in range(2)]
    assert [(u.name, u.fold) for shard in shards for u in shard] == [
        (u.name, u.fold) for u in corpus]


def test_a_pickled_corpus_works_from_another_folder(sample, monkeypatch, tmp_path):
    monkeypatch.chdir(sample)
    part = ctc.Features("mgc", "mgc", "little", first_column=1, columns=2, file_columns=40)
    saved = pickle.dumps(ctc.Corpus("test.list", "lab", [ctc.Stream("c", 2)], {"c": part}))
    monkeypatch.chdir(tmp_path)
    utterance = pickle.loads(saved)[0]
    whole = np.fromfile(sample / f"mgc/{utterance.name}.mgc", "<f4").reshape(-1, 40)
    assert np.array_equal(utterance.statics["c"], whole[:utterance.frames, 1:3])


def test_labels():
    Path("a.lab").write_text("0 50000 a[2]\n50000 150000 a[3]\n")
    Path("b.lab").write_text("b\n")
    assert ctc.read_labels("a.lab")[1] == ctc.Label("a", 1, 0.005, 0.015, 2)
    assert ctc.read_labels("b.lab") == [ctc.Label("b", None, None, None, 1)]
    assert ctc.read_contexts("a.lab") == ["a", "a"]


def test_labels_as_phones():
    schema = ctc.Schema([ctc.Stream("mgc", 1)], states=2)
    Path("a.lab").write_text("0 50000 a[2]\n50000 150000 a[3]\n")
    Path("b.lab").write_text("50000 250000 b\n")
    Path("c.lab").write_text("c[2]\nc[3]\n")
    for name, use_times, starts, durations in [("a", True, [0, 1], [1, 2]),
                                               ("b", True, [1, 3], [2, 2]),
                                               ("c", False, [0, 0], [0, 0])]:
        read = ctc.read_phones(f"{name}.lab", schema, use_times)
        assert (read[0], read[1].tolist(), read[2].tolist()) == ([name], [starts], [durations])
    with pytest.raises(ctc.Error, match="c.lab:1: the label has no times"):
        ctc.read_phones("c.lab", schema)


def test_a_table_may_be_clustered_from_its_path(train, questions, tmp_path):
    train.save(tmp_path / "t.ctcs")
    from_path, from_table = (ctc.cluster(table, questions, only="dur")
                             for table in (tmp_path / "t.ctcs", train))
    assert from_path.to_bytes() == from_table.to_bytes()

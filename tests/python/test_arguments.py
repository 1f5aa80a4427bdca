"""What the package takes from its caller, and under which names."""
import errno
import gc
import inspect
import json
import pickle
import re
import weakref
from pathlib import Path

import numpy as np
import pytest

import ctc


def table(*names):
    frames = [{"a": 0, "b": 10, "c": 5}[name] + offset for name in names for offset in (-1, 1)]
    return ctc.Stats.from_frames(np.repeat(names, 2), frames, folds=1)


def answering(answers):
    questions = ctc.Questions()
    questions.add_answers("is-a", answers)
    return questions


def grow(stats, questions):
    return ctc.cluster(stats, questions, criterion="ml", min_frames=1)


@pytest.mark.parametrize("answers", [[1, -1], [0.9, 0.1], [np.nan, 0], [2, 0], [None, True],
                                     ["yes", "no"], np.ma.array([1, 0], mask=[0, 1])], ids=repr)
def test_only_yes_and_no_are_answers(answers):
    with pytest.raises(ValueError):
        answering(answers)
    with pytest.raises(ValueError):
        ctc.mlpg([0, 0], 1, ctc.Schema([ctc.Stream("x", 1, "msd", None)]), voiced=answers)


@pytest.mark.parametrize("answers", [[True, False], [1, 0], [1.0, 0.0],
                                     {"c": False, "b": False, "a": True}], ids=repr)
def test_answers_stay_with_their_contexts(answers):
    questions = answering(answers)
    model = grow(table("a", "b"), questions)
    assert model.tree().leaf_count == 2
    for same in questions, questions.copy(), pickle.loads(pickle.dumps(questions)):
        for stats in table("a", "b"), table("b", "a"), table("b"):
            assert model.score(stats, questions=same).mean == \
                pytest.approx(-(1 + np.log(2 * np.pi)) / 2)
    assert model.score_nodes(table("b"), "x:2", questions=questions)[1].tolist() == [2, 0, 2]
    assert grow(table("b", "a"), questions).tree().means[1] == 0
    assert ctc.lint_questions(questions, ["b", "b", "a"]).true_answers == {"is-a": 1}
    with pytest.raises(ValueError, match="must be true or false"):
        model.tree().walk(lambda name: -1)


def test_a_context_with_no_answer_is_an_error():
    questions = answering([True, False])
    model = grow(table("a", "b"), questions)
    with pytest.raises(ctc.InvalidError, match="no answer for the context 'c'"):
        model.score(table("a", "c"), questions=questions)


@pytest.mark.parametrize("frames, groups, message", [
    (np.ma.array([1.0, 2.0], mask=[0, 1]), None, "masked"),
    ([1, None], None, "None"),
    (np.array([1, 2], "datetime64[s]"), None, "must be numbers"),
    ([1, 2], [0, np.nan], "NaN"),
    ([1, 2], np.ma.array([0, 1], mask=[0, 1]), "masked")])
def test_missing_values_are_not_taken_for_data(frames, groups, message):
    with pytest.raises((ValueError, TypeError), match=message):
        ctc.Stats.from_frames(["a", "b"], frames, groups)


def test_lists_are_read_once(train, questions, open_sample):
    model = ctc.cluster(train, questions, only="mgc:4", outlier_level=1, outlier_cutoff=0.01,
                        outlier_unconfirmed=True)
    corpus = open_sample()
    readers = [lambda: train.contexts, lambda: corpus.names, lambda: questions.names,
               lambda: model.questions.names, lambda: model["mgc:4"].leaves,
               lambda: model["mgc:4"].curve, lambda: model["mgc:4"].dropped]
    for read in readers:
        first, address = read()[0], id(read())
        assert read()[0] is first and id(read()) == address
    assert model["mgc:4"].means is model["mgc:4"].means


def test_a_list_is_its_readers_own_and_up_to_date():
    stats = table("b", "a")
    kept, changed = stats.contexts, stats.contexts
    changed.sort()
    del changed
    stats.contexts.clear()
    stats.add_context("c")
    assert (kept, stats.contexts) == (["b", "a"], ["b", "a", "c"])
    assert json.dumps(kept) == '["b", "a"]' and type(pickle.loads(pickle.dumps(kept))) is list


def test_kept_leaves_neither_leak_nor_dangle():
    model = grow(table("a", "b"), ctc.Questions({"is-a": "a"}))
    leaves, memory = model.tree().leaves, weakref.ref(model._owner)
    gc.disable()
    try:
        del model
        assert memory() is not None and sorted(leaf.mean[0] for leaf in leaves) == [0, 10]
        del leaves
        assert memory() is None
    finally:
        gc.enable()


def flags(options):
    words = []
    for name, value in options.items():
        words += ["--" + name.replace("_", "-"), *([] if value is True else [value])]
    return words


def test_the_commands_options_give_the_commands_bytes(tool, train, sample):
    options = dict(only="mgc:4,dur", min_frames=30, min_phones=8, one_se=True, substring=True,
                   outliers="mcd", outlier_trees="mgc", outlier_level=1, outlier_cutoff=0.01,
                   outlier_support=0.8, outlier_dimensions=4, outlier_unconfirmed=True,
                   outlier_seed=3)
    train.save("t.ctcs")
    tool("cluster", "t.ctcs", "--questions", sample / "questions.hed", *flags(options), "-o", "m")
    assert ctc.cluster(train, sample / "questions.hed", **options) == ctc.load("m")
    with pytest.raises(TypeError, match="one option"):
        ctc.cluster(train, sample / "questions.hed", min_frames=1, min_occupancy=2)
    with pytest.raises(ValueError, match="contradicts"):
        ctc.cluster(train, sample / "questions.hed", outliers="none", outlier_level=2)


def test_refine_takes_the_commands_options(tool, model, sample):
    corpus = ctc.Corpus(sample / "test.list", sample / "lab", model.schema, {"mgc": sample / "mgc"})
    options = dict(steps="size", mdl_factors=2, min_frames=50, taus=0, distance="mcd")
    model.save("m")
    lines = tool("refine", "m", "--labels", sample / "lab", "--list", sample / "test.list",
                 "--stream", f"mgc={sample}/mgc:40", *flags(options), "--json", "-o", "out")
    events = []
    ctc.refine(model, corpus, **{**options, "mdl_factors": [2], "min_frames": [50], "taus": [0]},
               report=events.append)
    assert events[0].error == pytest.approx(json.loads(lines.splitlines()[0])["error"])


@pytest.mark.parametrize("command, call, others", [
    ("cluster", ctc.cluster, "outlier-list labels list"),
    ("compare", ctc.compare, "json"),
    ("factorize", ctc.factorize, "questions trace"),
    ("refine", ctc.refine, "json labels list stream byte-order phones slack folds fold-by groups")])
def test_every_option_is_a_keyword(tool, command, call, others):
    """`others` are about files and printing, or belong to the Corpus."""
    options = set(re.findall(r"^ +(?:-o, )?--([a-z-]+)", tool(command, "--help"), re.M))
    options -= {*others.split(), "output", "simd", "quiet", "profile", "help"}
    assert len(options) > 10
    keywords = {option.replace("-", "_") for option in options}
    assert keywords - set(inspect.signature(call).parameters) == set()


def test_one_state_and_voice_options(tool, model, sample):
    Path("list").write_text("u\n")
    Path("u.lab").write_text("0 150000 a\n")
    assert ctc.Corpus("list", ".", phones="one-state").schema.states == 1
    options = dict(sample_rate=32000, alpha=0.5, gamma=2, log_gain=True, streams="mgc,lf0",
                   gv_off="*-sil+*", comment="mine", label_format="OWN")
    model.save("m")
    tool("export", "m", *flags(options), "-o", "theirs")
    voice = ctc.Voice(model, 16000, 0.42)
    voice.set(**options)
    voice.save("ours")
    assert Path("ours").read_bytes() == Path("theirs").read_bytes()


def test_generation_takes_ends_and_global_variance(tool, model, open_sample):
    labels, voice = open_sample("test.list")[0].contexts, ctc.Voice(model, 16000, 0.42)
    ends = 12 * np.arange(1, len(labels) + 1)
    with pytest.raises(ctc.InvalidError, match="no global variance"):
        ctc.generate(voice, "mgc", labels, gv=True)
    voice.estimate_gv(open_sample())
    voice.save("v")
    Path("a.lab").write_text("".join(f"{(end - 12) * 50000} {end * 50000} {label}\n"
                                     for end, label in zip(ends, labels)))
    tool("generate", "v", "a.lab", "--gv", "-o", ".")
    made = ctc.generate(voice, "mgc", labels, ctc.generate_durations(voice, labels, ends), gv=True)
    assert made.tobytes() == Path("a.mgc").read_bytes()


@pytest.mark.parametrize("act, path, kind, number", [
    (ctc.Stats.load, "missing.ctcs", FileNotFoundError, errno.ENOENT),
    (ctc.load, "odd: name\udcff", FileNotFoundError, errno.ENOENT),
    (ctc.Questions.load, ".", IsADirectoryError, errno.EISDIR),
    (lambda path: table("a").save(path), "no/such", FileNotFoundError, errno.ENOENT),
    (lambda path: table("a").save(path), "/dev/full", OSError, errno.ENOSPC)])
def test_file_errors_are_the_systems_too(act, path, kind, number):
    with pytest.raises(ctc.FileError) as caught:
        act(path)
    for error in caught.value, pickle.loads(pickle.dumps(caught.value)):
        assert isinstance(error, kind) and isinstance(error, ctc.FileError)
        assert (error.errno, error.filename) == (number, path) and ": cannot " in str(error)

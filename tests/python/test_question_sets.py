"""Question sets."""
import copy
import os
import pickle
from pathlib import Path

import numpy as np
import pytest

import ctc


def test_building_and_asking():
    questions = ctc.Questions({"left": "a-*", "right": ["*-b", "*-c"]})
    assert questions.add_and("both", "left", 1) == 2
    assert [questions.ask("both", label) for label in ("a-c", "a-d", "b-b")] == [True, False, False]
    assert questions["right"] == ctc.Question(1, "right", ("*-b", "*-c"), None)
    assert questions.names == [q.name for q in questions] == ["left", "right", "both"]
    with pytest.raises(KeyError, match="no question 'up'"):
        questions.ask("up", "a")
    with pytest.raises(IndexError):
        questions[3]


def test_own_answers(toy_problem):
    stats, patterns = toy_problem
    own = ctc.Questions()
    for name in patterns.names:
        own.add_answers(name, [patterns.ask(name, context) for context in stats])
    model = ctc.cluster(stats, pickle.loads(pickle.dumps(own)), criterion="mdl")
    plain = ctc.cluster(stats, patterns, criterion="mdl")
    assert model.score(stats, questions=own) == plain.score(stats)
    assert model.tree().walk(lambda name: name == "second") == plain.tree().find("a-b-a")


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy,
                                       lambda q: pickle.loads(pickle.dumps(q))])
def test_copies_need_no_file_and_are_independent(duplicate):
    Path("q.hed").write_text('QS "vowel" {-a+}\nCQS "n" {/N:(\\d+)/}\n')
    questions = ctc.Questions.load("q.hed", substring=True)
    os.remove("q.hed")
    questions.add_thresholds(["x/N:1/", "x/N:5/"])
    questions.add_and("both", "vowel", "n<=1")
    other = duplicate(questions)
    assert list(other) == list(questions) and other.numeric_fields == 1
    assert other.ask("both", "x-a+y/N:0/") and not other.ask("both", "x-a+y/N:2/")
    other.add("more", "*")
    assert len(other) == len(questions) + 1


def test_a_pipe_is_read_once():
    reader, writer = os.pipe()
    os.write(writer, b'QS "a" {a*}\n')
    os.close(writer)
    questions = ctc.Questions.load(f"/dev/fd/{reader}")
    os.close(reader)
    assert pickle.loads(pickle.dumps(questions)).names == ["a"]


def test_numeric_fields_become_the_tools_thresholds(tool):
    Path("q.hed").write_text('CQS "n" {/N:(\\d+)/}\n')
    numbers = np.arange(400) % 8
    stats = ctc.Stats.from_frames([f"x/N:{n}/" for n in numbers],
                                  (numbers > 4) * 9 + np.sin(np.arange(400)))
    stats.save("t.ctcs")
    tool("cluster", "t.ctcs", "--questions", "q.hed", "--criterion", "mdl", "-o", "m.ctcm")
    questions = ctc.Questions.load("q.hed")
    model = ctc.cluster(stats, questions, criterion="mdl")
    assert model.to_bytes() == Path("m.ctcm").read_bytes()
    assert model.tree()[0].question == "n<=4" and len(questions) == 0
    assert ctc.cluster(stats, model.questions, criterion="mdl") == model


def test_a_models_questions_are_read_only(model, questions):
    with pytest.raises(TypeError, match="copy"):
        model.questions.add("more", "*")
    assert model.questions.copy().add("more", "*") == len(questions)
    assert pickle.loads(pickle.dumps(model.questions)).names == questions.names


def test_lint():
    report = ctc.lint_questions(ctc.Questions({"a": "a*", "z": "z*"}), ["a", "a", "b"])
    assert (report.contexts, report.true_answers) == (2, {"a": 2, "z": 0})
    assert ("never_true", "z", None) in [(f.kind, f.question, f.other) for f in report.findings]

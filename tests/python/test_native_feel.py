"""Typed keywords, notebooks, pandas, and the calls behind `ctc compare` and `ctc report`."""
import dataclasses
import inspect
import json
import pickle
import pydoc
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pandas
import pytest

import ctc
import ctc.distributed
from ctc.clustering import KEEP, KEYWORDS
from documents import ROOT

OF_THE_CRITERION = {"criterion", "mdl_factor", "threshold", "tau", "occupancy_tau"}


def keywords(call):
    return {name: parameter.annotation
            for name, parameter in inspect.signature(call).parameters.items()
            if parameter.default is KEEP}


def test_the_keywords_have_the_types_of_their_fields():
    assert keywords(ctc.cluster).keys() == KEYWORDS
    for field in dataclasses.fields(ctc.ClusterOptions):
        assert keywords(ctc.cluster)[field.name] == field.type
        assert field.name in ctc.ClusterOptions.__doc__


@pytest.mark.parametrize("call", [ctc.train, ctc.factorize, ctc.recluster, ctc.compare,
                                  ctc.distributed.cluster, ctc.distributed.plan])
def test_every_call_that_clusters_spells_out_the_same_keywords(call):
    left_out = OF_THE_CRITERION if call is ctc.compare else set()
    assert keywords(call) == {name: kind for name, kind in keywords(ctc.cluster).items()
                              if name not in left_out}
    assert "max_leaves: 'int | None' = ..." in pydoc.render_doc(call)


def test_a_keyword_of_none_undoes_an_option(toy_problem):
    options = ctc.ClusterOptions(criterion="mdl", max_leaves=2)
    assert ctc.cluster(*toy_problem, options).tree().leaf_count == 2
    assert ctc.cluster(*toy_problem, options, max_leaves=None).tree().leaf_count == 4


def test_mypy_catches_a_typo_and_a_wrong_type(tmp_path, monkeypatch):
    Path("user.py").write_text("import ctc\n"
                               "ctc.cluster('t.ctcs', criterion='mdl', max_leaves=9)\n"
                               "ctc.cluster('t.ctcs', max_leafs=9)\n"
                               "ctc.cluster('t.ctcs', max_leaves='9')\n")
    monkeypatch.setenv("MYPYPATH", str(ROOT / "python"))
    monkeypatch.delenv("PYTHONPATH", raising=False)
    said = subprocess.run([sys.executable, "-m", "mypy", "--follow-imports=silent", "user.py"],
                          capture_output=True, text=True).stdout
    errors = [line for line in said.splitlines() if ": error:" in line]
    assert [line.split(":")[1] for line in errors] == ["3", "4"], said
    assert 'did you mean "max_leaves"' in errors[0]


@pytest.mark.parametrize("tested", [True, False])
def test_compare_gives_the_commands_rows(tool, train, held_out, sample, tested):
    criteria = "mdl:0.7,ml:90+validate,smap:5,cvsmap:ratio+own"
    train.save("train.ctcs")
    held_out.save("test.ctcs")
    printed = tool("compare", "train.ctcs", "--questions", sample / "questions.hed", "--json",
                   "--criteria", criteria, "--only", "lf0:4,dur", "--min-frames", 20,
                   *(["--test", "test.ctcs"] if tested else []))
    rows = ctc.compare(train, sample / "questions.hed", criteria=criteria, only="lf0:4,dur",
                       min_frames=20, test=held_out if tested else None)
    assert len(rows) == 8
    pandas.testing.assert_frame_equal(pandas.DataFrame(rows).drop(columns="seconds"),
                                      pandas.DataFrame(json.loads(printed)).drop(columns="seconds"),
                                      atol=1e-6, rtol=0)


def test_compare_takes_a_criterion_of_ones_own(toy_problem):
    class Never(ctc.Criterion):
        def score(self, node, splits):
            return -splits.left.counts.sum(axis=-1)

    rows = ctc.compare(*toy_problem, criteria={"never": Never(), "usual": "mdl"})
    assert [(row.criterion, row.leaves) for row in rows] == [("never", 1), ("usual", 4)]


@pytest.mark.parametrize("criteria, message", [("mdl,best", "best"), ("mdl:x", "not a number"),
                                               (["mdl:inf"], "not a number")])
def test_compare_refuses_a_bad_item_before_any_work(toy_problem, criteria, message):
    with pytest.raises(ValueError, match=message):
        ctc.compare(*toy_problem, criteria=criteria, progress=pytest.fail)


def test_the_report_is_the_commands(tool, model, held_out):
    model.save("m.ctcm")
    held_out.save("the test table")
    tool("report", "m.ctcm", "--test", "the test table", "-o", "tool.html")
    model.save_report("python.html", held_out, title="m.ctcm")
    assert Path("python.html").read_bytes() == Path("tool.html").read_bytes()


def shown(thing):
    page = thing._repr_html_().replace(" open>", ">").replace("&hellip;", "...")
    return ElementTree.fromstring(f"<div>{page}</div>".encode())


def test_a_notebook_shows_tables_models_and_trees(train, model):
    def rows(thing):
        return [[cell.text for cell in row] for row in shown(thing).find("table/tbody")]

    assert rows(train)[1] == ["lf0", "msd", "1", "3", "5"]
    assert [row[:2] for row in rows(model)] == [[name, str(tree.leaf_count)]
                                                for name, tree in model.items()]
    tree = model["dur"]
    assert sorted(code.text for code in shown(tree).iter("code")) == \
        sorted(node.question for node in tree if node.question)


def test_a_large_tree_shows_only_its_top(train, questions):
    tree = ctc.cluster(train, questions, criterion="ml", threshold=0, min_frames=1,
                       only="mgc:4")["mgc:4"]
    assert len(tree) > 300 and 60 < len(list(shown(tree).iter("code"))) <= 127


def test_names_stay_text_in_a_notebook(toy):
    name = "<script>&\udce9"
    model = ctc.cluster(ctc.Stats.from_frames(*toy[:3]), ctc.Questions({name: "b-*"}))
    assert shown(model.tree()).find(".//code").text == "<script>&\\udce9"


def test_results_go_into_pandas_as_they_are(model, train, held_out, questions, open_sample):
    tree = ctc.cluster(train, questions, only="dur")["dur"]
    findings = ctc.lint_questions(questions, train.contexts).findings
    for rows, column in ((tree, "question"), (tree.leaves, "occupancy"), (tree.curve, "validated"),
                         (model.summary(), "leaves"), (findings, "kind"),
                         (list(held_out.entries()), "context"),
                         (ctc.align(model, open_sample("test.list")), "fit"),
                         (ctc.derive(train.contexts).fields.values(), "kind")):
        assert len(rows) > 1
        assert list(pandas.DataFrame(rows)[column]) == [getattr(row, column) for row in rows]
    scores = model.scores(held_out)
    assert pandas.DataFrame(scores)["lf0"]["mean"] == scores["lf0"].mean
    assert pickle.loads(pickle.dumps(scores)) == scores and len({*scores.values()}) == 3

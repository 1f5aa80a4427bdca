"""ctc cluster --outliers on the sample speech, with one vowel replaced by loud noise."""
import csv
import shutil
from pathlib import Path

import numpy as np
import pytest


@pytest.fixture(scope="module")
def spoilt(ctc, sample, tmp_path_factory):
    """The table, and the utterance, times and context of the longest state of an aa."""
    folder = tmp_path_factory.mktemp("spoilt")
    shutil.copytree(sample / "mgc", folder / "mgc")
    name = (sample / "train.list").read_text().split()[3]
    start, end, label = max((line.split() for line in (sample / "lab" / f"{name}.lab").open()
                             if "-aa+" in line), key=lambda row: int(row[1]) - int(row[0]))
    frames = np.fromfile(folder / "mgc" / f"{name}.mgc", "<f4").reshape(-1, 40)
    frames[int(start) // 50000:int(end) // 50000, :4] += [3, -3, 3, -3]
    frames.tofile(folder / "mgc" / f"{name}.mgc")
    ctc("accumulate", "--labels", sample / "lab", "--list", sample / "train.list",
        "--stream", f"mgc={folder}/mgc:40", "-o", folder / "table.ctcs")
    return folder / "table.ctcs", dict(utterance=name, start=f"{int(start) / 1e7:.3f}",
                                       end=f"{int(end) / 1e7:.3f}", context=label[:-3],
                                       state=label[-2], stream="mgc")


@pytest.fixture
def cluster(ctc, sample, spoilt):
    return lambda *options, **keywords: ctc(
        "cluster", spoilt[0], "--questions", sample / "questions.hed", "--criterion", "mdl",
        "-o", "model.ctcm", *options, **keywords)


def read_list():
    with open("list.tsv") as text:
        return list(csv.DictReader(text, delimiter="\t"))


def test_the_worst_line_leads_to_the_noise(cluster, sample, spoilt):
    result = cluster("--outliers", "mcd", "--outlier-list", "list.tsv", "--labels", sample / "lab",
                     "--list", sample / "train.list")
    rows = read_list()
    assert spoilt[1].items() <= rows[0].items()
    distances = [float(row["distance"]) for row in rows]
    assert distances == sorted(distances, reverse=True)
    assert f"mgc:{spoilt[1]['state']}: dropped" in result.stderr
    assert {row["stream"] for row in rows} == {"mgc"}


def test_odd_names_stay_text_in_one_cell(ctc):
    odd = {"=1+1": "'=1+1", "a\\011b": "a\tb", '\\"a-t+"o': '"a-t+"o', "\\'a": "''a", "-a": "'-a"}
    names = [f"c{i}" for i in range(60)] + list(odd)
    means = [*np.linspace(-1, 1, 60), 500, -400, 300, -200, 100]
    np.add.outer(means, [-1, 1]).astype("<f4").tofile("@u.x")
    Path("@u.lab").write_text("".join(f"{i}00000 {i + 1}00000 {name}\n"
                                      for i, name in enumerate(names)))
    Path("list").write_text("@u\n")
    Path("q.hed").write_text("QS c1 {c1*}\n")
    corpus = "--labels", ".", "--list", "list"
    ctc("accumulate", *corpus, "--phones", "one-state", "--stream", "x=.:1", "--no-windows",
        "-o", "table")
    ctc("cluster", "table", "--questions", "q.hed", "--criterion", "mdl", "--outliers", "mcd",
        "--outlier-level", 1, "--outlier-list", "list.tsv", *corpus, "-o", "model")
    assert [(row["utterance"], row["context"]) for row in read_list()] == \
        [("'@u", cell) for cell in odd.values()]


def test_a_larger_cutoff_drops_more_and_trees_can_be_chosen(cluster):
    counts = []
    for cutoff in (1e-9, 1e-2):
        cluster("--outliers", "mcd", "--outlier-list", "list.tsv", "--outlier-cutoff", cutoff,
                "--outlier-trees", "mgc:3,dur")
        counts.append(len(read_list()))
    assert counts[0] < counts[1]
    assert {(row["stream"], row["state"]) for row in read_list()} == {("mgc", "3"), ("dur", "-")}
    assert list(read_list()[0]) == ["distance", "stream", "state", "occupancy", "context"]


def test_threads_change_nothing(cluster):
    models = set()
    for threads in (1, 3):
        cluster("--outliers", "mcd", "--threads", threads)
        models.add(Path("model.ctcm").read_bytes())
    assert len(models) == 1


@pytest.mark.parametrize("options, message", [
    ("--outlier-list list.tsv", "need --outliers mcd"),
    ("--outlier-level 4", "need --outliers mcd"),
    ("--outliers mcd --outlier-cutoff 0.975", "tail probability"),
    ("--outliers mcd --outlier-list list.tsv --labels lab", "go together"),
    ("--outliers mcd --outlier-list list.tsv --labels lab --list nowhere", "nowhere"),
    ("--outliers mcd --outlier-list nowhere/list.tsv", "cannot write")])
def test_refusals_leave_no_output(cluster, options, message):
    cluster(*options.split(), fails=message)
    assert not list(Path().iterdir())

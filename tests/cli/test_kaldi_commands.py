"""Kaldi's files in import, info, explain, score and report, and the manual's page about them."""
import json
import re
import shutil
from pathlib import Path

import pytest

import kaldi_files
from documents import blocks, run_shell
from kaldi_files import added, held_out_likelihood, inputs, read_tree

JOBS = [f"{job}.treeacc" for job in range(1, 5)]
RUN_PL = """run() { shift; "$@"; }; cmd=run\n"""


@pytest.fixture(autouse=True)
def here(ctc, sample_kaldi, scratch_directory):
    shutil.copytree(sample_kaldi[0], ".", dirs_exist_ok=True)
    ctc("build-tree", "--binary=false", "--thresh=150", *inputs(Path()), "tree")


def score_of(ctc, *arguments):
    return json.loads(ctc("score", "--json", *arguments).stdout)["feats"]


@pytest.mark.parametrize("width, central, roots", [
    (3, 1, "shared"), (2, 1, "not-shared"), (2, 0, "shared"), (7, 3, "shared"), (1, 0, "shared")])
def test_score_is_the_likelihood_under_the_pdfs_gaussians(ctc, sample, width, central, roots):
    names = (sample / "train.list").read_text().split()
    training, test = kaldi_files.write_recipe(Path(), sample, names, width, central, 2, roots)
    # Single phones make tables, and these names hold the marks of labels and patterns.
    count = len(Path("phones.txt").read_text().splitlines())
    Path("roots.int").write_text("".join(f"{roots} split {n}\n" for n in range(count - 1, 0, -1)))
    Path("phones.txt").write_text(Path("phones.txt").read_text().replace("_B", "+*")
                                  .replace("_I", "%2B*").replace("_E", "").replace("_S", "?-/S:"))
    ctc("build-tree", "--binary=false", "--thresh=120", f"--context-width={width}",
        f"--central-position={central}", *inputs(Path(), "1.treeacc"), "tree")
    expected = held_out_likelihood(read_tree(Path("tree").read_text()), training, test)
    for named in [], ["--phone-names=phones.txt"]:
        assert score_of(ctc, "tree", "2.treeacc", "--treeacc=1.treeacc", *named)["loglik"] == \
            pytest.approx(expected, rel=1e-9)
    frames = json.loads(
        ctc("info", "--json", "--scarce=1e9", "2.treeacc", *named).stdout)["scarce"]
    assert frames["a"] == [sum(row[0] for event, row in test.items() if (central, 3) in event)]


def test_training_statistics_are_added(ctc):
    assert score_of(ctc, "tree", "test", *(f"--treeacc={job}" for job in JOBS))["loglik"] == \
        pytest.approx(score_of(ctc, "tree", "test", "--treeacc=treeacc")["loglik"], rel=1e-12)


def test_explain_reaches_each_contexts_pdf(ctc, sample_kaldi):
    names, find = Path("phones.txt").read_text().split()[::2], read_tree(Path("tree").read_text())
    events = list(sample_kaldi[2])
    Path("labels").write_text("".join(
        "{}-{}+{}/S:{}\n".format(*(names[event[key]] if key in event else "x" for key in range(3)),
                                 event[-1]) for event in map(dict, events)))
    paths = json.loads(
        ctc("explain", "tree", "--phone-names=phones.txt", "--labels=labels", "--json").stdout)
    assert [path["pdf"] for path in paths] == list(map(find, events))
    text = ctc("explain", "tree", "--phone-names=phones.txt", "0-a_E+5/S:1").stdout
    assert re.search(r" yes C==\{a_B,a_I,a_E,a_S\}\n", text)
    assert f"leaf pdf_{find({-1: 1, 0: 0, 1: 3, 2: 5})}\n" in text


def test_info(ctc, sample_kaldi):
    pdfs = re.findall(r"CE (\d+)", Path("tree").read_text())
    assert f"a Kaldi tree with {len(set(pdfs))} pdfs in {len(pdfs)} leaves" in \
        ctc("info", "tree").stdout
    about = json.loads(
        ctc("info", "--json", "--scarce=1e9", "treeacc", "--phone-names=phones.txt").stdout)
    stats = added(sample_kaldi[1])
    assert about["contexts"] == len(stats)
    assert about["scarce"]["a_E"] == [sum(row[0] for e, row in stats.items() if (1, 3) in e)]


def test_an_imported_table_has_the_jobs_as_folds_and_can_be_clustered(ctc, sample_kaldi):
    ctc("import", *JOBS, "--phone-names=phones.txt", "-o", "jobs.ctcs")
    assert json.loads(ctc("info", "--json", "jobs.ctcs").stdout)["folds"] == \
        [sum(row[0] for row in part.values()) for part in sample_kaldi[1]]
    ctc("import", "test", "--phone-names=phones.txt", "--folds=3", "-o", "test.ctcs")
    assert "in 3 folds" in ctc("info", "test.ctcs").stdout
    ctc("cluster", "jobs.ctcs", "-o", "model.ctcm")
    assert "/S:" in ctc("explain", "model.ctcm", "a_E-k_B+a_E/S:0").stdout.split("\n", 1)[1]
    assert score_of(ctc, "model.ctcm", "test.ctcs")["loglik"] > \
        score_of(ctc, "tree", "test", "--treeacc=treeacc")["loglik"] - 1


def test_the_report_has_the_trees_pdfs_and_scores(ctc):
    ctc("report", "tree", "--treeacc=treeacc", "--test=test", "--phone-names=phones.txt",
        "-o", "page")
    data = json.loads(re.search(r'application/json">(.*?)</script>', Path("page").read_text(),
                                re.S)[1])
    tree, = data["trees"]
    assert sorted(leaf for leaf in tree["leaf"] if leaf >= 0) == \
        sorted(map(int, re.findall(r"CE (\d+)", Path("tree").read_text())))
    for column, table in ("likelihood", "treeacc"), ("testLikelihood", "test"):
        score = score_of(ctc, "tree", table, "--treeacc=treeacc")
        assert sum(value for value, leaf in zip(tree[column], tree["leaf"]) if leaf >= 0) == \
            pytest.approx(score["loglik"] * score["occupancy"])
    assert {"name": "class=={0}", "detail": "*/S:0"} in data["questions"]


@pytest.mark.parametrize("line, message", [
    ("score tree test", "give its training statistics with --treeacc"),
    ("score tree topo --treeacc treeacc", "topo:1: offset 0: expected Kaldi's tree statistics"),
    ("score small test --treeacc treeacc", "treeacc: the tree has no pdf for"),
    ("score pair test --treeacc treeacc", "3 phones wide, but the tree's are 2"),
    ("score treeacc test", "Kaldi's tree statistics, which `ctc import` reads, not a model"),
    ("report tree --treeacc test --treeacc treeacc -o treeacc", "would overwrite the input"),
    ("info tree --phone-names few", "but few lacks it; are the files from different lang folders?"),
    ("import treeacc --phone-names few -o x", "but phones.txt lacks it"),
    ("import treeacc --list topo -o x", "takes only --phone-names and --folds"),
    ("import tree -o x", "--list is required, since tree is not a Kaldi treeacc"),
    ("import absent -o x", "absent: cannot read"),
    ("export tree --format dot -o x", "a Kaldi tree, not a model"),
    ("explain treeacc a", "Kaldi's tree statistics"),
    ("explain tree 1-2/S:0", "written as in 1-2+3/S:0"),
    ("explain tree 1-2+3", "written as in 1-2+3/S:0"),
    ("explain tree a_B-2+3/S:0", "for names, give phones.txt"),
    ("explain tree --phone-names phones.txt 1-q+3/S:0", '"q" is not in phones.txt'),
    ("explain small 1-2+3/S:0", "no pdf for 1-2+3/S:0"),
    ("explain tree 1-2+3/S:0 --only 2", "--only does not apply"),
    ("explain topo a --phone-names few", "--phone-names is for Kaldi's files")])
def test_refusals(ctc, line, message):
    Path("few").write_text("<eps> 0\na 1\n")
    for name, width in ("small", 3), ("pair", 2):
        Path(name).write_text(f"ContextDependency {width} 1 ToPdf TE 1 2 ( NULL CE 0 ) "
                              "EndContextDependency")
    ctc(*line.split(), fails=message)


def test_the_manuals_commands_run(build):
    Path("ctc-build-tree").symlink_to(build / "ctc")
    Path("phones").mkdir()
    shutil.copy("roots.int", "phones")
    shutil.copy("test", "dev.acc")
    output = run_shell([RUN_PL, *blocks("kaldi.md", "sh")], build, Path.cwd(), dir=".",
                       lang=".", context_opts="", numleaves="2000", cluster_thresh="-1")
    assert "chosen" in output and "leaf pdf_" in output and Path("report.html").exists()

"""ctc cluster, ctc compare, the C examples and examples/build-voice."""
import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from sound import assert_speech

CRITERIA = ["auto", "ml", "mdl", "smap", "cvml", "cvsmap", "clrhp"]
TREES = [f"{stream}:{state}" for stream in ("mgc", "lf0") for state in range(2, 7)] + ["dur"]


@pytest.fixture
def cluster(ctc, sample, sample_mdl):
    def run(options, table=sample_mdl / "train.ctcs", questions=sample / "questions.hed",
            output="m.ctcm", **checks):
        return ctc("cluster", table, "--questions", questions, "-o", output, *options.split(),
                   **checks)
    return run


@pytest.fixture
def compare(ctc, sample, sample_mdl):
    def run(options, table=sample_mdl / "train.ctcs", test=sample_mdl / "test.ctcs", **checks):
        return ctc("compare", table, "--questions", sample / "questions.hed",
                   *(["--test", test] if test else []), *options.split(), **checks)
    return run


@pytest.fixture(scope="module")
def one_fold(ctc, sample, tmp_path_factory):
    """A table of durations alone."""
    table = tmp_path_factory.mktemp("one_fold") / "one.ctcs"
    ctc("accumulate", "--labels", sample / "lab", "--list", sample / "train.list", "--folds", 1,
        "-o", table)
    return table


def leaves(result):
    return {row.split()[0]: int(row.split()[1]) for row in result.stdout.splitlines()[1:]}


def scores(ctc, model, table):
    return json.loads(ctc("score", model, table, "--json").stdout)


def program(*arguments, status=0, **options):
    result = subprocess.run(arguments, capture_output=True, text=True, **options)
    assert result.returncode == status and "Sanitizer" not in result.stderr, result.stderr
    return result


def test_the_closing_table_describes_the_saved_model(ctc, cluster, sample_mdl):
    result = cluster("--criterion mdl")
    assert list(leaves(result)) == TREES and result.stderr == ""
    scored = {row.split()[0]: row.split()[1:4] for row in
              ctc("score", "m.ctcm", sample_mdl / "train.ctcs").stdout.splitlines()}
    for row in result.stdout.splitlines()[1:]:
        tree, count, _, occupancy, likelihood, _ = row.split()
        assert [count, occupancy] == scored[tree][:2]
        # Scoring counts an MSD stream's voicing once a frame, and clustering once a window.
        assert tree.startswith("lf0") or likelihood == scored[tree][2]


@pytest.mark.parametrize("criterion", CRITERIA)
def test_threads_change_no_byte(cluster, criterion):
    for threads in (1, 2):
        result = cluster(f"--criterion {criterion} --only mgc:6,lf0:4,dur --threads {threads}",
                         output=threads)
        assert min(leaves(result).values()) > 1
    assert Path("1").read_bytes() == Path("2").read_bytes()


def test_threads_inside_one_tree_change_no_byte(cluster):
    for threads in (1, 2):
        cluster(f"--only mgc:4 --threads {threads}", output=threads)
    assert Path("1").read_bytes() == Path("2").read_bytes()


@pytest.mark.parametrize("criterion", CRITERIA)
def test_a_budget_for_each_tree(cluster, criterion):
    free = leaves(cluster(f"--criterion {criterion} --only lf0:2,dur"))
    held = leaves(cluster(f"--criterion {criterion} --only lf0:2,dur --max-leaves 6"))
    assert min(free.values()) > 6 and all(1 < count <= 6 for count in held.values())
    assert criterion == "auto" or set(held.values()) == {6}


def test_a_streams_budget_goes_where_it_gains_most(ctc, cluster, sample_mdl):
    shared = leaves(cluster("--criterion ml --only mgc --max-stream-leaves 40", output="shared"))
    cluster("--criterion ml --only mgc --max-leaves 8", output="even")
    assert sum(shared.values()) == 40 and len(set(shared.values())) > 1
    fit = {model: scores(ctc, model, sample_mdl / "train.ctcs")["mgc"]["loglik"]
           for model in ("shared", "even")}
    assert fit["shared"] > fit["even"]


@pytest.mark.parametrize("options, warning", [
    ("--only mgc --max-stream-leaves 3", "over its budget of 3"),
    ("--only mgc:4 --max-stream-leaves 9", "only the trees of mgc that --only names")])
def test_a_budget_that_cannot_be_kept_draws_a_warning(cluster, options, warning):
    assert warning in cluster(f"--criterion mdl --quiet {options}").stderr


@pytest.mark.parametrize("usual, stricter", [
    ("--criterion mdl", "--mdl-factor 2"), ("--criterion ml", "--threshold 20"),
    ("--criterion ml", "--min-phones 30"), ("--criterion cvsmap", "--stop validate"),
    ("--criterion auto", "--one-se")])
def test_a_stricter_option_gives_a_smaller_tree(cluster, usual, stricter):
    assert (leaves(cluster(f"--only dur {usual} {stricter}"))["dur"]
            < leaves(cluster(f"--only dur {usual}"))["dur"])


def test_questions_for_other_labels_draw_a_warning(cluster):
    Path("other.hed").write_text('QS "C-zzz" {*-zzz+*}\n')
    assert "no tree has a split" in cluster("--only dur", questions="other.hed").stderr
    assert cluster("--only dur --max-leaves 1").stderr == ""


@pytest.mark.parametrize("options, message", [
    ("--criterion best", "choose auto, ml, mdl"),
    ("--mdl-factor 2", "--mdl-factor is for --criterion mdl, not auto"),
    ("--criterion mdl --tau 3", "--tau is for --criterion smap"),
    ("--criterion mdl --threshold 3", "--threshold is for"),
    ("--criterion cvml --occupancy-tau", "--occupancy-tau is for"),
    ("--criterion mdl --mdl-factor -1", "--mdl-factor must be 0 or more"),
    ("--min-frames -1", "--min-frames must be 0 or more"),
    ("--variance-floor 2", "--variance-floor is a fraction"),
    ("--criterion mdl --one-se", "--one-se needs --stop validate"),
    ("--stop own --outer-folds 2", "--outer-folds needs --stop validate")])
def test_a_wrong_option_is_refused_before_anything_is_read(cluster, options, message):
    assert cluster(options, table="absent.ctcs", fails=message).returncode == 2
    assert os.listdir() == []


@pytest.mark.parametrize("options", ["", "--criterion cvml", "--criterion cvsmap",
                                     "--criterion clrhp", "--criterion mdl --stop validate"])
def test_one_fold_cannot_be_cross_validated(cluster, one_fold, options):
    assert cluster(options, table=one_fold, fails="at least two folds").returncode == 1
    assert os.listdir() == []


def test_one_fold_is_enough_for_mdl(cluster, one_fold):
    assert (leaves(cluster("--criterion mdl", table=one_fold))
            == leaves(cluster("--criterion mdl --only dur")))


@pytest.mark.parametrize("share", [0, 0.001, 0.5, 0.999999])
def test_a_truncated_table_leaves_the_old_model(cluster, sample_mdl, share):
    whole = (sample_mdl / "train.ctcs").read_bytes()
    Path("cut.ctcs").write_bytes(whole[:int(share * len(whole))])
    Path("m.ctcm").write_text("old")
    result = cluster("--criterion mdl", table="cut.ctcs", fails="cut.ctcs: ")
    assert result.returncode == 1 and result.stdout == ""
    assert Path("m.ctcm").read_text() == "old" and sorted(os.listdir()) == ["cut.ctcs", "m.ctcm"]


def test_wrong_inputs_are_named(cluster, sample, sample_mdl):
    cluster("", table=sample_mdl / "voice.ctcm", fails="a model (.ctcm), not a statistics table")
    cluster("", questions=sample / "train.list", fails="train.list:1: expected QS")
    cluster("--only mgc:1", fails="its states are 2 to 6")
    cluster("--only bap", fails="the streams are mgc, lf0, dur")
    assert os.listdir() == []


def test_the_output_may_not_be_an_input(ctc, cluster, sample, one_fold):
    shutil.copy(one_fold, "t.ctcs")
    shutil.copy(sample / "questions.hed", "q.hed")
    os.symlink("t.ctcs", "link")
    for output in ("./t.ctcs", "link", "q.hed"):
        cluster("--criterion mdl", "t.ctcs", "q.hed", output, fails="would overwrite the input")
    assert Path("t.ctcs").read_bytes() == one_fold.read_bytes()
    assert Path("q.hed").read_bytes() == (sample / "questions.hed").read_bytes()
    cluster("", output="-", fails="/dev/stdout")
    # A running total is the exception.
    ctc("merge", "t.ctcs", one_fold, "-o", "t.ctcs")
    assert re.search(r"dur +1268 phones", ctc("info", "t.ctcs").stdout)


@pytest.mark.parametrize("item, options", [
    ("auto", ""), ("mdl:2", "--criterion mdl --mdl-factor 2"),
    ("ml:15", "--criterion ml --threshold 15"), ("smap:30", "--criterion smap --tau 30"),
    ("cvsmap:ratio", "--criterion cvsmap --occupancy-tau"),
    ("mdl:0.5+validate", "--criterion mdl --mdl-factor 0.5 --stop validate"),
    ("auto+own", "--stop own")])
def test_compare_agrees_with_cluster_and_score(ctc, cluster, compare, sample_mdl, item, options):
    row, = json.loads(compare(f"--only dur --json --criteria {item}").stdout)
    assert (row["criterion"], row["stream"]) == (item, "dur")
    assert row["leaves"] == leaves(cluster(f"--only dur {options}"))["dur"]
    for column, table in (("training", "train.ctcs"), ("held_out", "test.ctcs")):
        expected = scores(ctc, "m.ctcm", sample_mdl / table)["dur"]["loglik"]
        assert row[column] == pytest.approx(expected, abs=1e-5)


def test_compare_prints_the_same_as_text(compare):
    options = "--only lf0,dur --criteria mdl,mdl:2"
    rows = json.loads(compare(f"{options} --json").stdout)
    assert len(rows) == 4
    assert [line.split()[:5] for line in compare(options).stdout.splitlines()[1:]] == [
        [row["criterion"], row["stream"], str(row["leaves"]), f"{row['training']:.3f}",
         f"{row['held_out']:.3f}"] for row in rows]


def test_compare_holds_out_the_first_fold_by_default(ctc, compare, sample):
    names = (sample / "train.list").read_text().split()
    for part, chosen in (("first", names[::10]), ("rest", set(names) - set(names[::10]))):
        Path("list").write_text("".join(f"{name}\n" for name in names if name in chosen))
        ctc("accumulate", "--labels", sample / "lab", "--list", "list", "-o", part)
    options = "--only dur --criteria mdl --json"
    by_default, = json.loads(compare(options, test=None).stdout)
    by_hand, = json.loads(compare(options, table="rest", test="first").stdout)
    for column in ("leaves", "training", "held_out"):
        assert by_default[column] == pytest.approx(by_hand[column], abs=1e-5)


@pytest.mark.parametrize("options, message", [
    ("--criteria mdl,", 'no criterion ""'), ("--criteria mdl:x", "not a number"),
    ("--criteria auto:3", "has no parameter"), ("--criteria " + "x" * 99, "too long"),
    ("--criteria auto,mdl --one-se", "mdl stops by its own rule")])
def test_compare_refuses_a_wrong_list(compare, options, message):
    assert compare(options, fails=message).returncode == 2


def test_compare_prints_no_json_after_a_failure(compare, one_fold):
    assert compare("--criteria mdl,auto --json", table=one_fold, fails="two folds").stdout == ""
    compare("--criteria mdl", table=one_fold, test=None, fails="give --test")
    compare("--criteria mdl", test=one_fold, fails="one.ctcs: tree mgc:2")


@pytest.fixture(scope="module")
def built_voice(build, sample, tmp_path_factory):
    """The folder that examples/build-voice fills, and what it prints."""
    folder = tmp_path_factory.mktemp("built voice")
    return folder, program(sample.parent / "build-voice", sample, folder, env={
        **os.environ, "CTC": str(build / "ctc"), "CRITERIA": "mdl"}).stdout


def test_build_voice_speaks(built_voice):
    folder, printed = built_voice
    sentence, = folder.glob("*.wav")
    assert str(sentence) in printed and re.search(r"^mdl +mgc ", printed, re.M)
    assert_speech(sentence)


def test_the_default_beats_mdl_on_held_out_speech(ctc, built_voice, sample_mdl):
    auto, mdl = (scores(ctc, folder / "voice.ctcm", sample_mdl / "test.ctcs")
                 for folder in (built_voice[0], sample_mdl))
    assert all(auto[stream]["loglik"] > mdl[stream]["loglik"] for stream in ("mgc", "lf0", "dur"))


def test_the_voice_example_does_what_the_tool_does(build, ctc, sample, built_voice):
    folder = built_voice[0]
    printed = program(build / "examples/voice", sample, "v.htsvoice").stdout
    assert Path("v.htsvoice").read_bytes() == (folder / "voice.htsvoice").read_bytes()
    expected = scores(ctc, folder / "voice.ctcm", folder / "test.ctcs")
    assert printed == "".join(f"{stream} {expected[stream]['loglik']:.3f}\n"
                              for stream in ("mgc", "lf0", "dur"))


def test_the_toolkit_example_finds_the_nasals(build):
    means = re.findall(r"leaf \d of \d, mean (\S+)", program(build / "examples/toolkit").stdout)
    assert means == ["-0.5", "0.5"]


def test_the_criterion_example_learns_something(build, ctc, cluster, sample, sample_mdl):
    ctc("accumulate", "--labels", sample / "lab", "--list", sample / "train.list", "-o", "t.ctcs")
    program(build / "examples/criterion", "t.ctcs", sample / "questions.hed", "own.ctcm")
    cluster("--only dur --max-leaves 1", output="root.ctcm")
    own, root = (scores(ctc, model, sample_mdl / "test.ctcs")["dur"]["loglik"]
                 for model in ("own.ctcm", "root.ctcm"))
    assert own > root + 1 and "squared-error" in ctc("info", "own.ctcm").stdout


def test_the_cvsmap_example_grows_the_built_in_trees(build, ctc, sample):
    ctc("accumulate", "--labels", sample / "lab", "--list", sample / "train.list", "--stream",
        f"mgc={sample / 'mgc'}:40", "--stream", f"lf0={sample / 'lf0'}:1:msd", "-o", "t.ctcs")
    program(build / "examples/cvsmap", "t.ctcs", sample / "questions.hed", "own.ctcm")
    ctc("cluster", "t.ctcs", "--questions", sample / "questions.hed", "--criterion", "cvsmap",
        "-o", "built-in.ctcm")
    for name in "own", "built-in":
        ctc("export", f"{name}.ctcm", "--format", "htsvoice", "--sample-rate", 16000, "--alpha",
            0.42, "-o", f"{name}.htsvoice")
    assert Path("own.htsvoice").read_bytes() == Path("built-in.htsvoice").read_bytes()


def test_the_splits_example_finds_the_one_question_that_matters(build):
    gains = re.findall(r"gains (\S+)", program(build / "examples/splits").stdout)
    assert len(gains) == 3 and float(gains[0]) > 100 and max(map(float, gains[1:])) < 1


def test_the_examples_report_failures(build, sample):
    for name, arguments in (("voice", ["absent", "out"]), ("criterion", ["absent", "q", "out"]),
                            ("cvsmap", ["absent", "q", "out"])):
        assert "absent" in program(build / "examples" / name, *arguments, status=1).stderr
        assert "usage" in program(build / "examples" / name, status=2).stderr
    assert "usage" in program(sample.parent / "build-voice", status=2).stderr
    assert os.listdir() == []


@pytest.mark.parametrize("options", ["--covariance 20:--max-leaves 4", ":--outliers mcd"])
def test_the_threads_of_the_blas_change_no_byte(ctc, sample, sample_corpus, options):
    table_options, cluster_options = map(str.split, options.split(":"))
    ctc("accumulate", *sample_corpus("train.list")[:-2], *table_options, "-o", "t.ctcs")
    for threads in "12":
        ctc("cluster", "t.ctcs", "--questions", sample / "questions.hed", "--only", "mgc:3",
            "--criterion", "mdl", *cluster_options, "-o", threads,
            env={**os.environ, "OPENBLAS_NUM_THREADS": threads})
    assert Path("1").read_bytes() == Path("2").read_bytes()

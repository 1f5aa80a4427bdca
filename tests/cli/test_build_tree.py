"""`ctc build-tree`: its trees, its command line and its messages."""
import json
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import kaldi_cases
import kaldi_files
from kaldi_files import added, held_out_likelihood, inputs, read_tree

JOBS = [f"{job}.treeacc" for job in range(1, 5)]
FILES = ["treeacc", "roots.int", "questions.qst", "topo"]


@pytest.fixture
def here(sample_kaldi):
    shutil.copytree(sample_kaldi[0], ".", dirs_exist_ok=True)


@pytest.fixture
def built(ctc):
    def build(*arguments):
        ctc("build-tree", *arguments, "tree")
        return Path("tree").read_bytes()
    return build


def edit(name, old, new):
    assert old in Path(name).read_text()
    Path(name).write_text(Path(name).read_text().replace(old, new, 1))


@pytest.mark.parametrize("case", kaldi_cases.CASES, ids=str)
def test_the_tree_is_kaldis_on_any_threads_and_vectors(ctc, sample, tmp_path, case):
    arguments = kaldi_cases.arguments(tmp_path, sample, *case[:-1])
    for how in ["--threads=1", "--simd=baseline"], ["--threads=5"]:
        ctc("build-tree", *how, *arguments, "tree")
        assert kaldi_cases.digest(Path("tree")) == case[-1]


def objective(row):
    mean, square = np.split(row[1:] / row[0], 2)
    variance = square - mean * mean
    floored = np.maximum(variance, kaldi_files.FLOOR)
    return np.float32(-0.5 * row[0] * np.sum(variance / floored + np.log(2 * np.pi * floored)))


def plain_leaves(events, stats, asked, threshold):
    """Tries every question at every node. A key that some event lacks is not asked about."""
    best, sides = threshold, None
    for key, values in asked:
        if all(key in dict(event) for event in events):
            yes = [event for event in events if dict(event)[key] in values]
            no = [event for event in events if dict(event)[key] not in values]
            if yes and no:
                a, b, whole = (objective(sum(map(stats.get, side))) for side in (yes, no, events))
                if a + b - whole > best:
                    best, sides = a + b - whole, (yes, no)
    return [leaf for side in sides for leaf in plain_leaves(side, stats, asked, threshold)] \
        if sides else [events]


@pytest.mark.parametrize("dimension", [3, 20])
def test_a_root_with_and_without_contexts_is_split_as_a_plain_search_splits_it(ctc, dimension):
    rng = np.random.default_rng(dimension)
    effects, stats = rng.normal(size=(4, 6, dimension)), {}
    for pdf_class, left, centre, right in np.ndindex(2, 6, 5, 6):
        event = ((-1, pdf_class), (0, left), (1, centre + 1), (2, right))
        x = rng.normal(size=(rng.integers(1, 9), dimension)) + sum(effects[p] for p in event)
        x[:, 0] *= 0.03  # below the floor
        stats[event if centre else event[::2]] = np.hstack([len(x), x.sum(0), (x * x).sum(0)])
    sets = [[1], [1, 2], [2], [2, 4, 5], [3], [3, 4], [5]]
    Path("treeacc").write_bytes(kaldi_files.treeacc(stats))
    Path("roots.int").write_text("shared split 1 2 3 4 5\n")
    Path("questions.qst").write_bytes(kaldi_files.questions(sets, 3, 2))
    Path("topo").write_text(kaldi_files.topology(range(1, 6), 2))
    find = read_tree(ctc("build-tree", "--thresh=8", "--cluster-thresh=0", "--binary=false",
                         "--round-num-leaves=false", *FILES, "-").stdout)
    asked = [(-1, [0])] + [(key, values) for key in range(3) for values in sets]
    leaves = plain_leaves(list(stats), stats, asked, 8)
    assert len(leaves) > 10
    assert sorted([*{find(event) for event in leaf}] for leaf in leaves) == \
        [[pdf] for pdf in range(len(leaves))]


def test_a_limit_is_reached_even_if_the_roots_that_are_grown_first_mislead(ctc, built):
    rng, stats = np.random.default_rng(0), {}
    for centre, left in np.ndindex(40, 12):
        x = rng.normal(size=(20, 2)) + rng.normal(scale=30 if centre % 8 == 7 else 0.5, size=2)
        stats[(-1, 0), (0, left + 1), (1, centre + 1)] = np.hstack([20, x.sum(0), (x * x).sum(0)])
    Path("treeacc").write_bytes(kaldi_files.treeacc(stats))
    Path("roots.int").write_text("".join(f"shared split {phone}\n" for phone in range(1, 41)))
    Path("questions.qst").write_bytes(kaldi_files.questions([[n] for n in range(1, 13)], 2, 1))
    Path("topo").write_text(kaldi_files.topology(range(1, 41), 1))
    unlimited = built("--context-width=2", "--thresh=10", *FILES)
    leaves = json.loads(ctc("info", "--json", "tree").stdout)["leaves"]
    assert leaves > 120
    assert built("--context-width=2", "--thresh=0", f"--max-leaves={leaves}", *FILES) == unlimited


def test_text_inputs_give_the_same_tree(built, here, sample_kaldi):
    Path("text").write_bytes(kaldi_files.treeacc(added(sample_kaldi[1]), binary=False))
    for binary in True, False:
        Path(f"{binary}.qst").write_bytes(kaldi_files.questions([[1, 2], [5, 9, 70]], 3, 5, binary))
    Path("dos").write_bytes(Path("roots.int").read_bytes().replace(b"\n", b"\r\n"))
    assert built("text", "dos", "False.qst", "topo") == \
        built("treeacc", "roots.int", "True.qst", "topo")


def test_pipes_and_standard_streams(ctc, built, here, build):
    expected = built(*FILES)
    with open("questions.qst", "rb") as questions:
        ctc("build-tree", "cat treeacc |", "cat roots.int|", "-", "topo", "| cat >piped",
            stdin=questions)
    assert Path("piped").read_bytes() == expected
    Path("ctc-build-tree").symlink_to(build / "ctc")
    assert subprocess.run(["./ctc-build-tree", *FILES, "-"], capture_output=True).stdout == expected
    ctc("build-tree", "cat treeacc; false |", *FILES[1:], "tree", fails='false |" failed')
    ctc("build-tree", *FILES, "| false", fails='"| false" failed')
    assert Path("tree").read_bytes() == expected


def test_kaldis_spellings_of_options(built, here):
    expected = built("--max-leaves=99", "--round-num-leaves=false", *FILES)
    Path("conf").write_text("# a recipe\n --max_leaves=50\n--round-num-leaves=F  # no\n")
    assert built("--max_leaves=99", "--config=conf", "--print-args=false", "--binary",
                 "--verbose=1", *FILES) == expected
    assert built("--max-leaves=-1", *FILES) == built(*FILES) != expected


@pytest.fixture
def planted():
    """Writes four jobs of eight phones, in which only the pdf-class and whether the left phone is
    odd matter, so that 48 pdfs are right. Returns their statistics, and those of a fifth."""
    rng = np.random.default_rng(0)
    means, parts = rng.normal(scale=2, size=(8, 3, 2, 3)), [{} for _ in range(5)]
    for part in parts:
        for pdf_class, left, centre, right in np.ndindex(3, 8, 8, 4):
            x = rng.normal(size=(3, 3)) + means[centre, pdf_class, left % 2]
            part[(-1, pdf_class), (0, left + 1), (1, centre + 1), (2, right + 1)] = \
                np.hstack([len(x), x.sum(0), (x * x).sum(0)])
    for name, part in zip([*JOBS, "treeacc"], [*parts[:4], added(parts[:4])]):
        Path(name).write_bytes(kaldi_files.treeacc(part))
    sets = [[1, 3, 5, 7], [1, 2], [1, 4], [1, 2, 3, 4], *([phone] for phone in range(1, 9))]
    Path("roots.int").write_text("".join(f"shared split {phone}\n" for phone in range(1, 9)))
    Path("questions.qst").write_bytes(kaldi_files.questions(sorted(sets), 3, 3))
    Path("topo").write_text(kaldi_files.topology(range(1, 9), 3))
    return parts[:4], parts[4]


def curve_of(notes):
    return [(int(leaves), int(pdfs), float(gain), float(held_out), mark) for
            leaves, pdfs, gain, held_out, mark in
            re.findall(r"^ +(\d+) +(\d+) +(\S+) +\S+ +(\S+) *(.*)$", notes, re.M)]


def test_validation_builds_the_best_size_of_its_curve(ctc, built, planted):
    notes = ctc("build-tree", "--binary=false", *inputs(Path(), *JOBS), "validated").stderr
    assert "one Gaussian a pdf, and no word error rate was measured" in " ".join(notes.split())
    curve = curve_of(notes)
    (leaves, pdfs, gain, held_out, _), = [point for point in curve if point[4] == "chosen"]
    assert held_out == max(point[3] for point in curve) and curve[0][0] < leaves < curve[-1][0]
    assert json.loads(ctc("info", "--json", "validated").stdout)["pdfs"] == pdfs
    # Sizes are tried in steps, so the best may have one multiple of 8 to spare.
    find = read_tree(Path("validated").read_text())
    assert pdfs in (48, 56) and pdfs == len(
        {(find(event), event[0], event[1][1] % 2, event[2]) for event in planted[1]})
    assert Path("validated").read_bytes() == \
        built("--binary=false", "--thresh=0", f"--max-leaves={leaves}", *FILES)

    def on_test(tree):
        return held_out_likelihood(read_tree(tree), added(planted[0]), planted[1])
    for other in 32, 200:
        assert on_test(Path("validated").read_text()) > on_test(
            built("--binary=false", "--thresh=0", f"--max-leaves={other}", *FILES).decode())


def test_the_curve_scores_each_job_under_a_tree_that_never_saw_it(ctc, built, planted):
    parts, options = planted[0], ["--binary=false"]
    curve = curve_of(ctc("build-tree", *options, *inputs(Path(), *JOBS), "tree").stderr)
    for _, _, gain, held_out, _ in curve[:-1:3]:
        total = frames = 0
        for part in parts:
            rest = added(other for other in parts if other is not part)
            Path("rest").write_bytes(kaldi_files.treeacc(rest))
            find = read_tree(built(*options, f"--thresh={gain}", "rest", *FILES[1:]).decode())
            count = sum(row[0] for row in part.values())
            total, frames = total + count * held_out_likelihood(find, rest, part), frames + count
        assert total / frames == pytest.approx(held_out, abs=1e-4)


def test_the_curve_shows_where_the_users_own_number_stands(ctc, planted):
    small = ctc("build-tree", "--max-leaves=30", *inputs(Path(), *JOBS), "tree").stderr
    assert "the data supports more than --max-leaves=30" in small
    assert [p[0] for p in curve_of(small) if p[4] == "chosen  your --max-leaves"] == [30]
    large = ctc("build-tree", "--max-leaves=70", *inputs(Path(), *JOBS), "tree").stderr
    assert [p[0] for p in curve_of(large) if p[4] == "your --max-leaves"] == [70]
    assert "supports more" not in large


def test_a_job_is_counted_once(ctc, here):
    ctc("build-tree", *JOBS, *FILES, "tree", fails="treeacc seems to be the sum of the other")
    ctc("build-tree", *JOBS, "./2.treeacc", *FILES[1:], "tree", fails="are the same file")


@pytest.mark.parametrize("options, warning", [
    ("--max-leaves=5000", r"--max-leaves=5000 was not reached: after \d+ leaves no split gains"),
    ("--max-leaves=8", r"--max-leaves=8 cannot be met: roots.int alone makes \d+ leaves"),
    ("--phone-names=phones.txt", r"\d+ phones with no statistics: \w+_[BIES] \(\d+\), .*harmless"),
    ("--context-width=5", "its contexts are only 3 phones wide")])
def test_warnings(ctc, here, options, warning):
    assert re.search(warning, ctc("build-tree", options, *FILES, "tree").stderr)


def test_phones_that_only_some_files_have(ctc, here):
    edit("topo", "\n</ForPhones>", " 900 901\n</ForPhones>")
    edit("roots.int", "\n", "\nshared split 901\nshared split 902\n")
    notes = ctc("build-tree", "--phone-names=phones.txt", *FILES, "tree").stderr
    for warning in ("1 phone in the topology but not in the roots: 900; gmm-init-model will refuse",
                    "1 phone in the roots but not in the topology: 902; are the files from",
                    "2 phones in the roots but not in phones.txt: 901, 902",
                    "2 phones with no statistics in the whole root: 901, 902"):
        assert warning in notes


@pytest.mark.parametrize("name, old, new, message", [
    ("roots.int", "split 1 2 3 4\n", "split 1 2 3 4 6\n",
     "roots.int:2: offset 38: phone aa_I (6) is already in set 1"),
    ("roots.int", "split 1 2 3 4\n", "split 1 2 4\n",
     "treeacc: phone a_E (3) has statistics, but is on no line of roots.int; add it there"),
    ("roots.int", "shared split 1", "not-shared split 999 1", "different lang folders"),
    ("roots.int", "split 1 2", "split a_B 2", "roots.int:1: offset 13: expected a phone's number"),
    ("roots.int", "shared split", "split", "expected shared or not-shared"),
    ("topo", "<State> 1", "<State> 7", "topo:7: offset"),
    ("topo", "\n1 2", "\n1 1 2", "phone a_B (1) has two entries"),
    ("phones.txt", "a_I 2", "a_I 1", "phones.txt:3: offset 18: this name or number is on an")])
def test_faults_in_the_lang_folder(ctc, here, name, old, new, message):
    edit(name, old, new)
    ctc("build-tree", "--phone-names=phones.txt", *FILES, "tree", fails=message)
    assert not Path("tree").exists()


@pytest.mark.parametrize("line, message", [
    ("--context-width=2 treeacc roots.int questions.qst topo tree", "are 3 phones wide"),
    ("--central-position=0 treeacc roots.int questions.qst topo tree", "no phone at position 0"),
    ("--central-position=3 treeacc roots.int questions.qst topo tree", "below --context-width"),
    ("--thresh=0 treeacc roots.int questions.qst topo tree", "give a --thresh above 0"),
    ("--binary=maybe treeacc roots.int questions.qst topo tree", "needs true or false"),
    ("--config=topo treeacc roots.int questions.qst topo tree", "topo:1: expected --OPTION"),
    ("treeacc roots.int questions.qst topo", "too few arguments"),
    ("treeacc roots.int questions.qst topo topo", "would overwrite the input topo"),
    ("topo roots.int questions.qst topo tree", "expected Kaldi's tree statistics"),
    ("treeacc roots.int roots.int topo tree", "expected the output of compile-questions"),
    ("treeacc roots.int refined topo tree", "without --num-iters-refine"),
    ("cut roots.int questions.qst topo tree", "cut: offset 9"),
    ("treeacc narrow roots.int questions.qst topo tree", "narrow has dimension 1")])
def test_refusals(ctc, here, line, message):
    Path("refined").write_bytes(kaldi_files.questions([[1]], 3, 5, iterations=2))
    Path("cut").write_bytes(Path("treeacc").read_bytes()[:99999])
    Path("narrow").write_bytes(kaldi_files.treeacc({((-1, 0), (1, 1)): np.ones(3)}))
    ctc("build-tree", *line.split(), fails=message)
    assert not Path("tree").exists()

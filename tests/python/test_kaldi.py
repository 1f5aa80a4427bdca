"""Kaldi's files and its build-tree, from Python."""
import os
import pickle
import shutil
from pathlib import Path

import pytest

import ctc
from documents import blocks
from kaldi_files import added, held_out_likelihood, inputs, read_tree

pytestmark = pytest.mark.filterwarnings("ignore::ctc.DataWarning")


@pytest.fixture(scope="module")
def tree(sample_kaldi):
    folder = sample_kaldi[0]
    return ctc.build_tree(sorted(folder.glob("*.treeacc")), *inputs(folder)[1:],
                          phone_names=folder / "phones.txt")


def test_the_call_gives_the_commands_bytes(tool, sample_kaldi):
    files = inputs(sample_kaldi[0])
    tool("build-tree", "--max-leaves=150", "--thresh=100", "--cluster-thresh=200",
         "--round-num-leaves=false", *files, "theirs")
    for given in files, [path.read_bytes() for path in files]:
        with pytest.warns(ctc.DataWarning, match="no statistics"):
            built = ctc.build_tree(*given, max_leaves=150, thresh=100, cluster_thresh=200,
                                   round_num_leaves=False, context_width=3, central_position=1)
        built.save("ours")
        assert built.to_bytes() == Path("ours").read_bytes() == Path("theirs").read_bytes()
        assert (built.leaves, built.curve) == (150, [])


def test_the_curve_and_copies(tree):
    chosen, = [point for point in tree.curve if point.chosen]
    assert chosen == max(tree.curve, key=lambda point: point.validated)
    assert (chosen.max_leaves, chosen.pdfs) == (tree.leaves, tree.pdfs)
    copy = pickle.loads(pickle.dumps(tree))
    assert copy.curve == tree.curve and copy.explain("0-a_E+0/S:1") == tree.explain("0-3+0/S:1")
    tree.save("text", binary=False)
    assert ctc.file_kind("text") == "kaldi-tree" and ctc.load("text").to_bytes() == tree.to_bytes()


def test_finding_and_scoring(tree, sample_kaldi):
    folder, parts, test = sample_kaldi
    find, model = read_tree(tree.to_bytes(binary=False).decode()), tree.to_model(folder / "treeacc")
    for event in (event for event in test if len(event) == 4):
        assert tree.find([value for _, value in event[1:]], event[0][1]) == find(event)
    assert tree.explain("0-a_E+0/S:1")[-1].pdf == tree.find([0, 3, 0], 1)
    expected = pytest.approx(held_out_likelihood(find, added(parts), test))
    assert tree.score(folder / "treeacc", folder / "test").mean == expected
    assert model.score(ctc.load_treeacc(folder / "test", folder / "phones.txt")).mean == expected
    assert len(ctc.load(folder / "test").contexts) == len(test)


def test_refusals(tree, sample_kaldi):
    with pytest.raises(ctc.InvalidError, match="needs 3 phones, not 2"):
        tree.find([1, 2], 0)
    with pytest.raises(ctc.FormatError, match="treeacc 2: offset 6"):
        ctc.load_treeacc([sample_kaldi[0] / "test", b"\0BBTS "])
    with pytest.raises(ctc.FormatError, match="the file ends"):
        ctc.KaldiTree.load(b"")
    with pytest.raises(ValueError, match="at least one treeacc"):
        tree.to_model([])
    with pytest.raises(FileNotFoundError):
        ctc.load_treeacc("touch ran |")
    assert os.listdir() == []


def test_the_manuals_example_runs(sample_kaldi, capsys):
    shutil.copytree(sample_kaldi[0], ".", dirs_exist_ok=True)
    shutil.copy("test", "dev.acc")
    exec("".join(blocks("kaldi.md", "python")), {})
    assert float(capsys.readouterr().out.split()[-1]) < 0 and ctc.file_kind("tree") == "kaldi-tree"

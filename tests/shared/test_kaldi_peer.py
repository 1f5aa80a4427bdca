"""`ctc build-tree` against published trees, and against Kaldi's own programs."""
import json
import re
import subprocess
from pathlib import Path

import pytest

import kaldi_cases
import kaldi_files
from kaldi_files import inputs

PUBLISHED = {"digits-a": 2000, "digits-b": 2000, "digits-hi": 300, "silent-speech": 2000,
             "words-a": 2700}


@pytest.fixture(scope="module")
def real(kaldi):
    def run(program, *arguments):
        result = subprocess.run([kaldi / program, *map(str, arguments)], capture_output=True,
                                text=True, errors="replace")
        assert result.returncode == 0, result.stderr
        return result.stdout
    return run


@pytest.fixture(scope="module")
def recipes(corpus, tmp_path_factory):
    """By context width: a folder with the corpus's training list in five jobs."""
    folders = {width: tmp_path_factory.mktemp("kaldi") for width in (2, 3)}
    for width, folder in folders.items():
        kaldi_files.write_recipe(folder, corpus, (corpus / "train.list").read_text().split(), width,
                                 jobs=5)
    return folders


def assert_accepted(real, folder, tree="tree"):
    real("gmm-init-model", tree, folder / "treeacc", folder / "topo", "1.mdl")
    pdfs = re.search(r"num-pdfs (\d+)", real("tree-info", tree))[1]
    assert f"number of pdfs {pdfs}\n" in real("gmm-info", "1.mdl")


def assert_same_tree(ctc, real, *arguments):
    real("build-tree", *arguments, "theirs")
    notes = ctc("build-tree", *arguments, "tree").stderr
    assert Path("tree").read_bytes() == Path("theirs").read_bytes()
    return notes


@pytest.mark.parametrize("simd", ["best", "baseline"])
@pytest.mark.parametrize("name", PUBLISHED)
def test_published_trees(ctc, shared, name, simd):
    folder = shared / "kaldi" / name
    ctc("build-tree", "--verbose=1", f"--max-leaves={PUBLISHED[name]}", "--cluster-thresh=-1",
        "--simd", simd, *inputs(folder), "tree")
    assert Path("tree").read_bytes() == (folder / "tree").read_bytes()


@pytest.mark.parametrize("name", PUBLISHED)
def test_kaldis_own_text_files(ctc, real, shared, name):
    folder = shared / "kaldi" / name
    real("sum-tree-stats", "--binary=false", "text", folder / "treeacc")
    real("compile-questions", "--binary=false", folder / "topo", folder / "questions.int", "qst")
    assert_same_tree(ctc, real, "--binary=false", "text", folder / "roots.int", "qst",
                     folder / "topo")
    assert_accepted(real, folder)
    about = json.loads(ctc("info", "--json", "tree").stdout)
    assert f"num-pdfs {about['pdfs']}\n" in real("tree-info", "tree")


def test_a_binary_topology(ctc, real, shared):
    """Kaldi writes one only at the start of a model."""
    folder = shared / "kaldi" / "words-a"
    real("gmm-init-model", folder / "tree", folder / "treeacc", folder / "topo", "1.mdl")
    Path("topo").write_bytes(Path("1.mdl").read_bytes().replace(b"<TransitionModel> ", b"", 1))
    Path("roots").write_text((folder / "roots.int").read_text().replace("shared", "not-shared"))
    assert_same_tree(ctc, real, folder / "treeacc", "roots", folder / "questions.qst", "topo")


@pytest.mark.parametrize("case", kaldi_cases.CASES, ids=str)
def test_the_recorded_digests_are_kaldis(real, sample, tmp_path, case):
    real("build-tree", *kaldi_cases.arguments(tmp_path, sample, *case[:-1]), "tree")
    assert kaldi_cases.digest(Path("tree")) == case[-1]
    assert_accepted(real, tmp_path)


@pytest.mark.parametrize("seed", range(60))
def test_random_recipes(ctc, real, tmp_path, seed):
    assert_same_tree(ctc, real, *kaldi_files.write_random_recipe(tmp_path, seed), *inputs(tmp_path))
    assert_accepted(real, tmp_path)


@pytest.mark.parametrize("width, leaves, options", [
    (3, 500, ""), (3, 2000, ""), (3, 4000, "--thresh=100"), (3, 8000, "--thresh=0"),
    (3, 0, "--thresh=500 --cluster-thresh=800"), (3, 1500, "--cluster-thresh=0"),
    (3, 3000, "--thresh=200 --cluster-thresh=150"), (2, 1000, ""), (2, 3000, "--thresh=50")])
def test_the_corpus(ctc, real, recipes, width, leaves, options):
    notes = assert_same_tree(ctc, real, f"--context-width={width}", f"--max-leaves={leaves}",
                             *options.split(), *inputs(recipes[width]))
    assert leaves == 0 or f"split into {leaves} leaves" in notes
    assert_accepted(real, recipes[width])


def test_kaldis_own_questions(ctc, real, recipes):
    folder = recipes[3]
    Path("sets").write_text((folder / "roots.int").read_text().replace("shared split ", ""))
    real("cluster-phones", folder / "treeacc", "sets", "questions.int")
    real("compile-questions", folder / "topo", "questions.int", "qst")
    assert_same_tree(ctc, real, "--max-leaves=2500", folder / "treeacc", folder / "roots.int",
                     "qst", folder / "topo")


def test_the_validated_tree_is_as_likely_as_any(ctc, real, corpus, recipes):
    folder = recipes[3]
    test = kaldi_files.Speech(corpus).stats((corpus / "test.list").read_text().split())
    Path("test").write_bytes(kaldi_files.treeacc(test))

    def held_out(*arguments):
        ctc("build-tree", *arguments, "tree")
        assert_accepted(real, folder)
        scores = ctc("score", "--json", "tree", "test", "--treeacc", folder / "treeacc").stdout
        print(arguments[0], scores)
        return json.loads(scores)["feats"]["loglik"]

    validated = held_out(*inputs(folder, *(f"{job}.treeacc" for job in range(1, 6))))
    for leaves in 500, 2000, 8000:
        assert validated >= held_out(f"--max-leaves={leaves}", "--thresh=0", *inputs(folder)) - 0.01

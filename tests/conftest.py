"""Fixtures for the tests that run the built programs."""
import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent


@pytest.fixture(scope="session")
def build():
    return Path(os.environ.get("CTC_BUILD", ROOT / "build"))


@pytest.fixture(scope="session")
def sample():
    """The sample of real speech: lab, mgc, lf0, train.list, test.list and questions.hed."""
    return ROOT / "examples" / "data"


@pytest.fixture(scope="session")
def ctc(build):
    """ctc(*arguments) must succeed; with fails="text" it must fail cleanly and say that."""
    def run(*arguments, fails=None, **options):
        result = subprocess.run([build / "ctc", *map(str, arguments)], capture_output=True,
                                text=True, errors="replace", **options)
        assert "Sanitizer" not in result.stderr and "runtime error" not in result.stderr, \
            result.stderr
        if fails is None:
            assert result.returncode == 0, result.stderr
        else:
            assert result.returncode in (1, 2), result.stderr
            assert fails in result.stderr
        return result
    return run


@pytest.fixture(scope="session")
def sample_corpus(sample):
    """sample_corpus(list) gives the options that name the sample's labels and features."""
    return lambda names: ["--labels", sample / "lab", "--list", sample / names,
                          "--stream", f"mgc={sample / 'mgc'}:40",
                          "--stream", f"lf0={sample / 'lf0'}:1:msd"]


@pytest.fixture(scope="session")
def sample_mdl(ctc, sample, sample_corpus, tmp_path_factory):
    """A folder with the sample's train.ctcs and test.ctcs, and their MDL model, voice.ctcm."""
    folder = tmp_path_factory.mktemp("sample_mdl")
    for name in ("train", "test"):
        ctc("accumulate", *sample_corpus(f"{name}.list"), "-o", folder / f"{name}.ctcs")
    ctc("cluster", folder / "train.ctcs", "--questions", sample / "questions.hed",
        "--criterion", "mdl", "-o", folder / "voice.ctcm")
    return folder


@pytest.fixture(scope="session")
def sample_kaldi(sample, tmp_path_factory):
    """The sample as a Kaldi recipe has it: a folder, its jobs' statistics, and held-out ones,
    which are in the file `test`."""
    import kaldi_files
    folder = tmp_path_factory.mktemp("sample_kaldi")
    parts = kaldi_files.write_recipe(folder, sample, (sample / "train.list").read_text().split())
    test = kaldi_files.Speech(sample).stats((sample / "test.list").read_text().split())
    (folder / "test").write_bytes(kaldi_files.treeacc(test))
    return folder, parts, test


@pytest.fixture(autouse=True)
def scratch_directory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def folder_from(variable):
    if not Path(os.environ.get(variable, "/nonexistent")).exists():
        pytest.skip(f"{variable} names nothing")
    return Path(os.environ[variable])


@pytest.fixture(scope="session")
def shared():
    return folder_from("CTC_SHARED")


@pytest.fixture(scope="session")
def corpus():
    """The whole speech corpus, laid out like the sample."""
    return folder_from("CORPUS")


@pytest.fixture(scope="session")
def recipe():
    """HHEd's input for the corpus's training list."""
    return folder_from("RECIPE")


@pytest.fixture(scope="session")
def hhed():
    return folder_from("HHED")


@pytest.fixture(scope="session")
def stock_hhed():
    return folder_from("HTK_HHED")


@pytest.fixture(scope="session")
def trainers():
    return {name: folder_from(name.upper()) for name in ("HCompV", "HInit", "HRest", "HERest")}


@pytest.fixture(scope="session")
def kaldi():
    """The folder of Kaldi's programs."""
    return folder_from("KALDI")


@pytest.fixture(scope="session")
def herest():
    return folder_from("HEREST")

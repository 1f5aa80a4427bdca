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
def herest():
    return folder_from("HEREST")

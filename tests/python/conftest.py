"""Fixtures for the Python package. `make check-python` puts it on the path."""
import subprocess

import numpy as np
import pytest

import ctc as package


@pytest.fixture(scope="session")
def tool(build):
    """tool(*arguments) runs the command, which must succeed, and gives what it printed."""
    def run(*arguments):
        return subprocess.run([build / "ctc", *map(str, arguments)], check=True, text=True,
                              stdout=subprocess.PIPE).stdout
    return run


@pytest.fixture(scope="session")
def open_sample(sample):
    streams = [package.Stream("mgc", 40), package.Stream("lf0", 1, "msd")]
    return lambda names="train.list", **options: package.Corpus(
        sample / names, sample / "lab", streams, sample, **options)


@pytest.fixture(scope="session")
def train(open_sample):
    return open_sample().accumulate()


@pytest.fixture(scope="session")
def held_out(open_sample):
    return open_sample("test.list").accumulate()


@pytest.fixture(scope="session")
def questions(sample):
    return package.Questions.load(sample / "questions.hed")


@pytest.fixture(scope="session")
def model(train, questions):
    return package.cluster(train, questions, criterion="mdl")


@pytest.fixture(scope="session")
def toy():
    """Labels, frames, groups and questions. The first two of a label's three letters matter."""
    random = np.random.default_rng(1)
    letters = random.integers(0, 2, (1200, 3))
    labels = np.array(["-".join("ab"[i] for i in row) for row in letters])
    frames = (letters[:, :2] * [6, 3] + random.normal(size=(1200, 2))).astype(np.float32)
    patterns = {"first": "b-*", "second": "?-b-?", "third": "*-b"}
    return labels, frames, np.arange(1200) // 60, patterns


@pytest.fixture
def toy_problem(toy):
    return package.Stats.from_frames(*toy[:3]), package.Questions(toy[3])

"""Programs and scripts written for the first release, run unchanged on today's."""
import json
import os
import re
import sys
from pathlib import Path

import pytest
from interfaces import options, signatures
from surface import CC, ROOT, declared, run

import ctc as package

FROZEN = Path(os.environ.get("CTC_FROZEN", ROOT / "tests/abi/frozen"))
PROGRAMS = FROZEN / "programs"
RELEASED = json.loads((FROZEN / "interfaces.json").read_text())


@pytest.fixture
def old_program(build):
    """Builds with the release's headers, so the program has its struct sizes, and runs."""
    def call(name, *arguments):
        run(*CC, "-std=c99", f"-I{FROZEN}/include", "-o", name, PROGRAMS / f"{name}.c",
            f"-L{build}", "-lctc", "-lm", f"-Wl,-rpath,{build}")
        return run(f"./{name}", *arguments)
    return call


def test_a_program_that_builds_a_voice(old_program, sample):
    old_program("voice", sample, "voice.htsvoice")
    assert len(package.load("voice.htsvoice").to_model()) == 11


def test_a_program_with_its_own_criterion(old_program, sample, sample_mdl):
    old_program("criterion", sample_mdl / "train.ctcs", sample / "questions.hed", "own.ctcm")
    assert package.load("own.ctcm")["mgc:4"].leaf_count > 5


def test_a_program_with_its_own_answers(old_program):
    assert re.findall(r"mean (\S+)", old_program("toolkit")) == ["-0.5", "0.5"]


def test_the_shell_scripts(build, sample, sample_mdl, monkeypatch):
    monkeypatch.setenv("CTC", str(build / "ctc"))
    monkeypatch.setenv("CRITERIA", "mdl,cvml")
    monkeypatch.setenv("CLUSTER_OPTIONS", "--criterion mdl")
    run(PROGRAMS / "build-voice", sample, "demo")
    assert Path("demo/ru_0325.wav").stat().st_size > 100_000
    run(PROGRAMS / "job-array", "all", sample, "jobs")
    assert [tree.leaf_count for tree in package.load("jobs/voice.ctcm").values()] == \
        [tree.leaf_count for tree in package.load(sample_mdl / "voice.ctcm").values()]


def test_the_python_scripts(sample):
    Path("data").symlink_to(sample)
    Path("python").mkdir()
    Path("python/quickstart.py").write_text((PROGRAMS / "quickstart.py").read_text())
    assert run(sys.executable, "python/quickstart.py").count("held-out log likelihood") == 3
    for path in sample.iterdir():
        Path(path.name).symlink_to(path)
    run(sys.executable, PROGRAMS / "manual.py")
    assert len(package.load("voice.ctcm")) == 11


@pytest.mark.parametrize("path", sorted(FROZEN.glob("*.ctc[sm]")), ids=lambda path: path.name)
def test_a_stored_file_loses_nothing_in_python(path):
    assert package.load(path).to_bytes() == path.read_bytes()


def test_every_command_keeps_its_options(build):
    today = options(build / "ctc")
    for command, words in RELEASED["options"].items():
        assert set(words.split()) <= set(today[command]), command


def accepts_every_call(old, new):
    def parts(text):
        return (text.partition("*")[0].replace("=", "").split(), set(re.findall(r"\w+", text)),
                set(re.findall(r"\w+\b(?!=)", text)))

    (old_order, old_names, old_required), (order, names, required) = parts(old), parts(new)
    return order[:len(old_order)] == old_order and old_names <= names and required <= old_required


@pytest.mark.parametrize("new, accepted", [
    ("a= b= c= * d= e=", True), ("b= a * d=", False), ("a b= *", False), ("a b * d=", False),
    ("a b= * d= e", False), ("a * b= d=", False)])
def test_only_optional_additions_pass(new, accepted):
    assert accepts_every_call("a b= * d=", new) == accepted


def test_every_python_name_keeps_its_arguments():
    today = signatures()
    assert len(RELEASED["signatures"]) > 100
    assert [name for name, old in RELEASED["signatures"].items()
            if name not in today or not accepts_every_call(old, today[name])] == []


def test_new_symbols_have_a_version_of_their_own(build):
    listing = run("nm", "--dynamic", "--defined-only", build / "libctc.so")
    assert sorted(re.findall(r"(\w+)@@CTC_1\.0$", listing, re.M)) == declared(FROZEN / "include")

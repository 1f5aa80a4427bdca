"""ctc derive, and the other commands with no question file, on the sample speech."""
import json
import re
import subprocess
import wave
from pathlib import Path

import numpy as np
import pytest


@pytest.fixture(scope="module")
def derived(ctc, sample_mdl, tmp_path_factory):
    path = tmp_path_factory.mktemp("derived") / "derived.hed"
    report = json.loads(ctc("derive", sample_mdl / "train.ctcs", "-o", path, "--json").stdout)
    return path, {field["name"]: field for field in report["fields"]}


def trees(ctc, model):
    ctc("export", model, "--format", "trees", "-o", "trees")
    return {path.name: path.read_text() for path in Path("trees").iterdir()}


def test_the_fields_are_those_of_the_hts_format(derived):
    _, fields = derived
    assert len(fields) == 53 and not any("left_out" in field for field in fields.values())
    assert [name for name, field in fields.items() if field["kind"] == "symbolic"] == [
        "p1", "p2", "p3", "p4", "p5", "B16", "D1", "E1", "F1", "H5"]
    assert (fields["A3"]["before"], fields["A3"]["after"]) == ("_", "/B:")


def test_the_linter_finds_no_fault_even_on_new_labels(ctc, sample, derived):
    report = json.loads(ctc("questions", derived[0], sample / "lab", "--strict", "--json").stdout)
    assert not {"unasked", "never_true"} & {finding["kind"] for finding in report["findings"]}


def test_the_file_gives_the_trees_that_no_file_does(ctc, sample_mdl, derived):
    command = ["cluster", sample_mdl / "train.ctcs", "--criterion", "mdl"]
    ctc(*command, "--questions", derived[0], "-o", "file.ctcm")
    ctc(*command, "-o", "none.ctcm")
    assert trees(ctc, "file.ctcm") == trees(ctc, "none.ctcm")


def test_threads_change_nothing_and_parts_merge(ctc, sample_mdl):
    command = ["cluster", sample_mdl / "train.ctcs", "--outer-folds", 2]
    ctc(*command, "--only", "lf0:2,dur", "--threads", 8, "-o", "whole.ctcm")
    for name in "lf0:2", "dur":
        ctc(*command, "--only", name, "--threads", 1, "-o", f"{name[0]}.ctcm")
    ctc("merge", "l.ctcm", "d.ctcm", "-o", "merged.ctcm")
    assert Path("merged.ctcm").read_bytes() == Path("whole.ctcm").read_bytes()


def test_derived_questions_are_about_as_good_as_the_written_ones(ctc, sample, sample_mdl):
    def held_out(*options):
        return json.loads(ctc("compare", "train.ctcs", "--test", "test.ctcs", "--criteria", "auto",
                              "--only", "mgc", "--outer-folds", 2, "--json", *options,
                              cwd=sample_mdl).stdout)[0]["held_out"]
    assert held_out() > held_out("--questions", sample / "questions.hed") - 0.5


def test_a_field_that_a_written_set_forgot_is_reported(ctc, sample, sample_mdl):
    lines = (sample / "questions.hed").read_text().splitlines()
    Path("some.hed").write_text("\n".join(line for line in lines if 'QS "L-' not in line))
    command = ["derive", sample_mdl / "train.ctcs", "--questions", "some.hed"]
    fields = json.loads(ctc(*command, "--json", "-o", "both.hed").stdout)["fields"]
    gains = {field["name"]: field["gains"]["mgc"] for field in fields if field["unasked"]}
    assert max(gains, key=gains.get) == "p2" and gains["p2"] > 0.05 and "p3" not in gains
    assert re.search(r"never asks about.*:\n(.*\n)*p2 .* mgc \d", ctc(*command).stdout)
    names = re.findall(r'^QS "(.*?)"', Path("both.hed").read_text(), re.M)
    assert names.index("C-pau") < names.index("p2==pau")


def test_factorize_leaves_the_weak_field_to_the_weak_tree(ctc, sample_mdl):
    Path("weak.hed").write_text('QS "Comma" {*|comma/I:*}\n')
    ctc("factorize", sample_mdl / "train.ctcs", "--weak", "weak.hed", "--only", "lf0:4,dur",
        "--outer-folds", 2, "-o", "voice.ctcm")
    model = Path("voice.ctcm").read_bytes()
    assert b"p3==pau" in model and b"H5==" not in model


def test_labels_with_no_fields_need_a_question_file(ctc):
    Path("mono.list").write_text("a\ne\nsil\n")
    ctc("derive", "mono.list", "-o", "q.hed", fails="give a question file")
    assert not Path("q.hed").exists()


def test_training_needs_no_questions_and_resumes_to_equal_bytes(ctc, build, sample, sample_corpus):
    command = ["train", *sample_corpus("train.list"), "--outer-folds", "2"]
    ctc(*command, "-o", "unbroken.ctcm")
    with subprocess.Popen([build / "ctc", *command, "-o", "voice.ctcm"], stderr=subprocess.PIPE,
                          text=True) as job:
        passes = (line for line in job.stderr if "new trees" in line)
        next(passes), next(passes)
        job.kill()
    assert "going on from" in ctc(*command, "-o", "voice.ctcm").stderr
    assert Path("voice.ctcm").read_bytes() == Path("unbroken.ctcm").read_bytes()

    log = ctc("export", "voice.ctcm", "--sample-rate", 16000, "--alpha", 0.42, "-o", "v.htsvoice")
    assert "RHVoice" not in log.stderr
    lines = (sample / "lab/ru_0325.lab").read_text().split()
    Path("new.lab").write_text("".join(word[:-3] + "\n" for word in lines if word.endswith("[2]")))
    subprocess.run(["hts_engine", "-m", "v.htsvoice", "-ow", "out.wav", "new.lab"], check=True)
    with wave.open("out.wav") as sound:
        samples = np.frombuffer(sound.readframes(sound.getnframes()), "<i2")
    assert len(samples) > 32000 and abs(samples.astype(int)).max() > 1000

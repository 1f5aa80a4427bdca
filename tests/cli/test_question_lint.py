"""ctc questions."""
import json
from pathlib import Path

import pytest

QUESTIONS = 'QS "C-é" {*-é+*}\nQS "C-k" {*-k+*}\nQS "one" {*_1_*}\nCQS "n" {/A:(\\d+)_}\n'
LABELS = ["k-é+t/A:1_1_2_0", "t-k+é/A:2_2_1_0", "t-k+é/A:2_2_1_0"]


@pytest.fixture(autouse=True)
def files(scratch_directory):
    Path("q.hed").write_text(QUESTIONS, encoding="utf-8")
    Path("a.lab").write_text("".join(f"{i} {i + 1} {label}\n" for i, label in enumerate(LABELS)),
                             encoding="utf-8")


def totals(ctc, *arguments):
    result = json.loads(ctc("questions", *arguments, "--json").stdout)
    return result["questions"], result["labels"], result["true_answers"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_files_as_people_save_them(ctc, encoding, line_end):
    text = QUESTIONS.rstrip().replace(" ", "\t").replace("\n", line_end)
    Path("q.hed").write_bytes(text.encode(encoding))
    assert totals(ctc, "q.hed", "a.lab") == (3, 3, 6)


@pytest.mark.parametrize("legacy, warning", [
    (["q.hed"], "the labels are in UTF-8 and the questions are not"),
    (["a.lab"], "the questions are in UTF-8 and the labels are not"),
    (["q.hed", "a.lab"], None), ([], None)])
def test_files_in_different_encodings_are_noticed(ctc, legacy, warning):
    for path in map(Path, legacy):
        path.write_bytes(path.read_text("utf-8").encode("cp1252"))
    messages = ctc("questions", "q.hed", "a.lab").stderr
    assert warning in messages if warning else messages == ""


def test_labels_come_from_folders_master_files_and_lists(ctc):
    lines = "".join(label + "\n" for label in LABELS)
    Path("all.mlf").write_text(f'#!MLF!#\n"*/a.lab"\n{lines}.\n', encoding="utf-8")
    Path("full.list").write_text(lines, encoding="utf-8")
    assert totals(ctc, "q.hed", ".", "all.mlf", "full.list") == (3, 9, 18)
    assert totals(ctc, "q.hed") == (3, 0, 0)
    Path("empty").mkdir()
    ctc("questions", "q.hed", "empty", fails="no .lab files")
    assert ctc("questions", "q.hed", "absent.lab", fails="absent.lab").stdout == ""


def test_findings_give_their_lines(ctc):
    text = ctc("questions", "q.hed", "a.lab").stdout
    assert 'q.hed:3: "one": *_1_* matches in field 5' in text
    assert "q.hed: no pattern matches in field 1 (...-)" in text
    result = json.loads(ctc("questions", "q.hed", "a.lab", "--json", "--counts").stdout)
    assert {"kind": "equivalent", "line": 2, "question": "C-k", "other": "C-é",
            "text": '"C-k" gives the opposite answers to "C-é" on line 1'} in result["findings"]
    assert [entry["true_answers"] for entry in result["counts"]] == [1, 2, 3]


def test_strict_fails_on_faults_only(ctc):
    ctc("questions", "q.hed", "a.lab", "--strict", fails="faults found: 1")
    Path("q.hed").write_text("QS never {z}\n")
    ctc("questions", "q.hed", "a.lab", "--strict")


def test_long_lists_are_cut_unless_all_is_given(ctc):
    Path("q.hed").write_text("".join(f"QS q{i} {{z{i}}}\n" for i in range(13)))
    assert "and 3 more" in ctc("questions", "q.hed", "a.lab").stdout
    assert ctc("questions", "q.hed", "a.lab", "--all").stdout.count("is never true") == 13


def test_a_merlin_file_is_pointed_to_substring(ctc):
    Path("q.hed").write_text("QS k {-k+}\n")
    assert "--substring" in ctc("questions", "q.hed", "a.lab").stderr
    assert totals(ctc, "q.hed", "a.lab") == (1, 3, 0)
    assert totals(ctc, "q.hed", "a.lab", "--substring") == (1, 3, 2)

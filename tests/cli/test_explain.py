"""ctc explain on many labels and many trees."""
import csv
import fnmatch
import io
import itertools
import json
import signal
import subprocess
from pathlib import Path

import pytest

TREE = 'QS \'L_t\' { "t-*" }\n\na[2]\n{\n 0 \'L_t\' "a_s2_1" "a_s2_2"\n}\n'


def brief(ctc, *arguments):
    result = ctc("explain", "trees", "--labels", "u.lab", "--brief", *arguments)
    return list(csv.reader(io.StringIO(result.stdout), delimiter="\t")), result.stderr


def test_labels_with_no_tree_do_not_stop_the_rest(ctc):
    Path("trees").write_text(TREE)
    Path("u.lab").write_text("sil\nt-a+k\nsp\nk-a+t\nsil\n")
    rows, notes = brief(ctc)
    assert rows == [["a[2]", "a_s2_2", "2", "t-a+k"], ["a[2]", "a_s2_1", "1", "k-a+t"]]
    assert notes == "ctc explain: no tree is for 3 of the 5 labels: sil, sp\n"
    paths = json.loads(ctc("explain", "trees", "--labels", "u.lab", "--json").stdout)
    assert [path["leaf"] for path in paths] == ["a_s2_2", "a_s2_1"]
    ctc("explain", "trees", "--labels", "u.lab", "--only", "mgc", fails='no tree is called "mgc"')
    Path("u.lab").write_text("sil\nsp\n")
    ctc("explain", "trees", "--labels", "u.lab", fails="no tree is for the phone of sp")


def test_every_tree_that_applies_is_found_once_and_in_order(ctc):
    lists = [["*-a+*", "a+*", "*-a", "a"], ["*"], ["*-b+*"], ["a-*"], ["?-?+a"], ["*a+*"], ["*-"],
             ["-*"], ["b-a+b", "*+b"]]
    phones = ["a", "b", "ab", "a-b"]
    Path("trees").write_text(
        "".join(f'{{({",".join(patterns)})}}[2]\n"s_{i}"\n' for i, patterns in enumerate(lists))
        + "".join(f'{phone}[2]\n"{phone}_1"\n' for phone in phones))
    labels = ["".join(letters) for size in range(1, 6)
              for letters in itertools.product("ab-+", repeat=size)]
    Path("u.lab").write_text("".join(f'"{label}"\n' for label in labels))
    expected = []
    for label in labels:
        expected += [(label, f"s_{i}") for i, patterns in enumerate(lists)
                     if any(fnmatch.fnmatchcase(label, pattern) for pattern in patterns)]
        centre = label.split("-", 1)[-1].split("+")[0]
        expected += [(label, f"{centre}_1")] * (centre in phones)
    paths = json.loads(ctc("explain", "trees", "--labels", "u.lab", "--json").stdout)
    assert [(path["label"], path["leaf"]) for path in paths] == expected


@pytest.mark.parametrize("phone", ["r\\", "r\\\\"])
def test_x_sampa_in_tree_files_with_and_without_escapes(ctc, phone):
    Path("trees").write_text(f'QS L {{ "{phone}-*" }}\n{phone}[2]\n{{\n0 L "no_1" "yes_2"\n}}\n')
    Path("u.lab").write_text("r\\-r\\+a\nr-r\\+a\nr\\-r+a\n")
    assert [row[1] for row in brief(ctc)[0]] == ["yes_2", "no_1"]


def test_rows_are_safe_in_a_spreadsheet(ctc):
    Path("trees").write_text('{*}[2]\n"@_1"\n')
    Path("u.lab").write_text('=1+1\n\\"a-t+o\na\\011b\n\\\'a\n')
    assert brief(ctc)[0] == [["{*}[2]", "'@_1", "1", cell]
                             for cell in ("'=1+1", '"a-t+o', "a\tb", "''a")]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_the_first_interrupt_ends_it(build, number):
    Path("trees").write_text(TREE)
    Path("u.lab").write_text("t-a+k\n" * 100000)
    with subprocess.Popen([build / "ctc", "explain", "trees", "--labels", "u.lab", "--brief"],
                          stdout=subprocess.PIPE,
                          preexec_fn=lambda: signal.signal(number, signal.SIG_DFL)) as child:
        # The pipe fills, so most of the work is still to do when the signal comes.
        child.stdout.readline()
        child.send_signal(number)
        assert child.stdout.read().count(b"\n") < 50000
    assert child.returncode == -number

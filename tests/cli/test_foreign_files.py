"""Files that other programs wrote, and output that other programs read."""
import socket
import struct
import subprocess
from pathlib import Path

import pytest


@pytest.mark.parametrize("command", [
    "info dur.pdf", "info tree-dur.inf", "export tree-dur.inf -o v", "export dur.pdf -o v",
    "explain dur.pdf a", "generate dur.pdf u.lab -o out"])
def test_the_loose_files_of_an_old_voice_are_named(ctc, command):
    Path("dur.pdf").write_bytes(struct.pack(">4i10f", 0, 5, 5, 1, *[3, 1] * 5))
    Path("tree-dur.inf").write_text('{*}[2]\n   "dur_s2_1"\n')
    Path("u.lab").write_text("a\n")
    message = ctc(*command.split(), fails="the loose .pdf and .inf files of a voice").stderr
    assert command.split()[1] in message and "ctc explain and by LT" in message


def test_other_files_are_not_taken_for_those(ctc):
    Path("paper.pdf").write_bytes(b"%PDF-1.4\n\0")
    assert ctc("info", "paper.pdf", fails="paper.pdf").stderr.endswith("or an htsvoice\n")
    Path("q.xlsx").write_bytes(b"PK\3\4\x14\0")
    ctc("questions", "q.xlsx", fails="q.xlsx: the file is a zip archive or a workbook")


def test_x_sampa_phones_keep_their_backslashes(ctc):
    Path("q.hed").write_text('QS "C-trill" {*-r+*}\nQS "C-approximant" {*-r\\+*}\n')
    Path("u.lab").write_text("0 200000 a-r+a\n200000 800000 a-r\\+a\n")
    assert "2 labels (2 distinct), 2 true answers" in ctc("questions", "q.hed", "u.lab").stdout
    Path("list").write_text("u\n")
    Path("u.mgc").write_bytes(struct.pack("<16f", *range(16)))
    ctc("accumulate", "--labels", ".", "--list", "list", "--phones", "one-state",
        "--stream", "mgc=.:1", "-o", "u.ctcs")
    ctc("cluster", "u.ctcs", "--questions", "q.hed", "--criterion", "ml", "--min-phones", 1,
        "-o", "u.ctcm")
    Path("say.lab").write_text("a-r+a\na-r\\+a\n")
    ctc("generate", "u.ctcm", "say.lab", "-o", "out")
    ends = [int(line.split()[1]) for line in Path("out/say.dur").read_text().splitlines()]
    assert ends == [200000, 800000]


@pytest.mark.parametrize("name", ["/dev/stdout", "/dev/fd/1"])
def test_standard_output_is_shared_with_the_shell(ctc, build, sample_mdl, name):
    arguments = ["export", sample_mdl / "voice.ctcm", "--format", "dot", "-o", name]
    with open("out", "wb", buffering=0) as out:
        out.write(b"before\n")
        subprocess.run([build / "ctc", *arguments], stdout=out, check=True)
        out.write(b"after\n")
    assert Path("out").read_text() == f"before\n{ctc(*arguments).stdout}after\n"


def test_standard_output_may_be_a_socket(ctc, build, sample_mdl):
    arguments = ["export", sample_mdl / "voice.ctcm", "--format", "dot", "-o", "/dev/stdout"]
    ours, theirs = socket.socketpair()
    with ours, theirs, subprocess.Popen([build / "ctc", *arguments], stdout=theirs):
        theirs.close()
        assert ours.makefile().read() == ctc(*arguments).stdout

"""What is particular to Windows, under Wine."""
import os
import re
import shutil
import signal
import subprocess
from pathlib import Path

import pytest
from hts_files import questions, tree_commands, write_recipe

FOREIGN = "голос 声"


def objdump(*arguments):
    return subprocess.check_output(["x86_64-w64-mingw32-objdump", *arguments], text=True)


def drive_path(path):
    """Wine shows the root of the file system as Z:."""
    return "Z:" + str(Path(path).absolute()).replace("/", "\\")


@pytest.mark.parametrize("name", ["ctc.dll", "ctc.exe"])
def test_only_windows_own_dlls_are_needed(build, name):
    assert set(re.findall(r"DLL Name: (.*)", objdump("-p", build / name))) == {
        "KERNEL32.dll", "msvcrt.dll"}


def test_the_dll_exports_what_the_native_library_does(build):
    native = subprocess.check_output(["nm", "-D", "--defined-only",
                                      f"{os.environ['CTC_NATIVE']}/libctc.so"], text=True)
    table = objdump("-p", build / "ctc.dll").split("[Ordinal/Name Pointer] Table")[1]
    assert set(re.findall(r"\] (\w+)", table.split("\n\n")[0])) == set(
        re.findall(r" T (\w+)", native))


def test_no_wide_vector_is_taken_to_be_aligned_on_the_stack(build):
    code = objdump("-d", *build.glob("lib/kernel/*.avx*.o"))
    assert re.search(r"vmovup[sd] +%ymm\d+,\S*\(%r[sb]p\)", code)
    assert re.findall(r"vmov(?:ap[sd]|dqa\d*) .*%[yz]mm.*", code) == []


def test_a_program_links_the_dll(build, there, compile_example, sample, sample_mdl):
    compile_example("leaves.exe", "-lctc")
    assert "DLL Name: ctc.dll" in objdump("-p", "leaves.exe")
    shutil.copy(build / "ctc.dll", ".")
    assert b"leaves" in there("leaves.exe", drive_path(sample_mdl / "train.ctcs"),
                              drive_path(sample / "questions.hed")).stdout


def test_drive_letters_backslashes_and_foreign_names(ctc, ported, sample, sample_corpus):
    shutil.copytree(sample, FOREIGN)
    folder = drive_path(FOREIGN)
    names = (sample / "test.list").read_text().split()
    Path("list").write_text("".join(f"C:\\speech\\{name}\r\n" for name in names))
    ported("accumulate", "--labels", f"{folder}\\lab\\", "--list", "list", "--stream",
           f"mgc={folder}\\mgc:40", "--stream", f"lf0={folder}/lf0:1:msd", "-o",
           f"{folder}\\{FOREIGN}.ctcs")
    ctc("accumulate", *sample_corpus("test.list"), "-o", "native.ctcs")
    assert (ctc("info", f"{FOREIGN}/{FOREIGN}.ctcs").stdout.splitlines()[1:]
            == ctc("info", "native.ctcs").stdout.splitlines()[1:])
    assert f"{FOREIGN}.ctcm: cannot read".encode() in ported("info", f"{FOREIGN}.ctcm",
                                                             status=1).stderr
    assert b"expected NAME=DIR:DIM" in ported("accumulate", "--labels", ".", "--list", "list",
                                              "--stream", "mgc=C:\\mgc", "-o", "x", status=2).stderr


def test_the_tool_makes_and_lists_foreign_folders(ported, sample, sample_mdl):
    shutil.copytree(sample / "lab", FOREIGN)
    ported("generate", sample_mdl / "voice.ctcm", f"{FOREIGN}\\ru_0054.lab", "-o", f"{FOREIGN} 2")
    assert Path(f"{FOREIGN} 2/ru_0054.mgc").stat().st_size > 0
    assert ported("explain", sample_mdl / "voice.ctcm", "--labels", FOREIGN, "--only", "dur").stdout


def test_standard_streams_are_binary(ported, sample_mdl):
    table = (sample_mdl / "test.ctcs").read_bytes()
    assert b"\n" in table and b"\x1a" in table
    ported("merge", sample_mdl / "test.ctcs", "-o", "copy.ctcs")
    assert ported("merge", sample_mdl / "test.ctcs", "-o", "/dev/stdout").stdout == Path(
        "copy.ctcs").read_bytes()
    score = ["score", sample_mdl / "voice.ctcm"]
    assert ported(*score, "/dev/stdin", input=table).stdout == ported(*score, "copy.ctcs").stdout
    ported("merge", "copy.ctcs", "-o", "NUL")
    assert os.listdir() == ["copy.ctcs"]


def test_files_are_told_apart_and_wildcards_expand(ported, sample_mdl):
    for name in "train.ctcs", "test.ctcs":
        shutil.copy(sample_mdl / name, ".")
    ported("merge", "train.ctcs", "test.ctcs", "-o", "both")
    ported("merge", "test.ctcs", "train.ctcs", "-o", "both")
    ported("merge", "t*.ctcs", "-o", "all")
    assert Path("all").read_bytes() == Path("both").read_bytes()
    assert b"same file" in ported("merge", "test.ctcs", drive_path("TEST.ctcs"), "-o", "both",
                                  status=1).stderr
    assert b"would overwrite" in ported("cluster", "test.ctcs", "-o", ".\\Test.ctcs",
                                        status=2).stderr


def test_ctc_hhed_saves_over_the_mmf_that_it_has_open(build, ctc, there):
    write_recipe()
    Path("job.hed").write_text(f'RO 0 "cmp.stats"\n{questions()}{tree_commands("mgc", "1")}')
    Path("none.hed").write_text("")
    shutil.copy(build / "ctc.exe", "HHEd.exe")
    ctc("hhed", "-B", "-H", "cmp.mmf", "-w", "own.mmf", "none.hed", "full.list")
    ctc("hhed", "-B", "-p", "-m", "-H", "own.mmf", "-w", "native.mmf", "job.hed", "full.list")
    before = sorted(os.listdir())
    there("HHEd.exe", "-B", "-p", "-m", "-H", "own.mmf", "-w", "own.mmf", "job.hed", "full.list")
    assert Path("own.mmf").read_bytes() == Path("native.mmf").read_bytes()
    assert sorted(os.listdir()) == before


def test_a_job_is_handed_over_with_its_arguments_and_status(ported):
    source = r"""#include <stdio.h>
                 int main(int n, char **v) { while (*++v) printf("<%s>", *v); return 7; }"""
    subprocess.run([os.environ["CC"], "-xc", "-", "-o", "other tool.exe"], input=source.encode(),
                   check=True)
    Path("a b.hed").write_text("SH\n")
    arguments = ["-M", "C:\\a b\\", "-w", 'x\\"y', "a b.hed", "list"]
    result = ported("hhed", *arguments, status=7,
                    env={**os.environ, "CTC_HHED_FALLBACK": "other tool.exe"})
    assert result.stdout.decode() == "".join(f"<{text}>" for text in arguments)


def test_ctc_build_tree_pipes_bytes_through_commands(build, ctc, there, sample_kaldi):
    shutil.copytree(sample_kaldi[0], ".", dirs_exist_ok=True)
    shutil.copy(build / "ctc.exe", "ctc-build-tree.exe")
    files = ["roots.int", "questions.qst", "topo"]
    ctc("build-tree", "--max-leaves=200", "treeacc", *files, "native")
    assert there("ctc-build-tree.exe", "--max-leaves=200", "-", *files, "-",
                 input=Path("treeacc").read_bytes()).stdout == Path("native").read_bytes()
    there("ctc-build-tree.exe", "--max-leaves=200", "treeacc", "type roots.int |", *files[1:],
          "tree")
    assert Path("tree").read_bytes() == Path("native").read_bytes()


def test_ctrl_c_cancels_and_keeps_the_old_file(build, sample, sample_corpus):
    """Wine turns SIGINT into Ctrl-C. A shell's background job would have inherited ignoring it."""
    Path("voice.ctcm").write_text("old")
    with subprocess.Popen(["wine", build / "ctc.exe", "train", "--labels", sample / "plain",
                           *sample_corpus("train.list")[2:], "--threads=1", "--simd=baseline",
                           "-o", "voice.ctcm"], stderr=subprocess.PIPE,
                          preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) as job:
        assert job.stderr.readline()
        job.send_signal(signal.SIGINT)
        assert b"cancelled" in job.stderr.read()
    status_control_c_exit = 0xc000013a
    assert job.returncode == status_control_c_exit & 0xff
    assert Path("voice.ctcm").read_text() == "old" and not list(Path().glob(".ctc-*"))

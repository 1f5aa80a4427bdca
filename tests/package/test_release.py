"""The tarball of `make dist`: configured, built, installed, linked against and uninstalled."""
import os
import re
import shutil
import subprocess
import tarfile
from pathlib import Path

import pytest

from documents import ROOT, blocks

VERSION = re.search(r'CTC_VERSION "(.*)"', (ROOT / "include/ctc/env.h").read_text())[1]
NAME = f"libctc-{VERSION}"
MAKE = ["make", f"-j{len(os.sched_getaffinity(0))}", "LDCONFIG=:"]
# The make that runs these tests must not pass its settings to the makes that they run.
INHERITED = {name: os.environ[name] for name in ("PATH", "TMPDIR") if name in os.environ}


def run(*arguments, cwd=None, fails=False, **variables):
    result = subprocess.run(list(map(str, arguments)), cwd=cwd, text=True, stdout=subprocess.PIPE,
                            stderr=subprocess.STDOUT, env={**INHERITED, **variables})
    assert (result.returncode != 0) == fails, result.stdout
    return result.stdout


def unpack(build, folder):
    run("tar", "-xzf", build / f"{NAME}.tar.gz", "-C", folder)
    return folder / NAME


def contents(folder):
    return sorted(str(path.relative_to(folder)) for path in folder.rglob("*"))


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("release")


@pytest.fixture(scope="module")
def source(build, scratch):
    """The tarball, installed in scratch/prefix where git and autoconf would fail if called."""
    source, absent = unpack(build, scratch), scratch / "absent"
    absent.mkdir()
    for name in ("git", "autoconf"):
        (absent / name).write_text(f"#!/bin/sh\necho {name} >>'{absent}/called'\nexit 127\n")
        (absent / name).chmod(0o755)
    path = f"{absent}:{os.environ['PATH']}"
    assert "libctc.so" in run("make", "-n", cwd=source, PATH=path)
    run("./configure", f"--prefix={scratch}/prefix", "--with-lapack=-lblas -llapack", "CFLAGS=-O0",
        cwd=source, PATH=path)
    run(*MAKE, "install", cwd=source, PATH=path)
    assert not (absent / "called").exists()
    return source


@pytest.fixture(scope="module")
def prefix(source, scratch):
    return scratch / "prefix"


@pytest.fixture(scope="module")
def consumer_agrees(source, prefix, scratch):
    """Checks that a program from examples/consumer finds the tree that the tool finds."""
    data, table = source / "examples/data", scratch / "train.ctcs"
    run(prefix / "bin/ctc", "accumulate", "--labels", data / "lab", "--list", data / "train.list",
        "-o", table)
    leaves = run(prefix / "bin/ctc", "cluster", table, "--questions", data / "questions.hed",
                 "-o", scratch / "model").splitlines()[-1].split()[1]

    def check(program):
        program = Path(program).resolve()
        needed = re.findall(r"NEEDED.*\[(libctc.*)\]", run("readelf", "-d", program))
        assert needed == (["libctc.so.1"] if program.name.endswith("shared") else [])
        assert run(program, table, data / "questions.hed") == f"libctc {VERSION}: {leaves} leaves\n"
        assert "leaves: absent: " in run(program, "absent", data / "questions.hed", fails=True)
    return check


def test_the_tarball_is_tidy(build):
    with tarfile.open(build / f"{NAME}.tar.gz") as tarball:
        members = tarball.getmembers()
    names = {member.name.removeprefix(f"{NAME}/") for member in members}
    assert {"configure", "LICENSE", "examples/data/LICENSE", "doc/tutorial.md"} <= names
    assert not names & {".git", "build", "config.mak", "config.mak.autogen", "autom4te.cache"}
    assert all(member.name.split("/")[0] == NAME and member.uid == 0 and not member.mode & 0o022
               for member in members)


def test_the_tarball_remakes_its_own_bytes(build):
    source = unpack(build, Path.cwd())
    run("make", "dist", cwd=source)
    assert (source / f"build/{NAME}.tar.gz").read_bytes() == (build / f"{NAME}.tar.gz").read_bytes()


def test_autoconf_and_configure_find_lapack(build):
    source = unpack(build, Path.cwd())
    (source / "configure").unlink()
    assert run("autoconf", "-Wall", "-Werror", cwd=source) == ""
    assert "no LAPACK found" in run("./configure", "--with-lapack=-lm", cwd=source, fails=True)
    assert "needs LAPACK" in run("./configure", "--without-lapack", cwd=source, fails=True)
    assert not (source / "config.mak.autogen").exists()
    run("./configure", "--libdir=/opt/lib64", cwd=source)
    plan = run("make", "-n", "install", cwd=source)
    assert re.search(r"-o build/ctc .* -l(lapack|openblas)", plan)
    assert '"/opt/lib64/pkgconfig"' in plan and '"/usr/local/share/doc/libctc"' in plan


def test_configure_refuses_64_bit_integers(build):
    Path("wide.c").write_text("void dpptrf_(void) {}\n"
                              "void ilaver_(long long *a, long long *b, long long *c)\n"
                              "{ *a = 3; *b = 11; *c = 0; }\n")
    run("cc", "-c", "wide.c")
    assert "64-bit integers" in run("./configure", f"--with-lapack={Path('wide.o').resolve()}",
                                    cwd=unpack(build, Path.cwd()), fails=True)


def test_the_installed_tool_and_its_pages(prefix):
    assert run(prefix / "bin/ctc", "--version") == f"ctc {VERSION}\n"
    assert "usage: ctc hhed" in run(prefix / "bin/ctc-hhed", "--help")
    assert "usage: ctc build-tree" in run(prefix / "bin/ctc-build-tree", "--help")
    for name in ("ctc", "ctc-hhed", "ctc-build-tree"):
        assert f"libctc {VERSION}" in (prefix / f"share/man/man1/{name}.1").read_text()
        assert "-F _ctc" in run("bash", "-c", f'. "$0"; complete -p {name}',
                                prefix / "share/bash-completion/completions" / name)
    assert (prefix / "share/doc/libctc/tutorial.md").exists()


def test_the_readmes_program_gives_the_tools_model(source, prefix, scratch, consumer_agrees):
    Path("train.ctcs").symlink_to(scratch / "train.ctcs")
    Path("questions.hed").symlink_to(source / "examples/data/questions.hed")
    Path("program.c").write_text(blocks("../README.md", "c")[0])
    run("sh", "-c", "cc -Wall -Werror program.c $(pkg-config --cflags --libs ctc) && ./a.out",
        PKG_CONFIG_PATH=str(prefix / "lib/pkgconfig"), LD_LIBRARY_PATH=str(prefix / "lib"))
    assert Path("voice.ctcm").read_bytes() == (scratch / "model").read_bytes()


def test_pkg_config_from_c_and_cxx_shared_and_static(source, prefix, consumer_agrees):
    found = {"PKG_CONFIG_PATH": str(prefix / "lib/pkgconfig")}
    assert run("pkg-config", "--modversion", "ctc", **found) == f"{VERSION}\n"
    assert "-lblas -llapack" in run("pkg-config", "--static", "--libs", "ctc", **found)
    shutil.copytree(source / "examples/consumer", "consumer")
    strict = "-Wall -Wextra -pedantic -Werror"
    run(*MAKE, f"CFLAGS=-std=c99 {strict}", f"CXXFLAGS=-std=c++11 {strict}", cwd="consumer",
        **found)
    for program in ("c-shared", "c-static", "cxx-shared", "cxx-static"):
        consumer_agrees(f"consumer/leaves-{program}")


def test_the_c_example_builds_and_runs(source, prefix):
    flags = run("pkg-config", "--cflags", "--libs", "ctc",
                PKG_CONFIG_PATH=str(prefix / "lib/pkgconfig")).split()
    run("cc", source / "examples/voice.c", *flags, "-o", "voice")
    # Four sentences, since this build is not optimised.
    shutil.copytree(source / "examples/data", "data")
    names = Path("data/train.list").read_text().splitlines(keepends=True)
    Path("data/train.list").write_text("".join(names[:4]))
    printed = run("./voice", "data", "v.htsvoice", LD_LIBRARY_PATH=str(prefix / "lib"))
    assert re.search(r"^mgc \S+\nlf0 \S+\ndur \S+$", printed, re.M)
    assert "lf0" in run(prefix / "bin/ctc", "info", "v.htsvoice").lower()


def test_cmake_and_pkg_config_follow_a_moved_install(source, consumer_agrees):
    run(*MAKE, "install", "PREFIX=/opt/ctc", f"DESTDIR={Path.cwd()}", cwd=source)
    moved = Path("opt/ctc").resolve()
    run("cmake", "-S", source / "examples/consumer", "-B", "out", f"-DCMAKE_PREFIX_PATH={moved}")
    run("cmake", "--build", "out")
    consumer_agrees("out/leaves-c-shared")
    consumer_agrees("out/leaves-cxx-static")
    assert run("pkg-config", "--define-prefix", "--cflags", "ctc",
               PKG_CONFIG_PATH=str(moved / "lib/pkgconfig")).strip() == f"-I{moved}/include"


@pytest.mark.parametrize("wanted, found", [
    (VERSION + " EXACT", True), ("", True), ("1.999", False), ("2", False)])
def test_cmake_checks_the_version(prefix, wanted, found):
    Path("CMakeLists.txt").write_text("cmake_minimum_required(VERSION 3.13)\nproject(x C)\n"
                                      + f"find_package(ctc {wanted} REQUIRED)\n" * 2)
    run("cmake", ".", f"-DCMAKE_PREFIX_PATH={prefix}", fails=not found)


def test_a_staged_install_is_undone_by_uninstall(source):
    stage = Path("a stage").resolve()
    (stage / "usr/bin").mkdir(parents=True)
    (stage / "usr/bin/other").touch()
    where = ["PREFIX=/usr", "LIBDIR=/usr/lib64", f"DESTDIR={stage}"]
    for _ in range(2):
        run("sh", "-c", 'umask 077; exec "$@"', "sh", *MAKE, "install", *where, cwd=source)
    assert os.listdir(stage) == ["usr"]
    for path in (path for path in stage.rglob("*") if path.name != "other"):
        assert path.stat().st_mode & 0o004, f"{path} is private"
        assert path.is_dir() or os.fsencode(stage) not in path.read_bytes()
    assert "libdir=${prefix}/lib64\n" in (stage / "usr/lib64/pkgconfig/ctc.pc").read_text()

    for _ in range(2):
        run(*MAKE, "uninstall", *where, cwd=source)
    left = contents(stage)
    assert [name for name in left if not (stage / name).is_dir()] == ["usr/bin/other"]
    assert [name for name in left if "ctc" in name] == []

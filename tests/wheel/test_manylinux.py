"""The wheel of `make wheel`, in a root that has only Python, NumPy and SciPy."""
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path

import numpy
import numpy.linalg.lapack_lite
import pytest
import scipy

ROOT = Path(__file__).resolve().parents[2]
SYSROOT = os.environ.get("CTC_SYSROOT")
COMMANDS = ["ctc", "ctc-hhed", "ctc-build-tree"]
# NumPy's LAPACK lies where only Python is told to look.
NUMPYS_LIBRARIES = "/numpy.libs"
TRAIN = ("train --labels plain --list train.list --stream mgc=mgc:40 --stream lf0=lf0:1:msd "
         "-o").split()


def run(*command, **options):
    return subprocess.run(list(map(str, command)), text=True, capture_output=True, **options)


def output(*command, **options):
    result = run(*command, **options)
    assert result.returncode == 0, result.stderr
    return result.stdout


@pytest.fixture(scope="module")
def wheel(build):
    found, = build.glob("libctc-*.whl")
    return found


@pytest.fixture(scope="module")
def root(wheel, tmp_path_factory):
    root = tmp_path_factory.mktemp("root")

    def copy(path, to=None):
        target = root / str(to or path).lstrip("/")
        target.parent.mkdir(parents=True, exist_ok=True)
        if Path(path).is_dir():
            shutil.copytree(path, target, ignore=shutil.ignore_patterns(
                "test", "tests", "config-3*", "EXTERNALLY-MANAGED", "sitecustomize.py"))
        else:
            shutil.copy(path, target)

    copy(sys.executable, "/usr/bin/python3")
    for folder in sysconfig.get_path("stdlib"), *numpy.__path__, *scipy.__path__:
        copy(folder)
    for about in Path(numpy.__path__[0]).parent.glob("numpy-*-info"):
        copy(about)
    needed = run("ldd", sys.executable, *root.rglob("*.so")).stdout
    for library in set(re.findall(r"(/\S+) \(0x", needed)):
        numerical = re.search("lapack|blas|fortran", library)
        copy(library, numerical and f"{NUMPYS_LIBRARIES}/{Path(library).name}")
        # Part of every glibc, though nothing that is linked against a new one asks for it.
        if library.endswith("/libc.so.6"):
            copy(Path(library).with_name("libpthread.so.0"))
    copy(next(Path("/usr/share/python-wheels").glob("pip-*.whl")), "/pip.whl")
    copy(wheel, wheel.name)
    copy(ROOT / "examples", "/examples")
    (root / "tmp").mkdir()
    python(root, "/pip.whl/pip", "install", "--no-index", "--no-cache-dir", f"/{wheel.name}")
    yield root
    shutil.rmtree(root)


def inside(root, *command, run=output, **variables):
    as_root = [] if os.geteuid() == 0 else ["--map-root-user"]
    return run(shutil.which("unshare"), *as_root, f"--root={root}", "--wd=/examples/data", *command,
               env={"PATH": "/usr/local/bin:/usr/bin", **variables})


def python(root, *arguments):
    # On some processors OpenBLAS has to be told its kernel.
    return inside(root, "python3", *arguments, LD_LIBRARY_PATH=NUMPYS_LIBRARIES,
                  **{name: value for name, value in os.environ.items() if "OPENBLAS" in name})


def test_the_root_has_no_compiler_and_no_lapack_within_reach(root):
    assert sorted(path.name for path in root.glob("usr/**/bin/*")) == sorted(["python3", *COMMANDS])
    assert re.search("lib(blas|lapack).*cannot open",
                     inside(root, "python3", "-c", "import numpy", run=run).stderr)


def test_the_commands_run(root):
    inside(root, "ctc", *TRAIN, "/tmp/voice.ctcm")
    assert "mgc" in inside(root, "ctc", "info", "/tmp/voice.ctcm")
    for name in COMMANDS[1:]:
        assert f"usage: {name.replace('-', ' ', 1)}" in inside(root, name, "--help")


def test_the_quickstart_runs(root):
    assert "mgc: held-out log likelihood" in python(root, "/examples/python/quickstart.py")


BOTH_USE_LAPACK = """
import hashlib, ctc, numpy, scipy.linalg
table = ctc.Corpus("train.list", "lab", [ctc.Stream("mgc", 40)], features=".").accumulate()
ctc.cluster(table, "questions.hed", criterion="mdl", only="mgc:4", outliers="mcd").save("/tmp/m")
matrix = numpy.cov(numpy.random.default_rng(0).normal(size=(20, 50)))
print(hashlib.sha256(open("/tmp/m", "rb").read()).hexdigest())
print(numpy.linalg.eigh(matrix)[0].tolist(), scipy.linalg.eigh(matrix)[0].tolist())
"""


def test_the_order_of_imports_makes_no_difference(root):
    library, = root.rglob("libctc.so.1")
    firsts = ["import ctc", "import numpy", "import scipy.linalg",
              # Each makes its symbols global, so that they could stand in for the other's.
              f"import ctypes; ctypes.CDLL('/{library.relative_to(root)}', ctypes.RTLD_GLOBAL)",
              "import os, sys; sys.setdlopenflags(os.RTLD_GLOBAL | os.RTLD_NOW); import numpy"]
    assert len({python(root, "-c", first + BOTH_USE_LAPACK) for first in firsts}) == 1


def test_lapack_is_hidden_and_its_licence_is_there(wheel):
    archive = zipfile.ZipFile(wheel)
    symbols = output("nm", "-D", archive.extract("ctc/libctc.so.1"))
    assert " T ctc_cluster" in symbols and not re.search(r" [a-z]\w+_$|gfortran", symbols, re.M)
    licences = {Path(name).name: archive.read(name).decode() for name in archive.namelist()
                if re.search(r"\.dist-info/.*LICENSE", name)}
    assert licences["LICENSE"] == (ROOT / "LICENSE").read_text()
    assert "University of Tennessee" in licences["LICENSE.lapack"]


def test_the_tag_names_the_newest_glibc_in_use(wheel):
    zipfile.ZipFile(wheel).extractall()
    binaries = [path for path in Path().rglob("*")
                if path.is_file() and path.read_bytes().startswith(b"\x7fELF")]
    assert sorted(path.name for path in binaries) == sorted(["libctc.so.1", *COMMANDS])
    newest = max(map(int, re.findall(r"@GLIBC_2\.(\d+)", output("nm", "-D", *binaries))))
    tag = f"py3-none-manylinux_2_{newest}_{os.uname().machine}"
    assert wheel.name.endswith(f"-{tag}.whl")
    assert f"Tag: {tag}\n" in next(Path().glob("*.dist-info/WHEEL")).read_text()


def test_a_library_that_needs_more_than_glibc_gets_no_tag():
    result = run(sys.executable, ROOT / "ports/manylinux.py", numpy.linalg.lapack_lite.__file__)
    assert result.returncode == 1 and "which is not part of glibc" in result.stderr


@pytest.mark.skipif(not SYSROOT, reason="the wheel was linked against this machine's glibc")
def test_the_old_glibc_loads_the_library_and_trains(root, sample):
    libraries = Path(SYSROOT, "lib64")
    loader, = libraries.glob("ld-2.*.so")
    output(loader, "--library-path", libraries, root / "usr/local/bin/ctc", *TRAIN,
           Path("old.ctcm").absolute(), cwd=sample,
           env={"LD_BIND_NOW": "1", "LD_PRELOAD": str(next(root.rglob("libctc.so.1")))})
    assert Path("old.ctcm").stat().st_size > 0

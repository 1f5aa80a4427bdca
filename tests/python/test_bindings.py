"""The bindings against the headers and the library, so that nothing can be missed."""
import ctypes
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import ctc
from ctc import _abi

ROOT = Path(__file__).resolve().parents[2]
HEADERS = sorted((ROOT / "include" / "ctc").glob("*.h"))
DECLARED = re.sub(r"/\*.*?\*/", "", "".join(path.read_text() for path in HEADERS), flags=re.S)
STRUCTS = {name: getattr(_abi, name) for name in re.findall(r"struct (\w+) \{", DECLARED)}
CONSTANTS = {name: value for name, value in vars(_abi).items() if name.startswith("CTC_")}
WRITTEN = "".join(path.read_text() for path in Path(ctc.__file__).parent.glob("*.py")
                  if path.name != "_abi.py")


def output_of(*command, **options):
    return subprocess.run(command, check=True, text=True, stdout=subprocess.PIPE, **options).stdout


def test_declarations_are_current():
    generated = output_of(sys.executable, ROOT / "python" / "generate_abi.py", *HEADERS)
    assert generated == Path(_abi.__file__).read_text(), "run `make update-python`"


def test_every_export_is_declared(build):
    symbols = output_of("nm", "-D", "--defined-only", build / "libctc.so")
    assert set(re.findall(r" T (ctc_\w+)", symbols)) == set(_abi.FUNCTIONS)


def test_every_function_is_used():
    assert set(re.findall(r"\blib\.(ctc_\w+)", WRITTEN)) == set(_abi.FUNCTIONS)


def test_every_choice_is_offered():
    needless = r"CTC_MAX_.*|CTC_OK|CTC_ECANCELLED|CTC_STOP_DEFAULT"
    assert [name for name in CONSTANTS
            if not re.fullmatch(needless, name) and not re.search(rf"\b{name}\b", WRITTEN)] == []


def test_every_field_is_named():
    # Python has closures and its own memory in place of payloads and scratch space.
    needless = r"size|reserved|scratch(_bytes)?|\w+_payload"
    words = set(re.findall(r"\w+", WRITTEN))
    assert [f"{name}.{field}" for name, struct in STRUCTS.items() for field, _ in struct._fields_
            if field not in words and not re.fullmatch(needless, field)] == []


def test_layouts_and_constants_are_the_compilers():
    expected = {name: value for name, value in CONSTANTS.items() if not isinstance(value, str)}
    for name, struct in STRUCTS.items():
        expected[f"sizeof({name})"] = ctypes.sizeof(struct)
        for field, kind in struct._fields_:
            expected[f"offsetof({name}, {field})"] = getattr(struct, field).offset
            expected[f"sizeof((({name} *)0)->{field})"] = ctypes.sizeof(kind)
    lines = "".join(f'printf("%.17g\\n", (double)({text}));\n' for text in expected)
    Path("probe.c").write_text(
        f"#include <ctc/ctc.h>\n#include <stdio.h>\nint main(void) {{\n{lines}return 0;\n}}\n")
    output_of(*shlex.split(os.environ.get("CC", "cc")), "-I", ROOT / "include", "probe.c", "-o",
              "probe")
    assert dict(zip(expected, map(float, output_of("./probe").split()))) == expected


@pytest.mark.parametrize("imports", [
    "import numpy, ctc", "import ctc, numpy",
    "import ctypes, sys; ctypes.CDLL(sys.argv[1]); import numpy, ctc"])
def test_lapack_works_beside_numpy(imports, build):
    output_of(sys.executable, "-c", imports + """
points = numpy.random.default_rng(0).normal(size=(200, 4))
fit = ctc.mcd(points, starts=20)
gaps = points - fit.location
assert numpy.allclose((gaps @ numpy.linalg.inv(fit.covariance) * gaps).sum(1), fit.distances)
""", build / "libctc.so")


def test_only_numpy_is_needed():
    loaded = output_of(sys.executable, "-c", "import ctc, sys; print(*sys.modules)").split()
    assert not {"sklearn", "scipy", "dask", "tqdm"} & set(loaded)


def test_a_missing_library_is_explained():
    result = subprocess.run([sys.executable, "-c", "import ctc"], text=True, capture_output=True,
                            env={**os.environ, "CTC_LIBRARY": "./absent.so"})
    assert "ImportError: cannot load libctc: ./absent.so" in result.stderr


def test_version(tool):
    assert ctc.__version__ == ctc.library_version() == tool("--version").split()[1]

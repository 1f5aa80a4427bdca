"""Input past a limit, or that claims more than it holds, is refused in little memory and time."""
import os
import resource
import struct
import subprocess
from pathlib import Path

import pytest

ADDRESS_SPACE = 768 << 20
OPTIONS = "~o <STREAMINFO> 1 1 <VECSIZE> 1 <USER> <DIAGC>\n"
ACCUMULATE = "accumulate --labels . --list list -o out "
HHED = "hhed -H mmf -w out script models"
LONG = "a" * 65536


@pytest.fixture
def confined(ctc, build):
    """Like ctc, under `ulimit -v` and a timeout that only a runaway could meet."""
    def limit():
        # A sanitizer reserves terabytes of addresses.
        if "-fsanitize" not in (build / "flags").read_text():
            resource.setrlimit(resource.RLIMIT_AS, (ADDRESS_SPACE, ADDRESS_SPACE))

    def run(line, files, fails=None):
        sound = {"list": "u\n", "u.lab": "0 50000 a[2]\n", "u.x": struct.pack("f", 1),
                 "questions": "QS q {a}\n", "script": "", "models": "a\n"}
        for name, content in {**sound, **files}.items():
            content = content() if callable(content) else content
            Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
        command, *arguments = line.split()
        # Each thread's stack takes addresses of its own.
        threads = [] if command == "hhed" else ["--threads", 1]
        result = ctc(command, *threads, *arguments, fails=fails, preexec_fn=limit, timeout=300)
        assert fails is None or not Path("out").exists()
        return result
    return run


def model(body):
    return {"mmf": f'{OPTIONS}~h "a"\n<BEGINHMM>\n{body}'}


def native(kind, sections, directory=b""):
    return {"file": b"\x89CTC" + kind + b"\r\n\x1a" + struct.pack("<II", 1, sections) + directory
            + bytes(64)}


REFUSALS = {
    "label": (ACCUMULATE + "--stream x=.:1", {"u.lab": f"0 50000 {LONG}[2]\n"}, "65535"),
    "model name": (HHED, {"models": LONG, "mmf": OPTIONS}, "65535"),
    "pattern": ("questions questions u.lab", {"questions": f"QS q {{{LONG}}}"}, "65535"),
    "questions": ("questions questions u.lab",
                  {"questions": lambda: "".join(f"QS {n} {{a}}\n" for n in range(1000001))},
                  "1000000 questions"),
    "patterns": ("questions questions u.lab",
                 {"questions": lambda: "QS q {" + "a," * 20000000 + "a}"}, "20000000 patterns"),
    "dimension": (ACCUMULATE + "--stream x=.:16385", {}, "16384"),
    "dimension with windows": (ACCUMULATE + "--stream x=.:6000", {}, "16384"),
    "streams": (ACCUMULATE + " ".join(f"--stream s{n}=.:1:ext=x" for n in range(33)), {}, "32"),
    "states": (ACCUMULATE + "--stream x=.:1", {"u.lab": "0 50000 a[258]\n"}, "257"),
    "windows": (ACCUMULATE + "--stream x=.:1 --windows " + ",".join("w" * 9), {"w": "1 1"},
                "8 windows"),
    "window length": (ACCUMULATE + "--stream x=.:1 --windows w", {"w": "65" + " 1" * 65}, "63"),
    "folds": (ACCUMULATE + "--stream x=.:1 --folds 257", {}, "256"),
    "claimed time": (ACCUMULATE + "--stream x=.:1", {"u.lab": "0 100000000000000 a[2]\n"}, "u."),
    "claimed frames": (ACCUMULATE + "--stream x=.:1",
                       {"u.x": struct.pack(">iihhf", 2**31 - 1, 50000, 4, 9, 1)}, "u.x"),
    "claimed sections of a table": ("info file", native(b"S", 2**32 - 1), "file: "),
    "claimed sections of a model": ("info file", native(b"M", 2**28), "file: "),
    "claimed states": (HHED, model("<NUMSTATES> 30000"), "258"),
    "claimed vector": (HHED, model("<NUMSTATES> 3 <STATE> 2 <MEAN> 2000000000 0"), "mmf"),
    "claimed mixtures": (HHED, model("<NUMSTATES> 3 <STATE> 2 <NUMMIXES> 2000000000"), "mmf"),
    "claimed matrix": (HHED, {"mmf": OPTIONS + '~t "t" <TRANSP> 16384 0'}, "mmf"),
    "endless includes": ("hhed -C config -H mmf script models", {"config": '#include "config"'},
                         "deep"),
}


@pytest.mark.parametrize("case", REFUSALS)
def test_refusal(confined, case):
    confined(*REFUSALS[case])


def test_many_stars_take_no_exponential_time(confined):
    stars = "*a" * 5
    result = confined("questions questions u.lab --json",
                      {"questions": f"QS no {{{stars}*b}}\nQS yes {{{stars * 20}*}}\n",
                       "u.lab": "a" * 65535})
    assert '"true_answers": 1' in result.stdout


def test_a_table_too_large_for_memory_is_an_error(confined, build):
    if "-fsanitize" in (build / "flags").read_text():
        pytest.skip("needs a limit on address space")
    confined(ACCUMULATE + "--stream x=.:16384 --no-windows --covariance full",
             {"u.x": struct.pack("f", 1) * 16384}, "out of memory")


@pytest.mark.parametrize("limit", [resource.RLIMIT_AS, resource.RLIMIT_DATA], ids=["-v", "-d"])
@pytest.mark.parametrize("megabytes", [60, 100, 200, 300, 450])
def test_clustering_ends_under_any_limit(build, sample, sample_mdl, limit, megabytes):
    """OpenBLAS waits for ever for a buffer. Outlier removal makes every thread factorise."""
    if "-fsanitize" in (build / "flags").read_text():
        pytest.skip("needs a limit on address space")
    result = subprocess.run(
        [build / "ctc", "cluster", sample_mdl / "train.ctcs", "--questions",
         sample / "questions.hed", "--criterion", "mdl", "--only", "mgc:2", "--outliers", "mcd",
         "--threads", "2", "-o", "out"], capture_output=True, text=True, timeout=300,
        env={**os.environ, "OPENBLAS_NUM_THREADS": "2"},
        preexec_fn=lambda: resource.setrlimit(limit, (megabytes << 20, megabytes << 20)))
    assert Path("out").exists() == (result.returncode == 0)
    assert result.returncode == 0 or (megabytes < 200 and (
        "out of memory" in result.stderr or "failed to map segment" in result.stderr))

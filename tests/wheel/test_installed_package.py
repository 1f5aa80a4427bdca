"""The Python package, installed as users do into a new environment outside the checkout."""
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
OFFLINE = ["--no-build-isolation", "--no-index", "--no-cache-dir"]


def run(*command, **options):
    clean = {name: value for name, value in os.environ.items()
             if name not in ("PYTHONPATH", "CTC_LIBRARY", "LD_LIBRARY_PATH")}
    result = subprocess.run(command, text=True, capture_output=True, env=clean, **options)
    assert result.returncode == 0, result.stderr
    return result.stdout


@pytest.fixture
def python(tmp_path):
    run(sys.executable, "-m", "venv", "--system-site-packages", tmp_path / "venv")
    return tmp_path / "venv" / "bin" / "python"


def check_quickstart(python):
    assert "mgc: held-out log likelihood" in run(python, ROOT / "examples/python/quickstart.py")
    loaded = run(python, "-c", "import ctc._library as own; print(own.lib._name)")
    assert Path(loaded.strip()).is_relative_to(python.parent.parent.resolve())
    assert run(python.with_name("ctc-hhed"), "--help").startswith("usage: ctc hhed")


def test_a_wheel_made_from_the_source_distribution(python):
    built = [path.name for path in ROOT.glob("build*")]
    shutil.copytree(ROOT, "source", ignore=shutil.ignore_patterns(".git", *built))
    run(python, "-c", "from setuptools import build_meta; build_meta.build_sdist('..')",
        cwd="source")
    shutil.rmtree("source")
    run(python, "-m", "pip", "wheel", *OFFLINE, "--no-deps", *Path.cwd().glob("libctc-*.tar.gz"))
    wheel, = Path.cwd().glob("libctc-*-py3-none-linux*.whl")
    assert {name for name in zipfile.ZipFile(wheel).namelist()
            if not name.endswith(".py") and not name.startswith("libctc-")} == {
                "ctc/libctc.so.1", "ctc/py.typed"}
    run(python, "-m", "pip", "install", *OFFLINE, wheel)
    check_quickstart(python)


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="this is not a git checkout")
def test_the_last_commit_through_git(python):
    run(python, "-m", "pip", "install", *OFFLINE, f"git+{ROOT.as_uri()}")
    check_quickstart(python)

"""Builds the library and the tool with the Makefile, and packs them with the Python package.

`make wheel` builds them itself. It names their folder in CTC_BUILT, and their tag in
CTC_PLATFORM_TAG.
"""
from __future__ import annotations

import functools
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from setuptools import Command, Extension, setup
from setuptools.command.build_ext import build_ext

try:
    from setuptools.command.bdist_wheel import bdist_wheel
except ImportError:
    from wheel.bdist_wheel import bdist_wheel

VERSION = re.findall(r'#define CTC_VERSION "(.*)"', Path("include/ctc/env.h").read_text())[0]
LIBRARY = {"win32": "ctc.dll", "darwin": "libctc.1.dylib"}.get(sys.platform, "libctc.so.1")
EXE = ".exe" if sys.platform == "win32" else ""
# The tool tells them apart by its own name. They are copies, since a wheel cannot hold a link.
COMMANDS = ["ctc", "ctc-hhed", "ctc-build-tree"]
BUILT = os.environ.get("CTC_BUILT")
# Setuptools would otherwise share build/lib with the Makefile, and pack its object files.
BUILD = f"{BUILT}/package" if BUILT else "build-wheel"


@functools.cache
def native_folder() -> Path:
    if BUILT:
        return Path(BUILT)
    settings = {"BUILD": f"{BUILD}/native", "SANITIZE": "", "CFLAGS": "-O2"}
    settings.update((name, os.environ[name]) for name in ("CC", "CFLAGS", "LAPACK_LIBS")
                    if name in os.environ)
    subprocess.run([os.environ.get("MAKE", "make"), f"-j{os.cpu_count() or 1}",
                    *map("=".join, settings.items()), "all"],
                   env={**os.environ, "MAKEFLAGS": ""}, check=True)
    return Path(settings["BUILD"])


def copy_built(name: str, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.copy(native_folder() / name, target)


class MakeLibrary(build_ext):
    def get_ext_filename(self, fullname: str) -> str:
        return os.path.join(*fullname.split(".")[:-1], LIBRARY)

    def build_extension(self, ext: Extension) -> None:
        copy_built(LIBRARY, Path(self.get_ext_fullpath(ext.name)))


class MakeCommands(Command):
    """Stands in for build_scripts, which takes only text."""

    user_options: list[tuple[str, str, str]] = []

    def initialize_options(self) -> None:
        self.build_dir = self.executable = self.force = None

    def finalize_options(self) -> None:
        self.set_undefined_options("build", ("build_scripts", "build_dir"))

    def get_source_files(self) -> list[str]:
        return []

    def run(self) -> None:
        for name in COMMANDS:
            copy_built(f"ctc{EXE}", Path(f"{self.build_dir}/{name}{EXE}"))


class AnyPythonWheel(bdist_wheel):
    """The library does not use Python's C API, so one wheel serves every version."""

    def get_tag(self) -> tuple[str, str, str]:
        return "py3", "none", os.environ.get("CTC_PLATFORM_TAG") or super().get_tag()[2]

    def egg2dist(self, egginfo_path: str, distinfo_path: str) -> None:
        super().egg2dist(egginfo_path, distinfo_path)
        if BUILT:
            copy_built("LICENSE.lapack", Path(distinfo_path, "LICENSE.lapack"))


setup(version=VERSION, package_dir={"": "python"}, packages=["ctc"], scripts=COMMANDS,
      package_data={"ctc": ["py.typed"]}, include_package_data=False,
      ext_modules=[Extension("ctc.libctc", [])],
      options={"build": {"build_base": BUILD}, "egg_info": {"egg_base": BUILT or "python"}},
      cmdclass={"build_ext": MakeLibrary, "build_scripts": MakeCommands,
                "bdist_wheel": AnyPythonWheel})

"""Builds the shared library with the Makefile, and puts it inside the Python package."""
from __future__ import annotations

import os
import re
import shutil
import subprocess
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

try:
    from setuptools.command.bdist_wheel import bdist_wheel
except ImportError:
    from wheel.bdist_wheel import bdist_wheel

VERSION = re.findall(r'#define CTC_VERSION "(.*)"', Path("include/ctc/env.h").read_text())[0]
SONAME = re.findall(r"^SONAME = (.*)", Path("Makefile").read_text(), re.M)[0]
# Setuptools would otherwise share build/lib with the Makefile, and pack its object files.
BUILD = "build-wheel"


class MakeLibrary(build_ext):
    def get_ext_filename(self, fullname: str) -> str:
        return os.path.join(*fullname.split(".")[:-1], SONAME)

    def build_extension(self, ext: Extension) -> None:
        library = f"{BUILD}/native/libctc.so.{VERSION}"
        target = Path(self.get_ext_fullpath(ext.name))
        settings = {"BUILD": f"{BUILD}/native", "SANITIZE": "", "CFLAGS": "-O2"}
        settings.update((name, os.environ[name]) for name in ("CC", "CFLAGS", "LAPACK_LIBS")
                        if name in os.environ)
        subprocess.run([os.environ.get("MAKE", "make"), f"-j{self.parallel or os.cpu_count() or 1}",
                        *map("=".join, settings.items()), library],
                       env={**os.environ, "MAKEFLAGS": ""}, check=True)
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(library, target)


class AnyPythonWheel(bdist_wheel):
    """The library does not use Python's C API, so one wheel serves every version."""

    def get_tag(self) -> tuple[str, str, str]:
        return "py3", "none", super().get_tag()[2]


setup(version=VERSION, package_dir={"": "python"}, packages=["ctc"],
      package_data={"ctc": ["py.typed"]}, include_package_data=False,
      ext_modules=[Extension("ctc.libctc", [])], options={"build": {"build_base": BUILD}},
      cmdclass={"build_ext": MakeLibrary, "bdist_wheel": AnyPythonWheel})

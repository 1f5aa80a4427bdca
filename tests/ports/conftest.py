"""Here `build` is the folder of another system's build, and `ctc` runs the native tool."""
import os
import shlex
import subprocess
from pathlib import Path

import pytest

RUN = shlex.split(os.environ.get("CTC_RUN", ""))


def runner(*program):
    def run(*arguments, status=0, **options):
        result = subprocess.run([*program, *map(str, arguments)], capture_output=True, **options)
        assert result.returncode == status, result.stderr.decode(errors="replace")
        return result
    return run


@pytest.fixture(scope="session")
def ctc():
    return runner(Path(os.environ["CTC_NATIVE"]) / "ctc")


@pytest.fixture(scope="session")
def there():
    """there(program, *arguments, status=0) runs one of the other system's programs."""
    return runner(*RUN)


@pytest.fixture(scope="session")
def ported(build):
    """As `ctc`, for the other system's tool."""
    tool, = (path for path in (build / "ctc", build / "ctc.exe") if path.exists())
    return runner(*RUN, tool)


@pytest.fixture(scope="session")
def compile_example(build, sample):
    """Builds examples/consumer/leaves.c for the other system."""
    def run(program, *libraries):
        subprocess.run([*shlex.split(os.environ["CC"]), f"-I{sample.parents[1] / 'include'}",
                        sample.parent / "consumer/leaves.c", f"-L{build}", *libraries, "-o",
                        program], check=True)
    return run

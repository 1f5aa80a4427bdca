"""Run whole processes and record their wall time and peak memory."""
import os
import subprocess
import tempfile
import time
from pathlib import Path
from typing import List, NamedTuple, Optional, Sequence, Union

Command = Sequence[Union[str, Path]]


class Run(NamedTuple):
    seconds: float
    mebibytes: float
    output: str = ""
    processor_seconds: float = 0.0  # user plus system, which other jobs disturb less


def run(command: Command, cwd: Optional[Path] = None) -> Run:
    with tempfile.TemporaryFile("w+", errors="replace") as log:
        start = time.perf_counter()
        process = subprocess.Popen(command, cwd=cwd, stdout=log, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        log.seek(0)
        output = log.read()
    if process.returncode:
        raise SystemExit(f"{' '.join(map(str, command))} failed:\n{output[-2000:]}")
    return Run(seconds, usage.ru_maxrss / 1024, output, usage.ru_utime + usage.ru_stime)


def median_runs(commands: Sequence[Command], cwd: Optional[Path] = None, *, fresh: Path,
                repeats: int = 3) -> List[Run]:
    """The commands take turns, so that a change in the machine's speed falls on all of them.

    Each run starts without the file `fresh`, since replacing one also waits for the disk.
    """
    runs: List[List[Run]] = [[] for _ in commands]
    for _ in range(repeats):
        for command, own in zip(commands, runs):
            fresh.unlink(missing_ok=True)
            own.append(run(command, cwd))
    return [sorted(own)[repeats // 2] for own in runs]


def processor() -> str:
    fields = dict(line.split(":", 1) for line in Path("/proc/cpuinfo").read_text()
                  .replace("\t", "").splitlines() if ":" in line)
    return (f"{fields.get('model name', 'unknown').strip()}, family "
            f"{fields.get('cpu family', '?').strip()}, {os.cpu_count()} cores")

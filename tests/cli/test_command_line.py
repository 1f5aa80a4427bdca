"""What every subcommand shares: help, usage errors, the progress bar and exit statuses."""
import os
import pty
import re
import signal
import subprocess
from pathlib import Path

import pytest


@pytest.fixture
def durations(sample):
    return ["accumulate", "--labels", str(sample / "lab"), "--list", str(sample / "test.list")]


def test_every_command_has_help(ctc):
    commands = re.findall(r"^  ([\w-]+) ", ctc("--help").stdout.split("Terms:")[0], re.M)
    assert "accumulate" in commands
    for command in commands:
        text = ctc(command, "--help").stdout
        assert f"ctc {command}" in text and text == ctc("help", command).stdout
    assert re.fullmatch(r"ctc \d+\.\d+\.\d+\n", ctc("--version").stdout)


@pytest.mark.parametrize("arguments, message", [
    ("", "usage: ctc COMMAND"),
    ("acumulate", "did you mean accumulate?"),
    ("frobnicate", "`ctc --help` lists them"),
    ("accumulate --lables x", "did you mean --labels?"),
    ("accumulate --cov x", "did you mean --covariance?"),
    ("accumulate -x", "`ctc accumulate --help` lists them"),
    ("accumulate --labels --list x", "--labels needs a value"),
    ("accumulate --quiet=1", "takes no value"),
    ("accumulate --folds -1", "whole number"),
    ("accumulate --folds 4294967296", "whole number"),
    ("accumulate --labels x --list x -o x --folds 257", "1 to 256"),
    ("accumulate --frame-period 2,5", "decimal point"),
    ("accumulate --frame-period nan", "needs a number"),
    ("import x --list x -o y --frame-period 0.005", "in milliseconds"),
    ("export x -o y --sample-rate 16 --alpha 0.42", "in hertz"),
    ("accumulate --fold-by utt", "one of utterance|context"),
    ("accumulate -o x -- --quiet", 'unexpected argument "--quiet"'),
    ("accumulate", "--output is required"),
    ("accumulate -o x", "--labels is required")])
def test_usage_errors(ctc, arguments, message):
    assert ctc(*arguments.split(), fails=message).returncode == 2


def test_an_unwritable_output_is_found_first(ctc):
    ctc("accumulate", "-o", "nowhere/x", fails="nowhere/x: cannot write: No such file")
    ctc("accumulate", "-o", ".", fails="Is a directory")


def test_quiet_and_profile(ctc, durations):
    lines = ctc(*durations, "--output=x", "--quiet", "--profile").stderr.splitlines()
    assert len(lines) > 1 and all(re.fullmatch(r"profile: \S+ \d+\.\d+", x) for x in lines)


def test_failing_to_write_results_is_a_failure(build):
    with open("/dev/full", "w") as full:
        result = subprocess.run([build / "ctc", "--version"], stdout=full, stderr=subprocess.PIPE)
    assert result.returncode == 1 and b"cannot write standard output" in result.stderr


def test_an_interrupt_cancels_and_keeps_the_old_file(build, durations):
    os.mkfifo("list")
    Path("x").write_text("old")
    process = subprocess.Popen([build / "ctc", *durations, "--list", "list", "-o", "x"],
                               stderr=subprocess.PIPE)
    with open("list", "wb", buffering=0) as pipe:
        pipe.write(Path(durations[-1]).read_bytes())
        process.send_signal(signal.SIGTERM)
    assert b"cancelled" in process.communicate()[1] and process.returncode == -signal.SIGTERM
    assert Path("x").read_text() == "old" and sorted(os.listdir()) == ["list", "x"]


def test_a_terminal_gets_a_bar_that_is_then_cleared(build, durations):
    os.mkfifo("list")
    screen, terminal = pty.openpty()
    process = subprocess.Popen([build / "ctc", *durations, "--list", "list", "-o", "x"],
                               stderr=terminal, env={**os.environ, "TERM": "xterm"})
    with open("list", "w") as pipe:
        # A job that ends at once draws no bar.
        with pytest.raises(subprocess.TimeoutExpired):
            process.wait(0.2)
        pipe.write(Path(durations[-1]).read_text())
    assert process.wait() == 0
    assert re.match(rb"\r\[-+\] +0% reading labels.*\r\x1b\[Kx: 3 utt", os.read(screen, 4096))
    os.close(screen)
    os.close(terminal)

"""What is particular to musl."""
import os
import subprocess


def test_the_tool_is_static(build):
    headers = subprocess.check_output(["objdump", "-p", build / "ctc"], text=True)
    assert "LOAD" in headers and "INTERP" not in headers and "NEEDED" not in headers


def test_a_program_links_either_library_and_nothing_else(build, there, compile_example, sample,
                                                         sample_mdl):
    compile_example("shared", "-lctc")
    compile_example("static", "-lctc", "-static")
    inputs = sample_mdl / "train.ctcs", sample / "questions.hed"
    shared = there("./shared", *inputs, env={**os.environ, "LD_LIBRARY_PATH": str(build)})
    assert b"leaves" in shared.stdout and shared.stdout == there("./static", *inputs).stdout

"""The quickstart, and the examples in the manual."""
import re
import runpy
from pathlib import Path

import ctc
from documents import ROOT, blocks


def test_quickstart(capsys):
    runpy.run_path(str(ROOT / "examples" / "python" / "quickstart.py"))
    assert len(re.findall(r"held-out log likelihood -?\d", capsys.readouterr().out)) == 3


def test_manual(sample):
    for path in sample.iterdir():
        Path(path.name).symlink_to(path)
    page = ROOT / "doc" / "python.md"
    text, names = page.read_text(), {}
    for block in re.finditer(r"^```python\n(.*?)^```", text, re.M | re.S):
        exec(compile("\n" * text.count("\n", 0, block.start(1)) + block[1], page, "exec"), names)
    assert names["spread"].keys() == names["model"].keys() and Path("voice.htsvoice").exists()


def test_readme(tool, sample, sample_mdl):
    Path("train.ctcs").symlink_to(sample_mdl / "train.ctcs")
    Path("questions.hed").symlink_to(sample / "questions.hed")
    exec(blocks("../README.md", "python")[0], {})
    tool("cluster", "train.ctcs", "--questions", "questions.hed", "-o", "tool.ctcm")
    assert Path("voice.ctcm").read_bytes() == Path("tool.ctcm").read_bytes()


def test_a_voice_with_plots():
    runpy.run_path(str(ROOT / "examples" / "python" / "plot_voice.py"))["main"](Path("out"))
    assert ctc.load("out/voice.htsvoice").has_gv("lf0")
    assert Path("out/voice.png").read_bytes().startswith(b"\x89PNG")
    assert "testLikelihood\":[" in Path("out/report.html").read_text()

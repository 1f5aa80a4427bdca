"""The examples and links of the README and the reference pages."""
import re
import shutil
from pathlib import Path

import pytest

from documents import ROOT, blocks, run_shell

# The files that the pages take a reader to have, besides the sample, its tables and a model.
GIVEN = """
ctc export voice.ctcm --sample-rate 16000 --alpha 0.42 -o voice.htsvoice
ctc export voice.ctcm --format trees -o trees
awk 'sub(/\\[2\\]$/, "", $3) { print $3 }' lab/ru_0325.lab >sentence.lab
cp voice.htsvoice old.htsvoice
cp train.ctcs part1.ctcs
cp test.ctcs part2.ctcs
mkdir more
cp lab/ru_0054.lab more
"""
HTS_MODELS = "ctc export train.ctcs --format untied-mmf -o .\n"


@pytest.fixture
def workspace(sample, sample_mdl):
    for path in sample.iterdir():
        Path(path.name).symlink_to(path)
    shutil.copytree(sample_mdl, ".", dirs_exist_ok=True)


def uses_of_the_tool(page):
    found = [block for block in blocks(page, "sh") if re.search(r"^ *ctc ", block, re.M)]
    assert found
    return found


@pytest.mark.parametrize("page", ["factorized-trees", "file-formats", "generation", "outliers",
                                  "derived-questions", "questions", "report", "statistics",
                                  "training", "voices"])
def test_commands_run(workspace, build, page):
    run_shell([GIVEN, *uses_of_the_tool(f"{page}.md")], build)


def test_commands_for_hts_models_run(workspace, build):
    run_shell([GIVEN, HTS_MODELS, *uses_of_the_tool("switching-from-hhed.md")], build)
    assert Path("tied/cmp.inf").exists() and Path("better.htsvoice").exists()


def test_the_readmes_commands_make_a_voice(workspace, build, ctc):
    run_shell(uses_of_the_tool("../README.md"), build)
    assert "mgc:4" in ctc("info", "voice.htsvoice").stdout


def test_links_lead_somewhere():
    for page in [ROOT / "README.md", *ROOT.glob("doc/*.md")]:
        for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / path if path else page
            assert target.exists(), f"{page.name}: {path}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text(), re.M)
                assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-")
                                  for heading in headings], f"{page.name}: {path}#{anchor}"

"""Question files, trees and voices that other people made."""
import csv
import json
import re
import subprocess
from pathlib import Path

import pytest

SLT = Path("/usr/share/festival/voices/us/cmu_us_slt_arctic_hts/hts/cmu_us_slt_arctic_hts.htsvoice")


def test_every_expected_count(ctc, shared):
    rows = list(csv.DictReader((shared / "field" / "expected.tsv").open(), delimiter="\t"))
    assert rows
    for row in rows:
        folder = shared / "field" / row["folder"]
        command = ["questions", folder / row["question_file"], folder / row["label_file"], "--json"]
        run = ctc(*command)
        for key in ("questions", "labels", "true_answers"):
            assert json.loads(run.stdout)[key] == int(row[key]), row
        assert ("--substring" in run.stderr) == (row["true_answers_substring"] != "-"), row
        if row["true_answers_substring"] != "-":
            found = json.loads(ctc(*command, "--substring").stdout)
            assert found["true_answers"] == int(row["true_answers_substring"]), row


def test_the_indices_of_an_engine_trace(ctc, shared):
    folder = shared / "field" / "az-hts-trace"
    trace = (folder / "inpt.trace").read_text(errors="replace")
    checked = 0
    for trees, heading in (("tree-dur.inf", "Duration"), ("tree-mgc.inf", r"Stream\[ 0\]")):
        traced = re.findall(heading + r"\s+Interpolation\[ 0\]\s+Tree index.*\s+PDF index\s+->(.*)",
                            trace)
        paths = json.loads(ctc("explain", folder / trees, "--labels", folder / "inpt.lab",
                               "--json").stdout)
        assert [path["pdf"] for path in paths] == list(map(int, traced))
        checked += len(traced)
    assert checked == 396


def test_every_tree_file_is_read(ctc, shared):
    files = [*shared.glob("field/*/*.inf"), shared / "field" / "en-htk-voicedial" / "trees"]
    assert len(files) > 1
    for path in files:
        assert "leaf" in ctc("explain", path, "s-k+ih").stdout, path


@pytest.mark.parametrize("voice", [SLT, "field/en-rhvoice-voice/voice.data",
                                   "samples/tiny.htsvoice"])
def test_a_rewritten_voice_gives_identical_audio(ctc, shared, voice):
    if not (shared / voice).exists():
        pytest.skip(f"{voice} is not installed")
    ctc("export", shared / voice, "-o", "again.htsvoice")
    for source, audio in ((shared / voice, "before.wav"), ("again.htsvoice", "after.wav")):
        subprocess.run(["hts_engine", "-m", source, "-ow", audio,
                        shared / "field" / "en-hts-demo" / "alice01.lab"], check=True)
    assert Path("before.wav").stat().st_size > 100000
    assert Path("before.wav").read_bytes() == Path("after.wav").read_bytes()


def test_hhed_loads_exported_trees(ctc, shared, hhed):
    samples = shared / "samples"
    ctc("export", samples / "tiny.htsvoice", "--format", "trees", "-o", "trees")
    Path("script.hed").write_text("LT trees/dur.inf\nST again.inf\n")
    subprocess.run([hhed, "-p", "-H", samples / "dur.clustered.mmf", "-w", "out.mmf", "script.hed",
                    samples / "full.list"], check=True)
    ours, theirs = (ctc("explain", path, "--labels", samples / "all.list", "--brief").stdout
                    for path in ("trees/dur.inf", "again.inf"))
    assert ours == theirs and ours

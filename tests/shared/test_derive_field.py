"""Questions derived for other people's labels."""
import json
import subprocess
from pathlib import Path

import pytest

FIELDS = {"az-hts-trace/inpt.lab": 53, "en-hts-demo/alice01.lab": 53,
          "en-merlin-state/arctic_a0001.state.lab": 53, "ja-nnmnkwii/BASIC5000_0619.lab": 50,
          "ja-song-nnsvs/nitech_jp_song070_f001_004.lab": 119,
          "zh-song-sinsy/song070_f00001_063.lab": 119, "nan-taiwanese/im0000005.lab": 12,
          "zh-merlin-dups/example.lab": 40, "en-htk-voicedial/wintri.mlf": 4}


@pytest.mark.parametrize("name", FIELDS)
def test_the_fields_are_found_and_the_linter_finds_no_fault(ctc, shared, name):
    labels = shared / "field" / name
    fields = json.loads(ctc("derive", labels, "-o", "q.hed", "--json").stdout)["fields"]
    assert len(fields) == FIELDS[name] and not any("left_out" in field for field in fields)
    ctc("questions", "q.hed", labels, "--strict")


def test_hhed_grows_the_same_tree_from_a_derived_file(ctc, sample_mdl, hhed):
    ctc("derive", sample_mdl / "train.ctcs", "-o", "q.hed")
    ctc("export", sample_mdl / "train.ctcs", "--format", "untied-mmf", "-o", ".")
    Path("s.hed").write_text('RO 0 "dur.stats"\n' + Path("q.hed").read_text()
                             + 'TB 0 dur_s2_ {*.state[2].stream[1-5]}\nST "dur.inf"\n')
    arguments = ["-p", "-m", "-a", "1.0", "-H", "dur.mmf", "-w", "out.mmf", "s.hed", "full.list"]
    subprocess.run([hhed, *arguments], check=True, capture_output=True)
    theirs = Path("dur.inf").read_text()
    ctc("hhed", *arguments)
    assert Path("dur.inf").read_text() == theirs and "p3==" in theirs

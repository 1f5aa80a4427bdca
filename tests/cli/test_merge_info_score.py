"""`ctc merge`, `ctc info` and `ctc score`, mostly on the sample speech."""
import json
import math
import struct
from pathlib import Path

import pytest
from native_model import write_model


def as_json(ctc, *arguments):
    return json.loads(ctc(*arguments, "--json").stdout)


def tiny_table(ctc, phones, output="tiny.ctcs"):
    """One utterance of a stream x with one state; phones is a list of (context, frames' values)."""
    start, lines, values = 0, "", []
    for context, frames in phones:
        lines += f"{start * 50000} {(start + len(frames)) * 50000} {context}[2]\n"
        start += len(frames)
        values += frames
    Path("u.lab").write_text(lines)
    Path("u.x").write_bytes(struct.pack(f"<{len(values)}f", *values))
    Path("list").write_text("u\n")
    ctc("accumulate", "--labels", ".", "--list", "list", "--stream", "x=.:1", "--no-windows",
        "--folds", 1, "-o", output)
    return output


def test_models_built_apart_merge_to_the_bytes_of_one_run(ctc, sample, sample_mdl):
    parts = {"a": "dur,mgc:4", "b": "lf0", "c": "mgc:2,mgc:3,mgc:5,mgc:6"}
    for name, only in parts.items():
        ctc("cluster", sample_mdl / "train.ctcs", "--questions", sample / "questions.hed",
            "--criterion", "mdl", "--only", only, "-o", name)
    assert "7 of 11 trees; it lacks mgc:2" in ctc("merge", "a", "b", "-o", "ab").stderr
    ctc("merge", "c", "ab", "-o", "c")
    assert Path("c").read_bytes() == (sample_mdl / "voice.ctcm").read_bytes()
    ctc("merge", "ab", "b", "-o", "twice", fails="b: tree lf0:2: both models have it")
    assert not Path("twice").exists()


def test_merged_shards_score_as_the_whole_table(ctc, sample_corpus, sample_mdl):
    for shard in (1, 2):
        ctc("accumulate", *sample_corpus("train.list"), "--shard", f"{shard}/2", "-o", shard)
    ctc("merge", 1, 2, "-o", "all.ctcs")
    whole, merged = (as_json(ctc, "score", sample_mdl / "voice.ctcm", table)
                     for table in (sample_mdl / "train.ctcs", "all.ctcs"))
    for stream in ("mgc", "lf0", "dur"):
        assert merged[stream]["loglik"] == pytest.approx(whole[stream]["loglik"], rel=1e-12)
    ctc("merge", 1, 2, "--only", "lf0:3", "-o", "part.ctcs")
    assert [tree["name"] for tree in as_json(ctc, "info", "part.ctcs")["trees"]] == ["lf0:3"]


def test_merge_refuses_what_does_not_add_up(ctc, sample_mdl):
    table, model = sample_mdl / "test.ctcs", sample_mdl / "voice.ctcm"
    Path("link").symlink_to(table)
    ctc("merge", table, "link", "-o", "out", fails="are the same file")
    ctc("merge", table, model, "-o", "out", fails="a model (.ctcm), not a statistics table")
    ctc("merge", table, tiny_table(ctc, [("a", [1])]), "-o", "out", fails="tiny.ctcs: ")
    ctc("merge", "list", "-o", "out", fails="neither a table")
    ctc("merge", model, "--only", "dur", "-o", "out", fails="--only is for tables")
    assert not Path("out").exists()


def test_info_lists_scarce_and_missing_phones(ctc):
    table = tiny_table(ctc, [("x-a+b", [0] * 6), ("a-b+a", [0] * 3), ("b-a+x", [0] * 4),
                             ("sil", [0])])
    Path("q.hed").write_text('QS "q" {*-a+*,*-zh+*,*-?+*,*+y=*,*-1&*}\n')
    info = as_json(ctc, "info", table, "--questions", "q.hed")
    assert info["scarce"] == {"b": [3], "sil": [1], "zh": [0]}
    assert info["trees"] == [{"name": "x:2", "occupancy": 14}, {"name": "dur", "occupancy": 4}]
    assert (info["contexts"], info["phones"], info["folds"]) == (4, 4, [14])
    assert "1 of 3 phones have fewer than 2 frames" in ctc("info", table, "--scarce", 2).stdout


def test_info_gives_a_models_training_likelihood(ctc, sample_mdl):
    info = as_json(ctc, "info", sample_mdl / "voice.ctcm")
    score = as_json(ctc, "score", sample_mdl / "voice.ctcm", sample_mdl / "train.ctcs")
    assert [tree["leaves"] for tree in info["trees"][:5]] == score["mgc"]["leaves"]
    assert [tree["loglik"] for tree in info["trees"][:5]] == pytest.approx(score["mgc"]["by_state"])
    assert "\ncriterion=mdl\n" in ctc("info", sample_mdl / "voice.ctcm").stdout


@pytest.mark.parametrize("name", ["test.ctcs", "voice.ctcm"])
def test_info_finds_damage(ctc, sample_mdl, name):
    whole = (sample_mdl / name).read_bytes()
    Path("bad").write_bytes(whole[:-1])
    ctc("info", "bad", fails="bad: truncated")
    Path("bad").write_bytes(whole[:-20] + bytes([whole[-20] ^ 1]) + whole[-19:])
    assert ctc("info", "bad", fails="bad: damaged file: wrong checksum").stdout == ""


def test_score_of_known_frames(ctc, tmp_path):
    model = write_model(tmp_path / "unit.ctcm", ["q"], [0])
    table = tiny_table(ctc, [("a-0+a", [1, -1]), ("b", [2])])
    expected = -(math.log(2 * math.pi) + 2) / 2
    assert as_json(ctc, "score", model, table)["x"]["loglik"] == pytest.approx(expected)
    assert f"{expected:.3f} a frame" in ctc("score", model, table).stdout
    ctc("accumulate", "--labels", ".", "--list", "list", "--stream", "X=.:1:ext=x", "--no-windows",
        "--folds", 1, "-o", "capital.ctcs")
    assert as_json(ctc, "score", model, "capital.ctcs")["x"]["loglik"] == pytest.approx(expected)
    piped = ctc("score", model, "/dev/stdin", input=Path(table).read_bytes().decode("latin-1"),
                encoding="latin-1")
    assert f"{expected:.3f} a frame" in piped.stdout


def test_a_voice_and_a_corpus_score_as_the_model_and_table(ctc, sample_corpus, sample_mdl):
    model = sample_mdl / "voice.ctcm"
    ctc("export", model, "--format", "htsvoice", "--sample-rate", 16000, "--alpha", 0.42, "-o", "v")
    plain = as_json(ctc, "score", model, sample_mdl / "test.ctcs")
    voice = as_json(ctc, "score", "v", *sample_corpus("test.list"))
    for stream in ("mgc", "lf0", "dur"):
        assert voice[stream]["leaves"] == plain[stream]["leaves"]
        assert voice[stream]["loglik"] == pytest.approx(plain[stream]["loglik"], abs=1e-4)
    assert 3 < voice["mgc"]["mcd_db"] < 8 and 0 < voice["lf0"]["voicing_error"] < 0.3
    assert "mcd_db" not in voice["lf0"] and "mcd_db" not in plain["mgc"]
    shown = ctc("score", model, *sample_corpus("test.list")[:6])
    assert "mel-cepstral distortion" in shown.stdout and "no data for lf0" in shown.stderr


def test_score_refuses_what_it_cannot_score(ctc, sample_corpus, sample_mdl, tmp_path):
    model, table = sample_mdl / "voice.ctcm", sample_mdl / "test.ctcs"
    ctc("score", model, fails="give either")
    ctc("score", model, table, *sample_corpus("test.list"), fails="give either")
    ctc("score", table, model, fails="not a model")
    ctc("score", write_model(tmp_path / "x.ctcm", ["q"], []), table, fails="no data for any tree")

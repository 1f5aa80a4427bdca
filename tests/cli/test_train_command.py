"""ctc train, ctc align and the budget in megabytes, on the sample speech with its times removed."""
import csv
import json
import os
import re
import shutil
import signal
import subprocess
import wave
from pathlib import Path

import numpy as np
import pytest
from sound import assert_speech

VOICE = ["--sample-rate", 16000, "--alpha", 0.42]


def phone_lines(path):
    return [line.split() for line in Path(path).read_text().splitlines() if line.endswith("[2]")]


@pytest.fixture(scope="module")
def plain(sample):
    """plain(list) names the sample's features, and labels with one line a phone and no times."""
    return lambda names, labels=sample / "plain": [
        "--labels", labels, "--list", sample / names,
        "--stream", f"mgc={sample / 'mgc'}:40", "--stream", f"lf0={sample / 'lf0'}:1:msd"]


@pytest.fixture(scope="module")
def trained(ctc, sample, plain, tmp_path_factory):
    folder = tmp_path_factory.mktemp("trained")
    result = ctc("train", *plain("train.list"), "--questions", sample / "questions.hed",
                 "-o", "voice.ctcm", "--save-table", "train.ctcs", "--save-labels", "lab",
                 "--report", "fit.tsv", cwd=folder)
    (folder / "log").write_text(result.stderr)
    return folder


def likelihood(result):
    return float(re.search(r"log likelihood (\S+) nats a frame", result.stderr)[1])


def test_it_beats_the_given_alignments_mdl_on_new_speech(ctc, plain, trained, sample_mdl):
    ours, mdl = (likelihood(ctc("align", folder / "voice.ctcm", *plain("test.list"), "-o", "out"))
                 for folder in (trained, sample_mdl))
    assert ours > mdl + 1
    passes = re.findall(r"pass (\d+), .*: \d+\.\d+ nats a frame", (trained / "log").read_text())
    assert passes == [str(number + 1) for number in range(len(passes))] and len(passes) > 12
    assert not (trained / "voice.ctcm.resume").exists()


def test_phones_start_near_the_recordings_own_boundaries(sample, trained):
    errors = np.concatenate([
        [int(ours[0]) - int(theirs[0])
         for ours, theirs in zip(phone_lines(path), phone_lines(sample / "lab" / path.name))]
        for path in (trained / "lab").iterdir()])
    assert len(errors) > 500 and np.median(abs(errors)) <= 200000


def test_the_saved_table_gives_the_same_trees_and_the_saved_labels_accumulate(ctc, sample, plain,
                                                                              trained):
    ctc("cluster", trained / "train.ctcs", "--questions", sample / "questions.hed", "--only", "dur",
        "--max-megabytes", 10, "-o", "again.ctcm")
    for name, model in (("again", "again.ctcm"), ("first", trained / "voice.ctcm")):
        ctc("export", model, "--format", "trees", "-o", name)
    root = r"\n +0 (\S+)"
    assert (re.search(root, Path("again/dur.inf").read_text())[1]
            == re.search(root, Path("first/dur.inf").read_text())[1])
    assert "16 utterances" in ctc("accumulate", *plain("train.list", trained / "lab"),
                                  "-o", "hard.ctcs").stderr


def test_the_report_ranks_utterances_and_then_phones(trained):
    with open(trained / "fit.tsv", newline="") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    assert [row["phone"] == "" for row in rows] == [True] * 16 + [False] * (len(rows) - 16)
    assert len(rows) - 16 == sum(len(phone_lines(path)) for path in (trained / "lab").iterdir())
    for part in rows[:16], rows[16:]:
        fits = [float(row["fit"]) for row in part]
        assert fits == sorted(fits) and fits[-1] <= 0
    worst = rows[16]
    starts = [int(line[0]) for line in phone_lines(trained / f"lab/{worst['utterance']}.lab")
              if f"-{worst['phone']}+" in line[2]]
    assert round(float(worst["start"]) * 1e7) in starts
    assert f"{float(worst['fit']):.1f}  {worst['utterance']}" in (trained / "log").read_text()


def test_global_variance_needs_no_times_and_the_engine_speaks(ctc, plain, trained):
    ctc("export", trained / "voice.ctcm", *VOICE, "--gv", *plain("train.list"), "-o", "a.htsvoice")
    assert b"USE_GV[MGC]:1" in Path("a.htsvoice").read_bytes().upper()
    ctc("export", trained / "voice.ctcm", *VOICE, "-o", "plain.htsvoice")
    ctc("align", "plain.htsvoice", *plain("train.list"), "-o", "lab")
    ctc("export", trained / "voice.ctcm", *VOICE, "--gv", *plain("train.list", "lab"),
        "-o", "b.htsvoice")
    assert Path("a.htsvoice").read_bytes() == Path("b.htsvoice").read_bytes()
    ctc("align", "a.htsvoice", *plain("test.list"), "--level", "phone", "-o", "phones")
    labels = min(Path("phones").iterdir())
    subprocess.run(["hts_engine", "-m", "a.htsvoice", "-vp", "-ow", "out.wav", labels], check=True)
    with wave.open("out.wav") as sound:
        samples = np.frombuffer(sound.readframes(sound.getnframes()), "<i2")
    assert 1000 < abs(samples.astype(int)).max() < 32767
    assert len(samples) == pytest.approx(int(labels.read_text().split()[-2]) * 16e-4, abs=160)


def test_an_old_voice_with_other_stream_names_is_a_start(ctc, sample, plain, sample_mdl):
    ctc("export", sample_mdl / "voice.ctcm", *VOICE, "-o", "ours.htsvoice")
    header, data = Path("ours.htsvoice").read_bytes().split(b"[DATA]", 1)
    Path("old.htsvoice").write_bytes(re.sub(b"(?i)mgc", b"MCP", header) + b"[DATA]" + data)
    old, ours = (likelihood(ctc("align", model, *plain("test.list"), "-o", "out"))
                 for model in ("old.htsvoice", sample_mdl / "voice.ctcm"))
    assert old == pytest.approx(ours, abs=1e-3)
    log = ctc("train", *plain("train.list"), "--questions", sample / "questions.hed", "--start",
              "old.htsvoice", "--criterion", "mdl", "-o", "new.ctcm").stderr
    assert "pass 1, the given model" in log and "flat start" not in log


def test_an_interrupted_run_goes_on_to_the_same_bytes(ctc, build, sample, plain, trained):
    arguments = ["train", *plain("train.list"), "--questions", sample / "questions.hed",
                 "-o", "voice.ctcm"]
    with subprocess.Popen([build / "ctc", *arguments], stderr=subprocess.PIPE, text=True) as job:
        next(line for line in job.stderr if "new trees" in line)
        job.kill()
    assert job.returncode == -signal.SIGKILL and not Path("voice.ctcm").exists()
    assert "going on from voice.ctcm.resume" in ctc(*arguments, "--threads", 1).stderr
    assert Path("voice.ctcm").read_bytes() == (trained / "voice.ctcm").read_bytes()


def test_shards_of_a_pass_merge_into_the_whole(ctc, plain, trained):
    for name, shard in (("whole", "1/1"), ("a", "1/2"), ("b", "2/2")):
        ctc("accumulate", *plain("train.list"), "--model", trained / "voice.ctcm", "--shard", shard,
            "-o", f"{name}.ctcs")
    ctc("merge", "a.ctcs", "b.ctcs", "-o", "merged.ctcs")
    whole, merged = (json.loads(ctc("score", trained / "voice.ctcm", table, "--json").stdout)
                     for table in ("whole.ctcs", "merged.ctcs"))
    assert whole == merged


def test_align_writes_what_it_can_and_says_what_it_cannot(ctc, sample, plain, trained):
    shutil.copytree(plain("test.list")[1], "lab")
    first, *others = (sample / "test.list").read_text().split()
    Path(f"lab/{first}.lab").write_text(Path(f"lab/{first}.lab").read_text() * 10)
    result = ctc("align", trained / "voice.ctcm", *plain("test.list", "lab"), "-o", "out",
                 "--report", "fit.tsv", fails="1 of the 3 utterances could not be aligned")
    assert f"{first} is left out: it is too short for its labels" in result.stderr
    assert sorted(os.listdir("out")) == [f"{name}.lab" for name in sorted(others)]
    assert Path("fit.tsv").read_text().splitlines()[1].startswith(f"{first}\t\t\t\t\tit is too")
    ctc("align", trained / "voice.ctcm", *plain("test.list", "lab"), "-o", "lab/",
        fails="would overwrite")


def test_a_stream_of_no_weight_has_no_say(ctc, plain, trained):
    *both, pitch = plain("test.list")
    alone = ctc("align", trained / "voice.ctcm", *both[:-1], "-o", "a")
    weightless = ctc("align", trained / "voice.ctcm", *both, f"{pitch}:weight=0", "-o", "b")
    assert likelihood(alone) == likelihood(weightless)
    ctc("align", trained / "voice.ctcm", *both, f"{pitch}:weight=-1", "-o", "c", fails="from 0 to")


def test_a_wrong_dimension_is_the_error_and_not_sixteen_warnings(ctc, sample, plain):
    options = [str(word).replace(":40", ":20") for word in plain("train.list")]
    ctc("train", *options, "--questions", sample / "questions.hed", "-o", "voice.ctcm",
        fails="a dimension is wrong")


@pytest.mark.parametrize("criterion, megabytes", [("auto", 0.1), ("auto", 0.25), ("ml", 0.3)])
def test_a_budget_is_spent_but_never_passed(ctc, sample, sample_mdl, criterion, megabytes):
    ctc("cluster", sample_mdl / "train.ctcs", "--questions", sample / "questions.hed",
        "--criterion", criterion, "--max-megabytes", megabytes, "-o", "voice.ctcm")
    ctc("export", "voice.ctcm", *VOICE, "-o", "voice.htsvoice")
    assert 0.9 < os.path.getsize("voice.htsvoice") / (megabytes * 1e6) <= 1


def test_a_budget_below_a_leaf_for_each_tree_is_a_warning(ctc, sample, sample_mdl):
    result = ctc("cluster", sample_mdl / "train.ctcs", "--questions", sample / "questions.hed",
                 "--criterion", "mdl", "--max-megabytes", 0.001, "-o", "voice.ctcm")
    assert "over its budget of 0.001 MB" in result.stderr


def test_long_silences_at_the_ends_blur_no_phones_duration(ctc, sample, plain):
    for kind, size in ("mgc", 160), ("lf0", 4):
        os.mkdir(kind)
        paths = sorted((sample / kind).iterdir())
        silence = (b"".join(path.read_bytes()[:20 * size] for path in paths) * 2)[:600 * size]
        for path in paths:
            Path(kind, path.name).write_bytes(silence + path.read_bytes() + silence)
    ctc("train", *plain("train.list")[:4], "--stream", "mgc=mgc:40", "--stream", "lf0=lf0:1:msd",
        "--questions", sample / "questions.hed", "--criterion", "mdl", "--only", "dur",
        "--save-labels", "lab", "-o", "voice.ctcm")
    for path in Path("lab").iterdir():
        ours, theirs = (int(phone_lines(lab)[1][0]) for lab in (path, sample / "lab" / path.name))
        assert abs(ours - theirs - 600 * 50000) <= 30 * 50000
    ctc("export", "voice.ctcm", "--format", "json", "-o", "voice.json")
    variances = re.findall(r'"(?:co)?variances?": ?\[([^]]*)', Path("voice.json").read_text())
    assert min(float(value) for row in variances for value in row.split(",")) < 1.5


def test_the_demo_speaks(build, sample):
    subprocess.run([sample.parent / "train-voice", sample, "demo"], check=True,
                   env={**os.environ, "CTC": str(build / "ctc")})
    assert_speech(*Path("demo").glob("*.wav"))

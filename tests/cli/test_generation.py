"""ctc generate, the distortion in ctc score, and ctc refine, on the sample speech."""
import json
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

TICKS = 50000
FORMAT = ["--sample-rate", 16000, "--alpha", 0.42]


def spectra(sample, names):
    return ["--labels", sample / "lab", "--list", names, "--stream", f"mgc={sample}/mgc:40"]


@pytest.fixture
def voice(sample_mdl):
    return sample_mdl / "voice.ctcm"


@pytest.fixture
def label(sample):
    return sample / "lab" / ((sample / "test.list").read_text().split()[0] + ".lab")


def frames(path, dimension):
    return np.fromfile(path, "<f4").reshape(-1, dimension).astype(float)


def alignment(path):
    """The contexts, and the frames in each of their five states."""
    rows = [line.split() for line in Path(path).read_text().splitlines()]
    return ([row[2][:-3] for row in rows[::5]],
            np.array([(int(row[1]) - int(row[0])) // TICKS for row in rows]).reshape(-1, 5))


def generated(ctc, sample, model, names, stream, dimension):
    """Generated frames, natural frames, and which of them are outside pauses."""
    labels = [sample / "lab" / f"{name}.lab" for name in names]
    ctc("generate", model, *labels, "--stream", stream, "-o", "out")
    made = [frames(f"out/{name}.{stream}", dimension) for name in names]
    natural = [frames(sample / stream / f"{name}.{stream}", dimension)[:len(own)]
               for name, own in zip(names, made)]
    spoken = [np.repeat(["-pau+" not in context for context in contexts], durations.sum(1))
              for contexts, durations in map(alignment, labels)]
    return map(np.concatenate, (made, natural, spoken))


def test_state_times_are_followed(ctc, voice, label):
    ctc("generate", voice, label, "-o", "out")
    contexts, durations = alignment(label)
    assert alignment(f"out/{label.stem}.dur")[0] == contexts
    assert (alignment(f"out/{label.stem}.dur")[1] == durations).all()
    assert len(frames(f"out/{label.stem}.mgc", 40)) == durations.sum()
    pitch = frames(f"out/{label.stem}.lf0", 1)
    assert len(pitch) == durations.sum() and 0.3 < (pitch == -1e10).mean() < 0.7
    assert np.all((pitch == -1e10) | ((pitch > np.log(50)) & (pitch < np.log(300))))


def test_the_duration_tree_fills_in_missing_times(ctc, voice, label):
    contexts, durations = alignment(label)
    ends = durations.sum(1).cumsum() * TICKS
    Path("bare.lab").write_text("\n".join(contexts))
    Path("zero.lab").write_text("".join(f"0 0 {context}\n" for context in contexts))
    Path("phones.lab").write_text("".join(
        f"{start} {end} {context}\n" for start, end, context in zip([0, *ends], ends, contexts)))
    ctc("generate", voice, "bare.lab", "zero.lab", "phones.lab", "-o", ".")
    ctc("generate", voice, label, "--durations", "model", "-o", ".")
    for same in ("zero", label.stem):
        assert Path(f"{same}.mgc").read_bytes() == Path("bare.mgc").read_bytes()
    fitted = alignment("phones.dur")[1]
    assert (fitted.sum(1) == durations.sum(1)).all() and fitted.min() == 1


def assert_engine_generates_the_same(ctc, voice, labels, options=(), engine_options=()):
    subprocess.run(["hts_engine", "-m", voice, *engine_options, "-om", "e.mgc", "-of", "e.lf0",
                    "-ot", "trace", labels], check=True)
    ctc("generate", voice, labels, *options, "-o", ".")
    lengths = re.findall(r"^ +Length +-> +(\d+)", Path("trace").read_text(), re.M)
    assert alignment(Path(labels).with_suffix(".dur"))[1].ravel().tolist() == [*map(int, lengths)]
    for stream, dimension in ("mgc", 40), ("lf0", 1):
        np.testing.assert_allclose(frames(Path(labels).with_suffix(f".{stream}"), dimension),
                                   frames(f"e.{stream}", dimension), atol=1e-5)


@pytest.mark.skipif(not shutil.which("hts_engine"), reason="needs hts_engine")
@pytest.mark.parametrize("gv", [[], ["--gv"]], ids=["plain", "gv"])
def test_hts_engine_generates_the_same(ctc, voice, label, sample_corpus, gv):
    contexts = alignment(label)[0]
    Path("bare.lab").write_text("\n".join(contexts) + "\n")
    # Phones from too short for their states to very long, at times between frames, with gaps.
    ends = np.random.default_rng(0).integers(TICKS, 40 * TICKS, len(contexts)).cumsum()
    Path("timed.lab").write_text("".join(
        f"{start + 30000} {end} {name}\n" for start, end, name in zip([0, *ends], ends, contexts)))
    ctc("export", voice, *FORMAT, *gv, *(sample_corpus("train.list") if gv else []),
        "-o", "v.htsvoice")
    assert_engine_generates_the_same(ctc, "v.htsvoice", "bare.lab", gv)
    assert_engine_generates_the_same(ctc, "v.htsvoice", "timed.lab", gv, ["-vp"])


@pytest.mark.skipif(not shutil.which("hts_engine"), reason="needs hts_engine")
def test_windows_padded_with_zeros_end_as_in_hts_engine(ctc, sample, sample_corpus, label):
    Path("static").write_text("1 1")
    Path("delta").write_text("5 0 -0.5 0 0.5 0")
    ctc("accumulate", *sample_corpus("test.list"), "--windows", "static,delta", "-o", "t.ctcs")
    ctc("cluster", "t.ctcs", "--questions", sample / "questions.hed", "--criterion", "mdl",
        "-o", "m.ctcm")
    ctc("export", "m.ctcm", *FORMAT, "-o", "v.htsvoice")
    Path("bare.lab").write_text("\n".join(alignment(label)[0]) + "\n")
    assert_engine_generates_the_same(ctc, "v.htsvoice", "bare.lab")


def test_global_variance_needs_a_voice_that_has_it(ctc, voice, label):
    ctc("export", voice, *FORMAT, "-o", "v.htsvoice")
    for source in voice, "v.htsvoice":
        ctc("generate", source, label, "--gv", "-o", "out", fails="has no global variance")


@pytest.mark.parametrize("text, message", [
    ("0 50000 a[2]\n50000 100000 a[4]\n", "bad.lab:2: state [4] where [3] should be"),
    ("0 50000 a[2]\n50000 100000 b[3]\n", "bad.lab:2: the name differs"),
    ("0 50000 a[2]\n50000 100000 a[3]\n", "bad.lab:2: the last phone has 2 of its 5 states"),
    ("0 500000 a\nb\n", "bad.lab:2: the label has no end time"),
    ("0 500000 a\n100000 900000 b\n", "bad.lab:2: the label starts at 0.01 s, before the last"),
    ("0 900000000000000 a\n", "bad.lab:1: the label ends too late"),
    ("", "bad.lab"),
])
def test_one_bad_label_file_means_no_output(ctc, voice, label, text, message):
    Path("bad.lab").write_text(text)
    ctc("generate", voice, label, "bad.lab", "-o", "out", fails=message)
    assert not Path("out").exists()


def test_generate_refuses_unknown_streams_and_clashing_names(ctc, voice, label):
    ctc("generate", voice, label, "--stream", "bap", "-o", "out", fails="has no stream bap")
    ctc("generate", voice, label, shutil.copy(label, "."), "-o", "out", fails="the same files")
    ctc("generate", voice, label, "-o", "no/such", fails="no/such: cannot create")


def test_score_agrees_with_numpy(ctc, sample, sample_corpus, voice):
    names = (sample / "test.list").read_text().split()
    score = json.loads(ctc("score", voice, *sample_corpus("test.list"), "--json").stdout)
    made, natural, spoken = generated(ctc, sample, voice, names, "mgc", 40)
    error, natural = (made - natural)[spoken], natural[spoken]
    delay = np.exp(-1j * np.pi * (np.arange(1024) + 0.5) / 1024)
    warped = np.angle((delay - 0.42) / (1 - 0.42 * delay))
    log_ratio = error @ np.cos(np.outer(np.arange(40), warped)) * 20 / np.log(10)
    assert score["mgc"]["lsd_db"] == pytest.approx(np.sqrt((log_ratio ** 2).mean(1)).mean())
    assert score["mgc"]["nmse"] == pytest.approx(
        ((error ** 2).sum(1) / (natural ** 2).sum(1)).mean())
    assert score["mgc"]["mcd_db"] == pytest.approx(
        np.linalg.norm(error[:, 1:], axis=1).mean() * 10 * 2 ** 0.5 / np.log(10))

    made, natural, spoken = generated(ctc, sample, voice, names, "lf0", 1)
    made, natural = made[spoken], natural[spoken]
    both = (made > 0) & (natural > 0)
    assert score["lf0"]["voicing_error"] == pytest.approx(((made > 0) != (natural > 0)).mean())
    assert score["lf0"]["f0_rmse_hz"] == pytest.approx(
        np.sqrt(((np.exp(made[both]) - np.exp(natural[both])) ** 2).mean()))

    labels = [sample / "lab" / f"{name}.lab" for name in names]
    ctc("generate", voice, *labels, "--durations", "model", "--stream", "dur", "-o", "out")
    errors = [(made - natural).sum() * 0.005 for path in labels
              for context, natural, made in zip(*alignment(path),
                                                alignment(f"out/{path.stem}.dur")[1])
              if "-pau+" not in context]
    assert score["dur"]["phone_duration_rmse"] == pytest.approx(np.sqrt(np.square(errors).mean()))


def refine(ctc, sample, voice, *options, **checks):
    return ctc("refine", voice, *spectra(sample, sample / "train.list"), "--folds", 2,
               "-o", "refined.ctcm", *options, **checks)


@pytest.mark.parametrize("distance, first, scale",
                         [("euclidean", 0, 1), ("mcd", 1, 10 * 2 ** 0.5 / np.log(10))])
def test_cross_error_equals_training_and_generating_each_fold(ctc, sample, voice, distance, first,
                                                              scale):
    names, errors = (sample / "train.list").read_text().split(), []
    for fold in range(2):
        Path("rest.list").write_text("\n".join(names[1 - fold::2]))
        ctc("accumulate", *spectra(sample, "rest.list"), "-o", "rest.ctcs")
        ctc("cluster", "rest.ctcs", "--questions", sample / "questions.hed", "--criterion", "mdl",
            "--variance-floor", 0, "-o", "rest.ctcm")
        made, natural, _ = generated(ctc, sample, "rest.ctcm", names[fold::2], "mgc", 40)
        errors += list(scale * np.linalg.norm((made - natural)[:, first:], axis=1))
    lines = refine(ctc, sample, voice, "--steps", "size", "--mdl-factors", "0.5,1", "--min-frames",
                   10, "--taus", 0, "--variance-floor", 0, "--distance", distance, "--json").stdout
    event = json.loads(lines.splitlines()[0])
    assert (event["event"], event["factor"]) == ("tried", 1)
    assert event["error"] == pytest.approx(np.mean(errors), rel=1e-6)


def test_refining_lowers_held_out_distortion_and_keeps_other_streams(ctc, sample, voice):
    report = refine(ctc, sample, voice, "--questions", sample / "questions.hed").stdout
    for words in ("MDL factor", "chosen:", "merge 1", "split 1"):
        assert words in report
    names, errors, pitches = (sample / "test.list").read_text().split(), [], []
    for model in (voice, "refined.ctcm"):
        made, natural, spoken = generated(ctc, sample, model, names, "mgc", 40)
        errors.append(np.linalg.norm((made - natural)[spoken, 1:], axis=1).mean())
        pitches.append(next(generated(ctc, sample, model, names, "lf0", 1)))
    assert errors[1] < 0.98 * errors[0]
    assert (pitches[0] == pitches[1]).all()


@pytest.mark.parametrize("options, message", [
    (["--taus", "1,,2"], "--taus needs"),
    (["--min-frames", "-1"], "--min-frames needs"),
    (["--mdl-factors", "0"], "at least 1e-6"),
    (["--steps", "prune", "--mdl-factors", "1"], "takes no --mdl-factors"),
    (["--questions", "absent.hed"], "absent.hed"),
])
def test_refine_refuses_bad_options(ctc, sample, voice, options, message):
    refine(ctc, sample, voice, *options, fails=message)
    assert not Path("refined.ctcm").exists()

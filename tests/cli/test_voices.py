"""ctc export and ctc explain, with hts_engine as the judge."""
import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

FORMAT = ["--sample-rate", 16000, "--alpha", 0.42]


def speech(sample):
    return ["--labels", sample / "lab", "--list", sample / "train.list",
            "--stream", f"mgc={sample}/mgc:40", "--stream", f"lf0={sample}/lf0:1:msd"]


@pytest.fixture(scope="module")
def made(ctc, sample, tmp_path_factory):
    """A folder with a table, a model, its voice, and the phones of an unseen sentence."""
    folder = tmp_path_factory.mktemp("voice")
    ctc("accumulate", *speech(sample), "-o", folder / "t.ctcs")
    ctc("cluster", folder / "t.ctcs", "--questions", sample / "questions.hed", "--criterion", "mdl",
        "-o", folder / "v.ctcm")
    ctc("export", folder / "v.ctcm", *FORMAT, "-o", folder / "v.htsvoice")
    unseen = sample / "lab" / ((sample / "test.list").read_text().split()[0] + ".lab")
    (folder / "phones.lab").write_text("\n".join(re.findall(r"(\S+)\[2\]", unseen.read_text())))
    return folder


def speak(voice, made):
    subprocess.run(["hts_engine", "-m", voice, "-or", "speech", "-om", "mgc", "-ot", "trace",
                    made / "phones.lab"], check=True)
    return np.fromfile("speech", "<i2")


def explain(ctc, trees, made, *options):
    return json.loads(ctc("explain", trees, "--labels", made / "phones.lab", "--json",
                          *options).stdout)


def narrowed(voice):
    """The voice less what RHVoice cannot read: each pattern with a '?' or an inner star is changed
    to one that matches nothing."""
    def blank(pattern):
        unread = re.search(rb'\?|[^"]\*[^"]', pattern[0])
        return b'"' + b"~" * (len(pattern[0]) - 2) + b'"' if unread else pattern[0]

    Path("narrow.htsvoice").write_bytes(re.sub(
        rb"QS \S.* \{ .* \}\n", lambda line: re.sub(rb'"[^"]*"', blank, line[0]),
        Path(voice).read_bytes()))
    return "narrow.htsvoice"


def assert_engine_reaches_the_same_leaves(ctc, model, made):
    assert "RHVoice" not in ctc("export", model, *FORMAT, "-o", "v.htsvoice").stderr
    assert speak("v.htsvoice", made).std() > 100
    traced = re.findall(r"PDF index\s+->\s+(\d+)", Path("trace").read_text())
    order = ["dur"] + [f"{name}:{state}" for state in range(2, 7) for name in ("mgc", "lf0")]
    for trees in (narrowed("v.htsvoice"), "v.htsvoice", model):
        paths = explain(ctc, trees, made)
        pdfs = {(path["label"], path["tree"]): str(path["pdf"]) for path in paths}
        assert traced == [pdfs[label, tree] for label in (made / "phones.lab").read_text().split()
                          for tree in order]
    return {step["question"] for path in paths for step in path["path"] if step["answer"]}


def test_the_engine_reaches_the_models_leaves(ctc, made):
    assert len(assert_engine_reaches_the_same_leaves(ctc, made / "v.ctcm", made)) > 50


def test_redefined_names_and_thresholds_export_rightly(ctc, made):
    lines = [f'QS "same name" {{*-{phone}+*}}' for phone in ("pau", "a", "ee", "n", "t", "s")]
    Path("q.hed").write_text("\n".join(lines) + '\nCQS "place" {@(\\d+)_}\n')
    ctc("cluster", made / "t.ctcs", "--questions", "q.hed", "--criterion", "mdl", "-o", "m.ctcm")
    asked = assert_engine_reaches_the_same_leaves(ctc, "m.ctcm", made)
    assert {"same name#2", "same name#3", "place<=1"} <= asked


def test_conjunctions_export_rightly(ctc, made, sample):
    Path("weak.hed").write_text("QS stressed {*/B:1-*}\n")
    ctc("factorize", made / "t.ctcs", "--questions", sample / "questions.hed", "--weak", "weak.hed",
        "--form", "two-pass", "--criterion", "mdl", "-o", "m.ctcm")
    asked = assert_engine_reaches_the_same_leaves(ctc, "m.ctcm", made)
    assert any(name.startswith("stressed") and name != "stressed" for name in asked)
    assert b"stressed&" not in Path("v.htsvoice").read_bytes()


def test_questions_that_rhvoice_must_misread_are_named(ctc, made):
    Path("q.hed").write_text("QS fine {*-pau+*}\nQS marked {*-?+*}\nQS inner {*-a*/B:1*}\n"
                             "QS bare {*a+*}\n")
    ctc("cluster", made / "t.ctcs", "--questions", "q.hed", "--criterion", "mdl", "-o", "m.ctcm")
    warnings = ctc("export", "m.ctcm", *FORMAT, "-o", "v.htsvoice").stderr
    assert re.findall(r'RHVoice will misread "(\w+)"', warnings) == ["inner", "bare"]
    findings = json.loads(ctc("questions", "q.hed", "--json", "--strict").stdout)["findings"]
    assert [(found["kind"], found["question"]) for found in findings] == \
        [("unportable", name) for name in ("marked", "inner", "bare")]


def test_tree_files_give_the_models_leaves(ctc, made):
    ctc("export", made / "v.ctcm", "--format", "trees", "-o", "trees")
    assert "{*}[2].stream[2,3,4]\n" in Path("trees/lf0.inf").read_text()
    for name in ("mgc", "lf0", "dur"):
        assert [path["leaf"] for path in explain(ctc, f"trees/{name}.inf", made)] == \
            [path["leaf"] for path in explain(ctc, made / "v.ctcm", made, "--only", name)]


def gv_of(voice, stream):
    header, data = Path(voice).read_bytes().split(b"[DATA]\n", 1)
    first, last = re.search(rf"GV_PDF\[{stream}\]:(\d+)-(\d+)", header.decode()).groups()
    return np.frombuffer(data[int(first) + 4:int(last) + 1], "<f4").reshape(2, -1)


def utterance_variance(sample, name, stream, dimension):
    frames = np.fromfile(sample / stream / f"{name}.{stream}", "<f4").reshape(-1, dimension)
    kept = np.zeros(len(frames), bool)
    for start, end, label in map(str.split, (sample / "lab" / f"{name}.lab").open()):
        kept[int(start) // 50000:int(end) // 50000] = "-pau+" not in label
    return frames[kept & (frames[:, 0] > -1e9)].astype(float).var(0)


def with_gain(ctc, sample, decibels):
    """Makes m.ctcm from the sample as if it had been recorded louder, and names that speech."""
    Path("mgc.d").mkdir()
    for path in (sample / "mgc").iterdir():
        frames = np.fromfile(path, "<f4").reshape(-1, 40)
        frames[:, 0] += decibels / 20 * np.log(10)
        frames.tofile(f"mgc.d/{path.name}")
    options = [str(word).replace(f"{sample}/mgc", "mgc.d") for word in speech(sample)]
    ctc("accumulate", *options, "-o", "t.ctcs")
    ctc("cluster", "t.ctcs", "--questions", sample / "questions.hed", "--criterion", "mdl",
        "-o", "m.ctcm")
    return options


def test_global_variance_starts_from_the_recordings(ctc, made, sample):
    """Line spectral pairs are never held back."""
    ctc("export", made / "v.ctcm", *FORMAT, "--gamma", 1, "--gv", *speech(sample),
        "-o", "gv.htsvoice")
    for stream, dimension in (("mgc", 40), ("lf0", 1)):
        each = np.array([utterance_variance(sample, name, stream, dimension)
                         for name in (sample / "train.list").read_text().split()])
        np.testing.assert_allclose(gv_of("gv.htsvoice", stream), [each.mean(0), each.var(0)], 1e-5)


@pytest.mark.parametrize("decibels", [0, -4, -30])
def test_global_variance_neither_clips_nor_overshoots(ctc, sample, decibels):
    options = with_gain(ctc, sample, decibels)
    assert "at most" in ctc("export", "m.ctcm", *FORMAT, "--gv", *options, "-o", "v").stderr
    peaks = []
    for name in (sample / "test.list").read_text().split():
        labels = re.findall(r"(\S+)\[2\]", (sample / "lab" / f"{name}.lab").read_text())
        Path("phones.lab").write_text("\n".join(labels))
        peaks.append(np.abs(speak("v", Path()).astype(int)).max())
    # The sample's own features peak at up to 4 dB over full scale through the engine's vocoder.
    assert max(peaks) < 32767 and -6 < 20 * np.log10(max(peaks) / 32768) - decibels < 8


def test_speech_too_loud_for_global_variance_draws_a_warning(ctc, sample):
    options = with_gain(ctc, sample, 12)
    assert "warning: the voice is too near to clipping" in \
        ctc("export", "m.ctcm", *FORMAT, "--gv", *options, "-o", "v").stderr
    assert re.findall(rb"USE_GV\[\w+\]:(\d)", Path("v").read_bytes()) == [b"0", b"1"]


def test_global_variance(ctc, made, sample):
    ctc("export", made / "v.ctcm", *FORMAT, "--gv", *speech(sample), "-o", "gv.htsvoice")
    plain = speak(made / "v.htsvoice", made)
    smooth = np.fromfile("mgc", "<f4").reshape(-1, 40).var(0)
    varied = speak("gv.htsvoice", made)
    assert (np.fromfile("mgc", "<f4").reshape(-1, 40).var(0)[10:] > smooth[10:]).all()
    ctc("export", "gv.htsvoice", "-o", "again.htsvoice")
    assert np.array_equal(speak("again.htsvoice", made), varied)
    ctc("export", "gv.htsvoice", "--no-gv", "-o", "again.htsvoice")
    assert np.array_equal(speak("again.htsvoice", made), plain)
    ctc("export", "gv.htsvoice", "--gv", *speech(sample), "--gv-off", "*", "-o", "none",
        fails="needs two utterances")


def test_a_third_stream_is_spoken(ctc, made, sample):
    Path("lpf").mkdir()
    noise = np.random.default_rng(1)
    for path in (sample / "lf0").iterdir():
        taps = [0.25, 0.5, 0.25] + noise.normal(0, 0.01, (path.stat().st_size // 4, 3))
        taps.astype("<f4").tofile(f"lpf/{path.stem}.lpf")
    ctc("accumulate", *speech(sample), "--stream", "lpf=lpf:3", "-o", "t.ctcs")
    ctc("cluster", "t.ctcs", "--questions", sample / "questions.hed", "--criterion", "mdl",
        "-o", "m.ctcm")
    ctc("export", "m.ctcm", *FORMAT, "-o", "three.htsvoice")
    ctc("export", "three.htsvoice", "--streams", "mgc,lf0", "-o", "two.htsvoice")
    plain = speak(made / "v.htsvoice", made)
    assert np.array_equal(speak("two.htsvoice", made), plain)
    mixed = speak("three.htsvoice", made)
    assert len(mixed) == len(plain) and not np.array_equal(mixed, plain)


@pytest.mark.parametrize("source", ["v.ctcm", "v.htsvoice"])
def test_dot_and_json(ctc, made, source):
    ctc("export", made / source, "--format", "dot", "-o", "v.dot")
    ctc("export", made / source, "--format", "json", "-o", "v.json")
    assert "digraph" in Path("v.dot").read_text()
    assert "C-Vocalic" in json.dumps(json.loads(Path("v.json").read_text()))


def test_hts_models(ctc, made):
    ctc("export", made / "t.ctcs", "--format", "untied-mmf", "-o", "untied")
    ctc("export", made / "v.ctcm", "--format", "mmf", "--stats", made / "t.ctcs", "-o", "tied")
    contexts = len(Path("untied/full.list").read_text().split())
    for folder, shared_streams in (("untied", False), ("tied", True)):
        text = Path(folder, "cmp.mmf").read_text()
        assert text.count("~h") == contexts and ('~p "mgc_s2_1"' in text) == shared_streams
    assert [path["leaf"] for path in explain(ctc, "tied/dur.inf", made)] == \
        [path["leaf"] for path in explain(ctc, made / "v.ctcm", made, "--only", "dur")]
    for option, order in (("--binary", "big"), ("--natural-order", sys.byteorder)):
        ctc("export", made / "t.ctcs", "--format", "untied-mmf", option, "-o", order)
        assert Path(order, "cmp.mmf").read_bytes().startswith(b"~o\n:\5" + (4).to_bytes(2, order))


@pytest.mark.parametrize("source, options, message", [
    ("v.ctcm", ["--format", "mmf"], "--stats"),
    ("v.ctcm", [*FORMAT, "--binary"], "need --format mmf"),
    ("v.ctcm", [], "--sample-rate and --alpha"),
    ("v.ctcm", ["--sample-rate", "16k", "--alpha", "0.42"], "not a number"),
    ("v.ctcm", [*FORMAT, "--streams", "mgc"], "needs a spectrum, log F0"),
    ("v.ctcm", [*FORMAT, "--gv"], "--labels"),
    ("v.ctcm", [*FORMAT, "--format", "trees"], "need --format htsvoice"),
    ("t.ctcs", FORMAT, "t.ctcs"),
    ("absent", FORMAT, "No such file"),
])
def test_a_refused_export_keeps_the_old_file(ctc, made, source, options, message):
    Path("out").write_text("old")
    ctc("export", made / source, *options, "-o", "out", fails=message)
    assert [path.read_text() for path in Path().iterdir()] == ["old"]


def test_explain_prints_a_path_and_catches_slips(ctc, made):
    Path("t.inf").write_text('QS L-k {"k-*"}\na[2]\n{\n0 L-k "a_1" "a_2"\n}\n')
    assert ctc("explain", "t.inf", "k-a+t").stdout == \
        "k-a+t\n\ntree a[2]\n     0 yes L-k  by k-*\n  leaf a_2\n"
    assert ctc("explain", "t.inf", "s-a+t", "--brief").stdout == "a[2]\ta_1\t1\ts-a+t\n"
    assert ctc("explain", "t.inf", "k-a+t", "k-i+t", fails="no tree is for").stdout == ""
    ctc("explain", "t.inf", "k-a+t[2]", fails="--only 2")
    ctc("explain", "t.inf", "0 5 k-a+t", fails="no times")
    ctc("explain", "t.inf", made / "phones.lab", fails="--labels")
    ctc("explain", "t.inf", fails="--labels FILE")

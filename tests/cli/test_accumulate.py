"""ctc accumulate: each way of storing a corpus gives the same table, and each fault a message."""
import json
import struct
from pathlib import Path

import numpy as np
import pytest

NAMES = ["u1", "u2", "u3", "u4"]
STREAMS = ["--stream", "mgc=mgc:4", "--stream", "lf0=lf0:1:msd"]
FRAMES = 60
UNVOICED = -1e10


def label_lines(name, states=3, unit=50000):
    step = 6 // states
    return [f"{t * unit:.10g} {(t + step) * unit:.10g} p{t // 6 % 7}/J:{name}"
            + (f"[{2 + t % 6 // step}]" if states > 1 else "") + "\n"
            for t in range(0, FRAMES, step)]


def write_labels(**style):
    for name in NAMES:
        Path(f"lab/{name}.lab").write_text("".join(label_lines(name, **style)))


@pytest.fixture(autouse=True)
def features(scratch_directory):
    random = np.random.default_rng(1)
    for folder in "lab", "mgc", "lf0":
        Path(folder).mkdir()
    Path("list").write_text("\n".join(NAMES) + "\n")
    write_labels()
    result = {}
    for name in NAMES:
        mgc = random.normal(size=(FRAMES, 4)).astype("<f4")
        lf0 = np.where(np.arange(FRAMES) % 20 < 7, UNVOICED, random.normal(5, 0.2, FRAMES))
        result[name] = mgc, lf0.astype("<f4")[:, None]
        mgc.tofile(f"mgc/{name}.mgc")
        result[name][1].tofile(f"lf0/{name}.lf0")
    return result


@pytest.fixture
def table(ctc):
    """The bytes of the table. With fails=, there must be no trace of one."""
    def run(*options, streams=STREAMS, labels="lab", fails=None):
        output = Path("out.ctcs")
        output.unlink(missing_ok=True)
        before = set(Path().iterdir())
        run.stderr = ctc("accumulate", "--labels", labels, "--list", "list", *streams, *options,
                         "-o", output, fails=fails).stderr
        assert set(Path().iterdir()) - before == (set() if fails else {output})
        return None if fails else output.read_bytes()
    return run


def with_deltas(static):
    x = np.pad(static.astype(float), ((1, 1), (0, 0)), "edge")
    before, here, after = x[:-2], x[1:-1], x[2:]
    touched = np.minimum(np.minimum(before, here), after) < -1e9
    return np.hstack([here,
                      np.where(np.minimum(before, after) < -1e9, UNVOICED, (after - before) / 2),
                      np.where(touched, UNVOICED, before - 2 * here + after)])


def htk_bytes(frames, order, checksum=False, scale=None, period=50000):
    """With a scale, the file is compressed and holds round(scale * x - 3)."""
    count, columns = frames.shape
    body, kind = frames.astype(order + "f4").tobytes(), 9
    if scale:
        body = np.repeat([scale, 3], columns).astype(order + "f4").tobytes() \
            + np.round(scale * frames - 3).astype(order + "i2").tobytes()
        count, kind = count + 4, kind | 0x400
    header = struct.pack(order + "iihh", count, period, len(body) // count,
                         kind | 0x1000 * checksum)
    total = 0
    for word in np.frombuffer(body, order + "u2").tolist():
        total = (total * 65536 + word) % 36897
    return header + body + struct.pack(order + "H", total) * checksum


def test_the_table_holds_the_mean_and_variance_of_the_frames(ctc, table, features):
    table()
    assert "4 utterances, 28 contexts, 3 states, 10 folds" in table.stderr
    assert "lf0: 240 frames, width 3, 65.0% voiced" in table.stderr
    Path("q.hed").write_text('QS "never" {z}\n')
    ctc("cluster", "out.ctcs", "--questions", "q.hed", "--criterion", "ml", "-o", "m.ctcm")
    x = np.stack([with_deltas(mgc) for mgc, _ in features.values()]).reshape(-1, 3, 2, 12)
    expected = -0.5 * np.log(2 * np.pi * np.e * x.var(axis=(0, 2))).sum() / 3
    score = json.loads(ctc("score", "m.ctcm", "out.ctcs", "--json").stdout)
    assert score["mgc"]["loglik"] == pytest.approx(expected, abs=1e-5)


def test_a_long_corpus_is_measured_as_its_parts_are(ctc, table):
    """Measuring matches the labels of 512 utterances at a time."""
    table()
    Path("q.hed").write_text("QS u1 {*:u1}\nQS u2 {*:u2}\nQS p1 {p1*}\n")
    ctc("cluster", "out.ctcs", "--questions", "q.hed", "--criterion", "ml", "--min-frames", 1,
        "-o", "m.ctcm")
    for name in NAMES[:3]:
        for copy in range(200):
            for kind in "lab", "mgc":
                Path(f"{kind}/{name}_{copy}.{kind}").symlink_to(f"{name}.{kind}")
    scores = []
    for copies in 1, 200:
        Path("list").write_text("".join(f"{name}_{copy}\n" for copy in range(copies)
                                        for name in NAMES[:3]))
        scores.append(json.loads(ctc("score", "m.ctcm", "--labels", "lab", "--list", "list",
                                     *STREAMS[:2], "--json").stdout)["mgc"]["rmse"])
    assert scores[1] == pytest.approx(scores[0], rel=1e-9)


def test_threads_and_vector_levels_change_no_byte(ctc, sample):
    for name, options in ("a", ["--threads", 1, "--simd", "baseline"]), ("b", ["--threads", 3]):
        ctc("accumulate", "--labels", sample / "lab", "--list", sample / "train.list", *options,
            "--stream", f"mgc={sample}/mgc:40", "--stream", f"lf0={sample}/lf0:1:msd", "-o", name)
    assert Path("a").read_bytes() == Path("b").read_bytes()


def test_merged_shards_are_the_whole(ctc, table):
    for shard in 1, 2, 3:
        Path(f"{shard}.ctcs").write_bytes(table("--shard", f"{shard}/3"))
    ctc("merge", "1.ctcs", "2.ctcs", "3.ctcs", "-o", "all.ctcs")
    assert Path("all.ctcs").read_bytes() == table()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_labels_in_seconds_from_windows(table, encoding):
    clean = table()
    for name in NAMES:
        text = "".join(label_lines(name, unit=0.005)).replace(" ", "\t").replace("\n", "\r\n")
        Path(f"lab/{name}.lab").write_bytes(text.strip().encode(encoding))
    assert table() == clean


def test_master_label_files(table):
    Path("a.mlf").write_text("#!MLF!#\n" + "".join(
        f'"*/{name}.rec"\n{"".join(label_lines(name))}.\n' for name in reversed(NAMES)))
    Path("b.mlf").write_text('#!MLF!#\n"*/u*.lab" -> "lab"\n')
    assert table(labels="a.mlf") == table(labels="b.mlf") == table()
    Path("lab/u3.lab").unlink()
    table(labels="b.mlf", fails="b.mlf: no labels for utterance u3 in the folder lab")
    table(labels="list", fails="neither a folder nor a master label file")


def test_lists_may_be_scripts(table):
    clean = table()
    Path("list").write_text('# train\n/my data/u1.cmp\n"u2"\n\nC:\\wav\\u3.wav\n u4\xa0', "utf-8")
    assert table() == clean


@pytest.mark.parametrize("text", [
    "utterance,speaker\nu1,A B\nu2,C\nu3,A B\nu4,C\n",
    '"u4";"C";f\n"u3";"A;B";m\n"u2";"C";f\n"u1";"A;B";m\n;;\n',
    ",utterance,speaker\n0,u1,A\n1,u2,B\n2,u3,A\n3,u4,B\n",
    ",utterance,speaker\n0,u1,A\n0,u2,B\n1,u3,A\n1,u4,B\n",
    '"","speaker","file"\n"1","A","u1"\n"2","B","u2"\n"3","A","u3"\n"4","B","u4"\n',
    ",utterance,speaker\n0.0,u1,A\n1.0,u2,B\n2.0,u3,A\n3.0,u4,B\n",
    ",speaker,utterance,sex\n,A,u1,f\n,B,u2,f\n,A,u3,f\n,B,u4,f\n",
    "1\tu1\tA\n2\tu2\tB\n3\tu3\tA\n4\tu4\tB\n",
    "19,u1,f\n26,u2,f\n19,u3,f\n26,u4,f\n",
    "u1\tLee, Ann\nu2\tLee, Bo\nu3\tLee, Ann\nu4\tLee, Bo\n",
    'u1,"a ""b"", c"\nu2,"a ""b"", d"\nu3,"a ""b"", c"\nu4,"a ""b"", d"\n',
    "speaker\tfile\nA\tu1.wav\nB\tu2.wav\nA\tu3.wav\nB\tu4.wav\n",
    "u1 A B\nu2  A C\nu3\tA B\nu4.wav A C\nu5 D\n"])
def test_groups_stay_in_one_fold(table, text):
    Path("groups").write_text(text)
    assert table("--groups", "groups") == table("--folds", 2) != table("--folds", 3)


def test_groups_are_listed_so_that_a_misspelling_shows(table):
    Path("groups").write_text("u1 anna\nu2 bo\nu3 Anna\nu4 bo\n")
    table("--groups", "groups")
    assert 'groups (3): "anna", "bo", "Anna"' in table.stderr and "3 folds" in table.stderr


def test_a_column_that_groups_nothing_is_noticed(table):
    Path("groups").write_text("u1,3.1,A\nu2,2.7,B\nu3,4.0,A\nu4,1.9,B\n")
    table("--groups", "groups", "--quiet")
    assert "each utterance has a group of its own" in table.stderr


def rewrite_labels(line):
    """Each line becomes line(start, end, phone, state)."""
    for name in NAMES:
        fields = (text.strip("]\n").replace("[", " ").split() for text in label_lines(name))
        Path(f"lab/{name}.lab").write_text("".join(line(*each) + "\n" for each in fields))


@pytest.mark.parametrize("score, word", [(" -2.5", " WORD"), ("", " WORD"), ("", "")])
def test_hvite_names_the_phone_beside_its_first_state(table, score, word):
    clean = table()
    rewrite_labels(lambda start, end, phone, state: f"{start} {end} s{state}{score}"
                   + f" {phone}{score}{word}" * (state == "2"))
    Path("a.mlf").write_text("#!MLF!#\n" + "".join(
        f'"C:\\data\\{name}.rec"\n{Path(f"lab/{name}.lab").read_text()}.\n' for name in NAMES))
    assert table() == table("--phones", "divide") == table(labels="a.mlf") == clean


def test_a_short_pause_of_one_state_is_left_out(table):
    lines = label_lines("u2")
    Path("lab/u2.lab").write_text("".join(lines[:3] + lines[6:-3]))
    with_gaps = table()
    Path("lab/u2.lab").write_text("".join(
        lines[:3] + ["300000 600000 sp[2]\n"] + lines[6:-3] + ["2700000 3000000 sp[2]\n"]))
    assert table() == with_gaps
    assert "sp has one state where the other phones have 3, so it is left out (2 in" in table.stderr


def test_festival_labels(table):
    clean = table()
    for name in NAMES:
        fields = map(str.split, label_lines(name, states=1))
        Path(f"lab/{name}.lab").write_text("separator ;\nnfields 1\n#\n" + "".join(
            f"{int(end) / 1e7:.4f} 26 {phone}\n" for _, end, phone in fields))
    assert table("--phones", "divide", "--states", 3) == clean


@pytest.mark.parametrize("unit, name", [(5, "milliseconds"), (1, "frames"), (5000, "microseconds"),
                                        (80, "samples at 16 kHz"), (240, "samples at 48 kHz")])
def test_another_unit_of_time_is_named(table, unit, name):
    write_labels(unit=unit)
    table("--threads", 1, fails=f"lab/u1.lab:30: the times seem to be {name}")


def test_a_doubtful_backslash_is_reported_from_any_thread(table):
    Path("lab/u4.lab").write_text("".join(label_lines("u4")).replace("p1", "r\\'"))
    table("--threads", 4)
    assert table.stderr.count("warning: lab/u4.lab:4: a backslash is read as an escape") == 1


def test_whole_phones(table):
    clean = table()
    write_labels(states=1)
    table(fails="lab/u1.lab:1: the labels align whole phones")
    assert table("--phones", "divide", "--states", 3) == clean
    table("--phones", "one-state")
    assert "1 state," in table.stderr and "mgc: 240 frames" in table.stderr


def test_big_endian_floats(table, features):
    clean = table()
    for name, (mgc, lf0) in features.items():
        mgc.astype(">f4").tofile(f"mgc/{name}.mgc")
        lf0.astype(">f4").tofile(f"lf0/{name}.lf0")
    assert table() == table("--byte-order", "big") == clean


def test_tiny_features_need_a_byte_order(table, features):
    (features["u2"][0] * np.float32(1e-20)).tofile("mgc/u2.mgc")
    assert table("--byte-order", "little")
    table(fails="mgc/u2.mgc: ")
    assert "byte order" in table.stderr


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("columns", [("1-4", "13"), ("1-12", "13-15")])
def test_a_recipes_cmp_files(table, features, order, columns):
    for name, parts in features.items():
        frames = np.hstack([with_deltas(part) for part in parts])
        Path(f"mgc/{name}.cmp").write_bytes(htk_bytes(frames, order, checksum=name == "u2"))
        frames.astype(order + "f4").tofile(f"mgc/{name}.bare")
    for extension, total in ("cmp", ""), ("bare", "/15"):
        assert table() == table(streams=[
            "--stream", f"mgc=mgc:4:ext={extension}:columns={columns[0]}{total}",
            "--stream", f"lf0=mgc:1:msd:ext={extension}:columns={columns[1]}{total}"])
    table(streams=["--stream", "mgc=mgc:4:ext=cmp"], fails="a frame has 15 columns")
    table(streams=["--stream", "mgc=mgc:4:ext=cmp:columns=13-16"], fails="ends at 16")
    table(streams=["--stream", "mgc=mgc:4:ext=bare:columns=5-8"], fails="no HTK header")


@pytest.mark.parametrize("order", "<>")
def test_compressed_features(table, features, order):
    rounded = np.round(features["u1"][0] * 1024) / 1024
    rounded.tofile("mgc/u1.mgc")
    clean = table()
    Path("mgc/u1.mgc").write_bytes(htk_bytes(rounded, order, checksum=True, scale=1024))
    assert table() == clean


def test_windows_and_covariances(table):
    for name, text in ("a", "1 1.0"), ("b", "5 0 -0.5 0.0 0.5 0"), ("c", "3 -.5 0 .5"), \
            ("d", "3 1 -2 1"):
        Path(name).write_text(text)
    assert table("--windows", "a,c,d") == table()
    assert table("--no-windows") == table("--windows", "none")
    table("--windows", "lf0=none", "--windows", "a,b", "--covariance", "full")
    assert "width 8 in blocks of 8" in table.stderr and "width 1," in table.stderr
    assert table("--covariance", "block") == table("--covariance", "mgc=4")
    table("--covariance", "dur=full")
    assert "40 phones, width 3 in blocks of 3" in table.stderr


def test_slack_cuts_off_the_labels(table, features):
    features["u2"][0][:-3].tofile("mgc/u2.mgc")
    table("--slack", 2, fails="mgc/u2.mgc: the labels outrun the features: they end at frame 60")
    table("--slack", 3)
    assert "mgc: 237 frames" in table.stderr and "lf0: 237 frames" in table.stderr


def test_labels_that_stop_early_are_noticed(table):
    Path("lab/u3.lab").write_text("".join(label_lines("u3")[:-12]))
    table(fails="the labels end at frame 36 of 60")
    table("--slack", 24)
    assert "warning" not in table.stderr
    Path("lab/u3.lab").write_text("0 50000 a[2]\n50000 100000 a[3]\n100000 10000000 a[4]\n")
    np.ones((230, 4), "<f4").tofile("mgc/u3.mgc")
    table(streams=STREAMS[:2])
    assert "warning: utterance u3: 30 frames after the last label are left out" in table.stderr


def test_pitch_with_no_unvoiced_mark_is_noticed(table, features):
    for name, (_, lf0) in features.items():
        np.maximum(lf0, 0).tofile(f"lf0/{name}.lf0")
    table("--quiet")
    assert table.stderr.startswith("ctc accumulate: warning: no frame of stream lf0 is unvoiced")


def with_nan(x):
    x[7, 2] = np.nan
    return x.tobytes()


@pytest.mark.parametrize("spoil, message", [
    (lambda x: b"", "the file is empty"),
    (lambda x: x.tobytes()[:-3], "957 bytes are not whole frames of 4 floats"),
    (lambda x: x[:20].tobytes(), "the labels outrun the features"),
    (lambda x: np.hstack([x, x]).tobytes(), "the labels end at frame 60 of 120"),
    (with_nan, "frame 7: element 2 is NaN"),
    (lambda x: (x * np.nan).tobytes(), "frame 0: element 0 is NaN"),
    (lambda x: x.astype("f8").tobytes(), "cannot tell the byte order"),
    (lambda x: b"\x93NUMPY" + bytes(122) + x.tobytes(), "this is a NumPy file"),
    (lambda x: " ".join(map(str, x.flat)).encode(), "this is text"),
    (lambda x: htk_bytes(x, ">")[:-12], "the HTK header promises 972 bytes"),
    (lambda x: htk_bytes(x, ">", True)[:-2] + b"\xff\xff", "the checksum is wrong"),
    (lambda x: htk_bytes(x, "<", period=100000), "the file's frame period is 10 ms, not 5 ms")])
def test_bad_features(table, features, spoil, message):
    Path("mgc/u3.mgc").write_bytes(spoil(features["u3"][0]))
    table(fails="mgc/u3.mgc: " + message)


@pytest.mark.parametrize("spoil, message", [
    (lambda lines: [], ": the file has no labels"),
    (lambda lines: lines[:-1], ":29: the last phone has 2 of its 3 states"),
    (lambda lines: lines[:-1] + [lines[-1][:-5]], ":30: the label has no state number"),
    (lambda lines: lines[:4] + lines[5:], ":5: state [4] where [3] should be"),
    (lambda lines: lines[:3] + lines, ":4: the label starts at 0 s, before the last one ends"),
    (lambda lines: ["50000 0 a[2]\n"], ":1: the label ends at 0 s, before its start"),
    (lambda lines: ["0 1e20 a[2]\n"], ":1: the label ends at 1e+13 s"),
    (lambda lines: ["0 50000 a[2]\n"] + lines[1:], ":2: the name differs"),
    (lambda lines: [line.split()[2] + "\n" for line in lines], ":1: the label has no times")])
def test_bad_labels(table, spoil, message):
    Path("lab/u2.lab").write_text("".join(spoil(label_lines("u2"))))
    table(fails="lab/u2.lab" + message)


@pytest.mark.parametrize("path, text, message", [
    ("list", "\n", "list: the list is empty"),
    ("list", "u1\nu2\nu1\n", "list:3: utterance u1 is listed twice"),
    ("groups", "u1 a\nu2 b\nu4 a\n", "groups: utterance u3 has no group"),
    ("groups", "u1 a\nu2\n", "groups:2: no group follows utterance u2"),
    ("groups", "u1 a\nu1 b\n", "groups:2: utterance u1 is in both a and b")])
def test_bad_lists(table, path, text, message):
    Path(path).write_text(text)
    table("--groups", "groups", fails=message)


@pytest.mark.parametrize("path", ["list", "lab/u4.lab", "lf0/u4.lf0"])
def test_missing_files(table, path):
    Path(path).unlink()
    table(fails=f"{path}: cannot read: No such file")


@pytest.mark.parametrize("options, message", [
    ("--stream bap", "expected NAME=DIR:DIM"),
    ("--stream bap=bap:1:mds", '"mds" is not'),
    ("--stream bap=bap:1", "bap: no such folder"),
    ("--stream mgc=mgc:4", "given twice"),
    ("--stream f0=lf0:1:ext=lf0", "stream f0 is not msd"),
    ("--stream x=mgc:4:columns=0-3", "counted from 1"),
    ("--stream x=mgc:4:columns=1-5", "5 columns are neither"),
    ("--shard 0/2", "I from 1 to N"),
    ("--shard 1/5", "too few for 5 shards"),
    ("--folds 0", "1 to 256, not 0"),
    ("--folds 257", "1 to 256"),
    ("--groups list --fold-by context", "not both"),
    ("--covariance 5", "do not divide"),
    ("--covariance diagonal", "diag, block, full"),
    ("--covariance bap=full", "no such stream"),
    ("--frame-period 0.005", "milliseconds"),
    ("--frame-period 2.5", "the labels outrun"),
    ("--states 5", "lab/u1.lab:4: state [2] where [5] should be")])
def test_bad_options(table, options, message):
    table(*options.split(), fails=message)

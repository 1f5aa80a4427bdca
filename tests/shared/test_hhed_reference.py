"""ctc hhed against what HHEd wrote for the samples, a real HTK recipe and the speech corpus."""
import filecmp
import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from hts_files import assert_same_models, partition, read_mmf, read_trees

CLUSTER = "-C le.cfg -T 1 -r 1 -p -i -m -a 1.0"
HHED_MGC = 136.663


def copy_inputs(folder):
    shutil.copytree(folder, ".", dirs_exist_ok=True, copy_function=shutil.copyfile)
    for path in Path().glob("**"):
        path.chmod(0o755)


def sample_runs():
    for m in "cmp", "dur":
        yield f"-B -H {m}.mmf -w {m}.be.mmf empty.hed", [f"{m}.be.mmf"]
        yield f"-C le.cfg -B -H {m}.mmf -w {m}.le.mmf empty.hed", [f"{m}.le.mmf"]
        yield f"-H {m}.le.mmf -w {m}.mmf empty.hed", [f"{m}.mmf"]
        yield f"-C le.cfg -B -H {m}.be.mmf -w {m}.le.mmf empty.hed", [f"{m}.le.mmf"]
        yield (f"{CLUSTER} -H {m}.mmf -w {m}.clustered.mmf {m}.hed",
               [f"{m}.inf", f"{m}.clustered.mmf"])
        yield (f"-C le.cfg -B -H {m}.clustered.mmf -w {m}.clustered.le.mmf empty.hed",
               [f"{m}.clustered.le.mmf"])
        yield (f"-C le.cfg -p -H {m}.clustered.mmf {m}.convert.hed",
               [f"engine/{m}/{kind}.{stream}" for kind in ("trees", "pdf")
                for stream in ("12" if m == "cmp" else "1")])
    yield "-p -H dur.mmf -w merge.mmf merge.hed", ["merge.inf", "merge.mmf"]
    yield "-C le.cfg -r 1 -p -i -m -q 1 -H cmp.mmf -w out.mmf ref.hed", ["ref.q1.inf"]
    yield "-p -H cmp.clustered.mmf -w unseen.mmf unseen.hed", ["unseen.mmf", "tied.list"]


@pytest.mark.parametrize("arguments, outputs", list(sample_runs()))
def test_samples_byte_for_byte(ctc, shared, arguments, outputs):
    copy_inputs(shared / "samples")
    for name in outputs:
        Path(name).unlink()
    ctc("hhed", *arguments.split(), "full.list")
    for name in outputs:
        assert filecmp.cmp(name, shared / "samples" / name, shallow=False), name


def test_dumps_sum_to_herests_models(ctc, shared):
    copy_inputs(shared / "samples")
    ctc("import", "cmp.mmf", "--list", "full.list", "--dumps", "acc/HER?.hmm.acc", "--durations",
        "dur.mmf", "--duration-dumps", "acc/HER1.dur.acc,acc/HER2.dur.acc", "-o", "all.ctcs")
    ctc("export", "all.ctcs", "--format", "untied-mmf", "-o", "again")

    def gaussians(path):
        """Without the weights and transitions, which a table lacks, or spaces HERest gave up."""
        text = re.sub(r"<(SWEIGHTS|TRANSP|GCONST)>[^<~]*|~[tw] \S+", "", Path(path).read_text())
        text = re.sub(r"(<MIXTURE> 1 (\S+))\s<MEAN>[^<]*<VARIANCE>[^<]*",
                      lambda space: space[1] if float(space[2]) < 1e-5 else space[0], text)
        Path("bare.mmf").write_text(text)
        return read_mmf("bare.mmf")
    assert_same_models(gaussians("again/cmp.mmf"), gaussians("cmp.mmf"), 1e-4)
    assert_same_models(gaussians("again/dur.mmf"), gaussians("dur.mmf"), 1e-4)
    for ours, theirs in zip(Path("again/cmp.stats").open(), Path("cmp.stats").open()):
        assert ours.split()[:3] == theirs.split()[:3]
        assert list(map(float, ours.split()[3:])) == \
            pytest.approx(list(map(float, theirs.split()[3:])), rel=1e-5)


def test_dumps_of_tied_models_are_read_and_then_refused(ctc, shared):
    copy_inputs(shared / "samples")
    for models, dump in ("cmp", "hmm"), ("dur", "dur"):
        ctc("import", f"{models}.clustered.mmf", "--list", "full.list", "--dumps",
            f"acc.clustered/HER1.{dump}.acc", "-o", "all.ctcs", fails="already tied")


def test_a_real_htk_triphone_recipe(ctc, shared):
    source = shared / "field" / "en-htk-voicedial"
    copy_inputs(source)
    Path("lists").mkdir()
    Path("out").mkdir()
    shutil.copy("fulllist", "lists")
    ctc("hhed", "-H", "hmm12.macros", "-H", "hmm12.hmmdefs", "-M", "out", "tree.hed", "triphones1")

    def tree_words(path):
        return re.sub(r"^QS.*|'", "", path.read_text(), flags=re.M).split()
    assert tree_words(Path("trees")) == tree_words(source / "trees")
    assert len(read_trees("trees")) == 85
    ours, theirs = Path("out/hmm12.hmmdefs"), Path("hmm13.hmmdefs")
    assert re.findall("~.*", ours.read_text()) == re.findall("~.*", theirs.read_text())
    # Stock HTK sums in single precision, so a variance beside a mean of 20 has four good digits.
    assert_same_models(read_mmf(ours), read_mmf(theirs), 5e-4)
    assert Path("out/hmm12.macros").read_text() == \
        re.sub(r"e([+-])0", r"e\1", Path("hmm12.macros").read_text())


def cluster_corpus(ctc, recipe, kind, config="", more=""):
    """Runs the recipe's own script, with some lines added to it and to its configuration."""
    models = "dur" if kind == "dur" else "cmp"
    if not Path(f"{models}.stats").exists():
        Path(f"{models}.stats").symlink_to(recipe / f"{models}.stats")
    binary = recipe / f"{models}.bin.mmf"
    Path("job.cnf").write_text((recipe / f"{kind}.cnf").read_text() + config)
    Path("job.hed").write_text((recipe / f"{kind}.hed").read_text() + more)
    ctc("hhed", *"-r 1 -B -C job.cnf -p -i -m -a 1.0 -w /dev/null -H".split(),
        binary if binary.exists() else recipe / f"{models}.mmf", "job.hed", recipe / "full.list")


@pytest.mark.parametrize("kind", ["mgc", "lf0", "dur"])
def test_corpus_partitions(ctc, shared, recipe, kind):
    cluster_corpus(ctc, recipe, kind)
    names = (recipe / "full.list").read_text().split()
    ours, theirs = read_trees(f"{kind}.inf"), read_trees(shared / "corpus/hhed" / f"{kind}.inf")
    assert ours.keys() == theirs.keys()
    for header, tree in theirs.items():
        same = partition(ours[header], names) & partition(tree, names)
        share = sum(map(len, same)) / len(names)
        print(f"{kind} {header}: {share:.2%} of contexts in identical leaves")
        assert share >= 0.99


def pack_voice(corpus):
    """An htsvoice from the files of CT and CM."""
    windows = [corpus / "win" / f"{name}.win" for name in ("static", "delta", "accel")]
    blocks = {"DURATION_PDF": ["dur/pdf.1"], "DURATION_TREE": ["dur/trees.1"]}
    head = "[GLOBAL]\nNUM_STATES:5\nNUM_STREAMS:2\nSTREAM_TYPE:MCP,LF0\n[STREAM]\n"
    for name, kind, stream, length in ("MCP", "mgc", 1, 40), ("LF0", "lf0", 2, 1):
        head += f"VECTOR_LENGTH[{name}]:{length}\nIS_MSD[{name}]:{stream - 1}\n"
        head += f"NUM_WINDOWS[{name}]:3\n"
        blocks[f"STREAM_WIN[{name}]"] = windows
        blocks[f"STREAM_PDF[{name}]"] = [f"{kind}/pdf.{stream}"]
        blocks[f"STREAM_TREE[{name}]"] = [f"{kind}/trees.{stream}"]
    head, data = head + "[POSITION]\n", b""
    for key, paths in blocks.items():
        ranges = []
        for path in paths:
            start, data = len(data), data + Path(path).read_bytes()
            ranges.append(f"{start}-{len(data) - 1}")
        head += f"{key}:{','.join(ranges)}\n"
    Path("packed.htsvoice").write_bytes(head.encode() + b"[DATA]\n" + data)


def held_out(ctc, shared, corpus, recipe, config):
    for kind in "mgc", "lf0", "dur":
        Path(kind).mkdir()
        cluster_corpus(ctc, recipe, kind, config, f"CT {kind}\nCM {kind}\n")
    pack_voice(corpus)
    scores = subprocess.run([sys.executable, shared / "corpus/score-voice", "packed.htsvoice",
                             corpus, corpus / "test.list"], check=True, capture_output=True).stdout
    print(json.dumps(json.loads(scores)))
    return json.loads(scores)["mgc"]["loglik"]


def test_mdl_scores_as_hheds_voice_does(ctc, shared, corpus, recipe):
    assert held_out(ctc, shared, corpus, recipe, "") == pytest.approx(HHED_MGC, abs=0.002)


def test_auto_scores_better_from_the_same_models(ctc, shared, corpus, recipe):
    assert held_out(ctc, shared, corpus, recipe, "CTC_CRITERION = auto\n") > HHED_MGC + 0.002


@pytest.mark.parametrize("kind, models", [("mgc", "cmp"), ("lf0", "cmp"), ("dur", "dur")])
def test_herests_unfloored_models_give_hheds_trees(ctc, shared, kind, models):
    copy_inputs(shared / "recipe/untied")
    ctc("hhed", *f"-r 1 -A -B -C trn.cnf -D -T 1 -p -i -C {kind}.cnf -H {models}.mmf -m -a 1.0 "
        f"-w out.mmf {kind}.hed full.list".split())
    assert filecmp.cmp(f"{kind}.inf", f"expected/{kind}.inf", shallow=False)
    ctc("hhed", "-H", f"{models}.mmf", "-w", f"{models}.mmf", "/dev/null", "full.list")
    assert " -" in "".join(re.findall(r"<VARIANCE> \d+\n(.*)", Path(f"{models}.mmf").read_text()))
    ctc("import", "cmp.mmf", "--list", "full.list", "--stats", "cmp.stats", "--durations",
        "dur.mmf", "-o", "all.ctcs")

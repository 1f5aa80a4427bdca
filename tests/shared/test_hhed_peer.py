"""ctc hhed beside the real HHEd on made-up models, and the real tools on what libctc writes."""
import shutil
import subprocess
from pathlib import Path

import pytest
from hts_files import (PHONES, as_herest_leaves_them, assert_same_models, questions, read_mmf,
                       tree_commands, write_recipe, write_stock_models)

TREES = tree_commands("mgc", "1", 60) + tree_commands("lf0", "2-4", 40)
DURATION_TREE = "TB 8 dur_s2_ {*.state[2].stream[1-3]}\n"


@pytest.fixture
def both(ctc, hhed):
    """Runs a script with each program, and checks that they write the same bytes."""
    def run(script, arguments, config="", outputs=("out.mmf",), model_list="full.list"):
        Path("job.hed").write_text(script)
        Path("job.cnf").write_text(config)
        arguments = ["-C", "job.cnf", *arguments.split(), "-w", "out.mmf", "job.hed", model_list]
        subprocess.run([hhed, *arguments], check=True, capture_output=True)
        theirs = {name: Path(name).read_bytes() for name in outputs}
        for name in outputs:
            Path(name).rename(f"{name}.hhed")
        ctc("hhed", *arguments)
        for name in outputs:
            same = Path(name).read_bytes() == theirs[name]
            assert same, name
    return run


def clustering(kind, trees, least=0):
    return f"RO {least} {kind}.stats\n{questions()}{trees}ST out.inf\n"


@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.parametrize("arguments, config, least", [
    ("-p -m -i -r 1", "MINLEAFOCC = 10", 0),
    ("-p -m -a 0.5 -B", "", 0),
    ("-p -m -B", "NATURALWRITEORDER = T\nAPPLYVFLOOR = F", 60),
    ("-p", "", 0),
    ("-s -i", "TREEMERGE = F", 100),
    ("-p", "USELEAFSTATS = F\nMINLEAFOCC = 50.0", 0),
    ("", "USEPATTERN = T\nHHED: APPLYMDL = TRUE\nMDLFACTOR = 2.0\nSAVEBINARY = T", 0),
])
@pytest.mark.parametrize("kind, trees", [("cmp", TREES), ("dur", DURATION_TREE)],
                         ids=["cmp", "dur"])
def test_clustering(both, seed, arguments, config, least, kind, trees):
    write_recipe(seed=seed)
    both(clustering(kind, trees, least), f"{arguments} -H {kind}.mmf", config + "\n",
         ["out.inf", "out.mmf"])


def test_models_with_no_statistics_and_no_floor(both):
    write_recipe()
    Path("cmp.stats").write_text("".join(Path("cmp.stats").read_text().splitlines(True)[20:]))
    Path("cmp.mmf").write_text(Path("cmp.mmf").read_text().replace("varFloor", "unused"))
    both(clustering("cmp", TREES), "-p -m -v 0.4 -H cmp.mmf", "MINLEAFOCC = 5\n",
         ["out.inf", "out.mmf"])


@pytest.mark.parametrize("stop", ["-m", ""])
@pytest.mark.parametrize("mode", range(4))
def test_reference_trees(both, mode, stop):
    write_recipe(seed=3)
    trees = tree_commands("mgc", "1", 30)
    both(clustering("cmp", trees), "-p -m -a 0.7 -H cmp.mmf", "", ["out.inf"])
    shutil.copy("out.inf", "ref.inf")
    write_recipe(seed=4)
    both(clustering("cmp", "LT ref.inf\n" + trees), f"-p {stop} -r 1 -q {mode} -H cmp.mmf",
         "MINLEAFOCC = 10\n", ["out.inf", "out.mmf"])


def test_the_steps_of_a_recipe(both):
    write_recipe()
    for kind, streams in ("mgc", "1"), ("lf0", "2-4"):
        both(clustering("cmp", tree_commands(kind, streams)), "-p -m -i -B -H cmp.mmf", "",
             ["out.inf", "out.mmf"])
        shutil.copy("out.mmf", f"{kind}.mmf")
        shutil.copy("out.inf", f"{kind}.inf")
    both("".join(f"JM {kind}.mmf {{*.state[{state}].stream[{streams}]}}\n" for state in (2, 3, 4)
                 for kind, streams in (("mgc", "1-1"), ("lf0", "2-4"))), "-p -B -H cmp.mmf")
    shutil.copy("out.mmf", "tied.mmf")
    both("".join(f"UT {{*.state[{state}].stream[1-4]}}\n" for state in (2, 3, 4)), "-H tied.mmf")
    both(clustering("cmp", TREES), "-p -m -H cmp.mmf", "", ["out.inf"])
    shutil.copy("out.mmf", "tied.mmf")
    shutil.copy("out.inf", "tied.inf")
    both("LT tied.inf\nAU all.list\nCO tied.list\nST again.inf\n", "-p -B -H tied.mmf", "",
         ["tied.list", "again.inf", "out.mmf"])
    shutil.copy("out.mmf", "unseen.mmf")
    both("LT tied.inf\nAU all.list\n", "-p -H unseen.mmf", model_list="tied.list")
    both("LT tied.inf\nCT .\nCM .\n", "-p -H tied.mmf", "",
         ["trees.1", "trees.2", "pdf.1", "pdf.2"])


@pytest.mark.parametrize("script", [
    "TI x {*-a+*.state[2]}\nTI y {(*-i+*,*-u+*).state[3-4]}\n",
    "TI x {*-a+*.state[2-4].stream[1]}\nTI y {*.state[3].stream[2]}\n",
    "UT {*-a+*.transP}\nTI T_a {*-a+*.transP}\nUT {*-i+*.transP}\n",
    "TI x {*-k+*.state[2-4].weights}\n",
    "TI x {*.state[2]}\nUT {a-*.state[2]}\n",
])
def test_tying(both, script):
    write_recipe()
    both(script, "-H cmp.mmf")


@pytest.mark.parametrize("option", ["-p", "-s"])
def test_unseen_phones_take_hheds_transitions(both, option):
    write_recipe()
    Path("all.list").write_text(Path("all.list").read_text() + "a-z+i/J:1\n")
    tying = "".join(f"UT {{*-{p}+*.transP}}\nTI T_{p} {{*-{p}+*.transP}}\n" for p in "aiukstnm")
    both(tying + clustering("cmp", TREES) + "AU all.list\n", f"{option} -m -H cmp.mmf")


@pytest.mark.parametrize("kind, trees", [("cmp", TREES), ("dur", DURATION_TREE)],
                         ids=["cmp", "dur"])
def test_variances_just_below_zero(both, kind, trees):
    write_recipe()
    as_herest_leaves_them(f"{kind}.mmf")
    both(clustering(kind, trees), f"-p -m -i -H {kind}.mmf", "MINLEAFOCC = 5\n", ["out.inf"])


@pytest.fixture(params=["hhed", "stock_hhed"])
def same_models(request, ctc):
    """Runs a script with ctc and a peer, which then has to read both results."""
    peer = request.getfixturevalue(request.param)

    def run(script, arguments, model_list, new_list=None):
        Path("job.hed").write_text(script)
        Path("empty.hed").write_text("")
        words = [*arguments.split(), "job.hed", model_list]
        subprocess.run([peer, "-w", "theirs", *words], check=True, capture_output=True)
        ctc("hhed", *["-p"] * (request.param == "hhed"), "-w", "ours", *words)
        for name in "ours", "theirs":
            subprocess.run([peer, "-H", name, "-w", f"{name}.txt", "empty.hed",
                            new_list or model_list], check=True, capture_output=True)
        assert_same_models(read_mmf("ours.txt"), read_mmf("theirs.txt"), 1e-5)
    return run


CLONING = "CL triphones\n" + "".join(f"TI T_{p} {{(*-{p}+*,{p}+*,*-{p}).transP}}\n" for p in PHONES)


@pytest.mark.parametrize("form", ["", "-B"])
@pytest.mark.parametrize("streams", [1, 2])
def test_the_htk_books_steps(same_models, form, streams):
    write_stock_models(streams)
    same_models("FV floors\n", f"{form} -H macros -H hmmdefs", "monophones")
    for script, old_list in [(CLONING, "monophones"), ("MU 2 {*.state[2-4].mix}\n", "triphones"),
                             ("MU +3 {*-a+*.state[2].stream[1].mix}\nMU 7 {sp.state[2].mix}\n",
                              "triphones")]:
        shutil.copy("theirs", "before")
        same_models(script, f"{form} -H before", old_list, "triphones")


def test_models_in_files_of_their_own(same_models):
    write_stock_models()
    Path("own").mkdir()
    for phone, model in zip(PHONES, Path("hmmdefs").read_text().split("~h")[3:]):
        Path(f"own/{phone}.hmm").write_text(Path("macros").read_text() + "~h" + model)
    Path("phones").write_text("\n".join(PHONES) + "\n")
    same_models("FV floors\nTI T {*.transP}\n", "-d own -x hmm", "phones")


def test_mixtures_with_defunct_collapsed_and_shared_components(same_models):
    def model(name, *components):
        return (f'~h "{name}" <BEGINHMM> <NUMSTATES> 3 <STATE> 2 <NUMMIXES> {len(components)}\n'
                + "".join(f"<MIXTURE> {i} {text}\n" for i, text in enumerate(components, 1))
                + "<TRANSP> 3 0 1 0 0 .5 .5 0 0 0 <ENDHMM>\n")

    def own(weight, variance=1):
        return f"{weight} <MEAN> 1 {10 * weight} <VARIANCE> 1 {variance}"
    Path("odd.mmf").write_text(
        '~o <VECSIZE> 1 <MFCC>\n~v "v" <VARIANCE> 1 0.5\n~m "m" <MEAN> 1 3 <VARIANCE> 1 0.25\n'
        + model("a", own(0.7), own(0), own(0.3)) + model("b", own(0.7, 1e-8), own(0.3))
        + model("c", '0.6 <MEAN> 1 1 ~v "v" <GCONST> 1.14473', '0.4 ~m "m"')
        + model("d", *[own(0.025)] * 40))
    Path("floors").write_text("~v varFloor1 <VARIANCE> 1 0.75\n")
    # HHEd finds no Gaussian collapsed in a set that has one with no GCONST, as a's second is.
    for names in "a\nc\n", "b\nc\nd\n":
        Path("list").write_text(names)
        for script in "MU 3", "MU +2", "FV floors\nMU +1":
            same_models(f"{script} {{*.state[2].mix}}\n", "-H odd.mmf", "list")


def test_splitting_tied_multi_space_streams(both, ctc, hhed):
    write_recipe()
    both(clustering("cmp", TREES), "-p -m -a 3 -H cmp.mmf", "MINLEAFOCC = 1000\n")
    shutil.copy("out.mmf", "tied.mmf")
    Path("job.hed").write_text("MU +1 {*.state[2-4].stream[1-4].mix}\nMU 5 {*-a+*.state[3].mix}\n")
    subprocess.run([hhed, *"-H tied.mmf -w theirs job.hed full.list".split()], check=True)
    ctc("hhed", *"-H tied.mmf -w ours job.hed full.list".split())
    assert_same_models(read_mmf("ours"), read_mmf("theirs"), 1e-5)


def reestimate(herest, samples, models, durations, model_list):
    """One pass of HERest; returns its log likelihood per frame."""
    if not Path("data").exists():
        shutil.copytree(samples / "data", "data")
    Path("new").mkdir(exist_ok=True)
    result = subprocess.run(
        [herest, "-T", "1", "-C", samples / "le.cfg", "-I", samples / "full.mlf", "-m", "1", "-u",
         "tmvwdmv", "-w", "0.0", "-S", samples / "all.scp", "-H", models, "-N", durations, "-M",
         "new", "-R", "new", model_list, model_list], capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    return float(result.stdout.split("average log prob per frame =")[1].split()[0])


@pytest.mark.parametrize("criterion", ["mdl", "auto"])
@pytest.mark.parametrize("form", [[], ["-B"]])
def test_herest_reestimates_what_hhed_wrote(ctc, hhed, herest, shared, form, criterion):
    samples = shared / "samples"
    for kind, dumps in ("cmp", "hmm"), ("dur", "dur"):
        shutil.copy(samples / f"{kind}.stats", ".")
        Path("more.cfg").write_text(f"CTC_CRITERION = {criterion}\n"
                                    f"CTC_DUMPS = {samples}/acc/HER*.{dumps}.acc\n")
        options = ["-C", samples / "le.cfg", "-p", "-i", *form]
        ctc("hhed", *options, "-C", "more.cfg", "-H", samples / f"{kind}.mmf", "-w", f"{kind}.mmf",
            samples / f"{kind}.hed", samples / "full.list")
        Path("unseen.hed").write_text(f"LT {kind}.inf\nAU {samples}/all.list\n")
        subprocess.run([hhed, *options, "-H", f"{kind}.mmf", "-w", "unseen.mmf", "unseen.hed",
                        samples / "full.list"], check=True)
    ours = reestimate(herest, samples, "cmp.mmf", "dur.mmf", samples / "full.list")
    again = reestimate(herest, samples, "new/cmp.mmf", "new/dur.mmf", samples / "full.list")
    theirs = reestimate(herest, samples, samples / "cmp.clustered.mmf",
                        samples / "dur.clustered.mmf", samples / "full.list")
    assert again > ours
    assert ours == pytest.approx(theirs, abs=1e-4 if criterion == "mdl" else 1)


@pytest.mark.parametrize("form", [[], ["--natural-order"]])
def test_the_real_tools_use_exported_models(ctc, hhed, herest, shared, form):
    samples = shared / "samples"
    ctc("import", samples / "cmp.mmf", "--list", samples / "full.list", "--stats",
        samples / "cmp.stats", "--durations", samples / "dur.mmf", "-o", "all.ctcs")
    ctc("cluster", "all.ctcs", "--questions", samples / "cmp.hed", "--criterion", "mdl",
        "-o", "all.ctcm")
    ctc("export", "all.ctcs", "--format", "untied-mmf", *form, "-o", "untied")
    ctc("export", "all.ctcm", "--format", "mmf", "--stats", "all.ctcs", *form, "-o", "tied")
    options = [hhed, "-C", samples / "le.cfg", "-p", "-i", "-m", "-w", "out.mmf"]
    for kind in "cmp", "dur":
        subprocess.run([*options, "-H", f"{kind}.mmf", samples / f"{kind}.hed", "full.list"],
                       check=True, capture_output=True, cwd="untied")
        Path("tied/unseen.hed").write_text(f"LT {kind}.inf\nAU {samples}/all.list\n")
        subprocess.run([*options, "-H", f"{kind}.mmf", "unseen.hed", "full.list"],
                       check=True, capture_output=True, cwd="tied")
    for folder in "untied", "tied":
        model_list = f"{folder}/full.list"
        first = reestimate(herest, samples, f"{folder}/cmp.mmf", f"{folder}/dur.mmf", model_list)
        assert reestimate(herest, samples, "new/cmp.mmf", "new/dur.mmf", model_list) >= first

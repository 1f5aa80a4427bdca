"""What whole recipes ask of ctc hhed, ctc import and ctc recluster, with made-up HERest output."""
import fnmatch
import json
import re
import subprocess
from pathlib import Path

import pytest
from hts_files import (as_herest_leaves_them, contexts, questions, read_mmf, read_trees,
                       tree_commands, write_recipe, write_stock_models)
from sound import assert_speech

IMPORT = "cmp.mmf --list full.list --stats cmp.stats --durations dur.mmf".split()
TAIL = "<TRANSP> 3 0 1 0 0 .5 .5 0 0 0 <ENDHMM>\n"


def write(files):
    for name, text in files.items():
        Path(name).write_text(text)


def one_state(name, state):
    return f'~h "{name}" <BEGINHMM> <NUMSTATES> 3 <STATE> 2 {state} {TAIL}'


def variances(path):
    return [float(word) for row in re.findall(r"<VARIANCE> [1-9]\d*\n(.*)", Path(path).read_text())
            for word in row.split()]


@pytest.mark.parametrize("form", [[], ["-B"]], ids=["text", "binary"])
@pytest.mark.parametrize("criterion", ["mdl", "auto"])
def test_variances_just_below_zero_are_as_good_as_zero(ctc, form, criterion):
    def results():
        ctc("hhed", *form, "-H", "cmp.mmf", "-w", "in.mmf", "empty.hed", "full.list")
        ctc("hhed", "-p", "-C", "job.cnf", "-H", "in.mmf", "-w", "out.mmf", "job.hed", "full.list")
        ctc("import", "in.mmf", *IMPORT[1:], "-o", "all.ctcs")
        return Path("out.inf").read_bytes(), Path("all.ctcs").read_bytes()

    write_recipe()
    write({"job.cnf": f"MINLEAFOCC = 10\nCTC_CRITERION = {criterion}\n",
           "job.hed": f'RO 0 cmp.stats\n{questions()}{tree_commands("mgc", "1")}'
                      f'{tree_commands("lf0", "2-4")}ST out.inf\n'})
    for name in "cmp.mmf", "dur.mmf":
        as_herest_leaves_them(name)
        assert -1e-5 < min(variances(name)) < 0
    unfloored = results()
    assert min(variances("out.mmf")) > 0
    for name in "cmp.mmf", "dur.mmf":
        write({name: re.sub(r"<VARIANCE> [1-9]\d*\n.*", lambda row: re.sub(r" -\S+", " 0", row[0]),
                            Path(name).read_text())})
    assert results() == unfloored


@pytest.mark.parametrize("value, cause", [("-0.01", "too negative"), ("nan", "not finite")])
def test_a_worse_variance_is_refused_with_its_place(ctc, value, cause):
    names = write_recipe()
    head, mark, rest = Path("cmp.mmf").read_text().partition("~h")
    write({"cmp.mmf": head + mark + re.sub(r"(<VARIANCE> 6\n) \S+", rf"\1 {value}", rest, count=1)})
    message = ctc("import", *IMPORT, "-o", "all.ctcs", fails=cause).stderr
    assert f"{names[0]}, state 2, stream 1" in message


@pytest.fixture
def untied(ctc, sample_mdl):
    ctc("export", sample_mdl / "train.ctcs", "--format", "untied-mmf", "--binary", "-o", ".")


def test_auto_assumes_that_herest_follows_unless_it_is_the_last_step(ctc, sample, untied):
    def cluster(setting):
        write({"job.cnf": f"MINLEAFOCC = 10\nCTC_CRITERION = auto\n{setting}\n"})
        run = ctc("hhed", *"-p -i -T 1 -C job.cnf -H cmp.mmf -w out.mmf job.hed full.list".split())
        return run.stderr, int(re.search(r"(\d+) leaves by auto", run.stderr)[1])

    write({"job.hed": f"RO 0 cmp.stats\n{(sample / 'questions.hed').read_text()}"
                      "TB 0 mgc_s4_ {*.state[4].stream[1]}\n"})
    note, few = cluster("")
    assert "leaves that HERest will estimate again" in note
    note, many = cluster("CTC_LAST_STEP = T")
    assert "taken to be the last step" in note and 5 < few < many / 2


def held_out(ctc, model, sample_mdl):
    scores = json.loads(ctc("score", model, sample_mdl / "test.ctcs", "--json").stdout)
    return {name: stream["loglik"] for name, stream in scores.items()}


def test_export_warns_of_leaves_that_another_pass_would_ruin(ctc, sample, sample_mdl):
    table = sample_mdl / "train.ctcs"
    for name, options in ("sized", ["--reestimated"]), ("smoothed", ["--max-leaves", 20]):
        ctc("cluster", table, "--questions", sample / "questions.hed", *options, "-o", name)
    for model in "sized", "smoothed", sample_mdl / "voice.ctcm":
        result = ctc("export", model, "--format", "mmf", "--stats", table, "--binary", "-o", "tied")
        assert ("HERest would ruin" in result.stderr) == (model == "smoothed")
    sized, mdl = held_out(ctc, "sized", sample_mdl), held_out(ctc, sample_mdl / "voice.ctcm",
                                                              sample_mdl)
    assert sized["lf0"] > mdl["lf0"] and sum(sized.values()) > sum(mdl.values())


def blocks(path):
    head, data = Path(path).read_bytes().split(b"[DATA]\n", 1)
    header, positions = head.decode().split("[POSITION]\n")
    return header, {key: [data[int(a):int(b) + 1] for a, b in re.findall(r"(\d+)-(\d+)", ranges)]
                    for key, ranges in (line.split(":") for line in positions.splitlines())}


def test_recluster_gives_a_voice_better_trees(ctc, sample, sample_mdl, sample_corpus, untied):
    ctc("export", sample_mdl / "voice.ctcm", "--sample-rate", 16000, "--alpha", 0.42, "--comment",
        "mine", "--gv", "--gv-off", "*-pau+*", *sample_corpus("train.list"), "-o", "old.htsvoice")
    ctc("recluster", *IMPORT, "--questions", sample / "questions.hed", "--voice", "old.htsvoice",
        "-o", "new.htsvoice")
    (old_header, old), (new_header, new) = blocks("old.htsvoice"), blocks("new.htsvoice")
    assert new_header == old_header and new.keys() == old.keys()
    for key in old:
        assert (new[key] == old[key]) == key.startswith(("GV_", "STREAM_WIN")), key
    before, after = (held_out(ctc, f"{age}.htsvoice", sample_mdl) for age in ("old", "new"))
    assert [name for name in before if after[name] <= before[name]] == []
    rows = (sample / "lab/ru_0054.lab").read_text().splitlines()
    write({"u.lab": "".join(row.split()[2][:-3] + "\n" for row in rows[::5])})
    subprocess.run("hts_engine -m new.htsvoice -ow u.wav u.lab".split(), check=True)
    assert_speech("u.wav")
    write_recipe()
    write({"q.hed": questions()})
    ctc("recluster", *IMPORT, "--questions", "q.hed", "--voice", "old.htsvoice", "-o", "x",
        fails="the voice has 5 states, but the model has 3")


def test_a_table_leaves_out_a_one_state_sp_and_sil_keeps_their_shared_frames(ctc):
    write_stock_models()
    names = Path("monophones").read_text().split()
    rows = {"sil": "10 40 90 50", "sp": "5 90"}
    write({"stats": "".join(f'1 "{name}" {rows.get(name, "5 10 20 30")}\n' for name in names)})
    result = ctc("import", "hmmdefs", "--list", "monophones", "--stats", "stats", "-o", "u.ctcs")
    assert "sp is left out" in result.stderr
    ctc("export", "u.ctcs", "--format", "untied-mmf", "-o", ".")
    found = {row[1].strip('"'): list(map(float, row[3:]))
             for row in map(str.split, open("cmp.stats"))}
    assert found.pop("sil") == [40, 90, 50]
    assert found == {name: [10, 20, 30] for name in names[:-2]}


def test_an_unseen_phone_is_not_modelled_on_sp(ctc):
    write_stock_models()
    write({"few": "sil\nsp\n", "wanted": "sil\nsp\na-z+a\n", "job.hed": "LT trees AU wanted",
           "trees": "".join(f'{{*}}[{state}] "silst"\n' for state in (2, 3, 4))})
    # The last model in hash order is the one that HHEd would copy.
    for name in "few", "wanted", "hmmdefs":
        write({name: Path(name).read_text().replace("sp", "zzz")})
    ctc("hhed", "-p", "-H", "hmmdefs", "-w", "out.mmf", "job.hed", "few")
    models = read_mmf("out.mmf")
    assert list(models).index("zzz") > list(models).index("sil")
    assert models["a-z+a"].count("<STATE>") == 3


def test_unseen_models_that_cannot_be_made_may_be_left_out(ctc):
    arguments = "-H models.mmf -w out.mmf job.hed list".split()
    write({"models.mmf": '~o <VECSIZE> 1 <USER>\n~s "a_1" <MEAN> 1 7 <VARIANCE> 1 1\n'
                         + one_state("t-a+t", '~s "a_1"'),
           "list": "t-a+t\n", "wanted": "t-a+t\nk-a+t\nt-o+t\nk-o+t t-o+t\n",
           "trees": 'a[2] "a_1"\n',
           "job.hed": "LT trees\nAU wanted\nCO tied\n", "skip.cnf": "CTC_SKIP_UNSEEN = T\n"})
    ctc("hhed", *arguments, fails="CTC_SKIP_UNSEEN = T leaves them out")
    assert not Path("out.mmf").exists()
    assert "such as t-o+t" in ctc("hhed", "-C", "skip.cnf", *arguments).stderr
    skipped = Path("out.mmf").read_bytes(), Path("tied").read_bytes()
    write({"wanted": "t-a+t\nk-a+t\n"})
    ctc("hhed", *arguments)
    assert skipped == (Path("out.mmf").read_bytes(), Path("tied").read_bytes())
    write({"trees": 'a[2] "a_2"\n'})
    ctc("hhed", "-C", "skip.cnf", *arguments, fails="cannot be made; by phone")


@pytest.mark.parametrize("quote", "\"'")
def test_text_after_a_quote_in_a_model_list_draws_a_warning(ctc, quote):
    write({"models.mmf": "~o <VECSIZE> 1 <USER>\n" + one_state("o", "<MEAN> 1 0 <VARIANCE> 1 1"),
           "list": f"{quote}x{quote} o\n{quote}a-t+{quote}o\n", "job.hed": "CO tied"})
    notes = ctc("hhed", *"-H models.mmf -w out.mmf job.hed list".split()).stderr
    assert "list:2: text follows the closing quote" in notes and "list:1" not in notes
    assert "a-t+ o\n" in Path("tied").read_text()


def test_a_long_script_selects_what_its_patterns_match(ctc):
    """After some commands, names are looked up by their words instead of all being tried."""
    names = contexts(300, 1) + ["a", "aa-a1+a_a", "@-?+é"]
    patterns = ["*-a+*", "a", "a*", "*a", "a-*", "*-a?+*", "?-k+?/J:1?", "*/J:2", "*-a1+a_*", "*+é",
                "@-*", "*-zz+*", "*-?+*", "k-*+s/*"]
    write({"models.mmf": "~o <VECSIZE> 1 <USER>\n"
                         + "".join(one_state(name, "<MEAN> 1 0 <VARIANCE> 1 1") for name in names),
           "list": "\n".join(names)})
    for pattern in patterns:
        write({"job.hed": "UT {*-a+*.transP}\n" * 70 + f'MU 2 {{"{pattern}".state[2].mix}}'})
        ctc("hhed", *"-H models.mmf -w out.mmf job.hed list".split())
        split = {name.replace(r"\303\251", "é") for name, body in read_mmf("out.mmf").items()
                 if "<NUMMIXES>" in body}
        assert split == {name for name in names
                         if fnmatch.fnmatchcase(name.encode(), pattern.encode())}, pattern


@pytest.mark.parametrize("options", [[], ["-p"]])
def test_a_tree_for_each_of_many_phones(ctc, options):
    phones = [f"p{i}" for i in range(100)]
    names = [f"{left}-{phone}+a" for phone in phones for left in "ab"]
    trees = "".join(f"TB 1 {phone}_ {{*-{phone}+*.state[2]}}\n" for phone in phones)
    write({"models.mmf": "~o <VECSIZE> 1 <USER>\n" + "".join(
               one_state(name, f"<MEAN> 1 {5 * i} <VARIANCE> 1 1") for i, name in enumerate(names)),
           "list": "\n".join(names), "wanted": "\n".join(f"c-{phone}+c" for phone in phones),
           "stats": "".join(f'1 "{name}" 10 50\n' for name in names),
           "first.hed": f"RO 1 stats\nQS L-a {{a-*}}\n{trees}ST trees\n",
           "again.hed": f"RO 1 stats\nLT trees\n{trees}AU wanted\n"})
    ctc("hhed", *options, *"-H models.mmf -w out.mmf first.hed list".split())
    assert len(read_trees("trees")) == len(phones)
    ctc("hhed", *options, *"-q 3 -H models.mmf -w out.mmf again.hed list".split())
    models = read_mmf("out.mmf")
    for i, phone in enumerate(phones):
        body = models[f"c-{phone}+c"]
        assert body[body.index("<MEAN>") + 2] == 5 * (2 * i + 1)

"""ctc hhed and ctc import as a recipe uses them."""
import os
import subprocess
from pathlib import Path

import pytest
from hts_files import partition, questions, read_mmf, read_trees, tree_commands, write_recipe

ARGUMENTS = "-p -m -i -C job.cnf -H cmp.mmf -w out.mmf job.hed full.list".split()


@pytest.fixture
def names():
    Path("job.cnf").write_text("MINLEAFOCC = 10\n")
    Path("job.hed").write_text(f'RO 0 "cmp.stats"\n{questions()}{tree_commands("mgc", "1")}'
                               f'{tree_commands("lf0", "2-4")}ST out.inf\n')
    return write_recipe()


def outputs():
    return Path("out.inf").read_bytes(), Path("out.mmf").read_bytes()


def test_the_name_ctc_hhed_and_any_thread_count_give_the_same_bytes(ctc, build, names):
    ctc("hhed", "--threads", 1, *ARGUMENTS)
    expected = outputs()
    Path("ctc-hhed").symlink_to(build / "ctc")
    subprocess.run(["./ctc-hhed", *ARGUMENTS, "--threads=5"], check=True)
    assert outputs() == expected


@pytest.mark.parametrize("between", [
    "", "LT earlier.inf\n", "CO tied.list\n", 'TB 0 none_ {nothing.state[2]}\n',
    tree_commands("lf0", "2-4")], ids=["none", "LT", "CO", "idle", "TB"])
def test_a_second_thread_answers_the_questions_that_the_tree_will_ask(ctc, names, between):
    """It answers while the models are read, so before the script has run."""
    ctc("hhed", *ARGUMENTS)
    Path("out.inf").rename("earlier.inf")
    lines = questions().splitlines(keepends=True)
    Path("job.hed").write_text("".join(['RO 0 "cmp.stats"\n', *lines[::2], lines[0], between,
                                        *lines[1::2], tree_commands("mgc", "1"), "ST out.inf\n"]))
    alone = ctc("hhed", "--threads", 1, *ARGUMENTS).stderr, outputs()
    assert (ctc("hhed", "--threads", 2, *ARGUMENTS).stderr, outputs()) == alone


@pytest.mark.parametrize("threads", [1, 2])
def test_questions_in_another_encoding_than_the_models_draw_one_warning(ctc, names, threads):
    for name in "cmp.mmf", "cmp.stats", "full.list":
        Path(name).write_text(Path(name).read_text().replace(names[0], names[0] + "é"), "utf-8")
    Path("job.hed").write_bytes('QS "e" {*é}\n'.encode("latin-1") + Path("job.hed").read_bytes())
    warnings = ctc("hhed", "--threads", threads, *ARGUMENTS).stderr
    assert warnings.count("the labels are in UTF-8 and the questions are not") == 1


@pytest.mark.parametrize("encode", [
    lambda text: text.replace("\n", "\r\n").encode(),
    lambda text: text.encode("utf-8-sig"),
    lambda text: text.encode("utf-16"),
    lambda text: text.encode("utf-16-be"),
    lambda text: text.replace(" ", "\t").rstrip().encode(),
], ids=["crlf", "bom", "utf16", "utf16be", "tabs"])
def test_files_as_people_save_them(ctc, names, encode):
    ctc("hhed", *ARGUMENTS)
    expected = outputs()
    for name in "job.cnf", "job.hed", "cmp.mmf", "cmp.stats", "full.list":
        Path(name).write_bytes(encode(Path(name).read_text()))
    ctc("hhed", *ARGUMENTS)
    assert outputs() == expected


def test_models_may_come_through_a_pipe(ctc, build, names):
    ctc("hhed", "-B", "-H", "cmp.mmf", "-w", "binary.mmf", "empty.hed", "full.list")
    result = subprocess.run([build / "ctc", "hhed", "-B", "-H", "/dev/stdin", "-w", "/dev/stdout",
                             "empty.hed", "full.list"], capture_output=True,
                            input=Path("binary.mmf").read_bytes())
    assert result.stdout == Path("binary.mmf").read_bytes()


def test_each_macro_is_saved_in_the_file_that_it_came_from(ctc, names):
    head, mark, rest = Path("cmp.mmf").read_text().partition("~h")
    Path("macros").write_text(head)
    Path("hmmdefs").write_text(mark + rest)
    Path("new").mkdir()
    ctc("hhed", *ARGUMENTS)
    ctc("hhed", *ARGUMENTS[:5], "-H", "macros", "-H", "./hmmdefs", "-M", "new",
        "job.hed", "full.list")
    assert "varFloor1" in Path("new/macros").read_text()
    assert "~p" not in Path("new/macros").read_text()
    Path("joined").write_text(Path("new/macros").read_text() + Path("new/hmmdefs").read_text())
    assert read_mmf("joined") == read_mmf("out.mmf")


def test_other_commands_go_whole_to_the_fallback(ctc, names):
    Path("job.hed").write_text("ST out.inf\nMD 2 {*.state[2].mix}\n")
    environment = {k: v for k, v in os.environ.items() if k != "CTC_HHED_FALLBACK"}
    ctc("hhed", *ARGUMENTS, fails="job.hed:2: the command MD is not supported", env=environment)
    Path("other").write_text('#!/bin/sh\necho "$@"\n')
    Path("other").chmod(0o755)
    result = ctc("hhed", "--threads", 2, *ARGUMENTS,
                 env={**environment, "CTC_HHED_FALLBACK": "./other"})
    assert result.stdout.split() == ARGUMENTS
    assert not Path("out.inf").exists() and not Path("out.mmf").exists()
    ctc("hhed", *ARGUMENTS, fails="cannot run ./none",
        env={**environment, "CTC_HHED_FALLBACK": "./none"})


def test_a_fallback_that_is_ctc_itself_ends(ctc, build, names):
    Path("job.hed").write_text("SH\n")
    Path("HHEd").symlink_to(build / "ctc")
    ctc("hhed", *ARGUMENTS, fails="SH is not supported", timeout=20,
        env={**os.environ, "CTC_HHED_FALLBACK": "./HHEd"})


def test_hconfig_is_read_first(ctc, names):
    Path("site.cnf").write_text("SAVEBINARY = T\nMINLEAFOCC = 1000000\n")
    ctc("hhed", *ARGUMENTS, env={**os.environ, "HCONFIG": "site.cnf"})
    assert outputs()[1].startswith(b"~o\n:") and b"mgc_s2_2" in outputs()[0]


def test_auto_draws_folds_from_the_utterance_field(ctc, names):
    Path("job.cnf").write_text("MINLEAFOCC = 10\nCTC_CRITERION = auto\n")
    assert "10 folds are drawn from the 30 values" in ctc("hhed", *ARGUMENTS).stderr
    leaves = partition(read_trees("out.inf")["{*}[2].stream[1]"], names)
    pure = [leaf for leaf in leaves if len({name.split("+")[0][-1] for name in leaf}) == 1]
    assert sum(map(len, pure)) > 0.9 * len(names)


def test_a_table_from_the_models_gives_the_same_trees(ctc, names):
    ctc("hhed", *ARGUMENTS)
    ctc("import", "cmp.mmf", "--list", "full.list", "--stats", "cmp.stats",
        "--durations", "dur.mmf", "-o", "all.ctcs")
    ctc("export", "all.ctcs", "--format", "untied-mmf", "-o", "untied")
    os.chdir("untied")
    ctc("hhed", *ARGUMENTS[:3], "-C", "../job.cnf", *ARGUMENTS[5:9], "../job.hed", "full.list")
    ctc("cluster", "../all.ctcs", "--questions", "../job.hed", "--criterion", "mdl",
        "-o", "all.ctcm")
    ctc("export", "all.ctcm", "--format", "trees", "-o", "trees")
    direct = {**read_trees("trees/mgc.inf"), **read_trees("trees/lf0.inf")}
    for header, tree in read_trees("out.inf").items():
        assert partition(tree, names) == partition(direct[header], names)

    def counts(path):
        return {row[1]: list(map(float, row[2:])) for row in map(str.split, open(path))}
    assert counts("dur.stats") == counts("../dur.stats")

"""doc/command-line.md and bash completion agree with the tool, and its help has one style."""
import re
import subprocess

import pytest

from documents import ROOT


@pytest.fixture(scope="module")
def helps(ctc):
    listed = ctc("--help").stdout.split("Commands:\n")[1].split("\n\n")[0]
    names = [line.split()[0] for line in listed.splitlines()]
    assert names == sorted(path.stem.replace("_", "-")
                           for path in ROOT.glob("tools/commands/*.c"))
    return {name: ctc(name, "--help").stdout for name in names}


def options_of(text):
    """Each option's name, with that of its value."""
    return dict(re.findall(r"^  (?:-o, )?(--[\w-]+) ?(\S*)", text[text.index("\nOptions"):], re.M))


def manual(build, form):
    return subprocess.run(["awk", "-v", f"tool={build / 'ctc'}", "-f", "read.awk", "-f",
                           f"{form}.awk"], cwd=ROOT / "tools/manual", capture_output=True,
                          text=True, check=True).stdout


def test_the_command_lines_page_is_current(build):
    page = (ROOT / "doc/command-line.md").read_text()
    assert page == manual(build, "markdown"), "a help text has changed: run `make update-doc`"


def test_the_man_page_has_every_word_of_every_help(build, helps):
    page = subprocess.run(["groff", "-man", "-ww", "-Tascii", "-P-cbou", "-rLL=200n"],
                          input=manual(build, "man"), capture_output=True, text=True, check=True)
    assert page.stderr == ""
    words = " ".join(page.stdout.split())
    for text in helps.values():
        own, common = text[len("usage: "):].split("Options of every command:")
        for part in (own.replace("\nOptions:", ""), common):
            assert " ".join(part.split()) in words


def test_a_missing_tool_gives_no_manual(tmp_path):
    with pytest.raises(subprocess.CalledProcessError):
        manual(tmp_path, "man")


def test_help_fits_the_page(ctc, helps):
    for text in [ctc("--help").stdout, *helps.values()]:
        assert [line for line in text.splitlines() if len(line) > 100] == []


def test_defaults_are_written_one_way(helps):
    for text in helps.values():
        options = " ".join(text[text.index("\nOptions"):].split())
        assert re.findall(r".{20}(?:; default|the default|\(default\))", options) == []


def test_a_quantity_has_one_unit_in_every_command(helps):
    for option, unit in (("--frame-period", "MS"), ("--folds", "N"), ("--alpha", "X")):
        assert {options_of(text).get(option, unit) for text in helps.values()} == {unit}


@pytest.fixture
def complete(build):
    """What bash offers after these words, of which the last is being typed."""
    def run(*words):
        script = """. "$0"; compopt() { echo "<$2>"; }; COMP_WORDS=("$@") COMP_CWORD=$(($# - 1))
                    _ctc "$1" "${@: -1}" "${@: -2:1}"; echo "${COMPREPLY[@]}" """
        result = subprocess.run(["bash", "-c", script, ROOT / "tools/completion/ctc",
                                 build / words[0], *words[1:]], capture_output=True, text=True)
        assert result.stderr == ""
        return result.stdout.split()
    return run


def test_every_command_and_option_completes(complete, helps):
    assert complete("ctc", "") == [*helps, "help", "--help", "--version"]
    for name, text in helps.items():
        assert complete("ctc", name, "--") == list(options_of(text))


@pytest.mark.parametrize("words, offers", [
    ("ctc clu", "cluster"), ("ctc help ex", "explain export"),
    ("ctc cluster --cri", "--criterion"), ("ctc cluster --criterion cv", "cvml cvsmap"),
    ("ctc export --format = h", "htsvoice"), ("ctc cluster --max-leaves 1", ""),
    ("ctc cluster t", "<default>"), ("ctc cluster --one-se t", "<default>"),
    ("ctc cluster --questions q", "<default>"), ("ctc cluster -o v", "<default>"),
    ("ctc generate -o d", "<dirnames>"), ("ctc nonsense --", ""), ("ctc-hhed --th", "--threads"),
    ("ctc-build-tree --thr", "--thresh --threads"), ("ctc build-tree --binary = f", "false")])
def test_completion(complete, words, offers):
    assert complete(*words.split()) == offers.split()

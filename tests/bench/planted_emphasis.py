"""Marks a seeded tenth of a corpus's content words as emphasised and raises their log F0, then
measures how well each form brings the rise back when the mark is switched on in held-out sentences.
Options after -- go to `ctc factorize`."""
import argparse
import re
import shutil
import tempfile
from pathlib import Path
from typing import Any, NamedTuple, Sequence

import numpy as np

from speech_files import (Phone, Tool, corpus_options, read_frames, read_phones, utterances,
                          write_frames, write_phones)

SHARE = 0.1
STRESSED_RISE, UNSTRESSED_RISE = 0.06, 0.02  # about 100 and 35 cents
CONTENT_WORD = re.compile(r"/E:(adj|adv|n|name|sname|surname|num|v)\+")
WORD_START = re.compile(r"@1_\d+/A:.*/B:\d+-\d+-\d+@1-")
# The field's name stands on both sides of the mark, so every other pattern matches as before.
MARK = "/D:~emphasis/D:"
CENTS = 1200 / np.log(2)


class Result(NamedTuple):
    error: float  # cents: the RMS of the generated less the planted change, in marked words
    stressed: float  # cents: the mean generated change
    unstressed: float


def mark_words(phones: Sequence[Phone], random: np.random.Generator) -> list[Phone]:
    marked, chosen = [], False
    for phone in phones:
        if WORD_START.search(phone.context):
            chosen = random.random() < SHARE
        on = chosen and CONTENT_WORD.search(phone.context)
        marked.append(Phone(phone.context.replace("/D:", MARK) if on else phone.context,
                            phone.cuts))
    return marked


def planted_rise(phones: Sequence[Phone]) -> np.ndarray:
    rise = np.zeros(phones[-1].cuts[-1])
    for phone in phones:
        if MARK in phone.context:
            rise[phone.span] = STRESSED_RISE if "/B:1-" in phone.context else UNSTRESSED_RISE
    return rise


def plant(corpus: Path, out: Path, seed: int = 1) -> None:
    random = np.random.default_rng(seed)
    for name in utterances(corpus, "train") + utterances(corpus, "test"):
        phones = mark_words(read_phones(corpus / "lab" / f"{name}.lab"), random)
        lf0, rise = read_frames(corpus, "lf0", name), planted_rise(phones)
        lf0[:len(rise), 0] += np.where(lf0[:len(rise), 0] > -1e9, rise, 0)
        write_phones(out / "lab" / f"{name}.lab", phones)
        write_frames(out, "lf0", name, lf0)
    for name in ("train.list", "test.list", "questions.hed"):
        shutil.copy(corpus / name, out)
    (out / "mgc").symlink_to((corpus / "mgc").resolve())
    (out / "weak.hed").write_text(f'QS "Emphasis" {{*{MARK}*}}\n')


def factorize(ctc: Tool, planted: Path, table: Path, model: Path, *options: Any) -> None:
    ctc("factorize", table, "--questions", planted / "questions.hed", "--weak",
        planted / "weak.hed", "-o", model, *options)


def compare(changes: Sequence[np.ndarray], rises: Sequence[np.ndarray]) -> Result:
    """Frames that either version leaves unvoiced have a change of NaN."""
    change, rise = np.concatenate(changes), np.concatenate(rises)
    counted = (rise > 0) & np.isfinite(change)
    return Result(CENTS * np.sqrt(np.mean((change - rise)[counted] ** 2)),
                  CENTS * change[counted & (rise == STRESSED_RISE)].mean(),
                  CENTS * change[counted & (rise == UNSTRESSED_RISE)].mean())


def read_log_f0(path: Path) -> np.ndarray:
    values = np.fromfile(path, "<f4").astype(float)
    return np.where(values > -1e9, values, np.nan)


def switch_on(ctc: Tool, model: Path, corpus: Path, planted: Path, work: Path) -> Result:
    """Generates each held-out sentence at its own alignment, with and without its marks."""
    names = utterances(corpus, "test")
    for version, folder in (("off", corpus), ("on", planted)):
        ctc("generate", model, *(folder / "lab" / f"{name}.lab" for name in names), "--stream",
            "lf0", "-o", work / version)
    return compare([read_log_f0(work / "on" / f"{name}.lf0")
                    - read_log_f0(work / "off" / f"{name}.lf0") for name in names],
                   [planted_rise(read_phones(planted / "lab" / f"{name}.lab")) for name in names])


def experiment(ctc: Tool, corpus: Path, work: Path, forms: Sequence[str],
               options: Sequence[Any]) -> dict[str, Result]:
    planted, table, model = work / "planted", work / "train.ctcs", work / "model.ctcm"
    plant(corpus, planted)
    ctc("accumulate", *corpus_options(planted, "train", ["lf0"]), "--no-durations", "-o", table)
    results = {}
    for form in forms:
        factorize(ctc, planted, table, model, "--form", form, *options)
        results[form] = switch_on(ctc, model, corpus, planted, work)
    return results


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ctc", type=Path, default=Path("build/ctc"))
    parser.add_argument("--criterion", default="mdl")
    parser.add_argument("--forms", default="single,two-pass,mllr,cmllr,cat")
    parser.add_argument("corpus", type=Path)
    parser.add_argument("options", nargs="*")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as work:
        results = experiment(Tool(arguments.ctc), arguments.corpus, Path(work),
                             arguments.forms.split(","),
                             ["--criterion", arguments.criterion, *arguments.options])
    print("| Form | Error | Stressed | Unstressed |\n" + "|---" * 4 + "|")
    print(f"| planted | | {CENTS * STRESSED_RISE:.0f} | {CENTS * UNSTRESSED_RISE:.0f} |")
    for form, result in results.items():
        print(f"| {form} | " + " | ".join(f"{value:.0f}" for value in result) + " |")


if __name__ == "__main__":
    main()

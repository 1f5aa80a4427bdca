"""Trains all five forms with the phrase's ending as the weak context, and prints their sizes and
held-out likelihoods. Options after -- go to `ctc factorize`."""
import argparse
import tempfile
from pathlib import Path
from typing import Any, Iterator, NamedTuple, Sequence

import numpy as np

from speech_files import Tool, corpus_options, read_phones, utterances, write_phones

FORMS = ("single", "two-pass", "mllr", "cmllr", "cat")
ENDINGS = ("ask", "colon", "comma", "exclaim", "none", "stop")
RARE_ENDINGS = ("ask", "colon", "exclaim")
# Means, variances and voicing weights of one Gaussian.
LEAF_PARAMETERS = {"mgc": 240, "lf0": 9}
ERRORS = {"mgc": "mcd_db", "lf0": "f0_rmse_cents"}


class Row(NamedTuple):
    stream: str
    form: str
    normal: int
    weak: int
    seen: int
    tied: int
    parameters: int
    overall: float
    rare: float
    error: float
    seconds: float


def write_weak_questions(path: Path) -> Path:
    path.write_text("".join(f'QS "C-Phrase_End=={end}" {{*|{end}/I:*}}\n' for end in ENDINGS))
    return path


def keep_rare_endings(corpus: Path, out: Path) -> None:
    """The held-out labels, with only the phones of phrases that have a rare ending."""
    names = []
    for name in utterances(corpus, "test"):
        phones = [phone for phone in read_phones(corpus / "lab" / f"{name}.lab")
                  if any(f"|{end}/I:" in phone.context for end in RARE_ENDINGS)]
        if phones:
            write_phones(out / "lab" / f"{name}.lab", phones)
            names.append(name)
    (out / "test.list").write_text("\n".join(names))
    for stream in LEAF_PARAMETERS:
        (out / stream).symlink_to((corpus / stream).resolve())


def sizes(report: str, stream: str) -> list[int]:
    """Leaves of the normal and weak trees, pairs seen, tied states and parameters."""
    trees, _, factors = report.partition("\n\n")
    if not factors:
        leaves = sum(int(line.split()[1]) for line in trees.splitlines()[1:])
        return [0, 0, 0, leaves, leaves * LEAF_PARAMETERS[stream]]
    total = np.sum([[int(cell) for cell in line.split()[1:8]]
                    for line in factors.splitlines()[1:]], 0).tolist()
    return total[:4] + total[-1:]


def experiment(ctc: Tool, corpus: Path, work: Path, stream: str, forms: Sequence[str],
               covariance: str, options: Sequence[Any]) -> Iterator[Row]:
    weak, model = write_weak_questions(work / "weak.hed"), work / "model.ctcm"
    if not (work / "rare").exists():
        keep_rare_endings(corpus, work / "rare")
    ctc("accumulate", *corpus_options(corpus, "train", [stream]), "--covariance", covariance,
        "--no-durations", "-o", work / "train.ctcs")
    for form in forms:
        report = ctc("factorize", work / "train.ctcs", "--questions", corpus / "questions.hed",
                     "--weak", weak, "--form", form, "--threads", 1, "-o", model, *options)
        seconds = ctc.seconds
        normal, weak_leaves, seen, tied, parameters = sizes(report, stream)
        overall = ctc.score(model, *corpus_options(corpus, "test", [stream]))[stream]
        rare = ctc.score(model, *corpus_options(work / "rare", "test", [stream]),
                         "--slack", 10 ** 6)[stream]
        yield Row(stream, form, normal, weak_leaves, seen, tied, parameters, overall["loglik"],
                  rare["loglik"], overall[ERRORS[stream]], seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ctc", type=Path, default=Path("build/ctc"))
    parser.add_argument("--criterion", default="mdl")
    parser.add_argument("--streams", default="lf0,mgc")
    parser.add_argument("--forms", default=",".join(FORMS))
    parser.add_argument("--covariance", default="diag")
    parser.add_argument("corpus", type=Path)
    parser.add_argument("options", nargs="*")
    arguments = parser.parse_args()
    print("| Stream | Form | Normal | Weak | Pairs seen | Tied states | Parameters | Overall "
          "| Rare endings | Error | CPU seconds |\n" + "|---" * 11 + "|")
    with tempfile.TemporaryDirectory() as work:
        for stream in arguments.streams.split(","):
            for row in experiment(Tool(arguments.ctc), arguments.corpus, Path(work), stream,
                                  arguments.forms.split(","), arguments.covariance,
                                  ["--criterion", arguments.criterion, *arguments.options]):
                counts = " | ".join(f"{count:,}" if count else "" for count in row[2:7])
                print(f"| {stream} | {row.form} | {counts} | {row.overall:.3f} | {row.rare:.3f} "
                      f"| {row.error:.4g} | {row.seconds:.0f} |", flush=True)


if __name__ == "__main__":
    main()

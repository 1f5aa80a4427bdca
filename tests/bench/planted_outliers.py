"""Gives 5% of a corpus's training phones the frames of another broad class, and measures what
outlier removal makes of that and of the clean corpus. Options after -- go to `ctc cluster`."""
import argparse
import csv
import shutil
import tempfile
from pathlib import Path
from typing import Any, NamedTuple, Optional, Sequence

import numpy as np

from speech_files import (STATES, Phone, Tool, corpus_options, read_frames, read_phones,
                          utterances, write_frames, write_phones)

SHARE = 0.05
Planted = set[tuple[str, str]]  # utterance and context


class Result(NamedTuple):
    distortion: float
    log_likelihood: float
    seconds: float
    frames_dropped: float
    phones_found: float
    states_found: float


def broad_class(phone: Phone) -> str:
    return "pause" if phone.name == "pau" else "vowel" if phone.name[0] in "aeiouy" else "consonant"


def plant(corpus: Path, out: Path, seed: int = 1) -> Planted:
    """A phone keeps its label, and takes the frames and state durations of its donor."""
    random = np.random.default_rng(seed)
    names = utterances(corpus, "train")
    phones = {name: read_phones(corpus / "lab" / f"{name}.lab") for name in names}
    frames = {name: read_frames(corpus, "mgc", name) for name in names}
    everyone = [(name, phone) for name in names for phone in phones[name]]
    donors = {kind: [pair for pair in everyone if broad_class(pair[1]) != kind]
              for kind in ("pause", "vowel", "consonant")}
    victims = {(everyone[at][0], everyone[at][1].context) for at in
               random.choice(len(everyone), round(SHARE * len(everyone)), replace=False)}
    for name in names:
        pieces, relabelled, start = [], [], 0
        for phone in phones[name]:
            source, donor = name, phone
            if (name, phone.context) in victims:
                others = donors[broad_class(phone)]
                source, donor = others[random.integers(len(others))]
            pieces.append(frames[source][donor.span])
            relabelled.append(Phone(phone.context,
                                    [start + cut - donor.cuts[0] for cut in donor.cuts]))
            start += len(pieces[-1])
        write_frames(out, "mgc", name, np.concatenate(pieces))
        write_phones(out / "lab" / f"{name}.lab", relabelled)
    shutil.copy(corpus / "train.list", out)
    return victims


def measure(ctc: Tool, corpus: Path, training: Path, table: Path, options: Sequence[Any],
            planted: Optional[Planted]) -> Result:
    """Removes outliers unless `planted` is None."""
    model, listing = table.with_suffix(".ctcm"), table.with_suffix(".tsv")
    removal = [] if planted is None else ["--outliers", "mcd", "--outlier-list", listing,
                                          *corpus_options(training, "train", ())]
    ctc("cluster", table, "--questions", corpus / "questions.hed", "--only", "mgc", "--threads", 1,
        "-o", model, *options, *removal)
    seconds = ctc.seconds
    score = ctc.score(model, *corpus_options(corpus, "test", ["mgc"]))["mgc"]
    if planted is None:
        return Result(score["mcd_db"], score["loglik"], seconds, 0, 0, 0)
    with listing.open() as text:
        rows = list(csv.DictReader(text, delimiter="\t"))
    hits = [pair for row in rows if (pair := (row["utterance"], row["context"])) in planted]
    lost = {(row["context"], row["state"]): float(row["occupancy"]) for row in rows}
    frames = sum(path.stat().st_size for path in (training / "mgc").iterdir()
                 if path.stem in utterances(training, "train")) / (4 * 40)
    return Result(score["mcd_db"], score["loglik"], seconds, sum(lost.values()) / frames,
                  len(set(hits)) / max(len(planted), 1), len(hits) / max(STATES * len(planted), 1))


def experiment(ctc: Tool, corpus: Path, work: Path, options: Sequence[str],
               removal_options: Sequence[str] = ()) -> dict[tuple[str, bool], Result]:
    results = {}
    for name, training, planted in (("clean", corpus, set()),
                                    ("planted", work / "planted", plant(corpus, work / "planted"))):
        table = work / "train.ctcs"
        ctc("accumulate", *corpus_options(training, "train", ["mgc"]), "-o", table)
        results[name, False] = measure(ctc, corpus, training, table, options, None)
        results[name, True] = measure(ctc, corpus, training, table, [*options, *removal_options],
                                      planted)
    return results


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ctc", type=Path, default=Path("build/ctc"))
    parser.add_argument("--criterion", default="mdl")
    parser.add_argument("corpus", type=Path)
    parser.add_argument("removal_options", nargs="*")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as work:
        results = experiment(Tool(arguments.ctc), arguments.corpus, Path(work),
                             ["--criterion", arguments.criterion], arguments.removal_options)
    print("| Training data | Removal | Distortion, dB | Log likelihood | Frames dropped "
          "| Phones found | States found | CPU seconds |\n" + "|---" * 8 + "|")
    for (name, removal), r in results.items():
        found = f"{r.phones_found:.1%} | {r.states_found:.1%}" if r.phones_found else " | "
        print(f"| {name} | {'yes' if removal else 'no'} | {r.distortion:.3f} "
              f"| {r.log_likelihood:.3f} | {r.frames_dropped:.1%} | {found} | {r.seconds:.1f} |")


if __name__ == "__main__":
    main()

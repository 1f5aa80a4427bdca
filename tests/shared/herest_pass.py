"""usage: herest_pass.py CTC HEREST CORPUS UTTERANCES

One pass of forward-backward by ctc and by HTS's HERest, from the same tied models: MDL's on the
first UTTERANCES of CORPUS/train.list. Prints how closely they agree, and their times.
The pass is timed by the clock, so run this on an idle machine.
"""
import math
import re
import resource
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
from hts_recipe import Recipe, lines

HEREST_OPTIONS = ("-B -S full.scp -I full.mlf -m 1 -u tmvwdmv -w 5000 -t 1500 100 5000 -s stats "
                  "-H tied/cmp.mmf -N tied/dur.mmf -M out -R out tied/full.list tied/full.list")
# HERest counts the voicing of every window. With even weights, each later one adds a constant.
LATER_WINDOWS = 2 * math.log(0.5)
# A virtual machine is slow to supply memory that has lain idle, so the first run may stand out.
RUNS = 5


class Pass(NamedTuple):
    log_likelihood: float    # a frame
    occupancies: np.ndarray  # contexts x states
    seconds: float           # of the processor, for the whole process
    phases: dict = {}        # seconds of the clock, on one thread


def timed(run, *arguments):
    def seconds():
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    start = seconds()
    return run(*arguments), seconds() - start


def occupancies(stats):
    return np.array([row[3:] for row in sorted(map(str.split, stats.splitlines()),
                                               key=lambda row: row[1])], float)


def with_even_weights(mmf):
    return re.sub(r"<STREAM> [34]\n<NUMMIXES>.*?<MIXTURE> 2 \S+",
                  lambda pdf: re.sub(r"(<MIXTURE> \d) \S+", r"\1 0.5", pdf[0]), mmf, flags=re.S)


def both_passes(ctc, herest, corpus, count, folder):
    recipe = Recipe(folder, corpus, {"HERest": herest}, None)
    names = (corpus / "train.list").read_text().split()[:count]
    recipe.prepare(names, [])
    recipe.write("names", lines(names))
    recipe.make_folders("out")
    speech = ["--list", "names", "--stream", "mgc=cmp:40:ext=cmp:columns=1-120",
              "--stream", "lf0=cmp:1:msd:ext=cmp:columns=121-123"]
    recipe.run(ctc, "accumulate", *speech, "--labels", corpus / "lab", "-o", "hard.ctcs")
    recipe.run(ctc, "cluster", "hard.ctcs", "--questions", corpus / "questions.hed",
               *"--criterion mdl -o mdl.ctcm".split())
    recipe.run(ctc, *"export mdl.ctcm --format mmf --stats hard.ctcs -o tied".split())
    recipe.write("tied/cmp.mmf", with_even_weights(recipe.read("tied/cmp.mmf")))

    printed, seconds = timed(recipe.tool, "HERest", HEREST_OPTIONS)
    average = float(re.search(r"average log prob per frame = (\S+)", printed)[1])
    theirs = Pass(average - LATER_WINDOWS, occupancies(recipe.read("stats")), seconds)
    runs = [timed(recipe.run, ctc, "accumulate", *speech,
                  *"--labels full --model mdl.ctcm --threads 1 --profile -o soft.ctcs".split())
            for _ in range(RUNS)]
    recipe.run(ctc, *"export soft.ctcs --format untied-mmf --binary -o soft".split())
    ours = occupancies(recipe.read("soft/cmp.stats"))
    return [Pass(float(re.search(r"log likelihood (\S+)", printed)[1]), ours, seconds,
                 {name: float(time) for name, time in re.findall(r"profile: (\S+) (\S+)", printed)})
            for printed, seconds in runs], theirs


def main(ctc, herest, corpus, count):
    with tempfile.TemporaryDirectory() as folder:
        runs, theirs = both_passes(*(Path(path).resolve() for path in (ctc, herest, corpus)),
                                   int(count), folder)
    ours = runs[0]
    errors = abs(ours.occupancies - theirs.occupancies)
    print(f"log likelihood a frame: {ours.log_likelihood:.4f}, HERest {theirs.log_likelihood:.4f}")
    print(f"occupancies of {errors.size} states differ by {np.median(errors):.2g} frames at the "
          f"median, and by over 0.05 in {np.mean(errors > 0.05):.2%}")
    print(f"HERest takes {theirs.seconds:.1f} processor seconds")
    for name, times in (
            ("the pass, as training repeats it", [run.phases["align"] for run in runs]),
            ("with labels and matching",
             [sum(map(run.phases.get, ("labels", "match", "align"))) for run in runs]),
            ("the process, which also saves the table", [run.seconds for run in runs])):
        print(f"{name}: {np.median(times):.2f} s, {theirs.seconds / np.median(times):.0f}x at the "
              f"median of {RUNS} runs; the first took {times[0]:.2f} s")


if __name__ == "__main__":
    main(*sys.argv[1:]) if len(sys.argv) == 5 else sys.exit(__doc__)

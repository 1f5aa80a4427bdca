"""Zen and Gales's experiment (2011, section 3.1 and Figure 1), on any corpus.

It clusters by MDL and re-estimates five times, four times over; collects statistics in one more
pass; and clusters those by MDL, SMAP, CVML and CVSMAP. It then draws held-out log likelihood
against size, with a dot where each criterion stops by itself. libctc's own default is drawn beside
them. It needs Matplotlib.
"""
from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure  # type: ignore[import]
from numpy.typing import NDArray

import ctc

# MDL is also grown far past its own stop, to give the rest of its curve. SMAP has no stop.
CURVES = {"MDL": ctc.ClusterOptions("mdl", mdl_factor=0),
          **{f"SMAP, τ = {tau}": ctc.ClusterOptions("smap", tau=tau) for tau in (0.1, 1, 10)},
          "CVML": ctc.ClusterOptions("cvml"), "CVSMAP": ctc.ClusterOptions("cvsmap"),
          "auto": ctc.ClusterOptions("auto")}


def follow_protocol(model: ctc.Model, corpus: ctc.Corpus, questions: ctc.Questions,
                    rounds: int) -> ctc.Model:
    for _ in range(rounds):
        model = ctc.cluster(ctc.align_accumulate(model, corpus)[0], questions, criterion="mdl")
        for _ in range(5):
            model = model.reestimate(ctc.align_accumulate(model, corpus)[0])
    return model


def curve(model: ctc.Model, stream: str, test: ctc.Stats) -> tuple[NDArray[Any], NDArray[Any]]:
    """Leaves and log likelihood after each split, as one threshold falls for all of a stream's
    trees."""
    names = model.schema[stream].tree_names
    thresholds, changes, roots, occupancy = [], [], 0.0, 0.0
    for name in names:
        scores, occupancies = model.score_nodes(test, name)
        splits = sorted((node.yes, node.gain, index) for index, node in enumerate(model[name])
                        if node.yes is not None)
        thresholds += list(np.minimum.accumulate([gain for _, gain, _ in splits]))
        changes += [scores[yes] + scores[yes + 1] - scores[index] for yes, _, index in splits]
        roots, occupancy = roots + scores[0], occupancy + occupancies[0]
    order = np.argsort(np.negative(thresholds), kind="stable")
    ordered = np.array([roots, *np.take(changes, order)])
    return len(names) + np.arange(len(ordered)), ordered.cumsum() / occupancy


def draw(train: ctc.Stats, test: ctc.Stats, questions: ctc.Questions) -> Any:
    figure = Figure(figsize=(13, 4), layout="constrained")
    panels = dict(zip(("mgc", "lf0", "dur"), figure.subplots(1, 3)))
    mdl = ctc.cluster(train, questions, criterion="mdl")
    print(f"{'criterion':14}{'stream':7}{'own stop':>18}{'best size':>18}")
    for name, options in CURVES.items():
        model = ctc.cluster(train, questions, options)
        stopped = mdl if name == "MDL" else model
        for stream, panel in panels.items():
            leaves, scores = curve(model, stream, test)
            size = sum(stopped[tree].leaf_count for tree in model.schema[stream].tree_names)
            score = stopped.score(test, stream).mean
            line, = panel.semilogx(leaves, scores, label=name, linewidth=1.2)
            if options.criterion != "smap":
                panel.plot(size, score, "o", color=line.get_color())
            print(f"{name:14}{stream:7}{score:10.3f}{size:8}"
                  f"{scores.max():10.3f}{leaves[scores.argmax()]:8}", flush=True)
            # The last curve is auto's, whose range is the one of interest.
            gain = scores.max() - scores[0]
            panel.set(title=stream, xlabel="leaves", xlim=(10, None),
                      ylim=(scores.max() - gain / 2, scores.max() + gain / 20))
    panels["mgc"].set(ylabel="held-out nats a frame (a phone for dur)")
    panels["mgc"].legend()
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path,
                        help="holds lab/, mgc/, lf0/, train.list, test.list and questions.hed")
    parser.add_argument("figure", help="the picture to write, such as figure.png")
    parser.add_argument("--dimension", type=int, default=40, help="of mgc (default 40)")
    parser.add_argument("--rounds", type=int, default=4, help="of MDL and five passes (default 4)")
    parser.add_argument("--start", help="a model for the first alignment (default: train one)")
    given = parser.parse_args()

    streams = [ctc.Stream("mgc", given.dimension), ctc.Stream("lf0", 1, "msd")]
    train, test = (ctc.Corpus(given.corpus / f"{part}.list", given.corpus / "lab", streams,
                              given.corpus) for part in ("train", "test"))
    questions = ctc.Questions.load(given.corpus / "questions.hed")
    first = (ctc.Model.load(given.start) if given.start
             else ctc.train(train, questions, criterion="mdl"))
    model = follow_protocol(first, train, questions, given.rounds)
    tables = (ctc.align_accumulate(model, corpus)[0] for corpus in (train, test))
    draw(next(tables), next(tables), questions).savefig(given.figure, dpi=80)


if __name__ == "__main__":
    main()

"""usage: sklearn_peer.py CORPUS LEAVES

Prints the seconds that scikit-learn takes to fit a regression tree to the middle state's mean
spectra, weighted by their frames.
"""
import re
import sys
import time
from pathlib import Path

import numpy as np
from sklearn.tree import DecisionTreeRegressor

FRAME = 50000


def middle_states(corpus):
    for name in (corpus / "train.list").read_text().split():
        statics = np.fromfile(corpus / "mgc" / f"{name}.mgc", "<f4").reshape(-1, 40)
        before, after = np.r_[statics[:1], statics[:-1]], np.r_[statics[1:], statics[-1:]]
        vectors = np.c_[statics, (after - before) / 2, before - 2 * statics + after]
        for start, end, label in re.findall(r"^(\d+) (\d+) (\S+)\[4\]",
                                            (corpus / "lab" / f"{name}.lab").read_text(), re.M):
            frames = vectors[int(start) // FRAME:int(end) // FRAME]
            yield label, frames.mean(0), len(frames)


def answer_matrix(path, labels):
    text = "\n" + "\n".join(labels) + "\n"
    line_starts = np.cumsum([0] + [len(label) + 1 for label in labels])
    lists = re.findall(r"^QS.*?\{(.*)\}", path.read_text(), re.M)
    matrix, matches = np.zeros((len(labels), len(lists)), np.float32, order="F"), {}
    for column, patterns in enumerate(lists):
        for pattern in patterns.split(","):
            if pattern not in matches:
                expression = re.escape(f"\n{pattern}".removeprefix("\n*").removesuffix("*"))
                expression = expression.replace(r"\?", ".").replace(r"\*", ".*")
                found = re.finditer(expression + ("" if pattern.endswith("*") else "$"), text, re.M)
                matches[pattern] = np.searchsorted(line_starts, [m.start() for m in found], "right")
            matrix[matches[pattern] - 1, column] = 1
    return matrix


def main(corpus, leaves):
    labels, means, frames = zip(*middle_states(Path(corpus)))
    answers = answer_matrix(Path(corpus) / "questions.hed", labels)
    means = np.array(means) / np.std(means, 0)
    start = time.perf_counter()
    DecisionTreeRegressor(max_leaf_nodes=int(leaves)).fit(answers, means, frames)
    print(time.perf_counter() - start)


if __name__ == "__main__":
    main(*sys.argv[1:])

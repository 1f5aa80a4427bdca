"""Clusters the sample speech, and scores the trees on sentences that they have not seen."""
from pathlib import Path

import ctc

data = Path(__file__).resolve().parent.parent / "data"
streams = [ctc.Stream("mgc", 40), ctc.Stream("lf0", 1, "msd")]
train = ctc.Corpus(data / "train.list", data / "lab", streams, features=data).accumulate()
test = ctc.Corpus(data / "test.list", data / "lab", streams, features=data).accumulate()

model = ctc.cluster(train, data / "questions.hed")
print(model)
for stream, score in model.scores(test).items():
    print(f"{stream}: held-out log likelihood {score.mean:.3f}")

tree = model["mgc:4"]
print(f"{tree.name} first asks {tree[0].question}")

"""The examples of release 1.0.0's Python manual. They run in a copy of examples/data."""
import numpy as np
import ctc

streams = [ctc.Stream("mgc", 40), ctc.Stream("lf0", 1, "msd")]   # "dur" is added
corpus = ctc.Corpus("train.list", "lab", streams, features=".")  # mgc/*.mgc, lf0/*.lf0
held_out = ctc.Corpus("test.list", "lab", streams, features=".")
train, test = corpus.accumulate(), held_out.accumulate()
model = ctc.cluster(train, "questions.hed", criterion="mdl")     # the default is "auto"
print(model.scores(test))
model.save("voice.ctcm")
ctc.Voice(model, sample_rate=16000, alpha=0.42).save("voice.htsvoice")

tree = model["mgc:4"]                       # or model.tree("mgc", 2)
print(tree, tree[0].question, tree[0].gain)
nodes = tree.find(test.contexts)            # the leaf of each label, seen or not
assert tree.means[nodes].shape == (len(test), 120)
assert model.cut(8, only="mgc")["mgc:4"].leaf_count == 8

def arrays(corpus):
    labels = np.concatenate([np.repeat(u.contexts, u.durations.sum(1)) for u in corpus])
    frames = np.concatenate([u.statics["mgc"][:, :8] for u in corpus])
    return labels, frames, np.concatenate([[u.name] * u.frames for u in corpus])

labels, frames, groups = arrays(corpus)
simple = ctc.cluster(ctc.Stats.from_frames(labels, frames, groups), "questions.hed")
print(simple.score(ctc.Stats.from_frames(*arrays(held_out))).mean)

stats = ctc.Stats(ctc.Schema([ctc.Stream("mgc", 8)], states=2), folds=2)
stats.add_utterance(ctc.Utterance(["x-a+b", "a-b+x"], durations=[[3, 4], [5, 2]],
                                  statics={"mgc": frames[:14]}, fold=0))
own = ctc.Questions({"C-Vowel": ["*-a+*", "*-o+*"]})
own.add_answers("Stressed", [True, False])  # one for each of stats.contexts
own.add_and("Stressed-Vowel", "C-Vowel", "Stressed")

class SquaredError(ctc.Criterion):
    def prepare(self, layout):
        return ctc.Needs(shortlist=16)      # score only the 16 best by likelihood

    def score(self, node, splits):
        left, right = splits.left, splits.right             # arrays are splits x width
        weight = left.counts * right.counts / np.maximum(node.stats.counts, 1e-9)
        return (weight * (left.mean - right.mean) ** 2).sum(axis=-1)

print(ctc.cluster(train, "questions.hed", criterion=SquaredError(), stop="validate", only="dur"))

from sklearn.model_selection import GridSearchCV, GroupKFold

estimator = ctc.ContextTree("questions.hed", criterion="mdl").fit(labels, frames, groups)
assert estimator.predict(labels).shape == frames.shape

search = GridSearchCV(estimator, {"mdl_factor": [1, 4]}, cv=GroupKFold(2))
search.fit(np.column_stack([labels, groups]), frames, groups=groups)
print(search.best_params_)

import ctc.distributed

client = None   # Dask's current scheduler; or distributed.Client("tcp://HOST:8786")
spread = ctc.distributed.cluster(corpus, "questions.hed", criterion="mdl", client=client, shards=4)
assert [node.question for node in spread["mgc:4"]] == [node.question for node in tree]

sentence = held_out[0].contexts
mgc = ctc.generate(model, "mgc", sentence)          # frames x 40, at the model's durations
print(ctc.measure(model, "mgc", held_out).mcd)
print(ctc.TreeFile("voice.htsvoice").explain(sentence[3], only="dur")[0][-1].leaf)

with ctc.settings(threads=2, progress=True):        # or keywords of the long calls
    ctc.cluster(train, "questions.hed", criterion="mdl", only="dur")

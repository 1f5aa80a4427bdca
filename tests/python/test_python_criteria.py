"""Criteria written in Python, against the built-in ones."""
import numpy as np
import pytest

import ctc


class Likelihood(ctc.Criterion):
    def prepare(self, layout):
        return ctc.Needs(threshold=30)

    def score(self, node, splits):
        def fit(sums):
            spread = sums.squares - sums.sums * sums.mean
            return -0.5 * (sums.counts * np.log(sums.variance) + spread / sums.variance).sum(-1)

        return fit(splits.left) + fit(splits.right) - fit(node.stats)


class CrossValidated(ctc.Criterion):
    folds = threads = True

    def score(self, node, splits):
        def fit(own):
            rest = ctc.Sums(own.rows.sum(-2, keepdims=True), own.layout) - own
            spread = own.squares - 2 * own.sums * rest.mean + own.counts * rest.mean**2
            each = own.counts * np.log(rest.variance) + spread / rest.variance
            return -0.5 * each.sum((-1, -2))

        return fit(splits.left) + fit(splits.right) - fit(node.stats)


@pytest.mark.parametrize("own, name, options", [(Likelihood(), "ml", {"threshold": 30}),
                                                (CrossValidated(), "cvml", {})])
def test_same_trees_as_built_in(train, questions, own, name, options):
    shared = dict(only="mgc:4", max_leaves=4, min_occupancy=400, variance_floor=1e-9)
    model = ctc.cluster(train, questions, criterion=own, **shared)
    expected = ctc.cluster(train, questions, criterion=name, **shared, **options)["mgc:4"]
    # Questions that divide a node alike may be picked differently, so compare the partitions.
    pairs = set(zip(model["mgc:4"].find(train), expected.find(train)))
    assert len(pairs) == model["mgc:4"].leaf_count == expected.leaf_count == 4
    assert sorted(n.gain for n in model["mgc:4"]) == pytest.approx(sorted(n.gain for n in expected))
    assert model.settings["criterion"] == type(own).__name__


def test_state_tau_and_estimates(toy_problem):
    class Inheriting(Likelihood):
        def prepare(self, layout):
            return ctc.Needs(threshold=30, state_size=1)

        def enter(self, node):
            node.state[0] = 1 if node.parent_state is None else node.parent_state[0] / 2
            node.tau = node.depth + 10

        def estimate(self, node, estimate):
            estimate.mean[:] = (node.state[0] - node.layout.offset) * node.layout.scale

    tree = ctc.cluster(*toy_problem, criterion=Inheriting()).tree()
    assert [node.tau for node in tree] == [10, 11, 11, 12, 12, 12, 12]
    assert tree.means[:, 1] == pytest.approx([1, 0.5, 0.5, 0.25, 0.25, 0.25, 0.25])


def test_voiced_counts_shortlists_and_kept_arrays(train, questions):
    class Keeping(Likelihood):
        def prepare(self, layout):
            return ctc.Needs(threshold=30, shortlist=3)

        def score(self, node, splits):
            kept.append((node, splits))
            return super().score(node, splits)

    kept = []
    root = ctc.cluster(train, questions, criterion=Keeping(), only="lf0:4")["lf0:4"][0]
    node, splits = kept[0]
    assert max(len(splits) for _, splits in kept) == 3
    assert node.stats.counts == pytest.approx(root.voicing * root.occupancy, rel=1e-4)
    assert node.stats.mean / node.layout.scale + node.layout.offset == pytest.approx(root.mean)
    assert (splits.left + splits.right).occupancy == pytest.approx([root.occupancy] * len(splits))


@pytest.mark.parametrize("threads", [False, True])
@pytest.mark.parametrize("method", ["prepare", "enter", "score", "estimate"])
def test_exceptions_come_back_as_themselves(toy_problem, method, threads):
    mine = SystemExit(3)

    def fail(*arguments):
        raise mine

    failing = type("Failing", (Likelihood,), {method: fail, "threads": threads})
    with pytest.raises(SystemExit) as caught:
        ctc.cluster(*toy_problem, criterion=failing(), threads=3)
    assert caught.value is mine


@pytest.mark.parametrize("gains, error, text", [
    (lambda count: np.zeros(count + 1), ValueError, "Wrong's gains must have shape"),
    (lambda count: np.full(count, np.nan), ctc.CallbackError, "NaN")])
def test_bad_gains_are_refused(toy_problem, gains, error, text):
    class Wrong(ctc.Criterion):
        def score(self, node, splits):
            return gains(len(splits))

    with pytest.raises(error, match=text):
        ctc.cluster(*toy_problem, criterion=Wrong())


@pytest.mark.parametrize("repeats", [1, 40], ids=["small node", "large node"])
def test_a_shortlist_keeps_different_splits_of_equal_gain(repeats):
    """Contexts on a square's corners. "right" is "left" again, and must not take a place."""
    class OneAxis(ctc.Criterion):
        def __init__(self, axis):
            self.axis = axis

        def prepare(self, layout):
            return ctc.Needs(shortlist=2)

        def score(self, node, splits):
            return (splits.left.mean - splits.right.mean)[:, self.axis] ** 2

    corners = {"lt": (-1, 1), "rt": (1, 1), "lb": (-1, -1), "rb": (1, -1)}
    labels, frames = zip(*((f"{name}{n}", np.add(corner, step)) for name, corner in corners.items()
                           for n in range(repeats) for step in (-0.5, 0.5)))
    stats = ctc.Stats.from_frames(labels, frames, folds=1)
    questions = ctc.Questions({"left": "l*", "right": "r*", "top": "?t*"})
    assert [ctc.cluster(stats, questions, criterion=OneAxis(axis), min_occupancy=1).tree()[0]
            .question for axis in (0, 1)] == ["left", "top"]

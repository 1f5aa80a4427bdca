"""The kernels from Python: on plain arrays against NumPy, and in a criterion against cvsmap."""
import numpy as np
import pytest

import ctc
from ctc import kernels

GRID = [1e-5, 1e-4, 1e-3, 1e-2, 0.1, 1, 10, 1e2, 1e3, 1e4, 1e5]


class Cvsmap(ctc.Criterion):
    folds = threads = True

    def prepare(self, layout):
        return ctc.Needs(threshold=1e-6, state_size=layout.folds * layout.stride + 1)

    def priors(self, node, state):
        return ctc.Estimate(state[:-1].reshape(node.stats.rows.shape), node.layout)

    def enter(self, node):
        priors = self.priors(node, node.parent_state) if node.depth else node.parent_estimate
        fit = kernels.best_tau(node.stats, priors, GRID)
        node.state[:-1] = kernels.smooth(kernels.leave_out(node.stats), priors, fit.tau).row.ravel()
        node.state[-1], node.tau = fit.score, fit.tau

    def score(self, node, splits):
        return kernels.cv_gains(node.stats, splits.left, self.priors(node, node.state), GRID,
                                node.state[-1], to_beat=splits.to_beat, tie=splits.tie)

    def estimate(self, node, estimate):
        estimate.row[:] = kernels.smooth(node.pooled, node.parent_estimate, node.tau).row


class Ml(ctc.Criterion):
    def prepare(self, layout):
        return ctc.Needs(threshold=30)

    def score(self, node, splits):
        return kernels.ml_gains(node.pooled, splits.left)


@pytest.mark.parametrize("only", ["mgc:4", "lf0:4"])
def test_a_criterion_of_kernels_is_cvsmap(train, questions, only):
    own, built_in = (ctc.cluster(train, questions, criterion=criterion, only=only,
                                 min_occupancy=100)[only] for criterion in (Cvsmap(), "cvsmap"))
    assert own.leaf_count > 4
    assert [(n.question, n.tau, n.gain) for n in own] == [
        (n.question, n.tau, n.gain) for n in built_in]
    assert np.array_equal(own.means, built_in.means)


def test_ml_gains_are_those_of_ml(train, questions):
    shared = dict(only="mgc:4", max_leaves=4, min_occupancy=400)
    own = ctc.cluster(train, questions, criterion=Ml(), **shared)["mgc:4"]
    expected = ctc.cluster(train, questions, criterion="ml", threshold=30, **shared)["mgc:4"]
    assert own.leaf_count == 4
    assert sorted(n.gain for n in own) == pytest.approx(sorted(n.gain for n in expected))


@pytest.mark.parametrize("width", [3, 21])
def test_plain_arrays_against_numpy(width):
    frames = np.random.default_rng(1).normal(5, 3, (200, width))
    folds, taus = np.arange(200) % 4, [0, 7, 300]
    layout = kernels.new_layout(width, 4, mean=frames.mean(0), variance=frames.var(0))
    x = (frames - layout.offset) * layout.scale
    rows = ctc.Sums(np.zeros((200, layout.stride)), layout)
    rows.occupancy[:], rows.sums[:], rows.squares[:] = 1, x, x**2
    prior = ctc.Estimate(np.zeros(layout.stride), layout)
    prior.mean[:], prior.covariance[:] = 0.1, 1.2

    def score(kept, tau):
        total = 0
        for fold in range(4):
            held, rest = x[kept & (folds == fold)], x[kept & (folds != fold)]
            mean = (rest.sum(0) + tau * 0.1) / (len(rest) + tau)
            variance = ((rest**2).sum(0) + tau * 1.21) / (len(rest) + tau) - mean**2
            total -= 0.5 * (np.log(2 * np.pi * variance) + (held - mean)**2 / variance).sum()
        return total

    stats, yes = kernels.sum_rows(rows, folds), x[:, 0] > 0.3
    fit = kernels.best_tau(stats, prior, taus)
    expected = [score(folds >= 0, tau) for tau in taus]
    assert fit.scores == pytest.approx(expected) and fit.tau == taus[np.argmax(expected)]
    child = kernels.sum_rows(ctc.Sums(rows.rows[yes], layout), folds[yes])
    gains = kernels.cv_gains(stats, ctc.Sums(child.rows[None], layout), prior, taus, fit.score)
    assert gains == pytest.approx(
        [sum(max(score(side, tau) for tau in taus) for side in (yes, ~yes)) - fit.score])


def test_bad_arguments_are_named():
    layout = kernels.new_layout(2, 3)
    stats = ctc.Sums(np.ones((3, layout.stride)), layout)
    prior = ctc.Estimate(np.ones(layout.stride), layout)
    with pytest.raises(ctc.InvalidError, match="value 1 is 1"):
        kernels.best_tau(stats, prior, [2, 1])
    with pytest.raises(ctc.InvalidError, match="row 2 is in fold 3"):
        kernels.sum_rows(stats, [0, 1, 3])
    with pytest.raises(ValueError, match="stats must have shape"):
        kernels.leave_out(ctc.Sums(stats.rows[:2], layout))
    with pytest.raises(ctc.InvalidError, match="does not divide"):
        kernels.new_layout(5, block=2)

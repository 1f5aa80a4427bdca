"""ContextTree, alone and inside scikit-learn."""
import pickle

import numpy as np
import pytest
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV, GroupKFold

import ctc


def test_fit_apply_predict_score(toy):
    labels, frames, groups, patterns = toy
    tree = ctc.ContextTree(patterns, "mdl").fit(labels, frames, groups)
    assert tree.n_leaves_ == len(set(tree.apply(labels))) == 4
    assert tree.predict(["b-a-unseen", "a-b-a"]) == pytest.approx(np.diag([6, 3]), abs=0.2)
    variances = tree.tree_.variances[tree.apply(labels)]
    each = -0.5 * (np.log(2 * np.pi * variances) + (frames - tree.predict(labels))**2 / variances)
    assert tree.score(labels, frames) == pytest.approx(each.sum(1).mean())
    assert tree.score(labels, frames, groups) == pytest.approx(np.average(each.sum(1), 0, groups))
    assert pickle.loads(pickle.dumps(tree)).model_ == tree.model_
    assert clone(tree).fit(labels, frames[:, 0]).predict(labels).shape == (1200,)


def test_groups_may_be_a_column(toy):
    labels, frames, groups, patterns = toy
    given = ctc.ContextTree(patterns).fit(labels, frames, groups).model_
    assert ctc.ContextTree(patterns).fit(list(zip(labels, groups)), frames).model_ == given
    assert ctc.ContextTree(patterns).fit(labels, frames).model_ != given


def test_own_answers(toy):
    labels, frames, groups, patterns = toy
    answers = np.array([label.split("-") for label in labels]) == "b"
    tree = ctc.ContextTree().fit(answers, frames, groups)
    assert tree.predict(answers) == pytest.approx(
        ctc.ContextTree(patterns).fit(labels, frames, groups).predict(labels))
    with pytest.raises(ValueError, match="2 columns"):
        tree.predict(answers[:, :2])
    with pytest.raises(ValueError, match="of 0 and 1"):
        tree.fit(labels, frames)


def test_grid_search(toy):
    labels, frames, groups, patterns = toy
    search = GridSearchCV(ctc.ContextTree(ctc.Questions(patterns), "ml"), {"max_leaves": [1, 2, 4]},
                          cv=GroupKFold(3), error_score="raise")
    search.fit(labels, frames, groups=groups)
    assert list(search.cv_results_["rank_test_score"]) == [3, 2, 1]
    assert pickle.loads(pickle.dumps(search)).best_estimator_.n_leaves_ == 4
    assert repr(search.best_estimator_) == (
        "ContextTree(questions=<ctc.Questions: 3>, criterion='ml', max_leaves=4)")


def test_misuse(toy):
    with pytest.raises(ctc.NotFittedError):
        ctc.ContextTree(toy[3]).predict(["a"])
    with pytest.raises(ValueError, match="no parameter 'depth'"):
        ctc.ContextTree().set_params(depth=3)
    with pytest.raises(ValueError, match="y must have shape"):
        ctc.ContextTree(toy[3]).fit(toy[0], toy[1][:5])
    with pytest.raises(ValueError, match="empty"):
        ctc.ContextTree(toy[3]).fit([], [])

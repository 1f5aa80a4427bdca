"""One tree as a scikit-learn estimator. It does not need scikit-learn."""
from __future__ import annotations

import dataclasses
from typing import Any, Mapping

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._convert import Doubles, Indices, Path, array, numbered, unmasked
from .clustering import cluster
from .criterion import Criterion
from .outliers import Outliers
from .questions import Questions
from .schema import Stream
from .stats import Stats


class NotFittedError(ValueError, AttributeError):
    """The estimator was used before `fit`."""


@dataclasses.dataclass(eq=False, repr=False)
class ContextTree:
    """Ties the contexts X of frames y (frames x dimension) with a tree of Gaussians.

    With `questions` (a set, a file, or patterns by name), X holds each frame's label, and may have
    a second column with its group. With none, X holds your own answers: frames x questions, of 0
    and 1. The other parameters are those of ClusterOptions and Stream.

    Fitting sets `model_`, `tree_` and `n_leaves_`.
    """

    questions: Questions | Path | Mapping[str, Any] | None = None
    criterion: str | Criterion = "auto"
    mdl_factor: float | None = None
    threshold: float | None = None
    tau: float | None = None
    occupancy_tau: bool = False
    stop: str | None = None
    max_leaves: int | None = None
    min_occupancy: float | None = None
    variance_floor: float | None = None
    outer_folds: int | None = None
    one_standard_error: bool = False
    outliers: Outliers | bool | str = False
    covariance: str | int = "diag"
    folds: int = 10
    threads: int | None = None
    reestimated: bool = False

    _estimator_type = "regressor"

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}

    def set_params(self, **parameters: Any) -> ContextTree:
        if unknown := parameters.keys() - self.get_params().keys():
            raise ValueError(f"ContextTree has no parameter {min(unknown)!r}")
        vars(self).update(parameters)
        return self

    def fit(self, X: ArrayLike, y: ArrayLike, groups: ArrayLike | None = None,
            sample_weight: ArrayLike | None = None) -> ContextTree:
        """Frames of one group, such as an utterance, stay in one fold. With no groups here or in X,
        those of one context do."""
        labels, own_groups = self._labels(X)
        frames = array(y, np.float32, (len(labels), None), "y")
        stream = Stream("y", frames.shape[1], windows=None, covariance=self.covariance)
        stats = Stats.from_frames(labels, frames, own_groups if groups is None else groups,
                                  weights=sample_weight, folds=self.folds, stream=stream)
        options = self.get_params()
        del options["questions"], options["covariance"], options["folds"]
        self.model_ = cluster(stats, self._questions(X), **options)
        self.tree_ = self.model_.tree()
        self.n_leaves_ = self.tree_.leaf_count
        self._stream, self._flat = stream, np.ndim(y) == 1
        return self

    def apply(self, X: ArrayLike) -> Indices:
        """The leaf node of `tree_` that each row reaches."""
        distinct, rows = numbered(self._fitted_labels(X), "X")
        return self.tree_.find(distinct)[rows]

    def predict(self, X: ArrayLike) -> Doubles:
        """The mean at each row's leaf."""
        nodes = self.apply(X)
        return self.tree_.means[nodes, 0] if self._flat else self.tree_.means[nodes]

    def score(self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> float:
        """The log likelihood in nats a frame."""
        stats = Stats.from_frames(self._fitted_labels(X), y, weights=sample_weight, folds=1,
                                  stream=self._stream)
        return self.model_.score(stats).mean

    def _fitted_labels(self, X: ArrayLike) -> NDArray[Any]:
        if not self.__sklearn_is_fitted__():
            raise NotFittedError("this ContextTree is not fitted yet; call fit first")
        labels = self._labels(X)[0]
        if self.questions is None and np.shape(X)[1] != len(self.model_.questions):
            raise ValueError(f"X has {np.shape(X)[1]} columns, but the tree was fitted on "
                             f"{len(self.model_.questions)}")
        return labels

    def _labels(self, X: ArrayLike) -> tuple[NDArray[Any], NDArray[Any] | None]:
        """A row of answers is spelled as a label, so that the model can be used alone."""
        if self.questions is None:
            answers = np.asarray(unmasked(X, "X"))
            if (answers.ndim != 2 or answers.dtype.kind in "SU"
                    or not np.isin(answers, (0, 1)).all()):
                raise ValueError("with no questions, X must be frames x questions, of 0 and 1")
            digits = answers.astype(np.uint8) + np.uint8(ord("0"))
            return np.array([row.tobytes().decode() for row in digits], dtype=object), None
        table = np.asarray(unmasked(X, "X"), dtype=object)
        if table.ndim == 1:
            return table, None
        if table.ndim != 2 or table.shape[1] not in (1, 2):
            raise ValueError(f"X must hold labels, or labels and groups, not shape {table.shape}")
        return table[:, 0], table[:, 1] if table.shape[1] == 2 else None

    def _questions(self, X: ArrayLike) -> Questions | Path:
        if self.questions is None:
            return Questions({f"x{n}": "?" * n + "1*" for n in range(np.shape(X)[1])})
        return Questions(self.questions) if isinstance(self.questions, Mapping) else self.questions

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "model_")

    def __sklearn_tags__(self) -> Any:
        """Only scikit-learn 1.6 and later ask for these."""
        from sklearn import utils

        return utils.Tags("regressor", utils.TargetTags(required=True, multi_output=True),
                          regressor_tags=utils.RegressorTags(),
                          input_tags=utils.InputTags(one_d_array=True, string=True))

    def __repr__(self) -> str:
        changed = (f"{field.name}={getattr(self, field.name)!r}"
                   for field in dataclasses.fields(self)
                   if getattr(self, field.name) != field.default)
        return f"ContextTree({', '.join(changed)})"

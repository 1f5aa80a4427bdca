"""Outliers: the minimum covariance determinant (MCD), and its use while trees grow."""
from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._call import run
from ._convert import Doubles, Names, array, defaults, joined, unpack_blocks
from ._library import lib


@dataclasses.dataclass(frozen=True)
class Outliers:
    """Outlier removal, for `cluster`. None leaves the library's default."""

    level: int | None = None       # the first that drops anything; the root is 1
    cutoff: float | None = None    # the chi-squared tail probability past which to drop
    support: float | None = None   # the share of a node taken to be sound
    dimensions: int | None = None  # the most principal components to test
    unconfirmed: bool = False      # drop without checking a context against its closest peers
    seed: int | None = None
    trees: Names = None            # to drop from; by default all but durations

    def _struct(self) -> Any:
        return defaults(lib.ctc_outlier_options_init, **{**vars(self), "trees": joined(self.trees)})


@dataclasses.dataclass(frozen=True, eq=False)
class RobustEstimate:
    location: Doubles
    covariance: Doubles
    distances: Doubles          # each point's squared Mahalanobis distance
    support: NDArray[np.bool_]  # whether the estimate rests on each point


def mcd(points: ArrayLike, *, support: float | None = None, starts: int | None = None,
        seed: int | None = None, raw: bool = False) -> RobustEstimate:
    """FAST-MCD of count x dimension points. `support` is the share of them to fit, and `raw` stops
    before reweighting."""
    points = array(points, np.float64, (None, None), "points")
    count, dimension = points.shape
    if count <= dimension:
        raise ValueError(f"{count} points do not outnumber their {dimension} dimensions")
    options = defaults(lib.ctc_mcd_options_init, support=support, starts=starts, seed=seed, raw=raw)
    location, triangle = np.empty(dimension), np.empty(dimension * (dimension + 1) // 2)
    distances, used = np.empty(count), np.empty(count, np.uint8)
    run(lib.ctc_mcd, location, triangle, distances, used, points, count, dimension, options)
    return RobustEstimate(location, unpack_blocks(triangle, dimension, dimension), distances,
                          used.astype(bool))

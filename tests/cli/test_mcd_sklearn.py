"""ctc_mcd against scikit-learn's MinCovDet."""
import ctypes

import numpy as np
import pytest
from sklearn.covariance import MinCovDet


class Options(ctypes.Structure):
    _fields_ = [("size", ctypes.c_uint32), ("starts", ctypes.c_uint32),
                ("support", ctypes.c_double), ("seed", ctypes.c_uint64),
                ("raw", ctypes.c_uint32), ("reserved", ctypes.c_uint32)]


@pytest.fixture
def mcd(build):
    if "-fsanitize" in (build / "flags").read_text():
        pytest.skip("Python cannot load a sanitized library")
    library = ctypes.CDLL(str(build / "libctc.so"))
    library.ctc_mcd.argtypes = [ctypes.c_void_p] * 5 + [ctypes.c_uint32] * 2 + [ctypes.c_void_p] * 2

    def run(points, support=None, raw=False):
        count, dimension = points.shape
        options = Options(ctypes.sizeof(Options), 500, support or 0, 0, raw)
        results = (np.empty(dimension), np.empty(dimension * (dimension + 1) // 2),
                   np.empty(count), np.empty(count, bool))
        assert library.ctc_mcd(*(array.ctypes.data for array in (*results, points)), count,
                               dimension, ctypes.addressof(options), None) == 0
        return results
    return run


def contaminated(count, dimension, share, seed):
    random = np.random.default_rng(seed)
    points = random.normal(size=(count, dimension))
    points[:int(share * count)] += 8 + 3 * random.normal(size=(int(share * count), dimension))
    return points @ (np.eye(dimension) + 0.3 * random.normal(size=(dimension, dimension))) + 5


@pytest.mark.parametrize("count, dimension, support", [
    (30, 2, None), (40, 3, None), (100, 2, 0.75), (200, 5, 0.8), (400, 10, 0.8), (2000, 4, 0.8)])
def test_support_location_and_distances_agree(mcd, count, dimension, support):
    points = contaminated(count, dimension, 0.2, count)
    theirs = MinCovDet(support_fraction=support, random_state=0).fit(points)
    location, covariance, distances, kept = mcd(points, support)
    assert (kept == theirs.support_).all()
    np.testing.assert_allclose(location, theirs.location_, rtol=1e-9)
    np.testing.assert_allclose(covariance, theirs.covariance_[np.tril_indices(dimension)],
                               rtol=1e-9)
    np.testing.assert_allclose(distances, theirs.dist_, rtol=1e-8)
    assert (mcd(points, support, raw=True)[3] == theirs.raw_support_).all()


@pytest.mark.parametrize("count, dimension", [(300, 5), (1500, 8)])
def test_where_both_searches_are_inexact_the_determinant_is_as_small(mcd, count, dimension):
    points = contaminated(count, dimension, 0.1, count)
    theirs = MinCovDet(random_state=0).fit(points)

    def log_det(kept):
        return np.linalg.slogdet(np.cov(points[kept].T))[1]
    assert log_det(mcd(points, raw=True)[3]) <= log_det(theirs.raw_support_) + 0.01
    assert (mcd(points)[3] == theirs.support_).mean() > 0.97

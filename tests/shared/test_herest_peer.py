"""Forward-backward beside the real HERest."""
import numpy as np
import pytest
from herest_pass import both_passes


def test_a_pass_agrees_with_herest(build, herest, sample, tmp_path):
    (ours, *_), theirs = both_passes(build / "ctc", herest, sample, 16, tmp_path)
    assert ours.log_likelihood == pytest.approx(theirs.log_likelihood, abs=0.005)
    assert np.mean(abs(ours.occupancies - theirs.occupancies) > 0.05) < 0.01

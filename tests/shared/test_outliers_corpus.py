"""Outlier removal on the whole corpus, clean and with planted errors."""
import sys
from pathlib import Path

import pytest

sys.path.insert(0, str(Path(__file__).parent.parent / "bench"))
import planted_outliers  # noqa: E402
from speech_files import Tool  # noqa: E402


@pytest.fixture(scope="module")
def results(build, corpus, tmp_path_factory):
    return planted_outliers.experiment(Tool(build / "ctc"), corpus,
                                       tmp_path_factory.mktemp("outliers"), ["--criterion", "mdl"])


def test_planted_errors_are_found_and_do_less_harm(results):
    assert results["planted", True].phones_found >= 0.7
    assert results["planted", True].states_found >= 0.7
    assert results["planted", True].distortion < results["planted", False].distortion


def test_clean_data_is_left_nearly_as_it_is(results):
    assert results["clean", True].frames_dropped <= 0.05
    assert results["clean", True].distortion == pytest.approx(results["clean", False].distortion,
                                                              rel=0.005)

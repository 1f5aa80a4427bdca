"""ctc_mlpg against SPTK's mlpg, which is recursive and treats the edges differently."""
import ctypes
import shutil
import subprocess

import numpy as np
import pytest

FRAMES, DIMENSION, EDGE = 400, 11, 60


def ctc_mlpg(build, windows, means, variances):
    if "-fsanitize" in (build / "flags").read_text():
        pytest.skip("Python cannot load a sanitized library")
    library = ctypes.CDLL(str(build / "libctc.so"))
    schema, made = ctypes.c_void_p(), np.zeros((FRAMES, DIMENSION), "f4")

    def address(array):
        return array.ctypes.data_as(ctypes.c_void_p)

    assert library.ctc_schema_new(ctypes.byref(schema), 1, ctypes.c_double(0.005), None) == 0
    assert library.ctc_schema_add_stream(schema, b"x", 0, DIMENSION, None) == 0
    for window in ([1.0], *windows):
        taps = np.array(window, float)
        assert library.ctc_schema_add_window(schema, 0, address(taps), len(taps), None) == 0
    assert library.ctc_mlpg(address(made), schema, 0, address(means), address(variances), None,
                            ctypes.c_size_t(FRAMES), None) == 0
    library.ctc_schema_free(schema)
    return made


@pytest.mark.skipif(not shutil.which("sptk"), reason="needs SPTK")
@pytest.mark.parametrize("windows", [[[-0.5, 0, 0.5], [1, -2, 1]], [[-0.2, -0.1, 0, 0.1, 0.2]]])
def test_agrees_with_sptk_away_from_the_edges(build, windows):
    random = np.random.default_rng(0)
    size = (FRAMES // 4, DIMENSION * (1 + len(windows)))
    means = random.normal(size=size).astype("f4").repeat(4, 0)
    variances = np.exp(random.normal(size=size)).astype("f4").repeat(4, 0)
    options = [str(word) for window in windows for word in ("-d", *window)]
    result = subprocess.run(["sptk", "mlpg", "-l", str(DIMENSION), "-s", str(EDGE), *options],
                            input=np.hstack([means, variances]).tobytes(), capture_output=True,
                            check=True)
    theirs = np.frombuffer(result.stdout, "f4").reshape(FRAMES, DIMENSION)
    ours = ctc_mlpg(build, windows, means.astype(float), variances.astype(float))
    assert np.abs(ours - theirs)[EDGE:-EDGE].max() < 1e-5

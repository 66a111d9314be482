import os
import subprocess
import sys

import pytest
from llvmlite.binding import get_host_cpu_features

PROGRAM = """
import numba, numpy as np
from geonb.kernels.lanes import interpolate, load, store

@numba.njit
def read(trace, positions, out):
    for row in range(len(out)):
        store(out, row, 0, interpolate(trace, 0, 0, load(positions, row, 0)))

rng = np.random.default_rng(0)
trace = rng.normal(size=(1, 200)).astype("f4")
positions = (rng.uniform(0, 99, (50, 1)) + rng.uniform(0, 1, (50, 16)).cumsum(axis=1)).astype("f4")
positions[0] = np.arange(3, 19) - 1e-5 * (np.arange(16) == 0)
out = np.empty_like(positions)
read(trace, positions, out)
np.testing.assert_allclose(out, np.interp(positions, np.arange(200), trace[0]), atol=1e-4)
"""


@pytest.mark.parametrize("features", ["", "+avx2"])
def test_processors_with_narrower_vectors_interpolate_as_numpy_does(features):
    if features not in get_host_cpu_features().flatten():
        pytest.skip("this processor has no AVX2")
    settings = {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": features}
    subprocess.run([sys.executable, "-c", PROGRAM], env=os.environ | settings, check=True)

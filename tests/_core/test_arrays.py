import numpy as np
import pytest

from geonb._core.arrays import as_floats, interpolated, laplacian_eigenvalues
from geonb._core.errors import InputError


@pytest.mark.parametrize("axis", [0, 1, 2])
def test_interpolation_is_numpys_along_any_axis(axis):
    values = np.random.default_rng(0).normal(size=(4, 1, 5)).astype(np.float32)
    positions, known = np.linspace(-1, 6, 23), np.arange(values.shape[axis])
    expected = np.apply_along_axis(lambda row: np.interp(positions, known, row), axis, values)
    found = interpolated(values, positions, axis)
    assert found.dtype == np.float32
    np.testing.assert_allclose(found, expected, atol=1e-6)


def test_laplacian_eigenvalues_are_those_of_the_matrix():
    difference = np.diff(np.eye(6), axis=0)
    expected = np.linalg.eigvalsh(difference.T @ difference)
    np.testing.assert_allclose(laplacian_eigenvalues(6), expected, atol=1e-12)


def test_text_among_numbers_is_refused_briefly():
    with pytest.raises(InputError, match=r"times must be numbers, in s, but is \['a', .{,40}\]\.$"):
        as_floats(["a"] * 1000, "times", "numbers, in s")

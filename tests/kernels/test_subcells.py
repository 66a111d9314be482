import numpy as np
import pytest

from geonb.kernels.potential_fields.subcells import restrict_subcells


def interpolation(count, shares):
    matrix = np.zeros((3 * count, count))
    for subcell, side in np.ndindex(3 * count, 3):
        matrix[subcell, np.clip(subcell // 3 + side - 1, 0, count - 1)] += shares[subcell % 3, side]
    return matrix


@pytest.mark.parametrize(
    ("rows", "columns", "profile"), [(1, 7, True), (1, 1, False), (2, 5, False), (9, 20, False)]
)
def test_restriction_is_the_product_with_the_dense_interpolation(rows, columns, profile):
    rng = np.random.default_rng(columns)
    shares = rng.random((3, 3), np.float32)
    down, across = np.eye(1) if profile else interpolation(rows, shares), interpolation(columns, shares)
    fine = rng.random((4, len(down), len(across)), np.float32)
    factor, coarse = rng.random(fine.shape[1:], np.float32), np.empty((4, rows, columns), np.float32)
    restrict_subcells(fine, factor, shares, coarse)
    np.testing.assert_allclose(coarse, down.T @ (fine * factor) @ across, rtol=1e-5)

import pytest

from benchmarks import earths


@pytest.fixture(scope="session")
def line():
    """A faulted line at S/N 5 dB, whose wavelet is rotated by 60°."""
    return earths.acoustic(earths.layered((160,), 400, seed=41), phase=60, seed=41)


@pytest.fixture(scope="session")
def cube():
    return earths.acoustic(earths.layered((21, 17), 200, seed=42), seed=42)

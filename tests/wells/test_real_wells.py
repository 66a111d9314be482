"""Public wells, from their files and with default settings."""

import pytest

from benchmarks import public
from geonb import DataWarning, wells


def test_penobscot_ties_well_above_chance_wherever_it_has_density(public_data):
    tie = wells.tie(**public.penobscot(public_data)).squeeze("well")
    assert tie.correlation >= max(0.75, tie.chance + 0.15)
    assert (float(tie.window_top), float(tie.window_base)) == pytest.approx((0.97, 2.84), abs=0.03)


@pytest.mark.parametrize(
    "change",
    [
        lambda shots: {},
        lambda shots: {"deviation": None, "datum": 20.8},
        lambda shots: {"checkshots": shots[::200]},
        lambda shots: {"window": (2.48, 2.98)},
    ],
    ids=["as read", "taken as vertical", "sparse checkshots", "published window"],
)
def test_torosa_ties_however_it_is_given(public_data, change):
    case = public.torosa(public_data)
    tie = wells.tie(**case | change(case["checkshots"]))
    assert tie.correlation >= 0.88
    assert tie["shift"].item() == pytest.approx(0.010, abs=0.002)


@pytest.mark.parametrize("stack", ["near", "mid"])
def test_boreas_ties_the_near_and_mid_cubes(public_data, stack):
    assert wells.tie(**public.boreas(stack, public_data)).correlation >= 0.65


@pytest.mark.parametrize(
    "read", [public.f3, lambda folder: public.boreas("far", folder)], ids=["F02-1", "far"]
)
def test_a_tie_at_chance_is_reported_as_failed(public_data, read):
    with pytest.warns(DataWarning, match="does not tie"):
        assert not wells.tie(**read(public_data)).tied

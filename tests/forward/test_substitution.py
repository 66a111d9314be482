"""Fluids against measured values, and substitution against Gassmann's equation in its usual form."""

import numpy as np
import pytest
import xarray as xr

from geonb import DataWarning, InputError, forward

WATER, GAS = forward.Fluid(2.8e9, 1030.0), forward.Fluid(0.05e9, 150.0)
MD = 2000 + np.arange(40.0)


def sand(fluid, porosity=0.25, dry=8e9, shear=7e9, mineral=36.6e9):
    bulk = dry + (1 - dry / mineral) ** 2 / (
        porosity / fluid.modulus + (1 - porosity) / mineral - dry / mineral**2
    )
    density = 2650 * (1 - porosity) + porosity * fluid.density
    logs = {
        "vp": ((bulk + 4 / 3 * shear) / density) ** 0.5,
        "vs": (shear / density) ** 0.5,
        "density": density,
    }
    well = xr.Dataset({name: ("md", np.full(MD.size, value)) for name, value in logs.items()}, {"md": MD})
    return well.assign(gamma_ray=("md", np.where(MD < 2030, 20.0, 120.0)))


def test_fluids_have_their_measured_properties():
    water, sea = forward.brine(20, 1e5, 0), forward.brine(20, 1e5, 0.035)
    assert (water.density, (water.modulus / water.density) ** 0.5) == pytest.approx((998.2, 1482.3), rel=2e-3)
    assert (sea.density, (sea.modulus / sea.density) ** 0.5) == pytest.approx((1024.8, 1521.5), rel=5e-3)
    # Methane is nearly ideal at 1 MPa.
    assert forward.gas(77, 1e6, 0.554).density == pytest.approx(1e6 * 0.01604 / (8.314 * 350.15), rel=0.03)
    assert forward.oil(15.6, 1e5, 32, 0).density == pytest.approx(141.5 / 163.5 * 999, rel=0.01)
    gas, live, dead = forward.gas(80, 3e7), forward.oil(80, 3e7), forward.oil(80, 3e7, gas_ratio=0)
    assert 0 < gas.modulus < live.modulus < dead.modulus < forward.brine(80, 3e7).modulus


def test_gas_in_place_of_brine_is_the_same_frame_filled_with_gas_and_shale_is_left_alone():
    wet = sand(WATER)
    result = forward.substitute_fluid(wet, GAS, saturation=1, initial=WATER, initial_saturation=1)
    assert result.porosity[:30].values == pytest.approx(0.25)
    assert result.substituted.values.tolist() == [True] * 30 + [False] * 10
    for name in ("vp", "vs", "density"):
        assert result[name][:30].values == pytest.approx(sand(GAS)[name][:30].values)
        assert (result[name][30:] == wet[name][30:]).all()


def test_a_little_gas_does_most_of_the_slowing_and_brine_undoes_it():
    wet = sand(WATER)
    fizz, full = (forward.substitute_fluid(wet, saturation=s, between=(2000, 2010)) for s in (0.1, 0.8))
    assert wet.vp[0] - fizz.vp[0] > 0.8 * (wet.vp[0] - full.vp[0]) > 100
    assert full.substituted.sum() == 11
    back = forward.substitute_fluid(full, "brine", initial="gas", between=(2000, 2010))
    assert back.vp.values == pytest.approx(wet.vp.values)


def test_rock_softer_than_a_suspension_is_flagged_and_keeps_its_logs():
    well = sand(WATER)
    well["vp"][3] = 2400
    with pytest.warns(DataWarning, match="1 of 30"):
        result = forward.substitute_fluid(well)
    assert np.flatnonzero(result.unphysical).tolist() == [3]
    assert result.vp[3] == 2400


@pytest.mark.parametrize(
    "bad",
    [
        {"to": "steam"},
        {"saturation": 80},
        {"porosity": "PHIE"},
        {"mineral_modulus": 37},
        {"to": forward.Fluid(0.05, 0.15)},
    ],
)
def test_wrong_names_and_units_are_refused(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        forward.substitute_fluid(sand(WATER), **bad)

import numpy as np
import pytest
from scipy.signal import hilbert

import geonb
from geonb.synthetic import line
from geonb.synthetic.field import field_from

TWT = 0.004 * np.arange(400)


@pytest.fixture
def short(small_recipe):
    small_recipe["line"] |= {"cdps": {"first": 101, "count": 41}, "samples": 360, "aperture": 600.0}
    small_recipe["line"] |= {"offsets": {"first": 0.0, "step": 200.0, "count": 6}, "base": 1900.0}
    return small_recipe


def uniform(recipe, terms):
    """Gathers over scatterers (column, term, time) in rock of 2000 m/s."""
    recipe["line"] |= {"statics": 0.0, "phase": 0.0}
    ones = np.ones((len(terms), TWT.size))
    below = line.Section(TWT, terms, 2000 * ones, 2000 * ones, ones)
    return line.signal(recipe, below) / recipe["survey"]["gain"]


def test_a_flat_reflector_keeps_its_wavelet_and_avo_along_a_hyperbola(short):
    terms = np.zeros((137, 3, TWT.size))
    terms[:, 0, 250], terms[:, 1, 250] = 0.1, -0.2
    gather, offsets = uniform(short, terms)[20], 200.0 * np.arange(6)
    assert TWT[gather.argmax(axis=1)] == pytest.approx(np.hypot(1, offsets / 2000), abs=0.003)
    expected = 0.1 - 0.2 * np.arctan(offsets / 2000) ** 2
    assert np.abs(hilbert(gather)).max(axis=1) == pytest.approx(expected, rel=0.08)
    assert np.angle(hilbert(gather[0])[250], deg=True) == pytest.approx(0, abs=8)


def test_a_point_diffracts_along_the_double_square_root(short):
    terms = np.zeros((137, 3, TWT.size))
    terms[48 + 10, 0, 200] = 1
    times = TWT[np.abs(hilbert(uniform(short, terms))).argmax(axis=-1)]
    away, half = 12.5 * (np.arange(25)[:, None] - 10), 100.0 * np.arange(6)
    exact = (np.hypot(800, away - half) + np.hypot(800, away + half)) / 2000
    assert times[:25] == pytest.approx(exact, abs=0.003)


def test_rays_are_nearer_snells_law_than_a_hyperbola_is():
    velocity, slowness = np.array([1600.0, 3000.0]), 1.8e-4
    cosine = np.sqrt(1 - (slowness * velocity) ** 2)
    distance, exact = (0.3 * slowness * velocity**2 / cosine).sum(), (0.3 / cosine).sum()
    second, fourth = np.mean(velocity**2), np.mean(velocity**4)
    values = (3000.0, np.sqrt(second), fourth / second**2)
    below = line.Section(np.array([1.2]), None, *(np.array([[value]]) for value in values))
    time, angle = line.rays(below, 0, np.array([[distance]]))
    assert abs(time.item() - exact) < 0.2 * abs(np.hypot(0.6, distance / np.sqrt(second)) - exact)
    assert np.sin(angle.item()) == pytest.approx(slowness * 3000, rel=0.01)


def test_the_line_is_written_when_asked_for_and_lies_on_the_cube(short, tmp_path):
    field = field_from(short, tmp_path)
    assert not list(field.folder.glob("line*"))
    gathers = geonb.read_segy(field.gathers)
    assert dict(gathers.sizes) == {"cdp": 41, "offset": 6, "twt": 360}
    assert 0 < (gathers.fillna(0) == 0).all("twt").mean() < 0.08
    assert np.hypot(gathers.easting.diff("cdp"), gathers.northing.diff("cdp")).values == pytest.approx(
        12.5, abs=0.02
    )


def test_the_true_velocity_is_the_rms_of_the_cubes_own_rock(truth):
    rms = geonb.synthetic.demo_line_velocity()
    assert rms.sel(twt=0.1).values == pytest.approx(1480)
    middle = rms.sel(cdp=212)
    trace = truth.sel(iline=1232, xline=3449)
    assert float(middle.easting) == pytest.approx(float(trace.easting), abs=0.1)
    dix = (1.8 * middle.sel(twt=1.8) ** 2 - 0.9 * middle.sel(twt=0.9) ** 2) / 0.9
    near = truth.vp.sel(iline=1232, xline=slice(3441, 3457), twt=slice(0.9, 1.8))
    assert float(dix) ** 0.5 == pytest.approx(float((near**2).mean()) ** 0.5, rel=0.015)

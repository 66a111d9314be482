import numpy as np
import pytest
from pylops.avo.avo import zoeppritz_pp

from geonb import InputError
from geonb.forward import zoeppritz


def random_layers(seed, shape):
    rng = np.random.default_rng(seed)
    vp = rng.uniform(1600, 6000, shape)
    return vp, vp / rng.uniform(1.5, 3.5, shape), rng.uniform(1800, 2900, shape)


def boundary_conditions(vp, vs, density, angle):
    """Zoeppritz' four equations, solved as they stand; evanescent waves decay for exp(+iωt)."""
    p = np.sin(np.radians(angle)) / vp[0]
    (sp1, sp2), (ss1, ss2) = p * vp, p * vs
    cp1, cp2, cs1, cs2 = np.conj(np.emath.sqrt(1 - np.array([sp1, sp2, ss1, ss2]) ** 2))
    (zp1, zp2), (zs1, zs2) = density * vp, density * vs
    matrix = [
        [-sp1, -cs1, sp2, cs2],
        [cp1, -ss1, cp2, -ss2],
        [2 * zs1 * ss1 * cp1, zs1 * (1 - 2 * ss1**2), 2 * zs2 * ss2 * cp2, zs2 * (1 - 2 * ss2**2)],
        [-zp1 * (1 - 2 * ss1**2), 2 * zs1 * ss1 * cs1, zp2 * (1 - 2 * ss2**2), -2 * zs2 * ss2 * cs2],
    ]
    return np.linalg.solve(matrix, [sp1, cp1, 2 * zs1 * ss1 * cp1, zp1 * (1 - 2 * ss1**2)])[0]


@pytest.mark.parametrize("seed", range(20))
def test_matches_pylops_below_the_critical_angle(seed):
    vp, vs, density = random_layers(seed, 2)
    angles = np.linspace(0, 0.99 * np.degrees(np.arcsin(min(vp[0] / vp[1], 1))), 12)
    expected = zoeppritz_pp(vp[0], vs[0], density[0], vp[1], vs[1], density[1], angles)
    np.testing.assert_allclose(zoeppritz(vp, vs, density, angles)[:, 0], expected, atol=1e-10)


@pytest.mark.parametrize("seed", range(20))
def test_meets_the_boundary_conditions_past_critical_too(seed):
    vp, vs, density = (np.sort(layer) for layer in random_layers(seed, 2))
    angles = np.linspace(0, 89, 30)
    found = zoeppritz(vp, vs, density, angles)[:, 0]
    np.testing.assert_allclose(found, [boundary_conditions(vp, vs, density, a) for a in angles], atol=1e-10)
    assert abs(found[-1].imag) > 0


def test_normal_incidence_is_the_impedance_contrast():
    vp, vs, density = random_layers(0, (3, 4, 50))
    z = vp * density
    np.testing.assert_allclose(zoeppritz(vp, vs, density, 0), np.diff(z) / (z[..., 1:] + z[..., :-1]))


def test_angles_come_just_before_the_interfaces():
    vp, vs, density = random_layers(0, (3, 4, 50))
    found = zoeppritz(vp, vs, density, [10, 20])
    assert found.shape == (3, 4, 2, 49)
    np.testing.assert_array_equal(found[1, 2, 1], zoeppritz(vp[1, 2], vs[1, 2], density[1, 2], 20))


def test_two_fluids_follow_rayleigh_and_reflect_everything_past_critical():
    found = zoeppritz([1500, 2000], 0, [1000, 1500], [30, 70])[:, 0]
    upper, lower = 1500 * 1000 / np.cos(np.radians(30)), 2000 * 1500 / np.sqrt(1 - (2000 / 3000) ** 2)
    assert found[0] == pytest.approx((lower - upper) / (lower + upper))
    assert abs(found[1]) == pytest.approx(1)


def test_sea_floor_is_the_limit_of_a_solid_without_rigidity():
    vp, density = np.array([1480, 2400]), np.array([1030, 2100])
    expected = boundary_conditions(vp, np.array([1e-5, 900]), density, 25)
    assert zoeppritz(vp, [0, 900], density, 25)[0] == pytest.approx(expected, abs=1e-6)


def test_a_gap_spoils_only_its_own_two_interfaces():
    vp, vs, density = random_layers(0, 6)
    vs[2] = np.nan
    assert np.isnan(zoeppritz(vp, vs, density, 15)).tolist() == [False, True, True, False, False]


@pytest.mark.parametrize(
    ("vp", "vs", "angle", "cause"),
    [
        ([2000, 3000], [1000, 1500], 90, "degrees"),
        ([2000, 3000], [1000, 1500], [], "degrees"),
        ([2000, 3000], [1000, 1500], "far", "number"),
        ([2000, -999.25], [1000, 1500], 10, "null"),
        ([1000, 1500], [2000, 3000], 10, "order"),
        ([2000, 3000], [1000, 1500, 1600], 10, "shapes"),
        (2000, 1000, 10, "two layers"),
    ],
)
def test_bad_input_is_refused_with_its_cause(vp, vs, angle, cause):
    with pytest.raises(InputError, match=cause):
        zoeppritz(vp, vs, 2300, angle)

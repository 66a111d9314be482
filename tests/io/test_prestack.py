import numpy as np
import pytest
import segyio
import xarray as xr
from segyio import TraceField as Field

import geonb
from benchmarks.gathers import east_texas
from geonb import imaging


def write_shots(
    path, *, azimuth=30.0, jitter=0.0, offsets=True, cdp=False, shuffle=True, sideways=0.0, seed=0
):
    """Split-spread shots every 50 m into receivers every 25 m. A trace holds its midpoint and its offset."""
    rng = np.random.default_rng(seed)
    rows = [
        (shot, channel) for shot in range(12) for channel in range(-10, 11) if channel and rng.random() > 0.1
    ]
    rows = [rows[at] for at in rng.permutation(len(rows))] if shuffle else rows
    direction, errors = np.exp(1j * np.radians(azimuth)), rng.normal(0, jitter, 200)
    spec = segyio.spec()
    spec.format, spec.samples, spec.tracecount = 5, 4.0 * np.arange(8), len(rows)
    with segyio.create(str(path), spec) as file:
        for at, (shot, channel) in enumerate(rows):
            station = 2 * shot + channel
            source = 5e5 + 6e6j + direction * (50 * shot + 1j * sideways * (shot % 4))
            receiver = 5e5 + 6e6j + direction * (25 * station + errors[station])
            file.trace[at] = np.array([4 * shot + channel, 25 * channel] * 4, np.float32)
            file.header[at] = {
                Field.FieldRecord: shot + 1,
                Field.TraceNumber: channel + 11,
                Field.CDP: cdp and 100 + 4 * shot + channel,
                Field.offset: offsets and round(25 * channel + errors[station]),
                Field.SourceGroupScalar: -100,
                Field.SourceX: round(100 * source.real),
                Field.SourceY: round(100 * source.imag),
                Field.GroupX: round(100 * receiver.real),
                Field.GroupY: round(100 * receiver.imag),
            }
    return len(rows)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"shuffle": False},
        {"shuffle": False, "offsets": False},
        {"cdp": True},
        {"cdp": True, "offsets": False},
        {"offsets": False, "azimuth": 90},
        {"jitter": 2.0, "azimuth": -70},
    ],
    ids=str,
)
def test_shot_records_in_any_order_are_sorted_to_their_midpoints(tmp_path, options):
    count = write_shots(tmp_path / "shots.sgy", **options)
    gathers = geonb.read_segy(tmp_path / "shots.sgy")
    assert gathers.dims == ("cdp", "offset", "twt")
    midpoints, offsets = gathers[..., 0], gathers[..., 1]
    assert midpoints.count() == count
    assert np.nanstd(midpoints - gathers["cdp"]) == 0
    assert abs(offsets - gathers["offset"]).max() <= 4 * options.get("jitter", 0)
    assert imaging.midpoint_spacing(gathers) == pytest.approx(12.5, rel=0.01)


def test_unbinned_shots_over_an_area_are_refused(tmp_path):
    write_shots(tmp_path / "area.sgy", sideways=300)
    with pytest.raises(geonb.InputError, match="do not follow one line"):
        geonb.read_segy(tmp_path / "area.sgy")


def test_corrected_gathers_of_varying_fold_are_written_without_their_padding(tmp_path):
    count = write_shots(tmp_path / "shots.sgy", jitter=2.0)
    gathers = geonb.read_segy(tmp_path / "shots.sgy")
    geonb.write_segy(gathers.fillna(0), tmp_path / "out.sgy")
    with segyio.open(tmp_path / "out.sgy", ignore_geometry=True) as file:
        assert file.tracecount == count
    back = geonb.read_segy(tmp_path / "out.sgy")
    np.testing.assert_array_equal(back, gathers)
    np.testing.assert_array_equal(back["offset"], gathers["offset"])


def test_a_velocity_field_survives_segy(tmp_path):
    coords = {"cdp": [10, 20, 30], "twt": 0.004 * np.arange(5)}
    field = xr.DataArray(
        1500.0 + np.arange(15).reshape(3, 5), coords, name="velocity", attrs={"units": "m/s"}
    )
    geonb.write_segy(field, tmp_path / "velocity.sgy")
    np.testing.assert_allclose(imaging.as_velocity(geonb.read_segy(tmp_path / "velocity.sgy"), field), field)


def test_binning_east_texas_gives_the_crews_own_gathers(tmp_path, public_data):
    numbered = geonb.read_segy(east_texas(tmp_path / "numbered.sgy", public_data))
    binned = geonb.read_segy(east_texas(tmp_path / "raw.sgy", public_data, cdp_numbers=False))
    assert numbered.sizes["cdp"] == 65
    np.testing.assert_array_equal(binned, numbered)
    assert imaging.midpoint_spacing(binned) == pytest.approx(110 * 0.3048)

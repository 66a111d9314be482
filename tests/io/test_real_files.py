"""Public data, against segyio, lasio, and what the files' owners say of them."""

import contextlib
import csv
import warnings

import lasio
import numpy as np
import pytest
import segyio

from geonb import DataWarning, InputError, read_las, read_segy, read_table, write_segy
from geonb.io import read_seismic, well_from_table


@pytest.mark.parametrize(
    ("name", "sizes"),
    [
        ("penobscot/penobscot_xl1155.sgy", {"cdp": 601, "twt": 1501}),
        ("poseidon/NS2990-2200_3000-2210.sgy", {"iline": 11, "xline": 11, "twt": 1501}),
        ("poseidon/Torosa1_seismic_alongwell_0_0.sgy", {"cdp": 1, "twt": 750}),
        ("volve/volve10r12-full-twt-arb.sgy", {"cdp": 225, "twt": 850}),
        ("usgs/31_81_PR.SGY", {"cdp": 534, "twt": 1501}),
    ],
)
def test_seismic_and_its_export_match_segyio(public_data, tmp_path, name, sizes):
    data = read_segy(public_data / name)
    assert data.sizes == sizes
    write_segy(data, tmp_path / "export.sgy")
    with (
        segyio.open(public_data / name, ignore_geometry=True) as source,
        segyio.open(tmp_path / "export.sgy") as export,
    ):
        np.testing.assert_array_equal(export.trace.raw[:], source.trace.raw[:])
        np.testing.assert_array_equal(export.samples, source.samples)
        for byte in (189, 193) if "iline" in data.coords else ():
            np.testing.assert_array_equal(export.attributes(byte)[:], source.attributes(byte)[:])


def test_penobscot(public_data):
    line = read_segy(public_data / "penobscot/penobscot_xl1155.sgy")
    assert (line.iline[0], line.iline[-1], set(line.xline.values), line.easting[0]) == (
        1000,
        1600,
        {1155},
        735416.5,
    )
    well = read_las(public_data / "penobscot/L-30.las")
    assert (well.kb_elevation, well.ground_elevation) == pytest.approx((99 * 0.3048, -451 * 0.3048))
    assert "easting" not in well.attrs
    assert read_table(public_data / "penobscot/tops.txt", kind="tops").iloc[0].tolist() == [
        867.156,
        867.156,
        837.256,
        "Wyandot",
    ]


def test_other_uses_of_the_coordinate_bytes_give_no_positions(public_data):
    assert set(read_segy(public_data / "usgs/31_81_PR.SGY").coords) == {"cdp", "twt"}


@pytest.mark.parametrize(
    ("name", "sonic", "metres", "density", "scale"),
    [
        ("penobscot/L-30.las", "DT", 0.3048, "RHOB", 1000),
        ("poseidon/Boreas1Decim.las", "DTCO", 0.3048, "RHOB", 1000),
        ("poseidon/Torosa1Decim.LAS", "BATC", 0.3048, "RHOZ", 1000),
        ("f3/F02-1_logs.las", "DT", 1, "RHOB", 1),
        ("costa/HW-10.las", "DT", 0.3048, "RHOB", 1000),
    ],
)
def test_logs_match_lasio(public_data, name, sonic, metres, density, scale):
    well, peer = read_las(public_data / name), lasio.read(public_data / name)
    np.testing.assert_allclose(well.vp, 1e6 * metres / peer[sonic])
    np.testing.assert_allclose(well.density, scale * peer[density])


def test_poseidon(public_data):
    folder = public_data / "poseidon"
    assert not {"kb_elevation", "easting"} & set(read_las(folder / "Boreas1Decim.las").attrs)
    shots = read_table(folder / "Boreas1_vel.txt", kind="checkshots")
    np.testing.assert_allclose(shots[:2], [[507.1, 486.0, 0.6402], [522.3, 501.2, 0.6554]])
    assert read_table(folder / "Torosa1_dev.txt", kind="deviation").iloc[-1].tolist() == [
        4671.9,
        13.97,
        313.85,
    ]
    calibrated = folder / "Torosa1_TZV_DEPTH_CS_CALIBRATED_LOGS.LAS"
    well = read_las(calibrated)
    assert (well.TIME.units, well.vp.mnemonic) == ("MS", "DT")
    assert read_table(calibrated, kind="checkshots").iloc[1].to_dict() == {"md": 20.9424, "twt": 0.0002}


def test_volve(public_data):
    folder = public_data / "volve"
    with pytest.warns(DataWarning, match="angle"):
        assert read_segy(folder / "volve_15_9_19A_gather.sgy").angle.values.tolist() == list(range(41))
    shots = read_table(folder / "volve_checkshot_15_9_19A.txt", kind="checkshots")
    assert "md" not in shots
    assert shots.loc[1, ["tvd", "tvdss", "twt"]].tolist() == pytest.approx([1078.3, 1053.3, 1.1022])
    well = well_from_table(read_table(folder / "15_9-19.csv"), name="15/9-19 A")
    assert [well[name][0] for name in ("vp", "vs", "density")] == pytest.approx(
        [304800 / 76.7292, 304800 / 157.1754, 2460.2]
    )
    assert well.gamma_ray.min() > 0
    core = read_table(folder / "15_9-19A-CORE.csv", kind="core").dropna(subset=["porosity", "permeability"])
    assert (len(core), core.md[0], core.porosity[0], core.permeability[0]) == (557, 3838.6, 0.17, 13.8)
    assert read_table(folder / "well_f12_deviation.asc", kind="deviation").azimuth[2] == 166.21


def test_f3_and_qsi(public_data):
    line = read_seismic(public_data / "f3/export_inline362.ascii", interval=0.004)
    np.testing.assert_array_equal(line, np.loadtxt(public_data / "f3/export_inline362.ascii")[:, 2:])
    assert (line.iline[0], line.xline[0]) == (362, 300)
    assert read_las(public_data / "f3/F02-1_logs.las").easting == 606554
    first = read_table(public_data / "qsi/well_2.txt").iloc[0]
    assert first[["md", "vp", "vs", "density"]].tolist() == pytest.approx([2013.2528, 2294.7, 876.9, 1997.2])


def test_gathers_and_stations(public_data):
    assert read_segy(public_data / "gathers/cdp700.su").sizes == {"cdp": 1, "offset": 24, "twt": 1100}
    assert read_segy(public_data / "gathers/gom_cdp_nmo.su").sizes == {"cdp": 1, "offset": 92, "twt": 1751}
    stations = read_table(public_data / "basins/lost_river_all.csv", kind="stations")
    assert (len(stations), stations.upward[0]) == (10_824, 1622.8)
    assert read_table(public_data / "arab_d/RosettaStone_Arab_D.xlsx", kind="core").porosity.count() == 444


def test_exact_coordinates_of_revision_2_override_the_whole_numbers(public_data):
    cube = read_segy(public_data / "formats/segyio/rotated-small-rev2.sgy")
    assert cube.easting[0].values.tolist() == [2100, 2079, 2058, 2037, 2016]


def readings(folder, kind, reader):
    """Each file of a test set with its expected values. An irregular one may be refused, but not crash."""
    with (folder / "EXPECTED.csv").open(encoding="utf-8") as file:
        cases = [case for case in csv.DictReader(file) if case["kind"] == kind]
    for case in cases:
        with warnings.catch_warnings(action="ignore", category=DataWarning):
            if case["irregular"] == "no":
                yield case, reader(folder / case["file"])
            else:
                with contextlib.suppress(InputError):
                    reader(folder / case["file"])


def test_test_set_of_segyio(public_data):
    found = list(readings(public_data / "formats", "segy", read_segy))
    assert len(found) > 45
    for case, data in found:
        traces, total = data.notnull().any("twt").sum(), np.nansum(abs(data.astype(float)))
        expected = [float(case[key]) for key in ("traces", "samples", "first_sample", "sum_abs")]
        assert [int(traces), data.twt.size, 1000 * float(data.twt[0]), total] == pytest.approx(expected), (
            case["file"]
        )
        np.testing.assert_allclose(np.diff(data.twt), float(case["interval_us"]) / 1e6)
        if "stack" in case["geometry"]:
            sizes = [int(size) for size in case["geometry"].split()[-1].split("x")]
            assert [n for n in data.shape[:-1] if n > 1] == [n for n in sizes if n > 1], case["file"]


def test_test_set_of_lasio(public_data):
    found = list(readings(public_data / "formats", "las", read_las))
    assert len(found) > 70
    for case, well in found:
        metres = {"F": 0.3048, "FT": 0.3048, "FEET": 0.3048, ".1IN": 0.00254}.get(case["depth_unit"], 1)
        ends = sorted(metres * float(case[key]) for key in ("first_depth", "last_depth"))
        assert (well.md.size, len(well.variables)) == (int(case["rows"]), int(case["curves"])), case["file"]
        assert well.md.values[[0, -1]] == pytest.approx(ends), case["file"]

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


@pytest.mark.parametrize("kind", ["segy", "las"])
def test_test_sets_of_segyio_and_lasio(public_data, kind):
    with (public_data / "formats/EXPECTED.csv").open(encoding="utf-8") as file:
        cases = [case for case in csv.DictReader(file) if case["kind"] == kind]
    assert cases
    for case in cases:
        may_refuse = (
            contextlib.suppress(InputError) if case["irregular"] == "yes" else contextlib.nullcontext()
        )
        with may_refuse, warnings.catch_warnings(action="ignore", category=DataWarning):
            data = (read_segy if kind == "segy" else read_las)(public_data / "formats" / case["file"])
            if case["irregular"] == "yes":
                continue
            if kind == "segy":
                found = [
                    data.notnull().any("twt").sum(),
                    data.twt.size,
                    1000 * data.twt[0],
                    np.nansum(abs(data.astype(float))),
                ]
                keys = ["traces", "samples", "first_sample", "sum_abs"]
            else:
                found, keys = [*data.sizes.values(), len(data.variables)], ["rows", "curves"]
            assert list(map(float, found)) == pytest.approx([float(case[key]) for key in keys]), case["file"]

import lasio
import numpy as np
import pandas as pd
import pytest
import xarray as xr

from geonb import DataWarning, InputError, read_las, write_las
from geonb.io import well_from_table


@pytest.fixture
def las(text_file):
    def write(curves, rows, well="", wrap="NO", encoding="utf-8"):
        head = f"~V\nVERS. 2.0 :\nWRAP. {wrap} :\n~W\nNULL. -999.25 :\n{well}\n~C\n"
        return text_file(
            head + "".join(f"{curve} :\n" for curve in curves.split()) + f"~A\n{rows}\n", "a.las", encoding
        )

    return write


def test_date_column_leaves_the_other_curves_aligned(samples):
    well = read_las(samples / "date_column.las")
    np.testing.assert_allclose(well.vp, 304_800 / np.arange(90, 98))
    np.testing.assert_allclose(well.density, np.arange(2200, 2350, 20))
    assert well.DATE[0] == "14.06.2019"


def test_depth_that_steps_back_is_named(samples):
    with pytest.warns(DataWarning, match=r"depth decreases from 1206.5 to 1202.0 \(data rows 4 and 5\)"):
        assert (read_las(samples / "depth_steps_back.las").md.diff("md") > 0).all()


def test_bottom_up_log_in_feet_is_turned_over_into_metres(samples):
    well = read_las(samples / "bottom_up_feet.las")
    assert (well.md[0], well.md.units) == (pytest.approx(1524), "m")
    np.testing.assert_allclose(well.vp, 304_800 / np.arange(97, 89, -1))


@pytest.mark.parametrize(
    ("curve", "value", "name", "expected"),
    [
        ("DT.USEC/FT", 100, "vp", 3048),
        ("AC.µs/m", 250, "vp", 4000),
        ("VP.KM/S", 2.5, "vp", 2500),
        ("dtsm.[us/f]", 200, "vs", 1524),
        ("ZDEN.G/C3", 2.3, "density", 2300),
        ("RHOB.kg/m³", 2300, "density", 2300),
        ("TNPH.%", 25, "neutron_porosity", 0.25),
        ("GR_EDTC.GAPI", 60, "gamma_ray", 60),
        ("HCAL.MM", 216, "caliper", 0.216),
        ("AI.(m/s)*(g/cc)", 6000, "impedance", 6e6),
    ],
)
def test_curves_take_standard_names_and_units(las, curve, value, name, expected):
    well = read_las(las(f"DEPT.M {curve}", f"1 {value}"))
    assert well[name].item() == pytest.approx(expected)
    assert well[name].mnemonic == curve.partition(".")[0]


@pytest.mark.parametrize(
    ("rows", "wrap"),
    [
        ("1,5 100,0 -999,25\n2,0 -999,25 2,5", "NO"),
        ("1.5\n100 -999.25\n2.0\n-999.25\n2.5", "YES"),
        ("1.5\n100 -999.25\n2.0\n-999.25 2.5", "NO"),
        ("DEPT DT RHOB\n1.5 100 -999.25\n2.0 -999.25 2.5\nEnd of file", "NO"),
        ("1.5,100,\n2.0,,2.5", "NO"),
        ("1.5\t100\tNaN\n# remark\n2.0\t-9999\t2.5", "NO"),
        ("1.5 100.0-999.25\n2.0 0 2.5", "NO"),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-be"])
def test_layouts_and_null_markers_give_one_well(las, rows, wrap, encoding):
    well = read_las(las("DEPT.M DT.US/F RHOB.G/CC", rows, wrap=wrap, encoding=encoding))
    np.testing.assert_allclose([well.md, well.vp, well.density], [[1.5, 2], [3048, np.nan], [np.nan, 2500]])


@pytest.mark.parametrize(
    "line",
    [
        "DT . US/M :",
        "DT.us / m :",
        "DT. : Sonic (us/m)",
        "DT.1.US/M :",
        "DT.microseconds/metre :",
        "DT.us.m-1 :",
    ],
)
def test_unit_is_found_on_a_line_that_strays_from_the_standard(text_file, line):
    assert read_las(text_file(f"~V\n~C\nDEPT.M :\n{line}\n~A\n1 200\n")).vp.item() == pytest.approx(5000)


@pytest.mark.parametrize(("declared", "cell"), [("NONE!", "NONE!"), ("-999.2", "-999.200012"), ("0", "0")])
def test_any_declared_null_is_absent(text_file, declared, cell):
    well = read_las(text_file(f"~W\nNULL. {declared} :\n~C\nDEPT.M :\nFOO. :\n~A\n0 5\n1 {cell}\n"))
    np.testing.assert_array_equal([well.md, well.FOO], [[0, 1], [5, np.nan]])


def test_depth_need_not_come_first(las):
    assert read_las(las("INDEX. DEPTH.FT", "1 1000\n2 2000")).md.values.tolist() == [304.8, 609.6]


def test_unquoted_text_keeps_its_spaces(las):
    well = read_las(las("DEPT.M ZONE. GR.API", "1 Upper Sand 2 50\n2 Shale 90"))
    assert (well.ZONE.values.tolist(), well.gamma_ray.values.tolist()) == (
        ["Upper Sand 2", "Shale"],
        [50, 90],
    )


def test_wrapped_row_that_lacks_a_value_is_refused_rather_than_shifted(las):
    with pytest.raises(InputError, match="wrapped row at line 13 lacks values"):
        read_las(las("DEPT.M A. B. C.", "10\n1 2\n11\n1 2 3\n12\n1 2 3", wrap="YES"))


@pytest.mark.parametrize(
    ("data", "cause"),
    [("~A\n1 90 50\n2 91 5", "short of STOP 100"), ("~A DEPT GR DT\n1 90 50\n", "order of ~Curve")],
)
def test_file_that_contradicts_its_header_warns(text_file, data, cause):
    with pytest.warns(DataWarning, match=cause):
        read_las(text_file(f"~W\nSTOP.M 100 :\n~C\nDEPT.M :\nDT.US/F :\nGR.API :\n{data}"))


@pytest.mark.parametrize("line", ["WELL. WELL : Smith 1", "WELL. Smith 1 : WELL NAME"])
def test_version_1_2_gives_its_name_on_either_side_of_the_colon(text_file, line):
    assert (
        read_las(text_file(f"~V\nVERS. 1.2 :\n~W\n{line}\n~C\nDEPT.M :\n~A\n1\n")).attrs["name"] == "Smith 1"
    )


def test_measured_curve_wins_unless_the_user_says_otherwise(las):
    path = las("DEPT.M VP.M/S DTC_CS.US/F DT.US/F DT.US/F", "1 1000 50 100 80")
    assert list(read_las(path)) == ["VP", "DTC_CS", "vp", "DT_2"]
    assert read_las(path, curves={"DTC_CS": "vp"}).vp.item() == pytest.approx(6096)


def test_users_table_of_mnemonics_comes_first(las, text_file, monkeypatch):
    monkeypatch.setenv("GEONB_MNEMONICS", str(text_file('[curves]\nvp = ["MYDT"]', "mine.toml")))
    assert read_las(las("DEPT.M DT.US/F MYDT.US/M", "1 100 250")).vp.item() == pytest.approx(4000)


@pytest.mark.parametrize(("curve", "cause"), [("RHOB.", "has no unit"), ("RHOB.KG/M3", "cannot be in KG/M3")])
def test_missing_or_impossible_unit_is_never_silent(las, curve, cause):
    path = las(f"DEPT.M {curve}", "1 2.3")
    with pytest.warns(DataWarning, match=cause):
        assert read_las(path).density.item() == pytest.approx(2300)
    assert read_las(path, units={"RHOB": "g/cc"}).density.item() == pytest.approx(2300)


def test_depth_unit_is_never_invented(las):
    path = las("DEPT. GR.API", "100 50")
    with pytest.raises(InputError, match="unit of depth"):
        read_las(path)
    assert read_las(path, units={"DEPT": "ft"}).md.item() == pytest.approx(30.48)


def test_short_row_is_refused_rather_than_shifted(las):
    with pytest.raises(InputError, match="line 13 has 2 values"):
        read_las(las("DEPT.M DT.US/F GR.API", "1 90 50\n2 50\n3 90 50"))


def test_wellhead_comes_from_header_items(las):
    items = "WELL. 007 :\nEKB.FT 100 :\nEGL. -50.5 :\nXCOORD.M 512000.5 :\nYCOORD.M 6712000 :"
    attrs = read_las(las("DEPT.M", "1", items)).attrs
    assert [attrs[key] for key in ("name", "kb_elevation", "ground_elevation", "easting")] == [
        "007",
        30.48,
        -50.5,
        512000.5,
    ]


@pytest.mark.parametrize("seed", range(10))
def test_export_opens_in_lasio_and_reads_back_equal(tmp_path, seed):
    rng, path = np.random.default_rng(seed), tmp_path / "export.las"
    count = int(rng.integers(1, 40))
    curves = {
        "vp": (1500, 6000),
        "density": (1800, 2900),
        "porosity": (0, 0.3),
        "DT": (50, 150),
        "tiny": (0, 1e-9),
    }
    well = xr.Dataset(
        {
            name: ("md", np.where(rng.random(count) < 0.2, np.nan, rng.uniform(*span, count)))
            for name, span in curves.items()
        },
        {"md": 1000 + np.cumsum(rng.uniform(0.1, 1, count))},
        {
            "name": ["15/9-F-1: A", "Åsgard 1", "0012", "=1+1"][seed % 4],
            "kb_elevation": 25.5,
            "easting": 4e5,
            "northing": 6e6,
        },
    )
    well["DT"].attrs["units"] = "us/ft"
    well["zone"] = ("md", ["Top Sand", *rng.choice(["Chalk", ""], count - 1)])
    write_las(well, path)
    np.testing.assert_allclose(np.asarray(lasio.read(path)["VP"], float), well.vp)
    back = read_las(path)
    xr.testing.assert_allclose(back, well, rtol=1e-10, atol=0)
    assert well.attrs.items() <= back.attrs.items()


def test_table_of_several_wells_gives_the_one_named():
    table = pd.DataFrame({"well": ["A", "B", "B"], "md": [1.0, 3.0, 2.0], "vp": [2000.0, 3000.0, 2500.0]})
    well = well_from_table(table, name="B", kb_elevation=25)
    assert (well.vp.values.tolist(), well.vp.units, well.kb_elevation) == ([2500, 3000], "m/s", 25)
    with pytest.raises(InputError, match="several wells"):
        well_from_table(table)


def test_lasios_header_line_parser_is_as_geonb_expects():
    """`geonb.io.las.sections` alone calls it, and it is no part of lasio's main interface."""
    from lasio.reader import read_header_line

    fields = read_header_line("DT.US/F  60 : Sonic", section_name="Curves")
    expected = {"name": "DT", "unit": "US/F", "value": "60", "descr": "Sonic"}
    assert fields == expected, "lasio.reader.read_header_line gives other fields"
    with pytest.raises(AttributeError):
        read_header_line("no period or colon", section_name="Curves")

import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from geonb import DataWarning, InputError, read_table
from geonb.io import write_table

CHECKSHOTS = {
    "csv": "md,twt\n1000.5,0.8\n1500,1.2\n2000,1.5",
    "semicolons": "Depth [m];TWT [ms]\n1.000,5;800\n1.500,0;1.200\n2.000,0;1.500",
    "thousands": 'MD,TWT (ms)\n"1,000.5",800\n"1,500","1,200"\n"2,000","1,500"',
    "decimal commas": "MD TWT\n1000,5 0,8\n1500,0 1,2\n2000,0 1,5",
    "titles": "Checkshots of 15/9-19\nKB,25\n\nMD,OWT\nm,ms\n1000.5,400\n1500,600\n2000,750\nEnd of report",
    "titles and spaces": "Well 7, run 2\nKB = 25 m\n MD   OWT\n (m)  (s)\n ---- ---\n"
    "1000.5 0.4\n1500 0.6\n2000 0.75\nEOD",
    "long headings": "Measured Depth Two Way Time\n1000.5 800\n1500 1200\n2000 1500",
    "units after spaces": "MD (m) TWT (s)\n1000.5 0.8\n1500 1.2\n2000 1.5",
    "unit suffixes": "md_km,twt_ms,\n1.0005,800,\n1.5,1200,\n2,1500,",
    "all commented": "# Survey: A\n#\tMD\tTWT\tMD\tTWT\n#\t1000.5\t0.8\t1500\t1.2\n#\t2000\t1.5",
    "row commented out": "% MD TWT\n1000.5 0.8\n%1200 9.9\n1500 1.2\n2000 1.5",
    "repeated heading": "MD|TWT\n1000.5|0.8\n1500|1.2\nMD|TWT\n2000|1.5",
    "units in cells": "MD\tTWT\n1000.5 m\t800 ms\n1500 m\t1200 ms\n2000 m\t1500 ms",
    "full width": "MD （m）,TWT （s）\n１０００.５,0.8\n1500,1.2\n2000,1.5",
    "petrel": "# Petrel checkshots\nVERSION 1\nBEGIN HEADER\nMD\nTWT picked\nWell\nEND HEADER\n"
    '1000.5 -800 "A 1"\n1500 -1200 "A 1"\n2000 -1500 "A 1"',
    "lower case": "md\ttwt (ms)\n1000.5\t800\n1500\t1200\n2000\t1500",
    "one-way by title": "Times are one-way\nMD,Time\n1000.5,400\n1500,600\n2000,750",
    "one-way by unit": "Depth,Time\nm,ms OWT\n1000.5,400\n1500,600\n2000,750",
    "heading on two lines": "Measured,One-way\nDepth,Time\nm,ms\n1000.5,400\n1500,600\n2000,750",
    "colons": "MD:TWT\n1000.5:800\n1500:1200\n2000:1500",
    "trailing comments": "MD TWT\n1000.5 800 # first\n1500 1200\n2000 1500 # the last one",
    "more titles than rows": "KB 25 m\nRun 1 A\nShot 2 B\nGun 3 C\nMD TWT\n1000.5 800\n1500 1200\n2000 1500",
    "facts above": "Well,A-1\nX,4569.06\nY,6782.41\nKB,25\nTD,3000\nMeasured Depth,OWT_ms\n"
    "1000.5,400\n1500,600\n2000,750",
    "footers": "MD,TWT\n1000.5,800\n1500,1200\n2000,1500\nTotal,3500\n3 rows exported\nPage 1 of 1",
    "zeros for padding": "Checkshots of well A\0\nMD TWT\n1000.5 800\n1500 1200\n2000 1500\0\0\0",
    "opendtect": '# 1: "MD"\n# 2: "TWT"\n# - - - - -\n1000.5\t0.8\n1500\t1.2\n2000\t1.5',
}
TOPS = {
    "aligned": "Formation      MD      TVD\nTop Sand 2     1200.5  1190\n"
    "Chalk          1300    1290\nBase of Chalk  1400    1390",
    "ragged": "Name MD TVD\nTop Sand 2 1200.5 1190\nChalk 1300 1290\nBase of Chalk 1400 1390",
    "name last": "MD Name\n1200.5 Top Sand 2\n1300 Chalk\n1400 Base of Chalk",
    "tabs to line up": "Zone\t\tMD\nTop Sand 2\t1200.5\nChalk\t\t1300\nBase of Chalk\t1400",
    "tabs": "Top\tDepth\nTop Sand 2\t1200.5\nChalk\t1300\nBase of Chalk\t1400",
    "top is the depth": "Formation,Top (m)\nTop Sand 2,1200.5\nChalk,1300\nBase of Chalk,1400",
    "decimal commas": "Name  MD\nTop Sand 2  1200,5\nChalk  1300,0\nBase of Chalk  1400,0",
}


@pytest.mark.parametrize("form", CHECKSHOTS)
def test_checkshots_in_any_form_are_one_table(text_file, form):
    table = read_table(text_file(CHECKSHOTS[form]), kind="checkshots")
    np.testing.assert_allclose(table[["md", "twt"]], [[1000.5, 0.8], [1500, 1.2], [2000, 1.5]])
    assert table.attrs["units"] == {"md": "m", "twt": "s"}


@pytest.mark.parametrize("form", TOPS)
def test_names_keep_their_spaces(text_file, form):
    table = read_table(text_file(TOPS[form]), kind="tops")
    assert table["name"].tolist() == ["Top Sand 2", "Chalk", "Base of Chalk"]
    assert table["md"].tolist() == [1200.5, 1300, 1400]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32"])
def test_unicode_needs_no_option(text_file, encoding):
    assert read_table(text_file("name,md\r\nRøde,1\r\n", encoding=encoding))["name"][0] == "Røde"


@pytest.mark.parametrize(
    ("encoding", "name"),
    [("cp1252", "Røde"), ("cp1251", "Южная"), ("cp932", "砂岩層"), ("gbk", "沙河街组"), ("cp949", "사암층")],
)
def test_code_page_is_a_stated_guess(text_file, encoding, name):
    with pytest.warns(DataWarning, match="encoding="):
        assert read_table(text_file(f"name,md\n{name},1", encoding=encoding))["name"][0] == name


def test_signs_in_a_code_page_need_no_warning(text_file):
    assert read_table(text_file("MD,INC (°),DT (µs/m)\n1,2,250", encoding="cp1252")).vp[0] == pytest.approx(
        4000
    )


def test_names_that_look_the_same_are_the_same(text_file):
    assert read_table(text_file("name,md\nA\u030asgard\xa0Fm,1"))["name"][0] == "Åsgard Fm"


@pytest.mark.parametrize("heading", ["Depth (mSS)", "Depth (m TVDSS)", "TVD (m MSL)", "Depth [TVDSS]"])
def test_depth_below_sea_level_is_not_taken_for_measured_depth(text_file, heading):
    assert read_table(text_file(f"{heading},TWT\n-1000,800")).iloc[0].to_dict() == {"tvdss": 1000, "twt": 0.8}


def test_petrel_tops_take_their_units_and_null_from_the_header(text_file):
    head = "# Unit in X and Y direction: m\n# Unit in depth: ft\nVERSION 2\nBEGIN HEADER\n"
    names = "X\nY\nZ\nTWT picked\nTWT auto\nMD\nType\nSurface\nWell\nEND HEADER\n"
    row = '456979.06 6782712.41 -900 -999 -1800.5 1000 Horizon "Base Chalk" "A 10"\n'
    top = read_table(text_file(head + names + row), kind="tops").iloc[0]
    assert top[["easting", "tvdss", "md", "twt"]].tolist() == pytest.approx(
        [456979.06, 274.32, 304.8, 1.8005]
    )
    assert (top["name"], top["well"]) == ("Base Chalk", "A 10")


def test_stations_of_a_geosoft_export(text_file):
    text = (
        "/ XYZ EXPORT\n/ X Y Elev(ft) MAG\n/= = = =\nLine 10\n1 2 100 51000.1\n2 2 100 *\nTie 20\n1 3 200 5.5"
    )
    stations = read_table(text_file(text), kind="stations")
    assert list(stations) == ["easting", "northing", "upward", "MAG"]
    np.testing.assert_allclose(stations.T[2:], [[30.48, 30.48, 60.96], [51000.1, np.nan, 5.5]])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("MD,TWT\n1,400\n2,700\nMD,INC\n1,4\n2,7", "line 4 starts a second table"),
        ("Name,MD\nA,1\n#2 Sand,1.5\nC,2", "line 3 was left out as a comment"),
        ("Name,MD\nA,1\nMean,1.5\nC,2", "line 3, 'Mean"),
    ],
)
def test_rows_that_are_left_out_are_named(text_file, text, cause):
    with pytest.warns(DataWarning, match=cause):
        assert read_table(text_file(text)).md.tolist() == [1, 2]


def test_words_that_line_up_by_chance_make_no_column(text_file):
    tops = read_table(text_file("Name MD\nTop A 100\nTop B c 200"))
    assert tops.to_dict("list") == {"name": ["Top A", "Top B c"], "md": [100, 200]}


def test_old_excel_workbook(samples):
    core = read_table(samples / "core.xls", kind="core")
    np.testing.assert_allclose(core[["md", "porosity"]], [[304.8, 0.17], [305.1048, 0.125]])
    assert core["Cut"].tolist() == ["2019-06-14", "2019-06-15"]


def test_blank_cells_of_fixed_width_text_stay_in_their_columns(text_file):
    table = read_table(
        text_file(
            "DEPTH   CPOR   CKHG\n3838.6  17.0   13.8\n3838.9         25.2\n3839.2  10.8\n3839.5  12.8    1.0"
        )
    )
    np.testing.assert_allclose(table.porosity, [0.17, np.nan, 0.108, 0.128])
    np.testing.assert_allclose(table.permeability, [13.8, 25.2, np.nan, 1])


@pytest.mark.parametrize("sign", [1, -1])
def test_tvdss_points_down_even_above_sea_level(text_file, sign):
    rows = "\n".join(f"{md},{sign * (md - 1000)}" for md in (0, 100, 200, 1100))
    assert read_table(text_file(f"MD,TVDSS\n{rows}")).tvdss.tolist() == [-1000, -900, -800, 100]


def test_null_marker_is_told_from_a_depth_that_equals_it(text_file):
    table = read_table(text_file("TVDSS,GR\n-998,50\n-999,-999\n-1000,60"))
    np.testing.assert_array_equal(table, [[998, 50], [999, np.nan], [1000, 60]])


def test_feet_are_taken_from_other_depths_or_the_title(text_file):
    assert read_table(text_file("MD (ft),TVD\n1000,500")).tvd[0] == pytest.approx(152.4)
    assert read_table(text_file("Depths in feet; X in m\nMD,INC\n1000,5")).md[0] == pytest.approx(304.8)
    with pytest.warns(DataWarning, match="feet"):
        assert read_table(text_file("# KB 82 ft\nMD,INC\n1000,5")).md[0] == pytest.approx(304.8)


def test_table_without_a_header_warns_until_its_columns_are_named(samples):
    path = samples / "horizon_header_footer.dat"
    with pytest.warns(DataWarning, match="no header"):
        table = read_table(path, kind="horizon")
    assert table.shape == (20, 5)
    assert table.iloc[-1].tolist() == [213, 59, 512050, 6712075, 1.508]
    assert table.iline.dtype == np.int64
    assert read_table(path, columns=["inline", "xline", "x", "y", "twt (ms)"]).equals(table)


def test_time_of_unstated_kind_warns_until_settled(text_file):
    path = text_file("Depth,Time\n1000,400")
    with pytest.warns(DataWarning, match="two-way"):
        assert read_table(path, kind="checkshots").twt[0] == 0.4
    assert read_table(path, kind="checkshots", columns={"Time": "owt"}).twt[0] == 0.8


def test_text_among_numbers_is_named(text_file):
    with pytest.warns(DataWarning, match="<0.01"):
        table = read_table(text_file("md,porosity,perm\n1,0.1,5\n2,0.02,<0.01\n3,0.2,50"), kind="core")
    np.testing.assert_array_equal(table.permeability, [5, np.nan, 50])


@pytest.mark.parametrize(
    ("text", "kind", "cause"),
    [
        ("md,gr\n1,2", "checkshots", "needs twt"),
        ("1 2 3\n4 5 6", "checkshots", "columns="),
        ("md\ttwt\n1,234\t2", None, "decimal="),
        ("md,twt\n1,2\n3,4,5\n6,7", None, "line 3"),
        ("md twt x\n1 2 3\n44 5\n6 7 8", None, "line 3"),
        ("md,inc\n500,1\n1.100,2", None, "decimal="),
        ("KB 82 ft, water 120 m\nMD,INC\n500,1", None, "feet and metres"),
        pytest.param("md,twt\n" + "1" * 9000 + ",2", None, "line 2 is too long", id="endless number"),
        ("md,twt", None, "no rows"),
        ("md,twt\n1,2", "shots", "not known"),
    ],
)
def test_ambiguous_or_unfit_table_is_refused_with_its_cause(text_file, text, kind, cause):
    with pytest.raises(InputError, match=cause):
        read_table(text_file(text), kind=kind)


def test_workbook_with_title_margin_and_percent_cells(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes only"])
    sheet = book.create_sheet("Core")
    for row in (
        ["Core analysis"],
        [],
        [None, "Depth (ft)", "Porosity (%)"],
        [None, 1000, 0.17],
        [None, 1001, 0.005],
    ):
        sheet.append(row)
    sheet["C4"].number_format = sheet["C5"].number_format = "0.0%"
    book.save(tmp_path / "core.xlsx")
    np.testing.assert_allclose(
        read_table(tmp_path / "core.xlsx", kind="core"), [[304.8, 0.17], [305.1048, 0.005]]
    )


def test_workbook_that_unpacks_too_large_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("geonb.io.tables.sheets.LARGEST_UNPACKED", 1000)
    with zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", " " * 2000)
    with pytest.raises(InputError, match="unpacks"):
        read_table(tmp_path / "big.xlsx")


@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".xlsx"])
@pytest.mark.parametrize("seed", range(8))
def test_export_reads_back_equal(tmp_path, suffix, seed):
    rng = np.random.default_rng(seed)
    count = int(rng.integers(1, 12))
    names = [
        "=1+1",
        "#2 sand",
        'a "b", c; d',
        "<script>",
        "{x}",
        "Røde",
        "007",
        "-",
        "NA",
        "@top",
        "%1",
        "/a b",
    ]
    table = pd.DataFrame(
        {
            "name": rng.choice(names, count),
            "md": rng.uniform(0, 4000, count),
            "porosity": rng.uniform(0, 0.3, count),
        }
    )
    table.loc[1:, "porosity"] = table.porosity[1:].where(rng.random(count - 1) < 0.7)
    write_table(table, tmp_path / f"export{suffix}")
    pd.testing.assert_frame_equal(read_table(tmp_path / f"export{suffix}"), table, rtol=1e-12)


def test_formula_in_a_name_is_exported_as_text(tmp_path):
    table = pd.DataFrame({"md": [-1.5]}, index=pd.Index(["=1+1"], name="well"))
    write_table(table, tmp_path / "a.csv")
    write_table(table, tmp_path / "a.xlsx")
    assert (tmp_path / "a.csv").read_text() == "well,md\n'=1+1,-1.5\n"
    assert openpyxl.load_workbook(tmp_path / "a.xlsx").active["A2"].data_type == "s"

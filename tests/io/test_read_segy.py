import struct

import numpy as np
import pytest
import xarray as xr

from geonb import DataWarning, InputError, read_segy

SUM_OF_SAMPLES = 55779.708
PLACES = [(iline, xline) for iline in (10, 12, 14) for xline in (5, 6, 7, 8)]
IN_ORDER = np.arange(1, 13).reshape(3, 4)


def grid(iline=189, xline=193):
    return [{iline: i, xline: x} for i, x in PLACES]


def test_little_endian_is_detected_and_reported(samples):
    cube = read_segy(samples / "little_endian.sgy")
    assert cube.shape == (4, 5, 40)
    assert float(abs(cube).sum()) == pytest.approx(SUM_OF_SAMPLES)
    assert "little-endian" in cube.attrs["how_read"]


def test_absent_traces_are_nan(samples):
    holes = read_segy(samples / "missing_traces.sgy").isnull().all("twt").to_series()
    assert list(holes[holes].index) == [(210, 55), (210, 56), (212, 57), (213, 59)]


def test_ieee_samples_under_an_ibm_label_warn_and_can_be_overridden(samples):
    with pytest.warns(DataWarning, match="sample_format='ieee'"):
        read_segy(samples / "ieee_labelled_ibm.sgy")
    cube = read_segy(samples / "ieee_labelled_ibm.sgy", sample_format="ieee")
    assert float(abs(cube).sum()) == pytest.approx(SUM_OF_SAMPLES)


def test_truncated_file_is_read_only_on_request(samples):
    with pytest.raises(
        InputError, match=r"part-way through a trace.*19 whole traces.*90 bytes.*partial=True"
    ):
        read_segy(samples / "truncated.sgy")
    with pytest.warns(DataWarning, match="truncated"):
        assert read_segy(samples / "truncated.sgy", partial=True).notnull().any("twt").sum() == 19


def test_conflicting_intervals_are_left_to_the_user(samples):
    with pytest.raises(InputError, match="binary header 1000 us, trace headers 2000 us"):
        read_segy(samples / "interval_conflict.sgy")
    assert read_segy(samples / "interval_conflict.sgy", interval=0.002).twt[1] == 0.002


def test_source_coordinates_stand_in_and_are_scaled(samples):
    cube = read_segy(samples / "scaled_coordinates.sgy")
    assert (cube.easting[0, 0], cube.northing[0, 0]) == (512345.25, 6712345.75)
    assert (cube.easting[-1, -1], cube.northing[-1, -1]) == (512395.25, 6712420.75)


def test_start_time_is_kept(samples):
    assert read_segy(samples / "start_time.sgy").twt[:2].values.tolist() == [1.4, 1.402]


@pytest.mark.parametrize("seed", range(3))
def test_traces_in_any_order_find_their_places(segy_file, seed):
    order = np.random.default_rng(seed).permutation(12)
    cube = read_segy(segy_file([grid()[at] for at in order]))
    np.testing.assert_array_equal(cube[..., 0].values.ravel()[order], np.arange(1, 13))


@pytest.mark.parametrize("places", [(9, 21), (5, 21), (221, 21), (17, 13), (181, 185), (233, 201)])
def test_line_numbers_are_found_in_unusual_bytes(segy_file, places):
    path = segy_file(grid(*places))
    with pytest.warns(
        DataWarning, match=f"inlines from byte {places[0]} and crosslines from byte {places[1]}"
    ):
        cube = read_segy(path)
    np.testing.assert_array_equal(cube[..., 0], IN_ORDER)
    assert "easting" not in cube.coords
    assert read_segy(path, header_bytes={"iline": places[0], "xline": places[1]}).equals(cube)


@pytest.mark.parametrize(
    "text",
    [
        "C 1 INLINE BYTES 21-24, CROSSLINE BYTES 9-12",
        "C 1 BYTES 21-24: INLINE".ljust(80) + "C 2 BYTES 9-12: XLINE",
    ],
)
def test_text_header_settles_which_bytes_hold_the_lines(segy_file, text):
    assert read_segy(segy_file(grid(21, 9), text=text)).iline.values.tolist() == [10, 12, 14]


def test_shots_and_channels_are_not_taken_for_a_cube(segy_file):
    shots = [{9: s, 13: c, 21: 2 * s + c, 37: 100 * c} for s in range(1, 6) for c in range(1, 5)]
    gathers = read_segy(segy_file(shots))
    assert gathers.dims == ("cdp", "offset", "twt")
    assert gathers.notnull().any("twt").sum() == 20


def test_offsets_that_differ_between_gathers_are_a_2d_coordinate(segy_file):
    gathers = read_segy(segy_file([{21: cdp, 37: 100 * k + cdp} for cdp in (1, 2, 3) for k in (2, 1)]))
    assert gathers["offset"].values.tolist() == [[101, 201], [102, 202], [103, 203]]
    assert gathers[..., 0].values.tolist() == [[2, 1], [4, 3], [6, 5]]


def test_repeated_cdp_numbers_lose_no_trace(segy_file):
    line = read_segy(segy_file([{21: cdp} for cdp in (7, 8, 8, 9)]))
    assert line[:, 0].values.tolist() == [1, 2, 3, 4]
    assert line.cdp_number.values.tolist() == [7, 8, 8, 9]


def test_crooked_line_through_a_cube_keeps_its_order(segy_file):
    route = [(50 - k, 10 + k // 2) for k in range(12)]
    line = read_segy(segy_file([{189: i, 193: x} for i, x in route]))
    assert list(zip(line.iline.values, line.xline.values, strict=True)) == route


def test_two_traces_in_one_place_are_named(segy_file):
    with pytest.raises(InputError, match="traces 2 and 13 are both at iline 10, xline 6"):
        read_segy(segy_file([*grid(), {189: 10, 193: 6}]))


def test_vast_empty_grid_is_refused(segy_file):
    scattered = [{189: k // 2 + 1, 193: (k * 37) % 400 + 1} for k in range(400)]
    scattered += [{189: i, 193: x} for i in range(300, 330) for x in range(500, 530)]
    with pytest.raises(InputError, match="nearly all of it empty"):
        read_segy(segy_file(scattered))


def test_dead_traces_of_zeros_are_absent(segy_file):
    line = read_segy(segy_file([{21: 1}, {21: 2, 29: 2}, {21: 3}], words=bytes(32)))
    assert line.isnull().all("twt").values.tolist() == [False, True, False]


def test_unnormalised_ibm_floats_are_exact(segy_file):
    words = struct.pack(
        ">8I", 0x41100000, 0x42010000, 0x46000001, 0xC276A000, 0xC3076A00, 0, 0x80000000, 0x42000000
    )
    trace = read_segy(segy_file([{}], binary={3225: 1}, words=words))
    assert trace[0].values.tolist() == [1, 1, 1, -118.625, -118.625, 0, 0, 0]


@pytest.mark.parametrize(("order", "endian"), [(">", "big"), ("<", "little")])
def test_24_bit_integers_keep_their_sign(segy_file, order, endian):
    values = [0, 1, -1, 2**23 - 1, -(2**23), 256, -256, 65536]
    words = b"".join(value.to_bytes(3, endian, signed=True) for value in values)
    assert read_segy(segy_file([{}], binary={3225: 7}, words=words, order=order))[0].values.tolist() == values


def test_junk_in_the_binary_header_yields_to_the_file_size(segy_file):
    with pytest.warns(DataWarning, match="gives 9 samples a trace, but the file's size fits 8"):
        cube = read_segy(segy_file(grid(), binary={3221: 9, 3505: 77, 3217: 0}))
    np.testing.assert_array_equal(cube[..., 0], IN_ORDER)


@pytest.mark.parametrize(("name", "stored"), [("ieee", ">f4"), ("int32", ">i4"), ("int16", ">i2")])
@pytest.mark.parametrize("code", [0, 6])
def test_wrong_format_code_yields_to_the_file_size(segy_file, name, stored, code):
    trace = np.random.default_rng(0).normal(0, 3000, 300).astype(stored)
    with pytest.warns(DataWarning, match=f"read as {name}"):
        cube = read_segy(segy_file(grid(), binary={3225: code}, words=trace.tobytes(), samples=300))
    np.testing.assert_array_equal(cube[2, 3], trace)


@pytest.mark.parametrize(("before", "after"), [(b"   1SY1.0RECORD".ljust(128), b""), (b"", bytes(1000))])
def test_tape_label_and_padding_are_passed_over(segy_file, before, after):
    path = segy_file(grid())
    path.write_bytes(before + path.read_bytes() + after)
    np.testing.assert_array_equal(read_segy(path)[..., 0], IN_ORDER)


def test_narrow_survey_across_the_grid_is_a_cube(segy_file):
    strip = [{189: i, 193: x} for i in range(1, 11) for x in range(1, 11) if abs(i - x) < 2]
    assert read_segy(segy_file(strip)).shape == (10, 10, 8)


@pytest.mark.parametrize("stray", [10**6, 2 * 10**9])
def test_stray_line_number_is_named(segy_file, stray):
    with pytest.raises(InputError, match=f"trace 13 is at inline {stray}"):
        read_segy(segy_file([*grid(), {189: stray, 193: 6}]))


def test_cube_without_line_numbers_is_not_silently_a_line(segy_file):
    with pytest.warns(DataWarning, match="If it is a cube"):
        read_segy(
            segy_file([{181: 500_000 + 25 * x, 185: 6_000_000 + 25 * i} for i in range(4) for x in range(6)])
        )


def test_offsets_come_from_source_and_receiver_if_byte_37_is_empty(segy_file):
    traces = [
        {21: k, 71: -10, 73: 9000 * k - half, 81: 9000 * k + half}
        for k in (1, 2)
        for half in (500, 1000, 1500)
    ]
    assert read_segy(segy_file(traces))["offset"].values.tolist() == [100, 200, 300]


def test_text_header_gives_the_units_that_the_binary_header_omits(segy_file):
    text = "C 1 Z UNITS: FEET".ljust(80) + "C 2 COORDINATE UNITS: METRES"
    line = read_segy(segy_file([{21: k, 181: 1000 * k, 185: 5000} for k in (1, 2)], text=text))
    assert (line.depth[1], line.easting[0]) == (1.2192, 1000)


@pytest.mark.parametrize(
    ("fields", "text", "cause"),
    [
        ({117: 4}, "", "interval=0.004"),
        ({117: 5}, "DEPTH DOMAIN", "read as 5 m"),
        ({71: 7}, "", "coordinate_scalar="),
        ({}, "VELOCITY MODEL IN DEPTH", "domain="),
        ({}, "XY UNITS: FEET", "length_unit="),
    ],
)
def test_doubtful_header_is_never_silent(segy_file, fields, text, cause):
    headers = [{21: k, 181: 1000 * k, **fields} for k in (1, 2)]
    with pytest.warns(DataWarning, match=cause):
        read_segy(segy_file(headers, binary={3217: 0, 3255: 1}, text=text))


def test_ibm_floats_match_their_definition(segy_file):
    rng = np.random.default_rng(0)
    sign, exponent, fraction = (
        rng.integers(0, 2, 999),
        rng.integers(40, 96, 999),
        rng.integers(2**20, 2**24, 999),
    )
    words = (sign << 31 | exponent << 24 | fraction).astype(">u4").tobytes()
    trace = read_segy(segy_file([{}], binary={3225: 1}, words=words, samples=999))[0]
    np.testing.assert_array_equal(trace, (-1) ** sign * fraction / 2**24 * 16.0 ** (exponent - 64))


def test_depth_data_in_feet_become_metres(segy_file):
    headers = [{21: k, 109: 100, 181: 1000 * k, 185: 5000} for k in (1, 2)]
    line = read_segy(segy_file(headers, binary={3255: 2}, text="C 1 SAMPLE INTERVAL: 4 FT"))
    np.testing.assert_allclose(line.depth[:2], [30.48, 31.6992])
    np.testing.assert_allclose(line.easting, [304.8, 609.6])


def test_arc_seconds_are_not_taken_for_metres(segy_file):
    line = read_segy(segy_file([{21: k, 89: 2, 73: 3600 * k, 77: 180_000} for k in (1, 2)]))
    assert line.longitude.values.tolist() == [1, 2]
    assert "easting" not in line.coords


def test_traces_with_different_delays_share_one_axis(segy_file):
    line = read_segy(segy_file([{21: 1, 109: 100}, {21: 2, 109: 108}]))
    assert line.dropna("twt").twt.values[[0, -1]].tolist() == [0.108, 0.128]


@pytest.mark.parametrize("chunks", ["auto", 2, {"iline": 1}, {"xline": 2, "twt": 7}, (2, 2, -1), {}])
def test_chunked_reading_gives_the_same_cube(samples, chunks):
    lazy = read_segy(samples / "missing_traces.sgy", chunks=chunks)
    assert lazy.chunks
    xr.testing.assert_identical(lazy.compute(), read_segy(samples / "missing_traces.sgy"))


def test_chunked_reading_touches_samples_only_when_asked(segy_file):
    path = segy_file(grid())
    lazy = read_segy(path, chunks=1)
    path.write_bytes(path.read_bytes()[:-4] + struct.pack(">f", 99))
    assert lazy[-1, -1, -1] == 99


@pytest.mark.parametrize(
    "options",
    [
        {"interval": 4},
        {"endian": "pc"},
        {"header_bytes": {"iline": 999}},
        {"header_bytes": {"line": 9}},
        {"chunks": {"x": 1}},
    ],
)
def test_bad_options_are_refused(samples, options):
    with pytest.raises(InputError):
        read_segy(samples / "start_time.sgy", **options)


def test_other_files_are_refused_by_name(samples, tmp_path):
    for path, cause in (
        (tmp_path / "absent.sgy", "does not exist"),
        (tmp_path, "folder"),
        (samples / "date_column.las", "not SEG-Y"),
    ):
        with pytest.raises(InputError, match=cause):
            read_segy(path)

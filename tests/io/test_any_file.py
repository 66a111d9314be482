"""Reading whatever file is named: `read_seismic`, `describe`, and files damaged at random."""

import contextlib
import subprocess
import sys

import numpy as np
import pytest

from geonb import InputError, read_las, read_segy, read_table, save, write_segy
from geonb.io import describe, read_seismic


def test_seismic_is_known_by_content_not_by_name(cube, tmp_path):
    write_segy(cube, tmp_path / "cube.txt")
    save(cube.to_dataset(name="amplitude"), tmp_path / "cube.zarr")
    rows = [[i, x, *cube.sel(iline=i, xline=x).values] for i in cube.iline.values for x in cube.xline.values]
    np.savetxt(tmp_path / "cube.dat", rows)
    for name, options in (
        ("cube.txt", {}),
        ("cube.zarr", {}),
        ("cube.dat", {"interval": 0.004, "start": 1.4}),
    ):
        found = read_seismic(tmp_path / name, **options)
        np.testing.assert_array_equal(found, cube)
        np.testing.assert_allclose(found.twt, cube.twt)
    with pytest.raises(InputError, match="interval="):
        read_seismic(tmp_path / "cube.dat")


def test_result_with_several_volumes_needs_a_choice(cube, tmp_path):
    save(cube.to_dataset(name="a").assign(b=2 * cube), tmp_path / "r.nc")
    with pytest.raises(InputError, match="variable= with one of: a, b"):
        read_seismic(tmp_path / "r.nc")
    assert read_seismic(tmp_path / "r.nc", variable="b").equals(2 * cube)


@pytest.mark.parametrize(
    ("name", "facts"),
    [
        ("missing_traces.sgy", ["210 to 213", "4 absent", "byte 189"]),
        ("depth_steps_back.las", ["KESTREL-7", "vp: DT, in US/F", "depth decreases"]),
        ("survey_ends_at_td.csv", ["4 rows", "inclination: INC"]),
        ("format_1.zarr", ["impedance", "blocky"]),
    ],
)
def test_description_says_what_was_found_and_chosen(samples, name, facts):
    text = describe(samples / name)
    assert [fact for fact in facts if fact not in text] == []


def damaged(raw, rng, alphabet):
    raw = bytearray(raw)
    if rng.random() < 0.25:
        return raw[: rng.integers(len(raw))]
    for _ in range(rng.integers(1, 6)):
        if alphabet:
            at = rng.integers(len(raw))
            raw[at : at + rng.integers(0, 12)] = bytes(
                rng.choice(list(alphabet), rng.integers(0, 4)).tolist()
            )
        else:
            fields = [
                [3216, 3220, 3224, 3254, 3268, 3500, 3504, 3506],
                3600 + 400 * rng.integers(3) + np.array([28, 36, 70, 88, 108, 114, 116, 180, 188, 192]),
            ]
            at = rng.choice(fields[rng.integers(2)]) + rng.integers(2)
            raw[at : at + 2] = bytes(rng.choice([0, 1, 2, 127, 128, 255], 2).tolist())
    return raw


@pytest.mark.filterwarnings("ignore::geonb.DataWarning")
@pytest.mark.parametrize(
    ("name", "reader"),
    [
        ("scaled_coordinates.sgy", read_segy),
        ("date_column.las", read_las),
        ("horizon_header_footer.dat", read_table),
        ("survey_ends_at_td.csv", read_table),
    ],
)
def test_damaged_file_gives_a_result_or_an_input_error(samples, tmp_path, name, reader):
    rng, results = np.random.default_rng(0), 0
    alphabet = b"" if reader is read_segy else b'\n\t ,;.:~#"-e0159A(%\xff'
    for _ in range(150):
        (tmp_path / name).write_bytes(damaged((samples / name).read_bytes(), rng, alphabet))
        with contextlib.suppress(InputError):
            results += len(reader(tmp_path / name)) > 0
    assert 0 < results < 150


def test_importing_the_package_loads_no_reader():
    code = "import sys; from geonb.io import atomic; print({'xarray', 'pandas', 'segyio'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"

import numpy as np
import pytest
import segyio
import xarray as xr

from geonb import DataWarning, InputError, load, read_segy, save
from geonb.io import convert


def made_by_segyio(path, code=1, endian="big"):
    """Sorted by crossline, with a hole, a dead trace, an extended text header and fields that geonb ignores."""
    rng, spec = np.random.default_rng(code), segyio.spec()
    places = [(iline, xline) for xline in range(20, 25) for iline in range(7, 11)][1:]
    spec.format, spec.samples, spec.tracecount = code, 4.0 * np.arange(30), len(places)
    spec.endian, spec.ext_headers = endian, 1
    with segyio.create(path, spec) as file:
        file.text[0], file.text[1] = b"C 1 Our survey".ljust(3200), b"More about it".ljust(3200)
        file.bin.update({segyio.BinField.JobID: 77})
        for at, (iline, xline) in enumerate(places):
            own = dict(zip((41, 137, 233), rng.integers(1, 999, 3).tolist(), strict=True))
            file.header[at] = {189: iline, 193: xline, 115: 30, 117: 4000, 29: 1 + (at == 5), **own}
            file.trace[at] = (rng.uniform(-100, 100, 30) * (at != 5)).astype(file.dtype) + 0
    return path


@pytest.mark.parametrize(
    ("code", "endian", "suffix"),
    [
        (1, "big", ".zarr"),
        (5, "little", ".nc"),
        (3, "big", ".nc"),
        (3, "little", ".zarr"),
        (8, "big", ".zarr"),
    ],
)
def test_segy_comes_back_byte_for_byte(tmp_path, code, endian, suffix):
    source, store = made_by_segyio(tmp_path / "in.sgy", code, endian), tmp_path / f"cube{suffix}"
    convert(source, store, chunks=3)
    xr.testing.assert_identical(load(store), read_segy(source))
    with xr.open_dataset(store) as plain:
        assert list(plain) == ["amplitude"]
    convert(store, tmp_path / "out.sgy", chunks=2)
    assert (tmp_path / "out.sgy").read_bytes() == source.read_bytes()


def test_headers_pass_from_store_to_store_on_a_cluster(tmp_path, cluster):
    names = [made_by_segyio(tmp_path / "in.sgy"), *(tmp_path / name for name in ("a.zarr", "b.nc", "c.sgy"))]
    for at in range(3):
        convert(names[at], names[at + 1], chunks=3)
    assert names[-1].read_bytes() == names[0].read_bytes()


def test_padding_and_traces_that_start_late_come_back(segy_file, tmp_path):
    source = segy_file([{21: 1}, {21: 2, 109: 8}, {21: 3, 109: 4}, {29: 2}])
    source.write_bytes(source.read_bytes()[:-32] + bytes(32))
    convert(source, tmp_path / "a.zarr")
    assert load(tmp_path / "a.zarr").shape == (3, 10)
    convert(tmp_path / "a.zarr", tmp_path / "out.sgy")
    assert (tmp_path / "out.sgy").read_bytes() == source.read_bytes()


def test_samples_that_float32_rounds_are_warned_of(tmp_path):
    with pytest.warns(DataWarning, match="seven digits"):
        convert(made_by_segyio(tmp_path / "in.sgy", 2), tmp_path / "a.zarr")


def test_a_variable_of_a_result_becomes_segy(cube, tmp_path):
    save(xr.Dataset({"a": cube, "b": -cube}), tmp_path / "a.zarr")
    with pytest.raises(InputError, match="a, b"):
        convert(tmp_path / "a.zarr", tmp_path / "b.sgy")
    convert(tmp_path / "a.zarr", tmp_path / "b.sgy", variable="b")
    np.testing.assert_array_equal(segyio.tools.cube(tmp_path / "b.sgy"), -cube)


def test_a_file_too_large_for_memory_is_refused_unless_read_in_chunks(tmp_path, monkeypatch):
    source = made_by_segyio(tmp_path / "in.sgy")
    monkeypatch.setattr("geonb._core.memory.free_memory", lambda: 2000)
    with pytest.raises(InputError, match="chunks"):
        read_segy(source)
    assert read_segy(source, chunks="auto").shape == (4, 5, 30)

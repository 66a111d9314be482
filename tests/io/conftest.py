import struct
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

TWO_BYTE_FIELDS = {29, 71, 89, 109, 115, 117, 215}


@pytest.fixture(scope="session")
def samples():
    """Small invented files, each with a condition that users have reported to other tools."""
    return Path(__file__).parent / "samples"


@pytest.fixture
def text_file(tmp_path):
    def write(text, name="table.txt", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return write


@pytest.fixture
def segy_file(tmp_path):
    """Writes SEG-Y byte by byte, as the standard lays it out. Trace `k` holds the value `k + 1`."""

    def write(headers, *, binary=None, text="", words=None, order=">", samples=8):
        head = bytearray(text.ljust(3200).encode("cp037") + bytes(400))
        for byte, value in {3217: 4000, 3221: samples, 3225: 5, **(binary or {})}.items():
            struct.pack_into(order + "h", head, byte - 1, value)
        for number, fields in enumerate(headers):
            header = bytearray(240)
            for byte, value in {115: samples, 117: 4000, **fields}.items():
                struct.pack_into(order + ("h" if byte in TWO_BYTE_FIELDS else "i"), header, byte - 1, value)
            head += header + (words or np.full(samples, number + 1, order + "f4").tobytes())
        (tmp_path / "made.sgy").write_bytes(head)
        return tmp_path / "made.sgy"

    return write


@pytest.fixture
def cube():
    iline, xline = np.arange(100, 108, 2), np.arange(20, 25)
    return xr.DataArray(
        np.random.default_rng(0).standard_normal((4, 5, 30)).astype(np.float32),
        dims=("iline", "xline", "twt"),
        coords={
            "iline": iline,
            "xline": xline,
            "twt": 1.4 + 0.004 * np.arange(30),
            "easting": (("iline", "xline"), 512_000.25 + 20.0 * xline - 7.5 * iline[:, None]),
            "northing": (("iline", "xline"), 6_712_000.75 + 15.0 * xline + 10.0 * iline[:, None]),
        },
    )

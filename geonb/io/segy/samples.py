"""The samples of chosen traces, as float32."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from geonb.io.files import Reading
from geonb.io.segy.headers import WINDOW_BYTES, Numbers
from geonb.io.segy.layout import ORDER, WIDTHS, Layout

# Small enough to stay in the processor's cache between the steps of decoding.
BATCH_BYTES = 2**18
IBM_FRACTION, IBM_LEADING_DIGIT = 0x00FFFFFF, 0x00F00000
# Among this many IEEE floats, some are all but sure to look unnormalised.
FEWEST_WORDS = 100


@dataclass(frozen=True)
class Traces:
    """Reads on request and holds no file open, so that Dask can send it to its workers."""

    layout: Layout
    length: int
    dead: NDArray[np.bool_]
    shifts: Numbers | None

    def read(self, index: Numbers) -> NDArray[np.float32]:
        """The traces that `index` numbers, along a new last axis; NaN for -1."""
        numbers = index.ravel()
        out = np.empty((numbers.size, self.length), np.float32)
        out[numbers < 0 if self.shifts is None else slice(None)] = np.nan
        for places, raw in batches(self.layout, numbers, slice(self.layout.header_bytes, None)):
            traces, values = numbers[places], decode(raw, self.layout)
            if self.shifts is None:
                out[places] = values
            else:
                out[places[:, None], self.shifts[traces, None] + np.arange(self.layout.samples)] = values
            if (dead := self.dead[traces]).any():
                out[places[dead][~values[dead].any(axis=1)]] = np.nan
        return out.reshape(*index.shape, self.length)


def batches(layout: Layout, numbers: Numbers, part: slice) -> Iterator[tuple[Numbers, NDArray[np.uint8]]]:
    """The places in `numbers` that hold a trace, a few at a time in the file's order, with a `part` of its bytes."""
    order = np.argsort(numbers, kind="stable")[np.count_nonzero(numbers < 0) :]
    window, batch = (max(1, size // layout.stride) for size in (WINDOW_BYTES, BATCH_BYTES))
    for start in range(0, order.size, window):
        places = order[start : start + window]
        raw = _bytes_of(layout, numbers[places], part)
        for at in range(0, places.size, batch):
            yield places[at : at + batch], raw[at : at + batch]


def _bytes_of(layout: Layout, traces: Numbers, part: slice) -> NDArray[np.uint8]:
    rows = layout.rows(int(traces[0]), int(traces[-1]) + 1)[:, part]
    return rows if len(rows) == traces.size else rows[traces - traces[0]]


def decode(raw: NDArray[np.uint8], layout: Layout) -> NDArray[np.float32]:
    name, order = layout.sample_format, ORDER[layout.endian]
    if name == "ibm":
        return _from_ibm(raw.view(f"{order}u4"))
    if name.endswith("24"):
        digits = raw.reshape(len(raw), -1, 3).astype(np.int32)[..., :: 1 if order == ">" else -1]
        values = digits[..., 0] << 16 | digits[..., 1] << 8 | digits[..., 2]
        return (values if name == "uint24" else values << 8 >> 8).astype(np.float32)
    with np.errstate(over="ignore", invalid="ignore"):
        return raw.view(order + np.dtype("float32" if name == "ieee" else name).str[1:]).astype(np.float32)


def _from_ibm(stored: NDArray[np.uint32]) -> NDArray[np.float32]:
    """Exact also where the fraction's first hexadecimal digit is zero, which segyio decodes wrongly.

    The value is ±fraction × 2^(4e − 280). Alone, the top byte reads as the IEEE float ±2^(2e − 127), so two
    multiplications by it apply the sign and exponent without a branch.
    """
    words = stored.astype(np.uint32, order="C")
    values = (words & IBM_FRACTION).view(np.int32).astype(np.float32)
    words &= ~np.uint32(IBM_FRACTION)
    root = words.view(np.float32)
    with np.errstate(over="ignore", under="ignore"):
        values *= 2.0**-26
        values *= root
        values *= np.abs(root, out=root)
        # Some writers turn zero into a subnormal number, which would slow every later computation.
        values *= np.abs(values, out=root) >= np.finfo(np.float32).tiny
    return values


def encode(values: NDArray[np.floating], layout: Layout) -> NDArray[np.uint8]:
    """The inverse of `decode`. A format that has no NaN gets zero for it."""
    name, order = layout.sample_format, ORDER[layout.endian]
    if name in ("ieee", "float64"):
        return values.astype(f"{order}f{WIDTHS[name]}").view(np.uint8)
    if name == "ibm":
        return _to_ibm(values.astype(np.float32, copy=False)).astype(f"{order}u4").view(np.uint8)
    width, signed = WIDTHS[name], name.startswith("int")
    limit = 2.0 ** (8 * width - signed)
    whole = np.rint(np.nan_to_num(values).astype(float)).clip(-limit * signed, np.nextafter(limit, 0))
    words = whole.astype("<i8" if signed else "<u8")[..., None].view(np.uint8)[..., :width]
    return words[..., :: -1 if order == ">" else 1].reshape(len(values), values.shape[1] * width)


def _to_ibm(values: NDArray[np.float32]) -> NDArray[np.uint32]:
    """Exact for a value that was a normalised IBM float; any other loses up to three bits."""
    fraction, power = np.frexp(np.abs(np.nan_to_num(values)))
    digits = (power + 3) >> 2
    words = np.ldexp(fraction, 24 + power - 4 * digits).astype(np.uint32)
    words |= np.where(words > 0, digits + 64, 0).astype(np.uint32) << 24
    return words | (values.view(np.uint32) & 0x80000000)


def _some_words(layout: Layout) -> NDArray[np.uint32]:
    """The different four-byte samples, other than zero, of traces from all over the file."""
    some = np.unique(np.linspace(0, layout.traces - 1, 50).astype(np.int64))
    words = _bytes_of(layout, some, slice(layout.header_bytes, None)).view(f"{ORDER[layout.endian]}u4")
    return np.unique(words[words << 1 != 0]).astype(np.uint32)


def judge_format(layout: Layout) -> str | None:
    """Which format of this width the samples are in, if their bits tell."""
    if layout.sample_format != "ieee":
        return layout.sample_format
    words = _some_words(layout)
    if words.size < FEWEST_WORDS:
        return None
    # As floats, the small integers of seismic data have an exponent of all zeros or all ones.
    if np.mean(np.isin(words >> 24, (0, 0xFF))) > 0.2:
        return "int32"
    return "ieee" if np.mean(words & IBM_LEADING_DIGIT == 0) > 0.01 else "ibm"


def check_ibm(layout: Layout, reading: Reading) -> None:
    """Warn of IEEE samples under an IBM label: as IBM floats, about one in sixteen is unnormalised."""
    words = _some_words(layout)
    words = words[words & IBM_FRACTION != 0]
    share = np.mean(words & IBM_LEADING_DIGIT == 0) if words.size >= 20 else 0
    if 0.01 < share < 0.3:
        reading.warn(
            "samples",
            f"the header says IBM floats, but {share:.0%} of the samples are unnormalised, as IEEE floats "
            "would be. If the amplitudes look wrong, pass sample_format='ieee'.",
        )

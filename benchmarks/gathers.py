"""CMP gathers made from analytic times, and velocity spectra in plain NumPy, for tests and benchmarks."""

from pathlib import Path

import numpy as np
import xarray as xr
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

from benchmarks.public import data_folder

OFFSETS = np.arange(1, 61) * 50.0
SCAN = np.linspace(1500, 3480, 100)


def ricker(time: NDArray, frequency: float) -> NDArray:
    square = (np.pi * frequency * time) ** 2
    return (1 - 2 * square) * np.exp(-np.minimum(square, 200))


def hyperbolas(
    times: ArrayLike,
    velocities: ArrayLike,
    *,
    count: int = 1,
    offsets: NDArray = OFFSETS,
    samples: int = 1000,
    interval: float = 0.004,
    frequency: float = 25.0,
    signal_to_noise: float = np.inf,
    white: bool = False,
    reversal: bool = False,
    seed: int = 0,
) -> xr.DataArray:
    """Gathers with a unit event at each time and velocity, which may differ by gather, on (gather, event).

    S/N is the peak over the RMS of noise that has the wavelet's spectrum, unless `white`. With `reversal`,
    amplitude falls linearly from 1 at zero offset to −1 at the farthest.
    """
    twt = np.arange(samples) * interval
    times, velocities = np.broadcast_arrays(np.atleast_2d(times), np.atleast_2d(velocities))
    data = np.zeros((len(times), offsets.size, samples), np.float32)
    for time, velocity in zip(times.T, velocities.T, strict=True):
        arrival = np.hypot(time[:, None], offsets / velocity[:, None])
        data += ricker((twt - arrival[..., None]).astype(np.float32), frequency)
    if reversal:
        data *= 1 - 2 * abs(offsets[:, None]) / abs(offsets).max()
    shape = (max(count, len(data)), *data.shape[1:])
    noise = np.random.default_rng(seed).standard_normal(shape, np.float32)
    if not white:
        colour = abs(np.fft.rfft(ricker(twt - twt[samples // 2], frequency))).astype(np.float32)
        noise = np.fft.irfft(np.fft.rfft(noise) * colour, samples)
    data = (data + noise / (noise.std() * signal_to_noise)).astype(np.float32)
    cdp = np.arange(shape[0])
    coords = {"cdp": cdp + 1, "offset": offsets, "twt": twt, "easting": ("cdp", 12.5 * cdp)}
    return xr.DataArray(data, coords, ("cdp", "offset", "twt"), name="amplitude")


def corrected(gather: xr.DataArray, velocity: float, stretch: float = 1.5) -> tuple[NDArray, NDArray]:
    """One gather after NMO at one velocity, and which of its samples are live."""
    twt, traces = gather["twt"].to_numpy(), gather.to_numpy()
    time = np.sqrt(twt**2 + (gather["offset"].to_numpy()[:, None] / velocity) ** 2)
    position = (time - twt[0]) / (twt[1] - twt[0])
    live = (time <= stretch * twt + 4e-6) & (position <= twt.size - 0.999)
    before = np.minimum(position.astype(np.intp), twt.size - 2)
    left, right = np.take_along_axis(traces, before, 1), np.take_along_axis(traces, before + 1, 1)
    return (left + (position - before) * (right - left)) * live, live


def numpy_semblance(gather: xr.DataArray, velocities: ArrayLike, length: int = 11) -> NDArray:
    rows, box = [], np.ones(length)
    for velocity in velocities:
        panel, live = corrected(gather, velocity)
        fold = live.sum(axis=0)
        coherent = np.convolve(panel.sum(axis=0) ** 2 * (fold > 1), box, "same")
        rows.append(coherent / (np.convolve(fold * np.einsum("it,it->t", panel, panel), box, "same") + 1e-18))
    return np.array(rows)


def numpy_ratios(gather: xr.DataArray, velocities: ArrayLike, length: int = 11) -> NDArray:
    """σ₁/σ₂ from an SVD of each cell's window; NaN where it has no second singular value."""
    rows = []
    for velocity in velocities:
        panel = np.pad(corrected(gather, velocity)[0], ((0, 0), (length // 2, length // 2)))
        values = np.linalg.svd(sliding_window_view(panel, length, axis=1).swapaxes(0, 1), compute_uv=False)
        rows.append(values[:, 0] / np.where(values[:, 1] > 1e-9 * values[:, 0], values[:, 1], np.nan))
    return np.array(rows)


def east_texas(path: Path, folder: Path | None = None, *, cdp_numbers: bool = True) -> Path:
    """Write the raw land line to `path` as SEG-Y shot records in feet, as it was recorded."""
    import segyio
    from scipy.io import loadmat

    record = loadmat(data_folder(folder) / "east_texas" / "Book_Seismic_Data.mat", squeeze_me=True)
    fields = {"fldr": 9, "offset": 37, "sx": 73, "gx": 81} | ({"cdp": 21} if cdp_numbers else {})
    spec = segyio.spec()
    spec.format, spec.samples, spec.tracecount = 5, 2.0 * np.arange(len(record["D"])), record["H"].size
    with segyio.create(str(path), spec) as file:
        file.bin.update({segyio.BinField.MeasurementSystem: 2})
        for at, header in enumerate(record["H"]):
            file.trace[at] = np.ascontiguousarray(record["D"][:, at], np.float32)
            file.header[at] = {byte: int(header[name]) for name, byte in fields.items()}
    return path

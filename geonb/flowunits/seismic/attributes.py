"""Attributes of the analytic trace f + ig (Taner et al., 1979), and their simple transforms."""

from collections.abc import Callable, Iterable, Mapping
from functools import cached_property, partial

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy import fft, ndimage

from geonb._core.errors import InputError
from geonb._core.spelling import suggest
from geonb.chunked.derived import by_trace
from geonb.chunked.tiles import Output
from geonb.flowunits.values import listed
from geonb.kernels.threads import in_parallel, pieces
from geonb.model.seismic import as_stack

# In s: the window of the mean and dominant frequencies, and that of the trend which the integrals lose.
WINDOW, TREND = 0.06, 0.2

# In Hz: the middles of the band-pass slices, each about an octave wide.
SLICES = (10, 20, 30, 45, 60)


class Traces:
    """Some traces on (trace, time) and other volumes' at the same places. Each attribute is made when asked for."""

    def __init__(self, values: NDArray, times: NDArray, extra: Mapping[str, NDArray] | None = None) -> None:
        self.values, self.times, self._extra = np.nan_to_num(values), times, extra or {}
        self.interval = float(times[-1] - times[0]) / (times.size - 1)
        self._size = fft.next_fast_len(2 * times.size, real=True)
        self._f = fft.rfftfreq(self._size, self.interval)

    def __getitem__(self, name: str) -> NDArray:
        values = self._extra[name] if name in self._extra else ATTRIBUTES[name](self)
        return np.broadcast_to(values, self.values.shape)

    @cached_property
    def _spectrum(self) -> NDArray:
        return fft.rfft(self.values, self._size)

    def filtered(self, gain: Callable[[NDArray], NDArray | complex]) -> NDArray:
        """The traces through a filter, given as a function of frequency in Hz."""
        response = np.asarray(gain(self._f), self._spectrum.dtype)
        return fft.irfft(self._spectrum * response)[:, : self.times.size]

    @cached_property
    def quadrature(self) -> NDArray:
        return self.filtered(lambda _: -1j)

    @cached_property
    def envelope(self) -> NDArray:
        return np.hypot(self.values, self.quadrature)

    @cached_property
    def phase(self) -> NDArray:
        return np.arctan2(self.quadrature, self.values)

    @cached_property
    def derivative(self) -> NDArray:
        return self.filtered(lambda f: 2j * np.pi * f)

    @cached_property
    def _turning(self) -> NDArray:
        """(f g′ − g f′) / 2π: the frequency times the envelope's square."""
        return self.values * self.filtered(lambda f: f) - self.quadrature * self.derivative / (2 * np.pi)

    def frequency(self, window: float = 0.0) -> NDArray:
        """In Hz: instantaneous, or its energy-weighted mean over `window` s."""
        return self._per_energy(self._turning, window).clip(0, 0.5 / self.interval)

    def dominant_frequency(self) -> NDArray:
        """In Hz: the RMS frequency of the local spectrum (Barnes, 1993)."""
        speed = self.filtered(lambda f: f) ** 2 + (self.derivative / (2 * np.pi)) ** 2
        return np.sqrt(self._per_energy(speed, WINDOW).clip(0))

    def polarity(self) -> NDArray:
        """The envelope with the trace's sign, at the envelope's nearest peak."""
        peaks = self.envelope >= ndimage.maximum_filter1d(self.envelope, 3)
        index = np.arange(self.times.size)
        above = np.maximum.accumulate(np.where(peaks, index, -index.size), axis=1)
        below = np.minimum.accumulate(np.where(peaks, index, 2 * index.size)[:, ::-1], axis=1)[:, ::-1]
        nearest = np.where(index - above <= below - index, above, below)
        return np.take_along_axis(self.envelope * np.sign(self.values), nearest, axis=1)

    def integral(self, values: NDArray) -> NDArray:
        """The running sum less its trend."""
        total = np.cumsum(values - values.mean(1, keepdims=True), axis=1) * self.interval
        return total - self._averaged(total, TREND)

    def slope(self, values: NDArray) -> NDArray:
        return np.gradient(values, self.interval, axis=1)

    def _per_energy(self, values: NDArray, window: float) -> NDArray:
        energy = self._averaged(self.envelope**2, window)
        return self._averaged(values, window) / (energy + 1e-6 * energy.max(1, keepdims=True) + 1e-30)

    def _averaged(self, values: NDArray, window: float) -> NDArray:
        return ndimage.gaussian_filter1d(values, window / self.interval / 3.5) if window else values


def _slice(middle: float, traces: Traces) -> NDArray:
    return traces.filtered(lambda f: np.exp(-4 * np.log2((f + 1e-3) / middle) ** 2))


ATTRIBUTES: dict[str, Callable[[Traces], NDArray]] = {
    "amplitude": lambda t: t.values,
    "quadrature": lambda t: t.quadrature,
    "envelope": lambda t: t.envelope,
    "envelope_derivative": lambda t: t.slope(t.envelope),
    "envelope_second_derivative": lambda t: t.slope(t.slope(t.envelope)),
    "phase": lambda t: np.degrees(t.phase),
    "cosine_phase": lambda t: np.cos(t.phase),
    "frequency": Traces.frequency,
    "weighted_phase": lambda t: t.envelope * t.phase,
    "weighted_frequency": lambda t: t.envelope * t.frequency(),
    "apparent_polarity": Traces.polarity,
    "mean_frequency": lambda t: t.frequency(WINDOW),
    "dominant_frequency": Traces.dominant_frequency,
    "derivative": lambda t: t.derivative,
    "second_derivative": lambda t: t.filtered(lambda f: -((2 * np.pi * f) ** 2)),
    "integral": lambda t: t.integral(t.values),
    "envelope_integral": lambda t: t.integral(t.envelope),
    **{f"band_{middle}_hz": partial(_slice, middle) for middle in SLICES},
    "time": lambda t: t.times,
}

# The last two are only for attributes that are positive.
TRANSFORMS: dict[str, Callable[[NDArray], NDArray]] = {
    "": lambda x: x,
    "square": np.square,
    "root": lambda x: np.sign(x) * np.sqrt(np.abs(x)),
    "log": np.log,
    "inverse": np.reciprocal,
}


def seismic_attributes(seismic: xr.DataArray, names: Iterable[str] | None = None) -> xr.Dataset:
    """Attributes of the analytic trace, such as the envelope, phase and frequency.

    Parameters
    ----------
    seismic
        A trace, line or cube in two-way time. A lazy one gives lazy attributes.
    names
        Those wanted, such as ``"envelope"``; by default all.

    Returns
    -------
    A variable for each attribute, with frequencies in Hz and ``phase`` in degrees. An absent trace stays NaN.

    References
    ----------
    Taner et al. (1979); Barnes (1993), for the dominant frequency.
    """
    stack = as_stack(seismic)
    wanted = list(ATTRIBUTES) if names is None else listed(names)
    for name in wanted:
        if name not in ATTRIBUTES:
            raise InputError(f"There is no attribute {name!r}. {suggest(name, ATTRIBUTES)}")
    outputs = dict.fromkeys(wanted, Output(stack.sizes))
    work = partial(_attributes, list(outputs), stack["twt"].to_numpy())
    return xr.Dataset(by_trace(work, [stack], outputs, 4 * len(outputs) + 4, "The attributes"), stack.coords)


def _attributes(names: list[str], times: NDArray, stack: NDArray) -> list[NDArray]:
    flat = stack.reshape(-1, times.size)
    volumes = [np.empty(flat.shape, np.float32) for _ in names]

    def fill(at: slice) -> None:
        traces, absent = Traces(flat[at].astype(np.float32), times), np.isnan(flat[at])
        for name, volume in zip(names, volumes, strict=True):
            volume[at] = np.where(absent, np.nan, traces[name])

    in_parallel(fill, pieces(*flat.shape))
    return [volume.reshape(stack.shape) for volume in volumes]

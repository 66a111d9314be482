"""The reflections in a velocity spectrum: which peaks beat noise, where they lie and how well that is known."""

from dataclasses import dataclass, fields

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from geonb._core.errors import InputError
from geonb._core.typing import Floats, Singles
from geonb.imaging.inputs import SCAN_DIMS, as_line, as_scan
from geonb.kernels.imaging.peaks import local_maxima, measure
from geonb.model.seismic import sample_interval

# In standard deviations: about the highest peak that noise leaves along a plausible velocity function, and how
# far short of it a peak may fall if the gathers within NEIGHBOURS have it too.
NOISE_PEAK, NEIGHBOUR_CREDIT, NEIGHBOURS = 3.8, 2.0, 4
# A peak that is surely no noise.
STRONG = 6.0
# Measured on analytic gathers. Averaging along a ridge sees more of a wavelet than one window does, and leaves
# this share of the error.
RIDGE_GAIN = 0.9
# Likewise, errors that no averaging removes: from stretch, as a share of window / time; from a scan too coarse
# for a peak, of its step; and from the lopsided peaks of AB and weighted spectra, of their width.
STRETCHED, COARSE, LOPSIDED = 0.006, 0.028, 0.02
# For a spectrum that does not say: its window in s, and the independent samples in about one period.
WINDOW, INDEPENDENT = 0.044, 3.5


@dataclass(frozen=True)
class Axes:
    """What picking must know of a spectrum once its peaks are found."""

    velocities: Floats
    twt: Floats
    length: int  # of the window, in samples
    overlap: int  # how many neighbouring gathers share their noise

    @staticmethod
    def of(spectrum: xr.DataArray) -> "Axes":
        twt = spectrum["twt"].to_numpy().astype(np.float64)
        return Axes(
            as_scan(spectrum["velocity"].reset_coords(drop=True), "The spectrum's velocities"),
            twt,
            max(round(spectrum.attrs.get("window", WINDOW) / (twt[1] - twt[0])), 3),
            int(spectrum.attrs.get("supergather", 1)),
        )

    @property
    def interval(self) -> float:
        return float(self.twt[1] - self.twt[0])


@dataclass(frozen=True)
class Spectrum(Axes):
    """A spectrum as plain arrays on (cdp, velocity, twt)."""

    values: Singles
    plain: Singles  # without the singular values' weight
    amplitude: Singles
    fold: NDArray
    independent: float
    terms: int  # fitted at each sample: 1 for semblance, 2 for AB


@dataclass(frozen=True)
class Events:
    """Peaks of one gather, in order of time."""

    twt: Floats
    level: Floats  # the logarithm of velocity, so that its errors are relative
    error: Floats  # the deviation of the level that noise causes
    bias: Floats  # and that which neighbouring gathers share
    significance: Floats  # in standard deviations of noise

    def __getitem__(self, which: NDArray) -> "Events":
        return Events(*(getattr(self, field.name)[which] for field in fields(self)))

    def joined(self, other: "Events") -> "Events":
        both = Events(*(np.append(getattr(self, f.name), getattr(other, f.name)) for f in fields(self)))
        return both[np.argsort(both.twt, kind="stable")]


def as_spectrum(spectrum: object) -> xr.DataArray:
    """A spectrum on ``(cdp, velocity, twt)``, with velocities increasing."""
    if not isinstance(spectrum, xr.DataArray) or not {"velocity", "twt"} <= set(spectrum.indexes):
        raise InputError(
            "spectrum must be a DataArray on (cdp, velocity, twt). Make it with imaging.velocity_spectrum."
        )
    line = as_line(spectrum, "spectrum")
    if set(line.dims) != set(SCAN_DIMS) or line.sizes["velocity"] < 3 or not line.size:
        raise InputError(
            f"spectrum has the sizes {dict(line.sizes)}, but picking needs (cdp, velocity, twt) with three "
            "velocities or more."
        )
    sample_interval(line, "spectrum")
    line = line.transpose(*SCAN_DIMS)
    return line if line.indexes["velocity"].is_monotonic_increasing else line.sortby("velocity")


def unpacked(spectrum: xr.DataArray) -> Spectrum:
    """What `as_spectrum`'s result carries, with estimates for what it does not."""

    def carried(name: str) -> NDArray | None:
        if name in spectrum.coords:
            return spectrum[name].variable.to_base_variable().set_dims(dict(spectrum.sizes)).to_numpy()
        return np.broadcast_to(spectrum.attrs[name], spectrum.shape) if name in spectrum.attrs else None

    values = spectrum.to_numpy()
    if not np.isfinite(values.max()):
        values = np.nan_to_num(values, posinf=0)
    plain, amplitude, fold = map(carried, ("semblance", "amplitude", "fold"))
    independent = carried("independent_samples")
    if plain is None:
        plain = values / values.max() if values.max() > 1.001 else values
    if fold is None:
        # The semblance of noise is about 1 / fold.
        usual = np.median(plain[plain > 0]) if plain.any() else 1.0
        fold = np.broadcast_to(np.clip(1 / usual, 4, 100), values.shape)
    return Spectrum(
        **vars(Axes.of(spectrum)),
        values=values,
        plain=plain,
        amplitude=np.sqrt(np.maximum(plain, 0) / (1.02 - plain)) if amplitude is None else amplitude,
        fold=fold,
        independent=INDEPENDENT if independent is None else float(independent[:, 0, 0].mean()),
        terms=2 if str(spectrum.attrs.get("method")).endswith("ab") else 1,
    )


def find_events(spectrum: Spectrum, at: int) -> tuple[Events, int]:
    """The peaks of one gather that noise does not explain, and how many strong ones the scan's ends cut off."""
    values, plain, amplitude = (
        np.require(cube[at], np.float32, ["C", "W"])
        for cube in (spectrum.values, spectrum.plain, spectrum.amplitude)
    )
    peaks = local_maxima(values, amplitude, spectrum.length // 2)
    rows, columns = np.divmod(np.flatnonzero(peaks), values.shape[1])
    near = slice(max(at - NEIGHBOURS, 0), at + NEIGHBOURS + 1)
    scores = significance(spectrum.plain[near, rows, columns], spectrum.fold[near, rows, columns], spectrum)
    own = scores[at - near.start]
    pooled = scores.sum(axis=0) / np.sqrt(len(scores) * min(spectrum.overlap, len(scores)))
    score = np.maximum(own, np.minimum(pooled - 1, own + NEIGHBOUR_CREDIT))
    cut_off = np.count_nonzero((own > STRONG) & ((rows <= 1) | (rows >= len(values) - 2)))
    rows, columns, score = (array[score > NOISE_PEAK] for array in (rows, columns, score))

    # Moveout is nearly linear in squared slowness, so peaks are symmetric there.
    axis = -(spectrum.velocities**-2)
    measured = measure(values, plain, amplitude, axis, rows, columns, spectrum.length)
    sample, place, plain_place, height, curvature = measured.T
    freedom = spectrum.independent * np.maximum(spectrum.fold[at, rows, columns] - float(spectrum.terms), 1)
    # The curvature at its peak of log P = −(freedom / 2) log(1 − S).
    error = np.sqrt(2 * np.maximum(1 - height, 1e-4) / (freedom * height * curvature)) / (-2 * place)
    error = np.hypot(RIDGE_GAIN * error, np.log(place / plain_place) / 2)
    step = np.gradient(np.log(spectrum.velocities))[rows]
    width = 1 / (np.sqrt(curvature) * -2 * place)
    twt, window = spectrum.twt[0] + sample * spectrum.interval, spectrum.length * spectrum.interval
    lopsided = LOPSIDED * width * (spectrum.terms > 1 or spectrum.values is not spectrum.plain)
    coarse = COARSE * step * np.minimum(step / width, 3)
    bias = np.sqrt((STRETCHED * window / np.maximum(twt, window)) ** 2 + coarse**2 + lopsided**2)
    events = Events(twt, -np.log(-place) / 2, error, bias, score)
    return events[np.argsort(sample)[: np.count_nonzero(np.isfinite(sample))]], int(cut_off)


def significance(semblance: NDArray, fold: NDArray, spectrum: Spectrum) -> Floats:
    """By how many standard deviations a semblance beats noise's, which has an F distribution (Paulson's form)."""
    share = np.clip(semblance.astype(np.float64), 0, 0.999)
    freedom = np.maximum(fold - float(spectrum.terms), 0.5)
    root = np.cbrt(share / (1 - share) * freedom / spectrum.terms)
    a, b = 2 / (9 * spectrum.independent * spectrum.terms), 2 / (9 * spectrum.independent * freedom)
    return np.where(share > 0, ((1 - b) * root - (1 - a)) / np.sqrt(b * root**2 + a), 0)

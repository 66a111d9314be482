"""Which frequencies a background holds, and how surely."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy import fft

from geonb.chunked.sampling import traces_at
from geonb.forward.spectra import ENOUGH_TRACES
from geonb.forward.wavelets import end_taper
from geonb.model.seismic import sample_interval

# That of a fourth-order Butterworth filter, run both ways.
STEEPNESS = 8.0

# In Hz: the cutoffs that a background of unknown make may be found to have.
CUTOFFS = (0.5, 12.0)


@dataclass(frozen=True)
class Band:
    """A background is the rock's trend below `cutoff` Hz, but for a share `uncertainty` of its variance.

    Unless its filter is `known`, it is relied on for less: to take a background as holding more than it does
    costs far more than the reverse.
    """

    cutoff: float
    uncertainty: float = 0.02
    known: bool = True

    @property
    def attrs(self) -> dict[str, float]:
        """What a result records. `doubt` is the released name of `background_uncertainty`."""
        return {"cutoff": self.cutoff, "background_uncertainty": self.uncertainty, "doubt": self.uncertainty}

    @classmethod
    def of(cls, background: xr.DataArray) -> "Band":
        """What `geonb.inversion.background` recorded, or else what the spectrum shows."""
        uncertainty = background.attrs.get("doubt", background.attrs.get("background_uncertainty"))
        if "cutoff" in background.attrs and uncertainty is not None:
            return cls(float(background.attrs["cutoff"]), float(uncertainty))
        volume = background.data if background.ndim > 1 else background.data[None]
        total = volume.size // volume.shape[-1]
        numbers = np.arange(0, total, max(total // ENOUGH_TRACES, 1))
        traces = traces_at(volume, np.unravel_index(numbers, volume.shape[:-1])).astype(np.float64)
        steps = np.diff(np.log(traces[(traces > 0).all(1)]))
        if not steps.size or np.ptp(steps, axis=1).max() < 1e-5:
            return cls(CUTOFFS[0], known=False)
        size = 4 * fft.next_fast_len(steps.shape[1], real=True)
        f = fft.rfftfreq(size, sample_interval(background))
        tapered = (steps - steps.mean(1, keepdims=True)) * end_taper(steps.shape[1])
        power = np.cumsum(np.square(np.abs(fft.rfft(tapered, size))).sum(0) * (f <= CUTOFFS[1]))
        # Filters of most makes pass seven tenths of their power below four fifths of their cutoff.
        return cls(float(np.clip(np.interp(0.7 * power[-1], power, f) / 0.8, *CUTOFFS)), known=False)

    def gain(self, frequencies: NDArray) -> NDArray:
        """The share of the rock's amplitude that the background has at these frequencies in Hz."""
        return low_pass(frequencies, self.cutoff, STEEPNESS if self.known else STEEPNESS / 2)

    def lacking(self, frequencies: NDArray) -> NDArray:
        """The share of the rock's variance that the background may lack or have wrong."""
        return (1 - self.gain(frequencies * (1 if self.known else 1.4))) ** 2 + self.uncertainty


def low_pass(frequencies: NDArray, cutoff: float, steepness: float = STEEPNESS) -> NDArray:
    """A gain that is a half at `cutoff`, and beyond it falls as the frequency to the power `steepness`."""
    return 1 / (1 + (frequencies / cutoff) ** steepness)


def low_passed(traces: NDArray, cutoff: float) -> NDArray:
    """Traces below `cutoff` cycles a sample, mirrored at their ends."""
    count = traces.shape[-1]
    mean = traces.mean(-1, keepdims=True)
    gain = low_pass(np.arange(count) / (2 * count), cutoff).astype(traces.dtype)
    return fft.idct(fft.dct(traces - mean) * gain) + mean

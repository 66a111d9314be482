"""The two halves of what the blocky solve minimises: how rock makes data, and what is expected of rock.

The constants were chosen together, on thick, thin, steep and smoothly varying layers at S/N −3 to 20 dB and at
real wells. Each may be off by half with a loss of a few percent; ``python -m benchmarks impedance`` scores
them on other earths.
"""

from dataclasses import dataclass

import numpy as np

from geonb._core.typing import Floats
from geonb.inversion.trends.band import Band

# The weight of total variation, for smoothly varying and for blocky rock, and its power of the S/N ratio.
WEIGHTS, WEIGHT_POWER = (0.17, 0.45), 0.6

# The share of a Gaussian prior that smoothly varying rock gets beside total variation.
DAMPING = 0.45

# In typical steps: the size at which a step in blocky rock costs half as much to grow.
EDGE = 0.6

# In Hz. Steps are taken to be independent above this frequency; below it, rock returns to its trend.
CORNER = 3.0


@dataclass(frozen=True)
class Operator:
    """Stack j is ``taps[j]`` convolved with a sum of the channels' steps, plus noise of `noise[j]`.

    `mixing` holds the sum's weights on (stack, channel, time), with one time if they do not change.
    """

    taps: Floats
    mixing: Floats
    noise: Floats

    @classmethod
    def single(cls, taps: Floats, noise: float) -> "Operator":
        """That of one stack and one channel."""
        return cls(taps[None], np.ones((1, 1, 1)), np.array([noise]))

    @property
    def sensitivity(self) -> Floats:
        """For each channel, the size of the data that a unit step makes, in standard deviations of noise."""
        return np.sqrt((np.square(self.taps).sum(1) / self.noise**2) @ np.square(self.mixing).mean(-1))

    def reach(self, share: float) -> int:
        """How many taps on each side of lag 0 hold all but `share` of every wavelet's energy."""
        half = self.taps.shape[1] // 2
        energy = np.cumsum((self.taps[:, :half] ** 2 + self.taps[:, : half - 1 : -1] ** 2), axis=1)
        return int((energy > share * energy[:, -1:]).any(0).sum())

    def information(self, samples: int) -> Floats:
        """What the data say of the steps, on (a few times, cosine of `samples`, channel, channel)."""
        size = 2 * samples * -(-self.taps.shape[1] // (2 * samples))
        transform = np.fft.rfft(self.taps, size)[:, : size // 2 : size // (2 * samples)]
        mixing = self.mixing[..., np.unique(np.linspace(0, self.mixing.shape[-1] - 1, 9).astype(int))]
        return np.einsum(
            "jf,jkt,jlt->tfkl", np.abs(transform / self.noise[:, None]) ** 2, mixing, mixing, optimize=True
        )


@dataclass(frozen=True)
class Penalty:
    """What is expected of the channels, whose steps between samples have the standard deviations `contrast`.

    `blockiness` runs from 0, for rock that changes a little at every sample, to 1 for thick, even layers. `band`
    is the background's. `lateral` is the weight of a change along the layers against one across them, and
    `strength` multiplies every weight.
    """

    contrast: Floats
    sensitivity: Floats
    interval: float
    band: Band
    blockiness: float
    strength: float = 1.0
    lateral: float = 1.5

    @property
    def weight(self) -> Floats:
        """Of total variation, for each channel."""
        share = self.strength * np.interp(self.blockiness, (0, 1), WEIGHTS)
        return share * (self.sensitivity * self.contrast) ** WEIGHT_POWER / self.contrast

    @property
    def edge_scale(self) -> Floats:
        """The inverse of the step that halves the weight, for each channel."""
        return self.blockiness / (EDGE * self.contrast)

    def anchor(self, samples: int) -> Floats:
        """Q on (channel, cosine of `samples`): the pull towards the background.

        Of a Gaussian prior on what the background lacks, it is the part that knowing the background adds,
        plus some damping where total variation alone would invent layers.
        """
        cycles = np.arange(samples) / (2 * samples)
        lacking = self.band.lacking(cycles / self.interval)
        damping = self.strength * DAMPING * (1 - self.blockiness) ** 2
        steps = 4 * np.sin(np.pi * cycles) ** 2 + (2 * np.pi * CORNER * self.interval) ** 2
        return steps * (1 / lacking - 1 / (1 + self.band.uncertainty) + damping) / self.contrast[:, None] ** 2

"""Velocity continuation (Fomel, 2003): one migration, carried to any other velocity by a phase shift."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft, sparse

from geonb._core.arrays import even_indices
from geonb._core.typing import Floats, Singles
from geonb.imaging.migration.kirchhoff import kirchhoff
from geonb.imaging.migration.sections import Grid, Sections, mute_weight, stack_divisor
from geonb.imaging.migration.segments import Segment
from geonb.imaging.migration.warps import phasor, warp
from geonb.kernels.threads import in_parallel

# By default the data's whole band is kept from this share of the record's end, at a cost of at most this many
# samples of t² for each of t. The band holds all but this share of the energy.
EARLIEST, MOST_SAMPLES, OUT_OF_BAND = 1 / 12, 3, 1e-3

# The t² axis is padded by between these shares, and no event is moved further, so that none wraps round.
FURTHEST = (0.05, 0.8)

# The last share of the furthest move, over which events fade.
FADE = 0.2

# Velocities that share one pass over the sections' spectra.
BATCH = 4


@dataclass(frozen=True)
class Continuation:
    """Sections migrated at the `segment`'s start, as ``spectra[Ω, section, k]`` of t² and x, in order of offset.

    The spectra may be of some `held` places in that order. The images are then those sections' share of the whole.
    """

    sections: Sections
    segment: Segment
    order: NDArray[np.intp]
    held: NDArray[np.intp]
    spectra: NDArray[np.complex64]
    size: int
    step: float
    padding: tuple[float, float]
    to_time: sparse.csr_array

    @classmethod
    def of(
        cls,
        sections: Sections,
        segment: Segment,
        power: NDArray | None = None,
        members: NDArray | None = None,
    ) -> "Continuation":
        """Prepare for the segment's velocities. A start of 0 leaves a stack unmigrated.

        For some `members` of the sections alone, give the `power` of all the `sampled` traces.
        """
        power = power_of(sections.traces[sampled(sections.membership >= 0)]) if power is None else power
        grid, traces = sections.grid, sections.like.shape[0]
        velocities, start = segment.velocities, segment.start
        span, step = grid.times[-1] ** 2, _square_step(grid, power, segment.earliest)
        lowest = max(grid.times[0], 0) ** 2
        squares = lowest + step * np.arange(int((span - lowest) / step) + 2)
        change = abs(velocities**2 - start**2).max()
        moveout = abs(velocities**-2.0 - start**-2.0).max() * abs(sections.offsets).max() ** 2 if start else 0
        # No dip that fits in the record moves by a greater share of it than v² changes.
        furthest = np.clip(change / max(start, 1) ** 2 / (1 - FADE), *FURTHEST)
        later = max(furthest * span, min(moveout, span))
        aside = min(np.sqrt(later * change) / 2, traces * grid.spacing) + grid.spacing
        size = fft.next_fast_len(squares.size + int(later / step), real=True)
        width = fft.next_fast_len(traces + int(aside / grid.spacing))
        to_squares = warp((np.sqrt(squares) - grid.times[0]) / grid.step, grid.times.size)
        to_squares = (to_squares * (1 / _gain(grid.times, grid))).tocsr()
        order = np.argsort(abs(sections.offsets), kind="stable")
        held = np.flatnonzero(np.isin(order, order if members is None else members))
        spectra = np.empty((size // 2 + 1, held.size, width), np.complex64)

        def transform(place: int) -> None:
            index = order[held[place]]
            section, offset = sections.section(index, start), float(sections.offsets[index])
            if start:
                section = kirchhoff(section, offset, grid, np.full(grid.times.size, start))
                section *= mute_weight(grid.times, offset / start, segment.stretch)
            spectra[:, place] = fft.fft(fft.rfft(to_squares @ section.T, size, axis=0), width)

        in_parallel(transform, range(held.size))
        to_time = warp((grid.times * abs(grid.times) - lowest) / step, squares.size)
        return cls(sections, segment, order, held, spectra, size, step, (later, aside), to_time)

    def images(self, velocities: NDArray, groups: Sequence[slice], strict: bool) -> Singles:
        """On (velocity, group, time, cdp). If `strict`, they are 0 where their group is muted or absent."""
        images = np.empty((len(velocities), len(groups), *self.sections.like.shape[::-1]), np.float32)
        shifts = np.array([self._moveout(velocity) for velocity in velocities])
        own = shifts.take(self.held, axis=1)
        moved = phasor(self._frequencies[:, None, None] * own) * (abs(own) <= self.padding[0])
        turns = [self._migration(velocity) for velocity in velocities]
        for index, group in enumerate(groups):
            held = slice(*np.searchsorted(self.held, group.indices(self.order.size)[:2]))
            stacks = moved[..., held] @ self.spectra[:, held]
            for place, turn in enumerate(turns):
                images[place, index] = self._image(stacks[:, place] * turn)
                images[place, index] *= self._scale(shifts[place], group, strict)
        return images

    @property
    def _frequencies(self) -> Singles:
        return (2 * np.pi * fft.rfftfreq(self.size, self.step)).astype(np.float32)

    def _moveout(self, velocity: float) -> Singles:
        """How much earlier in t² each section's flat events come at `velocity` than at the start."""
        change = velocity**-2 - self.segment.start**-2 if self.segment.start else 0
        return (self.sections.offsets[self.order] ** 2 * change).astype(np.float32)

    def _migration(self, velocity: float) -> NDArray[np.complex64]:
        """``exp(i k² (v₀² − v²) / 16Ω)``, faded where it would move events further than the padding reaches."""
        width, change = self.spectra.shape[-1], float(self.segment.start**2 - velocity**2)
        wavenumbers = (2 * np.pi * fft.rfftfreq(width, self.sections.grid.spacing)).astype(np.float32)
        slopes = wavenumbers / self._frequencies[1:, None]
        reach = float(max(np.sqrt(abs(change) / self.padding[0]) / 4, abs(change) / 8 / self.padding[1]))
        turn = np.zeros((self.spectra.shape[0], width), np.complex64)
        fade = (1 / FADE - slopes * (reach / FADE)).clip(0, 1)
        phase = slopes.clip(0, 1 / max(reach, 1e-9)) * (wavenumbers * (change / 16))
        np.multiply(phasor(phase), fade, out=turn[1:, : wavenumbers.size])
        turn[0, 0] = 1
        turn[:, wavenumbers.size :] = turn[:, width - wavenumbers.size : 0 : -1]
        return turn

    def _image(self, spectrum: NDArray[np.complex64]) -> Singles:
        traces = fft.ifft(spectrum, overwrite_x=True)[:, : self.sections.like.shape[0]]
        return self.to_time @ fft.irfft(traces, self.size, axis=0)[: self.to_time.shape[1]]

    def _scale(self, shifts: Singles, group: slice, strict: bool) -> Singles:
        """What turns a group's sum into its mean."""
        members, times = self.order[group], self.sections.grid.times
        before = np.sqrt((times[:, None] ** 2 + shifts[group]).clip(0))
        moveout = self.sections.offsets[members] / (self.segment.start or 1)
        mutes = mute_weight(before, moveout, self.segment.stretch)
        mutes *= before <= times[-1] * (1 + 1e-6)
        coverage, gains = self.sections.coverage[members], _gain(before, self.sections.grid)
        fold = mutes @ coverage
        # Moveout must not change amplitudes, so the gain is that of the times before it.
        gain = (mutes + 1e-6).sum(1, keepdims=True) / ((mutes + 1e-6) / gains).sum(1, keepdims=True)
        scale = gain / stack_divisor(fold, mutes.sum(1, keepdims=True))
        return scale * (fold >= 0.5) if strict else scale


def _gain(times: NDArray, grid: Grid) -> Singles:
    """The phase shift strengthens an event by the ratio of its times before and after, which this gain undoes."""
    return np.hypot(times, EARLIEST / 2 * grid.times[-1]).astype(np.float32)


def sampled(live: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """The few of the `live` traces whose band stands for all."""
    places, chosen = np.flatnonzero(live), np.zeros(live.shape, bool)
    chosen.flat[places[even_indices(places.size, 256)]] = True
    return chosen


def power_of(traces: NDArray) -> Floats:
    """The sum of some traces' power spectra."""
    traces = np.where(np.isfinite(traces), traces, 0).astype(np.float64)
    return (abs(fft.rfft(traces - traces.mean(-1, keepdims=True))) ** 2).sum(0)


def _square_step(grid: Grid, power: NDArray, earliest: float | None) -> float:
    """The step in t² that samples the data's highest frequency from time `earliest` on."""
    end, power = grid.times[-1], power.cumsum()
    cycles = np.searchsorted(power, (1 - OUT_OF_BAND) * power[-1]) / grid.times.size
    highest = max(cycles, 0.05) / grid.step
    if earliest is not None:
        return min(max(earliest, grid.times[0]), end / 2) / highest
    return max(min(max(EARLIEST * end, grid.times[0]), end / 2) / highest, end * grid.step / MOST_SAMPLES)

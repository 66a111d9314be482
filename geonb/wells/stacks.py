"""The tie of one well to several angle stacks: one time-depth, and a wavelet and a verdict for each."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from geonb._core.errors import quietly, warn
from geonb._core.typing import Floats
from geonb.forward.elastic import zoeppritz_impedance
from geonb.forward.matching import SHORTEST_WINDOW, WaveletPrior, shifted_reflectivity
from geonb.forward.spectra import power_spectrum, recorded, zero_phase_wavelet
from geonb.kernels.threads import one_blas_thread
from geonb.model.seismic import sample_interval
from geonb.model.stacks import as_stacks
from geonb.model.tied import at_wells
from geonb.wells.alignment import correlation, scramble_shares, scrambled_steps
from geonb.wells.tying import tie

# Two wavelets that correlate below this have opposite polarities.
OPPOSITE = -0.5


@one_blas_thread()
def tie_stacks(
    well: xr.Dataset, stacks: xr.DataArray, checkshots: pd.DataFrame | None = None, **options: Any
) -> xr.Dataset:
    """Tie a well to angle stacks with one time-depth.

    The time-depth is that of the nearest stack that ties. Each stack is then compared with the exact reflectivity
    at its own angle, so its wavelet shares the others' time zero, polarity convention and unit. One that does not
    tie keeps its own spectrum and level, and takes the phase of the nearest that does.

    Parameters
    ----------
    well
        Curves on `md` in m, as `geonb.read_las` gives them, with `vp` in m/s at least.
    stacks
        Angle stacks, with `angle` in degrees.
    checkshots
        `twt` in s with `md`, `tvd` or `tvdss` in m. Without them the sonic is hung from the surface.
    **options
        Those of `tie`.

    Returns
    -------
    All that `tie` gives for the stack at `reference_angle`. With it, on (well, angle): `stack_correlation`,
    `stack_chance` and `stack_tied`; `stack_wavelet` along lag; and `stack_synthetic` and `stack_trace` along twt.
    `shear_measured` is the share of the window that has a shear log.
    """
    stacks = as_stacks(stacks)
    tied, reference = _reference_tie(well, stacks, checkshots, options)
    angles, interval, count = stacks["angle"].to_numpy(), sample_interval(stacks), tied.sizes["lag"]
    window = tied["trace"].notnull().to_numpy()[0]
    traces = at_wells(stacks, tied).to_numpy()[0].astype(np.float64)
    traces = np.where(window & recorded(traces), traces, np.nan)
    impedance = zoeppritz_impedance(tied, angles).to_numpy()[0]

    rolls = scramble_shares(options.get("seed", 0))
    fits = [_fit(*pair, count, interval, rolls) for pair in zip(impedance, traces, strict=True)]
    wavelets, scores, chance = (np.array(column) for column in zip(*fits, strict=True))
    # Stacks resemble each other, so until one has proved the time-depth, the search's luck counts for all.
    searched = (angles <= reference) | (not tied["tied"].item())
    chance[searched] = np.maximum(chance[searched], tied["chance"].item())
    good = scores > chance
    designs = shifted_reflectivity(impedance, count)
    for index in np.flatnonzero(~good) if good.any() else ():
        donor = np.flatnonzero(good)[np.abs(angles[good] - angles[index]).argmin()]
        wavelets[index] = _with_phase_of(wavelets[donor], designs[index], traces[index])
    synthetic = np.where(np.isnan(traces), np.nan, np.einsum("al,alt->at", wavelets, designs))

    each = xr.Dataset(
        {
            "stack_correlation": ("angle", scores),
            "stack_chance": ("angle", chance),
            "stack_tied": ("angle", good),
            "stack_wavelet": (("angle", "lag"), wavelets),
            "stack_synthetic": (("angle", "twt"), synthetic),
            "stack_trace": (("angle", "twt"), traces),
            "reference_angle": ((), reference, {"units": "degrees"}),
            "shear_measured": ((), np.mean(tied["vs_estimated"].to_numpy()[0, window] == 0), {"units": "1"}),
        },
        {"angle": stacks["angle"].variable},
    )
    _warn_if_unreliable(tied["well"].item(), each)
    return tied.assign(each.expand_dims("well").data_vars)


def _reference_tie(
    well: xr.Dataset, stacks: xr.DataArray, checkshots: pd.DataFrame | None, options: dict[str, Any]
) -> tuple[xr.Dataset, float]:
    """The tie to the nearest stack that beats chance, or else to the nearest; only its warnings are given."""
    tried = []
    for angle in np.sort(stacks["angle"].to_numpy()):
        with quietly() as caught:
            tied = tie(well, stacks.sel(angle=angle, drop=True), checkshots, **options)
        tried.append((tied, float(angle), caught))
        if tied["tied"].item():
            break
    tied, reference, caught = tried[-1 if tied["tied"].item() else 0]
    for message in caught:
        warn(message)
    return tied, reference


def _fit(
    impedance: Floats, trace: Floats, count: int, interval: float, rolls: Floats
) -> tuple[Floats, float, float]:
    """The least-squares wavelet, its correlation, and the best that reversed and rolled logs reach."""
    rows = np.flatnonzero(np.isfinite(trace))
    if rows.size * interval < SHORTEST_WINDOW:
        return np.zeros(count), 0.0, 0.0
    power = power_spectrum(trace[None], count)
    prior = WaveletPrior(power, interval)

    def fitted(log: Floats) -> tuple[Floats, float]:
        design = shifted_reflectivity(log, count)[:, rows[0] : rows[-1] + 1]
        wavelet = prior.fit(design[None], trace[None, rows[0] : rows[-1] + 1], noise=power)
        return wavelet, correlation(wavelet @ design, trace[rows[0] : rows[-1] + 1])

    steps = np.nan_to_num(np.diff(np.log(impedance), prepend=np.nan))
    chance = max(0.0, *(fitted(np.exp(np.cumsum(scrambled_steps(steps, rows, roll))))[1] for roll in rolls))
    return *fitted(impedance), chance


def _with_phase_of(donor: Floats, design: Floats, trace: Floats) -> Floats:
    """The wavelet with the trace's spectrum and the donor's phase, whose synthetic is as strong as the trace."""
    live, count = np.isfinite(trace), donor.size
    if live.sum() < 2:
        return donor
    own = zero_phase_wavelet(power_spectrum(trace[None], count), count)
    spectrum = np.abs(np.fft.rfft(own, 4 * count)) * np.exp(1j * np.angle(np.fft.rfft(donor, 4 * count)))
    wavelet = np.fft.irfft(spectrum)[:count]
    return wavelet * np.linalg.norm(trace[live]) / np.linalg.norm((wavelet @ design)[live])


def _warn_if_unreliable(name: str, each: xr.Dataset) -> None:
    good = each["stack_tied"].to_numpy()
    if each["shear_measured"] < 0.5:
        warn(
            f"{name} has a shear log over {float(each['shear_measured']):.0%} of its window. The rest is "
            "estimated from Vp, which makes the far stacks' ties and wavelets less sure."
        )
    if not good.any():
        return
    first = each.isel(angle=good).sortby("angle").isel(angle=0)
    for index, angle in enumerate(each["angle"].to_numpy()):
        one = each.isel(angle=index)
        if not good[index]:
            warn(
                f"{name} does not tie the {angle:g}° stack: its correlation of "
                f"{float(one['stack_correlation']):.2f} does not beat chance, {float(one['stack_chance']):.2f}. "
                "Check that stack's angle, alignment and noise."
            )
        elif correlation(one["stack_wavelet"].to_numpy(), first["stack_wavelet"].to_numpy()) < OPPOSITE:
            warn(
                f"At {name} the {angle:g}° stack has the opposite polarity to the {float(first['angle']):g}° "
                "one. Its wavelet allows for that, but check how it was exported."
            )

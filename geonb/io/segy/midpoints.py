"""CDP numbers for shot records that have source and receiver positions, but were never binned."""

import numpy as np
from numpy.typing import NDArray
from segyio import TraceField

from geonb._core.typing import Floats
from geonb.io.segy.headers import Headers, Numbers, scaled, varies
from geonb.io.segy.positions import RECEIVER, SOURCE, has_receivers

Points = NDArray[np.complex128]

# Positions that scatter across their main direction by more than this share of their scatter along it are an area.
WIDEST_LINE = 0.2


def needs_binning(headers: Headers) -> bool:
    """Whether the file holds several shots, each of several traces, and no CDP numbers that sort them."""
    if headers.export or "cdp" in headers.given or not has_receivers(headers):
        return False
    sources, receivers = _stations(headers)
    cdp, shots = headers.values(headers.place("cdp")), np.unique(sources).size
    # Some recorders put a count of traces there.
    numbered = varies(cdp) and np.unique(cdp).size < cdp.size
    return not numbered and 1 < shots <= sources.size / 3 and np.unique(sources + receivers).size > 1


def offset_signs(headers: Headers) -> Numbers:
    """−1 for each receiver that lies behind its source along a line; 1 for the others, and all over an area."""
    sources, receivers = _stations(headers)
    direction, width = _direction(np.concatenate([sources, receivers]))
    return np.where((((receivers - sources) / direction).real < 0) & (width <= WIDEST_LINE), -1, 1)


def bin_midpoints(headers: Headers) -> tuple[Numbers, str]:
    """Each trace's bin along the line, counted from 1, and how it was found. Bins are half a receiver interval."""
    sources, receivers = _stations(headers)
    direction, width = _direction(np.concatenate([sources, receivers]))
    along = ((sources + receivers) / 2 / direction).real
    order = np.lexsort((along, sources.imag, sources.real))
    steps = np.diff(along[order])[np.diff(sources[order]) == 0]
    if width > WIDEST_LINE or not steps.any():
        raise headers.reading.error(
            "it holds shot records with no CDP numbers, whose positions do not follow one line, so they cannot "
            "be binned here. Name the byte of their bins with header_bytes={'cdp': ...}, or pass "
            "header_bytes={'iline': None, 'cdp': None} to read the traces in the file's order."
        )
    along -= along.min()
    size, phase = _lattice(along, steps[steps > 0])
    bins = np.rint(along / size - phase).astype(np.int64)
    return (
        bins - bins.min() + 1,
        f"counted from 1 in midpoint bins of {size:.4g}, as the headers hold no CDP numbers",
    )


def _lattice(along: Floats, steps: Floats) -> tuple[float, float]:
    """The bin size near the usual step, and the phase, that put midpoints nearest to the bins' centres."""
    usual = np.median(steps)
    usual = steps[abs(steps - usual) <= usual / 2].mean() if steps.size > 2 else usual
    some = along[:: along.size // 2000 + 1]
    # A small error in the step would add up to whole bins along the line.
    sizes = usual * (1 + np.linspace(-1, 1, 201) * min(0.02, 3 * usual / max(along.max(), usual)))
    sums = np.exp(2j * np.pi * some / sizes[:, None]).mean(axis=1)
    best = abs(sums).argmax() if abs(sums).max() > 0.3 else sizes.size // 2
    # Shots between stations put midpoints on two lattices, neither of which may fall on the bins' edges.
    return float(sizes[best]), float(np.angle(sums[best]) / (2 * np.pi)) if abs(sums[best]) > 0.3 else 0.25


def _stations(headers: Headers) -> tuple[Points, Points]:
    scalars = headers.values((TraceField.SourceGroupScalar, 2))
    source, receiver = (
        scaled(headers.values(x), scalars) + 1j * scaled(headers.values(y), scalars)
        for x, y in (SOURCE, RECEIVER)
    )
    return source, receiver


def _direction(points: Points) -> tuple[complex, float]:
    """The points' main direction, eastward or else northward, and their scatter across it over that along it."""
    centred = points - points.mean()
    direction = np.exp(0.5j * np.angle((centred**2).sum()))
    direction = 1j if abs(direction.real) < 1e-9 else direction
    turned = centred / direction
    return direction, float(turned.imag.std() / max(turned.real.std(), 1e-30))

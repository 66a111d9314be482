"""From scattered picks to a smooth velocity field with its error. All is in the logarithm of velocity."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import correlate1d

from geonb._core.typing import Floats
from geonb.imaging.velocity.events import Events

# How much a velocity function may wander from its trend; the picks choose among these.
ROUGHNESS = (0.03, 0.06, 0.12, 0.25, 0.5)
# Gaussian widths along the line, in gathers. They stop growing once picks are good to ENOUGH.
WIDTHS, ENOUGH = (0.4, 0.7, 1.2, 2.0, 3.5, 6.0, 10.0, 17.0), 1e-3
# The width over which a region's velocity function is found.
REGIONAL = 10.0
# How fast velocity may change where nothing shows it: with age, and from one gather to the next.
DRIFT, LATERAL_DRIFT = 0.25, 0.01


@dataclass(frozen=True)
class Field:
    """On (cdp, twt)."""

    level: Floats
    noise: Floats  # the variance that averaging along the line reduces
    shared: Floats  # and that which it does not, such as of the gaps between reflections


def age(twt: NDArray) -> Floats:
    """The axis along which RMS velocity is evenly rough: being a mean, it changes less with every second."""
    return np.log(np.maximum(twt, 0) + 0.2)


def _prior(first: NDArray, second: NDArray, roughness: float) -> Floats:
    """Any level, a trend, and a Matérn 3/2 process: interval velocity may jump, so RMS velocity has kinks."""
    distance = np.sqrt(3) * abs(first[:, None] - second)
    return 1 + DRIFT**2 * np.outer(first, second) + roughness**2 * (1 + distance) * np.exp(-distance)


def _covariance(events: Events, roughness: float) -> Floats:
    errors = np.diag(events.error**2 + events.bias**2 + 1e-10)
    return _prior(age(events.twt), age(events.twt), roughness) + errors


def likeliest_roughness(chains: Sequence[Events]) -> float:
    """By the marginal likelihood of some gathers' picks; the middle value if they are too few to tell."""
    telling = [events for events in chains if events.twt.size > 3]
    costs = np.zeros(len(ROUGHNESS))
    for events in telling[:: len(telling) // 16 + 1]:
        level = events.level - events.level.mean()
        for at, roughness in enumerate(ROUGHNESS):
            covariance = _covariance(events, roughness)
            costs[at] += level @ np.linalg.solve(covariance, level) + np.linalg.slogdet(covariance)[1]
    return ROUGHNESS[int(costs.argmin()) if telling else len(ROUGHNESS) // 2]


def down_the_trace(events: Events, twt: NDArray, roughness: float) -> tuple[NDArray, NDArray, NDArray]:
    """One gather's level, noise and shared variance at every time, by kriging; held beyond its outer picks."""
    inside = age(twt.clip(events.twt[0], events.twt[-1]))
    cross = _prior(age(events.twt), inside, roughness)
    weights = np.linalg.solve(_covariance(events, roughness), cross)
    total = 1 + (DRIFT * inside) ** 2 + roughness**2 - (weights * cross).sum(axis=0)
    noise = events.error**2 @ weights**2
    mean = events.level.mean()
    shared = np.maximum(total - noise, 1e-10) + (DRIFT * (age(twt) - inside)) ** 2
    return mean + (events.level - mean) @ weights, noise, shared


def along_the_line(
    field: Field, picked: NDArray[np.bool_], overlap: int, width: float | None
) -> tuple[Field, float]:
    """Fit a local straight line across gathers, each weighted by its precision; and the width that was used."""
    excess = 1.0
    if len(field.level) > 2:
        chosen, excess = _cross_validated(field, picked, overlap)
        width = chosen if width is None else width
    if not width or len(field.level) == 1:
        return Field(field.level, field.noise * excess, field.shared), 0.0
    near = _local_lines(field, width, overlap, excess)
    if width >= REGIONAL:
        return near, width
    # Where nearby gathers know little, as at the ends of a line or under a mute, the region's function takes over.
    region = _local_lines(field, REGIONAL, overlap, excess)
    departure, unknown = near.level - region.level, np.maximum(near.shared - region.shared, 0)
    usual = max(2 * float(np.median(departure[picked] ** 2)), LATERAL_DRIFT**2)
    weight = usual / (usual + near.noise + unknown)
    noise = weight * near.noise + (1 - weight) ** 2 * region.noise
    return Field(region.level + weight * departure, noise, near.shared - (1 - weight) * unknown), width


def _local_lines(field: Field, width: float, overlap: int, excess: float) -> Field:
    distance, taper = _taper(width, 1)
    precision = 1 / (field.noise + field.shared)

    def moments(values: NDArray, count: int, power: int = 1) -> list[NDArray]:
        return [
            correlate1d(values, taper**power * distance**k, axis=0, mode="constant") for k in range(count)
        ]

    mass = moments(precision, 3)
    a, b = _line_weights(*mass)
    level, noise = moments(precision * field.level, 2), moments(precision**2 * field.noise, 3, 2)
    averaged = a * a * noise[0] + 2 * a * b * noise[1] + b * b * noise[2]
    # Gathers that share traces do not average their noise away.
    averaged = np.minimum(averaged * overlap, moments(precision * field.noise, 1)[0] / mass[0])
    # What is known only from neighbours may have changed on the way.
    borrowed = np.minimum(field.shared, (0.2 * LATERAL_DRIFT * width) ** 2)
    shared = np.maximum(moments(precision * field.shared, 1)[0] / mass[0], borrowed)
    return Field(a * level[0] + b * level[1], averaged * excess, shared)


def _taper(width: float, least: int) -> tuple[NDArray, NDArray]:
    reach = max(int(3 * width + 0.5), least)
    distance = np.arange(-reach, reach + 1.0)
    return distance, np.exp(-0.5 * (distance / width) ** 2)


def _line_weights(mass: NDArray, first: NDArray, second: NDArray) -> tuple[NDArray, NDArray]:
    """a and b, such that a gather at distance d counts for its weight times ``a + b d``."""
    second = second + LATERAL_DRIFT**-2
    determinant = np.maximum(mass * second - first**2, 1e-300)
    return second / determinant, -first / determinant


def _cross_validated(field: Field, picked: NDArray[np.bool_], overlap: int) -> tuple[float, float]:
    """The width that best predicts each pick from other gathers, and how much more they scatter than noise explains."""
    rows, columns = (index[:: index.size // 2000 + 1, None] for index in np.nonzero(picked))
    variance, count = field.noise + field.shared, len(field.level)
    own, trials = variance[rows, columns][:, 0], []
    for width in WIDTHS:
        distance, taper = _taper(np.hypot(width, (overlap - 1) / 2), overlap)
        others = rows + distance.astype(int)
        usable = (others >= 0) & (others < count) & (abs(distance) >= overlap)
        others = others.clip(0, count - 1)
        weight = usable * taper / taper[abs(distance) >= overlap].max() / variance[others, columns]
        a, b = _line_weights(*(weight @ distance**k for k in range(3)))
        weight = weight * (a[:, None] + b[:, None] * distance)
        miss = (weight * (field.level[others, columns] - field.level[rows, columns])).sum(axis=1)
        theirs = (weight**2 * variance[others, columns]).sum(axis=1)
        # 0.455 is the median of a squared standard normal.
        excess = float(np.median(miss**2 / (own + theirs))) / 0.455
        trials.append((np.log1p(miss**2 / (4 * own)).mean(), width, excess))
        if width > 1 and np.median(theirs) * max(excess, 1) < ENOUGH**2:
            break
    _, width, excess = min(trials)
    # If the narrowest is best, the scatter is the earth's own.
    return width, max(excess, 1.0) if width > WIDTHS[0] else 1.0

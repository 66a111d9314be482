"""An inversion in plain arrays: the surveys, their forward models and the limits on depth."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from geonb._core.typing import Floats
from geonb.basement.forward.convolution import Convolution
from geonb.basement.forward.geometry import Cells
from geonb.basement.forward.pairs import Pairs
from geonb.basement.forward.sampling import bilinear, draped, on_lattice
from geonb.basement.forward.sources import Source
from geonb.basement.forward.subcells import Sloped, split
from geonb.basement.inversion.constraints import Boreholes
from geonb.basement.inversion.regional import Trend

# The most prisms times stations for which a Jacobian is stored. Magnetic fields interpolate less well.
STORED_PAIRS = {"gravity": 6e6, "magnetic": 1.2e7}
# The largest map whose floor slopes within its cells under low magnetic stations.
SLOPED_CELLS = 200 * 200

Sums = Pairs | Convolution | Sloped


@dataclass(frozen=True)
class Survey:
    """One field. A station's noise is the survey's over its `weight`; `noise` is None until the data give it."""

    source: Source
    points: Floats
    data: Floats
    weight: Floats
    noise: float | None
    trend: Trend
    sums: Sums
    # The true model, where `sums` only approximates it.
    reference: Sums | None

    @classmethod
    def over(
        cls, cells: Cells, source: Source, points: Floats, data: Floats, weight: Floats, noise: float | None,
        regional: str | None, outcrop: NDArray[np.bool_],
    ) -> Self:  # fmt: skip
        trend = Trend(regional, cells, points, weight, outcrop)
        is_low = np.median(cells.clearance(points)) < cells.side / 2
        models = _sloped_models if source.is_magnetic and cells.size <= SLOPED_CELLS and is_low else _models
        return cls(source, points, data, weight, noise, trend, *models(cells, points, source))

    @cached_property
    def peak(self) -> float:
        """The anomaly's size, without its regional."""
        if self.trend.kind is None:
            return float(abs(self.data).max())
        return float(np.ptp(self.data - self.trend.fitted(self.data)))

    def predict(self, depth: Floats) -> Floats:
        return (self.reference or self.sums).predict(depth)

    def target(self, depth: Floats) -> Floats:
        """The data for `sums` to fit near this depth: less its own error, and less a regional through outcrop."""
        if self.reference is None and self.trend.kind != "outcrop":
            return self.data
        field = self.predict(depth)
        regional = self.trend.fitted(self.data - field) if self.trend.kind == "outcrop" else 0
        return self.data - regional - field + self.sums.predict(depth)

    def sensitivity(self, cells: Cells, height: float) -> float:
        """The squared field of a metre of broad relief, summed over the stations of one cell."""
        wavenumber = 6 / (cells.x.size * cells.dx) if self.source.is_magnetic else 0.0
        response = self.source.response(wavenumber, 0, height)
        return float(response**2 * (self.weight @ self.weight) / cells.size)


@dataclass(frozen=True)
class Problem:
    cells: Cells
    surveys: tuple[Survey, ...]
    holes: Boreholes
    low: Floats
    high: Floats
    outcrop: NDArray[np.bool_]

    @cached_property
    def ties(self) -> tuple[sparse.csr_array, Floats]:
        """The rows that read the depth at boreholes, and their depths, both over their errors."""
        holes = self.holes.only(self.holes.reached)
        rows = sparse.diags_array(1 / holes.error) @ bilinear(self.cells, holes.points)
        return rows, holes.depth / holes.error

    @cached_property
    def sensitivities(self) -> Floats:
        each = zip(self.surveys, self.heights, strict=True)
        return np.array([survey.sensitivity(self.cells, height) for survey, height in each])

    @cached_property
    def heights(self) -> list[float]:
        return [max(float(np.median(self.cells.clearance(survey.points))), 0) for survey in self.surveys]

    @cached_property
    def is_floating(self) -> bool:
        """Whether nothing tells a thicker basin from a higher regional."""
        solved = all(survey.trend.terms for survey in self.surveys)
        return solved and not self.holes.reached.any() and not self.outcrop.any()

    @cached_property
    def peaks(self) -> Floats:
        return np.array([survey.peak for survey in self.surveys])

    def targets(self, depth: Floats) -> list[Floats]:
        return [survey.target(depth) for survey in self.surveys]

    def with_gravity(self, source: Source) -> Self:
        """The same with another density law. Gravity is the first survey."""
        old = self.surveys[0]
        new = Survey.over(
            self.cells, source, old.points, old.data, old.weight, old.noise, old.trend.kind, self.outcrop
        )
        return replace(self, surveys=(new, *self.surveys[1:]))

    def coarser(self) -> "Problem":
        """The same on cells twice as wide, with the stations in each averaged."""
        fine = self.cells
        (y, dy), (x, dx) = _halved(fine.y, fine.dy), _halved(fine.x, fine.dx)
        cells = replace(fine, x=x, y=y, dx=dx, dy=dy)
        parent = cells.holding(fine.centres)
        top, low, high, bare = (
            np.bincount(parent, values) / np.bincount(parent)
            for values in (fine.top.ravel(), self.low, self.high, self.outcrop)
        )
        cells = replace(cells, top=top.reshape(cells.shape))
        outcrop = bare > 0.99 if (bare > 0.99).any() else bare > 0
        surveys = tuple(_averaged(survey, fine, cells, outcrop) for survey in self.surveys)
        return Problem(cells, surveys, self.holes, low, high, outcrop)


def _models(cells: Cells, points: Floats, source: Source) -> tuple[Pairs | Convolution, Pairs | None]:
    pairs, sampling = Pairs(cells, points, source, exact=False), on_lattice(cells, points)
    if sampling:
        return Convolution(cells, sampling, source, precise=False), None
    if cells.is_profile or len(points) * cells.size <= STORED_PAIRS[source.name]:
        return pairs, None
    return Convolution(cells, draped(cells, points), source, precise=False), pairs


def _sloped_models(cells: Cells, points: Floats, source: Source) -> tuple[Sloped, Sloped | None]:
    fine, matrix = split(cells)
    sums, reference = _models(fine, points, source)
    return Sloped(sums, matrix), None if reference is None else Sloped(reference, matrix)


def _halved(centres: Floats, step: float) -> tuple[Floats, float]:
    count = (centres.size + 1) // 2
    wider = step * centres.size / count
    return centres[0] - step / 2 + wider * (np.arange(count) + 0.5), wider


def _averaged(survey: Survey, fine: Cells, cells: Cells, outcrop: NDArray[np.bool_]) -> Survey:
    _, group = np.unique(cells.holding(survey.points), return_inverse=True)
    share = survey.weight**2
    total = np.bincount(group, share)
    columns = (*survey.points[:, :2].T, fine.clearance(survey.points), survey.data)
    *place, data = (np.bincount(group, share * values) / total for values in columns)
    points = np.column_stack(place)
    points[:, 2] += cells.top.ravel()[cells.holding(points)]
    noise = survey.noise and survey.noise / np.sqrt(total.mean())
    weight = np.sqrt(total / total.mean())
    averaged = Survey.over(cells, survey.source, points, data, weight, noise, survey.trend.kind, outcrop)
    return replace(averaged, reference=None)

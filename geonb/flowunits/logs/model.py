"""One round of training: scaling, the choice of inputs and every learner, from a given set of plugs alone."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from geonb._core.typing import Floats
from geonb.flowunits.learners.members import LEARNERS, Arrays, ridge
from geonb.flowunits.learners.scaling import MARGIN, Scaling
from geonb.flowunits.logs.features import logged_length
from geonb.flowunits.logs.input_selection import Options, choose, split

# A lithology with fewer plugs than this takes the model of them all, which is filed under `POOLED`.
FEWEST_OF_A_KIND, POOLED = 30, ""


@dataclass(frozen=True)
class Plugs:
    """The samples that have a target."""

    well: NDArray
    md: Floats
    lithology: NDArray
    features: Floats
    target: Floats

    def __getitem__(self, rows: NDArray) -> "Plugs":
        return Plugs(*(values[rows] for values in vars(self).values()))


@dataclass(frozen=True)
class Model:
    """`used` marks the features that trees get and `smooth` those of the rest; `guide` is a line through the latter.

    `curves` numbers the plain curves in use, in which no plug lay further from the mean than `furthest`.
    `lengths` bounds the logged interval of a well that can be normalised as the training wells were.
    """

    scaling: Scaling
    used: NDArray
    smooth: NDArray
    guide: Floats
    curves: NDArray
    furthest: float
    lengths: Floats
    level: float
    size: float
    members: dict[str, Arrays]

    def inputs(self, standard: Floats, learner: str) -> Floats:
        if not LEARNERS[learner].is_trees:
            return standard[:, self.smooth]
        # Trees cut along one axis at a time, so they are offered the line too, often enough to draw it at most splits.
        line = np.repeat((standard @ self.guide)[:, None], max(1, self.used.sum() // 8), axis=1)
        return np.hstack([standard[:, self.used], line])

    def outside(self, features: Floats, curves: list[int]) -> NDArray[np.bool_]:
        """A column for each of these curves' ranges, one for the logged length, and one for how the curves combine."""
        beyond, length = (self.scaling.beyond(features) & self.used)[:, curves], logged_length(features)
        far = self.scaling.distance(self.scaling(features), self.curves) > (1 + MARGIN) * self.furthest
        is_unusual = (length < self.lengths[0]) | (length > self.lengths[1])
        return np.column_stack([beyond, is_unusual, far & ~beyond.any(1)])

    def departures(self, features: Floats) -> Floats:
        """Each member's prediction less `level`, as a column."""
        standard = self.scaling(features)
        each = [
            LEARNERS[name].apply(self.inputs(standard, name), **kept) for name, kept in self.members.items()
        ]
        return self.size * np.column_stack(each)


def train(plugs: Plugs, options: Options, learners: list[str], seed: int, effort: float) -> dict[str, Model]:
    """A model of all the plugs, and one for each lithology that has enough."""
    names, counts = np.unique(plugs.lithology[plugs.lithology != POOLED], return_counts=True)
    sets = {str(name): plugs[plugs.lithology == name] for name in names[counts >= FEWEST_OF_A_KIND]}
    return {
        name: _model(some, options, learners, seed, effort) for name, some in {POOLED: plugs, **sets}.items()
    }


def assign(models: dict[str, Model], lithology: NDArray) -> list[tuple[str, NDArray]]:
    """The name of each model that has rows to predict, with those rows."""
    names = np.where(np.isin(lithology, list(models)), lithology, POOLED)
    return [(name, rows) for name in models if len(rows := np.flatnonzero(names == name))]


def member_predictions(
    models: dict[str, Model], features: Floats, lithology: NDArray
) -> tuple[Floats, Floats]:
    """For each row, the training mean and each member's departure from it."""
    level, departures = np.empty(len(features)), np.empty((len(features), len(models[POOLED].members)))
    for name, rows in assign(models, lithology):
        level[rows], departures[rows] = models[name].level, models[name].departures(features[rows])
    return level, departures


def _model(plugs: Plugs, options: Options, learners: list[str], seed: int, effort: float) -> Model:
    scaling, level, size = Scaling.of(plugs.features), float(plugs.target.mean()), float(plugs.target.std())
    standard, target = scaling(plugs.features), (plugs.target - level) / (size or 1)
    used, smooth = choose(standard, target, split(plugs.well, plugs.md)[0], options)
    guide = np.zeros(len(used))
    guide[smooth] = ridge(standard[:, smooth], target)
    curves = np.flatnonzero(used & (options.layout.view == "sample"))
    furthest = float(scaling.distance(standard, curves).max())
    logged, is_normalised = logged_length(plugs.features), used[options.layout.view == "well"].any()
    lengths = np.array([(1 - MARGIN) * logged.min(), (1 + MARGIN) * logged.max()])
    lengths = lengths if is_normalised else np.array([0, np.inf])
    model = Model(scaling, used, smooth, guide, curves, furthest, lengths, level, size, {})
    for name in learners:
        model.members[name] = LEARNERS[name].fit(model.inputs(standard, name), target, seed, effort)
    return model

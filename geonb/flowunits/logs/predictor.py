"""A fitted relation between logs and core: its predictions and its scores."""

import os
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

import geonb
from geonb._core.arrays import rms
from geonb._core.errors import InputError, warn
from geonb._core.typing import Floats
from geonb.flowunits.logs import predictor_arrays
from geonb.flowunits.logs.features import Layout, features_of
from geonb.flowunits.logs.inputs import Logs, labels, porosity_curve, require_columns
from geonb.flowunits.logs.model import POOLED, Model, assign, member_predictions
from geonb.flowunits.logs.nested_validation import half_widths
from geonb.flowunits.scores import r_squared
from geonb.model.intervals import as_level


@dataclass(frozen=True)
class Settings:
    """What `fit` was given or chose. `trust` is below 1 where weak predictions are drawn towards the mean."""

    target: str
    features: list[str]
    logarithmic: list[bool]
    log: bool
    lithology: str | None
    porosity: str
    held_out: str
    committee: str
    weights: dict[str, float]
    trust: float
    level: float
    seed: int


@dataclass(frozen=True, eq=False, repr=False)
class Predictor:
    """A fitted relation between logs and core, as `fit` returns it.

    Parameters
    ----------
    settings
        What `fit` was given or chose.
    models
        The model of all plugs, and that of each lithology which has its own.
    held_out
        A row for each plug, in the target's units: its ``well``, ``md``, ``fold`` and ``measured`` value, and, all
        made without that fold, ``value``, ``low``, ``high``, ``porosity_only`` and each learner's prediction.
    """

    settings: Settings
    models: dict[str, Model]
    held_out: pd.DataFrame

    def predict(self, table: pd.DataFrame, *, level: float | None = None) -> pd.DataFrame:
        """Predict the target at every log sample.

        Parameters
        ----------
        table
            Rows like those that `fit` took. Pass whole wells, since a sample's neighbours and its well's statistics
            are inputs too.
        level
            The share of outcomes that the interval should hold; by default that of the fit.

        Returns
        -------
        Every row, in order: ``value``, ``low`` and ``high`` in the target's units, and two flags.
            ``outside`` marks a row unlike the training data. ``missing`` counts the curves that it lacks, which are
            estimated from the others and widen its interval; with none of them, it is NaN.
        """
        settings = self.settings
        level = as_level(settings.level if level is None else level)
        curves, logs, kinds = self._read(table)
        features = features_of(logs, np.array(settings.logarithmic))
        known = np.isfinite(features[:, : len(settings.features)])[:, curves]
        logged, weights = known.any(1), np.array(list(settings.weights.values()))
        mean, departures = member_predictions(self.models, features[logged], kinds[logged])
        value = np.full(len(table), np.nan)
        value[logged] = mean + settings.trust * departures @ weights

        errors = self._fitted("value") - self._fitted("measured")
        reach = half_widths(errors, self.held_out["lithology"].to_numpy(str), kinds, level)
        beyond = np.zeros((len(table), len(curves) + 2), bool)
        for name, rows in assign(self.models, kinds):
            model = self.models[name]
            variance = model.scaling.gap_variance(features[rows], settings.trust * model.size * model.guide)
            reach[rows] *= np.sqrt(1 + variance / (np.mean(errors**2) or 1))
            beyond[rows] = model.outside(features[rows], curves)
        self._warn_of_new_wells(logs.well, known, beyond, [settings.features[curve] for curve in curves])

        numbers = {"value": value, "low": value - reach, "high": value + reach}
        return pd.DataFrame(
            {name: 10**values if settings.log else values for name, values in numbers.items()}
            | {"outside": beyond.any(1), "missing": (~known).sum(1)},
            index=table.index,
        )

    @property
    def scores(self) -> dict[str, float]:
        """On held-out wells or depth blocks, and of log₁₀ if that was fitted.

        ``r2`` and the RMS ``error``, beside ``porosity_r2`` and ``porosity_error`` of a line on porosity alone, and
        the ``coverage`` of the intervals.
        """
        return self._scores(np.ones(len(self.held_out), bool))

    def scores_by(self, column: str = "well") -> pd.DataFrame:
        """The `scores` of each group of plugs.

        Parameters
        ----------
        column
            ``"well"``, ``"fold"`` or ``"lithology"``.

        Returns
        -------
        A row for each group, with its number of ``plugs``.
        """
        require_columns(self.held_out[["well", "fold", "lithology"]], [column])
        groups = self.held_out.groupby(self.held_out[column].to_numpy()).indices
        found = [{"plugs": len(rows), **self._scores(np.asarray(rows))} for rows in groups.values()]
        return pd.DataFrame(found, index=pd.Index(list(groups), name=column))

    @property
    def learners(self) -> pd.DataFrame:
        """Each learner's ``weight`` and held-out ``r2``, beside ``porosity_r2``."""
        weights, measured = self.settings.weights, self._fitted("measured")
        each = [r_squared(measured, self._fitted(name)) for name in weights]
        columns = {"weight": list(weights.values()), "r2": each, "porosity_r2": self.scores["porosity_r2"]}
        return pd.DataFrame(columns, index=pd.Index(list(weights), name="learner"))

    @property
    def chosen(self) -> dict[str, Any]:
        """The ``curves`` in use, those ``for_trees_only``, and whether ``context`` and ``normalise`` are on."""
        names = np.array(self.settings.features)
        layout, models = Layout.of(len(names)), self.models.values()
        used, smooth = np.any([m.used for m in models], 0), np.any([m.smooth for m in models], 0)
        return {
            "curves": names[used[: len(names)]].tolist(),
            "for_trees_only": names[(used & ~smooth)[: len(names)]].tolist(),
            "context": bool(used[layout.view == "context"].any()),
            "normalise": bool(used[layout.view == "well"].any()),
        }

    @property
    def summary(self) -> str:
        """The scores in a sentence."""
        settings, scores = self.settings, self.scores
        alone = "porosity alone, from {}" if porosity_curve([settings.porosity]) else "{} alone"
        return (
            f"R² of {'log ' * settings.log}{settings.target} on held-out {settings.held_out}: {scores['r2']:.2f} "
            f"({alone.format(settings.porosity)}: {scores['porosity_r2']:.2f}). The "
            f"{100 * settings.level:g}% intervals cover {scores['coverage']:.0%} of {len(self.held_out)} plugs."
        )

    def __repr__(self) -> str:
        members = ", ".join(f"{name} {weight:.2f}" for name, weight in self.settings.weights.items())
        return f"Predictor from {', '.join(self.chosen['curves'])}, by {members}.\n{self.summary}"

    def to_dataset(self) -> xr.Dataset:
        """The whole predictor as plain arrays.

        Returns
        -------
        A Dataset that `from_dataset` reads. The index of `held_out` is not kept.
        """
        return predictor_arrays.pack(asdict(self.settings), self.models, self.held_out)

    @classmethod
    def from_dataset(cls, stored: xr.Dataset, name: str = "The dataset") -> "Predictor":
        """Rebuild a predictor from its arrays.

        Parameters
        ----------
        stored
            The result of `to_dataset`.
        name
            What to call it in an error.

        Returns
        -------
        The predictor.
        """
        settings, models, held_out = predictor_arrays.unpack(stored, name)
        return cls(Settings(**settings), models, held_out)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write `to_dataset` to a file. There is no pickle, so loading runs no code.

        Parameters
        ----------
        path
            Ending in ``.nc`` for NetCDF, or ``.zarr``.
        """
        geonb.save(self.to_dataset(), path)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Predictor":
        """Read a predictor that `save` wrote.

        Parameters
        ----------
        path
            Ending in ``.nc`` for NetCDF, or ``.zarr``.

        Returns
        -------
        The predictor.
        """
        return cls.from_dataset(geonb.load(path), str(path))

    def _fitted(self, column: str) -> Floats:
        values = self.held_out[column].to_numpy()
        return np.log10(values) if self.settings.log else values

    def _scores(self, rows: NDArray) -> dict[str, float]:
        measured, value, low, high, baseline = (
            self._fitted(name)[rows] for name in ("measured", "value", "low", "high", "porosity_only")
        )
        return {
            "r2": r_squared(measured, value),
            "porosity_r2": r_squared(measured, baseline),
            "error": rms(value - measured),
            "porosity_error": rms(baseline - measured),
            "coverage": float(np.mean((low <= measured) & (measured <= high))),
        }

    def _read(self, table: pd.DataFrame) -> tuple[list[int], Logs, NDArray]:
        """The numbers of the curves in use, the logs, and each row's lithology. A curve not in use may be absent."""
        features, column, needed = self.settings.features, self.settings.lithology, self.chosen["curves"]
        require_columns(table, [column] if column else [])
        if absent := [name for name in needed if name not in table]:
            raise InputError(
                f"The table has no column {absent[0]!r}, which this predictor takes. Add the curve, or a column "
                "of NaN to have it estimated from the others."
            )
        logs = Logs.of(table.assign(**{name: np.nan for name in features if name not in table}), features)
        kinds = labels(table[column]) if column else np.full(len(table), POOLED)
        if new := sorted(set(kinds.tolist()) - {POOLED, *self.held_out["lithology"]}):
            warn(f"{column}: no plug was of {', '.join(new)}, so the model of all plugs is used there.")
        return [features.index(name) for name in needed], logs, kinds

    def _warn_of_new_wells(self, well: NDArray, known: NDArray, beyond: NDArray, curves: list[str]) -> None:
        """Warn of each new well that lacks a whole curve, or lies mostly outside the training data."""
        for name in sorted(set(well.tolist()) - set(self.held_out["well"])):
            rows = (well == name) & known.any(1)
            if not rows.any():
                warn(f"{name} has none of {', '.join(curves)}, so it has no prediction.")
                continue
            if lacking := np.array(curves)[~known[rows].any(0)].tolist():
                warn(f"{name} has no {', '.join(lacking)}. That is estimated from the other curves.")
            if (share := beyond[rows].any(1).mean()) > 1 / 3:
                length = "its logged length (cut it like the others, or fit with normalise=False)"
                worst = [*curves, length, "how its curves combine"][beyond[rows].sum(0).argmax()]
                warn(
                    f"{name} lies outside the training data in {share:.0%} of its samples, most often by {worst}. "
                    "The scores and intervals may not hold there: see the column 'outside'."
                )

"""A Stoneley log for a well that has none, by support vector regression."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from sklearn.compose import TransformedTargetRegressor
from sklearn.model_selection import LeaveOneGroupOut, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVR

from geonb._core.errors import warn
from geonb.flowunits.learners.training_samples import as_wells, gather, outside
from geonb.flowunits.permeability_logs.tube_waves import stoneley_slowness
from geonb.flowunits.petrophysics import curve, curve_table, log_porosity, on_depths
from geonb.flowunits.scores import held_out_line, r_squared
from geonb.flowunits.values import listed
from geonb.model.intervals import as_level
from geonb.model.provenance import provenance
from geonb.model.well import as_well, well_name

POROSITIES = ("porosity", "neutron_porosity")


def predict_stoneley(
    logged: xr.Dataset | Sequence[xr.Dataset],
    well: xr.Dataset,
    curves: Sequence[str] | None = None,
    *,
    stoneley: str | None = None,
    level: float = 0.9,
) -> xr.Dataset:
    """A Stoneley log for a well that has none, by support vector regression.

    The log carries ``predicted = 1`` and says so in its description, since it adds no information to the curves
    behind it.

    Parameters
    ----------
    logged
        One or more wells with a Stoneley log, to learn from.
    well
        The well to predict.
    curves
        The logs to learn from; by default ``vp``, ``density`` and a porosity.
    stoneley
        The name of the Stoneley slowness curve; by default a usual mnemonic such as DTST.
    level
        The share of outcomes that the interval should hold.

    Returns
    -------
    ``stoneley`` in s/m with ``_low`` and ``_high``, and ``outside``, where the logs leave the known range.
        The attribute ``r2`` is of held-out wells or depth blocks, beside ``r2_porosity`` for a line on porosity
        alone.
    """
    wells, level = as_wells(logged, "logged"), as_level(level)
    shared = [name for name in POROSITIES if all(name in as_well(each) for each in [*wells, well])]
    names = ["vp", "density", *shared[:1]] if curves is None else listed(curves)
    tables = [
        np.c_[curve_table(each, names), curve(each, shared[0]) if shared else log_porosity(each)]
        for each in wells
    ]
    known = gather(tables, [stoneley_slowness(each, stoneley)[0] for each in wells], "a Stoneley log")
    inputs, target = known.inputs[:, :-1], known.target
    model = TransformedTargetRegressor(
        make_pipeline(StandardScaler(), SVR(C=3)), transformer=StandardScaler()
    )
    held_out = cross_val_predict(model, inputs, target, groups=known.groups, cv=LeaveOneGroupOut())
    baseline = held_out_line(known.inputs[:, -1], target, known.groups)
    table = curve_table(well, names)
    beyond, found = outside(inputs, table, well), np.full(len(table), np.nan)
    rows = np.isfinite(beyond)
    found[rows] = model.fit(inputs, target).predict(table[rows])
    margin, r2 = np.quantile(np.abs(target - held_out), level), r_squared(target, held_out)
    if not r2 > 0:
        warn(
            f"{well_name(well)}: the predicted Stoneley log is no better than a constant (held-out R² {r2:.2f})."
        )
    description = f"Stoneley slowness PREDICTED from {', '.join(names)}"
    about = {"units": "s/m", "predicted": 1, "description": description}
    logs = {"stoneley": found, "stoneley_low": found - margin, "stoneley_high": found + margin}
    scores = {"r2": r2, "r2_porosity": r_squared(target, baseline), "held_out": known.held_out}
    return xr.Dataset(
        {name: on_depths(well, log, name, about) for name, log in logs.items()} | {"outside": ("md", beyond)},
        attrs=provenance("svr", predicted=1, curves=", ".join(names), level=level, **scores),
    )

"""Learn a core measurement from the logs."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from geonb._core.errors import InputError, as_number, require_choice, warn
from geonb._core.typing import Floats
from geonb.flowunits.learners.committee import COMMITTEES
from geonb.flowunits.learners.members import LEARNERS
from geonb.flowunits.logs import inputs
from geonb.flowunits.logs.features import Layout, features_of
from geonb.flowunits.logs.input_selection import Options, split
from geonb.flowunits.logs.model import FEWEST_OF_A_KIND, POOLED, Model, Plugs, train
from geonb.flowunits.logs.nested_validation import validate
from geonb.flowunits.logs.predictor import Predictor, Settings
from geonb.flowunits.scores import held_out_line, r_squared
from geonb.kernels.threads import one_blas_thread
from geonb.model.intervals import as_level

FEWEST_PLUGS = 20

# With fewer wells, the innermost folds could not tell whether normalising each well helps.
WELLS_TO_NORMALISE = 5


def fit(
    table: pd.DataFrame,
    features: Sequence[str],
    target: str,
    *,
    learners: str | Sequence[str] = ("svr", "trees"),
    committee: str = "mean",
    lithology: str | None = None,
    stepwise: bool = False,
    context: bool | None = None,
    normalise: bool | None = None,
    log: bool | None = None,
    porosity: str | None = None,
    folds: int | None = None,
    level: float = 0.9,
    seed: int | None = 0,
) -> Predictor:
    """Learn a core measurement from the logs, and score that on held-out wells or depth blocks.

    Parameters
    ----------
    table
        A row for every log sample, with ``well`` and ``md`` in m, as from `log_table`. The target is NaN where
        there is no core; those rows give the others their context.
    features
        The columns of the curves to learn from.
    target
        The column to predict, such as ``"permeability"``.
    learners
        Any of ``"linear"``, ``"svr"``, ``"mlp"``, ``"anfis"``, ``"trees"`` (extra trees), ``"forest"``,
        ``"boosting"``.
    committee
        How they are weighted: ``"mean"``, or on held-out predictions by ``"exact"`` least squares or a
        ``"genetic"`` algorithm.
    lithology
        A column of labels, each of which gets a model of its own.
    stepwise
        Add curves one at a time, for as long as the validation improves.
    context, normalise
        Whether to add each curve's neighbourhood, and its z-score and the sample's place in the well. By default,
        inner validation decides.
    log
        Whether to fit and score log₁₀ of the target. By default, for permeability, FZI and whatever spans decades.
    porosity
        The curve of the porosity-only score. By default a porosity log among the features, else density.
    folds
        The number of groups of wells, by default up to six, or of depth blocks, by default five.
    level
        The share of outcomes that the interval should hold.
    seed
        Makes the result repeatable.

    Returns
    -------
    A `Predictor`, with its held-out scores.

    Examples
    --------
    Every fourth sample has a plug, and permeability is 100 mD where porosity is 0.2.

    >>> import numpy as np
    >>> import pandas as pd
    >>> from geonb import flowunits
    >>> porosity = np.random.default_rng(0).uniform(0.1, 0.3, 400)
    >>> table = pd.DataFrame({"well": "A", "md": 0.15 * np.arange(400), "porosity": porosity})
    >>> table["permeability"] = 10 ** (10 * table["porosity"][::4])
    >>> predictor = flowunits.fit(table, ["porosity"], "permeability", learners="linear")
    >>> round(predictor.scores["r2"], 1)
    1.0
    >>> round(float(predictor.predict(table.assign(porosity=0.2))["value"].mean()), -1)
    100.0
    """
    curves, members = _names(features, "features"), _names(learners, "learners")
    for name in members:
        require_choice(name, LEARNERS, "learners")
    require_choice(committee, COMMITTEES, "committee")
    level = as_level(level)
    count = None if folds is None else int(as_number(folds, "folds", above=2, below=FEWEST_PLUGS + 1))
    inputs.require_columns(table, [target, *curves, *filter(None, [lithology, porosity])])
    if target in (*curves, porosity, lithology):
        raise InputError(f"The target {target!r} is also an input. Take it out of them.")

    logs = inputs.Logs.of(table, curves)
    measured, log = inputs.as_target(table[target], target, log)
    logarithmic = np.array(list(map(inputs.is_logarithmic, curves, logs.values.T)))
    kinds = inputs.labels(table[lithology]) if lithology else np.full(len(table), POOLED)
    samples = Plugs(logs.well, logs.md, kinds, features_of(logs, logarithmic), measured)
    rows = _usable(samples, curves, target)
    plugs = samples[rows]
    if lithology:
        _warn_of_rare(plugs.lithology, lithology)

    fold, by_well = split(plugs.well, plugs.md, count)
    if normalise is None and not (by_well and len(set(plugs.well)) >= WELLS_TO_NORMALISE):
        normalise = False
    fluid = np.array([bool(inputs.RESISTIVITY.fullmatch(name)) for name in curves])
    options = Options(Layout.of(len(curves)), fluid, context, normalise, stepwise)
    state = int(np.random.default_rng(seed).integers(2**31))

    def trained(some: Plugs, effort: float) -> dict[str, Model]:
        with one_blas_thread():
            return train(some, options, members, state, effort)

    checked = validate(plugs, fold, trained, lambda x, y: COMMITTEES[committee](x, y, state), level)
    porosity, baseline = _porosity_only(table[rows].drop(columns=target), plugs, fold, curves, porosity)
    numbers = {
        "measured": plugs.target,
        "value": checked.value,
        "low": checked.value - checked.half_width,
        "high": checked.value + checked.half_width,
        "porosity_only": baseline,
        **dict(zip(members, checked.members.T, strict=True)),
    }
    held_out = pd.DataFrame(
        {"well": plugs.well, "md": plugs.md, "lithology": plugs.lithology, "fold": fold}
        | {name: 10**values if log else values for name, values in numbers.items()},
        index=table.index[rows],
    )
    settings = Settings(
        target=target,
        features=curves,
        logarithmic=logarithmic.tolist(),
        log=bool(log),
        lithology=lithology,
        porosity=porosity,
        held_out="wells" if by_well else "depth blocks",
        committee=committee,
        weights=dict(zip(members, checked.weights.tolist(), strict=True)),
        trust=checked.shrinkage,
        level=level,
        seed=state if seed is None else int(seed),
    )
    predictor = Predictor(settings, trained(plugs, 1), held_out)
    if predictor.scores["r2"] < max(0.05, predictor.scores["porosity_r2"] - 0.05):
        warn(f"The logs predict {target} poorly, or no better than porosity does. {predictor.summary}")
    return predictor


def _names(given: str | Sequence[str], argument: str) -> list[str]:
    names = [given] if isinstance(given, str) or not np.iterable(given) else list(given)
    if not names or not all(isinstance(name, str) for name in names):
        raise InputError(f"{argument} must be a list of one or more names, but is {given!r}.")
    return list(dict.fromkeys(map(str, names)))


def _usable(samples: Plugs, curves: list[str], target: str) -> NDArray:
    """The rows with a target and at least one curve. The user hears of every other row with a target."""
    cored, known = np.isfinite(samples.target), np.isfinite(samples.features[:, : len(curves)])
    rows = cored & known.any(1)
    if rows.sum() < FEWEST_PLUGS:
        raise InputError(
            f"{cored.sum()} rows have a value of {target} and {rows.sum()} of them have logs, but learning and "
            f"validating takes at least {FEWEST_PLUGS}. Add core, or check that its depths fall within the logs."
        )
    if np.ptp(samples.target[rows]) == 0:
        raise InputError(
            f"{target} is the same in every row, so there is nothing to learn. Check the column."
        )
    gaps = dict(zip(curves, (~known[rows]).sum(0), strict=True))
    if empty := [name for name, count in gaps.items() if count == rows.sum()]:
        raise InputError(f"{empty[0]} has no value in any row with {target}. Take it out of features.")
    if lost := (cored & ~rows).sum():
        warn(f"{lost} rows with {target} have none of the curves, and are not used.")
    if any(gaps.values()):
        lacking = ", ".join(f"{count} lack {name}" for name, count in gaps.items() if count)
        warn(f"Of {rows.sum()} rows with {target}, {lacking}. The gaps are estimated from the other curves.")
    return rows


def _warn_of_rare(kinds: NDArray, column: str) -> None:
    counts = pd.Series(kinds).value_counts()
    if len(rare := counts[(counts < FEWEST_OF_A_KIND) | (counts.index == POOLED)]):
        listed = ", ".join(f"{kind or 'no label'} ({count})" for kind, count in rare.items())
        warn(
            f"{column}: these take the model of all plugs, as their own needs a label and {FEWEST_OF_A_KIND}: {listed}."
        )


def _porosity_only(
    cored: pd.DataFrame, plugs: Plugs, folds: NDArray, curves: list[str], named: str | None
) -> tuple[str, Floats]:
    """The baseline's curve and its held-out predictions. If no name tells of porosity, the best curve stands in."""
    # A porosity column that is not a feature may well be the core's own.
    measured = [name for name in map(str, cored.select_dtypes("number")) if inputs.DENSITY.fullmatch(name)]
    named = named or inputs.porosity_curve(curves) or inputs.porosity_curve(measured)
    offered = dict(zip(curves, plugs.features.T, strict=False))
    if named:
        offered = {named: offered[named] if named in offered else inputs.Logs.of(cored, [named]).values[:, 0]}
    lines = {name: held_out_line(curve, plugs.target, folds) for name, curve in offered.items()}
    return max(lines.items(), key=lambda line: r_squared(plugs.target, line[1]))

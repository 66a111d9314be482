"""Carry facies to other wells with a support vector machine."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
import xarray as xr
from scipy import optimize, special
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from geonb._core.errors import InputError, warn
from geonb._core.typing import Floats
from geonb.flowunits.facies.attraction import Integers
from geonb.flowunits.learners.training_samples import as_wells, at_most, gather, outside
from geonb.flowunits.petrophysics import curve, curve_table
from geonb.flowunits.values import listed, positive
from geonb.model.provenance import provenance
from geonb.model.well import well_name

PENALTIES = (1.0, 10.0, 100.0)
# The penalty is chosen on about this many samples.
TUNED_ON = 600
# The margin of a facies that the machine never saw.
UNSEEN = -3.0
MOST_FACIES = 50


def propagate_facies(
    labelled: xr.Dataset | Sequence[xr.Dataset], well: xr.Dataset, curves: Sequence[str] | None = None
) -> xr.Dataset:
    """Carry facies to another well, by a support vector machine.

    Scaling and the machine's penalty are chosen inside each fold.

    Parameters
    ----------
    labelled
        The result of `electrofacies`, or one or more wells with a ``facies`` log.
    well
        The well to classify.
    curves
        The logs to learn from; by default those that `electrofacies` used.

    Returns
    -------
    ``facies``, its ``probability`` on (md, label), and ``outside``, where the logs leave the known range.
        ``confusion``, on (label, predicted), ``precision``, ``recall`` and the attribute ``accuracy`` are of
        held-out wells, or of depth blocks if there are fewer than three, beside ``accuracy_commonest``.
    """
    wells = as_wells(labelled, "labelled")
    if curves is None and "curves" not in wells[0].attrs:
        raise InputError("Name the curves to learn from: only a result of electrofacies remembers its own.")
    names = wells[0].attrs["curves"].split(", ") if curves is None else listed(curves)
    table = curve_table(well, names)
    logs = [curve(each, "facies") for each in wells]
    known = gather([curve_table(each, names) for each in wells], logs, "a facies")
    labels = np.unique(np.concatenate([log[np.isfinite(log)] for log in logs]))
    if (labels % 1).any() or not 2 <= len(labels) <= MOST_FACIES:
        raise InputError(
            f"facies must hold 2 to {MOST_FACIES} different whole numbers, but has {len(labels)} values."
        )
    inputs, classes, count = known.inputs, np.searchsorted(labels, known.target), len(labels)
    held_out = np.empty((len(classes), count))
    for group in np.unique(known.groups):
        train = known.groups != group
        penalty = _penalty(inputs[train], classes[train], known.groups[train], count)
        held_out[~train] = _margins(inputs[train], classes[train], inputs[~train], count, penalty)
    beyond, penalty = outside(inputs, table, well), _penalty(inputs, classes, known.groups, count)
    rows, probability = np.isfinite(beyond), np.full((len(table), count), np.nan)
    margins = _margins(inputs, classes, table[rows], count, penalty)
    probability[rows] = special.softmax(_calibration(held_out, classes) * margins, axis=1)
    confusion = np.bincount(classes * count + held_out.argmax(1), minlength=count**2).reshape(count, count)
    accuracy, commonest = (float(hits / len(classes)) for hits in (confusion.trace(), confusion.sum(1).max()))
    if accuracy <= commonest:
        warn(
            f"{well_name(well)}: the facies are right for {accuracy:.0%} of held-out samples, no better than always "
            f"naming the commonest ({commonest:.0%}). Try other curves, or fewer facies."
        )
    precision, recall = (confusion.diagonal() / positive(confusion.sum(axis)) for axis in (0, 1))
    variables = {
        "facies": ("md", np.where(rows, labels[probability.argmax(1)], np.nan)),
        "probability": (("md", "label"), probability, {"units": "1"}),
        "outside": ("md", beyond),
        "confusion": (("label", "predicted"), confusion),
        "precision": ("label", precision),
        "recall": ("label", recall),
    }
    scores = {"accuracy": accuracy, "accuracy_commonest": commonest, "held_out": known.held_out}
    return xr.Dataset(
        variables,
        {"md": well["md"], "label": labels.astype(int), "predicted": labels.astype(int)},
        provenance("svm", name=well_name(well), curves=", ".join(names), penalty=penalty, **scores),
    )


def _margins(inputs: Floats, classes: Integers, points: Floats, count: int, penalty: float) -> Floats:
    """For each point and class, the least of its margins against each other class."""
    seen, margins = np.unique(classes), np.full((len(points), count), UNSEEN)
    margins[:, seen] = -UNSEEN
    if len(seen) > 1:
        machine = make_pipeline(StandardScaler(), SVC(C=penalty, decision_function_shape="ovo"))
        pairwise = machine.fit(inputs, classes).decision_function(points)
        # With two classes scikit-learn turns the sign round.
        pairwise = -pairwise[:, None] if len(seen) == 2 else pairwise
        for margin, (first, second) in zip(pairwise.T, combinations(seen, 2), strict=True):
            margins[:, first] = np.minimum(margins[:, first], margin)
            margins[:, second] = np.minimum(margins[:, second], -margin)
    return margins


def _penalty(inputs: Floats, classes: Integers, groups: Integers, count: int) -> float:
    """The smallest of the penalties that do best when groups are held out."""
    some = at_most(TUNED_ON, len(classes))
    inputs, classes, folds = inputs[some], classes[some], np.unique(groups[some], return_inverse=True)[1] % 3
    tests = [folds == fold for fold in np.unique(folds) if folds.any()]

    def hits(penalty: float) -> int:
        total = 0
        for test in tests:
            margins = _margins(inputs[~test], classes[~test], inputs[test], count, penalty)
            total += int((margins.argmax(1) == classes[test]).sum())
        return total

    return max(PENALTIES, key=hits)


def _calibration(margins: Floats, classes: Integers) -> float:
    """The factor that turns margins into the probabilities which best fit the held-out samples."""

    def log_loss(factor: float) -> float:
        return float(-special.log_softmax(factor * margins, axis=1)[np.arange(len(classes)), classes].mean())

    return float(optimize.minimize_scalar(log_loss, bounds=(0.01, 10), method="bounded").x)

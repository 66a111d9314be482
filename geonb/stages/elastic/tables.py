"""An elastic inversion's ties and scores, rounded for reading."""

from collections.abc import Mapping

import dask
import numpy as np
import pandas as pd
import xarray as xr

from geonb.model.seismic import area_window, lateral_dims
from geonb.stages.elastic.stage import PROPERTIES
from geonb.stages.shared.ties import Ties

UNALIGNED = "These stacks are previewed as they were delivered. The whole survey's result aligns them first."

# By route, then by property.
Test = Mapping[str, Mapping[str, xr.Dataset]]


def degrees(angle: float) -> str:
    """An angle as a label."""
    return f"{angle:.3g}°"


def stack_ties(ties: Ties) -> pd.DataFrame:
    """Each well's correlation with each stack, beside chance."""
    rows = {}
    for name, tie in ties.each.items():
        columns = (tie[key].to_numpy().ravel() for key in ("stack_correlation", "stack_chance", "stack_tied"))
        cells = [
            f"{fit:.2f} (chance {chance:.2f}){'' if tied else ': NO TIE'}"
            for fit, chance, tied in zip(*columns, strict=True)
        ]
        rows[name] = [ties.roles[name], *cells]
    angles = ties.project.seismic["angle"].to_numpy()
    return pd.DataFrame.from_dict(rows, orient="index", columns=["role", *map(degrees, angles)])


def weights(result: xr.Dataset) -> xr.DataArray:
    """Each stack's share of the say in a fit: its wavelet's power over its noise's."""
    say = (result["wavelet"] ** 2).sum("lag") / result["noise"] ** 2
    return say / say.sum()


def stack_table(ties: Ties, routes: Mapping[str, xr.Dataset]) -> pd.DataFrame:
    """How far each stack was moved, how much it counts, and how much of it each route explains at the ties' times."""
    first, times = next(iter(routes.values())), {"twt": slice(*ties.window)}
    area = {dim: first[dim].to_numpy()[[0, -1]].tolist() for dim in lateral_dims(first)}
    stacks = ties.project.seismic.isel(area_window(ties.project.seismic, area)).sel(times)
    others = [dim for dim in stacks.dims if dim != "angle"]
    columns = {
        "ties": np.where(first["tied"], "yes", "NO"),
        "weight (%)": (100 * weights(first)).round(1).to_numpy(),
    }
    for key, label in ("shift_rms", "RMS shift (ms)"), ("shift_largest", "largest shift (ms)"):
        if key in stacks.coords:
            columns[label] = (1e3 * stacks[key]).round(1).to_numpy()
    power = (stacks**2).sum(others)
    shares = {
        name: (result["residual"].sel(times) ** 2).sum(others) / power for name, result in routes.items()
    }
    for name, left in dask.compute(shares)[0].items():
        columns[f"{name}: energy explained (%)"] = np.array([f"{100 * (1 - x):z.0f}" for x in left.values])
    return pd.DataFrame(columns, index=list(map(degrees, stacks["angle"].to_numpy())))


def resolution_table(result: xr.Dataset) -> pd.DataFrame:
    """How much of each parameter's own detail comes from the stacks."""
    names, weak = result["parameter"].to_numpy().tolist(), result.attrs["only_prior"].split(", ")
    columns = {
        "resolved by the stacks (%)": (100 * result["resolution"].to_numpy()).round().astype(int),
        "verdict": ["ONLY PRIOR: it follows the others" if name in weak else "inverted" for name in names],
    }
    return pd.DataFrame(columns, index=[PROPERTIES[name] for name in names])


def score_table(test: Test) -> pd.DataFrame:
    """Each property's pooled scores by each route, beside the background's."""
    rows = {}
    for name, scores in test["Bayesian"].items():
        own = {route: each[name].attrs for route, each in test.items()}
        row = {("error (%)", "Background"): round(100 * scores.attrs["background_error"], 1)}
        row |= {("error (%)", route): round(100 * found["error"], 1) for route, found in own.items()}
        row[("correlation", "Background")] = round(scores.attrs["background_correlation"], 2)
        for key in "correlation", "detail":
            row |= {(key, route): round(found[key], 2) for route, found in own.items()}
        row[("in the interval (%)", "Bayesian")] = round(100 * scores.attrs["coverage"])
        rows[PROPERTIES[name]] = row
    return pd.DataFrame.from_dict(rows, orient="index")


def score_sentence(title: str, test: Test) -> str:
    """A test's errors in words, with a warning for each that does not beat the background's."""
    errors, failures = [], []
    for name in ("vp", "vs", "density", "vp_vs"):
        if name in test["Bayesian"]:
            own = {route: each[name].attrs["error"] for route, each in test.items()}
            background = test["Bayesian"][name].attrs["background_error"]
            label = PROPERTIES[name].replace("Density", "density")
            errors.append(f"{label} {' and '.join(f'{e:.1%}' for e in own.values())} ({background:.1%})")
            if worse := [route for route, error in own.items() if error >= background]:
                failures.append(f"{label} ({'both routes' if len(worse) > 1 else worse[0]})")
    warning = f" NO BETTER than the background: {', '.join(failures)}." * bool(failures)
    return f"{title}: {', '.join(errors)}.{warning}"


def impedance_table(compared: xr.Dataset) -> pd.DataFrame:
    """How far elastic impedance is from Zoeppritz impedance at each angle, on average over the wells."""
    mean = compared[["trend_error", "detail_error", "detail_correlation"]].mean("well")
    columns = {
        "trends differ by (%)": (100 * mean["trend_error"]).round(1),
        "details differ by (% of the exact)": (100 * mean["detail_error"]).round(1),
        "details correlate at": mean["detail_correlation"].round(3),
    }
    return pd.DataFrame(columns, index=list(map(degrees, mean["angle"].to_numpy())))


def tie_sentences(ties: Ties, result: xr.Dataset) -> list[str]:
    """Which wells and stacks the result stands on, and which of them do not tie."""
    used, tied = ties.used, result["tied"].to_numpy()
    fit, chance = (used[f"stack_{key}"].mean("well").to_numpy() for key in ("correlation", "chance"))
    labels = np.array([degrees(angle) for angle in result["angle"].to_numpy()])
    each = [f"{label} {one:.2f} ({luck:.2f})" for label, one, luck in zip(labels, fit, chance, strict=True)]
    lines = [ties.verdict()]
    if not tied.any():
        lines.append("NO STACK TIES better than chance: do not trust the result.")
    elif not tied.all():
        say = float(weights(result)[~tied].sum())
        lines.append(f"NO TIE for {', '.join(labels[~tied])}, whose weight is cut to {say:.1%} of the whole.")
    wells = ", ".join(used["well"].to_numpy())
    return [*lines, f"Built from {wells}. Each stack's tie, with chance in brackets: {', '.join(each)}."]


def facies_sentence(facies: xr.Dataset) -> str:
    """The classes' score in words, beside that of always naming the commonest."""
    found = facies.attrs
    warning = " NO BETTER than those proportions." * (found["log_loss"] >= found["prior_log_loss"])
    return (
        f"Facies, scored on {found['scored_on']}: {found['accuracy']:.0%} right, "
        f"against {found['prior_accuracy']:.0%} from the wells' proportions alone.{warning}"
    )

"""A migrated line with error bars, its scores and its files."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy.ndimage import gaussian_filter1d

from geonb import imaging
from geonb._core.caching import cached_property
from geonb._core.errors import quietly
from geonb.chunked.sizes import LARGEST_TILE
from geonb.imaging.positioning.depth import STEPS
from geonb.io.segy.fields import in_feet
from geonb.model.intervals import WIDTH_95
from geonb.model.seismic import sample_interval
from geonb.model.units import FOOT
from geonb.stages.framework.assessment import Assessment, Score, score
from geonb.stages.velocity.analysis import Analysis

# Images in the continuation cube, and the trial velocities of the check by migration.
FRAMES, CHECKED = 33, 36
# The check looks this share to either side of the picks.
LEEWAY = 0.1
# Lazy gathers are checked at no fewer midpoints than this, around the middle.
FEWEST = 256
# An event whose slope is surer than this counts in the scores of position.
CLEAR = 0.5
VOLUMES = {
    "velocity": "velocity",
    "interval_velocity": "interval_velocity",
    "stack": "stack",
    "image": "migrated",
}


@dataclass(frozen=True)
class VelocityAssessment(Assessment):
    """Velocities and an image, with everything that says how far to trust them."""

    analysis: Analysis
    result: xr.Dataset
    scores: dict[str, float]

    @cached_property
    def cube(self) -> xr.DataArray:
        """The stack, migrated at each of a range of constant velocities."""
        scan = np.linspace(self.analysis.velocities[0], self.analysis.velocities[-1], FRAMES)
        stack = self.result["stack"]
        stack = (
            stack.chunk()
            if self.analysis.line.gathers.chunks and stack.size * FRAMES > LARGEST_TILE
            else stack
        )
        return imaging.velocity_continuation(stack, scan, spacing=self.result.attrs["spacing"])

    @cached_property
    def in_depth(self) -> xr.DataArray:
        """The image, stretched to depth at a round step of the line's own unit, which SEG-Y can hold."""
        image, velocity = self.result["image"], self._for_depth
        unit = FOOT if in_feet(image) else 1.0
        finest = self.result["velocity"].min().item() * sample_interval(image) / 2
        step = unit * max((one for one in STEPS if one * unit <= finest), default=STEPS[0])
        steps = self._depths[:, [0, -1]].clip(0) / step
        axis = step * np.arange(steps.min() // 10 * 10, steps.max())
        return imaging.to_depth(image, velocity, depth=axis).fillna(0)

    @cached_property
    def _for_depth(self) -> xr.DataArray:
        """Interval velocity without changes shorter than the longest offset, which would make false structure."""
        field = self.result[["velocity", "velocity_std"]]
        longest = np.nanmax(abs(imaging.offsets_of(self.analysis.line.gathers)))
        width = longest / 4 / self.result.attrs["spacing"]
        weights = np.median(field["velocity_std"] / field["velocity"], axis=1, keepdims=True).clip(1e-3) ** -2
        total, share = (
            gaussian_filter1d(values, width, axis=0, mode="constant")
            for values in (field["velocity"].to_numpy() * weights, weights)
        )
        return imaging.interval_velocity(field.assign(velocity=field["velocity"].copy(data=total / share)))

    @cached_property
    def _depths(self) -> np.ndarray:
        """Of every sample, on (cdp, twt)."""
        velocity = self._for_depth
        times = np.broadcast_to(velocity["twt"], velocity.shape)
        return imaging.to_depth(
            xr.DataArray(times, {"cdp": velocity["cdp"].values}, ("cdp", "sample")), velocity
        ).to_numpy()

    def migration_picks(self) -> xr.Dataset:
        """Velocities picked afresh, near the others, where the migrated gathers are flattest.

        Of long lazy gathers, only the middle is migrated.
        """
        velocity, gathers, places = (
            self.result["velocity"],
            self.analysis.line.gathers,
            self.analysis.picks["cdp"],
        )
        if gathers.chunks:
            middle = int(abs(gathers["cdp"].to_numpy() - self.analysis.middle).argmin())
            reach = max(FEWEST, LARGEST_TILE // gathers[0].size) // 2
            gathers = gathers[max(middle - reach, 0) : middle + reach]
            places = places[places.isin(gathers["cdp"])]
        scan = np.linspace(
            (1 - LEEWAY) * velocity.min().item(), (1 + LEEWAY) * velocity.max().item(), CHECKED
        )
        with quietly():
            spectrum = imaging.migration_spectrum(gathers, scan, spacing=self.result.attrs["spacing"])
            corridor = ((1 - LEEWAY) * velocity, (1 + LEEWAY) * velocity)
            return imaging.pick(spectrum.sel(cdp=places).compute(), corridor=corridor)

    def summary(self) -> str:
        """The picks and scores, in sentences."""
        scores, picks, own = self.scores, self.analysis.picks, len(self.analysis.own)
        if not picks["event"].any():
            return "NO REFLECTION was picked, so the velocities and the image mean nothing."
        picked = picks["velocity"].to_numpy()[picks["event"].to_numpy()]
        low, high = (round(float(end), -2) for end in np.percentile(picked, [1, 99]))
        ours, constant = scores["correlation"], scores["constant_correlation"]
        time, aside = np.ceil(1e4 * scores["time_error"]) / 10, np.ceil(scores["lateral_error"])
        return "\n".join(
            [
                f"Picked {low:.0f} to {high:.0f} m/s at {picks.sizes['cdp']} midpoints"
                + (f", through {own} of your own picks." if own else "."),
                f"Traces held out of the picking correlate at {ours:.2f} after moveout, against {constant:.2f} "
                f"for the best constant velocity.{'' if ours > constant else ' The picks are NO BETTER.'}",
                f"Picks from two halves of the traces differ by {scores['disagreement']:.1%} (median), and "
                f"{scores['coverage']:.0%} agree within their 95% intervals.",
                f"Noise in the picks moves nine reflections in ten by at most "
                f"{time:.1f} ms or {aside:.0f} m (95% intervals). "
                "Errors that are not noise, such as dip, are often larger.",
            ]
        )

    def exports(self) -> dict[str, Any]:
        files: dict[str, Any] = {f"{stem}.sgy": self.result[name] for name, stem in VOLUMES.items()}
        files |= {"migrated_depth.sgy": self.in_depth, "velocity.csv": self.table()}
        return files | ({"own_picks.csv": self.analysis.own} if len(self.analysis.own) else {})

    def validation(self) -> list[Score]:
        correlation = score(
            "correlation after moveout",
            self.scores["correlation"],
            better="higher",
            baseline=self.scores["constant_correlation"],
            baseline_name="the best constant velocity",
            held_out="every other trace",
            coverage=self.scores["coverage"],
        )
        return [correlation]

    def details(self) -> dict[str, Any]:
        settings = {name: value for name, value in self.result.attrs.items() if name not in self.scores}
        return {"result": settings, "scores": self.scores}

    def table(self) -> pd.DataFrame:
        """A row for each reflection that was picked. It can be edited and given back as `picks`."""
        picks = self.analysis.picks
        columns = self.result[["velocity", "velocity_std", "interval_velocity"]]
        columns = columns.assign(depth=(("cdp", "twt"), self._depths)).sel(cdp=picks["cdp"])
        rows = columns.reset_coords(drop=True).to_dataframe(["cdp", "twt"])
        return rows[picks["event"].to_numpy().ravel()].astype(np.float64).round(1).reset_index()


def assess(analysis: Analysis, window: slice = slice(None)) -> VelocityAssessment:
    """Stack and migrate with the picks, give the image its error bars, and score the picks.

    With a `window` of places along the line, only those gathers are imaged.
    """
    line, picks = analysis.line, analysis.picks
    spacing, gathers = imaging.midpoint_spacing(line.gathers, line.spacing), line.gathers[window]
    stack = imaging.stack(gathers, picks).compute()
    image = imaging.migrate(gathers, picks, spacing=spacing).compute()
    errors = imaging.position_errors(image, picks, spacing=spacing)
    velocity = errors["dv"].copy(data=imaging.as_velocity(picks, image).astype(np.float32))
    field = xr.Dataset({"velocity": velocity, "velocity_std": errors["dv"]})
    scores = analysis.held_out() | _position_scores(image, errors)
    settings = {
        "spacing": spacing,
        "conditioning": "; ".join(line.steps) or "none",
        "supergather": line.supergather,
        "scan": analysis.velocities[[0, -1]].tolist(),
    }
    variables = {
        "interval_velocity": imaging.interval_velocity(field),
        "stack": stack.drop_attrs(deep=False),
        "image": image.drop_attrs(deep=False),
    }
    result = field.assign(variables).assign(errors).assign_attrs(picks.attrs | settings | scores)
    return VelocityAssessment(analysis, result, scores)


def _position_scores(image: xr.DataArray, errors: xr.Dataset) -> dict[str, float]:
    """The half width of the 95% interval that nine in ten of the strong, clear samples stay within."""
    size = abs(image.to_numpy())
    events = (size > size.mean()) & (errors["confidence"].to_numpy() > CLEAR)
    return {
        name: WIDTH_95 * float(np.percentile(errors[error].to_numpy()[events], 90))
        if events.any()
        else np.nan
        for name, error in (("time_error", "dt"), ("lateral_error", "dx"))
    }

"""Tie a project's wells and decide which of them the inversion may use."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd
import xarray as xr

from geonb import wells
from geonb._core.caching import cached_property
from geonb._core.errors import InputError, warn
from geonb._core.progress import progress
from geonb._core.spelling import suggest
from geonb.io.project import Project
from geonb.stages.shared.parameters import TIE_SETTINGS_BY_WELL

USED, BLIND, LEFT_OUT = "used", "blind", "left out"


@dataclass(frozen=True)
class Ties:
    """A project's ties, by well. One that fails is left out unless all do; a blind one only scores.

    Parameters
    ----------
    project
        The seismic with its wells, as `open_project` gives it.
    each
        Each well's tie, by its name.
    """

    project: Project
    each: dict[str, xr.Dataset]

    @property
    def roles(self) -> dict[str, str]:
        """What each well is for: "used", "blind" or "left out"."""
        open_wells = {name for name, well in self.project.wells.items() if not well.blind}
        used = open_wells - set(self.failed) or open_wells
        return {
            name: USED if name in used else LEFT_OUT if name in open_wells else BLIND for name in self.each
        }

    @property
    def failed(self) -> list[str]:
        """The wells whose tie is no better than chance."""
        return [name for name, tie in self.each.items() if not tie["tied"].item()]

    @cached_property
    def all(self) -> xr.Dataset:
        return wells.combine(list(self.each.values()))

    @cached_property
    def used(self) -> xr.Dataset:
        return wells.combine(self._with_role(USED))

    @cached_property
    def blind(self) -> xr.Dataset | None:
        blind = self._with_role(BLIND)
        return wells.combine(blind) if blind else None

    @cached_property
    def drawn(self) -> xr.Dataset:
        """Every well, with its role in its name unless it is used: for figures."""
        names = [name if role == USED else f"{name} ({role})" for name, role in self.roles.items()]
        return self.all.assign_coords(well=names)

    @cached_property
    def window(self) -> tuple[float, float]:
        """From the highest top to the lowest base of the ties that are used, in s."""
        used = self._with_role(USED)
        return min(t["window_top"].item() for t in used), max(t["window_base"].item() for t in used)

    def tops(self, name: str) -> pd.DataFrame | None:
        """Put a well's tops in time.

        Parameters
        ----------
        name
            The well's name.

        Returns
        -------
        The table of tops with `twt` in s, or None if the well has none.
        """
        tops = self.project.wells[name].tops
        return None if tops is None else wells.tops_in_time(self.each[name], tops)

    def table(self) -> pd.DataFrame:
        """Tabulate the ties.

        Returns
        -------
        A row for each well, rounded for reading.
        """
        # From each tie's own scores, since joining the logs would take much of a slider's time.
        scores = [
            {key: one.values.item() for key, one in tie.variables.items() if one.dims == ("well",)}
            for tie in self.each.values()
        ]
        tied = pd.DataFrame(scores, index=list(self.each))
        columns = {
            "role": list(self.roles.values()),
            "ties": ["yes" if ties else "NO" for ties in tied["tied"]],
            "correlation": tied["correlation"].round(2),
            "chance": tied["chance"].round(2),
            "held out": tied["correlation_held_out"].round(2),
            "before search": tied["correlation_before"].round(2),
            "shift (ms)": (1e3 * tied["shift"]).round().astype(int),
            "phase (°)": tied["phase"].round().astype(int),
            "top (s)": tied["window_top"].round(2),
            "base (s)": tied["window_base"].round(2),
        }
        return pd.DataFrame(columns, index=list(self.each))

    def numbers(self) -> dict[Any, dict[Any, Any]]:
        """Gather the ties' scores.

        Returns
        -------
        Each well's scores and role, unrounded, by its name.
        """
        return wells.summary(self.all).assign(role=list(self.roles.values())).to_dict("index")

    def in_depth(self, name: str, curves: dict[str, xr.DataArray]) -> xr.Dataset:
        """Put curves that are in time on a well's measured depth.

        Parameters
        ----------
        name
            The well's name.
        curves
            Arrays on that well's (well, twt), by name.

        Returns
        -------
        A well on `md` in m, with `twt` in s beside the curves.
        """
        logs = xr.Dataset(curves | {"md": self.each[name]["md"]}).isel(well=0, drop=True)
        logs = (
            logs.reset_coords(drop=True).dropna("twt", subset=["md"]).swap_dims(twt="md").reset_coords("twt")
        )
        return logs.drop_duplicates("md").assign_attrs(self.project.wells[name].logs.attrs)

    def verdict(self) -> str:
        """Say which ties fail, and what follows from that.

        Returns
        -------
        A sentence or two; empty if no tie fails.
        """
        if not self.failed:
            return ""
        failure = f"TIE FAILED at {', '.join(self.failed)}: the match is no better than chance."
        roles = {self.roles[name] for name in self.failed}
        if USED in roles:
            return f"{failure} No other well ties, so the result rests on a failed tie: do not trust it."
        left_out = [name for name, role in self.roles.items() if role == LEFT_OUT]
        return f"{failure} " + (
            f"Left out of the background, the wavelet and the scores: {', '.join(left_out)}."
            if left_out
            else "The blind score may be poor for that reason alone."
        )

    def _with_role(self, wanted: str) -> list[xr.Dataset]:
        return [self.each[name] for name, role in self.roles.items() if role == wanted]


def settings_by_well(project: Project, tie_settings: Any) -> dict[str, dict[str, Any]]:
    """Check the `tie_settings` parameter against a project's wells.

    Parameters
    ----------
    project
        The seismic with its wells, as `open_project` gives it.
    tie_settings
        Settings of single wells by name, over their own: ``{WELL: {shift: 0.004, phase: 0}}``, in s and
        degrees.

    Returns
    -------
    A copy, with the wells' names as text.
    """
    given = TIE_SETTINGS_BY_WELL.check(tie_settings) or {}
    for name in given:
        if str(name) not in project.wells:
            raise InputError(f"tie_settings: there is no well {name!r}. {suggest(name, project.wells)}")
    return {str(name): dict(settings) for name, settings in given.items()}


def with_tie_settings(project: Project, tie_settings: Any) -> Project:
    """The project with `tie_settings` over its wells' own."""
    changed = {
        name: replace(project.wells[name], tie_options=project.wells[name].tie_options | settings)
        for name, settings in settings_by_well(project, tie_settings).items()
    }
    return replace(project, wells=project.wells | changed)


def tie_well(project: Project, name: str, **changes: Any) -> xr.Dataset:
    """Tie one of a project's wells.

    Parameters
    ----------
    project
        The seismic with its wells, as `open_project` gives it.
    name
        The well's name.
    **changes
        Keywords of `geonb.wells.tie`, which override the well's own settings.

    Returns
    -------
    The tie, to each stack if the seismic has angles.
    """
    well = project.wells[name]
    tie: Callable[..., xr.Dataset] = wells.tie_stacks if "angle" in project.seismic.dims else wells.tie
    try:
        return tie(well.logs, project.seismic, **well.tie_options | changes)
    except InputError as error:
        if name in str(error):
            raise
        raise InputError(f"{name}: {error}") from None


def tie_wells(project: Project) -> Ties:
    """Tie every well of a project.

    Parameters
    ----------
    project
        The seismic with its wells, as `open_project` gives it.

    Returns
    -------
    The ties. A `geonb.DataWarning` names any that fail.
    """
    each = {name: tie_well(project, name) for name in progress(project.wells, "Tying wells")}
    return judged(Ties(project, each))


def judged(ties: Ties) -> Ties:
    """The same ties, after a warning if any has failed."""
    if ties.failed:
        warn(ties.verdict())
    return ties

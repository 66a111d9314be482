"""The demo field's files in the user's cache."""

import os
from dataclasses import dataclass, field
from pathlib import Path

import pooch

from geonb._core.files.paths import PathLike, as_path
from geonb.synthetic.recipe import Recipe, fingerprint, read_recipe


@dataclass(frozen=True)
class DemoWell:
    """One well's files.

    Attributes
    ----------
    name
        The well's name.
    las
        Its wireline logs.
    checkshots, tops
        CSV tables.
    deviation, core
        CSV tables, or None if the well is vertical or has no core.
    blind
        Whether it is for scoring only. Keep such a well out of every fit.
    """

    name: str
    las: Path
    checkshots: Path
    deviation: Path | None
    tops: Path
    core: Path | None
    blind: bool


@dataclass(frozen=True)
class DemoField:
    """Where the demo field's files are.

    Attributes
    ----------
    folder
        The folder that holds them all.
    stack
        The full stack, as SEG-Y.
    horizons
        A CSV file of picks for each horizon, from the top down.
    wells
        Each well's files.
    """

    folder: Path
    stack: Path
    horizons: list[Path]
    wells: list[DemoWell]
    _recipe: Recipe = field(repr=False)

    @property
    def crs(self) -> str:
        """The projection of every easting and northing."""
        return str(self._recipe["site"]["crs"])

    @property
    def water_depth(self) -> float:
        """The depth of the sea, in m."""
        return float(self._recipe["site"]["water_depth"])

    @property
    def angle_stacks(self) -> dict[int, Path]:
        """The partial stacks by their middle angle in degrees. They are written when first asked for."""
        angles = [round(sum(stack["angles"]) / 2) for stack in self._recipe["angle_stacks"]]
        paths = {angle: self.folder / f"angle_stack_{angle:02d}.sgy" for angle in angles}
        if not all(path.is_file() for path in paths.values()):
            from geonb.synthetic.writing import write_angle_stacks

            write_angle_stacks(self._recipe, list(paths.values()))
        return paths

    @property
    def gathers(self) -> Path:
        """The 2D line's CMP gathers, unmigrated and without NMO. They are written when first asked for."""
        path = self.folder / "line_gathers.sgy"
        if not path.is_file():
            from geonb.synthetic.writing import write_line

            write_line(self._recipe, path)
        return path

    @property
    def basement_surveys(self) -> dict[str, Path]:
        """The whole basin's ``gravity``, ``magnetics`` and ``boreholes``, written when first asked for."""
        paths = {name: self.folder / f"basin_{name}.csv" for name in ("gravity", "magnetics", "boreholes")}
        if missing := {name: path for name, path in paths.items() if not path.is_file()}:
            from geonb.synthetic.potential_fields import write_surveys

            write_surveys(self._recipe, missing)
        return paths


def demo_field(folder: PathLike | None = None) -> DemoField:
    """The demo field as SEG-Y, LAS and CSV files, written on the first call and found on later ones.

    Only missing files are written, each under a temporary name first.

    Parameters
    ----------
    folder
        The files go in a subfolder of it that is named for the recipe. By default ``GEONB_CACHE_DIR``, or else the
        user's cache.

    Returns
    -------
    The files' paths.

    Examples
    --------
    >>> from geonb import synthetic
    >>> field = synthetic.demo_field()
    >>> field.stack.name, field.stack.is_file()
    ('stack.sgy', True)
    """
    parent = folder if folder is not None else os.environ.get("GEONB_CACHE_DIR") or pooch.os_cache("geonb")
    return field_from(read_recipe(), as_path(parent))


def field_from(recipe: Recipe, parent: Path) -> DemoField:
    """What `demo_field` does, for any recipe."""
    folder = parent.absolute() / f"demo-field-{fingerprint(recipe)}"
    demo = DemoField(
        folder,
        stack=folder / "stack.sgy",
        horizons=[folder / "horizons" / f"{name}.csv" for name in recipe["horizons"]["picked"]],
        wells=[_well(plan, folder / "wells") for plan in recipe["wells"]],
        _recipe=recipe,
    )
    wells = [{kind: path for kind, path in vars(w).items() if isinstance(path, Path)} for w in demo.wells]
    well_files = [path for files in wells for path in files.values()]
    if not all(path.is_file() for path in [demo.stack, *demo.horizons, *well_files]):
        # The generator needs numba and SciPy, whose import a cached field should not wait for.
        from geonb.synthetic.writing import write_field

        write_field(recipe, demo.stack, demo.horizons, wells)
    return demo


def _well(plan: Recipe, folder: Path) -> DemoWell:
    name = plan["name"]
    return DemoWell(
        name,
        las=folder / f"{name}.las",
        checkshots=folder / f"{name}_checkshots.csv",
        deviation=folder / f"{name}_deviation.csv" if "path" in plan else None,
        tops=folder / f"{name}_tops.csv",
        core=folder / f"{name}_core.csv" if "core_shifts" in plan else None,
        blind=plan.get("blind", False),
    )

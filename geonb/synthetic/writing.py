"""Write whichever of the demo field's files are missing.

Each file appears whole or not at all, and its bytes follow from the recipe. So an interrupted run is
finished by the next, and two processes at once can only replace a file with its twin: no lock is needed.
"""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import pandas as pd

from geonb import io
from geonb.synthetic import borehole, horizons, line, logs, seismic
from geonb.synthetic.earth import Earth, Rock
from geonb.synthetic.recipe import Reals, Recipe
from geonb.synthetic.survey import scan


def write_field(recipe: Recipe, stack: Path, picks: list[Path], wells: list[dict[str, Path]]) -> None:
    """The wells, the stack and the horizons. Wells come first: they find an unwritable folder soonest."""
    earth = Earth(recipe)
    for plan, files in zip(recipe["wells"], wells, strict=True):
        _write_well(earth, plan, files)
    if all(path.is_file() for path in [stack, *picks]):
        return

    def measure(rock: Rock, times: Reals) -> dict[str, Reals]:
        return {
            "traces": seismic.traces(recipe, recipe["stack"], rock, times),
            "horizons": horizons.true_times(earth, rock, times),
        }

    found = scan(earth, measure, "Making the demo field")
    if not stack.is_file():
        io.write_segy(seismic.recorded(recipe, recipe["stack"], found["traces"]), stack)
    for index, (name, path) in enumerate(zip(recipe["horizons"]["picked"], picks, strict=True)):
        if not path.is_file():
            io.write_table(horizons.picks(earth, name, found["horizons"][..., index]), path)


def write_angle_stacks(recipe: Recipe, paths: list[Path]) -> None:
    """The partial stacks, from one pass over the earth."""
    pairs = zip(paths, recipe["angle_stacks"], strict=True)
    stacks = {str(path): stack for path, stack in pairs if not path.is_file()}

    def measure(rock: Rock, times: Reals) -> dict[str, Reals]:
        return {path: seismic.traces(recipe, stack, rock, times) for path, stack in stacks.items()}

    for path, traces in scan(Earth(recipe), measure, "Making the demo field's angle stacks").items():
        io.write_segy(seismic.recorded(recipe, stacks[path], traces), path)


def write_line(recipe: Recipe, path: Path) -> None:
    """The 2D line's gathers."""
    io.write_segy(line.recorded(recipe, line.signal(recipe, line.section(Earth(recipe)))), path)


def _write_well(earth: Earth, plan: Recipe, files: dict[str, Path]) -> None:
    """`files` are the well's "las" and each of the tables that it has, by kind."""
    hole = borehole.drill(earth, plan)
    if not files["las"].is_file():
        io.write_las(logs.wireline(earth.recipe, hole), files["las"])
    tables: dict[str, Callable[[borehole.Borehole], pd.DataFrame]] = {
        "checkshots": partial(borehole.checkshots, earth),
        "tops": partial(borehole.tops, earth),
        "deviation": borehole.deviation,
        "core": partial(borehole.core, earth),
    }
    for kind, table in tables.items():
        if kind in files and not files[kind].is_file():
            io.write_table(table(hole), files[kind])

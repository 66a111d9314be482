"""The user's files, or else the demo field's."""

from typing import Any

from geonb import synthetic
from geonb.io.project import TABLES, Project, read_project
from geonb.model.errors import InputError


def open_project(seismic: Any = None, wells: Any = None, horizons: Any = None, **settings: Any) -> Project:
    """Read files as `geonb.io.project.read_project` does; with none, the demo field's. Never a mix."""
    if seismic is not None:
        return read_project(seismic, wells, horizons, **settings)
    files = {"wells": wells, "horizons": horizons} | {kind: settings.get(kind) for kind in TABLES}
    if given := [name for name, file in files.items() if file is not None]:
        raise InputError(
            f"The {given[0]} parameter is set but seismic is not, and your files are never mixed with "
            "the demo field's. Add your stack: -p seismic line.sgy"
        )
    field = synthetic.demo_field()
    entries = [
        {"logs": well.las, "name": well.name, "blind": well.blind}
        | {kind: getattr(well, kind) for kind in TABLES}
        for well in field.wells
    ]
    return read_project(field.stack, entries, field.horizons, **settings)

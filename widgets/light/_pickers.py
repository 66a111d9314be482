"""Choose a file or a well."""

import os
from collections.abc import Sequence
from fnmatch import fnmatch
from html import escape
from pathlib import Path
from typing import Any

import ipywidgets
import traitlets
import xarray as xr
from dask.utils import format_bytes

from geonb._core.errors import InputError, quietly, warn
from geonb._core.files.paths import PathLike, as_path
from geonb._core.spelling import suggest
from geonb.io.files import existing
from geonb.io.las.read import read_las
from geonb.io.project import read_wells
from geonb.model.well import well_name

from ._control import Control

WIDE = {"width": "420px", "max_width": "100%"}


class FilePicker(Control):
    """Browse the files of the kernel's computer, and choose one.

    Parameters
    ----------
    folder
        The folder to start from.
    pattern
        Only files that match it are listed, or any of a list such as ``["*.sgy", "*.segy"]``, in upper or lower
        case. A Zarr store counts as a file.
    rows
        The number of rows in view.

    Attributes
    ----------
    value
        The chosen file's `Path`, or None. Assign to it to choose from Python.
    folder
        The folder on show.
    """

    value = traitlets.Any()

    def __init__(self, folder: PathLike = ".", pattern: str | Sequence[str] = "*", *, rows: int = 8) -> None:
        super().__init__()
        self._patterns = [one.lower() for one in ([pattern] if isinstance(pattern, str) else pattern)]
        start = Path(os.path.abspath(existing(folder)))  # noqa: PTH100  (resolve would leave a linked folder)
        if not start.is_dir():
            raise InputError(f"{folder} is a file, but a FilePicker starts from a folder.")
        self._path = ipywidgets.HTML()
        self._up = ipywidgets.Button(
            description="Up", icon="arrow-up", layout={"width": "70px", "flex": "none"}
        )
        self._list = ipywidgets.Select(rows=rows, layout=WIDE)
        self.children = ipywidgets.HBox([self._up, self._path]), self._list, self._notes
        self._open(start)
        self._up.on_click(lambda _: self._open(self.folder.parent))
        self._list.observe(self._clicked, "value")

    @traitlets.validate("value")
    def _as_file(self, proposal: Any) -> Path | None:
        path = proposal.value and Path(os.path.abspath(existing(proposal.value)))  # noqa: PTH100
        if path and _is_folder(path):
            raise InputError(f"{path} is a folder. Name a file.")
        return path

    @traitlets.observe("value")
    def _follow(self, change: Any) -> None:
        if change.new != self._list.value:
            self._open(self.folder if change.new is None else change.new.parent)

    def _clicked(self, change: Any) -> None:
        if change.new is None:
            return
        with self._showing_messages():
            if not _is_folder(existing(change.new)):
                self.value = change.new
                return
        if change.new.is_dir():
            self._open(change.new)

    def _open(self, folder: Path) -> None:
        entries = []
        with self._showing_messages():
            entries = [path for path in folder.iterdir() if not path.name.startswith(".")]
        entries.sort(key=lambda path: path.name.casefold())
        folders = {path: f"{path.name}/" for path in entries if _is_folder(path)}
        files = {path: _with_size(path) for path in entries if path not in folders and self._matches(path)}
        self.folder, self._up.disabled = folder, folder == folder.parent
        self._path.value = f'<span style="overflow-wrap: anywhere">{escape(str(folder))}</span>'
        # With a row selected, new options would select their first, as if it had been clicked.
        self._list.value = None
        self._list.options = [(label, path) for path, label in (folders | files).items()]
        self._list.value = self.value if self.value in files else None

    def _matches(self, path: Path) -> bool:
        return any(fnmatch(path.name.lower(), pattern) for pattern in self._patterns)


class WellPicker(Control):
    """Choose a well from a menu.

    Parameters
    ----------
    wells
        A folder of LAS files; whatever a chapter's ``wells`` parameter takes (a pattern, or a list of files or
        Datasets); or tied wells. In a folder, a file that cannot be read is left out, with a message.

    Attributes
    ----------
    value
        The chosen well's Dataset.
    name
        Its name. Assign to it to choose from Python.
    """

    name = traitlets.Unicode()

    def __init__(self, wells: Any = ".") -> None:
        super().__init__()
        with quietly() as messages:
            self._wells = _by_name(wells)
        if not self._wells:
            reason = " ".join(messages) or "Name a folder of LAS files."
            raise InputError(f"There is no well in {wells!r:.200}. {reason}")
        with self._showing_messages():
            for message in messages:
                warn(message)
        self._summary = ipywidgets.HTML()
        menu = ipywidgets.Dropdown(description="Well", options=list(self._wells), layout=WIDE)
        self.children = menu, self._summary, self._notes
        traitlets.link((menu, "value"), (self, "name"))

    @traitlets.validate("name")
    def _known(self, proposal: Any) -> str:
        if proposal.value not in self._wells:
            raise InputError(f"There is no well {proposal.value!r}. {suggest(proposal.value, self._wells)}")
        return str(proposal.value)

    @traitlets.observe("name")
    def _choose(self, change: Any) -> None:
        well = self._wells[change.new]
        self._summary.value = (
            f'<div style="line-height: 1.4; max-width: 420px">{escape(_summary(well))}</div>'
        )
        self.value = well


def _by_name(wells: Any) -> dict[str, xr.Dataset]:
    if isinstance(wells, xr.Dataset) and "well" in wells.dims:
        return {str(name): wells.isel(well=[n]) for n, name in enumerate(wells["well"].to_numpy())}
    if not (isinstance(wells, str | os.PathLike) and (folder := as_path(wells)).is_dir()):
        return {name: well.logs for name, well in read_wells(wells).items()}
    found: dict[str, xr.Dataset] = {}
    for path in sorted(path for path in folder.iterdir() if path.suffix.lower() == ".las"):
        try:
            well = read_las(path)
        except InputError as error:
            warn(f"Left out: {error}")
            continue
        name = well_name(well)
        found[f"{name} ({path.name})" if name in found else name] = well
    return found


def _summary(well: xr.Dataset) -> str:
    dim, unit = ("md", "m") if "md" in well.dims else ("twt", "s")
    curves = [str(name) for name, curve in well.items() if dim in curve.dims]
    return f"{well[dim].min():.5g} to {well[dim].max():.5g} {unit}: {', '.join(curves)}"


def _is_folder(path: Path) -> bool:
    return os.path.isdir(path) and path.suffix.lower() != ".zarr"  # noqa: PTH112  (is_dir raises if not allowed)


def _with_size(path: Path) -> str:
    return f"{path.name}  ({format_bytes(path.stat().st_size)})" if os.path.isfile(path) else path.name  # noqa: PTH113

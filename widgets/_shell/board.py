"""What every chapter's dashboard is: its own tabs, then Export; a result, and the parameters that make it."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import panel as pn
import xarray as xr

from geonb import workflow
from geonb._core.errors import InputError
from geonb._core.files.confinement import require_allowed
from geonb._core.jobs import report
from geonb.stages.shared.chain import TAKES

from . import page as _page
from .downloads import packed
from .export import ExportControls
from .frame import Frame
from .recipe import as_yaml
from .tabs import Tab

if TYPE_CHECKING:
    from ipywidgets import DOMWidget

__all__ = ["Board", "Tab"]

NO_ORIGIN = (
    "These settings cannot be saved as parameters, because the dashboard was given data that were built or changed "
    "in Python. Open it on the chapter's parameters instead."
)


class Board(Frame):
    """The base of each chapter's `Dashboard`, which gives `_settings`, `_result`, `_files` and `_draw_summary`.

    With a `folder`, the Export tab can save the chapter's files in its ``out``, and then calls `on_saved` with theirs.
    """

    title = "geonb"
    chapter = ""
    # The label and the name of each file that has a button of its own.
    downloads: Sequence[tuple[str, str]] = ()

    def __init__(self) -> None:
        self.folder: Path | None = None
        self.on_saved: Callable[[Path], object] | None = None
        super().__init__()
        # The parameters that no control sets; None if they are not known.
        self._given: dict[str, Any] | None = {}

    @property
    def result(self) -> xr.Dataset:
        """What the chapter's ``result.nc`` holds for the present settings, and of the whole survey.

        It waits for work in hand, and does any that is still to do.
        """
        return self._under(self._now, self._result)

    @property
    def parameters(self) -> dict[str, Any]:
        """Plain values from which ``geonb run -f``, or another dashboard, makes `result` again."""
        now = self._now
        if self._given is None:
            raise InputError(NO_ORIGIN)
        # Whether a survey is lazy by default depends on the machine, and tiles change the last digits.
        lazy = {"chunks": "auto"} if now.window.area and "chunks" not in self._given else {}
        settings = {name: value for name, value in now.settings.items() if value is not None}
        given = {name: value for name, value in self._given.items() if name not in now.settings}
        # Or `geonb run` might hand the chapter an earlier one's result, which the dashboard did not have.
        untaken = {name: None for name in TAKES.get(self.chapter, ()) if name not in given}
        return workflow.writable(given | untaken | lazy | settings)

    def export(self, folder: str | Path) -> list[str]:
        """Write the chapter's files for the present settings and the whole survey; return their names."""
        names = workflow.write_files(self._under(self._now, lambda: self._files(folder)), folder)
        workflow.forget_kept(folder)
        return names

    def page(self) -> pn.Template:
        """The dashboard as a whole web page."""
        return _page.page(self.title, self)

    def ipywidget(self) -> "DOMWidget":
        """The dashboard as a widget for an ipywidgets layout."""
        from .embed import as_ipywidget

        return as_ipywidget(self)

    def _result(self) -> xr.Dataset:
        raise NotImplementedError

    def _files(self, folder: str | Path | None) -> dict[str, Any]:
        """The chapter's files for the whole survey. What is lazy is computed once, in the work folder of `folder`."""
        raise NotImplementedError

    def _draw_summary(self) -> list[Any]:
        """The scores that head the Export tab."""
        raise NotImplementedError

    def _is_large(self) -> bool:
        """Whether the files are too large to download."""
        return self._now.window.area is not None

    def _opened(self, *parts: Any, **others: Any) -> None:
        """Take as given the parameters that `parts` remember, and those of `others` that are set."""
        known = workflow.origin(*parts)
        self._given = None if known is None else known | {k: v for k, v in others.items() if v is not None}

    def _lay_out(self, tabs: Sequence[Tab], export: Sequence[Any] = ()) -> None:
        """Show the `tabs`, and after them Export with any controls of the chapter's own."""
        every = {"Whole result as NetCDF": "result.nc", "Every file as ZIP": f"{self.chapter}.zip"}
        self._export = ExportControls(
            self.chapter,
            dict(self.downloads) | every,
            download=self._download,
            save_parameters=self._save_parameters,
            save=self._save,
        )
        super()._lay_out(
            [*tabs, Tab("Export", [*export, self._export], self._draw_summary, self._export.recipe)]
        )

    def _redraw(self, *_: Any) -> None:
        if not self._closed and self._tabs.shown.below is self._export.recipe:
            self._export.refresh(
                lambda: self.parameters, has_folder=self.folder is not None, is_large=self._is_large()
            )
        super()._redraw()

    def _download(self, name: str) -> None:
        self._send(self._export.downloads[name], name, lambda: packed(name, self._files(None)))

    def _save_parameters(self) -> None:
        name = f"{self.chapter}.yaml"
        self._send(
            self._export.save_parameters, name, lambda: as_yaml(self.chapter, self.parameters).encode()
        )

    def _save(self) -> None:
        assert self.folder is not None
        place = Path("out", self.chapter)
        folder = self.folder / place

        def write() -> list[str]:
            require_allowed(folder, contents=True)
            files = self._files(folder)
            report("Saving")
            with suppress(InputError):  # Results are worth saving even where their parameters cannot be.
                files["metrics.json"] = files["metrics.json"] | {"parameters": self.parameters}
            names = workflow.write_files(files, folder)
            workflow.forget_kept(folder)
            return names

        def say(names: list[str]) -> None:
            self._redraw()
            stale = " The report there is of an earlier run." * (folder / "report.html").exists()
            self._notice.say(f"Saved {len(names)} files in {place.as_posix()}.{stale}")
            if self.on_saved is not None:
                self.on_saved(folder)

        self._start(self._export.save, "Saving", write, say)

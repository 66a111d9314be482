"""What every chapter's dashboard is: its own tabs, then Export; a result, and the parameters that make it."""

import inspect
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import is_dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import panel as pn
import xarray as xr

from geonb import stages
from geonb._core.errors import InputError
from geonb._core.files.confinement import require_allowed
from geonb._core.jobs import report
from geonb.stages.framework.assessment import ASSESSMENT, METRICS, Score
from geonb.stages.framework.cache import StepCache, same
from geonb.stages.framework.parameters import shown
from geonb.stages.shared.origin import origin, plain, writable

from . import page as _page
from .controls import control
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
    """The base of each stage's `Dashboard`, which names its `chapter`, makes its controls and lays out its tabs.

    With a `folder`, the Export tab can save the chapter's files in its ``out``, and then calls `on_saved` with theirs.
    """

    title = "geonb"
    chapter = ""
    # The label and the name of each file that has a button of its own.
    downloads: Sequence[tuple[str, str]] = ()

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if "chapter" in vars(cls):
            stage = stages.get(cls.chapter)
            cls.title = stage.title
            if "__init__" in vars(cls):
                cls.__init__.__signature__ = _signature(cls.__init__, stage)  # type: ignore[attr-defined]

    def __init__(self, source: Any = None, /, **parameters: Any) -> None:
        self.folder: Path | None = None
        self.on_saved: Callable[[Path], object] | None = None
        super().__init__()
        if source is not None and not is_dataclass(source):
            raise InputError(
                f"A dashboard's first argument is a run of its stage, but is {shown(source)}. Name each file by its "
                f"parameter, as in {next(iter(stages.get(self.chapter).defaults))}=FILE."
            )
        if not isinstance(source, stages.Run):
            run = stages.start(self.chapter, **parameters)
        elif source.stage.name == self.chapter:
            run, source = source.under(output=None).changed(**parameters), None
        else:
            raise InputError(f"This is the {self.chapter} dashboard, but the run is of {source.stage.name}.")
        # The parameters that it was opened with; None if they are not known.
        opened = {} if source is None else self._origin(source)
        self._given = None if opened is None else plain(run.parameters) | opened
        run = run.under(quiet=True, cache=self._steps)
        self._opened = run if source is None else self._adopt(run, source)
        self._controls: dict[str, Any] = {}
        # Of a large survey: what is set otherwise in a preview, and the steps of the whole.
        self._previewing: dict[str, Any] = {}
        self._whole_steps = StepCache()

    @property
    def result(self) -> xr.Dataset:
        """What the chapter's ``result.nc`` holds for the present settings, and of the whole survey.

        It waits for work in hand, and does any that is still to do.
        """
        return self._under(self._now, self._result)

    @property
    def scores(self) -> dict[str, Score]:
        """The scores of `result` on held-out data, as `geonb.stages.run` gives them."""
        return self._under(self._now, self._outcome).scores

    @property
    def parameters(self) -> dict[str, Any]:
        """Plain values from which ``geonb run -f``, `geonb.stages.run` or another dashboard makes `result` again."""
        now, stage = self._now, self._opened.stage
        if self._given is None:
            raise InputError(NO_ORIGIN)
        defaults = stage.defaults
        given = {
            k: v for k, v in self._given.items() if k not in now.settings and not same(v, defaults.get(k))
        }
        settings = {k: v for k, v in now.settings.items() if v is not None or defaults[k] is not None}
        # Or `geonb run` might give the chapter an earlier one's result, which the dashboard did not have.
        untaken = {one.parameter: None for one in stage.takes if one.parameter not in given}
        # Whether a survey is lazy by default depends on the machine, and tiles change the last digits.
        lazy = {"chunks": "auto"} if now.window.area and "chunks" not in given else {}
        return writable(given | untaken | lazy | settings)

    def export(self, folder: str | Path) -> list[str]:
        """Write the chapter's files for the present settings and the whole survey.

        Parameters
        ----------
        folder
            Where they go. The user's own files in it are kept.

        Returns
        -------
        The files' names.
        """
        return self._under(self._now, lambda: self._write(folder, {}))

    def page(self) -> pn.Template:
        """Make the dashboard a whole web page.

        Returns
        -------
        A template that `panel.serve` takes, and that needs no network.
        """
        return _page.page(self.title, self)

    def ipywidget(self) -> "DOMWidget":
        """Wrap the dashboard for an ipywidgets layout.

        Returns
        -------
        A widget that follows the dashboard's changes.
        """
        from .embed import as_ipywidget

        return as_ipywidget(self)

    def _origin(self, source: Any) -> dict[str, Any] | None:
        """The parameters that data which were opened in Python remember."""
        return origin(source)

    def _adopt(self, run: stages.Run, source: Any) -> stages.Run:
        """The run with such data in place of its first step's."""
        return run.given(**{next(iter(run.stage.steps)): source})

    def _control(self, name: str, **options: Any) -> Any:
        """The control of a parameter, which sets it from then on."""
        self._controls[name] = control(self._opened.stage[name], self._opened[name], **options)
        return self._controls[name]

    def _settings(self) -> dict[str, Any]:
        return {name: widget.value for name, widget in self._controls.items()}

    @property
    def _current(self) -> stages.Run:
        """The run that is shown: under the present settings and, of a large survey, in the window."""
        now = self._now
        return self._opened.changed(**now.settings | self._previewing).under(preview=now.window)

    @property
    def _whole(self) -> stages.Run:
        """The same of the whole survey."""
        if self._now.window.area is None and not self._previewing:
            return self._current
        return self._opened.changed(**self._now.settings).under(cache=self._whole_steps)

    def _result(self) -> xr.Dataset:
        result: xr.Dataset = self._whole.step(ASSESSMENT).result
        return result

    def _outcome(self) -> stages.Outcome:
        return self._whole.outcome()

    def _files(self, files: dict[str, Any]) -> dict[str, Any]:
        """The stage's files, with any that only the dashboard has."""
        return files

    def _write(self, folder: str | Path, metrics: dict[str, Any]) -> list[str]:
        def amend(files: dict[str, Any]) -> dict[str, Any]:
            if self._is_large():
                self._steps.note("The whole survey", files[METRICS]["warnings"])
            report("Saving")
            return self._files(files) | {METRICS: files[METRICS] | metrics}

        # What fits in memory is computed where the tabs find it again.
        return (self._whole if self._is_large() else self._outcome().run).export(folder, amend)

    def _draw_summary(self) -> list[Any]:
        """The scores that head the Export tab."""
        return [self._current.outcome().summary()]

    def _is_large(self) -> bool:
        """Whether the files are too large to download."""
        return self._now.window.area is not None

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
        self._send(
            self._export.downloads[name], name, lambda: packed(name, self._files(self._outcome().files()))
        )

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
            metrics = {}
            with suppress(InputError):  # Results are worth saving even where their parameters cannot be.
                metrics["parameters"] = self.parameters
            return self._write(folder, metrics)

        def say(names: list[str]) -> None:
            self._redraw()
            stale = " The report there is of an earlier run." * (folder / "report.html").exists()
            self._notice.say(f"Saved {len(names)} files in {place.as_posix()}.{stale}")
            if self.on_saved is not None:
                self.on_saved(folder)

        self._start(self._export.save, "Saving", write, say)


def _signature(init: Callable[..., None], stage: stages.Stage) -> inspect.Signature:
    """With the stage's parameters before its ``**parameters``, for ``Dashboard?`` and completion."""
    *first, rest = inspect.signature(init).parameters.values()
    own = [inspect.Parameter(k, inspect.Parameter.KEYWORD_ONLY, default=v) for k, v in stage.defaults.items()]
    return inspect.Signature([*first, *own, rest])

"""A stage with its parameters, computed step by step, and the outcome that it ends in."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import xarray as xr

from geonb._core.caching import cached_property
from geonb._core.errors import InputError, warn
from geonb._core.files.locks import claiming
from geonb._core.spelling import suggest
from geonb.chunked.tiles import is_lazy
from geonb.stages.framework.assessment import ASSESSMENT, METRICS, Score, by_title
from geonb.stages.framework.cache import Entry, StepCache, same
from geonb.stages.framework.declaration import Stage
from geonb.stages.framework.export import write_files
from geonb.stages.framework.steps import Window
from geonb.stages.framework.work_folder import forget_kept

Files = dict[str, Any]

# The step that gives `output` for a lazy survey and None for another, in the stages that keep lazy results there.
WORK_FOLDER = "work_folder"
# The inputs of a step that have no bearing on its result.
HELPERS = ("on_progress", "cache", "quiet")


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """A stage with its parameters, as `start` gives it. Each step is computed once, when it is first needed.

    Parameters
    ----------
    stage
        What is run.
    parameters
        Those that were given, checked.
    output
        The folder of results. What is too large for memory is computed once, into its work folder.
    preview
        The window of a large survey to work on.
    on_progress
        Hears how long steps go, in place of a progress bar.
    quiet
        Whether a page shows the run's warnings and progress, so that they are not issued.
    cache
        The last result of each step, which the runs that `changed` makes share.
    """

    stage: Stage
    parameters: Mapping[str, Any]
    output: str | Path | None = None
    preview: Window = field(default_factory=Window)
    on_progress: Callable[..., None] | None = None
    quiet: bool = False
    cache: StepCache = field(default_factory=StepCache)
    _inherited: Mapping[str, Entry] = field(default_factory=dict)
    _done: dict[str, Entry] = field(default_factory=dict, init=False)

    def __repr__(self) -> str:
        return f"<Run of {self.stage.name}; steps done: {', '.join(self._done) or 'none'}>"

    def __getitem__(self, name: str) -> Any:
        return self.parameters.get(name, self.stage[name].default)

    def step(self, name: str) -> Any:
        """Compute a step, after any that it depends on.

        Parameters
        ----------
        name
            One of the stage's steps.

        Returns
        -------
        Its result.
        """
        if name not in self._done:
            inputs, step = self._inputs(name), self.stage.steps[name]
            entry = self._inherited.get(name)
            if entry is not None and same(entry.inputs, {key: inputs[key] for key in entry.inputs}):
                self._done[name] = entry
                self.cache.put(name, entry)
                return entry.value
            helpers = {key: getattr(self, key) for key in HELPERS if key in step.inputs}
            make = partial(step.function, **inputs, **helpers)
            self._done[name] = entry = self.cache.entry(name, inputs, make, step.label)
            for message in () if self.quiet else entry.warnings:
                warn(message)
        return self._done[name].value

    def outcome(self) -> "Outcome":
        """Compute every step that is not optional.

        Returns
        -------
        The result with its scores and warnings.
        """
        needed = [name for name, step in self.stage.steps.items() if not step.optional]
        for name in needed:
            self.step(name)
        warnings = dict.fromkeys(text for name in needed for text in self._done[name].warnings)
        return Outcome(self, self.step(ASSESSMENT), list(warnings))

    def export(self, folder: str | Path, amend: Callable[[Files], Files] = dict) -> list[str]:
        """Compute the outcome and write its files: all of them, or none.

        Parameters
        ----------
        folder
            Where they go. The user's own files in it are kept.
        amend
            Takes the files by name, and returns those to write.

        Returns
        -------
        The files' names.
        """
        with claiming(folder):
            stored = self
            if self.output is None and WORK_FOLDER in self.stage.steps:
                self.step(WORK_FOLDER)  # So that the files are read once.
                stored = self.under(output=folder, cache=StepCache())
            if stored is self or stored.step(WORK_FOLDER) is None:
                return write_files(amend(self.outcome().files()), folder)
            # A lazy result is computed once, into the work folder, and not again for each file.
            names = write_files(amend(stored.outcome().files()), folder)
            forget_kept(folder)
        return names

    def changed(self, **parameters: Any) -> "Run":
        """Change some parameters. Only the steps that the change reaches are computed again.

        Parameters
        ----------
        **parameters
            The new values.

        Returns
        -------
        Another run. This one stays as it is.
        """
        return self.under(parameters=self.stage.check({**self.parameters, **parameters}))

    def under(self, **conditions: Any) -> "Run":
        """Change how the stage is run, and keep every result that this does not reach.

        Parameters
        ----------
        **conditions
            Any of `output`, `preview`, `on_progress`, `quiet` and `cache`. Another cache gets what it lacks of
            this one's.

        Returns
        -------
        Another run.
        """
        if (cache := conditions.get("cache")) is not None:
            cache.entries = self.cache.entries | cache.entries
        return replace(self, **conditions, _inherited={**self._inherited, **self._done})

    def given(self, **results: Any) -> "Run":
        """Take the results of some steps as they are, such as data that were opened or changed in Python.

        Parameters
        ----------
        **results
            By the step's name, each after those that it depends on. One holds until a change reaches its step.

        Returns
        -------
        Another run.
        """
        run = self.under()
        for name, value in results.items():
            inputs = {key: one for key, one in run._inputs(name).items() if key != WORK_FOLDER}
            run._done[name] = Entry(inputs, value)
        return run

    def _inputs(self, name: str) -> dict[str, Any]:
        steps = self.stage.steps
        if name not in steps:
            raise InputError(f"{self.stage.name} has no step {name!r}. {suggest(name, steps)}")
        return {
            key: self.step(key) if key in steps else self[key] if key in self.stage else getattr(self, key)
            for key in steps[name].inputs
            if key not in HELPERS
        }


@dataclass(frozen=True, eq=False, repr=False)
class Outcome:
    """What a stage has found, and how far to trust it.

    Parameters
    ----------
    run
        The run that made it, which has the result of each step.
    assessment
        The stage's own tables, maps and views of the result.
    warnings
        The text of each `geonb.DataWarning` that its steps raised.
    """

    run: Run
    assessment: Any
    warnings: list[str]

    def __repr__(self) -> str:
        return self.summary()

    @cached_property
    def result(self) -> xr.Dataset:
        """What ``result.nc`` holds."""
        result: xr.Dataset = self.assessment.stored()
        return result

    @cached_property
    def scores(self) -> dict[str, Score]:
        """Each score on held-out data beside its baseline's, by its name and test."""
        return by_title(self.assessment.validation())

    def summary(self) -> str:
        """Put the result and its scores in sentences.

        Returns
        -------
        The lines that head the report.
        """
        return str(self.assessment.summary())

    def files(self) -> dict[str, Any]:
        """Gather what `export` writes.

        Returns
        -------
        Arrays, tables and mappings by file name.
        """
        files: dict[str, Any] = self.assessment.files()
        return files | {METRICS: {"stage": self.run.stage.name, "warnings": self.warnings} | files[METRICS]}

    def export(self, folder: str | Path) -> list[str]:
        """Write ``result.nc``, ``metrics.json`` and the exports: all of them, or none.

        Parameters
        ----------
        folder
            Where they go. The user's own files in it are kept.

        Returns
        -------
        The files' names.
        """
        return self.run.export(folder) if is_lazy(self.result) else write_files(self.files(), folder)

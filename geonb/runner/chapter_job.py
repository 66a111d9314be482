"""One chapter of a run, on a thread of its own."""

import threading
import time
from dataclasses import asdict
from pathlib import Path
from typing import Any

import nbformat

import geonb
from geonb._core.errors import quietly, warn
from geonb._core.files.stamps import Hasher, size_and_time
from geonb.runner.chapters import Chapter
from geonb.runner.inputs import demo_files, input_files
from geonb.runner.kernel import Watch
from geonb.runner.plan import on_demo
from geonb.runner.record import RESULT, Input, Record, now
from geonb.runner.run import run_chapter
from geonb.runner.stage_inputs import Handing
from geonb.runner.status import KernelText
from geonb.runner.warm_kernels import Spare


class Stage(threading.Thread):
    """Once it has ended it has a `report` or an `error`, and its `warnings`."""

    def __init__(
        self,
        chapter: Chapter,
        parameters: dict[str, Any],
        handing: Handing,
        folder: Path,
        hasher: Hasher,
        spare: Spare | None,
    ) -> None:
        super().__init__(name=chapter.name)
        self._chapter, self._handing, self._folder, self._hasher = chapter, handing, folder, hasher
        self._parameters = parameters | handing.parameters
        self.text = KernelText()
        self.watch = Watch(self.text, spare)
        self.report: Path | None = None
        self.error: BaseException | None = None
        self.warnings: list[str] = []
        self._begun = time.monotonic()

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._begun

    def run(self) -> None:
        with quietly() as self.warnings:
            try:
                self._files = input_files(self._chapter, self._parameters)
                # They are hashed while the chapter runs.
                self._stamps = {path: self._hasher.start(path) for path in self._files}
                self.report = run_chapter(
                    self._chapter, self._parameters, self._folder, watch=self.watch, for_index=self._record
                )
            except BaseException as error:
                self.error = error

    def _record(self, notebook: nbformat.NotebookNode, draft: Path) -> None:
        demo = on_demo(self.name, self._parameters)
        files = (demo_files(self._chapter) if demo else {}) | self._files
        inputs, notes = [], list(self._handing.notes)
        for path, parameter in files.items():
            stamp = (self._stamps.get(path) or self._hasher.start(path)).result()
            inputs.append(
                Input(**asdict(stamp), parameter=parameter, file=str(path), path=str(path.absolute()))
            )
            if not path.exists() or size_and_time(path) != (stamp.size, stamp.written):
                notes.append(
                    f"{path} changed while {self.name} ran, so its hash may not be of what was read."
                )
                warn(notes[-1])
        Record.of(
            notebook.cells,
            self._parameters,
            version=geonb.__version__,
            finished=now(),
            seconds=round(self.seconds, 1),
            demo=demo,
            handed=self._handing.taken,
            notes=notes,
            inputs=inputs,
            result=self._hasher.start(draft / RESULT).result() if (draft / RESULT).is_file() else None,
        ).write(draft)

"""Run one chapter, and publish what it wrote with its notebook, its report and its record."""

import time
from collections.abc import Mapping
from concurrent.futures import Future
from dataclasses import asdict
from pathlib import Path
from typing import Any

import nbformat
from papermill.translators import PythonTranslator

import geonb
from geonb._core.errors import warn
from geonb._core.files.moving import remove
from geonb._core.files.publish import WORK, publishing
from geonb._core.files.stamps import Hasher, Stamp, file_version
from geonb.runner.events import Listener
from geonb.runner.inputs import input_files
from geonb.runner.kernel import execute
from geonb.runner.outputs import tags_of
from geonb.runner.record import REPORT, RESULT, Input, Record, now
from geonb.runner.report import render_report
from geonb.runner.stage_inputs import StageInputs
from geonb.runner.warm_kernels import WarmKernel
from geonb.stages import Stage
from geonb.stages.framework.declaration import OUTPUT


def run_chapter(
    stage: Stage,
    parameters: dict[str, Any],
    folder: Path,
    earlier: StageInputs,
    hasher: Hasher,
    listener: Listener,
    warm: WarmKernel | None = None,
) -> None:
    """Fill `folder`. A run that fails leaves the files in it as they were."""
    began, parameters = time.monotonic(), parameters | earlier.parameters
    demo, files = stage.on_demo(parameters), input_files(stage, parameters)
    # They are hashed while the chapter runs.
    stamps = {path: hasher.start(path) for path in files}
    work = folder.expanduser().absolute() / WORK
    with publishing(folder, prune=True) as draft:
        notebook = execute(stage, {**parameters, OUTPUT: str(draft)}, listener, work, warm)
        _show_parameters(notebook, {**parameters, OUTPUT: str(folder)})
        nbformat.write(notebook, draft / stage.notebook.name)
        (draft / REPORT).write_text(render_report(notebook, parameters, stage.name), encoding="utf-8")
        files = (stage.demo_files() if demo else {}) | files
        inputs, changed = _stamped(files, {path: stamps.get(path) or hasher.start(path) for path in files})
        notes = [
            f"{path} changed while {stage.name} ran, so its hash may not be of what was read."
            for path in changed
        ]
        for note in notes:
            warn(note)
        Record.of(
            notebook.cells,
            parameters,
            version=geonb.__version__,
            finished=now(),
            seconds=round(time.monotonic() - began, 1),
            demo=demo,
            sources=earlier.sources,
            notes=[*earlier.notes, *notes],
            inputs=inputs,
            result=hasher.start(draft / RESULT).result() if (draft / RESULT).is_file() else None,
        ).write(draft)
    remove(work)


def _stamped(files: dict[Path, str], stamps: Mapping[Path, Future[Stamp]]) -> tuple[list[Input], list[Path]]:
    """Each file as it was when hashed, and those that have been written since."""
    inputs, changed = [], []
    for path, parameter in files.items():
        stamp = stamps[path].result()
        inputs.append(Input(**asdict(stamp), parameter=parameter, file=str(path), path=str(path.absolute())))
        if not path.exists() or file_version(path)[:2] != (stamp.size, stamp.written):
            changed.append(path)
    return inputs, changed


def _show_parameters(notebook: nbformat.NotebookNode, parameters: dict[str, Any]) -> None:
    """Name the final folder in place of the temporary one, so that the notebook can be run again."""
    notebook.metadata.papermill = {"parameters": parameters}
    for cell in notebook.cells:
        if "injected-parameters" in tags_of(cell):
            cell.source = PythonTranslator.codify(parameters)

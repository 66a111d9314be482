"""What the routes and the stages' pages share."""

import asyncio
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import Any

from geonb._core.jobs import Job, Report
from geonb.server.runs import Runs
from geonb.server.workspace import Workspace


@dataclass
class Site:
    """`viewing` holds the home pages that are being made, by their choices, and `progress` how far that is."""

    workspace: Workspace
    runs: Runs
    has_login: bool = False
    viewing: dict[Any, "asyncio.Future[Job]"] = field(default_factory=dict)
    progress: tuple[str, int, int] = ("Reading the files", 0, 0)

    def view(self, answers: dict[str, str]) -> "asyncio.Future[Job]":
        """The job whose value is the home page's `View`."""
        key = tuple(sorted(answers.items()))
        if key not in self.viewing:
            self.viewing[key] = self.ended(lambda _: self.workspace.view(answers))
            self.viewing[key].add_done_callback(lambda _: self.viewing.pop(key))
        return self.viewing[key]

    def ended(self, work: Callable[[Job], Any]) -> "asyncio.Future[Job]":
        """A job that reads the files, for the server's loop to await."""
        future = Future[Job]()
        Job(work, future.set_result, on_report=self._advance)
        return asyncio.wrap_future(future)

    def _advance(self, report: Report) -> None:
        self.progress = report.part or report.step, report.done, report.total

"""The routes beside the stages: the home page, runs, study files and results. `Gate` stands before them all."""

import asyncio
import logging
import threading
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar

from tornado.web import HTTPError, RequestHandler, StaticFileHandler

from geonb._core.errors import InputError
from geonb._core.files.confinement import is_allowed, is_within
from geonb._core.progress import reporting_to
from geonb.server.runs import Runs
from geonb.server.study import save_study
from geonb.server.workspace import View, Workbench

Result = TypeVar("Result")

# In s. A home page that takes longer appears without its content, which follows.
PATIENCE = 0.5

HOME_POLICY = (
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; frame-ancestors 'none'"
)
# A report's scripts run in an origin of their own, and can reach nothing.
REPORT_POLICY = (
    "sandbox allow-scripts allow-downloads; default-src 'none'; script-src 'unsafe-inline' 'unsafe-eval' blob:; "
    "style-src 'unsafe-inline'; img-src data: blob:; font-src data:; form-action 'none'"
)


@dataclass
class Site:
    """What the routes share. `viewing` holds the home pages that are being made, by their choices."""

    bench: Workbench
    runs: Runs
    has_login: bool = False
    viewing: dict[Any, "asyncio.Future[View]"] = field(default_factory=dict)
    progress: tuple[str, int, int] = ("Reading the files", 0, 0)

    def view(self, answers: dict[str, str]) -> "asyncio.Future[View]":
        def work() -> View:
            with reporting_to(lambda *progress: setattr(self, "progress", progress)):
                return self.bench.view(answers)

        key = tuple(sorted(answers.items()))
        if key not in self.viewing:
            self.viewing[key] = in_thread(work)
            self.viewing[key].add_done_callback(lambda _: self.viewing.pop(key))
        return self.viewing[key]


def in_thread(work: Callable[[], Result]) -> "asyncio.Future[Result]":
    """On a thread that, unlike an executor's, does not keep the server from stopping."""
    future = Future[Result]()

    def run() -> None:
        try:
            future.set_result(work())
        except Exception as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return asyncio.wrap_future(future)


def answers_in(arguments: dict[str, list[bytes]]) -> dict[str, str]:
    """A page's choices, from its query. Tornado gives the names as Latin-1."""
    pairs = ((name.encode("latin-1", "replace"), values[-1]) for name, values in arguments.items())
    return {name.decode(errors="replace"): value.decode(errors="replace") for name, value in pairs if value}


class Route(RequestHandler):
    def initialize(self, site: Site) -> None:
        self.site = site

    def set_default_headers(self) -> None:
        self.set_header("X-Content-Type-Options", "nosniff")
        self.set_header("Cache-Control", "no-store")
        self.set_header("Content-Security-Policy", HOME_POLICY)

    @property
    def answers(self) -> dict[str, str]:
        return answers_in(self.request.query_arguments)

    def refuse(self, status: int, message: str) -> None:
        self.set_status(status)
        self.finish({"error": message})


class Home(Route):
    async def get(self) -> None:
        home = import_module("geonb.server.home")
        # The page's own script asks again, and must get an answer however long that takes.
        is_asking_again = "X-Geonb-Wait" in self.request.headers
        viewing = self.site.view(self.answers)
        await asyncio.wait([viewing], timeout=None if is_asking_again else PATIENCE)
        view, problem = self.site.bench.first_view(), ""
        if viewing.done() and (error := viewing.exception()) is None:
            view = viewing.result()
        elif viewing.done():
            problem = str(error)
            if not isinstance(error, InputError):
                logging.getLogger("geonb").error("The home page failed", exc_info=error)
                problem = f"The files could not be listed: {type(error).__name__}: {error}"
        self.finish(home.render(self.site, view, self.answers, problem))


class Script(Route):
    def get(self) -> None:
        self.set_header("Content-Type", "text/javascript; charset=utf-8")
        self.finish(import_module("geonb.server.home").script())


class Status(Route):
    def get(self) -> None:
        runs = self.site.runs.latest
        states = {name: {"busy": r.busy, "share": r.share, "message": r.message} for name, r in runs.items()}
        self.finish({"reading": self.site.progress, "runs": states})


class Running(Route):
    def post(self, chapter: str) -> None:
        self.site.runs.start(chapter, self.answers)

    def delete(self, chapter: str) -> None:
        self.site.runs.cancel(chapter)


class Study(Route):
    async def post(self) -> None:
        bench, answers = self.site.bench, self.answers
        if bench.source != "folder":
            return self.refuse(403, "A study file is saved only in a served folder.")

        def save() -> str:
            plans = [plan for plan in bench.view(answers).plans.values() if plan.stage.allowed]
            if not plans:
                raise InputError("No stage is ready, so there is nothing to save.")
            # The results that are taken are left for geonb run to hand on.
            sections = {
                plan.chapter.name: plan.stage.parameters
                | {o.parameter: None for o in plan.offers if not o.taken}
                for plan in plans
            }
            return save_study(bench.folder, sections, answers)

        try:
            self.finish({"name": await in_thread(save)})
        except (InputError, OSError) as error:
            self.refuse(409, f"The study was not saved: {getattr(error, 'strerror', error)}")


class Results(StaticFileHandler):
    """The files under ``out``. A page is shown in a sandbox, and anything else is a download."""

    def initialize(self, site: Site) -> None:  # type: ignore[override]
        super().initialize(str(site.bench.out))
        self.bench = site.bench

    def validate_absolute_path(self, root: str, absolute_path: str) -> str | None:
        is_hidden = any(part.startswith(".") for part in self.path.replace("\\", "/").split("/"))
        if is_hidden or "\0" in absolute_path or not is_within(absolute_path, [self.bench.folder]):
            raise HTTPError(404)
        if not is_allowed(Path(absolute_path)):
            raise HTTPError(404)
        return super().validate_absolute_path(root, absolute_path)

    def compute_etag(self) -> None:
        """Tornado's would read the whole file, and remember it after the next run."""

    def should_return_304(self) -> bool:
        return False

    def get_content_type(self) -> str:
        return "text/html; charset=utf-8" if self.path.endswith(".html") else "application/octet-stream"

    def set_extra_headers(self, path: str) -> None:
        self.set_header("Content-Security-Policy", REPORT_POLICY)
        self.set_header("X-Content-Type-Options", "nosniff")
        self.set_header("Cache-Control", "no-store")
        if not path.endswith(".html"):
            self.set_header("Content-Disposition", "attachment")

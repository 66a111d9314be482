"""The routes beside the stages: the home page, runs, study files and results. `Gate` stands before them all."""

import asyncio
import logging
from pathlib import Path

from tornado.web import HTTPError, RequestHandler, StaticFileHandler

from geonb._core.errors import InputError
from geonb._core.files.confinement import is_allowed, is_within
from geonb._core.jobs import Job
from geonb.server import home
from geonb.server.site import Site
from geonb.server.study import save_study

# In s. A home page that takes longer appears without its content, which follows.
FIRST_WAIT = 0.5

HOME_POLICY = (
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; frame-ancestors 'none'"
)
# A report's scripts run in an origin of their own, and can reach nothing.
REPORT_POLICY = (
    "sandbox allow-scripts allow-downloads; default-src 'none'; script-src 'unsafe-inline' 'unsafe-eval' blob:; "
    "style-src 'unsafe-inline'; img-src data: blob:; font-src data:; form-action 'none'"
)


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
        # The page's own script asks again, and must get an answer however long that takes.
        is_asking_again = "X-Geonb-Wait" in self.request.headers
        viewing = self.site.view(self.answers)
        await asyncio.wait([viewing], timeout=None if is_asking_again else FIRST_WAIT)
        view, problem = self.site.workspace.first_view(), ""
        if viewing.done() and (error := viewing.result().error) is None:
            view = viewing.result().value
        elif viewing.done():
            problem = str(error)
            if not isinstance(error, InputError):
                logging.getLogger("geonb").error("The home page failed", exc_info=error)
                problem = f"The files could not be listed: {type(error).__name__}: {error}"
        self.finish(home.render(self.site, view, self.answers, problem))


class Script(Route):
    def get(self) -> None:
        self.set_header("Content-Type", "text/javascript; charset=utf-8")
        self.finish(home.script())


class Status(Route):
    def get(self) -> None:
        runs = self.site.runs.latest
        states = {name: {"busy": r.busy, "share": r.share, "message": r.message} for name, r in runs.items()}
        self.finish({"reading": self.site.progress, "runs": states})


class Running(Route):
    def post(self, name: str) -> None:
        self.site.runs.start(name, self.answers)

    def delete(self, name: str) -> None:
        self.site.runs.cancel(name)


class Study(Route):
    async def post(self) -> None:
        workspace, answers = self.site.workspace, self.answers
        if workspace.source != "folder":
            return self.refuse(403, "A study file is saved only in a served folder.")

        def save(_: Job) -> str:
            ready = [setup for setup in workspace.view(answers).setups.values() if setup.proposal.allowed]
            if not ready:
                raise InputError("No stage is ready, so there is nothing to save.")
            # The results that are taken are left for geonb run to pass on.
            sections = {
                one.stage.name: one.proposal.parameters
                | {o.parameter: None for o in one.offers if not o.taken}
                for one in ready
            }
            return save_study(workspace.folder, sections, answers)

        try:
            self.finish({"name": (await self.site.ended(save)).result()})
        except (InputError, OSError) as error:
            self.refuse(409, f"The study was not saved: {getattr(error, 'strerror', error)}")


class Results(StaticFileHandler):
    """The files under ``out``. A page is shown in a sandbox, and anything else is a download."""

    def initialize(self, site: Site) -> None:  # type: ignore[override]
        super().initialize(str(site.workspace.out))
        self.workspace = site.workspace

    def validate_absolute_path(self, root: str, absolute_path: str) -> str | None:
        is_hidden = any(part.startswith(".") for part in self.path.replace("\\", "/").split("/"))
        if is_hidden or "\0" in absolute_path or not is_within(absolute_path, [self.workspace.folder]):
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

"""A stage's page. It appears at once, and its dashboard is built on another thread."""

import logging
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import panel as pn

from geonb._core.errors import InputError
from geonb._core.jobs import Job, Report
from geonb.server.home import address, links, title
from geonb.server.memory import release_memory
from geonb.server.site import Site
from geonb.server.workspace import Setup
from geonb.stages import Stage
from geonb.widgets._shell.internals import set_curdoc
from geonb.widgets._shell.live import View, off_page
from geonb.widgets._shell.page import page, stylesheet, templates

# In bytes: a file that is loaded into a dashboard.
LARGEST_LOADED = 10**7


def stage_page(site: Site, stage: Stage, answers: Mapping[str, str]) -> pn.Template:
    """The page of one browser tab."""
    visit = Visit(site, stage, answers)
    below = _parts().loading_limit(LARGEST_LOADED)
    return page(stage.question, visit.layout, links=links(site, answers, stage), below=below)


class Visit:
    """One tab's dashboard, from the moment that its page connects until that is closed."""

    def __init__(self, site: Site, stage: Stage, answers: Mapping[str, str]) -> None:
        self._workspace, self._stage, self._answers = site.workspace, stage, answers
        self._document, self._gone = pn.state.curdoc, False
        assert self._document is not None
        self._post = View(None, self._document, served=True, loop=None).post()
        self._job: Job | None = None
        self._board: Any = None
        self._offers, self._note = (_html(), _html())
        self._bar = pn.indicators.Progress(value=-1, max=100, width=320, margin=(14, 10, 10, 20))
        self._cancel = pn.widgets.Button(label="Cancel", on_click=self._cancelled)
        self._body = pn.Column(pn.Row(self._bar, self._cancel), sizing_mode="stretch_width")
        self.layout = pn.Column(self._offers, self._note, self._body, sizing_mode="stretch_width")
        self._say(_parts().working("Opening the data"))
        pn.state.onload(self._start)
        pn.state.on_session_destroyed(self._close)

    def _start(self) -> None:
        if not self._gone:
            advance = partial(self._later, self._advance)
            self._job = Job(lambda _: off_page(self._build), self._built, on_report=advance)

    def _build(self) -> None:
        setup = self._workspace.setup(self._stage, self._answers)
        self._later(self._show_offers, setup)
        if setup.proposal.allowed:
            self._board = setup.dashboard()
            self._later(self._show)
        else:
            self._later(self._end, _parts().lacking(setup.proposal.lacks, self._home))

    def _built(self, job: Job) -> None:
        if self._gone:
            self._let_go()
        elif (error := job.error) is not None:
            text = str(error)
            if not isinstance(error, InputError):
                logging.getLogger("geonb").error(
                    "The %s stage could not be opened", self._stage.name, exc_info=error
                )
                text = (
                    f"It failed with {type(error).__name__}: {error}. The server's terminal has the details."
                )
            self._later(self._end, _parts().failed(text, self._home))

    @property
    def _home(self) -> str:
        return f"{address('', self._answers)}#{self._stage.name}"

    def _later(self, change: Callable[..., None], *arguments: Any) -> None:
        """On the server's thread, unless the visitor has gone or cancelled by then."""

        def apply() -> None:
            if not self._gone:
                with set_curdoc(self._document):
                    change(*arguments)

        if (post := self._post) is not None:
            post(apply)

    def _advance(self, report: Report) -> None:
        description, done, total = report.part or report.step, report.done, report.total
        self._say(_parts().working(f"{description}: {done + 1} of {total}" if total else description))
        self._bar.value = 100 * done // total if total else -1

    def _show_offers(self, setup: Setup) -> None:
        changed = {
            offer.key: address(self._stage.name, {**self._answers, offer.key: "1" * offer.taken})
            for offer in setup.offers
        }
        notes = setup.proposal.notes if setup.proposal.allowed else []
        html = _parts().offers(setup.offers, changed, notes, self._home).strip()
        self._offers.param.update(object=str(html), visible=bool(html))

    def _show(self) -> None:
        self._board.folder, self._board.on_saved = self._workspace.folder, partial(self._later, self._saved)
        self._say("")
        takes_files = bool(self._board.__panel__().select(pn.widgets.FileInput))
        self._body[:] = [
            self._board,
            *([_html(_parts().stated_limit(LARGEST_LOADED))] if takes_files else []),
        ]

    def _saved(self, path: Path) -> None:
        takers = [
            one for one in self._workspace.given if any(self._stage.name in t.sources for t in one.takes)
        ]
        self._say(_parts().saved({title(one): address(one.name, self._answers) for one in takers}).strip())

    def _end(self, html: str) -> None:
        self._say(html)
        self._body.clear()

    def _say(self, html: str) -> None:
        self._note.param.update(object=str(html), visible=bool(html))

    def _cancelled(self, _: Any) -> None:
        self._end(_parts().cancelled(address(self._stage.name, self._answers)))
        self._let_go()

    def _close(self, _: Any) -> None:
        self._let_go()
        self._document = self._post = None

    def _let_go(self) -> None:
        self._gone = True
        job, board, self._job, self._board = self._job, self._board, None, None
        if job is not None:
            job.cancel()
        if board is not None:
            board.close()
        release_memory()


def _parts() -> Any:
    return templates(__package__).get_template("stage.html.j2").module


def _html(text: str = "") -> pn.pane.HTML:
    return pn.pane.HTML(
        str(text),
        sizing_mode="stretch_width",
        margin=0,
        visible=bool(text),
        stylesheets=[stylesheet()],
        disable_math=True,
    )

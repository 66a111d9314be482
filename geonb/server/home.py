"""The home page. It is plain HTML, which appears at once and holds nothing on the server."""

from collections.abc import Mapping
from datetime import datetime
from functools import cache
from importlib import resources
from pathlib import Path
from urllib.parse import urlencode

from geonb._core.wording import size_in_words
from geonb.runner.index import INDEX
from geonb.runner.record import REPORT, RESULT
from geonb.server.home_map import map_item
from geonb.server.site import Site
from geonb.server.workspace import View
from geonb.stages import Stage
from geonb.stages.inventory import KINDS
from geonb.widgets._shell.page import Link, templates


def render(site: Site, view: View | None, answers: Mapping[str, str], problem: str = "") -> str:
    """The whole page. Where `view` has no files, it shows the `problem`, or else that they are being read."""
    workspace = site.workspace
    return (
        templates(__package__)
        .get_template("home.html.j2")
        .render(
            workspace=workspace,
            view=view,
            problem=problem,
            runs=site.runs.latest,
            links=links(site, answers),
            map=view and view.found and map_item(view.found),
            index=workspace.saved("", INDEX),
            report=lambda name: workspace.saved(name, REPORT),
            result=lambda name: workspace.saved(name, RESULT),
            address=address,
            answers=answers,
            title=title,
            when=_when,
            size=size_in_words,
            KINDS=KINDS,
        )
    )


@cache
def script() -> str:
    return (resources.files(__package__) / "home.js").read_text(encoding="utf-8")


def links(site: Site, answers: Mapping[str, str], current: Stage | None = None) -> list[Link]:
    """To the home page and the stages, each with the visitor's choices."""
    stages = [Link(title(one), address(one.name, answers), one == current) for one in site.workspace.given]
    leave = [Link("Log out", "/logout")] * site.has_login
    return [Link("Home", address("", answers), current is None), *stages, *leave]


def address(route: str, answers: Mapping[str, str]) -> str:
    query = urlencode({key: value for key, value in answers.items() if value})
    return f"/{route}?{query}" if query else f"/{route}"


def title(stage: Stage) -> str:
    return stage.name.replace("-", " ").capitalize()


def _when(path: Path) -> str:
    return f"{datetime.fromtimestamp(path.stat().st_mtime):%Y-%m-%d %H:%M}"

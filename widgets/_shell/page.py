"""The shell of every served page: a banner, with links to the home page and the stages."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from importlib import resources
from typing import Any

import jinja2
import panel as pn
from markupsafe import Markup

# Whatever varies reaches this as a variable, so that a user's text is never read as a template.
PAGE = """{% extends base %}
{% block postamble %}{{ shell_head }}{% endblock %}
{% block contents %}{{ shell_top }}{{ embed(roots.page) }}{{ shell_foot }}{% endblock %}"""


@dataclass(frozen=True)
class Link:
    """A place in the banner."""

    label: str
    address: str
    current: bool = False


def page(
    title: str, body: Any, *, links: Sequence[Link] = (), above: str = "", below: str = ""
) -> pn.Template:
    """`body` as a whole web page, between the HTML `above` and `below`.

    Panel's own templates would ask the internet for fonts.
    """
    shell: Any = templates().get_template("page.html.j2").module
    whole = pn.Template(PAGE)
    whole.add_variable("shell_head", shell.head())
    whole.add_variable("shell_top", shell.banner(title, links) + Markup(above))
    whole.add_variable("shell_foot", Markup(below))
    whole.add_panel("page", pn.Column(body, sizing_mode="stretch_width"))
    return whole


@cache
def templates(package: str = __package__) -> jinja2.Environment:
    """The templates of a `package`, and the shell's. They escape every value."""
    loader = jinja2.FileSystemLoader([str(resources.files(one)) for one in (package, __package__)])
    return jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True)


@cache
def stylesheet() -> str:
    """The shell's styles, for a pane: those of the page do not reach into one."""
    return (resources.files(__package__) / "page.css").read_text(encoding="utf-8")

"""What the reports and the index share: templates whose text is escaped, and BokehJS to draw offline."""

from datetime import datetime
from functools import cache
from typing import Any

import jinja2
from bokeh.resources import Component, Resources
from markupsafe import Markup

import geonb

# The parts of BokehJS that figures need.
SCRIPTS: list[Component] = ["bokeh", "bokeh-widgets"]


def render_page(template: str, *, figures: bool = True, **values: Any) -> str:
    """One HTML file that needs no network."""
    templates = jinja2.Environment(loader=jinja2.PackageLoader("geonb.runner", "."), autoescape=True)
    values |= {"version": geonb.__version__, "date": f"{datetime.now().astimezone():%Y-%m-%d %H:%M %Z}"}
    page = templates.get_template(template).render(bokeh=_bokeh() if figures else "", **values)
    # A file's name need not be valid Unicode.
    return page.encode("utf-8", "replace").decode("utf-8")


@cache
def _bokeh() -> Markup:
    # Bokeh's own rendering would add a link to the scripts of every model that is imported, such as Panel's.
    scripts = Resources(mode="inline", components=SCRIPTS, log_level="warn").js_raw
    return Markup("".join(f"<script>\n{script}\n</script>\n" for script in scripts))

"""MkDocs' hooks: add the pages that are not files in docs/, and keep links that were written for a git host."""

import posixpath
import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from bokeh.util.paths import static_path
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page
from site_examples import Example, example_pages
from site_reference import reference_pages

ROOT = Path(__file__).parents[2]
SCRIPTS = ("bokeh.min.js", "bokeh-widgets.min.js")
# A link's or a picture's target, if it is a path.
LINK = re.compile(r"(?<=\]\()(?![a-z]+:)[^)#\s]+")

_examples: dict[str, Example] = {}


def on_files(files: Files, config: MkDocsConfig) -> Files:
    with ThreadPoolExecutor(2) as pool:
        running = {uri: pool.submit(run) for uri, run in example_pages(ROOT).items()}
        texts = reference_pages(config.nav)
        _examples.update({uri: future.result() for uri, future in running.items()})
    texts["index.md"] = (ROOT / "README.md").read_text(encoding="utf-8")
    texts |= {uri: example.markdown for uri, example in _examples.items()}
    for page in files.documentation_pages():
        texts.setdefault(page.src_uri, page.content_string)
        files.remove(page)

    copies = {f"assets/{name}": static_path() / "js" / name for name in SCRIPTS}
    copies |= {f"notebooks/{path.name}": path for path in (ROOT / "examples").glob("*.ipynb")}
    for uri, text in texts.items():
        files.append(File.generated(config, uri, content=_relinked(text, uri, copies)))
    for uri, path in copies.items():
        files.append(File.generated(config, uri, abs_src_path=str(path)))
    return files


def on_page_content(html: str, page: Page, **_: object) -> str:
    """Outputs go in once Markdown is done, which would take long over their scripts, and might change them."""
    if (example := _examples.get(page.file.src_uri)) is None:
        return html
    up = "../" * page.url.count("/")
    return "".join(f'<script src="{up}assets/{name}"></script>' for name in SCRIPTS) + example.filled(html)


def _relinked(text: str, uri: str, copies: dict[str, Path]) -> str:
    """`text` with its links pointing into the site. Any other file of the repository is added to `copies`."""
    folder = "" if uri == "index.md" else "examples" if uri.startswith("examples/") else "docs"

    def on_site(link: re.Match[str]) -> str:
        path = posixpath.normpath(posixpath.join(folder, link[0]))
        if path == "README.md":
            target = "index.md"
        elif path.startswith("docs/"):
            target = path.removeprefix("docs/")
        elif path.startswith("examples/") and path.endswith(".ipynb"):
            target = path.removesuffix(".ipynb") + ".md"
        elif (ROOT / path).is_file():
            copies[target := f"source/{path}"] = ROOT / path
        else:
            return link[0]  # MkDocs reports it, unless the site has such a file.
        return posixpath.relpath(target, posixpath.dirname(uri) or ".")

    return LINK.sub(on_site, text)

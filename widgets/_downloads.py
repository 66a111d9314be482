"""Hand files to the browser. The server's disk is never written to, but for a temporary folder."""

import io
import tempfile
import zipfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import panel as pn

from geonb.workflow import write_files


def download(label: str, name: str, files: Callable[[], Mapping[str, Any] | None]) -> pn.widgets.FileDownload:
    """A button that gives the file `name` of `files()`, or all of them if it names a ZIP archive."""

    def content() -> io.BytesIO:
        available = files() or {}
        with tempfile.TemporaryDirectory(prefix="geonb-") as folder:
            if not name.endswith(".zip"):
                write_files({name: available[name]}, folder)
                return io.BytesIO((Path(folder) / name).read_bytes())
            packed = io.BytesIO()
            with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
                for written in write_files(available, folder):
                    archive.write(Path(folder) / written, written)
            packed.seek(0)
            return packed

    return pn.widgets.FileDownload(callback=content, filename=name, label=label, width=320)

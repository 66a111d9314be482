"""Send files to the browser. The server's disk is never written to, but for a temporary folder."""

import base64
import io
import itertools
import tempfile
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import panel as pn

from geonb._core.errors import InputError
from geonb._core.jobs import report
from geonb._core.progress import progress
from geonb.stages.framework.export import write_files

# In bytes. A file goes as one text, and a browser holds none of over 512 million characters.
LARGEST = 300 * 2**20

SAVE = """
const [name, text] = cb_obj.tags
if (name === undefined) return
const raw = atob(text), bytes = new Uint8Array(raw.length)
for (let at = 0; at < raw.length; at++) bytes[at] = raw.charCodeAt(at)
const link = document.createElement("a")
link.href = URL.createObjectURL(new Blob([bytes], {type: "application/octet-stream"}))
link.download = name
link.click()
setTimeout(() => URL.revokeObjectURL(link.href), 60000)
"""


class Downloader:
    """Has the browser save a file that was made in the background, whichever tab is in view by then."""

    def __init__(self) -> None:
        self.pane = pn.Spacer(visible=False)
        self.pane.jscallback(tags=SAVE)
        self._numbers = itertools.count()

    def send(self, name: str, text: str) -> None:
        """`text` is as `encoded` gives it."""
        # The number makes it a change when the same file is asked for twice.
        self.pane.tags = [name, text, next(self._numbers)]

    def empty(self) -> None:
        """Free the memory of the last file."""
        self.pane.tags = []


def encoded(content: bytes) -> str:
    if len(content) > LARGEST:
        raise InputError(
            f"This download would be {len(content) / 2**20:.0f} MB, and the limit is {LARGEST // 2**20} MB. "
            "Save the files to a folder instead, or save the parameters and use geonb run."
        )
    return base64.b64encode(content).decode()


def packed(name: str, files: Mapping[str, Any]) -> bytes:
    """The file `name` of `files`, or all of them if it names a ZIP archive."""
    report(f"Making {name}")
    with tempfile.TemporaryDirectory(prefix="geonb-") as folder:
        if not name.endswith(".zip"):
            write_files({name: files[name]}, folder)
            return (Path(folder) / name).read_bytes()
        content = io.BytesIO()
        with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            for written in progress(write_files(files, folder), "Packing"):
                archive.write(Path(folder) / written, written)
        return content.getvalue()
